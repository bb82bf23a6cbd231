#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: stock
"""Forwarding as mplane(8) programs it, judged by real sockets and by the bytes on the wire."""

import contextlib
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from dataplane import (ETH_P_MPLS, FLUSH, MARK, PROCESSORS, UDP_SIZE, V4, V6, Frame, Label,
                       Listener, bench, flow, for_both_families, mac, mplane, query, to_wire,
                       udp_packet)

LARGE = MARK + bytes(range(256)) * 5 + b"odd"
PACKET = udp_packet(V6, MARK)


def labelled(tap, labels, packet):
    return Frame(mac("w", tap), mac("t", tap), ETH_P_MPLS, labels, packet)


@contextlib.contextmanager
def dropping(lab, expected):
    before = lab.drops()
    yield
    ktap.equal({reason: count - before[reason] for reason, count in lab.drops().items()
                if count != before[reason]}, expected, "drops")


@ktap.case
def each_form_of_lsp_ping_request_is_taken_off_the_tree(lab):
    """Neither sent to the hosts nor dropped (RFC 8029 2.1, RFC 9570 4)."""
    lab.program("nhlfe add 1 branch dev t2 pop", "ilm add 100 nhlfe 1")
    for family, destination, copies in [(V6, V6.group, 1), (V4, "127.1.2.3", 0),
                                        (V6, "::ffff:127.1.2.3", 0), (V6, "::1", 0)]:
        with dropping(lab, {}):
            lab.inject(0, [Label(100, 0, 64)],
                       udp_packet(family._replace(group=destination), MARK + bytes(32)))
        ktap.equal(len(lab.frames()[2]), copies, destination)


@for_both_families
def ingress_pushes_each_branch_its_stack(lab, family):
    deep = range(1048560, 1048576)
    lab.program(f"nhlfe add 1 {to_wire(0, 100)} {to_wire(1, '/'.join(map(str, deep)), V4)} "
                "branch dev t2 pop", f"ftn add {flow(family)} nhlfe 1")
    for payload in (MARK, LARGE):
        lab.send(family, payload, dscp=46, ttl=20)
        first, second, [plain] = lab.frames()
        ktap.equal(plain[:4], (family.group_mac, mac("t", 2), family.ethertype, []))
        # The sender's kernel left the checksum to its device, so this also checks ours.
        ktap.equal(plain.packet[family.header_size:],
                   udp_packet(family, payload)[family.header_size:], "UDP")
        ktap.equal(plain.packet[8 if family is V4 else 7], 19, "TTL")
        ktap.equal(first, [labelled(0, [Label(100, 5, 19)], plain.packet)])
        ktap.equal(second, [labelled(1, [Label(value, 5, 19) for value in deep], plain.packet)])


@for_both_families
def transit_swaps_and_pops_from_one_entry(lab, family):
    lab.program(f"nhlfe add 1 branch dev t0 pop {to_wire(1, 200)} {to_wire(2, '300/301')}",
                "ilm add 100 nhlfe 1")
    for payload in (MARK, LARGE):
        packet = udp_packet(family, payload)
        lab.inject(0, [Label(100, 3, 10)], packet)
        ktap.equal(lab.frames(), [
            [Frame(family.group_mac, mac("t", 0), family.ethertype, [],
                   udp_packet(family, payload, ttl=9))],
            [labelled(1, [Label(200, 3, 9)], packet)],
            [labelled(2, [Label(300, 3, 9), Label(301, 3, 9)], packet)]])


@ktap.case
def a_swap_leaves_inner_labels_and_any_payload_alone(lab):
    lab.program(f"nhlfe add 1 {to_wire(1, 200)}", "ilm add 100 nhlfe 1")
    lab.inject(0, [Label(100, 1, 10), Label(77, 6, 33)], MARK)
    ktap.equal(lab.frames(), [[], [labelled(1, [Label(200, 1, 9), Label(77, 6, 33)], MARK)], []])


