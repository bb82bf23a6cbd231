#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""LDP over IPv4, passwords, targeted sessions and Label Requests, against FRR's ldpd."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))
import ktap
import netns
import peers
from ldp_peers import (IMPLICIT_NULL, agreed_labels, frr_sessions, loopback, lsr_id, our_session,
                       start_frr, start_ours)

REQUEST, ABORT = "0x0401", "0x0404"


def ipv4_pair(net, we, they):
    """With static routes, since FRR's OSPFv3 has no IPv4."""
    a, b = net.add("a", "b")
    net.veth(a, "eth0", b, "eth0")
    for namespace, own, other in ((a, we, they), (b, they, we)):
        namespace.ip(f"address add 198.51.100.{own}/24 dev eth0",
                     f"address add {lsr_id(own)}/32 dev lo",
                     f"route add {lsr_id(other)}/32 via 198.51.100.{other} proto static")
    return a, b


def ipv4_config(number, ldp):
    return f"""router-id = "{lsr_id(number)}";
        ospf = {{ families = [ "ipv4" ]; }};
        ldp = {{ {ldp} }};
        interfaces = ( {{ name = "lo"; role = "passive"; }}, {{ name = "eth0"; }} );"""


def frr_ldp(number, family, discovery, more=""):
    return f"""mpls ldp
         router-id {lsr_id(number)}
         discovery hello interval 1
         {more}
         address-family {family}
          discovery transport-address {lsr_id(number) if family == "ipv4" else loopback(number)}
          {discovery}
         exit-address-family
        exit"""


def signed_ipv4_session(we, they, role):
    def config(password):
        return ipv4_config(we, f"""gtsm = true; explicit-null = true;
            neighbors = ( {{ address = "{lsr_id(they)}"; password = "{password}"; }} );""")

    def unanswered():
        return len(capture.packets("tcp.flags == 0x002 && tcp.options.md5", "frame.number")) >= 2

    with netns.Network() as net:
        a, b = ipv4_pair(net, we, they)
        capture = peers.Capture(a, "eth0", "port 646")
        frr = peers.Frr(b, frr_ldp(they, "ipv4", "interface eth0\n exit",
                                   f"neighbor {lsr_id(we)} password right"), "ldpd")
        ours = peers.Mplaned(a, config("wrong"))
        ours.wait_for(unanswered, "two signed SYNs")
        ktap.equal(capture.packets("tcp.flags == 0x012", "frame.number"), [], "answers")

        ours.reload(config("right"))
        session = ours.wait_for(lambda: our_session(ours), "a session")
        ktap.equal([session[key] for key in ("transport-address", "role", "gtsm", "md5")],
                   [lsr_id(they), role, True, True])
        local, remote = agreed_labels(ours, frr, f"{lsr_id(we)}/32")
        assert local == 0 and remote >= 16, (local, remote)
        ktap.equal(capture.packets("tcp.len > 0 && !tcp.options.md5", "frame.number"), [],
                   "unsigned segments")
        ktap.equal(capture.malformed(f"ldp.hdr.ldpid.lsr == {lsr_id(we)}"), [])


@ktap.case
def we_connect_to_frr_over_ipv4_with_a_password():
    signed_ipv4_session(2, 1, "active")


@ktap.case
def frr_connects_to_us_over_ipv4_with_a_password():
    signed_ipv4_session(1, 2, "passive")


def targeted_session(our_ldp, their_discovery):
    with netns.Network() as net:
        a, middle, b = net.add("a", "middle", "b")
        middle.sysctl({"net.ipv6.conf.all.forwarding": 1})
        for number, end in enumerate((a, b), 1):
            net.veth(end, "eth0", middle, f"eth{number}")
            middle.ip(f"address add fe80::ff/64 dev eth{number}",
                      f"route add {loopback(number)} via fe80::{number} dev eth{number}")
            end.ip(f"address add fe80::{number}/64 dev eth0",
                   f"address add {loopback(number)}/128 dev lo",
                   f"route add {loopback(3 - number)} via fe80::ff dev eth0 proto static")
        capture = peers.Capture(a, "eth0", "port 646")
        ours = peers.Mplaned(a, f"""router-id = "{lsr_id(1)}"; ldp = {{ {our_ldp} }};
            interfaces = ( {{ name = "lo"; role = "passive"; }} );""")
        # Over IPv6, FRR enforces GTSM on targeted sessions too.
        frr = peers.Frr(b, frr_ldp(2, "ipv6", f"ttl-security disable\n {their_discovery}"), "ldpd")
        session = ours.wait_for(lambda: our_session(ours), "a session")
        ktap.equal([session[key] for key in ("targeted", "interfaces")], [True, []])
        ktap.equal(agreed_labels(ours, frr, f"{loopback(1)}/128")[0], IMPLICIT_NULL)
        ktap.equal(capture.malformed(f"ldp.hdr.ldpid.lsr == {lsr_id(1)}"), [])


@ktap.case
def we_target_frr():
    targeted_session(f'neighbors = ( {{ address = "{loopback(2)}"; targeted = true; }} );',
                     "discovery targeted-hello accept")


@ktap.case
def frr_targets_us():
    targeted_session("accept-targeted = true;", f"neighbor {loopback(1)} targeted")


@ktap.case
def frr_takes_our_request_and_its_abort():
    def sent(kind, field):
        return capture.values(f"ldp.msg.type == {kind} && ldp.msg.tlv.fec.pfval == {address}",
                              field)

    address = "2001:db8:aa::1"
    with netns.Network() as net:
        a, b = net.add("a", "b")
        net.veth(a, "eth0", b, "eth0")
        b.ip(f"address add {address}/128 dev lo")
        capture = peers.Capture(a, "eth0", "port 646")
        # FRR then leaves a request unanswered.
        frr = start_frr(b, 2, family="label local advertise for nothing")
        ours = start_ours(a, 1, ldp="request-labels = true;")
        requests = ours.wait_for(lambda: sent(REQUEST, "ldp.msg.id"), "a request")
        b.ip(f"address del {address}/128 dev lo")
        aborted, = ours.wait_for(lambda: sent(ABORT, "ldp.msg.tlv.lbl_req_msg_id"), "an abort")
        assert aborted in requests, (aborted, requests)
        ours.wait_for(lambda: "Abort Request Messages: 0/1"
                      in frr.show("show mpls ldp neighbor detail"), "FRR to count it")
        ktap.equal(frr_sessions(frr), [lsr_id(1)])
        ktap.equal(capture.malformed(f"ldp.hdr.ldpid.lsr == {lsr_id(1)}"), [])


ktap.main(netns.require_root)
