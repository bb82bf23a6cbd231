#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""On real sockets, one host, neighbour or client that misbehaves harms no other."""

import contextlib
import re
import signal
import socket
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import floods
import ktap
import manual
import netns
import peers

JOIN_SOURCE = 46  # from <netinet/in.h>
# No timer ends a session within our patience, so only a limit can.
TIMERS = '''ospf = { type = "point-to-point"; hello-interval = 1; dead-interval = 600; %s };
    ldp = { hello-hold-time = 600; keepalive-time = 600; make-before-break = false; };
    membership = { immediate-leave = true; };'''
GOOD, BAD = 2, 3
# More than a socket's 16 MiB holds of the smallest netlink message, and of a link's.
ROUTE_FLOOD, LINK_FLOOD = 24000, 8000


def source_behind(number):
    return f"2001:db8:{number}::2"


class Star:
    """Router 1 with a host on "edge", and a link ethN to each of the routers GOOD and BAD."""

    def __init__(self, net):
        self.spaces = dict(enumerate(net.add("hub", "good", "bad"), 1))
        self.space, self.host = self.spaces[1], net.namespace("host")
        for space in self.spaces.values():
            space.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
        net.veth(self.space, "edge", self.host, "eth0")
        for number in GOOD, BAD:
            net.veth(self.space, f"eth{number}", self.spaces[number], "eth1")
            net.veth(self.spaces[number], "edge", self.spaces[number], "host")
            self.space.ip(f"address add fe80::1/64 dev eth{number}")
            self.spaces[number].ip(f"address add fe80::{number}/64 dev eth1")
        for number, space in self.spaces.items():
            space.ip(f"address add 2001:db8::{number}/128 dev lo",
                     f"address add 2001:db8:{number}::1/64 dev edge",
                     f"address add fe80::{number}/64 dev edge")

    def start(self, configs):
        self.hub, self.good, self.bad = (peers.Mplaned(space, configs(number))
                                         for number, space in self.spaces.items())

    def start_routers(self, more="", ospf=""):
        def config(number):
            links = [GOOD, BAD] if number == 1 else [1]
            ports = "".join(f', {{ name = "eth{link}"; }}' for link in links)
            return f'''router-id = "192.0.2.{number}"; {TIMERS % (ospf if number == 1 else "")}
                interfaces = ( {{ name = "lo"; }}, {{ name = "edge"; role = "edge"; }} {ports} );
                {more if number == 1 else ""}'''

        self.start(config)
        self.hub.wait_for(lambda: len(self.sessions()) == 2 and all(
            row["state"] == "forwarder" for row in self.hub.show("forwarders")
            if row["family"] == "ipv6"), "sessions, and the election")

    def sessions(self):
        return [row["lsr-id"] for row in self.hub.show("ldp neighbors")
                if row["state"] == "operational"]

    def report(self, *what):
        floods.send(self.host, "eth0", floods.reports(*what))

    def await_trees(self, daemon, count):
        daemon.wait_for(lambda: daemon.show("status")[0]["trees"] == count, f"{count} trees")

    def await_refusal(self, name):
        self.hub.wait_for(lambda: floods.limit(self.hub, name)["refused"], f"a refusal at {name}")
        assert 1 <= self.hub.log().count(f"[limit {name}]") <= 20, self.hub.log()

    def shrink_tcp_buffers(self):
        self.space.sysctl({"net.ipv4.tcp_wmem": "4096 16384 16384"})
        self.spaces[BAD].sysctl({"net.ipv4.tcp_rmem": "4096 16384 16384"})


def case(function):
    def run():
        netns.require_root()
        with netns.Network() as net:
            function(Star(net))

    return ktap.case(run, function.__name__)


@contextlib.contextmanager
def stopped(daemon):
    stat = Path(f"/proc/{daemon.process.pid}/stat")
    daemon.process.signal(signal.SIGSTOP)
    try:
        netns.wait_for(lambda: ") T " in stat.read_text(), "the daemon to stop")
        yield
    finally:
        daemon.process.signal(signal.SIGCONT)


def join_by_socket(host, group, source):
    def storage(address):
        return (struct.pack("H6x", socket.AF_INET6) +
                socket.inet_pton(socket.AF_INET6, address)).ljust(128, b"\0")

    handle = host.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    handle.setsockopt(socket.IPPROTO_IPV6, JOIN_SOURCE,
                      struct.pack("I0L", host.ifindex("eth0")) + storage(group) + storage(source))
    return handle