def program_two_routers(lab, family, ttl="uniform"):
    mplane(lab.r2, *FLUSH, "dev set core core",
           f"nhlfe add 1 ttl {ttl} branch dev out pop branch local", "ilm add 100 nhlfe 1")
    lab.program(f"nhlfe add 1 ttl {ttl} branch dev core via fe80::2 label 100 branch dev out pop",
                f"ftn add {flow(family)} nhlfe 1 iif in")


@for_both_families
def sockets_receive_across_two_routers(lab, family):
    program_two_routers(lab, family)
    with Listener(lab.host, "eth1", family) as near, Listener(lab.host, "eth0", family) as far, \
            Listener(lab.r2, "mplane0", family) as local:
        lab.send(family, LARGE)
        ktap.equal(near.take(), [(LARGE, 63)], "behind r1")
        ktap.equal(far.take(), [(LARGE, 62)], "behind r2")
        ktap.equal([payload for payload, _ in local.take()], [LARGE], "on r2")


@for_both_families
def a_pipe_hides_the_hops_of_the_path(lab, family):
    lab.program(f"nhlfe add 1 ttl pipe {to_wire(0, 100)}", f"ftn add {flow(family)} nhlfe 1",
                "nhlfe add 2 ttl pipe branch dev t1 pop", "ilm add 100 nhlfe 2")
    lab.send(family, ttl=5)
    ktap.equal([frame.labels for frame in lab.frames()[0]], [[Label(100, 0, 255)]])
    lab.inject(0, [Label(100, 0, 200)], udp_packet(family, MARK, ttl=4))
    ktap.equal([frame.packet for frame in lab.frames()[1]], [udp_packet(family, MARK, ttl=3)])


@ktap.case
def ipv4_that_fits_only_without_its_label_is_fragmented(lab):
    payload = MARK.ljust(1500 - V4.header_size - UDP_SIZE, b"x")
    program_two_routers(lab, V4)
    with Listener(lab.host, "eth0", V4) as far:
        lab.send(V4, payload)
        ktap.equal(far.take(), [(payload, 62)])
    ktap.equal(query(lab.r2, "ilm show 100")[0][0]["packets"], 2, "fragments")


@ktap.case
def an_ipv6_source_learns_the_size_that_fits(lab):
    payload = MARK.ljust(1500 - V6.header_size - UDP_SIZE, b"x")
    program_two_routers(lab, V6)
    with Listener(lab.host, "eth0", V6) as far:
        with dropping(lab, {"too-big": 1}):
            lab.send(V6, payload)
        ktap.equal(far.take(), [])
        lab.send(V6, payload)
        ktap.equal(far.take(), [(payload, 62)])


def program_planes(lab, family, *rules):
    """Plane N leaves by t0 with the label 100 + N."""
    lab.program(*(line for plane in range(5) for line in (
        f"nhlfe add {plane + 1} {to_wire(0, 100 + plane)}",
        f"ftn add {flow(family, plane)} nhlfe {plane + 1}")), *rules)


@for_both_families
def the_lowest_matching_rule_chooses_the_plane(lab, family):
    other = V4 if family is V6 else V6
    source, stranger, group = (("192.0.2.0/25", "192.0.2.128/25", "232.128.0.0/9") if family is V4
                               else ("2001:db8::/65", "2001:db8:1::/48", "ff3e::8000:0/112"))
    program_planes(lab, family,
                   "rule add priority 30 protocol udp port 6000-6009 plane 2",
                   "rule add priority 20 dscp ef plane 1",
                   f"rule add priority 40 source {source} group {group} dscp 8 plane 3",
                   f"rule add priority 1 source {stranger} plane 4",
                   f"rule add priority 2 group {other.group} plane 4",
                   "rule add priority 3 protocol tcp plane 4")
    for dscp, port, plane in ((0, 5999, 0), (0, 6000, 2), (0, 6009, 2), (0, 6010, 0), (46, 6000, 1),
                              (47, 5000, 0), (8, 5000, 3), (8, 6005, 2)):
        lab.send(family, dscp=dscp, port=port)
        ktap.equal(lab.top_labels()[0], [100 + plane], f"DSCP {dscp}, port {port}")
    mplane(lab.r1, "rule del priority 20")
    lab.send(family, dscp=46, port=6000)
    ktap.equal(lab.top_labels()[0], [102], "without the first rule")


