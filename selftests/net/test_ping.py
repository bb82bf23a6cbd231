#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# kernels: default
"""mplane ping, trace and draw through the module, with tshark reading the wire."""

import contextlib
import json
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers
from netlab import topology
from netlab.lab import Lab
from netlab.planes import LIVE
from netlab.traffic import Stream
from netlab.trees import wait_for_trees

GROUP = "ff3e::8000:1"
# By cost, c hangs from a; by delay, from b. Both c and d have hosts.
LINKS = '''links = ( { a = "a"; b = "b"; delay = "10ms"; bandwidth = "1G"; },
    { a = "b"; b = "c"; delay = "10ms"; bandwidth = "1G"; },
    { a = "a"; b = "c"; delay = "40ms"; bandwidth = "10M"; },
    { a = "c"; b = "d"; delay = "30ms"; bandwidth = "1G"; } );'''


@contextlib.contextmanager
def network():
    netns.require_module()
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(LINKS)
        file.flush()
        described = topology.load(Path(file.name))
    with Lab(described) as lab:
        lab.start()
        stream = Stream(lab, "a", GROUP, ["c", "d"], [LIVE])
        wait_for_trees(lab, "a", GROUP, stream.receivers)
        stream.probe()
        yield lab


def mplane(lab, command, words, status=0, at="a"):
    result = lab.routers[at].namespace.run(
        f"mplane -j {command} {lab.routers['a'].host_address} {GROUP} {words}", check=False)
    ktap.equal(result.returncode, status, f"status, after {result.stdout}{result.stderr}")
    return result


def hops(lab, words, status=0):
    names = {router.id: name for name, router in lab.routers.items()}
    return [(row["hop"], names[row["upstream"]], names[row["router-id"]], row["result"])
            for row in json.loads(mplane(lab, "trace", words, status).stdout)]


@ktap.case
def each_leaf_answers_each_ping(lab):
    rows = json.loads(mplane(lab, "ping", "plane 128 count 2 wait 5").stdout)
    ktap.equal([(row["router-id"], row["result"], row["received"]) for row in rows],
               [(lab.routers[name].id, "leaf", 2) for name in "cd"])
    # There and back, by the quickest way at best.
    assert rows[0]["min-us"] >= 40_000 and rows[1]["min-us"] >= 100_000, rows
    assert lab.routers["a"].address in mplane(lab, "ping", "", 2, at="c").stderr


@ktap.case
def a_trace_follows_its_plane(lab):
    ktap.equal(hops(lab, "plane 0 wait 30"), [(1, "a", "c", "leaf"), (2, "c", "d", "leaf")])
    ktap.equal(hops(lab, "plane 128 wait 30"),
               [(1, "a", "b", "transit"), (2, "b", "c", "leaf"), (3, "c", "d", "leaf")])


@ktap.case
def a_trace_finds_a_fault_that_only_the_data_plane_has(lab):
    last = lab.routers["d"]
    where = f"dev {last.ports[0].device} ingress"
    last.namespace.run("tc -batch -", f"qdisc add {where}\n"
                       f"filter add {where} protocol mpls_uc matchall action drop\n")
    try:
        ktap.equal(hops(lab, "plane 0 size 1400 wait 5", 1),
                   [(1, "a", "c", "leaf"), (2, "c", "d", "no-answer")])
    finally:
        last.namespace.run(f"tc qdisc del {where}")
    ktap.equal(hops(lab, "plane 0 size 9000", 1), [(1, "a", "c", "no-answer")])


@ktap.case
def tshark_reads_requests_and_replies(lab):
    root, near = lab.routers["a"], lab.routers["c"]
    [device] = [port.device for port in root.ports if port.peer == "c"]
    capture = peers.Capture(root.namespace, device)
    hops(lab, "plane 0 wait 30")
    label = next(row["in-label"] for row in lab.routers["d"].show("trees") if row["plane"] == 0)
    netns.wait_for(lambda: label_in(capture, label), "the reply in the capture")
    capture.stop()
    fields = ("mpls_echo.msg_type", "mpls.ttl", "mpls_echo.tlv.fec.type", "mpls_echo.return_code",
              "mpls_echo.tlv.dd_map.addr_type", "mpls_echo.subtlv.label", "ipv6.src",
              "_ws.malformed")
    request, reply, *_ = [tuple(row.values()) for row in capture.packets("mpls-echo", *fields)]
    ktap.equal(request, (["1"], ["1"], ["19"], ["0"], ["4"], [], [root.address], []))
    ktap.equal(reply, (["2"], [], [], ["3"], ["2"], [str(label)], [near.address], []))


def label_in(capture, label):
    return (label << 12 | 0x103).to_bytes(4, "big") in capture.path.read_bytes()


@ktap.case
def the_picture_has_a_colour_for_each_plane_and_names_stay_text(lab):
    netns.require_programs("dot")
    path, name = lab.network.folder / "a b;.svg", '"]; <b>\\'
    lab.routers["a"].namespace.run(["mplane", "draw", "output", path, "wait", 30,
                                    "name", lab.routers["b"].id, name])
    groups = ElementTree.parse(path).findall(".//{*}g")
    assert name in [group.findtext("{*}text") for group in groups if group.get("class") == "node"]
    strokes = [group.find("{*}path").get("stroke") for group in groups
               if group.get("class") == "edge"]
    ktap.equal(sorted(map(strokes.count, set(strokes))), [2, 3, 3, 4], "lines of each colour")


ktap.main(network)
