#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""MLD and IGMP against the kernel's own hosts and its bridge's querier, as tshark reads them."""

import contextlib
import socket
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

# From <netinet/in.h>; the same for both families.
JOIN_GROUP, BLOCK_SOURCE, LEAVE_GROUP, JOIN_SOURCE, LEAVE_SOURCE = 42, 43, 45, 46, 47

IGMP = SimpleNamespace(
    name="igmp", family=socket.AF_INET, level=socket.IPPROTO_IP, latest=3,
    any_source="239.1.1.1", specific="232.1.1.1", sources=["198.51.100.1", "198.51.100.2"],
    router="10.0.0.5", bridge="10.0.0.2", all_hosts="224.0.0.1",
    force_version="net.ipv4.conf.eth0.force_igmp_version",
    queries="igmp.type == 0x11 && ip.src == 10.0.0.5",
    well_formed="ip.ttl == 1 && ip.opt.ra == 0 && igmp.checksum.status == 1",
    fields=("ip.dst", "igmp.qrv", "igmp.qqic", "igmp.saddr"),
    older_format="igmp.version == 2", discovery_types=(0x30, 0x31, 0x32))
MLD = SimpleNamespace(
    name="mld", family=socket.AF_INET6, level=socket.IPPROTO_IPV6, latest=2,
    any_source="ff0e::1:1", specific="ff3e::8000:1", sources=["2001:db8:5::1", "2001:db8:5::2"],
    router="fe80::5", bridge="fe80::2", all_hosts="ff02::1",
    force_version="net.ipv6.conf.eth0.force_mld_version",
    queries="icmpv6.type == 130 && ipv6.src == fe80::5",
    well_formed="ipv6.hlim == 1 && ipv6.opt.router_alert == 0 && icmpv6.checksum.status == 1",
    fields=("ipv6.dst", "icmpv6.mld.flag.qrv", "icmpv6.mld.qqi", "icmpv6.mld.source_address"),
    older_format="!icmpv6.mld.qqi", discovery_types=(151, 152, 153))


def config(settings=""):
    return f"""router-id = "192.0.2.1";
        interfaces = ( {{ name = "eth0"; role = "edge"; membership = {{ {settings} }}; }} );"""


def number(namespace, device, host):
    namespace.ip(f"address flush dev {device}", f"address add 10.0.0.{host}/24 dev {device}",
                 f"address add fe80::{host}/64 dev {device}")


class Lan:
    """Our router and two hosts on a bridge, which floods unless it is to be a querier itself."""

    def __init__(self, net, protocol, bridge_options):
        self.protocol = protocol
        self.switch, self.router, *self.hosts = net.add("switch", "router", "a", "b")
        self.switch.ip(f"link add br0 type bridge {bridge_options}",
                       "link set br0 addrgenmode none", "link set br0 up")
        for host, namespace in enumerate([self.router, *self.hosts], 5):
            namespace.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
            net.veth(self.switch, f"port{host}", namespace, "eth0")
            self.switch.ip(f"link set port{host} master br0")
            number(namespace, "eth0", host)
        netns.wait_for(lambda: self.switch.run("bridge link").stdout.count("forwarding") == 3,
                       "the bridge's ports")
        self.sockets = contextlib.ExitStack()
        self.daemon = None

    def start(self, settings=""):
        self.daemon = peers.Mplaned(self.router, config(settings))
        self.daemon.wait_for(lambda: self.querier().get("counters", {}).get("queries-sent"),
                             "the first query")

    def querier(self):
        rows = self.daemon.show("queriers")
        return next((row for row in rows if row["protocol"] == self.protocol.name), {})

    def groups(self):
        return {row["group"]: row for row in self.daemon.show("groups")}

    def expect(self, group, mode=None, sources=()):
        """Wait for the group to be in this state, or with no mode to be gone. Gives its row."""
        def reached():
            row = self.groups().get(group, {})
            return (row.get("mode"), row.get("sources", [])) == (mode, list(sources))

        self.daemon.wait_for(reached, f"{group} to be {mode} {sources}")
        return self.groups().get(group)

    def receiver(self, host=0):
        """A function that makes requests on one new socket of a host."""
        namespace, protocol = self.hosts[host], self.protocol
        handle = self.sockets.enter_context(namespace.socket(protocol.family, socket.SOCK_DGRAM))
        ifindex = namespace.ifindex("eth0")

        def storage(address):
            padding = bytes(2 if protocol.family == socket.AF_INET else 6)
            return (struct.pack("H", protocol.family) + padding +
                    socket.inet_pton(protocol.family, address)).ljust(128, b"\0")

        def request(option, *addresses):
            handle.setsockopt(protocol.level, option,
                              struct.pack("I0L", ifindex) + b"".join(map(storage, addresses)))

        return request