@for_both_families
def all_fragments_of_a_datagram_take_one_plane(lab, family):
    program_planes(lab, family, "rule add priority 1 protocol udp port 6000 plane 2")
    lab.r1.ip("link set dev t0 mtu 1600")
    lab.wire.ip("link set dev w0 mtu 1600")
    lab.send(family, LARGE * 3, port=6000)
    ktap.equal(lab.top_labels()[0], [102] * 3)


@ktap.case
def entries_share_an_nhlfe_and_count_apart(lab):
    lab.program(f"nhlfe add 1 {to_wire(1, 200)}", "ilm add 100 nhlfe 1 plane 77",
                "ilm add 101 nhlfe 1", f"ftn add {flow(V6)} nhlfe 1")

    def use_each():
        lab.inject(0, [Label(100, 0, 9)], PACKET)
        lab.inject(0, [Label(100, 0, 9)], PACKET)
        lab.inject(0, [Label(101, 0, 9)], PACKET)
        lab.send(V6)
        return lab.top_labels()

    ktap.equal(use_each(), [[], [200] * 4, []])
    mplane(lab.r1, f"nhlfe graft 1 {to_wire(2, 300)}")
    ktap.equal(use_each(), [[], [200] * 4, [300] * 4])
    ilms, [ftn], [nhlfe], stats = query(lab.r1, "ilm", "ftn", "nhlfe", "stats")
    size = len(PACKET) + 4
    ktap.equal([(row["packets"], row["bytes"]) for row in [*ilms, ftn, *nhlfe["branches"]]],
               [(4, 4 * size), (2, 2 * size), (2, 2 * len(PACKET)), (8, 8 * size), (4, 4 * size)])
    ktap.equal(nhlfe["users"], 3)
    assert {"plane": 77, "packets": 4, "bytes": 4 * size} in stats["planes"], stats


@ktap.case
def graft_prune_and_replace_change_only_what_they_name(lab):
    lab.program(f"nhlfe add 1 {to_wire(0, 200)}", "ilm add 100 nhlfe 1")
    for command, expected in (
            (f"graft 1 {to_wire(1, 201)} {to_wire(1, 202)}", [[200], [201, 202], []]),
            (f"prune 1 {to_wire(1, 201)}", [[200], [202], []]),
            (f"replace 1 {to_wire(2, 203)}", [[], [], [203]]),
            (f"prune 1 {to_wire(2, 203)}", [[], [], []])):
        mplane(lab.r1, f"nhlfe {command}")
        lab.inject(0, [Label(100, 0, 9)], PACKET)
        ktap.equal([sorted(labels) for labels in lab.top_labels()], expected, command)


@ktap.case
def a_steady_branch_loses_nothing_while_others_come_and_go(lab):
    steady, count = "branch dev core via fe80::2 label 100", 600
    arguments = ["-c", count, "-d", "0,46", "-s", 1000, f"{V6.source},{V6.group}"]
    program_two_routers(lab, V6)
    receiver = lab.host.start([netns.helper("net/traffic"), "receive", "-i", "eth0", "-w",
                               netns.PATIENCE, *arguments])
    receiver.wait_for_output("joined")
    sender = lab.source.start([netns.helper("net/traffic"), "send", "-i", "eth0", "-r", 300,
                               *arguments])
    churn = [f"nhlfe graft 1 {to_wire(1, 201)}", f"nhlfe prune 1 {to_wire(1, 201)}",
             f"nhlfe replace 1 {to_wire(2, 202)} {steady}", f"nhlfe replace 1 {steady}",
             f"ftn replace {flow(V6)} nhlfe 1"] * 200
    with netns.on_processors(PROCESSORS):
        mplane(lab.r1, *churn)
        while sender.running():
            mplane(lab.r1, *churn)
    ktap.equal(sender.wait(), 0, sender.output())
    lab.settle()
    receiver.stop()
    classes = json.loads(receiver.output().splitlines()[-1])["classes"]
    ktap.equal([[row[key] for key in ("received", "duplicated", "corrupted", "hop-limit")]
                for row in classes], [[count, 0, 0, 62]] * 2)


