#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: stock
"""Forwarding through stacked devices, with offloads, and over links that are too narrow."""

import contextlib
import select
import socket
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from dataplane import (FLUSH, MARK, PORT, UDP_SIZE, V4, V6, Label, Listener, bench, checksum, flow,
                       for_both_families, mac, mplane, query, to_wire, udp_packet)

UDP_SEGMENT, SO_ZEROCOPY, MSG_ZEROCOPY = 103, 60, 0x4000000
IP_DF, IP_MF = 0x4000, 0x2000
FRAGMENT_HEADER_SIZE = 8
ICMP_FRAGMENTATION_NEEDED, ICMP6_PACKET_TOO_BIG = (3, 4), (2, 0)
LARGE = MARK + bytes(range(256)) * 5
SEGMENTS = [MARK + bytes([number]) * 900 for number in range(4)]
TRACING = Path("/sys/kernel/tracing")


@contextlib.contextmanager
def counting(lab, event, expected):
    def count():
        return query(lab.r1, "stats")[0]["events"][event]

    before = count()
    yield
    ktap.equal(count() - before, expected, event)


@contextlib.contextmanager
def mtu(namespace, device, size, usual=1500):
    namespace.ip(f"link set dev {device} mtu {size}")
    try:
        yield
    finally:
        namespace.ip(f"link set dev {device} mtu {usual}")


def r2_pops_to_the_host(lab, port="core"):
    mplane(lab.r2, *FLUSH, f"dev set {port} core", "nhlfe add 1 branch dev out pop",
           "ilm add 100 nhlfe 1")


def payloads(listener):
    return [payload for payload, _ in listener.take()]


def crosses(lab, port):
    """Whether datagrams from the source reach the host by r1's and r2's port of this name."""
    r2_pops_to_the_host(lab, port)
    lab.program(f"nhlfe add 1 branch dev {port} via fe80::2 label 100 {to_wire(0, 200)}",
                f"ftn add {flow(V6)} nhlfe 1")
    with Listener(lab.host, "eth0", V6) as far:
        netns.wait_for(lambda: lab.send(V6) or far.take(), f"a first datagram by {port}")
        lab.send(V6, LARGE)
        return payloads(far) == [LARGE]


@ktap.case
def a_vlan_is_a_port_apart_from_its_parent(lab):
    add = "link add link core name vlan7 up type vlan id 7"
    lab.r1.ip(add)
    lab.r2.ip(add, "address add fe80::2/64 dev vlan7")
    assert crosses(lab, "vlan7")
    r2_pops_to_the_host(lab, "core")
    with Listener(lab.host, "eth0", V6) as far:
        lab.send(V6)
        ktap.equal(far.take(), [], "with only the parent as a port")


@ktap.case
def a_bond_outlives_one_of_its_links(lab):
    lab.r1.ip(*(f"link add name b{i} type veth peer name b{i} netns {lab.r2.name}" for i in (0, 1)))
    for router in (lab.r1, lab.r2):
        router.ip("link add name lag type bond mode balance-xor xmit_hash_policy layer3+4",
                  "link set dev b0 master lag", "link set dev b1 master lag", "link set dev lag up")
    lab.r2.ip("address add fe80::2/64 dev lag")
    assert crosses(lab, "lag")
    lab.r1.ip("link del dev b0")
    with Listener(lab.host, "eth0", V6) as far:
        netns.wait_for(lambda: lab.send(V6, LARGE) or LARGE in payloads(far), "the other link")


@contextlib.contextmanager
def sender(namespace, device, family):
    with namespace.socket(family.af, socket.SOCK_DGRAM) as handle:
        handle.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
        handle.setsockopt(family.level, socket.IP_MULTICAST_TTL if family is V4
                          else socket.IPV6_MULTICAST_HOPS, 64)
        handle.bind((family.source, PORT))
        yield handle


def send_segments(lab, family, destination):
    with sender(lab.source, "eth0", family) as handle:
        handle.setsockopt(socket.SOL_UDP, UDP_SEGMENT, len(SEGMENTS[0]))
        handle.sendto(b"".join(SEGMENTS), (destination, PORT))
    lab.settle()


