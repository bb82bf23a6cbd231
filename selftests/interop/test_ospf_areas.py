#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Areas, external routes, IPv4 and link options beside BIRD and FRR, judged by kernel routes."""

import functools
import re

from ospf_routers import (JOBS, STARTERS, Role, add_chain, add_routers, address_links, bird_config,
                          check_capture, expect_routes, external, hops, ktap, loopback,
                          mplaned_config, netns, peers, ping, routes_of, start_mplaned)

PEERS = ("bird", "frr")
LEFT, RIGHT, BOTH = {"eth0": 0}, {"eth1": 0}, {"eth0": 0, "eth1": 0}


def via(number, device, *prefixes):
    return dict.fromkeys(prefixes, hops(number, device))


def across_a_border(names, area_type):
    """r1 is in area 1, r3 in the backbone, and r2 joins them. Both ends redistribute."""
    stub = "stub" in area_type
    with netns.Network() as net:
        namespaces = add_chain(net)
        # The peers take an NSSA's forwarding address only from a link.
        namespaces[0].ip("address add 2001:db8:1::1/64 dev eth0")
        ours = names.index("mplaned") + 1
        capture = peers.Capture(namespaces[1], "eth0") if area_type == "nssa" else None
        roles = (Role(1, {"eth0": 1}, area_type=area_type, redistributes=not stub),
                 Role(2, {"eth0": 1, "eth1": 0}, area_type=area_type),
                 Role(3, RIGHT, redistributes=True))
        inner, border, outer = routers = [STARTERS[name](namespace, role) for name, namespace, role
                                          in zip(names, namespaces, roles)]
        watched = routers[ours - 1]
        inside = {
            "normal": [loopback(2), loopback(3), external(3)],
            "nssa": [loopback(2), loopback(3), "default"],
            "stub": [loopback(2), loopback(3), "default"],
            "totally-stubby": ["default"] + [loopback(2)] * (ours == 2),
        }[area_type]
        from_inner = [loopback(1), "2001:db8:1::/64"] + [external(1)] * (not stub)
        expect_routes(watched, inner, via(2, "eth0", *inside))
        expect_routes(watched, outer, via(2, "eth1", loopback(2), *from_inner))
        expect_routes(watched, border,
                      via(1, "eth0", *from_inner) | via(3, "eth1", loopback(3), external(3)))
        ping(namespaces[0], 1, 3)
        if capture:
            check_capture(capture, ours)
        namespaces[0].ip("link set eth0 down")
        expect_routes(watched, outer, via(2, "eth1", loopback(2)))


def metrics_of(peer, prefix):
    """The type and the metric by which the peer routes an external prefix."""
    if isinstance(peer, peers.Bird):
        found = re.search(r"(E[12]) \(.*?(\d+)\)", peer.show(f"show route {prefix}"))
        return found[1], int(found[2])
    route = peer.json(f"show ipv6 ospf6 route {prefix}")["routes"][prefix]
    if route["pathType"] == "External-2":
        return "E2", route["metricCostE2"]
    return "E1", route["metricCost"]


