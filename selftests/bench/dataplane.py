# SPDX-License-Identifier: GPL-2.0-or-later
"""The rig of the data plane benchmarks: a source, a router and ten sinks, joined by veths."""

import contextlib
import ipaddress
import os
import socket
import statistics
import struct
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import netns

FRAMES = 2000
RUNS = 3
SINKS = 10
ROUTER_MAC = "02:00:00:00:00:01"
NEIGHBOUR_MAC = "02:00:00:00:00:02"
NEIGHBOUR = "fe80::2"
SOURCE = "192.0.2.2"
GROUP = "232.1.1.1"
LABEL = 100
TTL = 64
ETH_HLEN = 14
ETH_P_IP = 0x0800
ETH_P_MPLS = 0x8847
BOTTOM_OF_STACK = 0x100


def enter_counting_vm():
    """Start this program again in a VM where a nanosecond is an instruction, unless it is there."""
    if sys.argv[1:] != ["--inside"]:
        # The clock leaps while the guest waits for the host's files, and would trip a timeout.
        os.environ["MPLANE_PATIENCE"] = "2000000"
        vm = netns.ROOT / "scripts/vm"
        os.execv(vm, [vm, "--icount", *sys.argv[1:], Path(sys.argv[0]).resolve(), "--inside"])
    print(f"Linux {os.uname().release}; instructions, which ignore caches and locks", flush=True)


def ethernet(destination, ethertype):
    addresses = bytes.fromhex((destination + NEIGHBOUR_MAC).replace(":", ""))
    return addresses + struct.pack("!H", ethertype)


def udp(size, source=SOURCE, group=GROUP, port=5000):
    header = struct.pack("!BBHIBBH4s4s", 0x45, 0, size, 0, TTL, socket.IPPROTO_UDP, 0,
                         socket.inet_aton(source), socket.inet_aton(group))
    checksum = -sum(struct.unpack("!10H", header)) % 0xffff
    header = header[:10] + checksum.to_bytes(2, "big") + header[12:]
    return (header + struct.pack("!4H", port, port, size - len(header), 0)).ljust(size, b"x")


def labelled_frame(size, label=LABEL):
    entry = struct.pack("!I", label << 12 | BOTTOM_OF_STACK | TTL)
    header = ethernet(ROUTER_MAC, ETH_P_MPLS) + entry
    return header + udp(size - len(header))


def multicast_frame(size, group=GROUP, **fields):
    mac = f"01005e{int(ipaddress.ip_address(group)) & 0x7fffff:06x}"
    return ethernet(mac, ETH_P_IP) + udp(size - ETH_HLEN, group=group, **fields)


def branches(count):
    return " ".join(f"branch dev out{i} via {NEIGHBOUR} label {200 + i}" for i in range(count))


class Rig:
    """The router's ports are in0 and out0 to out9."""

    def __init__(self, network):
        self.folder = network.folder
        self.source, self.router, self.sink = network.add("source", "router", "sink")
        # With no addresses nothing speaks unasked, so the sinks' counts are exact.
        for namespace in (self.source, self.router, self.sink):
            namespace.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
        self.router.ip(
            f"link add in0 address {ROUTER_MAC} up type veth peer eth0 netns {self.source.name}",
            *(f"link add out{i} up type veth peer eth{i} netns {self.sink.name}"
              for i in range(SINKS)))
        self.source.ip("link set eth0 up")
        self.sink.ip(*(f"link set eth{i} up" for i in range(SINKS)))
        netns.wait_for(lambda: self.router.ip("link show").count("state UP") == SINKS + 1, "links")
        self.router.ip(*(f"neighbour add {NEIGHBOUR} lladdr {NEIGHBOUR_MAC} dev out{i}"
                         for i in range(SINKS)))

    def mplane(self, *commands):
        self.router.run("mplane -b -", "\n".join(commands) + "\n")

    def arrivals(self):
        with self.sink.entered():
            rows = [line.split() for line in Path("/proc/thread-self/net/dev").open()]
        packets = {row[0]: row[2] for row in rows}
        return [int(packets[f"eth{i}:"]) for i in range(SINKS)]

    def send(self, frames, copies):
        """Instructions for each frame. Fails unless each of `copies` sinks got every frame."""
        expected = [count + len(frames) * (i < copies) for i, count in enumerate(self.arrivals())]
        with self.source.entered():
            elapsed = subprocess.run(
                [netns.helper("bench/send_frames"), "eth0", str(len(frames[0]))],
                input=b"".join(frames), stdout=subprocess.PIPE, check=True).stdout
        if (arrived := self.arrivals()) != expected:
            sys.exit(f"the sinks count {arrived} frames, and should count {expected}")
        return int(elapsed) / len(frames)

    def cost(self, frames, copies):
        """The median of some runs, each of which cycles through the frames."""
        frames = [frames[i % len(frames)] for i in range(FRAMES)]
        return statistics.median(self.send(frames, copies) for _ in range(RUNS))


@contextlib.contextmanager
def rig():
    with netns.Network() as network:
        yield Rig(network)


def verdict(value, limit):
    return f"target {limit:g}: {'met' if value <= limit else 'MISSED'}"
