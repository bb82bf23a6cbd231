#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr filter: BIRD and FRR take its prefix lists, and match the routes that were meant."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers
from registry import case, route

DUMP = route("198.51.100.0/24", 1) + route("2001:db8:1::/48", 1) + route("203.0.113.0/24", 2) + """
route-set: AS1:RS-MIXED
mp-members: AS1, 192.0.2.0/24^25, 10.0.0.0/8^+, 172.16.0.0/12^-, 2001:db8:8000::/33^40-64

filter-set: FLTR-HOLES
mp-filter: AS1:RS-MIXED AND NOT ({ 10.1.0.0/16^+ } OR AS1)
"""
BOTH = {"192.0.2.128/25", "10.0.0.0/8", "10.255.255.255/32", "172.16.0.0/13", "2001:db8:8000::/40",
        "2001:db8:ffff::/64"}
MATCHED = {"AS1:RS-MIXED": BOTH | {"198.51.100.0/24", "2001:db8:1::/48", "10.1.2.0/24"},
           "FLTR-HOLES": BOTH, "AS2": {"203.0.113.0/24"}}
PROBES = set().union(*MATCHED.values(), {"192.0.2.0/24", "192.0.2.0/26", "172.16.0.0/12",
                                         "198.51.100.0/25", "2001:db8:8000::/39",
                                         "2001:db8:8000::/65"})


def list_name(subject):
    return subject.replace(":", "_").replace("-", "_")


def lists(irr, router):
    irr.load(DUMP)
    return "".join(irr.run("filter", name, "--format", router, status=[0]).stdout
                   for name in MATCHED)


@case
def bird_matches_the_routes(irr):
    netns.require_root()
    with netns.Network() as net:
        bird = peers.Bird(net.add("a", "b")[0],
                          "router id 192.0.2.1; protocol device {}\n" + lists(irr, "bird"))
        for subject, expected in MATCHED.items():
            replies = {probe: bird.show(f"eval {probe} ~ {list_name(subject)}_V"
                                        f"{6 if ':' in probe else 4}").strip() for probe in PROBES}
            ktap.equal(replies, {probe: str(probe in expected).upper() for probe in PROBES})


@case
def frr_matches_the_routes_and_a_new_list_replaces_the_old(irr):
    def permitted(name):
        commands = [f"debug prefix-list {name} match {probe}" for probe in PROBES]
        output = frr.vtysh("-d", "zebra", *(word for line in commands for word in ("-c", line)))
        verdicts = [line for line in output.splitlines() if " yields " in line]
        ktap.equal(len(verdicts), len(PROBES), output)
        return {probe for probe, verdict in zip(PROBES, verdicts) if "PERMIT" in verdict}

    netns.require_root()
    with netns.Network() as net:
        frr = peers.Frr(net.add("a", "b")[0], lists(irr, "frr"))
        for subject, expected in MATCHED.items():
            ktap.equal(permitted(list_name(subject)), expected, subject)
        frr.configure(irr.run("filter", "AS2", "--format", "frr", "--name", "FLTR_HOLES").stdout)
        ktap.equal(permitted("FLTR_HOLES"), MATCHED["AS2"])


@case
def json_gives_each_range_its_lengths(irr):
    irr.load(DUMP)
    ktap.equal(irr.json("filter", "AS1:RS-MIXED", "--format", "json", "--afi", "ipv6"), {
        "name": "AS1_RS_MIXED", "ipv4": [], "missing": [],
        "ipv6": [{"prefix": "2001:db8:1::/48", "min-length": 48, "max-length": 48},
                 {"prefix": "2001:db8:8000::/33", "min-length": 40, "max-length": 64}]})


ktap.main()
