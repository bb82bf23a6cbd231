#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: stock
"""The module's tables through mplane(8): what goes in comes out, and a refusal changes nothing."""

import contextlib
import errno
import itertools
import json
import socket
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from dataplane import FLUSH, mplane, query

TABLES = ("dev", "nhlfe", "ilm", "ftn", "rule")
IDLE = {"packets": 0, "bytes": 0}
NETLINK_GENERIC, SOL_NETLINK, NETLINK_EXT_ACK, NLMSG_ERROR = 16, 270, 11, 2
GENL_ID_CTRL, CTRL_CMD_GETFAMILY, CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME = 16, 3, 1, 2
NHLFE_GET, ILM_NEW, ILM_GET, STATS_GET, A_NHLFE_ID, A_LABEL = 7, 9, 11, 23, 5, 9
FLOW = "plane 128 source 2001:db8::1 group ff3e::1"
EXAMPLE = [
    "dev set a core",
    "dev set b edge owner daemon",
    "nhlfe add 4294967295 ttl pipe guard merge primary 16 standby 17 owner daemon",
    "nhlfe add 7 branch dev a via fe80::2 label 100/2 branch dev b pop branch local"
    " branch reenter label 1048575 branch via inet 192.0.2.2 label 16 dev a",
    "ilm add 1048575 nhlfe 7 iif a plane 255 owner daemon",
    "ilm add 16 nhlfe 7",
    f"ftn add {FLOW} nhlfe 7 iif b",
    "ftn add group 232.1.1.1 source 192.0.2.1 plane 0 nhlfe 7",
    "rule add priority 20 source 10.0.0.0/8 group 232.0.0.0/8 dscp af41 protocol udp"
    " port 5000-5099 plane 129",
    "rule add priority 10 dscp 0 protocol 253 plane 1 owner daemon",
]


@contextlib.contextmanager
def namespace_with_ports():
    netns.require_module()
    with netns.Network() as network:
        router = network.namespace("router")
        router.ip("link add name a type veth peer name b")
        yield router


def column(router, command, key):
    return [row[key] for row in query(router, command)[0]]


def branch(kind, dev=None, via=None, labels=()):
    return {"type": kind, "dev": dev, "via": via, "labels": list(labels), **IDLE}


@ktap.case
def every_attribute_comes_back(router):
    mplane(router, *FLUSH, *EXAMPLE)
    devs, nhlfes, ilms, ftns, rules = query(router, *TABLES)
    ktap.equal(sorted(devs, key=lambda row: row["dev"]),
               [{"dev": "a", "role": "core", "owner": "static"},
                {"dev": "b", "role": "edge", "owner": "daemon"}])
    nhlfes[0]["branches"].sort(key=lambda row: (row["type"], row["labels"]))
    ktap.equal(nhlfes, [
        {"id": 7, "ttl": "uniform", "guard": None, "users": 4, "owner": "static", "branches": [
            branch("label", "a", "192.0.2.2", [16]), branch("label", "a", "fe80::2", [100, 2]),
            branch("local"), branch("pop", "b"), branch("reenter", labels=[1048575])]},
        {"id": 4294967295, "ttl": "pipe", "users": 0, "owner": "daemon", "branches": [], "guard": {
            "mode": "merge", "primary": 16, "standby": 17, "watch": None, "switched": False}}])
    ktap.equal(ilms, [
        {"label": 16, "nhlfe": 7, "iif": None, "plane": 0, "owner": "static", **IDLE},
        {"label": 1048575, "nhlfe": 7, "iif": "a", "plane": 255, "owner": "daemon", **IDLE}])
    ktap.equal(ftns, [
        {"plane": 0, "source": "192.0.2.1", "group": "232.1.1.1", "nhlfe": 7, "iif": None,
         "owner": "static", **IDLE},
        {"plane": 128, "source": "2001:db8::1", "group": "ff3e::1", "nhlfe": 7, "iif": "b",
         "owner": "static", **IDLE}])
    ktap.equal(rules, [
        {"priority": 10, "source": None, "group": None, "dscp": 0, "protocol": "253", "port": None,
         "plane": 1, "owner": "daemon"},
        {"priority": 20, "source": "10.0.0.0/8", "group": "232.0.0.0/8", "dscp": 34,
         "protocol": "udp", "port": "5000-5099", "plane": 129, "owner": "static"}])


