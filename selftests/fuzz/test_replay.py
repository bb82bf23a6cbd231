#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Each fuzz target takes its seeds, and then the same few mutations of them every time."""

import functools
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import campaign
import ktap
from targets import TARGETS

REPORT_LINES = 60


def replay(name):
    folder = campaign.BUILD / "replay" / name
    shutil.rmtree(folder, ignore_errors=True)
    command = campaign.command(name, folder)
    runs = len(list((folder / "seeds").iterdir())) + TARGETS[name].replay
    result = subprocess.run([*command, "-seed=1", f"-runs={runs}"], cwd=folder,
                            stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    assert result.returncode == 0, "\n".join(result.stderr.splitlines()[-REPORT_LINES:])
    assert campaign.executions(result.stderr) >= runs, result.stderr


@ktap.case
def every_program_is_listed():
    programs = {path.stem.removeprefix("fuzz_") for path in Path(__file__).parent.glob("fuzz_*.c")}
    ktap.equal(programs, set(TARGETS), "the targets")


for target in TARGETS:
    ktap.case(functools.partial(replay, target), target)

ktap.main()
