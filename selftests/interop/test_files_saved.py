#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Every format that people type, saved in every way, gives its program's result for the clean file.

In a sample, «this» may be in any letter case, and $DELAY is 2 ms and $RATE is 10 Gbit/s.
The encoders are Python's, and a configuration is judged by what a running mplaned shows.
"""

import contextlib
import functools
import gzip
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from netlab import topology

CONFIG = """\
# Zürich – the first router
«router-id» = "192.0.2.1";
«interfaces» = (
  { «name» = "lo"; «role» = "«passive»"; },
  { name = "eth0"; «type» = "«point-to-point»"; delay = "$DELAY"; bandwidth = "$RATE"; /* one
    more line */ «cost» = «0x1f»; colors = [ "satellite" ]; key-chain = "«none»"; }
);
ospf = { key-chains = ( { name = "c"; keys = ( { id = 1; algorithm = "«hmac-sha-1»";
  secret = "é"; send-from = "«2030-01-01T00:00:00Z»"; } ); } ); };
planes = (
  { name = "télé"; id = 128; metric = "«delay»"; max-delay = "$DELAY"; min-bandwidth = "$RATE";
    participate = «true»; fallback = "«drop»";
    match = ( { «dscp» = "«ef»"; protocol = "«udp»"; group = "«ff3e::/16»"; } ); }
);
plane-change-delay = 0 // and no more
"""
TOPOLOGY = """\
# Zürich – Genève
«links» = (
  { «a» = "Zürich"; b = "Genève"; «delay» = "$DELAY"; «bandwidth» = "$RATE"; cost = 5; },
  { a = "Genève"; b = "Bern"; delay = "1«ms»"; bandwidth = "1«G»"; },
  { a = "Bern"; b = "Zürich"; delay = "5ms"; bandwidth = "1G"; «fixed» = «false»; }
);
"""
COSTS_POLICY = """\
«symmetric» = «true»; # Zürich first
«paths» = ( { «primary» = [ "Zürich", "Bern", "Genève" ]; } );
"""
REPETITA = """\
«NODES» 2
«label x y»
Zürich 8.5 47.4
Genève 6.1 46.2

«EDGES» 2
«label src dest weight bw delay»
edge_0 0 1 5 «1e7» 2000
edge_1 1 0 7 10000000 2000
"""
GRAPHML = """\
<?xml version="1.0" encoding="$ENCODING"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="n" for="node" attr.name="«label»"/> <key id="s" for="edge" attr.name="«LinkLabel»"/>
  <graph edgedefault="«undirected»">
    <node id="0"><data key="n">Zürich
      West</data></node>
    <node id="1"><data key="n">Genève</data></node>
    <edge source="0" target="1"><data key="s">$RATE</data></edge>
  </graph>
</graphml>
"""
DOMAINS = """\
# By way of Zürich, unless the direct link is quicker or wider.
«domains» = ( { «address» = "A.a"; }, { address = "B.b"; },
  { address = "C.c"; «transit» = ( { «action» = "«allow»"; } ); } );
«links» = ( { a = "A.a"; b = "B.b"; delay = "9ms"; bandwidth = "1G"; },
  { a = "A.a"; b = "C.c"; «delay» = "$DELAY"; «bandwidth» = "$RATE"; },
  { a = "C.c"; b = "B.b"; delay = "$DELAY"; bandwidth = "$RATE"; } );
"""
POLICY = """\
% Zürich – and its rivals
‘zürich ag’ «is_a» competitor. /* one
more line */ genève is_a partner «of» 'zürich ag'.
«if» X is_a competitor «and» Y is_a partner of X «then» Y is_a competitor.
if X is_a competitor then «prohibit_transit_packet from» X «priority» 7.
"""
RPSL = """\
% Zürich – a registry

«as-set»: «AS-Ours»
«members»: «AS1», # Zürich
+ «AS3»,
\t«AS4»

«route6»: «2001:db8:a::/48»
«origin»: «AS3»

«aut-num»: «AS2»
«mp-export»: «to AS1 announce AS-Ours AND NOT {2001:db8:a::/48^+}»

