# SPDX-License-Identifier: GPL-2.0-or-later
"""The trees of one source and group, pieced together from what each router says."""

from dataclasses import dataclass, field
from typing import Collection, Iterator, Optional

from .lab import Lab
from .planes import PLANES, Plane
from .router import Row
from .system import wait_until_none


@dataclass
class Tree:
    root: str
    rows: dict[str, Row] = field(default_factory=dict)
    parents: dict[str, Optional[str]] = field(default_factory=dict)
    children: dict[str, list[str]] = field(default_factory=dict)
    leaves: set[str] = field(default_factory=set)

    def path(self, router: str) -> list[str]:
        """From the root down to a router."""
        parent = self.parents[router]
        return [*self.path(parent), router] if parent else [router]

    def draw(self, router: Optional[str] = None) -> Iterator[str]:
        router = router or self.root
        label = self.rows[router]["in-label"]
        yield (router + (f" [{label}]" if label else "")
               + (" -> receiver" if router in self.leaves else ""))
        for child in self.children[router]:
            last = child == self.children[router][-1]
            for number, line in enumerate(self.draw(child)):
                yield (("`- " if last else "|- ") if number == 0 else
                       ("   " if last else "|  ")) + line

    def flaw(self, leaves: Collection[str], upstreams: dict[str, set[str]]) -> Optional[str]:
        """Why this is not a whole tree of shortest paths to just these leaves, if it is not."""
        if self.leaves != set(leaves):
            return f"its leaves are {sorted(self.leaves)}"
        for router, parent in self.parents.items():
            if self.rows[router]["state"] != "steady":
                return f"{router} is {self.rows[router]['state']}"
            if router != self.root and parent not in upstreams.get(router, ()):
                return f"the upstream of {router} is {parent}, which is on no shortest path"
            if parent and router not in self.children.get(parent, ()):
                return f"{parent} has no branch to {router}"
            if not self.children[router] and router not in self.leaves:
                return f"it ends at {router}, which has no receiver"
            for child in self.children[router]:
                if self.parents.get(child) != router:
                    return f"{router} has a stale branch to {child}"
        return None


def read_trees(lab: Lab, root: str, group: str) -> dict[Plane, Tree]:
    """The trees whose source is the host behind the root, less their standby paths."""
    names = {router.id: name for name, router in lab.routers.items()}
    trees = {plane.id: Tree(root) for plane in PLANES}
    for name, router in lab.routers.items():
        for row in router.show("trees"):
            tree = trees.get(row["plane"])
            if not tree or (row["source"], row["group"]) != (lab.routers[root].host_address, group):
                continue
            if row["state"] == "standby":
                continue
            tree.rows[name] = row
            tree.parents[name] = names.get(row["upstream"])
            tree.children[name] = sorted(names[branch["lsr-id"]] for branch in row["branches"]
                                         if branch["type"] == "label" and not branch["standby"])
            if any(branch["type"] == "pop" for branch in row["branches"]):
                tree.leaves.add(name)
    return {plane: trees[plane.id] for plane in PLANES}


def wait_for_trees(lab: Lab, root: str, group: str, leaves: Collection[str]) -> dict[Plane, Tree]:
    """Wait until each plane's tree follows its shortest paths, and the kernels have it."""
    upstreams = {plane: plane.upstreams(lab.links_up(), root) for plane in PLANES}
    trees: dict[Plane, Tree] = {}

    def obstacle() -> Optional[str]:
        trees.update(read_trees(lab, root, group))
        for plane, tree in trees.items():
            if flaw := tree.flaw(leaves, upstreams[plane]):
                return f"plane {plane.name}: {flaw}"
        return lab.unprogrammed()

    wait_until_none(obstacle, f"the trees of {group}", lab.patience)
    return trees
