#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""scripts/lab as its users run it, and what the netlab package adds for tests."""

import json
import os
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from netlab.lab import Lab
from netlab.topology import Link, Topology

PREFIX = f"lab{os.getpid()}-"
PAIR = 'links = ( { a = "a"; b = "b"; delay = "40ms"; } );'


def scratch():
    netns.require_module()
    return netns.Network()


def lab_command(net, text, *command):
    path = net.folder / "test.topology"
    path.write_text(text)
    return [netns.ROOT / "scripts/lab", "--prefix", PREFIX, path, *command]


def leftovers():
    return [path.name for path in Path("/run/netns").glob(f"{PREFIX}*")]


@ktap.case
def hosts_reach_each_other_after_the_link_delay(net):
    script = f"ip netns exec {PREFIX}a-host ping -c1 -W60 2001:db8:2::2; exit 7"
    result = netns.run(lab_command(net, PAIR, "sh", "-c", script), check=False)
    ktap.equal(result.returncode, 7, f"exit status after {result.stderr!r}")
    assert float(re.search(r"time=([\d.]+) ms", result.stdout)[1]) >= 80, result.stdout
    ktap.equal(leftovers(), [])


@ktap.case
def any_names_and_parallel_links_work(net):
    text = r'''links = ( { a = "São Paulo"; b = "../x; \"a very long name\""; },
                         { a = "São Paulo"; b = "../x; \"a very long name\""; },
                         { a = "São Paulo"; b = "S_o_Paulo"; } );'''
    result = netns.run(lab_command(net, text, "ip", "netns", "exec", f"{PREFIX}S_o_Paulo",
                                   "mplane", "-j", "show", "ospf", "neighbors"))
    ktap.equal([row["state"] for row in json.loads(result.stdout)], ["full"] * 3)


@ktap.case
def a_signal_removes_the_lab(net):
    lab = net.namespace("user").start(
        lab_command(net, PAIR, "sh", "-c", f"ip netns pids {PREFIX}a; echo ready; exec sleep 600"))
    lab.wait_for_output("ready")
    daemon = re.search(r"^\d+$", lab.output(), re.MULTILINE)[0]
    ktap.equal(len(leftovers()), 4, "namespaces")
    ktap.equal(lab.stop(), 143, "exit status")
    ktap.equal(leftovers(), [])
    assert not Path("/proc", daemon).exists(), "the daemon outlived the lab"


@ktap.case
def a_bad_file_is_refused_by_its_line(net):
    result = netns.run(lab_command(net, "\n" + PAIR.replace("40ms", "soon"), "true"), check=False)
    ktap.equal(result.returncode, 2, "exit status")
    assert "test.topology:2:" in result.stderr, result.stderr


@ktap.case
def a_namespace_of_the_users_is_left_alone(net):
    with netns.Network(PREFIX) as theirs:
        theirs.namespace("b")
        result = netns.run(lab_command(net, PAIR, "true"), check=False)
        ktap.equal(result.returncode, 2, "exit status")
        ktap.equal(leftovers(), [f"{PREFIX}b"])


@ktap.case
def overrides_reach_the_daemon(net):
    def cost_to_b():
        return next((row["cost"] for row in a.show("routes")
                     if row["prefix"] == "2001:db8::2/128"), None)

    with Lab(Topology(["a", "b"], [Link("a", "b")])) as lab:
        a = lab.routers["a"]
        a.ports[0].config["cost"] = 300
        lab.start()
        ktap.equal(cost_to_b(), 300)
        a.ports[0].config["cost"] = 7
        a.reload()
        netns.wait_for(lambda: cost_to_b() == 7, "the new cost")


ktap.main(scratch)
