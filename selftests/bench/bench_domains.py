#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Superdomain routing on CAIDA's AS graph, beside a flat search of all of it.

An argument names another as-rel file, compressed with bzip2.
"""

import bz2
import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("MPLANE_SHARED", ROOT.parent / "shared"))
GRAPH = SHARED / "data/as-graph/20220301.as-rel.txt.bz2"
VIEW_TARGET, CPU_TARGET = 2, 10


def spread(figure, scale=1):
    return ", ".join(f"{name} {figure[name] * scale:.3g}" for name in figure)


def verdict(figure, limit, unit):
    return f"target under {limit}{unit}: {'met' if figure < limit else 'MISSED'}"


def main():
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else GRAPH
    if not path.exists():
        print(f"skipped: {path} is absent")
        return 0
    started = time.monotonic()
    report = json.loads(subprocess.run([ROOT / "build/selftests/bench/domains_graph"], check=True,
                                       input=bz2.decompress(path.read_bytes()),
                                       stdout=subprocess.PIPE).stdout)
    flat = report["domains"] + 2 * report["links"]
    print(f"{report['domains']} domains, {report['links']} links, superdomains by level "
          f"{report['levels']}; the flat view has {flat} vertices and edges")
    print(f"{report['pairs']} pairs, {report['found']} with a path: "
          f"{report['disagreements']} disagreements, target 0")
    for key, what in ("view", "resting view"), ("held", "with its raw edges"):
        print(f"{what}, % of flat: {spread(report[key], 100 / flat)}; "
              f"{verdict(report[key]['median'] * 100 / flat, VIEW_TARGET, '%')}")
    print(f"merged view, vertices: {spread(report['merged'])}")
    print(f"queries: {spread(report['queries'])}")
    print(f"stretch: {spread(report['stretch'])}")
    print(f"resolution, CPU ms: {spread(report['cpu-ms'])}; "
          f"{verdict(report['cpu-ms']['median'], CPU_TARGET, ' ms')}")
    print(f"following the route, CPU ms: {spread(report['forward-ms'])}")
    print(f"flat search, CPU ms: {spread(report['flat-ms'])}")
    print(f"in all: {time.monotonic() - started:.0f} s of wall time, "
          f"{os.times().children_user + os.times().children_system:.0f} s of CPU")
    return 1 if report["disagreements"] else 0


sys.exit(main())
