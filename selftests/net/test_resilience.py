#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""A stream through the module while its tree moves, its link fails and its daemons are killed."""

import signal
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from diamond import diamond

RATE = 100
# A stalled emulator delays packets as no path does.
LDP = {"max-skew": "2s", "hello-hold-time": 60}


def assert_perfect(account):
    assert account["received"] > RATE, account
    ktap.equal((account["lost"], account["duplicated"]), (0, 0), "lost and doubled")


@ktap.case
def a_move_to_a_slower_path_and_back_is_hitless(net):
    def there_and_back():
        net.set_cost(100)
        net.wait_for_tree("b", "a")
        net.set_cost(10)
        net.wait_for_tree("a", "b")

    net.wait_for_tree("a", "b")
    assert_perfect(net.during(there_and_back, RATE))


@ktap.case
def a_killed_daemon_takes_over_with_no_loss(net):
    def restart():
        victim.daemon.signal(signal.SIGKILL)
        victim.daemon.wait()
        victim.start()
        victim.daemon.wait_for_output("taking over")
        netns.wait_for(lambda: branch_labels() == [victim.show("trees")[0]["in-label"]],
                       "the new label")

    def branch_labels():
        return [branch["label"] for branch in net.lab.routers["s"].show("trees")[0]["branches"]
                if branch["lsr-id"] == victim.id]

    # With no standby to hide a gap.
    victim = net.lab.routers["p"]
    net.configure({**LDP, "fast-reroute": False})
    net.wait_for_tree("a")
    before = branch_labels()
    assert_perfect(net.during(restart, RATE))
    assert branch_labels() != before, "a label of the last run was given out again"
    net.configure(LDP)


@ktap.case
def the_kernel_alone_switches_to_the_standby(net):
    net.wait_for_tree("a", "b")
    net.z.daemon.signal(signal.SIGSTOP)
    try:
        net.lab.cut("a", "z")
        net.stream.probe()
    finally:
        net.z.daemon.signal(signal.SIGCONT)
    net.wait_for_tree("b")
    net.lab.restore("a", "z")
    net.wait_for_tree("a", "b")


ktap.main(lambda: diamond(LDP))
