#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplaned and a neighbour that is written from Documentation/superdomain-wire.md alone."""

import contextlib
import hmac
import json
import os
import socket
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

KEY, PORT = b"a shared key", 6470
HELLO, STATE, KEEPALIVE, ADVERT, QUERY, REPLY, SETUP, ACCEPT = range(1, 9)
CELL_ADVERT, PREFIX_ADVERT, IMPLICIT_NULL = 2, 3, 3
PROBE = 3
MASK = (1 << 64) - 1
CONFIG = '''router-id = "192.0.2.2";
    domain = { address = "G.ours"; prefixes = [ "2001:db8:2::/48" ];
               transit = ( { action = "deny"; from = "X.y"; } ); };
    interfaces = ( { name = "eth0"; role = "border";
                     neighbor = { address = "fe80::1"; domain = "peer";
                                  key = "a shared key"; }; } );'''


def mix(state, value):
    value = (state ^ value) + 0x9e3779b97f4a7c15 & MASK
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9 & MASK
    value = (value ^ value >> 27) * 0x94d049bb133111eb & MASK
    return value ^ value >> 31


def hash_name(name):
    state = 0
    for byte in name.encode() + b"\0":
        state = mix(state, byte)
    return state


def total_id(domain, router_id):
    return hash_name(domain) << 32 & MASK | int.from_bytes(socket.inet_aton(router_id), "big")


def u64(*values):
    return struct.pack(f"!{len(values)}Q", *values)


def text(name):
    return bytes([len(name)]) + name.encode()


PEER_ID, OUR_ID = total_id("peer", "192.0.2.1"), total_id("G.ours", "192.0.2.2")
G_CELL = mix(hash_name("G"), OUR_ID)
PEER_PLACE = text("peer") + u64(mix(hash_name("peer"), PEER_ID))
OUR_PLACE = text("G.ours") + u64(G_CELL, mix(hash_name("G.ours"), OUR_ID))
COST = struct.pack("!3I", 10, 1000, 327680)


class Peer:
    def __init__(self, rig, key=KEY):
        self.socket = rig.far.socket(socket.AF_INET6, socket.SOCK_STREAM)
        self.socket.settimeout(netns.PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, 255)
        self.socket.bind(("fe80::1", 0, 0, rig.far.ifindex("eth0")))
        self.socket.connect(("fe80::2", PORT, 0, rig.far.ifindex("eth0")))
        self.input = self.socket.makefile("rb")
        self.sent = self.received = 0
        hello = os.urandom(16) + text("peer")
        self.socket.sendall(struct.pack("!BBxxI", 1, HELLO, len(hello)) + hello)
        version, kind, length = struct.unpack("!BBxxI", self.input.read(8))
        ktap.equal((version, kind), (1, HELLO))
        self.key = hmac.digest(key, hello + self.input.read(length), "sha256")
        self.first = self.send(STATE, socket.inet_aton("192.0.2.1") + struct.pack("!I", 30000) +
                               COST + PEER_PLACE)

    def close(self):
        self.input.close()
        self.socket.close()

    def send(self, kind, body):
        message = struct.pack("!BBxxI", 1, kind, len(body)) + body
        message += hmac.digest(self.key, b"\1" + u64(self.sent) + message, "sha256")[:16]
        self.sent += 1
        self.socket.sendall(message)
        return message

    def expect(self, wanted):
        while True:
            header = self.input.read(8)
            _, kind, length = struct.unpack("!BBxxI", header)
            body = self.input.read(length)
            tag = hmac.digest(self.key, b"\0" + u64(self.received) + header + body, "sha256")
            ktap.equal(self.input.read(16), tag[:16], "the tag")
            self.received += 1
            if kind == wanted:
                return body

    def expect_end(self):
        with contextlib.suppress(ConnectionResetError):
            self.input.read()

    def advertise(self, kind, body):
        self.send(ADVERT, bytes([kind]) + text("peer") + u64(PEER_ID, 1) + b"\2\0" + body)


class Rig:
    def __init__(self, net):
        self.far, self.near = net.add("far", "near")
        net.veth(self.far, "eth0", self.near, "eth0")
        self.far.ip("address add fe80::1/64 dev eth0")
        self.near.ip("link set eth0 down", "link set eth0 addrgenmode none", "link set eth0 up",
                     "address add fe80::2/64 dev eth0")
        self.daemon = peers.Mplaned(self.near, CONFIG)
        self.daemon.wait_for(lambda: [row for row in self.daemon.show("domains neighbors")
                                      if "not connected" in row["problem"]], "the border")

    def peer(self, key=KEY):
        return contextlib.closing(Peer(self, key))

    def count(self, name):
        return next(row["value"] for row in self.daemon.show("counters")
                    if (row["part"], row["counter"]) == ("superdomain", name))


