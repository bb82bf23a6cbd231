#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplaned's LDP against FRR's ldpd, and its LDP and mLDP packets as tshark reads them."""

import ipaddress
import socket
import struct
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))
import ktap
import netns
import peers
from ldp_peers import (IMPLICIT_NULL, agreed_labels, frr_labels, frr_sessions, loopback, lsr_id,
                       our_labels, our_session, start_frr, start_ours)

MAPPING, WITHDRAW, RELEASE = "0x0400", "0x0402", "0x0403"
SHUTDOWN, END_OF_LIB = 0x0a, 0x2f
MCAST_JOIN_SOURCE_GROUP = 46
SOURCE, GROUP = "2001:db8:100::1", "ff3e::7"


def statuses(capture, sender):
    codes = capture.values(f"ipv6.src == {loopback(sender)}", "ldp.msg.tlv.status.data")
    return [int(code, 0) for code in codes]


def check_opening(capture, we, they):
    hello = capture.packets(f"ldp.msg.type == 0x100 && ldp.hdr.ldpid.lsr == {lsr_id(we)}",
                            "ipv6.dst", "ipv6.hlim", "ldp.msg.tlv.hello.hold",
                            "ldp.msg.tlv.ipv6.taddr")[0]
    ktap.equal(list(hello.values()), [["ff02::2"], ["255"], ["15"], [loopback(we)]], "Hello")
    init = capture.packets(f"ldp.msg.type == 0x200 && ipv6.src == {loopback(we)}", "ipv6.hlim",
                           "ldp.msg.tlv.sess.ka", "ldp.msg.tlv.sess.mxpdu",
                           "ldp.msg.tlv.sess.rxlsr", "ldp.msg.tlv.type")[0]
    ktap.equal(list(init.values()),
               [["255"], ["180"], ["4096"], [lsr_id(they)],
                ["0x0500", "0x0503", "0x0506", "0x0508", "0x0510", "0x050b", "0x0603", "0x3f10",
                 "0x050a", "0x3f01"]], "Initialization")
    addresses = capture.values(f"ipv6.src == {loopback(we)}", "ldp.msg.tlv.addrl.addr")
    assert loopback(we) in addresses, addresses


def exchange_with_frr(we, they, role):
    with netns.Network() as net:
        a, b = net.add("a", "b")
        net.veth(a, "eth0", b, "eth0")
        capture = peers.Capture(a, "eth0", "port 646")
        frr = start_frr(b, they)
        ours = start_ours(a, we, ldp="gtsm = true;")
        session = ours.wait_for(lambda: our_session(ours), "a session")
        ktap.equal([session[key] for key in ("lsr-id", "role", "gtsm")], [lsr_id(they), role, True])
        ours.wait_for(lambda: frr_sessions(frr) == [lsr_id(we)], "FRR's session")

        local, remote = agreed_labels(ours, frr, f"{loopback(they)}/128")
        assert local >= 16 and remote == IMPLICIT_NULL, (local, remote)
        local, remote = agreed_labels(ours, frr, f"{loopback(we)}/128")
        assert local == IMPLICIT_NULL and remote >= 16, (local, remote)

        prefix = "2001:db8:aa::1/128"
        for owner in (a, b):
            owner.ip(f"address add {prefix} dev lo")
            agreed_labels(ours, frr, prefix)
            owner.ip(f"address del {prefix} dev lo")
            # FRR holds on to its own label for minutes after it has withdrawn it.
            ours.wait_for(lambda: our_labels(ours, prefix) == (None, None)
                          and frr_labels(frr, prefix)[1] is None
                          and not our_session(ours)["awaited-releases"], "the labels to go")

        ours.stop()
        netns.wait_for(lambda: not frr_sessions(frr), "FRR to end the session")
        ktap.equal(netns.wait_for(lambda: statuses(capture, we), "our goodbye"), [SHUTDOWN])
        ktap.equal(set(statuses(capture, they)) - {SHUTDOWN, END_OF_LIB}, set(), "FRR's complaints")
        check_opening(capture, we, they)
        ktap.equal(capture.malformed(f"ldp.hdr.ldpid.lsr == {lsr_id(we)}"), [])


@ktap.case
def we_connect_to_frr():
    exchange_with_frr(2, 1, "active")


@ktap.case
def frr_connects_to_us():
    exchange_with_frr(1, 2, "passive")


@ktap.case
def dual_stack_routers_meet_over_ipv6():
    with netns.Network() as net:
        a, b = net.add("a", "b")
        net.veth(a, "eth0", b, "eth0")
        for number, namespace in enumerate((a, b), 1):
            namespace.ip(f"address add 198.51.100.{number}/24 dev eth0",
                         f"address add {lsr_id(number)}/32 dev lo")
        capture = peers.Capture(a, "eth0", "port 646")
        frr = start_frr(b, 2, ipv4=True)
        ours = start_ours(a, 1, ldp=f"""transport-address = [ "{loopback(1)}", "{lsr_id(1)}" ];
                                        end-of-lib = true;""")
        session = ours.wait_for(lambda: our_session(ours), "a session")
        ktap.equal(session["transport-address"], loopback(2))
        agreed_labels(ours, frr, f"{loopback(2)}/128")
        ours.wait_for(lambda: our_labels(ours, f"{lsr_id(2)}/32")[1] == IMPLICIT_NULL,
                      "FRR's IPv4 binding")
        netns.wait_for(lambda: statuses(capture, 1) == [END_OF_LIB] * 2, "an End-of-LIB per family")
        ktap.equal(set(statuses(capture, 2)) - {END_OF_LIB}, set(), "FRR's complaints")
        ktap.equal(frr_sessions(frr), [lsr_id(1)])


