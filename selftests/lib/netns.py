# SPDX-License-Identifier: GPL-2.0-or-later
"""What a test needs to build a network. Importing it also puts the netlab package in reach.

    with netns.Network() as net:
        a, b = net.add("a", "b")
        net.veth(a, "eth0", b, "eth0")
        a.ip("address add 2001:db8::1/64 dev eth0", "route add default via 2001:db8::2")
        daemon = a.start(["mplaned", "-f", net.folder / "a.conf"])
        netns.wait_for(lambda: "full" in a.run("mplane show ospf neighbors", check=False).stdout)
"""

import contextlib
import os
import sys
from pathlib import Path

import ktap

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

from netlab.namespaces import Namespace, Network, Process
from netlab.system import BUILD, PATIENCE, ROOT, LabError, program, run, wait_for

__all__ = ["BUILD", "PATIENCE", "ROOT", "LabError", "Namespace", "Network", "Process", "helper",
           "on_processors", "program", "require_module", "require_programs", "require_root", "run",
           "shared", "wait_for"]


def helper(name):
    """The program built from selftests/NAME.c, such as "net/traffic"."""
    return str(BUILD / "selftests" / name)


def shared(name):
    """A file of the data that lies beside the checkout. Skips the case where it is absent."""
    path = Path(os.environ.get("MPLANE_SHARED", ROOT.parent / "shared"), name)
    if not path.exists():
        ktap.skip(f"{path} is absent")
    return path


@contextlib.contextmanager
def on_processors(processors, *pids):
    """Keep this process, and those others, to a set of processors for a while."""
    before = {pid: os.sched_getaffinity(pid) for pid in (0, *pids)}
    for pid in before:
        os.sched_setaffinity(pid, processors)
    try:
        yield
    finally:
        for pid, allowed in before.items():
            os.sched_setaffinity(pid, allowed)


def require_root():
    if os.geteuid():
        ktap.skip("needs root")


def require_module():
    require_root()
    if not Path("/sys/module/mplane").exists():
        ktap.skip("mplane.ko is not loaded; run this under scripts/vm")


def require_programs(*names):
    for name in names:
        try:
            program(name)
        except LabError:
            ktap.skip(f"{name} is not installed")
