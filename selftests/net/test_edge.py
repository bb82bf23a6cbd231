#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""Ordinary programs at the edge, and planes that change under traffic, with the real module."""

import contextlib
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from netlab import topology
from netlab.lab import Lab
from netlab.traffic import TRAFFIC, events

# From a to c, the direct link is cheaper and the way through b quicker.
TRIANGLE = """links = ( { a = "a"; b = "b"; delay = "1ms"; }, { a = "b"; b = "c"; delay = "1ms"; },
                        { a = "a"; b = "c"; delay = "20ms"; } );"""
SOURCES = {4: "10.0.1.2", 6: "2001:db8:1::2"}
FOREVER = 3600


@contextlib.contextmanager
def triangle():
    netns.require_module()
    netns.require_programs("iperf", "socat")
    with netns.Network() as scratch:
        path = scratch.folder / "triangle.topology"
        path.write_text(TRIANGLE)
        with Lab(topology.load(path)) as lab:
            for number, router in enumerate(lab.routers.values(), 1):
                router.namespace.ip(f"address add 10.0.{number}.1/24 dev edge")
                router.host.ip(f"address add 10.0.{number}.2/24 dev eth0",
                               f"route add default via 10.0.{number}.1")
                del router.config["planes"]
                router.config["ospf"] = {"families": ["ipv6", "ipv4"]}
                router.config["any-source"] = {"timeout": 4}
            lab.start()
            yield lab


def trees(router, group):
    return {row["plane"]: row for row in router.show("trees") if row["group"] == group}


@ktap.case
def socat_hears_any_source_in_both_families_until_it_falls_silent(lab):
    a, c = lab.routers["a"], lab.routers["c"]
    ends = {
        "239.1.1.1": ("UDP4-DATAGRAM:239.1.1.1:5000,ip-multicast-ttl=16",
                      "UDP4-RECV:5000,ip-add-membership=239.1.1.1:eth0"),
        # socat has no name for IPV6_MULTICAST_HOPS, option 18 of level 41.
        "ff0e::1": ("UDP6-DATAGRAM:[ff0e::1]:5001,setsockopt-int=41:18:16",
                    "UDP6-RECV:5001,ipv6-join-group=[ff0e::1]:eth0"),
    }
    greeting = lab.network.folder / "greeting"
    greeting.write_text("hello\n")
    receivers = [c.host.start(["socat", "-u", end, "STDOUT"]) for _, end in ends.values()]
    for (end, _), receiver in zip(ends.values(), receivers):
        netns.wait_for(lambda: a.host.run(["socat", "-u", f"OPEN:{greeting}", end]) and
                       "hello" in receiver.output(), f"a greeting by {end}")
    netns.wait_for(lambda: not c.show("sources") and not a.show("trees"), "the trees to end")
    ktap.equal({row["group"] for row in c.show("groups")} & set(ends), set(ends), "joins")
    for receiver in receivers:
        receiver.stop()


@ktap.case
def iperf_reaches_named_and_any_source_receivers(lab):
    a, b, c = lab.routers.values()
    for version, group in (4, "239.2.2.2"), (6, "ff0e::2"):
        common = ["iperf", "-u", *(["-V"] if version == 6 else [])]
        listen = [*common, "-s", "-i", 1, "-B", f"{group}%eth0"]
        servers = [b.host.start([*listen, "-H", SOURCES[version]]), c.host.start(listen)]
        client = a.host.start([*common, "-c", f"{group}%eth0", "-T", 16, "-b", "50pps", "-l", 1000,
                               "-t", FOREVER])
        for server in servers:
            netns.wait_for(lambda: re.search(r" 0/ *[1-9]\d+ +\(0%\)", server.output()),
                           f"a second of {group} with no loss")
        ktap.equal([row["mode"] for row in b.show("groups") if row["group"] == group], ["include"])
        ktap.note(c.namespace.run("mplane show sources").stdout + servers[1].output())
        for process in *servers, client:
            process.popen.kill()


@ktap.case
def planes_written_on_one_router_change_under_traffic(lab):
    a, b, c = lab.routers.values()
    group = "ff3e::8000:1"
    channel = ["-i", "eth0", "-d", 46, f"{SOURCES[6]},{group}"]
    receiver = c.host.start([TRAFFIC, "receive", "-t", 1, "-c", 100 * FOREVER, "-w", FOREVER,
                             *channel])
    warm_up = a.host.start([TRAFFIC, "send", "-t", 0, "-c", 100 * FOREVER, "-r", 20, *channel])
    receiver.wait_for_output('"first"')
    warm_up.stop()
    sender = a.host.start([TRAFFIC, "send", "-t", 1, "-c", 100 * FOREVER, "-r", 100, *channel])

    live = {"name": "live", "id": 128, "metric": "delay", "match": [{"group": group}]}
    bulk = {"name": "bulk", "id": 129, "metric": "igp", "match": [{"group": group}]}
    b.config["plane-change-delay"] = 4
    for planes, plane, upstream in ([live], 128, b), ([bulk, live], 129, a):
        b.config["planes"] = planes
        b.reload()
        netns.wait_for(lambda: set(trees(a, group)) == set(trees(c, group)) == {plane},
                       f"only plane {plane}")
        ktap.equal(trees(c, group)[plane]["upstream"], upstream.id, "upstream")

    sender.stop()
    sent = events(sender, "sent")[0]["count"]
    # A packet with another tag comes after the last that counts.
    a.host.run([TRAFFIC, "send", "-t", 2, "-c", 1, *channel])
    netns.wait_for(lambda: any(row["tag"] == 2 for row in events(receiver, "first")), "the end")
    receiver.stop()
    account = next(row for row in events(receiver, "done")[0]["classes"] if row["tag"] == 1)
    ktap.note(f"sent {sent}: {account}")
    ktap.equal((account["received"], account["duplicated"]), (sent, 0), "received and doubled")


ktap.main(triangle)