@ktap.case
def a_peer_is_heard_on_more_than_twenty_links():
    devices = [f"eth{index}" for index in range(24)]
    interfaces = "".join(f', {{ name = "{name}"; type = "point-to-point"; }}' for name in devices)
    with netns.Network() as net:
        a, b = net.add("a", "b")
        for name in devices:
            net.veth(a, name, b, name)
        routers = []
        for number, namespace in enumerate((a, b), 1):
            namespace.ip(f"address add {loopback(number)}/128 dev lo")
            routers.append(peers.Mplaned(namespace, f"""
                router-id = "{lsr_id(number)}";
                interfaces = ( {{ name = "lo"; role = "passive"; }} {interfaces} );"""))
        for ours in routers:
            ours.wait_for(lambda: set((our_session(ours) or {}).get("interfaces", ()))
                          == set(devices), "a session over every link")


def packed(text):
    return ipaddress.ip_address(text).packed


def with_length(value):
    return struct.pack("!H", len(value)) + value


def flow_opaque(source, group):
    """RFC 6826, 3.1 and 3.2."""
    return bytes([4 if ":" in group else 3]) + with_length(packed(source) + packed(group))


def join(host):
    def address(text):
        return struct.pack("HHI16sI", socket.AF_INET6, 0, 0, packed(text), 0).ljust(128, b"\0")

    receiver = host.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    receiver.setsockopt(socket.IPPROTO_IPV6, MCAST_JOIN_SOURCE_GROUP,
                        struct.pack("I0L", host.ifindex("eth0")) + address(GROUP) + address(SOURCE))
    return receiver


@ktap.case
def tshark_reads_a_trees_messages():
    with netns.Network() as net:
        root, leaf, sender, host = net.add("root", "leaf", "sender", "host")
        net.veth(root, "eth0", leaf, "eth0")
        net.veth(root, "eth1", sender, "eth0")
        net.veth(leaf, "eth1", host, "eth0")
        root.ip("address add 2001:db8:100::ff/64 dev eth1")
        capture = peers.Capture(root, "eth0", "port 646")
        upstream, downstream = start_ours(root, 1, edge=True), start_ours(leaf, 2, edge=True)
        # The tree's messages then travel alone, and each field has one value.
        downstream.wait_for(lambda: None not in our_labels(downstream, "2001:db8:100::/64")
                            + our_labels(downstream, f"{loopback(2)}/128"), "the prefixes' labels")
        with join(host):
            tree = upstream.wait_for(lambda: upstream.show("trees"), "the tree")[0]

        def messages():
            found = capture.packets("ldp.msg.tlv.fec.type == 6", "ipv6.src", "ldp.msg.type",
                                    "ldp.msg.tlv.fec.af", "ldp.msg.tlv.fec.len",
                                    "ldp.msg.tlv.generic.label")
            return len(found) >= 3 and [list(packet.values()) for packet in found]

        fields = [["2"], ["16"], [str(tree["branches"][0]["label"])]]
        ktap.equal(upstream.wait_for(messages, "the tree to come and go"),
                   [[[loopback(2)], [MAPPING], *fields], [[loopback(2)], [WITHDRAW], *fields],
                    [[loopback(1)], [RELEASE], *fields]])
        ktap.equal(capture.malformed("ldp"), [])
        # tshark takes every root for four bytes long, so it cannot read the rest of this FEC.
        rest = packed(loopback(1)) + with_length(flow_opaque(SOURCE, GROUP))
        ktap.equal(len(capture.packets(f"ldp contains {rest.hex(':')}", "frame.number")), 3)


@ktap.case
def tshark_reads_whole_fecs_with_an_ipv4_root():
    netns.require_programs("text2pcap", "tshark")
    flows = [(SOURCE, GROUP), ("198.51.100.1", "232.0.0.7")]
    dump = netns.run([netns.helper("interop/ldp_dump"), *flows[0], *flows[1]]).stdout
    fields = ["ldp.msg.type", "ldp.msg.tlv.ldp_p2mp.ipv4_rtnodeaddr",
              "ldp.msg.tlv.ldp_p2mp.opvalue", "ldp.msg.tlv.generic.label", "_ws.expert.message"]
    with tempfile.NamedTemporaryFile() as file:
        netns.run(["text2pcap", "-q", "-T", "646,646", "-", file.name], dump)
        text = netns.run(["tshark", "-n", "-r", file.name, "-Y", "ldp.msg.tlv.fec.type == 6",
                          "-T", "fields", *(f"-e{field}" for field in fields)]).stdout
    ktap.equal([line.split("\t") for line in text.splitlines()],
               [[message, "10.255.0.1", flow_opaque(*flow).hex(), "1000", ""]
                for flow in flows for message in (MAPPING, WITHDRAW)])


ktap.main(netns.require_root)
