#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Costs from `mplane costs` in running routers, and topologies from `mplane show topology`."""

import json
import re
import select
import socket
import struct
import sys
from ipaddress import IPv6Address
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import costs
import ktap
import netns
import peers
from netlab import topology
from netlab.lab import Lab

IPV6_RECVERR, MCAST_JOIN_SOURCE_GROUP = 25, 46
PORT_UNREACHABLE = 1
# A sock_extended_err's ICMP type, and the address of the sockaddr_in6 that follows it.
ICMP_ERROR = struct.Struct("5xB10x8x16s4x")
PROBE_SECONDS = 0.5
GROUP = "ff3e::8000:1"


def settings(path, dialect, router, *options):
    result = costs.run("costs", path, "--format", dialect, "--router", router, *options)
    assert result.returncode in (0, 1), result.stderr
    return result.stdout


def load_settings(router, text):
    """Give a lab's router the settings as they are, with only its ports to hosts added."""
    ports = '{ name = "lo"; role = "passive"; }, { name = "edge"; role = "edge"; },'
    router.config_file.write_text(
        f'router-id = "{router.id}";\n'
        'ospf = { type = "point-to-point"; hello-interval = 1; dead-interval = 60; };\n'
        + text.replace("interfaces = (", "interfaces = (" + ports))
    router.request({"command": "reload"})


def trace(lab, source, target):
    """The routers that datagrams really cross, as traceroute finds them; or None."""
    names = {IPv6Address(address): router.name for router in lab.routers.values()
             for address in (router.address, router.edge_address)}
    path = [source]
    with lab.routers[source].namespace.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
        probe.setsockopt(socket.IPPROTO_IPV6, IPV6_RECVERR, 1)
        for hops in range(1, len(lab.routers)):
            probe.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, hops)
            try:
                probe.sendto(b"", (lab.routers[target].address, 33434))
            except OSError:
                return None
            if not select.select([probe], [], [], PROBE_SECONDS)[0]:
                return None
            kind, address = ICMP_ERROR.unpack(probe.recvmsg(1, 256, socket.MSG_ERRQUEUE)[1][0][2])
            path.append(names[IPv6Address(address)])
            if kind == PORT_UNREACHABLE:
                return path
    return None


def wait_for_paths(lab, paths):
    try:
        netns.wait_for(lambda: all(trace(lab, path[0], path[-1]) == path for path in paths))
    except netns.LabError:
        for path in paths:
            ktap.equal(trace(lab, path[0], path[-1]), path, "the traffic's path")


def crosses(path, link):
    return any({a, b} == {link.a, link.b} for a, b in zip(path, path[1:]))


def check_live_topology(lab, figures):
    """The daemon's file must describe the network as the file that it was built from does."""
    live = lab.network.folder / "live.topology"
    live.write_text(lab.routers["r5"].namespace.run("mplane show topology").stdout)
    names = {router.id: router.name for router in lab.routers.values()}

    def described(links, name):
        return sorted((sorted([name(link["a"]), name(link["b"])]), link["delay-us"],
                       link["bandwidth-bps"], link["flaps"]) for link in links)

    ktap.equal(described(json.loads(costs.run("-j", "topology", live).stdout)["links"], names.get),
               described(figures, str), "links")
    return live, names


@ktap.case
def traffic_takes_the_primaries_and_after_a_cut_the_secondaries():
    path = netns.shared("examples/figure-24.topology")
    answer = costs.solve(path)
    figures = json.loads(costs.run("-j", "topology", path).stdout)["links"]
    ktap.equal(answer["unmet"], [])
    routes, rerouted = answer["routes"], 0
    with Lab(topology.load(path)) as lab:
        for router in lab.routers.values():
            router.namespace.sysctl({"net.ipv6.icmp.ratemask": 255})
            for port in router.ports:
                port.config["flaps"] = figures[lab.topology.links.index(port.link)]["flaps"]
        lab.start()
        live, names = check_live_topology(lab, figures)
        ktap.equal(sorted([names[router] for router in route["primary"]]
                          for route in costs.solve(live, "--policy", path)["routes"]),
                   sorted(route["primary"] for route in routes), "primaries of the live network")
        for name, router in lab.routers.items():
            load_settings(router, settings(path, "mplaned", name))
        wait_for_paths(lab, [route["primary"] for route in routes])
        for link in lab.topology.links:
            kept = [route["primary"] for route in routes if not crosses(route["primary"], link)]
            moved = [route["secondary"] for route in routes
                     if crosses(route["primary"], link) and not crosses(route["secondary"], link)]
            if moved:
                lab.cut(link.a, link.b)
                wait_for_paths(lab, moved + kept)
                lab.restore(link.a, link.b)
                rerouted += len(moved)
    ktap.note(f"{len(routes)} primaries; {rerouted} moves to a secondary")
    assert rerouted >= len(routes)


def join(receiver, source):
    def storage(address):
        return struct.pack("H6x16s104x", socket.AF_INET6, IPv6Address(address).packed)

    listener = receiver.host.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    index = json.loads(receiver.host.run("ip -j link show eth0").stdout)[0]["ifindex"]
    listener.setsockopt(socket.IPPROTO_IPV6, MCAST_JOIN_SOURCE_GROUP,
                        struct.pack("I0L", index) + storage(GROUP) + storage(source.host_address))
    return listener


