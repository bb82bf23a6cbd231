#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: debug
# timeout: 900
"""Loads the module again so that it runs its KUnit suites, and reports them."""

import os
import re
import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

RESULTS = Path("/sys/kernel/debug/kunit")


def setup():
    netns.require_module()
    if not RESULTS.exists() or "MPLANE_KO" not in os.environ:
        ktap.skip("this kernel has no KUnit; run this under scripts/vm --kernel debug")
    netns.run("rmmod mplane")
    netns.run(["insmod", os.environ["MPLANE_KO"], "kunit=1"], timeout=6 * netns.PATIENCE)


def check(suite, case):
    results = (RESULTS / suite / "results").read_text()
    if not re.search(rf"^\s*ok \d+ (- )?{case}$", results, re.MULTILINE):
        raise AssertionError(f"{case} did not pass:\n{results}")


# The cases come from the sources, so that one which never ran fails.
for path in sorted((netns.ROOT / "kmod/tests").glob("*.c")):
    source = path.read_text()
    for name in re.findall(r"KUNIT_CASE\((\w+)\)", source):
        suite_name = re.search(r'\.name = "(mplane-\w+)"', source)[1]
        ktap.case(partial(check, suite_name, name), f"{path.stem}.{name}")

ktap.main(setup)
