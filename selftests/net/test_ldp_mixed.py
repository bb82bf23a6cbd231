#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""LSPs and a tree across a router that is not ours: FRR's ldpd, with BIRD's OSPF in both families.

    source - r1 - r2 (FRR) - r3 - r4 - receiver
"""

import contextlib
import json
import socket
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers
from ldp_peers import loopback, lsr_id

SOURCE, GROUP = "2001:db8:100::2", "ff3e::8000:1"
ETH_P_ALL, ETH_P_MPLS_UC = 0x0003, 0x8847
BOTTOM_OF_STACK = 0x100
COUNT = 20
TRAFFIC = netns.helper("net/traffic")

BIRD_OSPF = """protocol kernel {{ {0} {{ export all; }}; }}
    protocol ospf v3 {{ {0} {{ import all; }}; area 0 {{
        stubnet {1};
        interface "west", "east" {{ type ptp; hello 1; dead 60; }};
    }}; }}"""
FRR_FAMILY = """address-family {}
      discovery transport-address {}
      interface west
      exit
      interface east
      exit
     exit-address-family"""


def config(number, ldp=""):
    roles = {1: ("edge", "core"), 3: ("core", "core"), 4: ("core", "edge")}[number]
    target = {1: 3, 3: 1}.get(number)
    if target:
        ldp += f'neighbors = ( {{ address = "{loopback(target)}"; targeted = true; }} );'
    return f"""router-id = "{lsr_id(number)}";
        ospf = {{ families = [ "ipv6", "ipv4" ]; type = "point-to-point";
                 hello-interval = 1; dead-interval = 60; }};
        ldp = {{ hello-hold-time = 60; {ldp} }};
        interfaces = ( {{ name = "lo"; role = "passive"; }},
                       {{ name = "west"; role = "{roles[0]}"; }},
                       {{ name = "east"; role = "{roles[1]}"; }} );"""


class Chain:
    def __init__(self, net):
        netns.run("modprobe -a mpls_router mpls_iptunnel")
        chain = net.add("source", "r1", "r2", "r3", "r4", "receiver")
        self.source, self.r1, self.r2, self.r3, self.r4, self.receiver = chain
        for west, east in zip(chain, chain[1:]):
            net.veth(west, "east", east, "west")
        for number, router in enumerate(chain[1:-1], 1):
            router.sysctl({"net.ipv6.conf.all.forwarding": 1, "net.ipv4.ip_forward": 1})
            router.ip(f"address add {loopback(number)}/128 dev lo",
                      f"address add {lsr_id(number)}/32 dev lo",
                      f"address add 10.0.{number - 1}.2/24 dev west",
                      f"address add 10.0.{number}.1/24 dev east")
        self.source.ip(f"address add {SOURCE}/64 dev east")
        self.r1.ip("address add 2001:db8:100::1/64 dev west")
        self.r2.sysctl({"net.mpls.platform_labels": 1000, "net.mpls.conf.west.input": 1,
                        "net.mpls.conf.east.input": 1})
        peers.Bird(self.r2, "\n".join([f"router id {lsr_id(2)}; protocol device {{ }}",
                                       BIRD_OSPF.format("ipv6", f"{loopback(2)}/128"),
                                       BIRD_OSPF.format("ipv4", f"{lsr_id(2)}/32")]))
        self.frr = peers.Frr(self.r2, "\n".join([
            f"mpls ldp\n router-id {lsr_id(2)}\n discovery hello holdtime 60",
            FRR_FAMILY.format("ipv4", lsr_id(2)), FRR_FAMILY.format("ipv6", loopback(2))]), "ldpd")
        self.daemons = {number: peers.Mplaned(chain[number], config(number))
                        for number in (1, 3, 4)}

    @contextlib.contextmanager
    def taps(self):
        """On the west port of r2, r3 and r4, in both directions."""
        with contextlib.ExitStack() as stack:
            taps = []
            for router in (self.r2, self.r3, self.r4):
                taps.append(stack.enter_context(router.socket(socket.AF_PACKET, socket.SOCK_DGRAM)))
                with router.entered():
                    taps[-1].bind(("west", ETH_P_ALL))
                taps[-1].setblocking(False)
            yield taps


def stacks(tap, mark):
    """The label stack of each frame that holds the mark, in order."""
    found = []
    with contextlib.suppress(BlockingIOError):
        while True:
            frame, (_, protocol, *_) = tap.recvfrom(2048)
            if mark not in frame:
                continue
            found.append([])
            head = frame[:16] if protocol == ETH_P_MPLS_UC else b""
            for entry, in struct.iter_unpack("!I", head):
                found[-1].append(entry >> 12)
                if entry & BOTTOM_OF_STACK:
                    break
    return found


def ping_is_switched(chain, address, length, last_hop):
    """Each link must carry the label that the router at its far end advertised."""
    def label(number, owner):
        prefix = f"{address(owner)}/{length}"
        rows = chain.daemons[3 if number == 2 else number].show("ldp bindings")
        row = next((row for row in rows if row["prefix"] == prefix), {"remote": []})
        if number != 2:
            return [row.get("local-label")]
        return [remote["label"] for remote in row["remote"] if remote["lsr-id"] == lsr_id(2)]

    def switched():
        with chain.taps() as taps:
            chain.r1.run(f"ping -c1 -W5 -p 6d706c73 -I {address(1)} {address(4)}", check=False)
            seen = [stacks(tap, b"mplsmpls") for tap in taps]
        wanted = [[label(2, 4), []], [label(3, 4), label(2, 1)], [last_hop, label(3, 1)]]
        if seen != wanted:
            ktap.note(f"saw {seen}, not yet {wanted}")
        return seen == wanted

    chain.daemons[1].wait_for(switched, "a labelled ping")


@ktap.case
def ipv6_follows_an_lsp_both_ways(chain):
    ping_is_switched(chain, loopback, 128, [])


@ktap.case
def ipv4_follows_an_lsp_both_ways(chain):
    ping_is_switched(chain, lsr_id, 32, [])


@ktap.case
def explicit_null_reaches_the_last_router(chain):
    chain.daemons[4].reload(config(4, "explicit-null = true;"))
    ping_is_switched(chain, loopback, 128, [2])
    ping_is_switched(chain, lsr_id, 32, [0])


@ktap.case
def a_tree_crosses_the_router_without_mldp(chain):
    def traffic(host, role, device, *options):
        return host.start([TRAFFIC, role, "-i", device, *options, f"{SOURCE},{GROUP}"])

    receiver = traffic(chain.receiver, "receive", "west", "-t", 1, "-c", COUNT, "-w", 300)
    probe = traffic(chain.source, "send", "east", "-t", 0, "-r", 5, "-c", 1500)
    chain.daemons[3].wait_for(lambda: '"first"' in receiver.output(), "the first packet")
    probe.stop()
    with chain.taps() as taps:
        traffic(chain.source, "send", "east", "-t", 1, "-r", 20, "-c", COUNT).wait()
        ktap.equal(receiver.wait(), 0, receiver.output())
        first, second, _ = (stacks(tap, b"mpln\0\0\0\1") for tap in taps)

    tree, = chain.daemons[3].show("trees")
    ktap.equal(tree["upstream"], lsr_id(1))
    branch, = json.loads(chain.r1.run("mplane -j nhlfe show").stdout)[0]["branches"]
    ktap.equal(branch["type"], "reenter")
    ktap.equal([stack[1:] for stack in first], [[tree["in-label"]]] * COUNT, "in the tunnel")
    ktap.equal(second, [[tree["in-label"]]] * COUNT, "after FRR's pop")


@contextlib.contextmanager
def setup():
    netns.require_module()
    with netns.Network() as net:
        yield Chain(net)


ktap.main(setup)
