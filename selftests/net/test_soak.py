#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: debug
# timeout: 1800
"""Real daemons and the module through seeded storms of overlapping faults, under a stream.

After each storm the trees must be the shortest paths, and every packet must come once. At the end
the kernels must hold what they did before the first join, and nothing once the daemons stop.
scripts/vm fails the run on any report from KASAN, lockdep or kmemleak.
$MPLANE_SOAK_STORMS and $MPLANE_SOAK_SEED vary it.
"""

import contextlib
import json
import os
import random
import signal
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))
# The debug kernel, emulated on a busy machine, is hundreds of times slower than a real one.
os.environ.setdefault("MPLANE_PATIENCE", "600")

import ktap
import netns
from netlab.lab import Lab
from netlab.planes import PLANES
from netlab.system import wait_until_none
from netlab.topology import Link, Topology
from netlab.traffic import Stream, faults
from netlab.trees import wait_for_trees

SEED = int(os.environ.get("MPLANE_SOAK_SEED", 1))
STORMS = int(os.environ.get("MPLANE_SOAK_STORMS", 2))
GROUP = "ff3e::8000:1"
ROOT, RECEIVERS, VISITORS = "s", ["z"], ["a"]
# The live plane goes from s to z by way of a, and the others straight.
LINKS = [Link("s", "a", 1000), Link("a", "z", 1000), Link("s", "z", 9000)]
HELLO = {"hello-interval": 3, "dead-interval": 120}
# Nothing here times out because the emulator stalls: only what is announced is noticed.
SETTINGS = {"ldp": {"hello-hold-time": 120, "hello-interval": 10, "recovery-delay": 4},
            "membership": {"query-response-interval": 1, "forwarder-interval": 1},
            "sweep-delay": 10, "plane-change-delay": 1}
PACKETS, RATE = 5, 5
TABLES = "ilm", "ftn", "nhlfe", "rule", "dev"

fault_kinds = []


def fault(function):
    """A generator that begins a fault at a router and a neighbour, yields, and ends it."""
    fault_kinds.append(function)
    return function


def say(text):
    ktap.note(f"{time.monotonic():.0f} s: {text}")


def port_to(router, peer):
    return next(port for port in router.ports if port.peer == peer.name)


def end_daemon(router, number):
    router.daemon.signal(number)
    router.daemon.wait()
    router.daemon = None


def reload(router):
    """A daemon that is down or starting reads its file when it comes to it."""
    if router.daemon:
        netns.wait_for(lambda: listens(router), f"{router.name} to listen")
        router.reload()


def listens(router):
    with contextlib.suppress(ConnectionRefusedError):
        return router.show("status")


@fault
def cut(lab, router, peer):
    lab.cut(router.name, peer.name)
    yield
    lab.restore(router.name, peer.name)


@fault
def one_way_loss(lab, router, peer):
    port = port_to(router, peer)
    netem = f"tc qdisc change dev {port.device} root netem delay {port.link.delay_us}us loss"
    router.namespace.run(f"{netem} 100%")
    yield
    router.namespace.run(f"{netem} 0%")


@fault
def kill(lab, router, peer):
    end_daemon(router, signal.SIGKILL)
    yield
    router.start()


@fault
def stop(lab, router, peer):
    netns.wait_for(lambda: listens(router), f"{router.name} to listen")
    ktap.equal(router.stop(), 0, "exit status")
    yield
    router.start()


@fault
def raise_a_cost(lab, router, peer):
    port = port_to(router, peer)
    port.config["cost"] += 50
    reload(router)
    yield
    port.config["cost"] -= 50
    reload(router)


@fault
def remove_a_plane(lab, router, peer):
    plane = lab.routers[ROOT].config["planes"].pop(0)
    reload(lab.routers[ROOT])
    yield
    lab.routers[ROOT].config["planes"].insert(0, plane)
    reload(lab.routers[ROOT])


@fault
def join_for_a_while(lab, router, peer):
    stream = Stream(lab, ROOT, GROUP, VISITORS, PLANES)
    yield
    stream.close()


@fault
def unload_the_module(lab, router, peer):
    netns.run("rmmod mplane")
    try:
        yield
    finally:
        netns.run(["insmod", os.environ["MPLANE_KO"]])