@ktap.case
def hundreds_of_branches_each_get_one_copy(lab):
    # veth queues at most net.core.netdev_max_backlog frames, 1,000 by default.
    labels = list(range(1000, 1900))
    lab.r1.ip(f"neighbour replace fe80::2 dev t1 lladdr {mac('w', 1)}")
    lab.program("nhlfe add 1 " + " ".join(to_wire(1, label) for label in labels),
                "ilm add 100 nhlfe 1")
    lab.inject(0, [Label(100, 0, 9)], PACKET)
    ktap.equal(sorted(lab.top_labels()[1]), labels)


@ktap.case
def a_copy_reenters_our_own_table(lab):
    lab.program(f"nhlfe add 1 branch reenter label 101 {to_wire(1, 200)}", "ilm add 100 nhlfe 1",
                f"nhlfe add 2 {to_wire(2, 300)}", "ilm add 101 nhlfe 2",
                "nhlfe add 3 branch reenter", "ilm add 102 nhlfe 3")
    lab.inject(0, [Label(100, 2, 9)], PACKET)
    ktap.equal(lab.frames(), [[], [labelled(1, [Label(200, 2, 8)], PACKET)],
                              [labelled(2, [Label(300, 2, 8)], PACKET)]])
    lab.inject(0, [Label(102, 2, 9), Label(101, 2, 9)], PACKET)
    ktap.equal(lab.frames(), [[], [], [labelled(2, [Label(300, 2, 8)], PACKET)]], "from a tunnel")


@ktap.case
def a_loop_stops_at_the_depth_limit(lab):
    lab.program(f"nhlfe add 1 branch reenter label 100 {to_wire(1, 200)}", "ilm add 100 nhlfe 1")
    with dropping(lab, {"depth-limit": 1}):
        lab.inject(0, [Label(100, 0, 255)], PACKET)
    ktap.equal(lab.top_labels(), [[], [200] * 5, []])


@contextlib.contextmanager
def kernel_lsps(lab):
    """mpls_router swaps 100 for 900 and 500 for 950, towards t2."""
    if not Path("/proc/sys/net/mpls").exists():
        ktap.skip("this kernel has no mpls_router")
    lab.r1.sysctl({"net.mpls.platform_labels": 1000, "net.mpls.conf.t0.input": 1})
    lab.r1.run("ip -M -batch -", "route add 100 as 900 via inet6 fe80::2 dev t2\n"
               "route add 500 as 950 via inet6 fe80::2 dev t2\n")
    try:
        yield
    finally:
        lab.r1.sysctl({"net.mpls.platform_labels": 0})


@ktap.case
def mpls_router_gets_the_labels_that_are_not_ours(lab):
    lab.program(f"nhlfe add 1 {to_wire(1, 200)}", "ilm add 100 nhlfe 1")
    with kernel_lsps(lab):
        lab.inject(0, [Label(100, 0, 9)], PACKET)
        lab.inject(0, [Label(500, 0, 9)], PACKET)
        ktap.equal(lab.frames(), [[], [labelled(1, [Label(200, 0, 8)], PACKET)],
                                  [labelled(2, [Label(950, 0, 8)], PACKET)]])
        mplane(lab.r1, "ilm del 100")
        lab.inject(0, [Label(100, 0, 9)], PACKET)
        ktap.equal(lab.top_labels(), [[], [], [900]])


@ktap.case
def a_copy_reenters_a_unicast_lsp_of_the_kernel(lab):
    with kernel_lsps(lab):
        lab.r1.sysctl({"net.mpls.conf.mplane0.input": 0})
        lab.program("nhlfe add 1 branch reenter label 500/42", "ilm add 101 nhlfe 1")
        lab.inject(0, [Label(101, 0, 9)], PACKET)
        [[], [], [frame]] = lab.frames()
    ktap.equal(([label.value for label in frame.labels], frame.labels[0].ttl, frame.packet),
               ([950, 42], 8, PACKET))


