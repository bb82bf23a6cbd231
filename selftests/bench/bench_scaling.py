#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""CPU time and heap for each thing that a router holds many of, at one size and ten times that.

Names on the command line select jobs.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import netns

# The usual size, or a tenth of the limit where that is less.
JOBS = {"routers": 2000, "externals": 5000, "filters": 400, "prefix-labels": 10000, "trees": 5000,
        "groups": 5000, "sources": 5000, "active-sources": 2000, "sessions": 400, "ports": 400,
        "rules": 100, "static-joins": 5000}
RUNS = 3
# Ten, with room for a logarithm and for the caches. Quadratic work gives a hundred.
MOST_TIME = 20
MOST_HEAP = 12


def measure(job, count):
    """The least time of each step, and the heap that the first one leaves."""
    runs = [[json.loads(line) for line in netns.run(
        [netns.helper("bench/scaling"), job, str(count)], timeout=1800).stdout.splitlines()]
        for _ in range(RUNS)]
    return ({steps[0]["step"]: min(step["seconds"] for step in steps) for steps in zip(*runs)},
            runs[0][0]["bytes"])


def row(job, count, step, figures, unit, most):
    small, large = figures
    print(f"| {job} | {count:,} | {step} | {small:,.1f} {unit} | {large:,.1f} {unit} | "
          f"{large / small:.1f}{'' if large <= most * small else ' MISSED'} |", flush=True)


def main():
    print("| Job | N | Step | At N | At 10 N | Ratio |\n|" + " --- |" * 6)
    for job in sys.argv[1:] or JOBS:
        count = JOBS[job]
        (small, small_heap), (large, large_heap) = measure(job, count), measure(job, 10 * count)
        for step in small:
            row(job, count, step, (small[step] * 1000, large[step] * 1000), "ms", MOST_TIME)
        row(job, count, "heap", (small_heap / 1024, large_heap / 1024), "KiB", MOST_HEAP)
    print(f"Targets: at most {MOST_TIME} times the time, and {MOST_HEAP} times the heap.")


main()
