# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's three planes, and their shortest paths worked out without the daemon."""

import heapq
from dataclasses import dataclass
from fractions import Fraction
from typing import Iterable

from .topology import Link


@dataclass(frozen=True)
class Plane:
    id: int
    name: str
    metric: str
    dscp: int

    def weight(self, link: Link, start: str) -> Fraction:
        if self.metric == "delay":
            return Fraction(link.delay_us)
        if self.metric == "bandwidth":
            return Fraction(1, link.bandwidth)
        return Fraction(link.cost_from(start))

    def upstreams(self, links: Iterable[Link], root: str) -> dict[str, set[str]]:
        """For each router that reaches the root, its next hops on every shortest path there."""
        attached: dict[str, list[Link]] = {}
        for link in links:
            attached.setdefault(link.a, []).append(link)
            attached.setdefault(link.b, []).append(link)
        distance = {root: Fraction(0)}
        hops: dict[str, set[str]] = {root: set()}
        queue = [(Fraction(0), root)]
        while queue:
            far, near = heapq.heappop(queue)
            for link in attached.get(near, []):
                router = link.other(near)
                total = far + self.weight(link, router)
                if router not in distance or total < distance[router]:
                    distance[router], hops[router] = total, {near}
                    heapq.heappush(queue, (total, router))
                elif total == distance[router]:
                    hops[router].add(near)
        return hops


DEFAULT = Plane(0, "default", "cost", dscp=0)
LIVE = Plane(128, "live", "delay", dscp=46)
BULK = Plane(129, "bulk", "bandwidth", dscp=8)
PLANES = (DEFAULT, LIVE, BULK)
