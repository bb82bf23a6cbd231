#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""mplane explain and mplane metrics on static entries, against where packets really go."""

import contextlib
import json
import socket
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

SOURCE, GROUP = "2001:db8::1", "ff3e::1"
FLOW = f"source {SOURCE} group {GROUP}"


@contextlib.contextmanager
def network():
    netns.require_module()
    with netns.Network() as net:
        host, router, beyond = net.add("host", "router", "beyond")
        net.veth(host, "eth0", router, "in")
        net.veth(router, "out", beyond, "eth0")
        host.ip(f"address add {SOURCE}/64 dev eth0")
        yield host, router


def explain(router, words=""):
    result = router.run(f"mplane -j explain {SOURCE} {GROUP} {words}", check=False)
    [row] = json.loads(result.stdout)
    ktap.equal(result.returncode, {"forwarded": 0, "dropped": 1}[row["verdict"]], "status")
    return row


@ktap.case
def each_missing_step_is_named_in_turn(namespaces):
    _, router = namespaces
    router.ip("link set out down")
    for commands, reason in (
            ("", "no FTN"),
            (f"nhlfe add 1\nftn add plane 0 {FLOW} nhlfe 1 iif in", "edge port"),
            ("dev set in edge", "no branches"),
            ("nhlfe graft 1 branch dev out pop", "is down")):
        router.run("mplane -b -", commands + "\n")
        assert reason in explain(router)["reason"], reason
    router.ip("link set out up")
    netns.wait_for(lambda: explain(router)["verdict"] == "forwarded", "carrier")
    assert "hop limit" in explain(router)["note"]


@ktap.case
def the_plane_that_it_names_is_the_one_that_counts_the_packet(namespaces):
    host, router = namespaces
    router.run("mplane -b -", """dev set in edge
        nhlfe replace 1 branch dev out pop
        rule add priority 30 protocol udp port 7000-7009 plane 130
        rule add priority 20 dscp 10 group ff3e::/112 plane 129
        rule add priority 10 dscp 10 source 2001:db8::2 plane 128
        """ + "".join(f"ftn replace plane {plane} {FLOW} nhlfe 1\n" for plane in (0, 129, 130)))
    with host.socket(socket.AF_INET6, socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 8)
        sender.bind((SOURCE, 0))
        for dscp, port, plane in ((10, 7000, 129), (0, 7009, 130), (0, 7010, 0)):
            words = f"dscp {dscp} port {port}"
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_TCLASS, dscp << 2)
            sender.sendto(b"x", (GROUP, port))
            row = netns.wait_for(lambda: (row := explain(router, words))["packets"] and row, words)
            ktap.equal((row["plane"], row["packets"]), (plane, 1), words)
    assert 'mplane_plane_packets_total{plane="129"} 1\n' in router.run("mplane metrics").stdout


ktap.main(network)
