#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""The example of Alaettinoğlu and Shankar with real packets: d19 refuses d1's transit.

    h1 - d1a - d1b - d2 (h2) - d4 ------------- d19 ------ d7a - d7b - h7
                 \\---- d3 ---- d6 - d16a - d16b - d16c - d17 -/

d16b and d1a have no border, and d16b knows nothing of domains.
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

DOMAINS = {"D.A.d1": ["d1a", "d1b"], "D.A.d2": ["d2"], "D.A.d3": ["d3"], "D.B.d4": ["d4"],
           "D.C.d6": ["d6"], "G.E.d16": ["d16a", "d16b", "d16c"], "G.E.d17": ["d17"],
           "G.F.d19": ["d19"], "J.K.d7": ["d7a", "d7b"]}
LINKS = [("d1a", "d1b", 1), ("d1b", "d2", 10), ("d1b", "d3", 10), ("d2", "d4", 10),
         ("d3", "d6", 20), ("d4", "d19", 10), ("d6", "d16a", 20), ("d16a", "d16b", 1),
         ("d16b", "d16c", 1), ("d16c", "d19", 50), ("d16c", "d17", 10), ("d19", "d7a", 10),
         ("d17", "d7a", 20), ("d7a", "d7b", 1)]
HOSTS = {1: "d1a", 2: "d2", 7: "d7b"}
DOMAIN_OF = {router: domain for domain, routers in DOMAINS.items() for router in routers}
NUMBER = {router: number for number, router in enumerate(DOMAIN_OF, 1)}
PLAIN = "d16b"
DENY_D1 = 'transit = ( { action = "deny"; from = "D.A.d1"; } );'
GROUP, PORT, PACKETS = "ff3e::8000:1", 5000, 20
MCAST_JOIN_SOURCE_GROUP, ETH_P_ALL, SO_RCVBUFFORCE = 46, 3, 33


def address(host):
    return f"2001:db8:{host}::2"


def links_of(router):
    return [(b if a == router else a, cost) for a, b, cost in LINKS if router in (a, b)]


def config(router, policy=""):
    interfaces = ['{ name = "lo"; role = "passive"; }']
    if router in HOSTS.values():
        interfaces.append('{ name = "host"; role = "edge"; }')
    for peer, cost in links_of(router):
        border = "" if DOMAIN_OF[peer] == DOMAIN_OF[router] else f'''role = "border"; neighbor = {{
            address = "fe80::{NUMBER[peer]}"; domain = "{DOMAIN_OF[peer]}";
            key = "border key"; }};'''
        interfaces.append(f'{{ name = "{peer}"; cost = {cost}; {border} }}')
    routers = [f"2001:db8::{NUMBER[name]}" for name in DOMAINS[DOMAIN_OF[router]] if name != PLAIN]
    domain = f'''domain = {{ address = "{DOMAIN_OF[router]}"; routers = {json.dumps(routers)};
                            key = "inside key"; hold-time = 120; query-timeout = 10; {policy} }};'''
    return f'''router-id = "192.0.2.{NUMBER[router]}";
        ospf = {{ type = "point-to-point"; hello-interval = 1; dead-interval = 120;
                  families = [ "ipv6", "ipv4" ]; }};
        ldp = {{ hello-interval = 1; }};
        interfaces = ( {", ".join(interfaces)} );
        {"" if router == PLAIN else domain}'''


def socket_storage(text):
    return struct.pack("H6x16s104x", socket.AF_INET6, socket.inet_pton(socket.AF_INET6, text))


def drain(receiver):
    packets = []
    with contextlib.suppress(BlockingIOError):
        while True:
            packets.append(receiver.recv(2000))
    return packets