@case
def a_host_that_floods_joins_leaves_room_on_its_link(star):
    star.start_routers()
    star.report(1, floods.IS_EXCLUDE, floods.addresses("ff0e::1:0", 40000))
    star.hub.wait_for(lambda: floods.limit(star.hub, "host-groups")["refused"] == 40000 - 16384,
                      "the flood to be read")
    star.await_refusal("host-groups")
    with join_by_socket(star.host, "ff3e::1", source_behind(GOOD)):
        star.await_trees(star.good, 1)
    table = star.space.run("mplane show limits").stdout
    assert re.search(r"(?m)^host-groups +host +16384 +16384 +23616 +fe80::f:1$", table), table
    metrics = star.space.run("mplane metrics").stdout.splitlines()
    for name, value in ("use", 16384), ("max", 16384), ("refusals_total", 23616):
        assert f'mplane_limit_{name}{{limit="host-groups"}} {value}' in metrics, metrics


@case
def a_host_that_outruns_the_daemon_loses_only_its_own_reports(star):
    """Each of the others says so once, when the flooder's queue is full."""
    star.start_routers()
    others = range(2, 6)
    with stopped(star.hub):
        flood = list(floods.reports(1, floods.IS_EXCLUDE, floods.addresses("ff0e::1:0", 36)))
        floods.send(star.host, "eth0", flood * 8000)
        for host in others:
            star.report(host, floods.ALLOW, floods.addresses(f"ff3e::{host}", 1),
                        source_behind(GOOD))
    star.await_refusal("socket-queue")
    star.await_trees(star.good, len(others))


@case
def an_ldp_neighbour_that_stops_reading_loses_only_its_own_session(star):
    star.shrink_tcp_buffers()
    star.start_routers('limits = { ldp-backlog = "256KiB"; };')
    groups = floods.addresses("ff3e::1:0", 6000)
    star.report(1, floods.ALLOW, groups, source_behind(BAD))
    star.await_trees(star.bad, len(groups))
    with stopped(star.bad):
        star.report(1, floods.BLOCK, groups, source_behind(BAD))
        star.await_refusal("ldp-backlog")
        ktap.equal(star.sessions(), [f"192.0.2.{GOOD}"])
        star.report(2, floods.ALLOW, groups[:1], source_behind(GOOD))
        star.await_trees(star.good, 1)
    star.hub.wait_for(lambda: len(star.sessions()) == 2, "the session to return")
    star.await_trees(star.bad, 0)
    assert "is down" not in star.good.log(), star.good.log()
    ktap.equal([row["use"] for row in star.hub.show("labels") if row["use"] != "prefix"], ["tree"])


def border(number, edition=0):
    links = [GOOD, BAD] if number == 1 else [1]
    ports = ", ".join(f'''{{ name = "eth{link}"; role = "border";
        neighbor = {{ address = "fe80::{link}"; domain = "d{link}"; key = "a shared key"; }}; }}'''
                      for link in links)
    prefixes = ", ".join(f'"2001:db9:{edition:x}:{n:x}::/64"' for n in range(2000 * bool(edition)))
    return f'''router-id = "192.0.2.{number}"; interfaces = ( {{ name = "lo"; }}, {ports} );
        domain = {{ address = "d{number}"; hold-time = 600; destinations = [];
                    prefixes = [ {prefixes} ]; }};
        limits = {{ domain-backlog = "64KiB"; }};'''


@case
def a_domain_that_stops_reading_loses_only_its_own_session(star):
    def up():
        return [row["domain"] for row in star.hub.show("domains neighbors") if row["state"] == "up"]

    def await_edition(daemon, edition):
        daemon.wait_for(lambda: any(row["prefix"] == f"2001:db9:{edition:x}::/64"
                                    for row in daemon.show("domains prefixes")), "the prefixes")

    star.shrink_tcp_buffers()
    star.start(border)
    star.hub.wait_for(lambda: len(up()) == 2, "sessions")
    with stopped(star.bad):
        for edition in range(1, 20):
            star.hub.reload(border(1, edition))
            await_edition(star.good, edition)
            if len(up()) < 2:
                break
        star.await_refusal("domain-backlog")
        ktap.equal(up(), [f"d{GOOD}"])
    await_edition(star.bad, edition)
    assert "is down" not in star.good.log(), star.good.log()


