#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""selftests/run must never count a broken test as a pass."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap

RUN = Path(__file__).resolve().parents[1] / "run"
SKIPPING = "echo 1..1; echo 'ok 1 a # SKIP why'"
# A test's script, the value of CI, and the numbers passed, failed and skipped.
CASES = {
    "pass": ("echo 1..2; echo ok 1 a; echo ok 2 b", "", (2, 0, 0)),
    "failure": ("echo 1..2; echo ok 1 a; echo not ok 2 b; exit 1", "", (1, 1, 0)),
    "short_plan": ("echo 1..2; echo ok 1 a", "", (1, 1, 0)),
    "silence": ("true", "", (0, 1, 0)),
    "crash_after_the_last_case": ("echo 1..1; echo ok 1 a; kill -KILL $$", "", (1, 1, 0)),
    "hang": ("# timeout: 1\nsleep 600", "", (0, 1, 0)),
    "skip": (SKIPPING, "", (0, 0, 1)),
    "skip_in_ci": (SKIPPING, "true", (0, 1, 0)),
    "cmocka_groups": ("echo 1..1; echo ok 1 - a; echo 1..1; echo 'not ok 1 # SKIP b'", "",
                      (1, 0, 1)),
}


def check(script, ci, counts):
    with tempfile.TemporaryDirectory() as folder:
        test = Path(folder, "unit/test_runner_subject.py")
        test.parent.mkdir()
        test.write_text(f"#!/bin/sh\n{script}\n")
        test.chmod(0o755)
        result = subprocess.run([RUN, test], capture_output=True, text=True,
                                env={**os.environ, "CI": ci})
    ktap.equal(result.stdout.splitlines()[-1], "%d passed, %d failed, %d skipped" % counts)
    ktap.equal(result.returncode, int(counts[1] > 0), "exit status")


for name, arguments in CASES.items():
    ktap.case(functools.partial(check, *arguments), name)

ktap.main()
