#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: stock
"""The daemon's routes and LSPs against a kernel that has MPLS."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import programs


def load_mpls():
    netns.require_module()
    netns.run("modprobe -a mpls_router mpls_iptunnel")


programs.add_cases("interop/daemon_tables", lambda name: name.startswith(("mpls", "routes")))
ktap.main(load_mpls)
