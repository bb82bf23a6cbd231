# SPDX-License-Identifier: GPL-2.0-or-later
"""The network of the data plane's tests, and packets made and read without the project's code.

    source eth0 --- in  r1  core --- core  r2  out --- eth0 host
                        r1  out ------------------------ eth1 host
                        r1  t0, t1, t2 --- w0, w1, w2 wire

`wire` stands for three neighbours of r1: it answers for their addresses, records what it is sent,
and sends labelled frames of its own.
"""

import contextlib
import functools
import json
import os
import socket
import struct
from collections import namedtuple

import ktap
import netns

ETH_P_ALL, ETH_P_MPLS = 0x0003, 0x8847
MCAST_JOIN_SOURCE_GROUP, IP_RECVTTL, IP_MTU_DISCOVER, SO_RCVBUFFORCE = 46, 12, 10, 33
ETHERNET_SIZE, UDP_SIZE = 14, 8
PORT = 5000
MARK = b"mplane-selftest:"
MAX_HOPS = 16
TAPS = range(3)
PROCESSORS = os.sched_getaffinity(0)

Family = namedtuple("Family", "af level source group group_mac ethertype header_size")
V4 = Family(socket.AF_INET, socket.IPPROTO_IP, "192.0.2.1", "232.129.2.3", "01:00:5e:01:02:03",
            0x0800, 20)
V6 = Family(socket.AF_INET6, socket.IPPROTO_IPV6, "2001:db8::1", "ff3e::8000:1",
            "33:33:80:00:00:01", 0x86dd, 40)
FAMILIES = {"ipv4": V4, "ipv6": V6}

Label = namedtuple("Label", "value tc ttl")
Frame = namedtuple("Frame", "destination source ethertype labels packet")


def for_both_families(function):
    for name, family in FAMILIES.items():
        ktap.case(functools.partial(function, family=family), f"{function.__name__}_{name}")


def mac(end, tap):
    return f"02:00:00:00:0{'tw'.index(end)}:0{tap}"


def to_wire(tap, labels, via=V6):
    neighbour = "fe80::2" if via is V6 else f"198.51.100.{4 * tap + 2}"
    return f"branch dev t{tap} via {neighbour} label {labels}"


def flow(family, plane=0):
    return f"plane {plane} source {family.source} group {family.group}"


def mplane(namespace, *commands):
    namespace.run("mplane -b -", "\n".join(commands) + "\n")


def query(namespace, *commands):
    """The JSON of each command, from one run."""
    text = namespace.run("mplane -j -b -", "\n".join(commands) + "\n").stdout
    answers = []
    while text:
        answer, end = json.JSONDecoder().raw_decode(text)
        answers.append(answer)
        text = text[end:].lstrip()
    return answers


FLUSH = [f"{table} flush" for table in ("rule", "ftn", "ilm", "nhlfe", "dev")]


def checksum(data):
    data += bytes(len(data) % 2)
    return -int.from_bytes(data, "big") % 0xffff or 0xffff


def udp_packet(family, payload, ttl=64):
    ends = socket.inet_pton(family.af, family.source) + socket.inet_pton(family.af, family.group)
    size = UDP_SIZE + len(payload)
    start = struct.pack("!HHH", PORT, PORT, size)
    pseudo = ends + struct.pack("!HH", socket.IPPROTO_UDP, size)
    udp = start + struct.pack("!H", checksum(pseudo + start + payload)) + payload
    if family.af == socket.AF_INET6:
        return struct.pack("!IHBB", 6 << 28, size, socket.IPPROTO_UDP, ttl) + ends + udp
    start = struct.pack("!BBHIBB", 0x45, 0, V4.header_size + size, 0, ttl, socket.IPPROTO_UDP)
    return start + struct.pack("!H", checksum(start + ends)) + ends + udp


def label_stack(labels):
    return b"".join(
        struct.pack("!I", value << 12 | tc << 9 | (place == len(labels)) << 8 | ttl)
        for place, (value, tc, ttl) in enumerate(labels, 1))


def parse_frame(data):
    ethertype, = struct.unpack_from("!H", data, 12)
    labels, rest, bottom = [], data[ETHERNET_SIZE:], ethertype != ETH_P_MPLS
    while not bottom:
        entry, rest = int.from_bytes(rest[:4], "big"), rest[4:]
        labels.append(Label(entry >> 12, entry >> 9 & 7, entry & 0xff))
        bottom = entry & 0x100
    return Frame(data[:6].hex(":"), data[6:12].hex(":"), ethertype, labels, rest)


def socket_address(family, address):
    """As a struct sockaddr_storage."""
    gap = bytes(2 if family is V4 else 6)
    return (struct.pack("H", family.af) + gap + socket.inet_pton(family.af, address)).ljust(
        128, b"\0")


def drain(handle):
    with contextlib.suppress(BlockingIOError):
        while True:
            yield handle.recvmsg(1 << 16, 64, socket.MSG_DONTWAIT)