@contextlib.contextmanager
def rig():
    netns.require_root()
    with netns.Network() as net:
        yield Rig(net)


@ktap.case
def a_query_brings_the_internal_view(rig):
    with rig.peer() as peer:
        assert peer.expect(STATE).endswith(OUR_PLACE)
        peer.send(200, b"a type from a later version")
        envelope = u64(G_CELL) + b"\0\0"
        peer.send(QUERY, envelope + b"\1" + u64(G_CELL, 0) + b"and a field from one")
        reply = peer.expect(REPLY)
        assert reply.startswith(envelope + struct.pack("!I", 1) + text("G.ours") + u64(OUR_ID) +
                                b"\1"), reply
        assert struct.pack("!H", 1) + text("X.y") + text("") + bytes(5) in reply, reply


@ktap.case
def an_accepted_path_becomes_a_route(rig):
    def route():
        return rig.near.run("ip -6 route show 2001:db8:1::/48").stdout

    with rig.peer() as peer:
        peer.advertise(CELL_ADVERT, text("peer") + u64(PEER_ID) + b"\1" + u64(0) + bytes(12) +
                       bytes(32 + 2) + struct.pack("!I", 1) + PEER_PLACE + OUR_PLACE + COST)
        peer.advertise(PREFIX_ADVERT, PEER_PLACE + struct.pack("!IB", 1, 2) +
                       socket.inet_pton(socket.AF_INET6, "2001:db8:1::") + bytes([48]))

        def accept():
            setup = peer.expect(SETUP)
            assert setup.startswith(u64(OUR_ID)) and text("G.ours") + PEER_PLACE in setup, setup
            peer.send(ACCEPT, setup[:20] + struct.pack("!IH", IMPLICIT_NULL, 1) + text("peer"))
            return setup[21]

        accept()
        rig.daemon.wait_for(lambda: "via fe80::1" in route(), "the route")
        command = rig.near.start("mplane -j domains path 2001:db8:1::9")
        while accept() != 3:
            pass
        ktap.equal(command.wait(), 0)
        ktap.equal(json.loads(command.output())[0]["domains"], ["G.ours", "peer"])
    rig.daemon.wait_for(lambda: "blackhole" in route(), "the prefix to be discarded")
    ktap.equal(rig.near.run("mplane domains path peer", check=False).returncode, 1)


@ktap.case
def a_wrong_key_does_not_displace_the_session(rig):
    failures = rig.count("authentication-failures")
    with rig.peer() as peer:
        peer.expect(ADVERT)
        with rig.peer(b"some other key") as mistaken:
            mistaken.expect_end()
        ktap.equal(rig.count("authentication-failures"), failures + 1)
        peer.send(QUERY, u64(G_CELL) + b"\0\0\1" + u64(G_CELL, 0))
        peer.expect(REPLY)


@ktap.case
def a_repeated_message_or_another_version_ends_the_session(rig):
    for counter, message in (("authentication-failures", None),
                             ("bad-messages", struct.pack("!BBxxI", 2, KEEPALIVE, 0)),
                             ("bad-messages", struct.pack("!BBxxI", 1, ADVERT, 1 << 30))):
        before = rig.count(counter)
        with rig.peer() as peer:
            peer.expect(ADVERT)
            peer.socket.sendall(message or peer.first)
            peer.expect_end()
        ktap.equal(rig.count(counter), before + 1, counter)


@ktap.case
def a_neighbour_across_a_border_must_be_one_hop_away(rig):
    def refused():
        names, values = (line.split() for line in
                         rig.near.run("grep ^TcpExt /proc/net/netstat").stdout.splitlines())
        return int(values[names.index("TCPMinTTLDrop")])

    def ask(hop_limit):
        peer.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, hop_limit)
        peer.send(QUERY, u64(G_CELL) + b"\0\0\1" + u64(G_CELL, 0))

    with rig.peer() as peer:
        peer.expect(ADVERT)
        before = refused(), rig.count("queries-answered")
        ask(254)
        netns.wait_for(lambda: refused() > before[0] or rig.count("queries-answered") > before[1],
                       "the query to arrive")
        ktap.equal(rig.count("queries-answered"), before[1], "answers")
        ask(255)
        peer.expect(REPLY)


@ktap.case
def a_setup_that_was_overtaken_is_ignored(rig):
    path = u64(PEER_ID, 77)
    with rig.peer() as peer:
        peer.expect(ADVERT)
        for number in (5, 4, 6):
            peer.send(SETUP, path + struct.pack("!I5B", number, 9, PROBE, 0, 0, 0) + text("peer") +
                      OUR_PLACE + b"\1" + u64(G_CELL, 0))
        ktap.equal([peer.expect(ACCEPT)[:20] for _ in range(2)],
                   [path + struct.pack("!I", number) for number in (5, 6)])


ktap.main(rig)
