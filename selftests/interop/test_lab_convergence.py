#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""When the lab says that it has converged, the routers have no more to say."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from netlab.lab import Lab
from netlab.topology import Link, Topology

FLAPS = 3


@ktap.case
def every_router_knows_every_link_though_flaps_hold_lsas_back():
    netns.require_root()
    with Lab(Topology(list("abc"), [Link("a", "b"), Link("b", "c"), Link("c", "a")])) as lab:
        lab.start()
        for _ in range(FLAPS):
            lab.cut("a", "b")
            lab.wait_converged()
            lab.restore("a", "b")
            lab.wait_converged()
            for router in lab.routers.values():
                ktap.equal(["delay-us" in row for row in router.show("topology")], [True] * 3,
                           f"which of {router.name}'s links have their figures")


ktap.main()
