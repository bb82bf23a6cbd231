#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""The daemon keeps the module and mpls_router as it wants them, and leaves the rest alone.

    source - r1 - r2 - r3 - receiver
"""

import contextlib
import json
import os
import socket
import struct
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

SOURCE, GROUP, PORT = "2001:db8:1::2", "ff3e::8000:1", 5000
MCAST_JOIN_SOURCE_GROUP = 46
FIRST_LABEL = 24000
DAY = 24 * 3600
STATIC_ENTRIES = f'''nhlfe add 1 branch local
ilm add {FIRST_LABEL} nhlfe 1
rule add priority 7 dscp 7 plane 7
'''


def config(number):
    roles = {1: ("edge", "core"), 2: ("core", "core"), 3: ("core", "edge")}[number]
    return f'''router-id = "192.0.2.{number}";
        ospf = {{ type = "point-to-point"; hello-interval = 1; dead-interval = 30; }};
        ldp = {{ hello-interval = 1; }};
        interfaces = ( {{ name = "lo"; role = "passive"; }},
                       {{ name = "west"; role = "{roles[0]}"; }},
                       {{ name = "east"; role = "{roles[1]}"; }} );'''


def socket_storage(address):
    return struct.pack("H6x16s104x", socket.AF_INET6, socket.inet_pton(socket.AF_INET6, address))


class Line:
    def __init__(self, net):
        source, *routers, receiver = chain = net.add("source", "r1", "r2", "r3", "receiver")
        for west, east in zip(chain, chain[1:]):
            net.veth(west, "east", east, "west")
        source.ip(f"address add {SOURCE}/64 dev east")
        routers[0].ip("address add 2001:db8:1::1/64 dev west")
        self.r1, self.r2, self.r3 = routers
        self.r2.run("mplane -b -", STATIC_ENTRIES)
        self.r2.sysctl({"net.mpls.platform_labels": FIRST_LABEL + 2})
        self.r2.run(f"ip -M route add {FIRST_LABEL + 1} dev lo")
        self.daemons = []
        for number, router in enumerate(routers, 1):
            router.ip(f"address add 2001:db8::{number}/128 dev lo")
            self.daemons.append(peers.Mplaned(router, config(number)))
        self.middle = self.daemons[1]

        self.sender = source.socket(socket.AF_INET6, socket.SOCK_DGRAM)
        self.sender.bind((SOURCE, 0))
        self.sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 16)
        self.listener = receiver.socket(socket.AF_INET6, socket.SOCK_DGRAM)
        self.listener.bind(("::", PORT))
        self.listener.setblocking(False)
        self.listener.setsockopt(socket.IPPROTO_IPV6, MCAST_JOIN_SOURCE_GROUP,
                                 struct.pack("I0P", receiver.ifindex("west")) +
                                 socket_storage(GROUP) + socket_storage(SOURCE))
        self.rounds = 0

    def expect_delivery(self):
        """Wait for a packet that was sent after this call."""
        self.rounds += 1
        payload = str(self.rounds).encode()

        def delivered():
            self.sender.sendto(payload, (GROUP, PORT))
            with contextlib.suppress(BlockingIOError):
                while self.listener.recv(100) != payload:
                    pass
                return True

        self.middle.wait_for(delivered, "multicast to arrive")

    def expect_unicast_lsp(self):
        """r1 pushes a label that r2 holds, and a ping takes that way."""
        def switched():
            words = self.r1.run("ip route get 2001:db8::3", check=False).stdout.split()
            return "mpls" in words and words[words.index("mpls") + 1] in lsps(self.r2, "proto 77")

        self.middle.wait_for(switched, "a unicast LSP")
        self.r1.run("ping -c 1 -w 60 -I 2001:db8::1 2001:db8::3")


def table(namespace, kind, owner):
    rows = json.loads(namespace.run(f"mplane -j {kind} show").stdout)
    return [row for row in rows if row["owner"] == owner]


def lsps(namespace, selector=""):
    lines = namespace.run(f"ip -M route show {selector}").stdout.splitlines()
    return [line.split()[0] for line in lines]


@contextlib.contextmanager
def line():
    netns.require_module()
    netns.run("modprobe -a mpls_router mpls_iptunnel")
    with netns.Network() as net:
        yield Line(net)


@ktap.case
def a_join_programs_the_module_around_static_entries(line):
    line.expect_delivery()
    line.expect_unicast_lsp()
    ktap.equal([(row["source"], row["group"]) for row in table(line.r1, "ftn", "daemon")],
               [(SOURCE, GROUP)])
    (ilm,) = table(line.r2, "ilm", "daemon")
    assert ilm["label"] > FIRST_LABEL + 1 and ilm["packets"] > 0, ilm
    ktap.equal([row["label"] for row in table(line.r2, "ilm", "static")], [FIRST_LABEL])
    ktap.equal(lsps(line.r2, "proto boot"), [str(FIRST_LABEL + 1)])


@ktap.case
def what_others_delete_is_put_back(line):
    line.expect_delivery()
    (ilm,) = table(line.r2, "ilm", "daemon")
    line.r2.run("mplane -b -", f"ilm del {ilm['label']}\ndev set west off\n")
    line.r2.run("ip -M route flush proto 77")
    line.expect_delivery()
    line.expect_unicast_lsp()


@ktap.case
def an_audit_finds_nothing_to_change(line):
    def count(daemon, name):
        return next(row["value"] for row in daemon.show("counters")
                    if (row["part"], row["counter"]) == ("kernel", name))

    line.expect_delivery()
    line.expect_unicast_lsp()
    for daemon in line.daemons:
        def audit_is_idle():
            audits, changes = count(daemon, "audits"), count(daemon, "changes")
            daemon.namespace.run("mplane nhlfe replace 2 branch local")
            daemon.wait_for(lambda: count(daemon, "audits") > audits and
                            daemon.show("status")[0]["kernel-in-sync"], "an audit")
            return count(daemon, "changes") == changes

        daemon.wait_for(audit_is_idle, "an audit that changes nothing")


@ktap.case
def stopping_removes_only_the_daemons_entries(line):
    line.expect_delivery()
    ktap.equal(line.middle.stop(), 0)
    for kind in ("dev", "nhlfe", "ilm", "rule"):
        ktap.equal(table(line.r2, kind, "daemon"), [], kind)
    ktap.equal([row["label"] for row in table(line.r2, "ilm", "static")], [FIRST_LABEL])
    ktap.equal([row["priority"] for row in table(line.r2, "rule", "static")], [7])
    ktap.equal(lsps(line.r2), [str(FIRST_LABEL + 1)])
    line.middle.start()
    line.expect_delivery()


def require_own_kernel():
    if not os.environ.get("MPLANE_VM"):
        ktap.skip("this would disturb the whole machine; run this under scripts/vm")


def features(daemon):
    status = daemon.show("status")[0]
    return {name for name in ("module", "kernel-mpls") if status[name]}


@ktap.case
def state_returns_after_the_module_is_reloaded(line):
    require_own_kernel()
    line.expect_delivery()
    netns.run("rmmod mplane")
    try:
        line.middle.wait_for(lambda: features(line.middle) == {"kernel-mpls"}, "the module to go")
        line.expect_unicast_lsp()
    finally:
        netns.run(["insmod", os.environ["MPLANE_KO"]])
    line.expect_delivery()
    ktap.equal(line.middle.log().count("the mplane module is not loaded"), 1, "warnings")


@ktap.case
def unicast_labels_are_used_once_the_kernel_has_mpls(line):
    require_own_kernel()
    for daemon in line.daemons:
        daemon.stop()
    # The kernel lets go of a deleted route's module a little later.
    netns.wait_for(lambda: not netns.run("modprobe -r mpls_iptunnel mpls_router",
                                         check=False).returncode, "MPLS to be unloaded")
    try:
        for daemon in line.daemons:
            daemon.start()
        line.expect_delivery()
        ktap.equal(features(line.middle), {"module"})
    finally:
        netns.run("modprobe -a mpls_router mpls_iptunnel")
    line.expect_unicast_lsp()


@ktap.case
def keys_follow_a_step_of_the_clock(line):
    """As when a router with no battery first hears from NTP."""
    def step(seconds):
        time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)

    def wait_for_key(number):
        daemon.wait_for(lambda: daemon.show("ospf interfaces")[0]["key-id"] == number,
                        f"key {number}")

    require_own_kernel()
    alone = line.r1.network.namespace("alone")
    alone.ip("link add eth0 up type veth peer name eth1", "link set eth1 up")
    tomorrow = time.strftime("%F %R", time.gmtime(time.time() + DAY))
    daemon = peers.Mplaned(alone, f'''router-id = "192.0.2.9";
        state-directory = "{alone.network.folder}";
        interfaces = ( {{ name = "eth0"; key-chain = "core"; }} );
        ospf = {{ key-chains = ( {{ name = "core"; keys = ( {{ id = 1; secret = "old"; }},
            {{ id = 2; secret = "new"; send-from = "{tomorrow}"; }} ); }} ); }};''')
    wait_for_key(1)
    step(2 * DAY)
    try:
        wait_for_key(2)
    finally:
        step(-2 * DAY)
    wait_for_key(1)


ktap.main(line)
