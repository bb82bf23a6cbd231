#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The daemon's sockets, links and routes against the running kernel."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import programs

programs.add_cases("interop/daemon_sockets")
programs.add_cases("interop/daemon_tables", lambda name: not name.startswith("mpls"))
ktap.main()
