#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""A compiled policy in real BIRD and FRR: what each chooses, withholds and aggregates.

The router under test is AS 64496. One BIRD plays all its neighbours, each with tables of its own.
"""

import functools
import ipaddress
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

POLICY = f"""
include '{netns.ROOT}/Documentation/examples/border.policy'.

address of north_campus is_a ['10.99.0.0/16'].
address of overseas is_a ['10.1.0.0/16', '2001:db8:a00::/40'].
address of island is_a ['10.1.128.0/17'].
prefer_route_through skylink destined_to overseas.
avoid_route_through coastline-AS64510.
avoid_route_through harbour_core-south_campus destined_to initech.

% A tenant within globex's addresses, and globex again within the tenant's.
address of tenant is_a ['198.51.100.128/25'].
address of globex_west is_a ['198.51.100.192/26'].

aggregate_route_to north_campus for skylink.
"""

# The last is no adjacent_domain, and gets the filter for any other neighbour.
NEIGHBOURS = {"north": 64497, "south": 64498, "coastline": 64500, "skylink": 64501,
              "stranger": 64509}
OWN = "10.200.0.0/16"
MARKER = "10.99.0.0/16"

# What each neighbour announces, with the path behind it.
OFFERS = {
    "north": {"192.0.2.0/26": [], "192.0.2.16/28": [], "2001:db8:101:1::/64": []},
    "south": {"192.0.2.64/26": [], "2001:db8:102::/48": [], "203.0.113.0/25": [64504]},
    "coastline": {
        "10.1.0.0/24": [], "10.1.128.0/24": [1, 2], "2001:db8:a01::/48": [],
        "10.2.0.0/16": [1, 2], "2001:db8:b00::/48": [1, 2],
        "10.3.0.0/16": [64510], "10.4.0.0/16": [1, 64510],
        "198.51.100.0/24": [64502], "198.51.100.128/25": [3], "198.51.100.192/26": [64503],
        "2001:db8:201::/48": [64502], "203.0.113.0/25": [1, 2, 64504],
    },
    "skylink": {
        "10.1.0.0/24": [1, 2], "10.1.128.0/24": [], "2001:db8:a01::/48": [1, 2],
        "10.2.0.0/16": [], "2001:db8:b00::/48": [],
    },
    "stranger": {"10.3.0.0/16": [1, 2, 3], "10.4.0.0/16": [1, 2, 3]},
}

# In all but the last, the policy overrules the shorter path.
CHOICES = {
    "10.1.0.0/24": "skylink", "2001:db8:a01::/48": "skylink",       # preferred for overseas
    "10.2.0.0/16": "coastline", "2001:db8:b00::/48": "coastline",   # avoided for the rest
    "10.1.128.0/24": "coastline",                                   # island is not overseas
    "203.0.113.0/25": "coastline",                                  # our circuit to south
    "10.3.0.0/16": "stranger",                                         # a distant circuit
    "10.4.0.0/16": "coastline",                                     # its ends, but not adjacent
}

COMPETITORS = {"198.51.100.0/24", "198.51.100.192/26", "2001:db8:201::/48", "203.0.113.0/25"}
AGGREGATES = {"192.0.2.0/24", "2001:db8:100::/40"}


def expected(name):
    """A route never goes back to the neighbour that it came from."""
    if name == "coastline":
        return AGGREGATES | {OWN, MARKER}
    if name == "skylink":
        return AGGREGATES | {OWN, MARKER, "192.0.2.0/26", "2001:db8:101::/48"}
    routes = {prefix for giver, offers in OFFERS.items() for prefix in offers
              if CHOICES.get(prefix, giver) == giver != name} - COMPETITORS
    return routes | {OWN} | ({"203.0.113.0/25"} if name == "north" else {MARKER})


def links():
    return enumerate(NEIGHBOURS.items(), 1)


def version(prefix):
    return ipaddress.ip_network(prefix).version


def world_config():
    lines = ["router id 10.0.0.2; protocol device {}"]
    for link, (name, asn) in links():
        for v in (4, 6):
            routes = "".join(
                f"route {prefix} blackhole {{ "
                + "".join(f"bgp_path.prepend({hop}); " for hop in reversed(path)) + "}; "
                for prefix, path in OFFERS[name].items() if version(prefix) == v)
            lines += [f"ipv{v} table {name}{v};",
                      f"protocol static {{ ipv{v} {{ table {name}{v}; }}; {routes}}}"]
        lines.append(f"""protocol bgp {name} {{
            router id 10.0.{link}.2; local 10.0.{link}.2 as {asn}; neighbor 10.0.{link}.1 as 64496;
            connect delay time 1; connect retry time 1; error wait time 1, 2;
            ipv4 {{ table {name}4; import all; export where source = RTS_STATIC; }};
            ipv6 {{ table {name}6; import all; export where source = RTS_STATIC;
                    next hop address 2001:db8:f:{link}::2; }}; }}""")
    lines.append(f"protocol static marker {{ disabled; ipv4 {{ table north4; }}; "
                 f"route {MARKER} blackhole; }}")
    return "\n".join(lines)


def export_filter(name, asn):
    return "mplane_export" if name == "stranger" else f"mplane_export_AS{asn}"


class BirdRouter:
    def __init__(self, namespace, compiled):
        lines = ["router id 10.0.0.1; protocol device {}", compiled,
                 f"protocol static {{ ipv4; route {OWN} blackhole; }}",
                 "protocol direct { ipv4; ipv6; }"]
        for link, (name, asn) in links():
            filters = f"import filter mplane_import; export filter {export_filter(name, asn)};"
            lines.append(f"""protocol bgp {name} {{
                local 10.0.{link}.1 as 64496; neighbor 10.0.{link}.2 as {asn}; passive;
                ipv4 {{ {filters} }};
                ipv6 {{ {filters} next hop address 2001:db8:f:{link}::1; }}; }}""")
        self.daemon = peers.Bird(namespace, "\n".join(lines))

    def routes(self):
        """Each route that a neighbour gave, as (prefix, neighbour, whether it is chosen)."""
        prefix = None
        for line in self.daemon.show("show route where source = RTS_BGP").splitlines():
            if match := re.match(r"(\S*)\s+unicast \[(\w+) [^]]*\] (\*?)", line):
                prefix = match[1] or prefix
                yield prefix, match[2], bool(match[3])


class FrrRouter:
    def __init__(self, namespace, compiled):
        lines = ["router bgp 64496", "bgp router-id 10.0.0.1", "no bgp network import-check",
                 "coalesce-time 0"]
        for link, (name, asn) in links():
            lines += [f"neighbor 10.0.{link}.2 remote-as {asn}", f"neighbor 10.0.{link}.2 passive"]
        for v in (4, 6):
            lines += [f"address-family ipv{v} unicast", f"network {OWN}" if v == 4 else "!"]
            for link, (name, asn) in links():
                lines += [f"neighbor 10.0.{link}.2 {words}" for words in (
                    "activate", "route-map mplane_import in",
                    f"route-map {export_filter(name, asn)} out")]
            lines.append("exit-address-family")
        self.daemon = peers.Frr(namespace, "\n".join([*lines, "exit", compiled]), "bgpd")

    def routes(self):
        names = {f"10.0.{link}.2": name for link, (name, _) in links()}
        for v in (4, 6):
            table = self.daemon.json(f"show bgp ipv{v} unicast").get("routes", {})
            yield from ((prefix, names[path["peerId"]], path.get("bestpath", False))
                        for prefix, paths in table.items() for path in paths
                        if path["peerId"] in names)


def heard(world, name):
    shown = world.show(f"show route table {name}4 table {name}6 where source = RTS_BGP")
    return set(re.findall(r"^\S+/\d+", shown, re.MULTILINE))


def settle(actual, wanted, what):
    try:
        netns.wait_for(lambda: actual() == wanted, what)
    except netns.LabError:
        ktap.equal(sorted(actual() ^ wanted), [], f"the difference in {what}")


def chooses_withholds_and_aggregates(output_format, router_type):
    netns.require_root()
    with netns.Network() as net:
        ours, theirs = net.add("router", "world")
        for link, _ in links():
            net.veth(ours, f"eth{link}", theirs, f"eth{link}")
        for end, namespace in enumerate((ours, theirs), 1):
            namespace.ip(*(f"address add {address} dev eth{link}" for link, _ in links()
                           for address in (f"10.0.{link}.{end}/24",
                                           f"2001:db8:f:{link}::{end}/64 nodad")))
        path = net.folder / "test.policy"
        path.write_text(POLICY)
        router = router_type(ours, netns.run(["mplane", "policy", "compile", path, "--format",
                                              output_format]).stdout)
        world = peers.Bird(theirs, world_config())

        settle(lambda: {route[:2] for route in router.routes()},
               {(prefix, name) for name in OFFERS for prefix in OFFERS[name]}, "the routes taken")
        settle(lambda: {route[:2] for route in router.routes() if route[2] and route[0] in CHOICES},
               set(CHOICES.items()), "the routes chosen")
        # A route that leaked would be sent before this one, which comes after all the others.
        world.show("enable marker")
        for name in reversed(NEIGHBOURS):
            settle(functools.partial(heard, world, name), expected(name), f"what {name} hears")


ktap.case(functools.partial(chooses_withholds_and_aggregates, "bird", BirdRouter), "in_bird")
ktap.case(functools.partial(chooses_withholds_and_aggregates, "frr", FrrRouter), "in_frr")
ktap.main()