class Internet:
    def __init__(self, net):
        labels = [*DOMAIN_OF, *(f"h{host}" for host in HOSTS)]
        self.nodes = dict(zip(labels, net.add(*labels)))
        self.wire()
        # These see all that either router ever sends or receives.
        self.taps = {name: self.tap(name) for name in ("d19", PLAIN)}
        self.seen = {name: [] for name in self.taps}
        self.daemons = {name: peers.Mplaned(self.nodes[name],
                                            config(name, DENY_D1 if name == "d19" else ""))
                        for name in DOMAIN_OF}
        self.listener = self.nodes["h7"].socket(socket.AF_INET6, socket.SOCK_DGRAM)
        self.listener.bind(("::", PORT))
        self.listener.setblocking(False)
        self.rounds = 0

    def wire(self):
        pairs = [(a, b, b, a) for a, b, _ in LINKS]
        pairs += [(router, "host", f"h{host}", "eth0") for host, router in HOSTS.items()]
        netns.run("ip -batch -", "".join(
            f"link add {a_device} netns {self.nodes[a].name} type veth "
            f"peer name {b_device} netns {self.nodes[b].name}\n"
            for a, a_device, b, b_device in pairs))
        for router, number in NUMBER.items():
            commands = [f"address add 2001:db8::{number}/128 dev lo"]
            for peer, _ in links_of(router):
                commands += [f"link set {peer} addrgenmode none", f"link set {peer} up",
                             f"address add fe80::{number}/64 dev {peer}"]
            for host in (host for host in HOSTS if HOSTS[host] == router):
                commands += ["link set host up", f"address add 2001:db8:{host}::1/64 dev host",
                             f"address add 10.0.{host}.1/24 dev host"]
            self.nodes[router].ip(*commands)
            self.nodes[router].sysctl({"net.ipv6.conf.all.forwarding": 1, "net.ipv4.ip_forward": 1})
        for host in HOSTS:
            self.nodes[f"h{host}"].ip("link set eth0 up",
                                      f"address add {address(host)}/64 dev eth0",
                                      f"address add 10.0.{host}.2/24 dev eth0",
                                      f"route add default via 2001:db8:{host}::1",
                                      f"route add default via 10.0.{host}.1")

    def tap(self, name):
        tap = self.nodes[name].socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        tap.setblocking(False)
        return tap

    def frames(self, name, mark):
        self.seen[name] += drain(self.taps[name])
        return [frame for frame in self.seen[name] if mark in frame]

    def join(self, host):
        self.listener.setsockopt(socket.IPPROTO_IPV6, MCAST_JOIN_SOURCE_GROUP,
                                 struct.pack("I0P", self.nodes["h7"].ifindex("eth0")) +
                                 socket_storage(GROUP) + socket_storage(address(host)))

    def deliver(self, host, destination, by):
        """Wait until packets from `host` reach h7 by a router; then a burst must, each once."""
        self.rounds += 1
        mark = f"from h{host}, round {self.rounds}:".encode()
        family = socket.AF_INET6 if ":" in destination else socket.AF_INET
        received = []

        def warm():
            sender.sendto(mark + b"warm", (destination, PORT))
            return mark + b"warm" in drain(self.listener) and self.frames(by, mark)

        def complete():
            received.extend(packet for packet in drain(self.listener)
                            if packet.startswith(mark + b"#"))
            return set(received) == set(burst)

        with self.nodes[f"h{host}"].socket(family, socket.SOCK_DGRAM) as sender:
            if family == socket.AF_INET6:
                sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 32)
            self.daemons[HOSTS[host]].wait_for(warm, f"packets from h{host} to {destination}")
            burst = [mark + b"#%d" % number for number in range(PACKETS)]
            for packet in burst:
                sender.sendto(packet, (destination, PORT))
        netns.wait_for(complete, "the whole burst")
        ktap.equal(len(received), PACKETS, "packets received")
        ktap.equal(len(self.frames(by, mark + b"#")), 2 * PACKETS, f"frames in and out of {by}")
        return mark + b"#"

    def settle(self, path):
        """Wait for every session, and for d1's unicast path."""
        def paths():
            return [row["domains"] for row in self.daemons["d1a"].show("domains paths")]

        for daemon in self.daemons.values():
            daemon.wait_for(lambda: all(row["state"] == "up"
                                        for row in daemon.show("domains neighbors")), "sessions")
        self.daemons["d1a"].wait_for(lambda: path in paths(), "the path")


BY_D16 = ["D.A.d1", "D.A.d3", "D.C.d6", "G.E.d16", "G.E.d17", "J.K.d7"]
BY_D19 = ["D.A.d1", "D.A.d2", "D.B.d4", "G.F.d19", "J.K.d7"]


@contextlib.contextmanager
def internet():
    netns.require_module()
    netns.run("modprobe -a mpls_router mpls_iptunnel")
    with netns.Network() as net:
        world = Internet(net)
        world.settle(BY_D16)
        yield world


@ktap.case
def unicast_from_d1_goes_by_d16(world):
    world.deliver(1, address(7), PLAIN)
    world.deliver(1, "10.0.7.2", PLAIN)
    route = world.nodes["d1a"].run(f"ip route get {address(7)}").stdout
    assert "encap mpls" in route, route
    ktap.equal(world.frames("d19", b"from h1"), [], "frames in d19")


@ktap.case
def multicast_from_d1_goes_by_d16(world):
    world.join(1)
    world.deliver(1, GROUP, PLAIN)
    ktap.equal(world.frames("d19", b"from h1"), [], "frames in d19")


@ktap.case
def traffic_from_d2_goes_by_d19(world):
    world.join(2)
    for destination in address(7), GROUP:
        ktap.equal(world.frames(PLAIN, world.deliver(2, destination, "d19")), [], "frames in d16")


@ktap.case
def the_commands_tell_the_view_and_the_path(world):
    def mplane(words):
        return world.nodes["d1a"].run(f"mplane {words}").stdout

    ktap.equal([row["address"] for row in json.loads(mplane("-j show domains"))],
               ["D.A.d1", "D.A.d2", "D.A.d3", "D.B", "D.C", "G", "J"])
    story = mplane(f"domains path {address(7)}")
    ktap.note(mplane("show domains") + mplane("show domains paths") + story)
    for part in "query    G: ", "G.F denies transit from D.A.d1", "path     " + " ".join(BY_D16):
        assert part in story, story


@ktap.case
def a_policy_change_moves_both(world):
    with contextlib.suppress(OSError):
        world.join(1)
    world.daemons["d19"].reload(config("d19"))
    world.daemons["d16c"].reload(config("d16c", DENY_D1))
    world.settle(BY_D19)
    for destination in address(7), GROUP:
        ktap.equal(world.frames(PLAIN, world.deliver(1, destination, "d19")), [], "frames in d16")


ktap.main(internet)