@ktap.case
def a_port_takes_only_what_its_role_allows(lab):
    lab.program(f"nhlfe add 1 {to_wire(1, 200)}", "ilm add 100 nhlfe 1",
                f"ftn add {flow(V6)} nhlfe 1")
    for role, labelled_copies, ip_copies in (("core", 1, 0), ("edge", 0, 1), ("off", 0, 0)):
        mplane(lab.r1, f"dev set t0 {role}", f"dev set in {role}")
        lab.inject(0, [Label(100, 0, 9)], PACKET)
        ktap.equal(lab.top_labels()[1], [200] * labelled_copies, f"a label on {role}")
        lab.send(V6)
        ktap.equal(lab.top_labels()[1], [200] * ip_copies, f"IP on {role}")


@ktap.case
def wrong_ports_and_spent_ttls_are_dropped_and_counted(lab):
    lab.program(f"nhlfe add 1 {to_wire(1, 200)}", "ilm add 100 nhlfe 1 iif t0",
                f"ftn add {flow(V6)} nhlfe 1 iif out", f"ftn add {flow(V4)} nhlfe 1")
    with dropping(lab, {"wrong-interface": 2, "ttl-expired": 2}):
        lab.inject(2, [Label(100, 0, 9)], PACKET)
        lab.send(V6)
        lab.inject(0, [Label(100, 0, 1)], PACKET)
        lab.send(V4, ttl=1)
        lab.inject(0, [Label(100, 0, 2)], PACKET)
    ktap.equal(lab.frames(), [[], [labelled(1, [Label(200, 0, 1)], PACKET)], []])


@ktap.case
def a_merge_guard_passes_the_first_copy_from_either_input(lab):
    packets = [udp_packet(V6, MARK + bytes([number])) for number in range(3)]
    lab.program(f"nhlfe add 1 guard merge primary 100 standby 101 {to_wire(1, 200)}",
                "ilm add 100 nhlfe 1", "ilm add 101 nhlfe 1")
    for label, number in ((100, 0), (101, 0), (101, 1), (100, 1), (101, 2)):
        lab.inject(0, [Label(label, 0, 9)], packets[number], settle=False)
    lab.settle()
    ktap.equal([frame.packet for frame in lab.frames()[1]], packets)


@ktap.case
def the_standby_takes_over_when_the_watched_port_loses_carrier(lab):
    def passing():
        for label in (100, 101):
            lab.inject(0, [Label(label, 0, label)], PACKET)
        return [frame.labels[0].ttl + 1 for frame in lab.frames()[1]]

    lab.r1.ip("link add name watched type veth peer name far", "link set dev watched up",
              "link set dev far up")
    lab.program("nhlfe add 1 guard standby primary 100 standby 101 watch watched "
                f"{to_wire(1, 200)}", "ilm add 100 nhlfe 1", "ilm add 101 nhlfe 1")
    ktap.equal(passing(), [100])
    lab.r1.ip("link set dev far down")
    ktap.equal(passing(), [101])
    ktap.equal(query(lab.r1, "nhlfe")[0][0]["guard"], {
        "mode": "standby", "primary": 100, "standby": 101, "watch": "watched", "switched": True})


@ktap.case
def a_flow_with_no_ftn_is_announced(lab):
    lab.program("rule add priority 1 dscp 46 plane 9")
    assert_announced(lab, 9)


@ktap.case
def a_flow_whose_ftn_is_for_another_port_is_announced(lab):
    lab.program(f"nhlfe add 1 {to_wire(1, 200)}", f"ftn add {flow(V6)} nhlfe 1 iif out")
    assert_announced(lab, 0)


def assert_announced(lab, plane):
    monitor = lab.r1.start("mplane -j monitor miss")
    netns.wait_for(lambda: lab.send(V6, dscp=46) or "\n" in monitor.output(), "a miss")
    monitor.stop()
    ktap.equal(json.loads(monitor.output().splitlines()[0]),
               {"event": "miss", "plane": plane, "source": V6.source, "group": V6.group,
                "iif": "in"})


ktap.main(bench)