def datagrams(family, frames):
    return [frame.packet[family.header_size:] for frame in frames]


def expect_segments(lab, family):
    expected = [udp_packet(family, payload)[family.header_size:] for payload in SEGMENTS]
    ktap.equal([datagrams(family, frames) for frames in lab.frames()[:2]], [expected] * 2)


def program_two_branches(lab, family):
    lab.program(f"nhlfe add 1 {to_wire(0, 100)} {to_wire(1, 101)}",
                f"ftn add {flow(family)} nhlfe 1")


@for_both_families
def a_senders_gso_is_segmented_once(lab, family):
    program_two_branches(lab, family)
    with counting(lab, "segmented", 1):
        send_segments(lab, family, family.group)
    expect_segments(lab, family)


@ktap.case
def what_gro_joined_is_parted_again(lab):
    """The source segments, and r1's port joins what one poll finds."""
    def set_features(source, port):
        lab.source.run(f"ethtool -K eth0 tx-udp-segmentation {source} tso {source}")
        lab.r1.run(f"ethtool -K in {port}")

    def segmented():
        return query(lab.r1, "stats")[0]["events"]["segmented"]

    program_two_branches(lab, V6)
    try:
        for way in ("rx-udp-gro-forwarding on", "rx-gro-list on"):
            set_features("off", f"gro on {way}")
            before = segmented()
            send_segments(lab, V6, V6.group)
            expect_segments(lab, V6)
            assert segmented() > before, f"{way} joined nothing"
    finally:
        set_features("on", "gro off rx-udp-gro-forwarding off rx-gro-list off")


@ktap.case
def labelled_gso_is_segmented_under_its_label(lab):
    """The source's kernel labels the whole, and a veth passes that on."""
    netns.run("modprobe mpls_iptunnel")
    lab.r1.ip("address replace 192.0.2.254/24 dev in")
    lab.source.ip("route add 203.0.113.1 encap mpls 100 via 192.0.2.254 dev eth0")
    lab.program("dev set in core", f"nhlfe add 1 {to_wire(0, 200)} {to_wire(1, 201)}",
                "ilm add 100 nhlfe 1")
    with counting(lab, "segmented", 1):
        send_segments(lab, V4, "203.0.113.1")
    expect_segments(lab, V4._replace(group="203.0.113.1"))


@ktap.case
def a_zero_copy_sender_gets_its_pages_back_at_once(lab):
    """The copies wait for a neighbour, and meanwhile the sender writes over its buffer."""
    buffer = bytearray(LARGE)
    lab.program("nhlfe add 1 branch dev t0 via fe80::77 label 100 "
                "branch dev t0 via fe80::77 label 101", f"ftn add {flow(V6)} nhlfe 1")
    lab.r1.sysctl({"net.ipv6.neigh.t0.mcast_solicit": int(netns.PATIENCE)})
    with sender(lab.source, "eth0", V6) as handle:
        handle.setsockopt(socket.SOL_SOCKET, SO_ZEROCOPY, 1)
        handle.sendto(buffer, MSG_ZEROCOPY, (V6.group, PORT))
        lab.settle()
        released = select.poll()
        released.register(handle, select.POLLERR)
        assert released.poll(0), "the pages are still held"
    buffer[:] = bytes(len(buffer))
    ktap.equal(lab.frames()[0], [])
    lab.r1.ip(f"neighbour replace fe80::77 dev t0 lladdr {mac('w', 0)}")
    lab.settle()
    ktap.equal(datagrams(V6, lab.frames()[0]), [udp_packet(V6, LARGE)[V6.header_size:]] * 2)


@ktap.case
def a_port_needs_no_scatter_gather(lab):
    lab.r1.run("ethtool -K core sg off tx off")
    assert crosses(lab, "core")


def with_ipv4_fields(header, size, fragment_field):
    header = header[:2] + struct.pack("!HHH", size, 7, fragment_field) + header[8:10] + bytes(2) \
        + header[12:]
    return header[:10] + struct.pack("!H", checksum(header)) + header[12:]


