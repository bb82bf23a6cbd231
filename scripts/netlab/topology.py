# SPDX-License-Identifier: GPL-2.0-or-later
"""A topology file as the lab sees it, with names that are fit for namespaces."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

from .system import LabError, run

# For what a file leaves out. A link with no delay or bandwidth would be in no such plane.
DEFAULT_COST = 10
LEAST_DELAY_US = 1
DEFAULT_BANDWIDTH = 10**9
MAX_ROUTERS = 1000
MAX_NAME = 64
HOST_SUFFIX = "-host"


@dataclass(eq=False)
class Link:
    a: str
    b: str
    delay_us: int = LEAST_DELAY_US
    bandwidth: int = DEFAULT_BANDWIDTH
    cost: int = DEFAULT_COST
    reverse_cost: int = DEFAULT_COST
    colors: tuple[str, ...] = ()

    def other(self, end: str) -> str:
        return self.b if end == self.a else self.a

    def cost_from(self, end: str) -> int:
        return self.cost if end == self.a else self.reverse_cost


@dataclass
class Topology:
    routers: list[str]
    links: list[Link]


def plain_names(names: Iterable[str]) -> dict[str, str]:
    """Map each name to one of letters, digits, _ and - that no other router or host has."""
    plain: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        candidate = stem = re.sub(r"^-|[^A-Za-z0-9_-]+", "_", name)[:MAX_NAME]
        count = 1
        while taken & {candidate, candidate + HOST_SUFFIX}:
            count += 1
            candidate = f"{stem}_{count}"
        taken |= {candidate, candidate + HOST_SUFFIX}
        plain[name] = candidate
    return plain


def load(path: Path) -> Topology:
    result = run(["mplane-topology", "-j", "--", path], check=False)
    if result.returncode:
        raise LabError(result.stderr.rstrip())
    document = json.loads(result.stdout)
    if not 0 < len(document["nodes"]) <= MAX_ROUTERS:
        raise LabError(f"{path}: {len(document['nodes'])} routers; a lab has 1 to {MAX_ROUTERS}")
    names = plain_names(node["name"] for node in document["nodes"])
    return Topology(list(names.values()), [
        Link(names[link["a"]], names[link["b"]], link.get("delay-us") or LEAST_DELAY_US,
             link.get("bandwidth-bps") or DEFAULT_BANDWIDTH, link.get("cost", DEFAULT_COST),
             link.get("reverse-cost", DEFAULT_COST), tuple(link.get("colors", ())))
        for link in document["links"]])
