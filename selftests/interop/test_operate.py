#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What an operator does with a running daemon: trial reloads, logs, metrics and explanations."""

import contextlib
import json
import os
import socket
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers
from prometheus_client.parser import text_string_to_metric_families

NOBODY = 65534
NETWORK_CAPABILITIES = 1 << 10 | 1 << 12 | 1 << 13
DAC_READ_SEARCH = 1 << 2
SOURCE, GROUP = "2001:db8:1::10", "ff3e::1"
LIVE = '{ name = "live"; id = 128; metric = "delay"; match = ( { dscp = 46; } ); }'
BULK = '{ name = "bulk"; id = 129; metric = "igp"; match = ( { port = "5000-5099"; } ); }'


def config(number=1, cost=10, planes=(LIVE, BULK), extra=""):
    return f'''router-id = "192.0.2.{number}";
ospf = {{ type = "point-to-point"; hello-interval = 1; dead-interval = 600; }};
interfaces = ( {{ name = "lo"; role = "passive"; }}, {{ name = "edge"; role = "edge"; }},
               {{ name = "eth0"; cost = {cost}; delay = "1ms"; }} );
planes = ( {", ".join(planes)} );
{extra}'''


@contextlib.contextmanager
def two_routers():
    netns.require_root()
    with netns.Network() as net:
        a, b, host = net.add("a", "b", "host")
        net.veth(a, "eth0", b, "eth0")
        net.veth(a, "edge", host, "eth0")
        a.ip("address add 2001:db8::1/128 dev lo", "address add 2001:db8:1::1/64 dev edge")
        b.ip("address add 2001:db8::2/128 dev lo")
        first, second = peers.Mplaned(a, config(1)), peers.Mplaned(b, config(2))
        first.wait_for(lambda: [row for row in first.show("ldp neighbors")
                                if row["state"] == "operational"], "a session")
        yield first, second


def mplane(daemon, command, status=0):
    result = daemon.namespace.run(f"mplane {command}", check=False)
    ktap.equal(result.returncode, status, f"status of {command!r}, which said {result.stderr!r}")
    return result.stdout + result.stderr


def cost_in_force(daemon):
    return next(row["cost"] for row in daemon.show("interfaces") if row["name"] == "eth0")


def differences(daemon, text):
    daemon.path.write_text(text)
    return [tuple(row.values()) for row in json.loads(mplane(daemon, "-j reload --dry-run"))]


@ktap.case
def a_dry_run_lists_the_difference_and_changes_nothing(routers):
    first, _ = routers
    ktap.equal(differences(first, "# a comment\n" + config().replace("cost", "COST")), [])
    ktap.equal(differences(first, config(cost=25, planes=(BULK, LIVE), extra="sweep-delay = 5;")),
               [("changed", "interfaces[eth0].cost", "10", "25"),
                ("reordered", "planes", None, None), ("added", "sweep-delay", None, "5")])
    assert ("removed", "planes[live].match[0].dscp", "46", None) in differences(
        first, config(planes=(BULK,)))
    ktap.equal(cost_in_force(first), 10)
    first.path.write_text(config(extra="colour = 1;"))
    assert mplane(first, "reload --dry-run", 2).startswith(f"{first.path}:6: ")


@ktap.case
def a_dry_run_hides_keys_and_notices_a_policy_file(routers):
    def with_key(key):
        return config(extra=f"""domain = {{ address = "A.a"; }}; policy = "rules";
            ldp = {{ neighbors = ( {{ address = "2001:db8::9"; password = "{key}"; }} ); }};""")

    first, _ = routers
    rules = first.path.with_name("rules")
    rules.write_text("")
    first.reload(with_key("first-secret"))
    rules.write_text("\n\n")
    rows = differences(first, with_key("other-secret"))
    ktap.equal(rows[0], ("changed", "ldp.neighbors[2001:db8::9].password", "(hidden)", "(hidden)"))
    ktap.equal([row[:2] for row in rows[1:]], [("changed", f"policy[{rules}]")])
    first.reload(config())
    assert "-secret" not in first.log()


@ktap.case
def a_trial_is_rolled_back_unless_confirmed(routers):
    first, _ = routers
    first.path.write_text(config(cost=20))
    assert "mplane confirm" in mplane(first, "reload --confirm 3600")
    ktap.equal(cost_in_force(first), 20)
    assert "on trial" in mplane(first, "reload", 2)
    first.path.write_text(config(cost=30))
    mplane(first, "reload confirm 1")
    first.wait_for(lambda: cost_in_force(first) == 10, "the last confirmed cost")
    assert "no reload is on trial" in mplane(first, "confirm", 2)

    mplane(first, "reload --confirm 3600")
    mplane(first, "rollback")
    ktap.equal(cost_in_force(first), 10)
    mplane(first, "reload --confirm 3600")
    mplane(first, "confirm")
    mplane(first, "rollback", 2)
    ktap.equal(cost_in_force(first), 30)
    first.reload(config())
    assert "from full" not in first.log(), "the adjacency was disturbed"


