#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane(8) with no module: its words, its batch files, its helpers, and a scripted daemon.

No command here is a valid change, so a module that happens to be loaded is left alone.
"""

import contextlib
import json
import resource
import shutil
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

OK = {"status": "ok"}


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory(prefix="mplane-") as folder:
        yield Path(folder)


def mplane(*words, program=None):
    result = subprocess.run([program or netns.program("mplane"), *map(str, words)], text=True,
                            stdin=subprocess.DEVNULL, capture_output=True, timeout=netns.PATIENCE)
    return result.returncode, result.stdout, result.stderr


def refused(words, reason):
    status, output, said = mplane(*words)
    assert (status, output) == (2, "") and reason in said, (words[:12], status, output, said)


def ask(folder, words, *reply):
    """Run a command against a daemon that gives this reply. Returns the request and the result."""
    requests, result = converse(folder, words.split(), reply)
    return requests[0], result


def converse(folder, words, *replies):
    requests = []
    path = folder / "control"
    with socket.socket(socket.AF_UNIX) as listener, ThreadPoolExecutor() as pool:
        listener.bind(str(path))
        listener.listen()
        listener.settimeout(netns.PATIENCE)
        client = pool.submit(mplane, "-s", path, *words)
        for reply in replies:
            with listener.accept()[0] as connection, connection.makefile("rw") as stream:
                requests.append(json.loads(stream.readline()))
                stream.writelines(json.dumps(line) + "\n" for line in reply)
    path.unlink()
    return requests, client.result()


@ktap.case
def a_wrong_word_is_named_with_what_would_be_right(folder):
    for command, reason in {
        "nhfle show": 'did you mean "nhlfe"?',
        "s": '"s" could be stats or show',
        "-jsno ilm": 'did you mean "-json"?',
        "-b": '"-b" needs a value',
        "ilm show -j": "options go before the command",
        "ilm graft 16": "expected show, list, add, replace, change, delete or flush",
        "ilm add 15 nhlfe 1": '"15" is not a label from 16 to 1048575',
        "ilm add 4294967312 nhlfe 1": "is not a label",
        "ilm add 16x nhlfe 1": "is not a label",
        "ilm add 16 nhlfe": 'expected an NHLFE ID after "nhlfe"',
        "ilm add 16": '"nhlfe" is missing',
        "ilm add 16 nhlfe 1 nhlfe 2": '"nhlfe" is given twice',
        "ilm del": "expected a label",
        "ilm flush 16": "expected owner",
        "dev set no-such-device core": "is not a device in this namespace",
        "dev set lo cor3": 'did you mean "core"?',
        "dev set lo": "expected off, core or edge",
        "nhlfe add 0": "is not an NHLFE ID from 1",
        "nhlfe add 1 dev lo pop": 'expected "branch" before "dev"',
        "nhlfe add 1 branch": "branch 1 is none of",
        "nhlfe add 1 branch branch branch branch": "branch 1 is none of",
        "nhlfe add 1 branch local branch dev lo label 16": "branch 2 is none of",
        "nhlfe add 1 branch reenter label 16/": "is not a stack",
        "nhlfe add 1 branch reenter label 1048576": "is not a stack",
        "nhlfe add 1 branch reenter label 16" + "/16" * 16: "at most 16 labels",
        "nhlfe add 1" + " branch local" * 1025: "at most 1024 branches",
        "nhlfe add 1 branch via inet fe80::1": "an address of that family",
        "nhlfe add 1 guard standby primary 16 standby 17": '"watch" is missing',
        "nhlfe add 1 primary 16": '"guard" is missing',
        "nhlfe graft 1": '"branch" is missing',
        "nhlfe graft 1 ttl pipe": '"ttl" is not a keyword here',
        "ftn add plane 256": "is not a plane from 0 to 255",
        "ftn del plane 0 source 192.0.2.1": '"group" is missing',
        "ftn add source 192.0.2": "is not an IPv4 or IPv6 address",
        "rule add p 1": '"p" could be priority, plane, protocol or port',
        "rule add source 10.0.0.1/8": "no bit set past its length",
        "rule add dscp 64": "is not a DSCP from 0 to 63",
        "rule add port 9-5": "is not a port",
        "rule add port 0": "is not a port",
        "rule del": '"priority" is missing',
        "stats now": "the command is whole without it",
        "show ospf": "expected neighbors, database, interfaces, areas or status",
        "show tress": 'did you mean "trees"?',
    }.items():
        refused(command.split(), reason)


@ktap.case
def json_is_not_cut_short_in_silence_when_memory_runs_out(folder):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (40 << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    graph = folder / "graph"
    graph.write_text("NODES 2\na 1 1\nb 2 2\nEDGES 120000\n" + "e 0 1 1 1 1\ne 1 0 1 1 1\n" * 60000)
    table, as_json = (subprocess.run([netns.program("mplane"), *words, "topology", graph],
                                     capture_output=True, preexec_fn=limit)
                      for words in ([], ["-j"]))
    ktap.equal(table.returncode, 0)
    assert as_json.returncode and b"out of memory" in as_json.stderr, as_json


@ktap.case
def help_answers_at_every_level(folder):
    for command, start in {
        "--help": "usage: mplane [OPTION", "help": "usage: mplane [OPTION", "--version": "mplane ",
        "help ftn": "usage: mplane ftn", "ilm help": "usage: mplane ilm",
        "ilm add --help": "usage: mplane ilm", "dev set help": "usage: mplane dev",
        "nh add 1 branch help": "usage: mplane nhlfe", "show ospf help": "usage: mplane show",
        "stats -h": "usage: mplane stats", "monitor help": "usage: mplane monitor",
    }.items():
        status, output, said = mplane(*command.split())
        assert (status, said) == (0, "") and output.startswith(start), (command, output, said)
    refused([], "usage: mplane")


@ktap.case
def a_missing_daemon_comes_with_advice(folder):
    refused(["-j", "-s", folder / "nobody", "show", "trees"], "mplaned -f FILE")


@ktap.case
def a_missing_module_comes_with_advice(folder):
    if Path("/sys/module/mplane").exists():
        ktap.skip("the module is loaded")
    refused(["-j", "ilm", "show"], "modprobe mplane")


BATCH = ("# caf\xe9\n\n\tILM  Add \\\n  '16' nhlfe\xa00 # why\nmonitor\n"
         "dev set \"lo\nhelp stats\nrule")


@ktap.case
def a_batch_reads_the_same_however_it_was_saved(folder):
    path = folder / "batch"
    errors = [f'{path}:3: "0" is not an NHLFE ID from 1 to 4294967295\n',
              f'{path}:5: "monitor" cannot run in a batch\n',
              f"{path}:6: the line ends inside quotes\n", f'{path}:8: "priority" is missing\n']
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"):
        for ending in ("\n", "\r\n"):
            path.write_bytes((BATCH + " del \\").replace("\n", ending).encode(encoding))
            ktap.equal(mplane("-b", path), (2, "", errors[0]), encoding)
            ktap.equal(mplane("-force", "-batch", path),
                       (2, "usage: mplane stats\n", "".join(errors)), encoding)


@ktap.case
def what_is_no_batch_is_refused(folder):
    path = folder / "unfit"
    refused(["-b", path], str(path))
    path.write_bytes(b"# fine\n\x7fELF\0\0\0\1\2\3")
    refused(["-b", path], f"{path}:2: ")
    path.write_text("x " * 100000)
    refused(["-b", path], f"{path}:1: the command has more than 65536 words")
    refused(["-b", path, "stats"], "not both")


@ktap.case
def show_asks_for_the_whole_topic_and_prints_its_rows(folder):
    rows = [{"prefix": "2001:db8::/64", "local-label": 3,
             "remote": [{"lsr-id": "192.0.2.2", "label": 16},
                        {"lsr-id": "192.0.2.3", "label": 170}]}]
    reply = [{"row": row} for row in rows] + [OK]
    request, (status, output, _) = ask(folder, "-j sh ld b", *reply)
    ktap.equal((request, status, json.loads(output)),
               ({"command": "show", "topic": "ldp bindings"}, 0, rows))
    ktap.equal(ask(folder, "show ldp bindings", *reply)[1],
               (0, "PREFIX         LOCAL-LABEL  LSR-ID     LABEL\n"
                   "2001:db8::/64            3  192.0.2.2     16\n"
                   "                            192.0.2.3    170\n", ""))
    ktap.equal(ask(folder, "-j show trees", OK)[1], (0, "[]\n", ""))


@ktap.case
def the_daemons_failures_reach_the_user(folder):
    ktap.equal(ask(folder, "reload", OK), ({"command": "reload"}, (0, "", "")))
    ktap.equal(ask(folder, "reload", {"status": "error", "error": "a.conf:7: no"})[1],
               (2, "", "a.conf:7: no\n"))
    status, output, said = ask(folder, "-j show routes", {"row": {"a": 1}})[1]
    assert (status, json.loads(output)) == (2, [{"a": 1}]) and "before the end" in said, said


@ktap.case
def names_are_drawn_as_they_are_written(folder):
    name, plane = 'R&amp;D &lt; "\\N" <b>', "<i>&amp;"
    tree = {"source": "192.0.2.9", "group": "232.1.1.1", "upstream": None, "problem": None,
            "plane": 128, "plane-name": plane}
    hop = {"hop": 1, "router-id": "192.0.2.2", "upstream": "192.0.2.1", "result": "leaf"}
    requests, result = converse(
        folder, ["draw", "name", "192.0.2.1", name, "output", folder / "a b;.svg"],
        *([{"row": row}, OK] for row in ({"a": "192.0.2.1", "b": "192.0.2.2"}, tree, hop)))
    ktap.equal(result[0], 0, result)
    ktap.equal(requests[2], {"command": "trace", "source": "192.0.2.9", "group": "232.1.1.1",
                             "plane": 128})
    texts = [text.text for text in ElementTree.parse(folder / "a b;.svg").findall(".//{*}text")]
    assert name in texts and f"plane 128 {plane}" in texts, texts


@ktap.case
def a_ping_tests_each_plane_of_the_channel_and_fails_if_any_does(folder):
    channel = {"source": "192.0.2.9", "group": "232.1.1.1"}
    trees = [{"row": {**channel, "plane": 0}}, {"row": {**channel, "plane": 128}},
             {"row": {**channel, "group": "232.2.2.2", "plane": 0}}, OK]
    words = ["-j", "ping", *channel.values(), "count", 2, "wait", 3]

    def leaf(received):
        return [{"row": {"result": "leaf", "sent": 2, "received": received}}, OK]

    requests, (status, output, _) = converse(folder, words, trees, leaf(2), leaf(2))
    ktap.equal(requests[1:], [{"command": "ping", **channel, "count": 2, "wait-ms": 3000,
                               "plane": plane} for plane in (0, 128)])
    ktap.equal((status, [row["plane"] for row in json.loads(output)]), (0, [0, 128]))
    ktap.equal(converse(folder, words, trees, leaf(2), leaf(1))[1][0], 1, "with a loss")
    ktap.equal(converse(folder, words + ["plane", 128], trees, [OK])[1],
               (1, "[]\n", "mplane: no router answered in plane 128\n"))
    status, _, said = converse(folder, words + ["plane", 7], trees)[1]
    assert status == 1 and "no such tree" in said, said


@ktap.case
def the_shown_topology_reads_back_the_same(folder):
    link = {"a": "192.0.2.1", "b": "192.0.2.2", "delay-us": 1500, "bandwidth-bps": 2500000000,
            "flaps": 3, "cost": 10, "reverse-cost": 20, "a-interface": 'e"; \\x41',
            "b-interface-id": 4000000000, "colors": ["red", "gr\xfcn"]}
    path = folder / "net.topology"
    path.write_text(ask(folder, "show topology", {"row": link}, OK)[1][1])
    ktap.equal(json.loads(mplane("-j", "topology", path)[1])["links"], [link])
    assert "symmetric = false;" in path.read_text()
    ktap.equal(mplane("topology", path)[1].splitlines(), [
        "A          B               DELAY    BANDWIDTH  FLAPS   COST  REVERSE  COLORS",
        "192.0.2.1  192.0.2.2       1.5ms         2.5G      3     10       20  red,gr\xfcn",
        "", "routers: 2, links: 1"])


@ktap.case
def output_that_cannot_be_written_is_a_failure(folder):
    examples = netns.ROOT / "Documentation/examples"
    for words in (["help"], ["topology", examples / "costs.topology"],
                  ["costs", examples / "costs.topology"],
                  ["policy", "compile", examples / "border.policy", "--format", "bird"]):
        with open("/dev/full", "w") as full:
            result = subprocess.run([netns.program("mplane"), *words], stdout=full, text=True,
                                    stderr=subprocess.PIPE, timeout=netns.PATIENCE)
        assert result.returncode == 2 and "cannot write" in result.stderr, result


@ktap.case
def other_words_run_programs_from_beside_or_libexec(folder):
    program = folder / "bin/mplane"
    for name in ("bin/mplane-novel", "libexec/mplane/mplane-costs"):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text('#!/bin/sh\nprintf "%s|" "${0##*/}" "$@"\nexit 1\n')
        (folder / name).chmod(0o755)
    shutil.copy(netns.program("mplane"), program)
    ktap.equal(mplane("novel", "a b", "-x", program=program), (1, "mplane-novel|a b|-x|", ""))
    ktap.equal(mplane("-j", "cos", "f", program=program), (1, "mplane-costs|-j|f|", ""))
    ktap.equal(mplane("help", "costs", program=program), (1, "mplane-costs|--help|", ""))
    status, _, said = mplane("irr", program=program)
    assert status == 2 and "mplane-irr is not installed" in said, said


ktap.main(scratch)
