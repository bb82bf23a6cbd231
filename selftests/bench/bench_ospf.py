#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What a change in a large OSPFv3 area costs the whole daemon, beside BIRD and FRR.

Arguments such as mplaned:1000 or bird:10000 choose the runs.
"""

import contextlib
import math
import socket
import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import netns
import ospf_area
import peers
from ospf_area import DEAD_INTERVAL, HELLO_INTERVAL, HIGH_COST

PAPER_ROUTERS, PAPER_PREFIXES, PAPER_MS = 68, 168, 25.5
COMPARED = 10_000
RUNS = [("mplaned", PAPER_ROUTERS), ("mplaned", 1000), ("mplaned", COMPARED), ("mplaned", 100_000),
        ("bird", COMPARED), ("frr", COMPARED)]
REPEATS = 3
# Longer than BIRD's tick of a second, and than anyone's MinLSArrival.
QUIET, POLL, BUSY_MS = 1.3, 0.1, 1
PATIENCE = 600
RTMGRP_IPV6_ROUTE, SO_RCVBUFFORCE = 0x400, 33
DEVICES = ("eth0", "eth1")


def start_mplaned(namespace):
    daemon = peers.Mplaned(namespace, f"""router-id = "1.1.1.1";
        ospf = {{ type = "point-to-point"; hello-interval = {HELLO_INTERVAL};
                  dead-interval = {DEAD_INTERVAL}; }};
        interfaces = ( {{ name = "lo"; }}, {{ name = "eth0"; }}, {{ name = "eth1"; }} );""")
    return [daemon.process], peers.ROUTE_PROTOCOL


def start_bird(namespace):
    daemon = peers.Bird(namespace, f"""router id 1.1.1.1;
        protocol device {{ }}
        protocol kernel {{ ipv6 {{ export all; }}; merge paths; scan time 3600; }}
        protocol ospf v3 {{ area 0 {{ interface "eth*" {{
            type ptp; hello {HELLO_INTERVAL}; dead {DEAD_INTERVAL}; }}; }}; }}""")
    return [daemon.process], "bird"


def start_frr(namespace):
    ports = "".join(f"""
        interface {device}
         ipv6 ospf6 network point-to-point
         ipv6 ospf6 cost 10
         ipv6 ospf6 hello-interval {HELLO_INTERVAL}
         ipv6 ospf6 dead-interval {DEAD_INTERVAL}
         ipv6 ospf6 area 0
        exit""" for device in DEVICES)
    daemon = peers.Frr(namespace, f"router ospf6\n ospf6 router-id 1.1.1.1\nexit{ports}", "ospf6d")
    return list(daemon.processes.values()), "ospf"


STARTERS = {"mplaned": start_mplaned, "bird": start_bird, "frr": start_frr}


class Rig:
    def __init__(self, net, name, count):
        self.router, outside = net.add("router", "outside")
        self.router.sysctl({"net.ipv6.conf.all.forwarding": 1})
        outside.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
        self.router.ip("address add 2001:db8::1/128 dev lo")
        self.area = ospf_area.Area(count, PAPER_PREFIXES if count == PAPER_ROUTERS else count)
        self.neighbors = []
        for number, (device, gateway) in enumerate(zip(DEVICES, self.area.gateways), 1):
            net.veth(self.router, device, outside, device)
            outside.ip(f"address add fe80::{number}/64 dev {device}")
            self.neighbors.append(ospf_area.Neighbor(outside, device, f"fe80::{number}", gateway))
        self.processes, self.protocol = STARTERS[name](self.router)
        self.events = self.router.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self.events.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 29)
        self.events.bind((0, RTMGRP_IPV6_ROUTE))
        self.events.setblocking(False)

    def cpu_ms(self):
        return sum(int(path.read_text().split()[0]) for process in self.processes
                   for path in Path(f"/proc/{process.pid}/task").glob("*/schedstat")) / 1e6

    def runnable(self):
        """On a busy machine a daemon may have work and yet get no time."""
        return any(path.read_text().rpartition(")")[2].split()[0] == "R"
                   for process in self.processes
                   for path in Path(f"/proc/{process.pid}/task").glob("*/stat"))

    def peak_mib(self):
        return sum(int(line.split()[1]) for process in self.processes
                   for line in Path(f"/proc/{process.pid}/status").read_text().splitlines()
                   if line.startswith("VmHWM")) / 1024

    def settle(self):
        """Wait until the daemon rests. Returns when the last route changed, or None."""
        last_event, busy, cpu, polled = None, time.monotonic(), self.cpu_ms(), time.monotonic()
        while time.monotonic() < busy + QUIET:
            if ospf_area.serve(self.neighbors, POLL, [self.events]):
                with contextlib.suppress(BlockingIOError):
                    while self.events.recv(1):
                        pass
                last_event = busy = time.monotonic()
            elif time.monotonic() > polled + POLL:
                polled, before, cpu = time.monotonic(), cpu, self.cpu_ms()
                if cpu > before + BUSY_MS or self.runnable():
                    busy = polled
        return last_event

    def change(self, router, links, step):
        """CPU ms, and wall ms to the last route, after the cost of a router's links changes."""
        for link in links:
            link[0] += step
        update = [self.area.router_lsa(router)]
        cpu, start = self.cpu_ms(), time.monotonic()
        self.neighbors[0].flood(update)
        last_event = self.settle()
        return self.cpu_ms() - cpu, last_event and (last_event - start) * 1000

    def wrong_routes(self):
        routes = peers.kernel_routes(self.router, self.protocol)
        return sum([hop[0] for hop in routes.get(prefix, [])] != [DEVICES[i] for i in gateways]
                   for prefix, gateways in self.area.expected_gateways().items())


