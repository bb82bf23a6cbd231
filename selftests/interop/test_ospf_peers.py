#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""OSPFv3 beside BIRD and FRR, with tshark reading the wire."""

import functools
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

HELLO, DEAD, RETRANSMIT = 1, 6, 2
PLANE = 'planes = ( { name = "live"; id = 128; metric = "delay"; match = ( { dscp = 46; } ); } );'


def router_id(number):
    return f"192.0.2.{number}"


def loopback(number):
    return f"2001:db8::{number}"


def external(number):
    """What a peer redistributes. It must reach the other peer, also when we do the flooding."""
    return f"2001:db8:e{number}::/48"


def start_mplaned(namespace, number, devices, kind, priority=1, extra=""):
    ports = "".join(f', {{ name = "{device}"; delay = "1ms"; bandwidth = "1G"; }}'
                    for device in devices)
    return peers.Mplaned(namespace, f'''router-id = "{router_id(number)}";
        ospf = {{ type = "{kind}"; priority = {priority}; hello-interval = {HELLO};
                  dead-interval = {DEAD}; retransmit-interval = {RETRANSMIT}; }};
        interfaces = ( {{ name = "lo"; role = "passive"; }} {ports} );
        {extra}''')


def start_bird(namespace, number, devices, kind, priority=1):
    return peers.Bird(namespace, f'''router id {router_id(number)};
        protocol device {{ }}
        protocol kernel {{ ipv6 {{ export all; }}; merge paths; }}
        protocol static {{ ipv6; route {external(number)} blackhole; }}
        protocol ospf v3 {{
            ipv6 {{ export where source = RTS_STATIC; }};
            area 0 {{
                stubnet {loopback(number)}/128;
                interface "eth*" {{ type {"broadcast" if kind == "broadcast" else "ptp"};
                    priority {priority}; hello {HELLO}; dead {DEAD}; wait {DEAD};
                    retransmit {RETRANSMIT}; }};
            }};
        }}''')


def start_frr(namespace, number, devices, kind, priority=1):
    ports = "".join(f'''
        interface {device}
         ipv6 ospf6 network {kind}
         ipv6 ospf6 cost 10
         ipv6 ospf6 priority {priority}
         ipv6 ospf6 hello-interval {HELLO}
         ipv6 ospf6 dead-interval {DEAD}
         ipv6 ospf6 retransmit-interval {RETRANSMIT}
         ipv6 ospf6 area 0
        exit''' for device in devices)
    return peers.Frr(namespace, f'''
        ipv6 route {external(number)} blackhole
        router ospf6
         ospf6 router-id {router_id(number)}
         redistribute static
        exit
        interface lo
         ipv6 ospf6 area 0
        exit {ports}''', "ospf6d", "staticd")


STARTERS = {"mplaned": start_mplaned, "bird": start_bird, "frr": start_frr}
PROTOCOLS = {peers.Mplaned: peers.ROUTE_PROTOCOL, peers.Bird: "bird", peers.Frr: "ospf"}


def add_routers(net, count):
    """Router N has fe80::N on every link, so that the expected next hops can be written down."""
    namespaces = net.add(*(f"r{number}" for number in range(1, count + 1)))
    for number, namespace in enumerate(namespaces, 1):
        namespace.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1,
                          "net.ipv6.conf.all.forwarding": 1})
        namespace.ip(f"address add {loopback(number)}/128 dev lo")
    return namespaces


def address_links(namespace, number, devices):
    namespace.ip(*(f"address add fe80::{number}/64 dev {device}" for device in devices))


def hops(number, *devices):
    return [(device, f"fe80::{number}") for device in devices]


def expect_routes(watched, router, expected):
    """Wait until the router's kernel has exactly these routes through other routers."""
    def routes():
        table = peers.kernel_routes(router.namespace, PROTOCOLS[type(router)])
        ignored = {external(2), external(3)} - set(expected)
        return {prefix: via for prefix, via in table.items()
                if via and via[0][1] and prefix not in ignored}

    try:
        watched.wait_for(lambda: routes() == expected, f"the routes of {router.namespace.label}")
    except netns.LabError:
        ktap.equal(routes(), expected, f"routes of {router.namespace.label}")
        raise


def area_database(daemon):
    return {(row["type-code"], row["id"], row["advertising-router"], row["sequence"],
             row["checksum"]) for row in daemon.show("ospf database") if row["scope"] != "link"}


def ping(namespace, source, destination):
    namespace.run(f"ping -c 1 -w 60 -I {loopback(source)} {loopback(destination)}")


def check_capture(capture, number):
    capture.stop()
    ours = f"ipv6.src == fe80::{number}"
    ktap.equal(capture.malformed(ours), [], "malformed packets")
    packets = capture.packets(f"{ours} && ospf", "ospf.msg", "ipv6.tclass.dscp", "ipv6.hlim")
    assert {packet["ospf.msg"][0] for packet in packets} >= {"1", "2", "4"}
    ktap.equal({(packet["ipv6.tclass.dscp"][0], packet["ipv6.hlim"][0]) for packet in packets},
               {("48", "1")}, "class and hop limit")