@case
def stuck_clients_shut_nobody_out(star):
    def answered():
        return "192.0.2.1" in star.space.run("mplane show status", check=False).stdout

    star.start_routers()
    star.report(1, floods.IS_EXCLUDE, floods.addresses("ff0e::1:0", 5000))
    star.hub.wait_for(lambda: floods.limit(star.hub, "port-groups")["use"] == 5000, "groups")
    with contextlib.ExitStack() as clients:
        for _ in range(200):
            clients.enter_context(star.hub.connect())
        assert answered()
        for _ in range(40):
            with contextlib.suppress(ConnectionError):
                clients.enter_context(star.hub.connect()).sendall(
                    b'{"command":"show","topic":"groups"}\n')
        # They have five minutes to read on, which is longer than we wait.
        netns.wait_for(answered, "an answer beside clients that read nothing")
        ktap.equal(len(star.hub.show("groups")), 5000)
        star.await_refusal("control-clients")
    star.hub.wait_for(lambda: floods.limit(star.hub, "control-clients")["use"] == 1, "room")
    ktap.equal(len(star.sessions()), 2)


def check_overruns(star, *kinds):
    star.await_refusal("kernel-events")
    for kind in kinds:
        assert f"kernel: warning: {kind} events were lost" in star.hub.log(), star.hub.log()
    for neighbour in star.good, star.bad:
        assert "is down" not in neighbour.log(), neighbour.log()


def has_route(daemon, prefix):
    return any(row["prefix"] == prefix for row in daemon.show("routes"))


@case
def lost_route_events_are_made_good(star):
    """One flood overruns three sockets, and then comes a change that each of them should see."""
    def upstreams():
        return {row["plane"]: row["upstream"] for row in star.hub.show("trees")}

    plane = 'name = "p"; id = 130; table = 9; match = ( { dscp = 1; } );'
    star.start_routers(f"planes = ( {{ {plane} }} );", 'redistribute = [ "static" ];')
    star.report(1, floods.ALLOW, floods.addresses("ff3e::1", 1), source_behind(GOOD))
    star.hub.wait_for(lambda: upstreams().get(130) == f"192.0.2.{GOOD}", "the plane's tree")
    star.hub.wait_for(lambda: len(peers.kernel_routes(star.space)) == 4, "routes")
    routes = peers.kernel_routes(star.space)
    with stopped(star.hub):
        star.space.ip(*(f"route {verb} blackhole 10.0.0.0/8 table 50 metric 2048"
                        for _ in range(ROUTE_FLOOD // 2) for verb in ("add", "del")),
                      f"route del 2001:db8::{BAD} proto 77",
                      "route add blackhole 2001:db9::/48 proto static",
                      f"route add 2001:db8::{GOOD} table 9 via fe80::{BAD} dev eth{BAD}")
    star.hub.wait_for(lambda: peers.kernel_routes(star.space) == routes, "the route to return")
    star.good.wait_for(lambda: has_route(star.good, "2001:db9::/48"), "the static route")
    star.hub.wait_for(lambda: upstreams()[130] == f"192.0.2.{BAD}", "the tree to move")
    check_overruns(star, "route", "redistribution", "plane table")


@case
def lost_link_events_are_made_good(star):
    star.start_routers()
    star.good.wait_for(lambda: has_route(star.good, "2001:db8:1::/64"), "the first prefix")
    with stopped(star.hub):
        star.space.ip(*(f"link set edge alias a{number}" for number in range(LINK_FLOOD)),
                      "address del 2001:db8:1::1/64 dev edge",
                      "address add 2001:db8:11::1/64 dev edge")
    star.good.wait_for(lambda: has_route(star.good, "2001:db8:11::/64") and
                       not has_route(star.good, "2001:db8:1::/64"), "the new prefix alone")
    check_overruns(star, "link")


@case
def the_manual_has_every_limit_and_its_value(star):
    star.start_routers()
    page = (manual.DOCUMENTATION / "limits.md").read_text()
    stated = dict(re.findall(r"(?m)^\| `([a-z-]+)` \| ([\d,]+(?: MiB)?) \|", page))
    ktap.equal(stated, {row["limit"]: f"{row['max'] >> 20} MiB" if row["bytes"] else
                        f"{row['max']:,}" for row in star.hub.show("limits")})


ktap.main(jobs=3)