def measure(name, count):
    with netns.Network() as net:
        rig = Rig(net, name, count)
        area = rig.area
        ospf_area.load(area, rig.neighbors, PATIENCE)
        netns.wait_for(rig.settle, "the first routes", PATIENCE)
        far, before = count // 4, area.expected_gateways()
        stills = [rig.change(far, area.links[far][-1:], 1) for _ in range(REPEATS)]
        reroutes = [rig.change(0, area.links[0], HIGH_COST * (-1) ** i) for i in range(REPEATS)]
        if any(wall for _, wall in stills):
            print(f"{name} changed kernel routes after a change that moves none")
        if not all(wall for _, wall in reroutes):
            print(f"{name} changed no kernel route in time after a reroute")
        after = area.expected_gateways()
        result = {"still": statistics.median(cpu for cpu, _ in stills),
                  "reroute-cpu": statistics.median(cpu for cpu, _ in reroutes),
                  "reroute": statistics.median(wall or math.nan for _, wall in reroutes),
                  "peak": rig.peak_mib(), "wrong": rig.wrong_routes()}
        print(f"{name:8} {count:7} {result['still']:10.2f} {result['reroute-cpu']:12.1f} "
              f"{result['reroute']:13.1f} {sum(before[key] != after[key] for key in after):6} "
              f"{result['peak']:9.1f} {result['wrong']:6}", flush=True)
        return result


def compare(results):
    ours, bird, frr = (results[name, COMPARED] for name in STARTERS)
    for what, key, best, limit in (
            ("still CPU, of the better peer's", "still", min(bird["still"], frr["still"]), .1),
            ("reroute, of the better peer's", "reroute", min(bird["reroute"], frr["reroute"]), .33),
            ("peak memory, of BIRD's", "peak", bird["peak"], 1)):
        ratio = ours[key] / best
        verdict = "met" if ratio <= limit else "MISSED"
        print(f"{what}: {ratio:.3f}, target at most {limit}: {verdict}")


def main():
    runs = [(name, int(count)) for name, count in (word.split(":") for word in sys.argv[1:])]
    print("daemon   routers  still CPU  reroute CPU  reroute wall  moved  peak MiB  wrong")
    results = {run: measure(*run) for run in runs or RUNS}
    if all((name, COMPARED) in results for name in STARTERS):
        compare(results)
    ours = {count: result for (name, count), result in results.items() if name == "mplaned"}
    for count, result in ours.items():
        each = result["still"] * 1e6 / (count * math.log2(count))
        print(f"{count} routers: {each:.0f} ns of CPU for a change, per n log2 n" +
              (f"; ospf6d took {PAPER_MS} ms in all, at 400 MHz" if count == PAPER_ROUTERS else ""))
    sys.exit(any(result["wrong"] for result in ours.values()))


if __name__ == "__main__":
    main()