def through_a_peer(name, kind):
    """r1 (ours) has two links to r2 (theirs), which has one to r3 (ours)."""
    netns.require_root()
    with netns.Network() as net:
        r1, r2, r3 = add_routers(net, 3)
        net.veth(r1, "eth0", r2, "eth0")
        net.veth(r1, "eth1", r2, "eth1")
        net.veth(r3, "eth2", r2, "eth2")
        devices = ["eth0", "eth1"], ["eth0", "eth1", "eth2"], ["eth2"]
        for number, namespace in enumerate((r1, r2, r3), 1):
            address_links(namespace, number, devices[number - 1])
        captures = {1: peers.Capture(r2, "eth0"), 3: peers.Capture(r2, "eth2")}
        peer = STARTERS[name](r2, 2, devices[1], kind)
        first = start_mplaned(r1, 1, devices[0], kind, extra=PLANE)
        last = start_mplaned(r3, 3, devices[2], kind)

        def expect_all(*links):
            expect_routes(first, first, dict.fromkeys(
                [loopback(2), loopback(3)], hops(2, *links)))
            expect_routes(first, peer, {loopback(1): hops(1, *links), loopback(3): hops(3, "eth2")})
            expect_routes(last, last, dict.fromkeys(
                [loopback(1), loopback(2)], hops(2, "eth2")))
            first.wait_for(lambda: area_database(first) == area_database(last), "equal databases")
            ping(r1, 1, 3)

        expect_all("eth0", "eth1")
        ktap.equal(first.full_neighbors(), [router_id(2)] * 2)
        ktap.equal(peer.full_neighbors(), [router_id(1), router_id(1), router_id(3)])
        assert {"0xa00c", "0xa021"} <= {lsa[0] for lsa in area_database(last)
                                        if lsa[2] == router_id(1)}
        assert 128 in [row["id"] for row in last.show("planes")]

        r1.ip("link set eth1 down")
        expect_all("eth0")
        first.kill()
        r1.ip(f"route flush table all proto {peers.ROUTE_PROTOCOL}")
        first.start()
        expect_all("eth0")
        ktap.equal(first.stop(), 0)
        expect_routes(last, peer, {loopback(3): hops(3, "eth2")})
        for number, capture in captures.items():
            check_capture(capture, number)


def on_one_segment(designated):
    """All three, and a second of ours, share a bridge. Then the designated router leaves."""
    netns.require_root()
    names = {1: "mplaned", 2: "bird", 3: "frr", 4: "mplaned"}
    chosen = list(names.values()).index(designated) + 1
    with netns.Network() as net:
        switch = net.namespace("switch")
        switch.ip("link add br0 up type bridge mcast_snooping 0")
        namespaces = dict(enumerate(add_routers(net, len(names)), 1))
        for number, namespace in namespaces.items():
            net.veth(switch, f"port{number}", namespace, "eth0")
            switch.ip(f"link set port{number} master br0")
            address_links(namespace, number, ["eth0"])
        capture = peers.Capture(switch, "br0")
        # Only the chosen one is eligible, until the last router comes and is made backup.
        routers = {number: STARTERS[name](namespaces[number], number, ["eth0"], "broadcast",
                                          200 if number == chosen else 0)
                   for number, name in names.items() if number != 4}
        netns.wait_for(lambda: len(routers[chosen].full_neighbors()) == 2, "the first adjacencies")
        routers[4] = backup = start_mplaned(namespaces[4], 4, ["eth0"], "broadcast")

        def expect_all(dr):
            for number, router in routers.items():
                others = [other for other in routers if other != number]
                expected = {loopback(other): hops(other, "eth0") for other in others}
                if names[number] != "mplaned":
                    expected |= {external(other): hops(other, "eth0") for other in others
                                 if names[other] != "mplaned"}
                expect_routes(backup, router, expected)
            backup.wait_for(lambda: len(backup.full_neighbors()) == len(routers) - 1, "Full")
            ktap.equal([row["dr"] for row in backup.show("ospf interfaces")
                        if row["interface"] == "eth0"], [router_id(dr)], "designated router")

        expect_all(chosen)
        # FRR 8.4 leaves too. When the backup takes over, FRR may stay Full with it and yet leave
        # the link out of its own Router-LSA for good.
        for number in {chosen, 3}:
            switch.ip(f"link set port{number} nomaster")
            del routers[number]
        expect_all(4)
        check_capture(capture, 4)


def a_large_database(name):
    """1,000 prefixes cross the peer, which learns them in one exchange."""
    netns.require_root()
    prefixes = {f"2001:db8:1:{index:x}::/64" for index in range(1, 1001)}
    with netns.Network() as net:
        r1, r2, r3 = add_routers(net, 3)
        net.veth(r1, "eth0", r2, "eth0")
        net.veth(r3, "eth1", r2, "eth1")
        devices = ["eth0"], ["eth0", "eth1"], ["eth1"]
        for number, namespace in enumerate((r1, r2, r3), 1):
            address_links(namespace, number, devices[number - 1])
        r1.ip(*(f"address add {prefix.replace('::', '::1')} dev eth0" for prefix in prefixes))
        capture = peers.Capture(r2, "eth0")
        first = start_mplaned(r1, 1, devices[0], "point-to-point")
        STARTERS[name](r2, 2, devices[1], "point-to-point")
        last = start_mplaned(r3, 3, devices[2], "point-to-point")
        last.wait_for(lambda: prefixes <= set(peers.kernel_routes(r3)), "every prefix")
        assert prefixes <= {row["prefix"] for row in last.show("routes")}
        first.wait_for(lambda: prefixes <= set(peers.kernel_routes(r2, "bird" if name == "bird"
                                                                   else "ospf")), "the peer")
        check_capture(capture, 1)


for peer_name in ("bird", "frr"):
    for link_kind in ("point-to-point", "broadcast"):
        ktap.case(functools.partial(through_a_peer, peer_name, link_kind),
                  f"through_{peer_name}_{link_kind.replace('-', '_')}")
    ktap.case(functools.partial(a_large_database, peer_name), f"many_prefixes_through_{peer_name}")
for peer_name in STARTERS:
    ktap.case(functools.partial(on_one_segment, peer_name), f"a_segment_led_by_{peer_name}")
ktap.main()
