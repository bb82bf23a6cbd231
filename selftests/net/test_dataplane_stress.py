#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: debug
# timeout: 900
"""Upsets the module while two processors send through it.

The debug kernel's checkers are the main judge: scripts/vm fails on any report or leak.
"""

import contextlib
import os
import random
import signal
import socket
import struct
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import dataplane
import ktap
import netns
from dataplane import ETH_P_MPLS, V4, V6, flow, mplane, query

MAC = "02:00:00:00:00:01"
PAUSE = 0.002
TABLES = ("dev", "nhlfe", "ilm", "ftn", "rule")


def branches(label):
    return (f"branch dev out via fe80::2 label {label} branch dev out pop branch local "
            f"branch reenter label 101 branch dev spare via fe80::2 label {label}/17")


ENTRIES = ("dev set core core", "dev set edge edge", f"nhlfe replace 1 {branches(200)}",
           "nhlfe replace 2 branch dev out pop", "ilm replace 100 nhlfe 1",
           "ilm replace 101 nhlfe 2", f"ftn replace {flow(V4)} nhlfe 1",
           f"ftn replace {flow(V6)} nhlfe 1", "rule replace priority 1 port 1-100 plane 1")


def link(name):
    return (f"link add name {name} address {MAC} up type veth peer name {name}-peer",
            f"link set dev {name}-peer up",
            f"neighbour add fe80::2 lladdr 02:00:00:00:00:02 dev {name}")


def send_until_killed(router, seed):
    """Frames of every length, one in four of them cut short."""
    chance = random.Random(seed)
    with router.socket(socket.AF_PACKET, socket.SOCK_RAW) as handle:
        for _ in range(int(netns.PATIENCE * 5 / PAUSE)):
            family = chance.choice((V4, V6))
            body = dataplane.udp_packet(family, bytes(chance.randrange(1450)))
            port, ethertype = "edge", family.ethertype
            if chance.random() < 0.5:
                port, ethertype = "core", ETH_P_MPLS
                body = dataplane.label_stack([(100, 0, 64)]) + body
            if chance.random() < 0.25:
                body = body[:chance.randrange(60)]
            header = bytes.fromhex(MAC.replace(":", "") * 2) + struct.pack("!H", ethertype)
            with contextlib.suppress(OSError):
                handle.sendto(header + body, (f"{port}-peer", 0))
            time.sleep(PAUSE)


@contextlib.contextmanager
def traffic(router):
    senders = []
    for processor in sorted(os.sched_getaffinity(0))[:2]:
        if not (pid := os.fork()):
            try:
                os.sched_setaffinity(0, {processor})
                send_until_killed(router, processor)
            finally:
                os._exit(0)
        senders.append(pid)
    try:
        yield
    finally:
        for pid in senders:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def expect_forwarding(router):
    def delivered():
        with router.entered(), open("/proc/thread-self/net/dev") as table:
            return next(int(line.split()[2]) for line in table if "mplane0:" in line)

    mplane(router, *ENTRIES)
    goal = delivered() + 10
    netns.wait_for(lambda: delivered() >= goal, "copies on mplane0")


@contextlib.contextmanager
def busy_router(network, name):
    router = network.namespace(name)
    router.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1})
    router.ip(*link("core"), *link("edge"), *link("out"), *link("spare"))
    with traffic(router):
        expect_forwarding(router)
        yield router


@contextlib.contextmanager
def setup():
    netns.require_module()
    with netns.Network() as network, busy_router(network, "router") as router:
        yield router


def state(router):
    def without_counters(value):
        if isinstance(value, list):
            return [without_counters(item) for item in value]
        if isinstance(value, dict):
            return {key: without_counters(item) for key, item in value.items()
                    if key not in ("packets", "bytes")}
        return value

    return without_counters(query(router, *(f"{table} show" for table in TABLES)))


@ktap.case
def tables_churn(router):
    before = state(router)
    for_each_round = (*ENTRIES, "nhlfe graft 1 branch dev spare pop", "nhlfe prune 1 branch local",
                      f"nhlfe replace 1 {branches(300)}", "dev set core edge", *dataplane.FLUSH)
    mplane(router, *for_each_round * 50)
    expect_forwarding(router)
    ktap.equal(state(router), before)


@ktap.case
def devices_are_renamed_moved_and_deleted(router):
    away = router.network.namespace("away")
    for name in ("spare", "core", "edge", "out"):
        router.ip(f"link set dev {name} down", f"link set dev {name} name renamed",
                  "link set dev renamed up", f"link set dev renamed netns {away.name}",
                  f"link del dev {name}-peer", *link(name))
        expect_forwarding(router)
        router.ip(f"link del dev {name}", *link(name))
        expect_forwarding(router)


@ktap.case
def a_namespace_goes_with_full_tables(router):
    """Its core port has its peer here, so frames keep coming while it is torn down."""
    doomed = router.network.namespace("doomed")
    router.ip(f"link set dev core netns {doomed.name}")
    doomed.ip("link set dev core up", *link("edge"), *link("out"), *link("spare"))
    expect_forwarding(doomed)
    netns.run(f"ip netns del {doomed.name}")
    netns.wait_for(lambda: "core-peer" not in router.ip("link show"), "the namespace to go")
    router.ip(*link("core"))
    expect_forwarding(router)


ktap.main(setup)