def ranges_and_redistribution(name):
    """r1 and r2 are ours. r1's routes come and go, and the peer r3 sees what r2 lets through."""
    rules = """default-route = true; redistribute = ( "connected",
        { source = "static"; except = [ "2001:db8:ff::/48" ]; metric = 7; metric-type = 1; },
        { source = "kernel"; prefixes = [ "2001:db8:b::/48" ]; metric = 99; tag = 5; } );"""
    ranges = 'areas = ( { id = 1; ranges = [ "2001:db8:a0::/44" ]; } );'
    with netns.Network() as net:
        r1, r2, r3 = add_chain(net)
        r1.ip("address add 2001:db8:a1::1/128 dev lo", "address add 2001:db8:a2::1/128 dev lo",
              "link add other up type veth peer name other1", "link set other1 up",
              "address add 2001:db8:c::1/64 dev other")
        first = start_mplaned(r1, Role(1, {"eth0": 1}, protocol=rules))
        start_mplaned(r2, Role(2, {"eth0": 1, "eth1": 0}, protocol=ranges))
        peer = STARTERS[name](r3, Role(3, RIGHT))
        always = [loopback(1), loopback(2), "2001:db8:a0::/44"]
        expect_routes(first, peer, via(2, "eth1", *always, "2001:db8:c::/64"))
        ktap.equal(peers.kernel_routes(r2)["2001:db8:a0::/44"], [], "the discarding route")

        r1.ip(*(f"route add {route} via 2001:db8:c::2" for route in (
            "default", "2001:db8:5::/48", "2001:db8:ff::/64", "2001:db8:b::/48 proto bgp",
            "2001:db8:d::/48 proto bgp")))
        expect_routes(first, peer, via(2, "eth1", *always, "2001:db8:c::/64", "default",
                                       "2001:db8:5::/48", "2001:db8:b::/48"))
        ktap.equal(metrics_of(peer, "2001:db8:5::/48"), ("E1", 27))
        ktap.equal(metrics_of(peer, "2001:db8:b::/48"), ("E2", 99))
        r1.ip("link set other1 down")
        expect_routes(first, peer, via(2, "eth1", *always))


@ktap.case
def ipv4_through_bird():
    """BIRD's r1 shares a subnet with r2. Between r2 and r3, both ours, is a link without IPv4."""
    both = 'families = [ "ipv6", "ipv4" ];'
    with netns.Network() as net:
        r1, r2, r3 = add_chain(net)
        for number, namespace in enumerate((r1, r2, r3), 1):
            namespace.ip(f"address add 192.0.2.{number}/32 dev lo")
        r1.ip("address add 198.51.100.1/24 dev eth0")
        r2.ip("address add 198.51.100.2/24 dev eth0", "route add blackhole 203.0.113.0/24")
        peer = peers.Bird(r1, bird_config(Role(1, LEFT, "broadcast"), "ipv4"))
        middle = start_mplaned(r2, Role(2, BOTH, "broadcast", redistributes=True, protocol=both))
        last = start_mplaned(r3, Role(3, RIGHT, "broadcast", protocol=both))
        expect_routes(middle, peer, dict.fromkeys(
            ["192.0.2.2", "192.0.2.3", "203.0.113.0/24"], [("eth0", "198.51.100.2")]), 4)
        expect_routes(middle, middle, {"192.0.2.1": [("eth0", "198.51.100.1")],
                                       "192.0.2.3": hops(3, "eth1")}, 4)
        last.wait_for(lambda: "192.0.2.1" in routes_of(last, 4), "a route to BIRD")
        r1.run("ping -c 1 -w 60 -I 192.0.2.1 192.0.2.3")


def chain(*keys, more=""):
    """Each key is named by its kind of SHA. BIRD's IDs end at 255."""
    listed = ", ".join(f'{{ id = {key % 251}; algorithm = "hmac-sha-{key}"; '
                       f'secret = "secret{key}"; {more} }}' for key in keys)
    return f'key-chain = "c"; key-chains = ( {{ name = "c"; keys = ( {listed} ); }} );'


@ktap.case
def keys_roll_over_with_bird():
    """We send with each algorithm in turn, and BIRD with SHA-1 and then with SHA-512."""
    def bird_role(*keys):
        return Role(1, LEFT, port="authentication cryptographic;" + "".join(
            f'password "secret{key}" {{ id {key % 251}; algorithm hmac sha{key}; }};'
            for key in keys))

    def role(*keys):
        return Role(2, BOTH, protocol=chain(*keys))

    with netns.Network() as net:
        r1, r2, _ = add_chain(net)
        capture = peers.Capture(r2, "eth0")
        peer = peers.Bird(r1, bird_config(bird_role(1, 256, 384, 512)))
        ours = start_mplaned(r2, role(1))
        expected = [loopback(2)]
        for key in (256, 384, 512):
            expect_routes(ours, peer, via(2, "eth0", *expected))
            ours.reload(mplaned_config(r2, role(key, 1)))
            expected.append(loopback(key))
            r2.ip(f"address add {loopback(key)}/128 dev lo")
        peer.configure(bird_config(bird_role(512)))
        ours.reload(mplaned_config(r2, role(512)))
        r1.ip("address add 2001:db8:9::1/64 dev eth0")
        expect_routes(ours, peer, via(2, "eth0", *expected))
        expect_routes(ours, ours, via(1, "eth0", loopback(1), "2001:db8:9::/64"))
        assert "from full to" not in ours.log()
        shown = [ours.show(f"ospf {topic}") for topic in ("interfaces", "neighbors", "status")]
        assert "secret512" not in ours.log() + str(shown)
        check_capture(capture, 2)