def fragments(family, payload, step):
    packet = udp_packet(family, payload)
    header, body = packet[:family.header_size], packet[family.header_size:]
    for offset in range(0, len(body), step):
        part, more = body[offset:offset + step], offset + step < len(body)
        if family is V4:
            yield with_ipv4_fields(header, len(header + part), offset // 8 | IP_MF * more) + part
        else:
            yield (header[:4] + struct.pack("!HB", FRAGMENT_HEADER_SIZE + len(part),
                                            socket.IPPROTO_FRAGMENT) + header[7:]
                   + struct.pack("!BxHI", socket.IPPROTO_UDP, offset | more, 7) + part)


@for_both_families
def fragments_in_reverse_order_take_the_plane_of_their_port(lab, family):
    lab.program("dev set t0 edge", f"rule add priority 1 port {PORT} plane 2",
                f"nhlfe add 1 {to_wire(1, 100)}", f"ftn add {flow(family)} nhlfe 1",
                "nhlfe add 2 branch dev out pop", f"ftn add {flow(family, 2)} nhlfe 2")
    ethernet = bytes.fromhex((family.group_mac + mac("w", 0)).replace(":", "")) \
        + struct.pack("!H", family.ethertype)
    frames = [ethernet + fragment for fragment in fragments(family, LARGE, 512)]
    with Listener(lab.host, "eth1", family) as near:
        for frame in reversed(frames):
            lab.taps[0].send(frame)
        lab.settle()
        ktap.equal(payloads(near), [LARGE])
    ktap.equal(lab.top_labels()[1], [], "on plane 0")


@for_both_families
def a_swap_cuts_fragments_that_the_host_reassembles(lab, family):
    """RFC 3032 3.4 and 3.5. With many labels, even an IPv6 packet of 1280 bytes is too big."""
    mplane(lab.r2, *FLUSH, "dev set core core", "nhlfe add 1 branch dev out pop",
           "ilm add 100 nhlfe 1", "nhlfe add 2 branch reenter", "ilm add 99 nhlfe 2")
    lab.program("nhlfe add 1 branch dev core via fe80::2 label 99/99/100", "ilm add 100 nhlfe 1")
    with mtu(lab.r1, "core", 1280), Listener(lab.host, "eth0", family) as far, \
            counting(lab, "fragmented", 2):
        for fragment in fragments(family, LARGE * 2, 1256 if family is V4 else 1232):
            lab.inject(0, [Label(100, 0, 9)], fragment)
        ktap.equal(payloads(far), [LARGE * 2])


def told_mtu(lab, family, packet, expected):
    """Send r1 a labelled packet, and return the sizes in the errors that reach its source."""
    protocol, start = ((socket.IPPROTO_ICMP, V4.header_size) if family is V4
                       else (socket.IPPROTO_ICMPV6, 0))
    sizes = []
    with lab.source.socket(family.af, socket.SOCK_RAW, protocol) as handle:
        lab.inject(0, [Label(100, 0, 9)], packet)
        with contextlib.suppress(BlockingIOError):
            while data := handle.recv(1 << 16, socket.MSG_DONTWAIT):
                *kind, size = struct.unpack_from("!BB2xI", data, start)
                sizes += [size] * (tuple(kind) == expected)
    return sizes


@ktap.case
def a_swap_tells_the_source_what_fits(lab):
    def unfragmentable(family):
        packet = udp_packet(family, payload)
        return with_ipv4_fields(packet[:V4.header_size], len(packet), IP_DF) \
            + packet[V4.header_size:]

    payload = MARK.ljust(1496 - V6.header_size - UDP_SIZE, b"x")
    lab.r1.ip("address replace 192.0.2.254/24 dev in")
    lab.program(f"nhlfe add 1 {to_wire(1, '200/201')} {to_wire(2, '300/301/302')}",
                "ilm add 100 nhlfe 1")
    # Another group, since the source remembers the size.
    ktap.equal(told_mtu(lab, V6, udp_packet(V6._replace(group="ff3e::9"), payload),
                        ICMP6_PACKET_TOO_BIG), [1488])
    payload = MARK.ljust(1496 - V4.header_size - UDP_SIZE, b"x")
    ktap.equal(told_mtu(lab, V4, unfragmentable(V4._replace(group="203.0.113.2")),
                        ICMP_FRAGMENTATION_NEEDED), [1488])
    ktap.equal(told_mtu(lab, V4, unfragmentable(V4), ICMP_FRAGMENTATION_NEEDED), [], "multicast")
    ktap.equal(lab.frames(), [[], [], []])


@ktap.case
def copies_for_the_kernels_lsps_keep_to_the_mtu_of_mplane0(lab):
    lab.r1.sysctl({"net.mpls.platform_labels": 1000})
    lab.r1.run("ip -M route add 500 as 100 via inet6 fe80::2 dev core")
    r2_pops_to_the_host(lab)
    lab.program("nhlfe add 1 branch reenter label 500", f"ftn add {flow(V4)} nhlfe 1",
                f"ftn add {flow(V6)} nhlfe 1")
    with mtu(lab.r1, "mplane0", 1500, 65535):
        for family, attempts in ((V4, 1), (V6, 2)):
            payload = MARK.ljust(1500 - family.header_size - UDP_SIZE, b"x")
            with Listener(lab.host, "eth0", family) as far:
                for _ in range(attempts):
                    lab.send(family, payload)
                ktap.equal(payloads(far), [payload])


@for_both_families
def a_copy_that_a_kernel_lsp_refuses_is_fitted_to_the_core_ports(lab, family):
    """RFC 3032 3.3: one that the LSP can carry goes whole, however narrow another port is."""
    def arrives_after(sends):
        with Listener(lab.host, "eth0", family) as far:
            for _ in range(sends):
                lab.send(family, payload)
            ktap.equal(payloads(far), [payload])

    payload = MARK.ljust(1400 - family.header_size - UDP_SIZE, b"x")
    lab.r1.sysctl({"net.mpls.platform_labels": 1000})
    lab.r1.run("ip -M route replace 501 as 100 via inet6 fe80::2 dev core")
    r2_pops_to_the_host(lab)
    lab.program("dev set core core", "nhlfe add 1 branch reenter label 501",
                f"ftn add {flow(family)} nhlfe 1")
    event, attempts = ("fragmented", 1) if family is V4 else ("packet-too-big", 2)
    with mtu(lab.r1, "t2", 1300), counting(lab, event, 0):
        arrives_after(1)
    with mtu(lab.r1, "core", 1400), counting(lab, event, 1):
        arrives_after(attempts)


@ktap.case
def a_copy_that_no_kernel_lsp_takes_is_counted_as_a_drop(lab):
    lab.program("nhlfe add 1 branch reenter label 777", f"ftn add {flow(V6)} nhlfe 1")
    before = lab.drops()["transmit"]
    lab.send(V6)
    ktap.equal(lab.drops()["transmit"] - before, 1)


@ktap.case
def tracepoints_tell_of_packets_and_drops(lab):
    packet = udp_packet(V6, MARK)
    lab.program(f"nhlfe add 7 {to_wire(1, 200)}", "ilm add 100 nhlfe 7")
    (TRACING / "trace").write_text("")
    (TRACING / "events/mplane/enable").write_text("1")
    try:
        lab.inject(0, [Label(100, 0, 9)], packet)
        lab.inject(0, [Label(100, 0, 1)], packet)
    finally:
        (TRACING / "events/mplane/enable").write_text("0")
    ktap.equal([line[line.index(" mplane_") + 1:] for line in (TRACING / "trace").open()
                if " mplane_" in line],
               [f"mplane_forward: ifindex={lab.r1.ifindex('t0')} label=100 nhlfe=7 branches=1 "
                f"len={len(packet)} depth=0\n", "mplane_drop: reason=ttl-expired\n"])


ktap.main(bench)
