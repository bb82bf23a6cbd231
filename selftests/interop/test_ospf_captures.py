#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Captures of other routers read the same to the engine as to tshark."""

import functools
import json

from ospf_routers import ktap, netns

CAPTURES = ("OSPFv3_NBMA_adjacencies.pcap", "OSPFv3_broadcast_adjacency.pcap",
            "OSPFv3_multipoint_adjacencies.pcap", "OSPFv3_with_AH.pcap", "ospf3_auth.pcapng")


def own(key):
    return lambda lsa: [lsa[key]] if key in lsa else []


def of_links(key):
    return lambda lsa: [link[key] for link in lsa.get("links", [])]


def prefixes(lsa):
    if "prefix" in lsa:
        return [{"prefix": lsa["prefix"], "options": lsa["prefix-options"]}]
    return lsa.get("prefixes", [])


def metrics(lsa):
    listed = lsa.get("prefixes", []) if "referenced-type" in lsa else lsa.get("links", [])
    return [item["cost"] for item in listed] + own("cost")(lsa) + own("metric")(lsa)


# For each of tshark's fields, its values in one of our rows.
FIELDS = {
    "ospf.v3.lsa": own("type"),
    "ospf.link_state_id": own("id"),
    "ospf.advrouter": own("advertising-router"),
    "ospf.lsa.seqnum": own("sequence"),
    "ospf.lsa.age": own("age"),
    "ospf.lsa.chksum": own("checksum"),
    "ospf.lsa.length": own("length"),
    "ospf.v3.options": own("options"),
    "ospf.v3.router.lsa.flags": own("flags"),
    "ospf.v3.lsa.interface_id": of_links("interface-id"),
    "ospf.v3.lsa.neighbor_interface_id": of_links("neighbor-interface-id"),
    "ospf.v3.lsa.neighbor_router_id": of_links("neighbor"),
    "ospf.v3.lsa.attached_router": lambda lsa: lsa.get("routers", []),
    "ospf.v3.lsa.router_priority": own("priority"),
    "ospf.v3.lsa.link_local_interface_address.ipv6": own("address"),
    "ospf.v3.lsa.referenced_link_state_id": own("referenced-id"),
    "ospf.v3.address_prefix.ipv6": lambda lsa: [p["prefix"].split("/")[0] for p in prefixes(lsa)],
    "ospf.prefix_length": lambda lsa: [int(p["prefix"].split("/")[1]) for p in prefixes(lsa)],
    "ospf.v3.prefix.options": lambda lsa: [prefix["options"] for prefix in prefixes(lsa)],
    "ospf.metric": metrics,
    "ospf.hello.interface_id": own("hello-interface"),
    "ospf.hello.router_priority": own("hello-priority"),
    "ospf.hello.hello_interval": own("hello-interval"),
    "ospf.hello.router_dead_interval": own("dead-interval"),
    "ospf.hello.designated_router": own("dr"),
    "ospf.hello.backup_designated_router": own("backup"),
    "ospf.hello.active_neighbor": own("heard"),
    "ospf.db.interface_mtu": own("mtu"),
    "ospf.dbd": own("description-flags"),
    "ospf.db.dd_sequence": own("description-sequence"),
}


def value(text):
    return text if "." in text or ":" in text else int(text, 0)


def compare(name):
    netns.require_programs("tshark")
    path = netns.shared(f"data/captures/{name}")
    rows = [json.loads(line) for line in
            netns.run([netns.helper("interop/ospf_dump"), path]).stdout.splitlines()]
    options = [word for field in ("frame.number", *FIELDS) for word in ("-e", field)]
    theirs = netns.run(["tshark", "-n", "-r", path, "-Y", "ospf.msg != 3", "-T", "json", *options])
    packets = [packet["_source"]["layers"] for packet in json.loads(theirs.stdout)]
    assert packets
    for layers in packets:
        frame = int(layers["frame.number"][0])
        for field, ours in FIELDS.items():
            ktap.equal([item for row in rows if row["frame"] == frame for item in ours(row)],
                       [value(text) for text in layers.get(field, [])], f"frame {frame}, {field}")


for capture in CAPTURES:
    ktap.case(functools.partial(compare, capture), capture.split(".")[0].lower())
ktap.main()