@ktap.case
def a_table_is_aligned(router):
    mplane(router, *FLUSH, *EXAMPLE)
    ktap.equal(router.run("mplane il sh").stdout,
               "  LABEL  NHLFE  IIF  PLANE  PACKETS  BYTES  OWNER\n"
               "     16      7  -        0        0      0  static\n"
               "1048575      7  a      255        0      0  daemon\n")


@ktap.case
def keys_and_owners_narrow_listings_and_flushes(router):
    mplane(router, *FLUSH, *EXAMPLE)
    for command, key, expected in (
            ("dev show b", "dev", ["b"]), ("nhlfe show 7", "id", [7]), ("ilm show 17", "label", []),
            ("ilm show owner daemon", "label", [1048575]), (f"ftn show {FLOW}", "plane", [128]),
            ("ftn show plane 0", "plane", [0]), ("ftn show group ff3e::1", "plane", [128]),
            ("rule show priority 20", "plane", [129])):
        ktap.equal(column(router, command, key), expected, command)
    mplane(router, *(f"{command} owner daemon" for command in FLUSH))
    ktap.equal([len(rows) for rows in query(router, *TABLES)], [1, 1, 1, 2, 1])
    mplane(router, "dev set a off", "dev set a off", "ilm del 16", f"ftn del {FLOW}",
           "ftn del plane 0 source 192.0.2.1 group 232.1.1.1", "rule del priority 20",
           "nhlfe del 7")
    ktap.equal(query(router, *TABLES), [[]] * len(TABLES))


@ktap.case
def a_refusal_gives_its_reason_and_changes_nothing(router):
    refusals = {
        "nhlfe add 7 branch local": "exists",
        "nhlfe change 8 branch local": "No such entry",
        "nhlfe del 7": "in use",
        "nhlfe flush": "in use",
        "nhlfe graft 7 branch dev a pop branch local": "twice",
        "nhlfe prune 7 branch local branch dev a pop": "no such branch",
        "nhlfe replace 7 branch dev a via fe80::2 label 3": "Implicit null",
        "nhlfe replace 7 branch dev a via ff02::1 label 16": "unicast",
        "nhlfe replace 7 guard merge primary 16 standby 16": "differ",
        "ilm replace 16 nhlfe 8": "No such NHLFE",
        "ilm replace 16 nhlfe 7 owner daemon": "static",
        "ilm del 16 owner daemon": "static",
        "ilm del 17": "No such entry",
        "ftn add plane 0 source 192.0.2.1 group ff3e::1 nhlfe 7": "family",
        "ftn add plane 0 source 2001:db8::1 group ff02::5 nhlfe 7": "link-local",
        "ftn add plane 0 source 192.0.2.1 group 192.0.2.2 nhlfe 7": "multicast",
        "rule add priority 10 plane 2": "exists",
        "rule add priority 5 source 10.0.0.0/8 group ff3e::/32 plane 2": "family",
        "dev set mplane0 core": "cannot be a port",
    }
    mplane(router, *FLUSH, *EXAMPLE)
    before = query(router, *TABLES)
    result = router.run("mplane -force -b -", "\n".join(refusals), check=False)
    ktap.equal((result.returncode, len(result.stderr.splitlines())), (2, len(refusals)),
               result.stderr)
    for line, (said, reason) in enumerate(zip(result.stderr.splitlines(), refusals.values()), 1):
        assert said.startswith(f"<stdin>:{line}: ") and reason in said, (said, reason)
    ktap.equal(query(router, *TABLES), before)


@ktap.case
def changes_need_cap_net_admin_and_listings_do_not(router):
    mplane(router, *FLUSH, *EXAMPLE)
    result = router.run(["setpriv", "--bounding-set=-net_admin", netns.program("mplane"), "-j",
                         "-b", "-"], "ilm show 16\nilm flush\n", check=False)
    ktap.equal((result.returncode, len(json.loads(result.stdout))), (2, 1))
    assert "CAP_NET_ADMIN" in result.stderr and "sudo" in result.stderr, result.stderr
    ktap.equal(column(router, "ilm", "label"), [16, 1048575])


