#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""scripts/vm does not hang a guest, and does not wait for one that has hung."""

import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

FAILED = 125
# The scheduler's statistics hang on a static key, in code that every wake-up runs.
PATCH_RUNNING_CODE = """
for sleeper in 1 2; do while :; do /bin/busybox usleep 1; done & done
for round in $(seq 300); do
    echo 1 >/proc/sys/kernel/sched_schedstats
    echo 0 >/proc/sys/kernel/sched_schedstats
done
echo "$round rounds on $(nproc) processors"
"""
TAKE_THE_PROCESSOR = """
echo -1 >/proc/sys/kernel/sched_rt_runtime_us
exec chrt --fifo 99 sh -c 'while :; do :; done'
"""


def boot(script, *flags):
    return subprocess.run([netns.ROOT / "scripts/vm", "--no-module", "--timeout", "280", *flags,
                           "sh", "-c", script],
                          stdin=subprocess.DEVNULL, capture_output=True, text=True)


@ktap.case
def code_that_another_processor_runs_can_be_patched():
    result = boot(PATCH_RUNNING_CODE, "--cpus", "2")
    ktap.equal((result.returncode, result.stdout), (0, "300 rounds on 2 processors\n"),
               result.stderr)


@ktap.case
def a_hung_guest_is_stopped_and_shows_where_it_was():
    result = boot(TAKE_THE_PROCESSOR, "--cpus", "1", "--patience", "3")
    ktap.equal(result.returncode, FAILED, result.stderr)
    assert "the guest has not answered for 3 s" in result.stderr, result.stderr
    assert "Call Trace:" in result.stderr, result.stderr


ktap.main()