@ktap.case
def debugging_is_switched_while_it_runs(routers):
    first, _ = routers
    assert "debug:" not in first.log()
    mplane(first, "debug on ospf bfd")
    first.wait_for(lambda: "ospf: debug:" in first.log(), "a detailed message")
    mplane(first, "debug off osp")
    ktap.equal([row["topic"] for row in json.loads(mplane(first, "-j debug")) if row["debug"]],
               ["bfd"])
    assert '"ospf"' in mplane(first, "debug on opsf", 2)


@ktap.case
def prometheus_reads_the_metrics(routers):
    first, _ = routers
    samples = {(sample.name, *sample.labels.values()): sample.value
               for family in text_string_to_metric_families(mplane(first, "metrics"))
               for sample in family.samples}
    ktap.equal(samples["mplane_daemon_up",], 1)
    ktap.equal(samples["mplane_ospf_neighbors", "full"], 1)
    ktap.equal(samples["mplane_bfd_sessions", "up"], 0)
    assert samples["mplane_daemon_events_total", "kernel", "audits"] >= 1
    assert "mplane_daemon_up 0" in mplane(first, "-s @nobody metrics")


@ktap.case
def a_packet_is_explained(routers):
    def explain(daemon, words):
        [row] = json.loads(mplane(daemon, f"-j explain {words}", 1))
        return row

    first, second = routers
    second.wait_for(lambda: explain(second, f"{SOURCE} {GROUP}")["root"] == "2001:db8::1", "a root")
    for words, plane in (("", "default"), ("dscp ef", "live"), ("port 5099", "bulk"),
                         ("port 5100", "default"), ("port 5000 dscp 46", "live")):
        ktap.equal(explain(first, f"{SOURCE} {GROUP} {words}")["plane-name"], plane, words)
    assert "nobody has joined" in explain(first, f"{SOURCE} {GROUP}")["reason"]
    assert "no host here" in explain(second, f"{SOURCE} {GROUP}")["reason"]
    assert "no route" in explain(first, f"2001:db8:9::9 {GROUP}")["reason"]
    assert "one link" in explain(first, f"{SOURCE} ff02::5")["reason"]
    assert "multicast group" in mplane(first, f"explain {GROUP} {SOURCE}", 2)


def capabilities(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    fields = dict(line.split(":\t") for line in status.splitlines() if ":\t" in line)
    ktap.equal(fields["NoNewPrivs"], "1")
    ktap.equal(fields["CapEff"], fields["CapPrm"])
    ktap.equal(fields["CapEff"], fields["CapBnd"])
    return int(fields["CapEff"], 16)


@ktap.case
def only_the_needed_capabilities_are_kept(routers):
    first, _ = routers
    ktap.equal(capabilities(first), NETWORK_CAPABILITIES)
    third = peers.Mplaned(first.namespace.network.namespace("private"), config())
    third.stop()
    os.chown(third.path.parent, NOBODY, NOBODY)
    third.start()
    ktap.equal(capabilities(third), NETWORK_CAPABILITIES | DAC_READ_SEARCH)
    third.reload()


@ktap.case
def the_service_manager_and_syslog_are_told(routers):
    first, _ = routers
    namespace = first.namespace.network.namespace("service")
    dev = peers.private_folder(namespace, "dev")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager, \
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as syslog:
        for listener, name in ((manager, "notify"), (syslog, "log")):
            listener.bind(str(dev / name))
            listener.settimeout(netns.PATIENCE)
        # In a mount namespace of its own, the daemon's /dev/log is our socket.
        process = namespace.start(["unshare", "--mount", "sh", "-c",
                                   'mount --bind "$0" /dev && NOTIFY_SOCKET=/dev/notify exec "$@"',
                                   dev, netns.program("mplaned"), "-f", first.path, "-l", "syslog"])
        ktap.equal(manager.recv(100), b"READY=1")
        namespace.run("mplane show status")
        while b"started as router" not in (line := syslog.recv(2000)):
            pass
        assert line.startswith(b"<30>") and f"mplaned[{process.pid}]: ".encode() in line, line
        ktap.equal(process.stop(), 0)
        ktap.equal(manager.recv(100), b"STOPPING=1")
        ktap.equal(process.output(), "")


ktap.main(two_routers)
