#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Planes and edges beside other software: BIRD's tables, the bridge's snooping, and tshark."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

TIMERS = 'ospf = { type = "point-to-point"; hello-interval = 1; dead-interval = 60; };'
PLANE = 'planes = ( { name = "theirs"; id = 130; table = 1000; match = ( { dscp = 46; } ); } );'
JOIN = 'joins = ( { group = "ff3e::1"; source = "2001:db8:1::2"; } );'


def scratch():
    netns.require_root()
    return netns.Network()


def triangle(net):
    """Namespaces 1 to 3, in which ethN leads to N, and a router's own number to its hosts."""
    spaces = dict(enumerate(net.add("r1", "r2", "r3"), 1))
    for number, space in spaces.items():
        space.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
        net.veth(space, f"eth{number}", space, "host")
    for a, b in (1, 2), (1, 3), (2, 3):
        net.veth(spaces[a], f"eth{b}", spaces[b], f"eth{a}")
    for number, space in spaces.items():
        space.ip(f"address add 2001:db8::{number}/128 dev lo",
                 f"address add 2001:db8:{number}::1/64 dev eth{number}",
                 *(f"address add fe80::{number}/64 dev eth{other}" for other in spaces))
    return spaces


def router(number, edge="", more=""):
    ports = ", ".join(f'{{ name = "eth{other}"; }}' for other in (1, 2, 3) if other != number)
    return f"""router-id = "192.0.2.{number}"; {TIMERS} {more}
        interfaces = ( {{ name = "lo"; }}, {ports},
                       {{ name = "eth{number}"; role = "edge"; {edge} }} );"""


def bird_table(route):
    return f"""router id 192.0.2.3; protocol device {{ }}
        protocol static {{ ipv6; {route} }}
        protocol kernel {{ kernel table 1000; ipv6 {{ export all; }}; }}"""


@ktap.case
def a_table_that_bird_fills_routes_a_plane_written_elsewhere(net):
    spaces = triangle(net)
    capture = peers.Capture(spaces[2], "eth3", "tcp port 646")
    peers.Mplaned(spaces[1], router(1))
    peers.Mplaned(spaces[2], router(2, more=PLANE))
    leaf = peers.Mplaned(spaces[3], router(3, edge=JOIN))

    def expect(upstream):
        wanted = {0: "192.0.2.1", 130: upstream}
        leaf.wait_for(lambda: {row["plane"]: row["upstream"] for row in leaf.show("trees")}
                      == wanted, f"the upstreams {wanted}")

    expect("192.0.2.1")
    bird = peers.Bird(spaces[3], bird_table('route 2001:db8::/64 via fe80::2 % eth2;'))
    expect("192.0.2.2")
    bird.configure(bird_table("route 2001:db8::/64 unreachable;"))
    expect("192.0.2.1")
    spaces[3].ip("route add 2001:db8::1 table 1000 nexthop via fe80::2 dev eth2 "
                 "nexthop via fe80::9 dev eth1")
    expect("192.0.2.2")
    table = spaces[3].run("mplane show planes").stdout
    ktap.note(table)
    assert "theirs" in table and "1000" in table, table

    bulletins = "ldp.msg.type == 0x3f10"
    netns.wait_for(lambda: capture.values(bulletins, "ldp.msg.experiment.id"), "a bulletin")
    ktap.equal(set(capture.values(bulletins, "ldp.msg.experiment.id")), {"0xf06d706c"})
    ktap.equal(capture.malformed(f"({bulletins} || ldp.msg.type == 0x200) && "
                                 "!(ldp.msg.tlv.fec.type == 6)"), [])


@ktap.case
def routers_behind_a_snooping_querier_elect_one_forwarder(net):
    switch, *spaces = net.add("switch", "a", "b")
    switch.ip("link add br0 type bridge mcast_snooping 1 mcast_querier 1 mcast_query_use_ifaddr 1 "
              "mcast_igmp_version 3 mcast_mld_version 2 mcast_startup_query_count 1000 "
              "mcast_startup_query_interval 100 mcast_query_response_interval 50",
              "link set br0 addrgenmode none", "address add 10.0.0.2/24 dev br0",
              "address add fe80::2/64 dev br0", "link set br0 up")
    daemons = []
    for host, space in enumerate(spaces, 5):
        space.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
        net.veth(switch, f"port{host}", space, "eth0")
        switch.ip(f"link set port{host} master br0")
        space.ip(f"address add 10.0.0.{host}/24 dev eth0", f"address add fe80::{host}/64 dev eth0")
        daemons.append(peers.Mplaned(space, f"""router-id = "192.0.2.{host}";
            membership = {{ forwarder-priority = {host}; }};
            interfaces = ( {{ name = "eth0"; role = "edge"; }} );"""))
    low, high = daemons

    def expect(daemon, topic, key, values):
        daemon.wait_for(lambda: [row[key] for row in daemon.show(topic)] == values,
                        f"{key} in {topic} to be {values}")

    for daemon in daemons:
        expect(daemon, "queriers", "state", ["non-querier"] * 2)
        expect(daemon, "forwarders", "forwarder", ["10.0.0.6", "fe80::6"])
    # Once it has forgotten their first queries, only advertisements tell it of the routers.
    switch.ip(*(f"link set port{host} type bridge_slave mcast_router {mode}"
                for host in (5, 6) for mode in (0, 1)))
    netns.wait_for(lambda: all(f"port{host}" in switch.run("bridge -d mdb show").stdout
                               .partition("router ports")[2] for host in (5, 6)), "router ports")
    high.process.popen.kill()
    expect(low, "forwarders", "state", ["forwarder"] * 2)
    ktap.note(spaces[0].run("mplane show forwarders").stdout)


ktap.main(scratch)
