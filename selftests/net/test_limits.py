#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""A flood of new sources and an overrun of the module's events, with the real module."""

import contextlib
import signal
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import floods
import ktap
import netns
from netlab import topology
from netlab.lab import Lab
from netlab.planes import DEFAULT
from netlab.traffic import Stream

GROUP = "ff3e::8000:1"
# More than a socket's 16 MiB holds of the module's smallest message.
EVENT_FLOOD = 24000


@contextlib.contextmanager
def pair():
    netns.require_module()
    with netns.Network() as scratch:
        path = scratch.folder / "pair.topology"
        path.write_text('links = ( { a = "a"; b = "b"; } );')
        with Lab(topology.load(path)) as lab:
            for router in lab.routers.values():
                del router.config["planes"]
                router.config["any-source"] = {"max-sources": 120, "max-host-sources": 100}
            lab.start()
            stream = Stream(lab, "a", GROUP, ["b"], [DEFAULT])
            stream.probe()
            yield lab.routers["a"], lab.routers["b"], stream


@ktap.case
def a_host_that_floods_new_sources_hides_no_other(rig):
    a, b, stream = rig
    flooder, bystander = f"{a.site}::f1", f"{a.site}::f2"
    flood = list(floods.packets(1, flooder, floods.addresses("ff0e::1:0", 5000)))
    # The other host sends once, right behind the flood.
    floods.send(a.host, "eth0", [*flood, *floods.packets(2, bystander,
                                                         floods.addresses("ff0e::2", 1))])
    netns.wait_for(lambda: any(row["source"] == bystander for row in b.show("sources")),
                   "the other host's announcement")
    ktap.equal(len(b.show("sources")), 101)
    assert floods.limit(a, "host-active-sources")["refused"] > 0
    stream.probe()


@ktap.case
def lost_module_events_are_made_good(rig):
    a, b, stream = rig
    batch = "nhlfe replace 1 branch local\n" * EVENT_FLOOD
    b.daemon.signal(signal.SIGSTOP)
    try:
        b.namespace.run("mplane -b -", f"{batch}nhlfe del 1\nilm flush\n", timeout=600)
    finally:
        b.daemon.signal(signal.SIGCONT)
    b.daemon.wait_for_output("module events were lost")
    assert floods.limit(b, "kernel-events")["refused"] > 0
    stream.probe()
    assert "is down" not in a.daemon.output(), a.daemon.output()


ktap.main(pair)
