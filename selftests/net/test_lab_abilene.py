#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
# timeout: 900
"""The Abilene backbone with a receiver behind every router, watched on every link."""

import contextlib
import socket
import struct
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from netlab import topology
from netlab.lab import Lab
from netlab.planes import PLANES
from netlab.traffic import Stream, faults
from netlab.trees import wait_for_trees

FILE = "data/topologies/Abilene.graph"
GROUP = "ff3e::8000:1"
COUNT = 20
NEW_YORK = "0_New_York"
SEATTLE = "3_Seattle"
ETH_P_ALL = 0x0003
ETH_P_MPLS_UC = 0x8847
SO_RCVBUFFORCE = 33
# What starts the traffic program's payload: its magic, tag, sequence number, size and DSCP.
MAGIC = b"mpln"
PAYLOAD = struct.Struct("!4sIIII")


def read_weights():
    """Each plane's weight of each direction, from the file itself and not through our reader."""
    rows = [line.split() for line in netns.shared(FILE).read_text().splitlines()]
    names = [row[0] for row in rows[2:2 + int(rows[0][1])]]
    weights = {"cost": {}, "bandwidth": {}, "delay": {}}
    for _, start, end, cost, kilobits, delay in (r for r in rows if r and r[0].startswith("edge_")):
        edge = names[int(start)], names[int(end)]
        weights["cost"][edge] = int(cost)
        weights["bandwidth"][edge] = 10**12 // int(kilobits)
        weights["delay"][edge] = int(delay)
    return names, weights


def distances_to(root, weights):
    """Dijkstra's algorithm."""
    done, frontier = {}, {root: 0}
    while frontier:
        near = min(frontier, key=frontier.get)
        done[near] = frontier.pop(near)
        for (start, end), weight in weights.items():
            if end == near and start not in done:
                frontier[start] = min(frontier.get(start, sys.maxsize), done[near] + weight)
    return done


def open_taps(lab, stack):
    taps = {}
    for name, router in lab.routers.items():
        for port in router.ports:
            if port.link in lab.down:
                continue
            tap = stack.enter_context(router.namespace.socket(socket.AF_PACKET, socket.SOCK_DGRAM))
            tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
            with router.namespace.entered():
                tap.bind((port.device, ETH_P_ALL))
            tap.setblocking(False)
            taps[port.peer, name] = tap
    return taps


def standby_labels(router):
    """The labels by which only a standby path comes in."""
    return {row["in-label" if row["state"] == "standby" else "standby-label"]
            for row in router.show("trees")}


def arrivals(tap, tag, ignored):
    """How often each (DSCP, sequence number) came in, with a label that is not ignored."""
    seen = Counter()
    with contextlib.suppress(BlockingIOError):
        while True:
            frame, (_, protocol, direction, *_) = tap.recvfrom(2048)
            if direction != socket.PACKET_OUTGOING and MAGIC in frame:
                _, its_tag, sequence, _, dscp = PAYLOAD.unpack_from(frame, frame.index(MAGIC))
                ktap.equal(protocol, ETH_P_MPLS_UC, "ethertype")
                if its_tag == tag and int.from_bytes(frame[:4], "big") >> 12 not in ignored:
                    seen[dscp, sequence] += 1
    return seen


def check_stream(lab, stream):
    names, weights = read_weights()
    trees = wait_for_trees(lab, stream.source, GROUP, stream.receivers)
    stream.probe()
    with contextlib.ExitStack() as stack:
        taps = open_taps(lab, stack)
        accounts = stream.measure(COUNT, rate=10, size=1400)
        carried = {edge: arrivals(tap, stream.tag, standby_labels(lab.routers[edge[1]]))
                   for edge, tap in taps.items()}
    ktap.equal(faults(accounts), [], "faults")
    ktap.equal(sum(row["received"] for classes in accounts.values() for row in classes.values()),
               COUNT * len(PLANES) * len(stream.receivers), "packets received")

    cut = {ends for link in lab.down for ends in ((link.a, link.b), (link.b, link.a))}
    for plane, tree in trees.items():
        usable = {edge: weight for edge, weight in weights[plane.metric].items() if edge not in cut}
        distance = distances_to(stream.source, usable)
        edges = {(parent, child) for child, parent in tree.parents.items() if parent}
        ktap.equal({child for _, child in edges}, set(names) - {stream.source}, "routers")
        # Equal costs leave a choice of upstream, so any on a shortest path is right.
        for parent, child in edges:
            ktap.equal(distance[parent] + usable[child, parent], distance[child],
                       f"{plane.name}: distance of {child} through {parent}")
        for edge, seen in carried.items():
            ktap.equal({sequence: n for (dscp, sequence), n in seen.items() if dscp == plane.dscp},
                       dict.fromkeys(range(COUNT), 1) if edge in edges else {},
                       f"{plane.name}: copies on {edge}")


@contextlib.contextmanager
def stream_from(lab, source):
    stream = Stream(lab, source, GROUP, list(lab.routers), PLANES)
    try:
        yield stream
    finally:
        stream.close()


@contextlib.contextmanager
def abilene():
    netns.require_module()
    with Lab(topology.load(netns.shared(FILE))) as lab:
        # Each source's router needs a second host, to be a receiver too.
        for name in (NEW_YORK, SEATTLE):
            lab.add_host(name)
        lab.start()
        yield lab


@ktap.case
def each_packet_crosses_each_shortest_path_link_once(lab):
    with stream_from(lab, NEW_YORK) as stream:
        check_stream(lab, stream)


@ktap.case
def trees_follow_a_cut_and_its_repair(lab):
    with stream_from(lab, SEATTLE) as stream:
        wait_for_trees(lab, stream.source, GROUP, stream.receivers)
        for change in (lab.cut, lab.restore):
            change("6_Denver", "7_Kansas_City")
            lab.wait_converged()
            check_stream(lab, stream)


@ktap.case
def leaving_prunes_every_tree(lab):
    with stream_from(lab, NEW_YORK) as stream:
        wait_for_trees(lab, stream.source, GROUP, stream.receivers)
    netns.wait_for(lambda: not any(router.show("trees") for router in lab.routers.values()),
                   "every tree to go")


ktap.main(abilene)
