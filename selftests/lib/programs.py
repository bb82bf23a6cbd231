# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes a KTAP case of each case of a C program that uses host_main() of host.h."""

import functools

import ktap
import netns


def run_case(program, name):
    netns.require_root()
    result = netns.run([program, name], check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def add_cases(helper, wanted=lambda name: True):
    program = netns.helper(helper)
    for name in filter(wanted, netns.run([program]).stdout.split()):
        ktap.case(functools.partial(run_case, program, name), name)
