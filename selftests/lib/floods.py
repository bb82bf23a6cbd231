# SPDX-License-Identifier: GPL-2.0-or-later
"""A host that says too much, and what a daemon's limits make of it."""

import socket
import struct
from ipaddress import IPv6Address

IS_EXCLUDE, ALLOW, BLOCK = 2, 5, 6
ROUTER_ALERT = bytes([socket.IPPROTO_ICMPV6, 0, 5, 2, 0, 0, 1, 0])
RECORDS_PER_REPORT = 36


def addresses(first, count):
    return [(int(IPv6Address(first)) + number).to_bytes(16, "big") for number in range(count)]


def checksum(data):
    return 0xffff - (int.from_bytes(data, "big") % 0xffff or 0xffff)


def frame(host, source, group, hop_limit, protocol, payload):
    return (b"\x33\x33" + group[-4:] + struct.pack("!2HHH", 0x0200, 0, host, 0x86dd) +
            struct.pack("!IHBB", 6 << 28, len(payload), protocol, hop_limit) + source + group +
            payload)


def reports(host, kind, groups, source=None):
    """MLDv2 reports from the host with this number, which is in its MAC and link-local address."""
    sender, routers = IPv6Address(f"fe80::f:{host:x}").packed, IPv6Address("ff02::16").packed
    sources = IPv6Address(source).packed if source else b""
    for start in range(0, len(groups), RECORDS_PER_REPORT):
        records = [struct.pack("!BBH", kind, 0, bool(source)) + group + sources
                   for group in groups[start:start + RECORDS_PER_REPORT]]
        body = struct.pack("!HH", 0, len(records)) + b"".join(records)
        pseudo = sender + routers + struct.pack("!II", len(body) + 4, socket.IPPROTO_ICMPV6)
        header = struct.pack("!HH", 143 << 8, checksum(pseudo + b"\x8f\0" + body))
        yield frame(host, sender, routers, 1, socket.IPPROTO_HOPOPTS, ROUTER_ALERT + header + body)


def packets(host, source, groups):
    """One empty UDP packet for each group."""
    for group in groups:
        yield frame(host, IPv6Address(source).packed, group, 16, socket.IPPROTO_UDP,
                    struct.pack("!4H", 9, 9, 8, 1))


def send(namespace, device, frames):
    with namespace.socket(socket.AF_PACKET, socket.SOCK_RAW) as link:
        link.bind((device, 0))
        for each in frames:
            link.send(each)


def limit(daemon, name):
    return next(row for row in daemon.show("limits") if row["limit"] == name)
