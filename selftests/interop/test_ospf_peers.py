#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""OSPFv3 beside BIRD and FRR, with tshark reading the wire."""

import functools

from ospf_routers import (JOBS, STARTERS, Role, add_chain, add_routers, address_links,
                          check_capture, expect_routes, external, hops, ktap, loopback, netns,
                          peers, ping, router_id)

PLANE = 'planes = ( { name = "live"; id = 128; metric = "delay"; match = ( { dscp = 46; } ); } );'


def start(name, namespace, number, devices, kind, **role):
    return STARTERS[name](namespace, Role(number, dict.fromkeys(devices, 0), kind, **role))


def area_database(daemon):
    return {(row["type-code"], row["id"], row["advertising-router"], row["sequence"],
             row["checksum"]) for row in daemon.show("ospf database") if row["scope"] != "link"}


def through_a_peer(name, kind):
    """r1 (ours) has two links to r2 (theirs), which has one to r3 (ours)."""
    with netns.Network() as net:
        r1, r2, r3 = add_routers(net, 3)
        net.veth(r1, "eth0", r2, "eth0")
        net.veth(r1, "eth1", r2, "eth1")
        net.veth(r3, "eth2", r2, "eth2")
        devices = ["eth0", "eth1"], ["eth0", "eth1", "eth2"], ["eth2"]
        for number, namespace in enumerate((r1, r2, r3), 1):
            address_links(namespace, number, devices[number - 1])
        capture = peers.Capture(r2, "eth0")
        peer = start(name, r2, 2, devices[1], kind)
        first = start("mplaned", r1, 1, devices[0], kind, top=PLANE)
        last = start("mplaned", r3, 3, devices[2], kind)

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
        check_capture(capture, 1)


def on_one_segment(designated):
    """All three, and a second of ours, share a bridge. Then the designated router leaves."""
    names = {1: "mplaned", 2: "bird", 3: "frr", 4: "mplaned"}
    chosen = list(names.values()).index(designated) + 1
    with netns.Network() as net:
        namespaces = dict(enumerate(add_routers(net, len(names)), 1))
        switch = net.namespace("switch")
        switch.ip("link add br0 up type bridge mcast_snooping 0")
        for number, namespace in namespaces.items():
            net.veth(switch, f"port{number}", namespace, "eth0")
            switch.ip(f"link set port{number} master br0")
            address_links(namespace, number, ["eth0"])
        capture = peers.Capture(switch, "br0")
        # Only the chosen one is eligible, until the last router comes and is made backup.
        routers = {number: start(name, namespaces[number], number, ["eth0"], "broadcast",
                                 priority=200 if number == chosen else 0,
                                 redistributes=name != "mplaned")
                   for number, name in names.items() if number != 4}
        netns.wait_for(lambda: len(routers[chosen].full_neighbors()) == 2, "the first adjacencies")
        routers[4] = backup = start("mplaned", namespaces[4], 4, ["eth0"], "broadcast")

        def expect_all(dr):
            for number, router in routers.items():
                others = [other for other in routers if other != number]
                expected = {loopback(other): hops(other, "eth0") for other in others}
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
    prefixes = {f"2001:db8:1:{index:x}::/64" for index in range(1, 1001)}
    with netns.Network() as net:
        r1, r2, r3 = add_chain(net)
        devices = ["eth0"], ["eth0", "eth1"], ["eth1"]
        r1.ip(*(f"address add {prefix.replace('::', '::1')} dev eth0" for prefix in prefixes))
        capture = peers.Capture(r2, "eth0")
        first = start("mplaned", r1, 1, devices[0], "point-to-point")
        start(name, r2, 2, devices[1], "point-to-point")
        last = start("mplaned", r3, 3, devices[2], "point-to-point")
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
ktap.main(jobs=JOBS)