def for_both(function=None, bridge_options="mcast_snooping 0"):
    """Register the case once for each protocol."""
    if not function:
        return lambda case: for_both(case, bridge_options)

    def run(protocol):
        with netns.Network() as net:
            lan = Lan(net, protocol, bridge_options)
            with lan.sockets:
                function(lan, protocol)

    for protocol in IGMP, MLD:
        ktap.case(lambda protocol=protocol: run(protocol), f"{protocol.name}_{function.__name__}")


@for_both
def sources_are_joined_and_left(lan, protocol):
    capture = peers.Capture(lan.hosts[0], "eth0")
    lan.start()
    group, (first, second) = protocol.specific, protocol.sources
    a, b = lan.receiver(0), lan.receiver(1)
    a(JOIN_SOURCE, group, first)
    ktap.equal(lan.expect(group, "include", [first])["version"], protocol.latest)
    b(JOIN_SOURCE, group, second)
    lan.expect(group, "include", [first, second])
    a(LEAVE_SOURCE, group, first)
    lan.expect(group, "include", [second])
    b(LEAVE_GROUP, group)
    lan.expect(group)

    def decoded():
        return {tuple(",".join(packet[field]) for field in protocol.fields)
                for packet in capture.packets(protocol.queries, *protocol.fields)}

    expected = {(protocol.all_hosts, "2", "125", ""), (group, "2", "125", first),
                (group, "2", "125", second)}
    netns.wait_for(lambda: decoded() >= expected, "each kind of query in the capture")
    ill_formed = f"{protocol.queries} && !({protocol.well_formed})"
    ktap.equal(capture.values(ill_formed, "frame.number"), [])
    ktap.equal(capture.malformed(protocol.queries), [])


@for_both
def a_host_that_stays_answers_for_one_that_leaves(lan, protocol):
    lan.start("query-interval = 3600;")
    group, (shared, own) = protocol.specific, protocol.sources
    a, b = lan.receiver(0), lan.receiver(1)
    b(JOIN_SOURCE, group, shared)
    lan.expect(group, "include", [shared])
    a(JOIN_SOURCE, group, shared)
    a(JOIN_SOURCE, group, own)
    lan.expect(group, "include", [shared, own])
    a(LEAVE_GROUP, group)
    lan.expect(group, "include", [shared])


@for_both
def an_any_source_join_can_block_a_source(lan, protocol):
    lan.start()
    group, source = protocol.any_source, protocol.sources[0]
    a, b = lan.receiver(0), lan.receiver(1)
    a(JOIN_GROUP, group)
    lan.expect(group, "exclude")
    a(BLOCK_SOURCE, group, source)
    lan.expect(group, "exclude", [source])
    b(JOIN_SOURCE, group, source)
    lan.expect(group, "exclude")
    a(LEAVE_GROUP, group)
    lan.expect(group, "include", [source])


@for_both
def older_hosts_join_and_leave(lan, protocol):
    lan.hosts[0].sysctl({protocol.force_version: protocol.latest - 1})
    lan.start("query-interval = 3600;")
    request = lan.receiver()
    request(JOIN_GROUP, protocol.specific)
    request(JOIN_GROUP, protocol.any_source)
    ktap.equal(lan.expect(protocol.any_source, "exclude")["version"], protocol.latest - 1)
    lan.daemon.wait_for(lambda: lan.querier()["counters"]["any-source-ignored"], "a refusal")
    ktap.equal(list(lan.groups()), [protocol.any_source])
    request(LEAVE_GROUP, protocol.any_source)
    lan.expect(protocol.any_source)


@for_both
def hosts_follow_our_older_queries(lan, protocol):
    capture = peers.Capture(lan.hosts[0], "eth0")
    lan.start(f"{protocol.name} = {protocol.latest - 1};")
    netns.wait_for(lambda: capture.values(f"{protocol.queries} && {protocol.older_format}",
                                          "frame.number"), "an older query")
    lan.receiver()(JOIN_GROUP, protocol.any_source)
    lan.expect(protocol.any_source, "exclude")
    older_report = f"igmp.type == 0x16 && igmp.maddr == {IGMP.any_source}" if protocol is IGMP \
        else f"icmpv6.type == 131 && icmpv6.mld.multicast_address == {MLD.any_source}"
    netns.wait_for(lambda: capture.values(older_report, "frame.number"), "an older report")
    ktap.equal(capture.malformed(protocol.queries), [])