@ktap.case
def a_route_that_the_costs_cannot_give_is_built_in_its_plane():
    with netns.Network() as scratch:
        path = scratch.folder / "net.topology"
        path.write_text("""
            links = ( { a = "s"; b = "x"; }, { a = "x"; b = "t"; },
                      { a = "s"; b = "y"; }, { a = "y"; b = "t"; } );
            paths = ( { primary = [ "s", "x", "t" ]; }, { primary = [ "s", "y", "t" ]; } );""")
        with Lab(topology.load(path)) as lab:
            for router in lab.routers.values():
                del router.config["planes"]
            lab.start()
            for name, router in lab.routers.items():
                load_settings(router, settings(path, "mplaned", name).replace(
                    '"plane-cost";', '"plane-cost"; match = ( { dscp = 46; } );'))
            s, t, x, y = (lab.routers[name] for name in "stxy")
            with join(s, t):
                netns.wait_for(lambda: {row["plane"]: row["upstream"] for row in s.show("trees")}
                               == {0: x.id, 128: y.id}, "a tree along each route")


@ktap.case
def bird_and_frr_on_a_lan_are_read_and_take_their_settings():
    def bird_config(interfaces):
        return ("router id 192.0.2.2; protocol device {} protocol ospf v3 { area 0 {\n"
                + interfaces.replace("{ cost", "{ hello 1; dead 40; wait 2; cost") + "}; }")

    with netns.Network() as net:
        switch, *spaces = net.add("switch", "ours", "bird", "frr")
        switch.ip("link add br0 type bridge mcast_snooping 0", "link set br0 up")
        for number, space in enumerate(spaces):
            net.veth(space, "lan", switch, f"port{number}")
            switch.ip(f"link set port{number} master br0")
        bird = peers.Bird(spaces[1], bird_config('interface "lan" { cost 21; };'))
        frr = peers.Frr(spaces[2], """
            router ospf6
             ospf6 router-id 192.0.2.3
            exit
            interface lan
             ipv6 ospf6 hello-interval 1
             ipv6 ospf6 priority 0
             ipv6 ospf6 cost 31
             ipv6 ospf6 area 0""", "ospf6d")
        ours = peers.Mplaned(spaces[0], """router-id = "192.0.2.1"; interfaces = ( { name = "lan";
            hello-interval = 1; dead-interval = 40; priority = 0; cost = 11; } );""")

        def wait_for_costs(one, two, three):
            wanted = [("1", "2", one, two), ("1", "3", one, three), ("2", "3", two, three)]
            ours.wait_for(lambda: wanted == sorted(
                (row["a"][-1], row["b"][-1], row["cost"], row["reverse-cost"])
                for row in ours.show("topology")), f"the links {wanted}")

        wait_for_costs(11, 21, 31)
        live = net.folder / "live.topology"
        live.write_text(spaces[0].run("mplane show topology").stdout + """
            fixed = ( { a = "192.0.2.2"; b = "192.0.2.3"; cost = 52; reverse-cost = 53; } );""")

        def named(space, text):
            devices = json.loads(space.run("ip -j link").stdout)
            names = {device["ifindex"]: device["ifname"] for device in devices}
            return re.sub(r"\bif(\d+)\b", lambda match: names[int(match[1])], text)

        bird.configure(bird_config(named(spaces[1], settings(live, "bird", "192.0.2.2"))))
        frr.configure(named(spaces[2], settings(live, "frr", "192.0.2.3")))
        wait_for_costs(11, 52, 53)


@ktap.case
def odd_names_stay_text_to_each_parser():
    peers.require_frr()
    netns.require_programs("bird")
    with netns.Network() as net:
        path, config = net.folder / "net.topology", net.folder / "config"
        path.write_text(r"""links = ( { a = "Zürich"; b = "x\"; } /* ? #"; },
            { a = "Zürich"; b = "a very long name 1"; },
            { a = "Zürich"; b = "a very long name 2"; },
            { a = "Zürich"; b = "y"; a-interface = "e\"*"; },
            { a = "Zürich"; b = "z"; a-interface = "ge-0.100"; } );""")
        for dialect, frame, command in (
                ("bird", "router id 1; protocol ospf v3 { area 0 {\n%s}; }", ["bird", "-p", "-c"]),
                ("frr", "%s", ["vtysh", "--config_dir", net.folder, "-C", "-f"]),
                ("mplaned", "router-id = 1;\n%s", ["mplaned", "-n", "-f"])):
            text = settings(path, dialect, "Zürich")
            ktap.equal(len(set(re.findall(r'(?m)(?:^interface |name = )"?([^" \n]+)', text))), 5)
            config.write_text(frame % text)
            netns.run([*command, config])
            config.write_text(frame % re.sub(r"cost (= )?1\b", r"cost \g<1>-1", text))
            assert netns.run([*command, config], check=False).returncode, dialect


ktap.main(netns.require_root)