@ktap.case
def authentication_with_frr():
    with netns.Network() as net:
        r1, r2, _ = add_chain(net)
        peer = STARTERS["frr"](r1, Role(1, LEFT, port="ipv6 ospf6 authentication key-id 5 "
                                        "hash-algo hmac-sha-256 key secret256"))
        ours = start_mplaned(r2, Role(2, BOTH, protocol=chain(256)))
        ours.wait_for(lambda: "swap-protocol-id" in str(ours.show("ospf neighbors")), "the hint")
        ours.reload(mplaned_config(r2, Role(2, BOTH,
                                            protocol=chain(256, more="swap-protocol-id = true;"))))
        expect_routes(ours, peer, via(2, "eth0", loopback(2)))
        expect_routes(ours, ours, via(1, "eth0", loopback(1)))


@ktap.case
def point_to_multipoint_with_bird():
    """BIRD's kind sends no multicast, so each side lists the other."""
    kind = "point-to-multipoint"
    with netns.Network() as net:
        r1, r2, _ = add_chain(net)
        r2.ip("address add 2001:db8:1::2/64 dev eth0")
        peer = STARTERS["bird"](r1, Role(1, LEFT, kind, port="neighbors { fe80::2; };"))
        ours = start_mplaned(r2, Role(2, LEFT, kind, port='neighbors = [ "fe80::1" ];'))
        expect_routes(ours, peer, via(2, "eth0", loopback(2), "2001:db8:1::2"))
        expect_routes(ours, ours, via(1, "eth0", loopback(1)))


def stub_router(name):
    """The peer r1 has a link to r2 and one to r3, which both have a link to r4."""
    links = {"eth0": (1, 2), "eth1": (1, 3), "eth2": (2, 4), "eth3": (3, 4)}
    with netns.Network() as net:
        namespaces = dict(enumerate(add_routers(net, 4), 1))
        for device, (a, b) in links.items():
            net.veth(namespaces[a], device, namespaces[b], device)
        roles, routers = {}, {}
        for number, namespace in namespaces.items():
            roles[number] = Role(number, {device: 0 for device in links if number in links[device]})
            address_links(namespace, number, roles[number].areas)
            routers[number] = STARTERS["mplaned" if number > 1 else name](namespace, roles[number])
        near = via(2, "eth0", loopback(2)) | via(3, "eth1", loopback(3))
        expect_routes(routers[2], routers[1],
                      near | {loopback(4): hops(2, "eth0") + hops(3, "eth1")})
        roles[2].protocol = "stub-router = true;"
        routers[2].reload(mplaned_config(namespaces[2], roles[2]))
        expect_routes(routers[2], routers[1], near | via(3, "eth1", loopback(4)))


for kind in ("normal", "stub", "totally-stubby", "nssa"):
    for trio in (("bird", "mplaned", "frr"), ("frr", "mplaned", "bird"),
                 ("mplaned", "bird", "mplaned"), ("mplaned", "frr", "mplaned")):
        if kind != "stub" or trio[0] != "mplaned":
            ktap.case(functools.partial(across_a_border, trio, kind),
                      "_".join((kind.replace("-", "_"), "area", *trio)))
for peer_name in PEERS:
    for test in (ranges_and_redistribution, stub_router):
        ktap.case(functools.partial(test, peer_name), f"{test.__name__}_with_{peer_name}")
ktap.main(jobs=JOBS)