@for_both
def a_restarted_daemon_asks_again_and_a_silent_host_expires(lan, protocol):
    lan.start("query-interval = 3600;")
    lan.receiver()(JOIN_SOURCE, protocol.specific, protocol.sources[0])
    lan.expect(protocol.specific, "include", protocol.sources[:1])
    lan.daemon.kill()
    lan.start("query-interval = 1;")
    lan.daemon.wait_for(lambda: lan.querier()["counters"]["queries-sent"] >= 5, "five queries")
    lan.expect(protocol.specific, "include", protocol.sources[:1])
    lan.switch.ip("link set port6 nomaster")
    lan.expect(protocol.specific)


@for_both
def joins_past_the_limit_are_refused(lan, protocol):
    lan.start("max-groups = 3;")
    groups = [protocol.any_source[:-1] + str(digit) for digit in range(1, 6)]
    for group in groups[:3]:
        lan.receiver()(JOIN_GROUP, group)
        lan.expect(group, "exclude")
    for group in groups[3:]:
        lan.receiver()(JOIN_GROUP, group)
    lan.daemon.wait_for(lambda: "max-groups of 3" in lan.daemon.log(), "a logged refusal")
    ktap.equal(list(lan.groups()), groups[:3])
    lan.daemon.reload(config("max-groups = 5; query-interval = 2;"))
    lan.daemon.wait_for(lambda: list(lan.groups()) == groups, "all the groups")


def solicit(host, protocol):
    """RFC 4286 4.1 and 4.2. The kernel fills in the checksum of ICMPv6 alone."""
    ifindex, kind = host.ifindex("eth0"), protocol.discovery_types[1]
    if protocol is IGMP:
        with host.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP) as handle:
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"eth0")
            handle.sendto(struct.pack("!BxH", kind, ~(kind << 8) & 0xffff), ("224.0.0.2", 0))
        return
    with host.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6) as handle:
        handle.setsockopt(protocol.level, socket.IPV6_HOPOPTS, bytes([0, 0, 5, 2, 0, 0, 1, 0]))
        handle.sendto(bytes([kind, 0, 0, 0]), ("ff02::2", 0, 0, ifindex))


@for_both
def switches_are_told_of_the_router_on_request_and_of_its_end(lan, protocol):
    """The interval is longer than any wait here, so only a solicitation brings a fourth."""
    advertisement, _, termination = protocol.discovery_types
    number_over_ip = socket.IPPROTO_IGMP if protocol is IGMP else socket.IPPROTO_ICMPV6
    host = lan.hosts[0]
    handle = lan.sockets.enter_context(
        host.socket(protocol.family, socket.SOCK_RAW, number_over_ip))
    handle.settimeout(netns.PATIENCE)
    lan.receiver()(JOIN_GROUP, "224.0.0.106" if protocol is IGMP else "ff02::6a")

    def next_of(kind):
        while True:
            data = handle.recv(1500)
            message = data[4 * (data[0] & 0xf):] if protocol is IGMP else data
            if message[0] == kind:
                return message

    lan.start("advertisement-interval = 180;")
    for _ in range(3):
        ktap.equal(struct.unpack("!xBxxHH", next_of(advertisement)), (180, 125, 2))
    solicit(host, protocol)
    next_of(advertisement)
    lan.daemon.stop()
    ktap.equal(len(next_of(termination)), 4)


@for_both(bridge_options="mcast_snooping 1 mcast_igmp_version 3 mcast_mld_version 2 "
          "mcast_query_use_ifaddr 1 mcast_query_interval 200 mcast_startup_query_interval 200 "
          "mcast_query_response_interval 100 mcast_querier_interval 100")
def a_bridge_with_a_lower_address_is_the_querier_until_it_stops(lan, protocol):
    number(lan.switch, "br0", 2)
    lan.switch.ip("link set br0 type bridge mcast_querier 1")
    lan.daemon = peers.Mplaned(lan.router, config("query-response-interval = 1;"))
    adopted = {"state": "non-querier", "querier": protocol.bridge, "query-interval": 2}
    lan.daemon.wait_for(lambda: lan.querier().items() >= adopted.items(), "the bridge to win")
    lan.switch.ip("link set br0 type bridge mcast_querier 0")
    lan.daemon.wait_for(lambda: lan.querier()["querier"] == protocol.router, "us to take over")
    ktap.equal(lan.querier()["query-interval"], 125)


ktap.main(netns.require_root)
