#!/usr/bin/python3 -IS
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: debug
# timeout: 900
"""Runs stress.c, which prints its own results."""

import os
import sys

PROGRAM = os.path.join(os.path.dirname(__file__), "../../build/selftests/net/stress")
os.execv(PROGRAM, [PROGRAM, *sys.argv[1:]])
