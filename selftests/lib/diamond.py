# SPDX-License-Identifier: GPL-2.0-or-later
"""A lab in which a stream from s reaches z by p and a, or more slowly by b."""

import contextlib

import netns
from netlab.lab import Lab
from netlab.planes import DEFAULT
from netlab.topology import Link, Topology
from netlab.traffic import Stream

GROUP = "ff3e::8000:1"
SHORT_US, LONG_US = 1000, 20000


class Diamond:
    def __init__(self, lab):
        self.lab = lab
        self.z = lab.routers["z"]
        self.stream = Stream(lab, "s", GROUP, ["z"], [DEFAULT])

    def port(self, router, peer):
        return next(port for port in self.lab.routers[router].ports if port.peer == peer)

    def configure(self, ldp):
        for router in self.lab.routers.values():
            router.config["ldp"] = ldp
            router.reload()

    def wait_for_tree(self, upstream, standby=None):
        """Wait until z is at rest with these upstreams, and the kernels have it."""
        wanted = [(self.lab.routers[upstream].id, standby and self.lab.routers[standby].id,
                   "steady")]
        netns.wait_for(lambda: [(row["upstream"], row["standby"], row["state"])
                                for row in self.z.show("trees")] == wanted
                       and not self.lab.unprogrammed(), f"z to hang from {upstream}")

    def set_cost(self, cost):
        """Of z's way to a."""
        self.port("z", "a").config["cost"] = cost
        self.z.reload()

    def during(self, action, rate):
        """z's account of a stream that runs through the action."""
        self.stream.probe()
        return self.stream.measure_during(action, rate)["z"][DEFAULT]


@contextlib.contextmanager
def diamond(ldp):
    netns.require_module()
    links = [Link("s", "p", cost=5, reverse_cost=5), Link("p", "a", cost=5, reverse_cost=5),
             Link("a", "z", SHORT_US), Link("s", "b", LONG_US),
             Link("b", "z", SHORT_US, cost=15, reverse_cost=15)]
    with Lab(Topology(list("spabz"), links)) as lab:
        for router in lab.routers.values():
            del router.config["planes"]
            router.config["ldp"] = ldp
        lab.start()
        yield Diamond(lab)