@ktap.case
def a_batch_stops_at_the_very_line_that_fails(router):
    def lines(bad_line, bad):
        return "\n".join(bad if line == bad_line else f"ilm add {100 + line} nhlfe 1"
                         for line in range(1, 301))

    # Each system call takes 128 requests: fail at both ends of one, and within it.
    for line, bad in ((1, "ilm del 16"), (128, "ilm del 16"), (129, "ilm del 16"),
                      (200, "ilm del 16"), (200, "ilm add nonsense")):
        mplane(router, *FLUSH, "nhlfe add 1")
        result = router.run("mplane -b -", lines(line, bad), check=False)
        ktap.equal((result.returncode, [said.split()[0] for said in result.stderr.splitlines()]),
                   (2, [f"<stdin>:{line}:"]))
        ktap.equal(column(router, "ilm", "label"), list(range(101, 100 + line)))


@ktap.case
def a_forced_batch_reports_every_failure_and_does_the_rest(router):
    mplane(router, *FLUSH, "nhlfe add 1")
    result = router.run("mplane -force -b -", "ilm add 16 nhlfe 1\n" * 1000 + "ilm add 17 nhlfe 1",
                        check=False)
    ktap.equal(result.stderr.splitlines(),
               [f"<stdin>:{line}: The entry already exists" for line in range(2, 1001)])
    ktap.equal(column(router, "ilm", "label"), [16, 17])


@ktap.case
def the_largest_nhlfe_and_a_long_table_come_back_whole(router):
    stacks = [list(range(first, first + 16)) for first in range(1000, 2024)]
    labels = list(range(16, 5016))
    mplane(router, *FLUSH, "nhlfe add 1 " + " ".join(
        f"branch dev a via fe80::2 label {'/'.join(map(str, stack))}" for stack in stacks),
        "nhlfe add 2 branch local", *(f"ilm add {label} nhlfe 1" for label in reversed(labels)))
    [large, small], ilms = query(router, "nhlfe", "ilm")
    ktap.equal(sorted(row["labels"] for row in large["branches"]), stacks)
    ktap.equal(small["branches"], [branch("local")])
    ktap.equal([row["label"] for row in ilms], labels)
    assert "1024" in router.run("mplane nhlfe graft 1 branch local", check=False).stderr


@ktap.case
def each_namespace_has_tables_of_its_own(router):
    mplane(router, *FLUSH, *EXAMPLE)
    before = query(router, *TABLES)
    other = router.network.namespace("other")
    ktap.equal(query(other, *TABLES), [[]] * len(TABLES))
    mplane(other, "nhlfe add 7 branch local", "ilm add 16 nhlfe 7", *FLUSH)
    ktap.equal(query(router, *TABLES), before)


@ktap.case
def a_deleted_device_takes_its_entries_along(router):
    router.ip("link add name c type veth peer name d")
    mplane(router, *FLUSH, "dev set c core", "nhlfe add 1 branch dev c pop branch dev a pop",
           "ilm add 16 nhlfe 1 iif c", "ilm add 17 nhlfe 1", f"ftn add {FLOW} nhlfe 1 iif c")
    router.ip("link del dev c")
    devs, [nhlfe], ilms, ftns = query(router, "dev", "nhlfe", "ilm", "ftn")
    ktap.equal((devs, nhlfe["branches"], [row["label"] for row in ilms], ftns),
               ([], [branch("pop", "a")], [17], []))


@ktap.case
def monitor_tells_of_each_change(router):
    mplane(router, *FLUSH)
    plain, objects = router.start("mplane monitor rule ilm"), router.start("mplane -j monitor")
    priorities = itertools.count()
    netns.wait_for(lambda: mplane(router, f"rule add priority {next(priorities)} plane 1")
                   or plain.output() and objects.output(), "both monitors to listen")
    mplane(router, "nhlfe add 1 branch dev a pop", "nhlfe graft 1 " + " ".join(
        f"branch reenter label {label}" for label in range(100, 400)),
        "ilm add 16 nhlfe 1 iif a", "ilm flush", "nhlfe del 1", "rule add priority 9999 plane 2")
    for monitor in (plain, objects):
        monitor.wait_for_output("9999")
        monitor.stop()
    ktap.equal(plain.output().splitlines()[-3:], [
        "new ilm: label 16 nhlfe 1 iif a plane 0 packets 0 bytes 0 owner static",
        "deleted ilm: label 16 nhlfe 1 iif a plane 0 packets 0 bytes 0 owner static",
        "new rule: priority 9999 plane 2 owner static"])
    ktap.equal([(event["event"], event["table"], len(event.get("branches", ())))
                for event in map(json.loads, objects.output().splitlines()[-6:])],
               [("new", "nhlfe", 1), ("new", "nhlfe", 301), ("new", "ilm", 0),
                ("deleted", "ilm", 0), ("deleted", "nhlfe", 0), ("new", "rule", 0)])


