#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Policy files steer the paths that real daemons resolve, from the start and on each reload.

    A.src --- G.near --- Z.dst        the cheaper way
         `--- H.far  ---'
"""

import contextlib
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

ADDRESSES = {"src": "A.src", "near": "G.near", "far": "H.far", "dst": "Z.dst"}
LINKS = [("src", "near", 1), ("near", "dst", 1), ("src", "far", 2), ("far", "dst", 1)]
KNOWLEDGE = "".join(f"domain_address of {name} is_a {address}.\n"
                    for name, address in ADDRESSES.items()) + """
    member of rival_group is_a [src]. rival_group is_a competitor."""
NO_COMPETITORS = "if X is_a competitor then prohibit_transit_packet from X."


def link_local(name):
    return f"fe80::{list(ADDRESSES).index(name) + 1}"


class Domains:
    def __init__(self, net):
        self.folder = net.folder
        self.spaces = dict(zip(ADDRESSES, net.add(*ADDRESSES)))
        (self.folder / "knowledge").write_text(KNOWLEDGE)
        for a, b, _ in LINKS:
            net.veth(self.spaces[a], f"to-{b}", self.spaces[b], f"to-{a}")
        for name in ADDRESSES:
            self.write(name, NO_COMPETITORS if name == "near" else "")
        self.daemons = {name: self.start(name, number) for number, name in enumerate(ADDRESSES, 1)}

    def start(self, name, number):
        borders = []
        for a, b, cost in (link for link in LINKS if name in link):
            peer = b if a == name else a
            self.spaces[name].ip(f"link set to-{peer} down", f"link set to-{peer} addrgenmode none",
                                 f"link set to-{peer} up",
                                 f"address add {link_local(name)}/64 dev to-{peer} nodad")
            borders.append(f'''{{ name = "to-{peer}"; role = "border"; cost = {cost}; neighbor = {{
                address = "{link_local(peer)}"; domain = "{ADDRESSES[peer]}"; key = "a shared key";
                }}; }}''')
        return peers.Mplaned(self.spaces[name], f'''router-id = "192.0.2.{number}";
            domain = {{ address = "{ADDRESSES[name]}"; prefixes = [ "2001:db8:{number}::/48" ]; }};
            policy = "{self.folder}/{name}.policy"; interfaces = ( {", ".join(borders)} );''')

    def write(self, name, text):
        (self.folder / f"{name}.policy").write_text(f"include 'knowledge'.\n{text}")

    def change(self, name, text):
        self.write(name, text)
        self.daemons[name].reload()

    def path(self, source, destination):
        command = ["mplane", "-j", "domains", "path", ADDRESSES[destination]]
        result = self.spaces[source].run(command, check=False)
        return json.loads(result.stdout)[0]["domains"] if result.returncode == 0 else None

    def await_path(self, *names):
        wanted = [ADDRESSES[name] for name in names]
        self.daemons[names[0]].wait_for(lambda: self.path(names[0], names[-1]) == wanted,
                                        f"the path {wanted}")


@contextlib.contextmanager
def domains():
    netns.require_root()
    with netns.Network() as net:
        yield Domains(net)


@ktap.case
def transit_policy_moves_the_path(net):
    net.await_path("dst", "near", "src")
    net.await_path("src", "far", "dst")
    net.change("near", NO_COMPETITORS + " allow_transit_packet to dst.")
    net.await_path("src", "near", "dst")
    net.change("near", NO_COMPETITORS[:-1] + " priority 1. allow_transit_packet to dst.")
    net.await_path("src", "far", "dst")


@ktap.case
def source_policy_moves_the_path(net):
    net.change("near", "")
    for policy, through in (("", "near"),
                            ("avoid_route_through near.", "far"),
                            ("avoid_route_through near destined_to far.", "near"),
                            ("avoid_route_through near destined_to dst.", "far"),
                            ("avoid_route_through near. prefer_route_through near destined_to dst.",
                             "near"),
                            ("prefer_route_through far.", "far")):
        net.change("src", policy)
        net.await_path("src", through, "dst")


@ktap.case
def a_faulty_policy_leaves_the_old_one_in_force(net):
    net.change("near", "")
    net.change("src", "")
    net.await_path("src", "near", "dst")
    net.change("src", "avoid_route_through near. avoid_route_through [].")
    assert "src.policy:2: warning: empty" in net.daemons["src"].log()
    try:
        net.change("src", "avoid_route_through")
        raise AssertionError("the reload was accepted")
    except peers.Refused as refusal:
        assert "src.policy:2:20: expected a name" in str(refusal), refusal
    net.await_path("src", "far", "dst")


ktap.main(domains)
