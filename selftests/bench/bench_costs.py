#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""`mplane costs` on NetComplete's problems, and on all pairs of a large map."""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import costs
import ktap
import netns

FILE_TARGET, ALL_PAIRS_TARGET = 1, 10


def cpu_time():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(name, target, *words):
    """Times the whole command, from reading the file to the last byte of JSON."""
    cpu, wall = cpu_time(), time.monotonic()
    result = costs.run("-j", "costs", *words)
    cpu, wall = cpu_time() - cpu, time.monotonic() - wall
    assert result.returncode == 0, result.stderr
    answer = json.loads(result.stdout)
    summary = answer["summary"]
    print(f"{name:<28}{len(answer['routes']):>7}{summary['sum']:>8}{summary['sum-bound']:>8}"
          f"{cpu:>8.3f}{wall:>8.3f}  under {target} s: {'met' if wall < target else 'MISSED'}",
          flush=True)
    return answer


def main():
    files = sorted(netns.shared("data/costs").glob("*.topology"))
    graph = netns.shared("data/topologies/Cogentco.graph")
    print(f"{'PROBLEM':<28}{'ROUTES':>7}{'SUM':>8}{'BOUND':>8}{'CPU-S':>8}{'WALL-S':>8}  TARGET")
    for path in files:
        costs.check_file(path, measure(path.stem, FILE_TARGET, path))
    for name, symmetric in ("symmetric", "true"), ("directed", "false"):
        with tempfile.NamedTemporaryFile("w") as policy:
            print(f"symmetric = {symmetric}; preferences = {{ primary = {{ delay = 1.0; }}; }};",
                  file=policy, flush=True)
            costs.check(measure(f"Cogentco, all, {name}", ALL_PAIRS_TARGET, graph,
                                "--policy", policy.name))
    print("every route of every answer was confirmed by listing the paths that could beat it")


try:
    main()
except ktap.Skip as reason:
    print(f"skipped: {reason}")