@ktap.case
def an_unprivileged_user_rules_only_a_namespace_of_their_own(router):
    def as_nobody(*namespaces):
        """The program is passed open, since the user may not be able to reach the checkout."""
        return router.run(["sh", "-c", 'exec 3<"$0"; exec "$@" /proc/self/fd/3 -j -b -',
                           netns.program("mplane"), "setpriv", "--reuid=65534", "--regid=65534",
                           "--clear-groups", "unshare", "--map-root-user", *namespaces],
                          "nhlfe add 9 branch local\nnhlfe show 9\n", check=False)

    mplane(router, *FLUSH)
    own = as_nobody("--net")
    ktap.equal(own.returncode, 0, own.stderr)
    ktap.equal([row["id"] for row in json.loads(own.stdout)], [9])
    assert "CAP_NET_ADMIN" in as_nobody().stderr
    ktap.equal(column(router, "nhlfe", "id"), [])


@ktap.case
def entries_are_charged_to_the_callers_cgroup(router):
    def charged():
        return int(dict(line.split() for line in (group / "memory.stat").open())["kernel"])

    count, root = 5000, router.network.folder / "cgroup"
    group = root / router.name
    mplane(router, *FLUSH)
    root.mkdir()
    netns.run(["mount", "-t", "cgroup2", "none", root])
    try:
        (root / "cgroup.subtree_control").write_text("+memory")
        group.mkdir()
        router.run(["sh", "-c", 'echo 0 >"$0" && exec "$1" -b -', group / "cgroup.procs",
                    netns.program("mplane")],
                   "".join(f"nhlfe add {i} branch dev a pop branch dev b pop\n"
                           f"ilm add {i} nhlfe {i}\n" for i in range(16, 16 + count)))
        netns.wait_for(lambda: charged() > 400 * count, "the charge")
        mplane(router, *FLUSH)
        netns.wait_for(lambda: charged() < 100 * count, "the charge to go")
        group.rmdir()
    finally:
        netns.run(["umount", root])


@ktap.case
def a_get_that_is_no_dump_has_one_answer(router):
    def attribute(kind, value):
        value = struct.pack("I", value) if isinstance(value, int) else value
        return struct.pack("HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)

    def ask(family, command, body=b""):
        handle.send(struct.pack("IHHIIBB2x", 20 + len(body), family, 1, 0, 0, command, 1) + body)
        return handle.recv(1 << 16)

    def refused(answer, code, words):
        return (answer[4], -struct.unpack_from("i", answer, 16)[0]) == (NLMSG_ERROR, code) \
            and words in answer

    mplane(router, *FLUSH, *EXAMPLE,
           "nhlfe add 8 " + " ".join(f"branch reenter label {16 + i}" for i in range(17)))
    with router.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC) as handle:
        handle.setsockopt(SOL_NETLINK, NETLINK_EXT_ACK, 1)
        answer = ask(GENL_ID_CTRL, CTRL_CMD_GETFAMILY,
                     attribute(CTRL_ATTR_FAMILY_NAME, b"mplane\0"))
        family, = struct.unpack_from(
            "H", answer, answer.index(struct.pack("HH", 6, CTRL_ATTR_FAMILY_ID), 20) + 4)
        answer = ask(family, ILM_GET, attribute(A_LABEL, 16))
        assert answer[16] == ILM_NEW and attribute(A_NHLFE_ID, 7) in answer, answer
        assert refused(ask(family, ILM_GET, attribute(A_LABEL, 17)), errno.ENOENT, b"No such")
        assert refused(ask(family, ILM_GET), errno.EINVAL, b"A label is required")
        assert refused(ask(family, NHLFE_GET, attribute(A_NHLFE_ID, 8)), errno.EMSGSIZE, b"DUMP")
        assert refused(ask(family, STATS_GET), errno.EOPNOTSUPP, b"DUMP")


ktap.main(namespace_with_ports)
