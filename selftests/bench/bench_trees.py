#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""100,000 trees over 8 planes through one transit mplaned, and the cost of one more join.

    this script, as an LDP peer - transit (mplaned) - root (mplaned)
"""

import os
import socket
import statistics
import struct
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import netns
import peers

FEW, MANY, JOINS = 100, 100_000, 2000
PLANES = [0, *range(128, 135)]
ROOT, TRANSIT, LEAF = (f"2001:db8::{number}" for number in (1, 2, 3))
SOURCE = "2001:db8:100::2"
LDP_PORT = 646
NOTIFICATION, HELLO, INIT, KEEPALIVE, MAPPING, WITHDRAW, RELEASE = (
    0x1, 0x100, 0x200, 0x201, 0x400, 0x402, 0x403)
MESSAGES_PER_PDU = 40


def packed(address):
    return socket.inet_pton(socket.AF_INET6, address)


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value


def message(kind, *tlvs):
    return tlv(kind, bytes(4) + b"".join(tlvs))


def pdu(*messages):
    return tlv(1, socket.inet_aton("192.0.2.3") + bytes(2) + b"".join(messages))


def tree(number):
    """The FEC and label of one tree (RFC 6388, 6826, 9658)."""
    plane = PLANES[number % len(PLANES)]
    root = packed(ROOT) + (struct.pack("!xBxx", plane) if plane else b"")
    group = packed("ff3e::")[:12] + struct.pack("!I", 0x80000000 + number // len(PLANES))
    opaque = struct.pack("!BH", 4, 32) + packed(SOURCE) + group
    element = struct.pack("!BHB", 6, 30 if plane else 2, len(root)) + root
    return (tlv(0x100, element + struct.pack("!H", len(opaque)) + opaque)
            + tlv(0x200, struct.pack("!I", 16 + number)))


def mappings(numbers):
    """The last asks for an answer, which comes from the root once it has them all."""
    messages = [message(MAPPING, tree(number)) for number in numbers[:-1]]
    messages.append(message(MAPPING, tree(numbers[-1]), tlv(0x896f, b"\1\0\1\1")))
    return b"".join(pdu(*messages[at:at + MESSAGES_PER_PDU])
                    for at in range(0, len(messages), MESSAGES_PER_PDU))


class Leaf:
    def __init__(self, namespace):
        hello = message(HELLO, tlv(0x400, b"\xff\xff\0\0"), tlv(0x403, packed(LEAF)))
        with namespace.socket(socket.AF_INET6, socket.SOCK_DGRAM) as discovery:
            discovery.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 255)
            discovery.sendto(pdu(hello), ("ff02::2", LDP_PORT, 0, namespace.ifindex("eth0")))
        self.session = namespace.socket(socket.AF_INET6, socket.SOCK_STREAM)
        self.session.settimeout(netns.PATIENCE)
        self.session.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.session.bind((LEAF, 0))
        self.session.connect((TRANSIT, LDP_PORT))
        self.input = self.session.makefile("rb")
        parameters = struct.pack("!HH4x4s2x", 1, 3600, socket.inet_aton("192.0.2.2"))
        self.exchange(pdu(message(INIT, tlv(0x500, parameters),
                                  *(tlv(kind, b"\x80") for kind in (0x8508, 0x8510, 0x850a)))),
                      KEEPALIVE)
        self.session.sendall(pdu(message(KEEPALIVE)))

    def exchange(self, data, answer):
        """Send, and read up to a PDU that holds a message of this type."""
        self.session.sendall(data)
        kinds = []
        while answer not in kinds:
            rest = self.input.read(struct.unpack("!2xH", self.input.read(4))[0])[6:]
            while rest:
                kind, length = struct.unpack_from("!HH", rest)
                kinds.append(kind)
                rest = rest[4 + length:]


def cpu(daemon):
    return int(Path(f"/proc/{daemon.process.pid}/schedstat").read_text().split()[0]) / 1e9


def resident(daemon):
    pages = int(Path(f"/proc/{daemon.process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE")


def start(namespace, number, interfaces, planes=""):
    return peers.Mplaned(namespace, f"""router-id = "192.0.2.{number}"; {planes}
        ospf = {{ type = "point-to-point"; hello-interval = 1; dead-interval = 600; }};
        ldp = {{ hello-hold-time = 3600; keepalive-time = 3600; }};
        interfaces = ( {{ name = "lo"; role = "passive"; }}, {interfaces} );""")


def build(net):
    root, transit, leaf, source = net.add("root", "transit", "leaf", "source")
    net.veth(root, "eth0", transit, "eth0")
    net.veth(root, "eth1", source, "eth0")
    net.veth(transit, "eth1", leaf, "eth0")
    root.ip(f"address add {ROOT}/128 dev lo", "address add 2001:db8:100::1/64 dev eth1")
    for namespace, device, own, other in ((transit, "eth1", 2, 3), (leaf, "eth0", 3, 2)):
        namespace.ip(f"address add 2001:db8::{own}/128 dev lo",
                     f"address add fe80::{own}/64 dev {device}",
                     f"route add 2001:db8::{other} via fe80::{other} dev {device} proto static")
    planes = ", ".join(f'{{ name = "p{plane}"; id = {plane}; metric = "delay"; '
                       f'match = ( {{ dscp = {plane - 127}; }} ); }}' for plane in PLANES[1:])
    core = '{ name = "eth0"; delay = "1ms"; }, '
    daemons = (start(root, 1, core + '{ name = "eth1"; role = "edge"; }', f"planes = ({planes});"),
               start(transit, 2, core + '{ name = "eth1"; }'))
    daemons[1].wait_for(lambda: [row["state"] for row in daemons[1].show("planes")]
                        == ["active"] * len(PLANES), "the planes")
    return *daemons, Leaf(leaf)


def wait_for_trees(daemons, count):
    for daemon in daemons:
        daemon.wait_for(lambda: daemon.show("status")[0]["trees"] == count, f"{count} trees")


def one_join(root, transit, leaf, standing):
    """The median time to the root and back, and the transit's CPU for a join and its leave."""
    times, before = [], cpu(transit)
    for number in range(MANY, MANY + JOINS):
        join, leave = mappings([number]), pdu(message(WITHDRAW, tree(number)))
        began = time.perf_counter()
        leaf.exchange(join, NOTIFICATION)
        times.append(time.perf_counter() - began)
        leaf.exchange(leave, RELEASE)
    spent = cpu(transit) - before
    wait_for_trees((root, transit), standing)
    return statistics.median(times) * 1e6, spent / JOINS * 1e6