class Listener:
    """An ordinary socket with a source-specific join."""

    def __init__(self, namespace, device, family):
        self.socket = namespace.socket(family.af, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
        self.socket.bind(("", PORT))
        self.socket.setsockopt(family.level,
                               IP_RECVTTL if family is V4 else socket.IPV6_RECVHOPLIMIT, 1)
        self.socket.setsockopt(family.level, MCAST_JOIN_SOURCE_GROUP,
                               struct.pack("I0P", namespace.ifindex(device))
                               + socket_address(family, family.group)
                               + socket_address(family, family.source))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.socket.close()

    def take(self):
        """The payload and hop limit of each datagram since the last call."""
        return [(data, struct.unpack("i", extra[0][2])[0])
                for data, extra, _, _ in drain(self.socket)]


class Bench:
    def __init__(self, network):
        self.network = network
        spaces = network.add("source", "r1", "r2", "host", "wire")
        self.source, self.r1, self.r2, self.host, self.wire = spaces
        for namespace in spaces:
            namespace.sysctl({"net.ipv4.conf.all.rp_filter": 0,
                              "net.ipv4.conf.default.rp_filter": 0})
        self.connect()
        for namespace in spaces:
            netns.wait_for(lambda: self.is_ready(namespace), f"the links of {namespace.label}")
        self.taps = [self.wire.socket(socket.AF_PACKET, socket.SOCK_RAW) for _ in TAPS]
        for tap, handle in enumerate(self.taps):
            handle.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20)
            handle.bind((f"w{tap}", ETH_P_ALL))
        self.echo = self.wire.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.echo.bind(("127.0.0.1", 0))
        self.echo.settimeout(netns.PATIENCE)

    def connect(self):
        def link(near, namespace, far):
            return f"link add name {near} up type veth peer name {far} netns {namespace.name}"

        def tap_addresses(end, number):
            return [line for tap in TAPS for line in (
                f"link set dev {end}{tap} address {mac(end, tap)} up",
                f"address add fe80::{number}/64 dev {end}{tap}",
                f"address add 198.51.100.{4 * tap + number}/30 dev {end}{tap}")]

        self.r1.ip(link("in", self.source, "eth0"), link("core", self.r2, "core"),
                   link("out", self.host, "eth1"),
                   *(link(f"t{tap}", self.wire, f"w{tap}") for tap in TAPS),
                   *tap_addresses("t", 1), "address add 2001:db8::ff/64 dev in")
        self.r2.ip(link("out", self.host, "eth0"), "link set dev core up",
                   "address add fe80::2/64 dev core")
        self.wire.ip(*tap_addresses("w", 2))
        self.host.ip("link set dev eth0 up", "link set dev eth1 up")
        self.source.ip("link set dev eth0 up", f"address add {V4.source}/24 dev eth0",
                       f"address add {V6.source}/64 dev eth0")

    @staticmethod
    def is_ready(namespace):
        """A port gets its own link-local address once the kernel has seen its carrier."""
        with namespace.entered(), open("/proc/thread-self/net/if_inet6") as table:
            ready = {line.split()[-1] for line in table if line[22:26] == "fffe"}
            return ready >= {name for _, name in socket.if_nameindex()
                             if name.rstrip("012") in ("in", "out", "core", "eth", "t", "w")}

    def program(self, *commands):
        """Give r1 these entries and no others."""
        mplane(self.r1, *FLUSH, "dev set in edge", *(f"dev set t{tap} core" for tap in TAPS),
               *commands)
        self.settle()
        self.frames()

    def settle(self):
        """Return once all that was sent has arrived or gone, so that absence can be asserted.

        veth and lo share their processor's one queue, and the test keeps to one processor. So each
        echo through lo proves that every packet under way has made one more hop.
        """
        for _ in range(MAX_HOPS):
            self.echo.sendto(b"", self.echo.getsockname())
            self.echo.recv(1)

    def send(self, family, payload=MARK, dscp=0, ttl=64, port=PORT):
        """Send one datagram from an ordinary socket of the source."""
        with self.source.socket(family.af, socket.SOCK_DGRAM) as handle:
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
            handle.bind((family.source, PORT))
            if family is V4:
                options = {socket.IP_TOS: dscp << 2, socket.IP_MULTICAST_TTL: ttl,
                           IP_MTU_DISCOVER: 0}
            else:
                options = {socket.IPV6_TCLASS: dscp << 2, socket.IPV6_MULTICAST_HOPS: ttl}
            for name, value in options.items():
                handle.setsockopt(family.level, name, value)
            handle.sendto(payload, (family.group, port))
        self.settle()

    def inject(self, tap, labels, packet, settle=True):
        """Send r1 one labelled frame."""
        ends = bytes.fromhex((mac("t", tap) + mac("w", tap)).replace(":", ""))
        self.taps[tap].send(ends + struct.pack("!H", ETH_P_MPLS) + label_stack(labels) + packet)
        if settle:
            self.settle()

    def frames(self):
        """For each tap, the labelled or marked frames that r1 has sent since the last call."""
        return [[frame for data, _, _, _ in drain(handle)
                 if (frame := parse_frame(data)).labels or MARK in frame.packet]
                for handle in self.taps]

    def top_labels(self):
        return [[frame.labels[0].value for frame in frames] for frames in self.frames()]

    def drops(self):
        return query(self.r1, "stats")[0]["drops"]


@contextlib.contextmanager
def bench():
    netns.require_module()
    netns.run("modprobe mpls_router", check=False)
    with netns.Network() as network, netns.on_processors({min(PROCESSORS)}):
        yield Bench(network)
