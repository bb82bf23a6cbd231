# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs `mplane costs`, and judges its answers with code that shares nothing with it."""

import heapq
import json
import math
import re
import subprocess
from collections import defaultdict

import netns


def run(*words):
    return subprocess.run([netns.program("mplane"), *map(str, words)], text=True,
                          stdin=subprocess.DEVNULL, capture_output=True, timeout=netns.PATIENCE)


def solve(path, *options):
    result = run("-j", "costs", path, *options)
    assert result.returncode in (0, 1), result.stderr
    answer = json.loads(result.stdout)
    assert result.returncode == bool(answer["unmet"]), "the exit status belies the answer"
    return answer


class Network:
    """Routers and the costs between them. Of parallel links the cheapest counts."""

    def __init__(self, costs):
        self.out, self.into, self.trees = defaultdict(dict), defaultdict(dict), {}
        for row in costs:
            cost = min(row["cost"], self.out[row["from"]].get(row["to"], math.inf))
            self.out[row["from"]][row["to"]] = self.into[row["to"]][row["from"]] = cost

    def cost(self, path):
        return sum(self.out[a][b] for a, b in zip(path, path[1:]))

    def distances_to(self, target):
        if target not in self.trees:
            distances, queue = {}, [(0, target)]
            while queue:
                distance, router = heapq.heappop(queue)
                if router not in distances:
                    distances[router] = distance
                    for other, cost in self.into[router].items():
                        heapq.heappush(queue, (distance + cost, other))
            self.trees[target] = distances
        return self.trees[target]

    def paths_within(self, source, target, limit=math.inf):
        """Every loop-free path that costs at most `limit`."""
        distances, stack = self.distances_to(target), [([source], 0)]
        while stack:
            path, spent = stack.pop()
            if path[-1] == target:
                yield path
                continue
            for router, cost in self.out[path[-1]].items():
                if router in distances and spent + cost + distances[router] <= limit:
                    if router not in path:
                        stack.append((path + [router], spent + cost))

    def leads(self, wanted, slack):
        """Whether every path that is not wanted costs `slack` more than the last that is."""
        last = wanted[-1]
        return all(path in wanted for path in
                   self.paths_within(last[0], last[-1], self.cost(last) + slack - 1))

    def grants(self, route, rank, slack=1):
        shortest = route.get("equal") or [route["primary"]]
        if not shortest[0] or len({self.cost(path) for path in shortest}) > 1:
            return False
        if rank == "primary" or not self.leads(shortest, slack):
            return self.leads(shortest, slack)
        return bool(route["secondary"]) and self.leads(shortest + [route["secondary"]], slack)


def check(answer):
    """Insist that the routes listed as unmet are just those that are, and that planes meet them."""
    unmet = {(row["from"], row["to"], row["rank"], str(row.get("equal") or row["path"])): row
             for row in answer["unmet"]}
    networks = {}
    for plane in [{"id": 0, "costs": answer["costs"]}, *answer["planes"]]:
        assert all(type(row["cost"]) is int and 1 <= row["cost"] <= 65535 for row in plane["costs"])
        networks[plane["id"]] = Network(plane["costs"])
    for route in answer["routes"]:
        for rank in ("primary", "secondary") if route["secondary"] else ("primary",):
            path = route[rank] or route.get("equal", [])
            row = unmet.get((route["from"], route["to"], rank, str(path)))
            assert networks[0].grants(route, rank) == (row is None), (route, rank, row)
            if row and row["plane"]:
                assert networks[row["plane"]].grants(route, rank), (route, rank, row)


def stated_routes(text):
    """The entries of "paths" in a file that has one to a line."""
    routes = []
    for line in text.splitlines():
        paths = [json.loads(path) for path in re.findall(r"\[.*?\]", line)]
        if "equal" in line:
            routes.append({"equal": paths, "secondary": []})
        elif "primary" in line:
            routes.append({"primary": paths[0], "secondary": paths[1] if paths[1:] else []})
    return routes


def check_file(path, answer):
    """Insist that the costs grant every path that the file states. Returns how many entries."""
    network, routes = Network(answer["costs"]), stated_routes(path.read_text())
    assert routes and not answer["unmet"], (path, answer["unmet"])
    for route in routes:
        assert network.grants(route, "secondary" if route["secondary"] else "primary"), route
    check(answer)
    return len(routes)