def joins_both_ways(root, transit, leaf, standing):
    """Waking another processor can cost as much as the join, and varies from run to run."""
    free = one_join(root, transit, leaf, standing)
    with netns.on_processors({min(os.sched_getaffinity(0))}, root.process.pid, transit.process.pid):
        return {"on any processor": free,
                "on one processor": one_join(root, transit, leaf, standing)}


def print_joins(where, few, many):
    for count, (latency, cost) in ((FEW, few), (MANY, many)):
        print(f"{where}, one join among {count:,} trees: {latency:.0f} us to the root and back, "
              f"{cost:.0f} us of CPU with its leave")
    print(f"{where}, CPU of a join among {MANY:,} / among {FEW}: {many[1] / few[1]:.2f} "
          "(target: 1)")


def main():
    if os.geteuid():
        os.execvp("sudo", ["sudo", "-n", sys.executable, __file__])
    with netns.Network() as net:
        root, transit, leaf = build(net)
        leaf.exchange(mappings(range(FEW)), NOTIFICATION)
        wait_for_trees((root, transit), FEW)
        few = joins_both_ways(root, transit, leaf, FEW)

        data = mappings(range(FEW, MANY))
        memory, spent, began = resident(transit), cpu(transit), time.perf_counter()
        at_root = cpu(root)
        leaf.exchange(data, NOTIFICATION)
        wait_for_trees((root, transit), MANY)
        transit.wait_for(lambda: next(row["entries"] for row in transit.show("kernel")
                                      if row["table"] == "ilm") == MANY, "every ILM")
        wall, spent = time.perf_counter() - began, cpu(transit) - spent
        at_root = cpu(root) - at_root
        each = (resident(transit) - memory) / (MANY - FEW)
        many = joins_both_ways(root, transit, leaf, MANY)

    print(f"{MANY:,} trees in {len(PLANES)} planes: {wall:.2f} s (target: under 5), "
          f"with {spent:.2f} s of CPU in transit and {at_root:.2f} s at the root")
    print(f"memory of the transit router: {each:.0f} bytes a tree (target: under 1,024)")
    for where in few:
        print_joins(where, few[where], many[where])


main()
