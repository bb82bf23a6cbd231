#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: stock
# timeout: 900
"""The demonstration, judged by what it prints."""

import contextlib
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

ROW = re.compile(r"^  (r\d) +(live|bulk) +(\S+) +(\d+)/100 +(\d+) +([\d.]+) ms", re.MULTILINE)
# Paths and their delays in ms, worked out from the figures in scripts/demo.topology.
BEFORE = {
    ("r4", "live"): ("r1-r3-r2-r4", 16.9),
    ("r4", "bulk"): ("r1-r3-r2-r4", 16.9),
    ("r8", "live"): ("r1-r3-r6-r8", 124.3),
    ("r8", "bulk"): ("r1-r3-r5-r8", 125.5),
    ("r9", "live"): ("r1-r3-r5-r7-r9", 135.5),
    ("r9", "bulk"): ("r1-r3-r5-r7-r9", 135.5),
}
AFTER = {**BEFORE, ("r8", "live"): ("r1-r3-r5-r8", 125.5)}


def run_demo():
    netns.require_module()
    result = netns.run([netns.ROOT / "scripts/demo"], check=False, timeout=850)
    ktap.note(result.stdout + result.stderr)
    ktap.equal(result.returncode, 0, "exit status")
    return contextlib.nullcontext(result.stdout.split("Cutting the link r6-r8"))


def check(text, expected):
    rows = ROW.findall(text)
    ktap.equal({row[:2] for row in rows}, set(expected), "rows")
    for receiver, plane, path, received, doubled, delay in rows:
        right_path, least_delay = expected[receiver, plane]
        ktap.equal((path, received, doubled), (right_path, "100", "0"), f"{receiver} {plane}")
        # A busy machine only adds to the delay, so there is no upper bound.
        assert float(delay) >= least_delay - 0.1, f"{receiver} {plane}: {delay} ms"


@ktap.case
def each_class_follows_its_own_tree(parts):
    check(parts[0], BEFORE)


@ktap.case
def trees_are_repaired_after_a_cut(parts):
    check(parts[1], AFTER)


ktap.main(run_demo)