aut-num: AS1
descr: Genève
mp-import: afi ipv6 from AS2 accept AS-OURS # Genève
"""
BATCH = """\
# Zürich – checks
«show planes»
«explain» «2001:db8::a ff3e::1» «dscp ef» \\
    «port» '5000' # continued
«ilm add 0x10 nhlfe» "zürich"
«show colors»
"""


def saved(encoding="utf-8", mark="", newline="\n", end=None, case=str, delay="2ms", rate="10G"):
    def save(sample):
        text = re.sub("«(.*?)»", lambda word: case(word[1]), sample)
        declared = {"utf-16-le": "UTF-16", "utf-16-be": "UTF-16", "latin-1": "ISO-8859-1"}
        for name, value in ("DELAY", delay), ("RATE", rate), ("ENCODING", encoding):
            text = text.replace(f"${name}", declared.get(value, value))
        if encoding == "latin-1":
            text = text.translate(str.maketrans("–‘’", "-''"))
        if end is not None:
            text = text.removesuffix("\n") + end
        return (mark + text.replace("\n", newline)).encode(encoding)
    return save


BOM = "\ufeff"
CLEAN = saved()
VARIANTS = {
    "UTF-8 with a mark": saved(mark=BOM),
    "UTF-16LE": saved("utf-16-le"),
    "UTF-16BE": saved("utf-16-be"),
    "UTF-16LE with a mark": saved("utf-16-le", BOM),
    "UTF-16BE with a mark": saved("utf-16-be", BOM),
    "Latin-1": saved("latin-1"),
    "Windows-1252": saved("cp1252"),
    "CRLF": saved(newline="\r\n"),
    "CR": saved(newline="\r"),
    "blanks at the ends of lines": saved(newline=" \t\n"),
    "no last newline": saved(end=""),
    "the end mark of DOS": saved(newline="\r\n", end="\n\x1a"),
    "upper case": saved(case=str.upper, delay="2MS", rate="10GBIT"),
    "lower case": saved(case=str.lower, rate="10g"),
    "title case": saved(case=str.title),
    "units apart": saved(delay="2 ms", rate="10 Gbit/s"),
    "units spelt out": saved(delay="2000 µs", rate="10Gbit"),
    "no-break spaces": saved(delay="0.002\u00a0s", rate="10000\u00a0Mbps"),
    "all that Notepad does": saved("utf-16-le", BOM, "\r\n", "", str.upper, "2 ms", "10g"),
}


class Bench:
    """A namespace with two interfaces, in whose folder the file under test is called f."""

    def __init__(self, network):
        self.folder, self.router = network.folder, network.namespace("r")
        self.router.ip("link add eth0 type veth peer name eth1")
        (self.folder / "topology").write_bytes(CLEAN(TOPOLOGY))
        (self.folder / "includer").write_text("include 'f'.\n")
        (self.folder / "clean").write_bytes(CLEAN(CONFIG))

    def run(self, *words, input=b""):
        with self.router.entered():
            result = subprocess.run([netns.program("mplane"), *words], input=input, cwd=self.folder,
                                    capture_output=True, timeout=netns.PATIENCE)
        return f"{result.returncode}\n{result.stdout.decode()}{result.stderr.decode()}"

    @contextlib.contextmanager
    def daemon(self, name):
        def has_plane():
            planes = self.run("-j", "show", "planes")
            return planes.count('"active"') == 2 and '"order":1' in planes

        daemon = self.router.start(["mplaned", "-f", self.folder / name])
        try:
            netns.wait_for(lambda: has_plane() or not daemon.running())
            assert daemon.running(), daemon.output()
            yield
        finally:
            daemon.stop()


def command(*words):
    return lambda bench, content: bench.run(*words, input=content)


def daemon_shows(bench, content):
    with bench.daemon("f"):
        return bench.run("-j", "-b", "-", input=b"show planes\nshow interfaces\n"
                         b"show colors\n")


def registry_holds(path, pack=bytes):
    def result(bench, content):
        (bench.folder / "f").write_bytes(pack(content))
        loaded = bench.run("irr", "load", "--db", "db", "--source", "s", path, input=pack(content))
        return loaded + bench.run("irr", "check", "--db", "db")
    return result


def lab_builds(bench, content):
    return repr(topology.load(bench.folder / "f"))


@dataclass
class Format:
    sample: str
    result: Callable
    # What the clean result must hold, lest all agree on an error.
    expected: tuple
    needs_daemon: bool = False


def resolve(metric):
    return command("-j", "domains", "resolve", "--metric", metric, "f", "A.a", "B.b")


QUERY = ("policy", "transit", "--from", "genève", "--to", "x")
LINK = '"a":"Zürich","b":"Genève","delay-us":2000,"bandwidth-bps":10000000000'
FINDING = ("route-not-exported", "AS3")
RAN = ("télé", "dscp", '5: "zürich" is not an NHLFE ID', "satellite")
FORMATS = {
    "configuration": Format(CONFIG, daemon_shows, ("télé", "2000", "10000000000", "satellite")),
    "topology": Format(TOPOLOGY, command("-j", "topology", "f"), (LINK,)),
    "topology_from_a_pipe": Format(TOPOLOGY, command("-j", "topology", "/dev/stdin"), (LINK,)),
    "topology_for_the_lab": Format(TOPOLOGY, lab_builds, ("Z_rich", "delay_us=2000")),
    "repetita": Format(REPETITA, command("-j", "topology", "f"), (LINK,)),
    "graphml": Format(GRAPHML, command("-j", "topology", "f"), ("Zürich West", ":10000000000")),
    "costs_policy": Format(COSTS_POLICY, command("costs", "-q", "--policy", "f", "topology"),
                           ("Zürich > Bern > Genève",)),
    "domains_by_delay": Format(DOMAINS, resolve("delay"), ('"C.c"', '"cost":4000')),
    "domains_by_bandwidth": Format(DOMAINS, resolve("bandwidth"), ('"C.c"', '"found":true')),
    "policy": Format(POLICY, command(*QUERY, "f"), ("prohibited", "f:5")),
    "policy_include": Format(POLICY, command(*QUERY, "includer"), ("prohibited", "f:5")),
    "rpsl": Format(RPSL, registry_holds("f"), FINDING),
    "rpsl_gzipped": Format(RPSL, registry_holds("f", gzip.compress), FINDING),
    "rpsl_from_standard_input": Format(RPSL, registry_holds("-"), FINDING),
    "rpsl_gzipped_from_standard_input": Format(RPSL, registry_holds("-", gzip.compress), FINDING),
    "batch": Format(BATCH, command("-d", "-f", "-b", "f"), RAN, needs_daemon=True),
    "batch_from_standard_input": Format(BATCH, command("-d", "-f", "-b", "-"), RAN, True),
}


def check(form, bench):
    def result(save):
        (bench.folder / "f").write_bytes(save(form.sample))
        return form.result(bench, save(form.sample))

    with bench.daemon("clean") if form.needs_daemon else contextlib.nullcontext():
        clean = result(CLEAN)
        assert all(part in clean for part in form.expected), clean
        results = {name: result(save) for name, save in VARIANTS.items()}
    ktap.equal({name: got for name, got in results.items() if got != clean}, {}, clean)


for name, form in FORMATS.items():
    ktap.case(functools.partial(check, form), name)


@ktap.case
def what_is_ambiguous_or_no_text_is_refused_with_its_cause(bench):
    for save, cause in [(saved(rate="10GB"), 'f:3: bandwidth: "10GB" may mean bytes or bits'),
                        (saved(delay="1,500ms"), 'f:3: delay: "1,500ms" has a comma'),
                        (saved(delay="2"), 'f:3: delay: "2" has no unit'),
                        (saved(delay="2m"), 'f:3: delay: "2m" has an unknown unit'),
                        (saved("utf-32"), "f:1: byte 0x00 is not text")]:
        (bench.folder / "f").write_bytes(save(TOPOLOGY))
        assert f"2\n{cause}" in bench.run("topology", "f"), cause


@contextlib.contextmanager
def bench():
    netns.require_root()
    with netns.Network() as network:
        yield Bench(network)


ktap.main(bench)