def storms(rng):
    """Each pair has every kind of fault."""
    while True:
        deck = rng.sample(fault_kinds, len(fault_kinds))
        yield deck[:len(deck) // 2]
        yield deck[len(deck) // 2:]


def weather(lab, rng, kinds):
    standing = []
    for kind in kinds:
        router = rng.choice([router for router in lab.routers.values() if router.daemon])
        peer = lab.routers[rng.choice(router.ports).peer]
        say(f"{kind.__name__} at {router.name}, towards {peer.name}")
        standing.append(kind(lab, router, peer))
        next(standing[-1])
    for begun in rng.sample(standing, len(standing)):
        next(begun, None)


def unsettled(lab):
    for router in lab.routers.values():
        status = router.show("status")[0]
        if status["recovering"] or not status["planes-settled"]:
            return f"{router.name} says {status}"
        if len(router.show("planes")) != len(PLANES):
            return f"{router.name} lacks a plane"
    return None


def settle(lab):
    lab.wait_converged()
    wait_until_none(lambda: unsettled(lab), "restarts and changes of planes to end", lab.patience)


def kernel_entries(router):
    """How many each table has, by the kernel's own account."""
    batch = "".join(f"{table} show\n" for table in TABLES)
    text = router.namespace.run("mplane -j -batch -", batch).stdout
    counts = {}
    for table in TABLES:
        rows, end = json.JSONDecoder().raw_decode(text)
        counts[table], text = len(rows), text[end:].lstrip()
    routes = json.loads(router.namespace.run("ip -j -f mpls route show").stdout or "[]")
    return {**counts, "lsp": len(routes)}


def stated_entries(router):
    """How many the daemon wants there."""
    stated = {row["table"]: row["entries"] for row in router.show("kernel")}
    return {table: stated["port" if table == "dev" else table] for table in (*TABLES, "lsp")}


def holdings(router):
    status = router.show("status")[0]
    return {**{key: status[key] for key in ("flows", "trees", "labels", "routes")},
            **stated_entries(router),
            "files": len(os.listdir(f"/proc/{router.daemon.pid}/fd"))}


def wait_for_equal(measure, expected, what):
    def difference():
        now = measure()
        return None if now == expected else f"{now}, not {expected}"

    wait_until_none(difference, f"{what} to be as it was")


def soak(lab):
    rng = random.Random(SEED)
    settle(lab)
    quiet = {name: holdings(router) for name, router in lab.routers.items()}
    say("converged")
    stream = Stream(lab, ROOT, GROUP, RECEIVERS, PLANES)
    for _, kinds in zip(range(STORMS), storms(rng)):
        sender = stream.send(1)
        weather(lab, rng, kinds)
        settle(lab)
        wait_for_trees(lab, ROOT, GROUP, RECEIVERS)
        sender.stop()
        stream.probe()
        ktap.equal(faults(stream.measure(PACKETS, RATE)), [], "faults")
    say("the receivers leave")
    stream.close()
    for name, router in lab.routers.items():
        wait_for_equal(lambda: holdings(router), quiet[name], f"{name}'s daemon")
        wait_for_equal(lambda: kernel_entries(router), stated_entries(router), f"{name}'s kernel")
    for router in lab.routers.values():
        ktap.equal(router.stop(), 0, "exit status")
        ktap.equal(kernel_entries(router), dict.fromkeys([*TABLES, "lsp"], 0), router.name)


@ktap.case
def storms_leave_whole_trees_and_nothing_behind():
    netns.require_module()
    if "MPLANE_KO" not in os.environ:
        ktap.skip("it reloads the module, so it needs scripts/vm")
    with Lab(Topology(list("saz"), LINKS)) as lab:
        for router in lab.routers.values():
            router.config.update(SETTINGS)
            for port in router.ports:
                port.config.update(HELLO)
            if router.name != ROOT:
                del router.config["planes"]
            router.start()
        say("started")
        try:
            soak(lab)
        except Exception:
            ktap.note(f"MPLANE_SOAK_SEED={SEED} MPLANE_SOAK_STORMS={STORMS}\n{lab.logs()}")
            raise


ktap.main()
