#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Packets lost and doubled at 1,000 a second, through the module, as a tree fails over or moves.

Arguments, such as --kernel 6.12, go to scripts/vm.
"""

import os
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import netns
from diamond import SHORT_US, diamond

RATE = 1000
BFD = {"interval": "10ms", "multiplier": 3}
# Seconds for the guard to measure the standby's lag, and for OSPF's timers to be short again.
REST = 2


def cut(a, b):
    return lambda net, broken: (net.lab.cut if broken else net.lab.restore)(a, b)


def silence(net, broken):
    net.lab.routers["a"].namespace.run(f"tc qdisc replace dev to-z root netem delay {SHORT_US}us "
                                       f"loss {100 * broken}%")


def raise_cost(net, raised):
    net.set_cost(100 if raised else 10)


def set_bfd(net, bfd):
    for router, peer in ("az", "za"):
        net.port(router, peer).config["bfd"] = bfd
        net.lab.routers[router].reload()
    netns.wait_for(lambda: [row["state"] for row in net.z.show("bfd")] == ["up"] * bool(bfd), "BFD")


def measure(net, title, change, ldp, target=""):
    def fail():
        time.sleep(REST)
        # On a busy host BFD may have raised a false alarm.
        net.wait_for_tree("a", standby)
        change(net, True)
        # No polling meanwhile, which would take the processor from the daemons.
        time.sleep(REST)
        net.wait_for_tree("b", "a" if change is raise_cost and standby else None)

    standby = "b" if ldp.get("fast-reroute", True) else None
    net.configure(ldp)
    net.wait_for_tree("a", standby)
    if change is silence:
        set_bfd(net, BFD)
    account = net.during(fail, RATE)
    if change is silence:
        set_bfd(net, False)
    change(net, False)
    net.lab.wait_converged()
    print(f"{title:<58}{account['lost']:>6}{account['duplicated']:>9}  {target}", flush=True)


def main():
    if not os.environ.get("MPLANE_VM"):
        vm = netns.ROOT / "scripts/vm"
        os.execv(vm, [vm, "--parallel", *sys.argv[1:], Path(__file__).resolve()])
    unprotected = {"fast-reroute": False}
    with diamond({}) as net:
        print(f"{'':<58}{'lost':>6}{'doubled':>9}  target")
        for title, change, target in (("the last link loses carrier", cut("a", "z"), "under 50"),
                                      ("a link two hops up does", cut("s", "p"), "under 50"),
                                      ("the last link falls silent; BFD 3 x 10 ms", silence,
                                       "under 50")):
            measure(net, title, change, {}, target)
            measure(net, "  without fast reroute", change, unprotected)
        measure(net, "a cost rises", raise_cost, {}, "0")
        measure(net, "  without make-before-break", raise_cost,
                {**unprotected, "make-before-break": False})


main()
