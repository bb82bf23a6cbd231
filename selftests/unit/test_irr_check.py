#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr check: the cases of Eto's thesis, the meaning of RPSL, and consistency chains."""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from registry import EXAMPLES, autnum, case, route

SETS = """
as-set: AS-CUSTOMERS\nmembers: AS3, AS4\n
as-set: AS-LEAKY\nmembers: AS3, AS-GONE\n
route-set: RS-THREE\nmembers: AS3\n
filter-set: FLTR-LONG\nmp-filter: { 0.0.0.0/0^25-32 }\n
filter-set: FLTR-LOOP\nfilter: AS3 AND NOT FLTR-LOOP\n
""" + route("192.0.2.0/24", 3) + route("198.51.100.0/24", 4) + route("198.51.100.0/24", 5) + \
    route("203.0.113.0/24", 4)


@case
def figures_2_and_3_a_route_is_not_exported(irr):
    irr.load(autnum(" 1", "...", "import: from AS 2", "      accept AS 2, AS 3, AS 4", "...") +
             autnum(" 2", "...", "export: to AS 1", "      announce AS 2, AS 3", "..."))
    ktap.equal(irr.findings(), [(1, "import", "AS2", "route-not-exported", "AS4")])
    found, = irr.json("check", "AS1")["findings"]
    ktap.equal([(rule["line"], rule["text"]) for rule in found["rules"] + found["peer-rules"]],
               [(3, "import: from AS 2 accept AS 2, AS 3, AS 4"),
                (9, "export: to AS 1 announce AS 2, AS 3")])


@case
def figures_7_and_8_a_route_is_not_imported(irr):
    irr.load(autnum(1, "import: from AS 2 accept AS 2, AS 3") +
             autnum(2, "export: to AS 1 announce AS 2, AS 3, AS 4"))
    ktap.equal(irr.findings(), [(2, "export", "AS1", "route-not-imported", "AS4")])
    ktap.equal(irr.findings("AS1"), [])
    ktap.equal(irr.findings("1", "--both-ways"), irr.findings())


@case
def figure_16_is_corrected_link_by_link(irr):
    def stops(announced, *third):
        irr.load(autnum(1, "import: from AS2 accept AS2, AS3") + autnum(3, *third) +
                 autnum(2, "import: from AS3 accept AS3", f"export: to AS1 announce {announced}"))
        chain = irr.json("check", "--chain", "AS1,AS3")
        ktap.equal(chain["path"], [1, 2, 3])
        ktap.equal(irr.json("check", "--chain", "1,2,3"), chain)
        return chain.get("stops-at"), [step["result"] for step in chain["steps"]]

    ktap.equal(stops("AS2"), (3, ["no-rule", "passes", "filtered", "passes"]))
    ktap.equal(irr.findings(), [(1, "import", "AS2", "route-not-exported", "AS3"),
                                (2, "import", "AS3", "nothing-exported")])
    ktap.equal(stops("AS2, AS3"), (3, ["no-rule", "passes", "passes", "passes"]))
    ktap.equal(stops("AS2", "export: to AS2 announce AS3")[0], 2)
    assert "stops at AS2" in irr.run("check", "--chain", "AS1,AS3", status=[1]).stdout
    ktap.equal(stops("AS2, AS3", "export: to AS2 announce AS3"), (None, ["passes"] * 4))
    irr.run("check", "--chain", "AS1,AS3", status=[0])
    ktap.equal(irr.findings(), [])


@case
def a_chain_prefers_a_path_that_works_and_honours_no_export(irr):
    def transit(asn, source, sink, action=""):
        return autnum(asn, f"import: from AS{source} {action} accept {{ 192.0.2.0/24 }} AS9",
                      f"export: to AS{sink} announce ANY")

    irr.load(autnum(1, "import: from AS2 OR AS3 OR AS5 accept ANY") + autnum(2) + autnum(7) +
             transit(3, 4, 1) + transit(4, 9, 3) +
             transit(5, 8, 1, "action community .= { 65535:65281 };") +
             autnum(8, "export: to AS5 announce ANY") +
             autnum(9, "export: to AS2 OR AS4 announce ANY"))
    ktap.equal(irr.json("check", "--chain", "1,9", status=[0])["path"], [1, 3, 4, 9])
    ktap.equal(irr.json("check", "--chain", "1,3,4,9", "--route", "10.0.0.0/8")["stops-at"], 4)
    tagged = irr.json("check", "--chain", "1,5,8", "--route", "192.0.2.0/24")
    ktap.equal((tagged["stops-at"], tagged["steps"][2]["result"]), (5, "no-export"))
    ktap.equal(irr.json("check", "--chain", "1,7", status=[1])["verdict"], "no-path")
    irr.refused("--chain takes", "check", "--chain", "AS1")


@case
def table_1_has_one_finding_for_each_cause(irr):
    rules = [f"{verb} {peer} {word} AS{asn}" for asn in (10, 11)
             for peer in ("AS-GONE", "AS9", "AS2", "AS3")
             for verb, word in [("import: from", "accept"), ("mp-export: to", "announce")]]
    irr.load(autnum(1, *rules) + autnum(2) +
             autnum(3, "mp-import: from AS1 accept AS10", "export: to AS1 announce AS11"))
    ktap.equal(irr.findings(), [
        (1, "import", "AS-GONE", "peer-set-missing"), (1, "import", "AS2", "nothing-exported"),
        (1, "import", "AS3", "route-not-exported", "AS10"), (1, "import", "AS9", "peer-missing"),
        (1, "export", "AS-GONE", "peer-set-missing"), (1, "export", "AS2", "nothing-imported"),
        (1, "export", "AS3", "route-not-imported", "AS11"), (1, "export", "AS9", "peer-missing")])
    summary = irr.json("check", "--summary")["summary"]
    ktap.equal((summary["aut-nums"], summary["inconsistent-ases"], summary["findings"]), (3, 1, 8))
    ktap.equal(summary["kinds"]["peer-missing"], {"ases": 1, "findings": 2})
    assert "Total inconsistent 1 33.3% 8" in " ".join(irr.run("check").stdout.split())


def compare(irr, rows, *words):
    """Each row is what one AS accepts, what its peer announces, and the importer's finding."""
    irr.load(SETS + "".join(
        autnum(100 + n, f"mp-import: from AS{200 + n} accept {row[0]}") +
        autnum(200 + n, f"mp-export: to AS{100 + n} announce {row[1]}")
        for n, row in enumerate(rows)))
    found = irr.findings(*words)
    for n, (accepted, announced, *expected) in enumerate(rows):
        got = [word for finding in found if finding[0] == 100 + n for word in finding[3:]]
        ktap.equal(got, expected, f"accept {accepted} / announce {announced}")


@case
def filters_are_compared_by_meaning(irr):
    lacks = "route-not-exported"
    compare(irr, [
        ("AS3 AS4", "AS-CUSTOMERS"), ("AS3", "{ 192.0.2.0/24 }"), ("{ 192.0.2.0/24 }", "rs-three"),
        ("AS5", "AS4"), ("AS4", "AS5", lacks, "203.0.113.0/24"),
        ("AS-CUSTOMERS", "ANY AND NOT AS3", lacks, "AS3"),
        ("AS-CUSTOMERS AND NOT (AS4 OR AS9)", "AS3"), ("AS9", "NOT FLTR-LONG"),
        ("{ 10.0.0.0/24^25 }", "{ 10.0.0.0/25, 10.0.0.128/25 }"),
        ("{ 10.0.0.0/24^25 }", "{ 10.0.0.0/25 }", lacks, "10.0.0.128/25"),
        ("{ 2001:db8::/32^32-64 }", "{ 2001:db8::/32^32-48 }", lacks, "2001:db8::/32^49-64"),
        ("AS3^+", "AS3^24-25", lacks, "192.0.2.0/24^26-32"),
        ("AS3", "NOT ANY", "nothing-exported"), ("NOT ANY", "NOT ANY"),
    ])


@case
def any_is_normal_unless_strict(irr):
    rows = [("ANY", "AS3"), ("ANY AND NOT FLTR-LONG", "AS3"), ("{ ::/0^0-48 }", "AS3")]
    compare(irr, rows + [("AS3", "ANY")])
    ktap.equal(irr.findings("AS203"), [])
    compare(irr, [(*row, "route-not-exported", "ANY") for row in rows], "--strict")


@case
def doubts_are_undecided_and_certainties_are_not(irr):
    compare(irr, [
        ("<^AS3+$>", "AS3", "undecided"), ("AS3", "community(1:2)", "undecided"),
        ("<^AS3>", "<^AS3>", "undecided"), ("AS3", "community == {1:2}", "undecided"),
        ("AS-GONE", "AS3", "undecided"), ("AS4", "AS-LEAKY", "undecided"),
        ("AS3", "FLTR-LOOP", "undecided"), ("AS3", "AS3 AND (", "undecided"),
        ("AS3 AND <^AS3>", "AS3"), ("AS3", "AS-LEAKY"), ("<AS3>", "ANY"),
        ("AS-LEAKY", "AS-GONE OR { 192.0.2.0/24 }"),
        ("AS-LEAKY", "AS4", "route-not-exported", "AS3"),
    ])
    assert "missing set AS-GONE in AS-LEAKY" in irr.json("check", "105")["findings"][0]["message"]


@case
def peerings_may_be_expressions_and_sets(irr):
    irr.load(SETS + "peering-set: PRNG-A\npeering: AS5 192.0.2.1 at r1.example\npeering: PRNG-B\n\n"
             "peering-set: PRNG-B\nmp-peering: AS6\npeering: PRNG-A\n\n"
             "as-set: AS1:AS-IN:AS3\nmembers: AS3, AS7\n\n" +
             autnum(1, "import: from AS-CUSTOMERS EXCEPT AS4 accept AS1:AS-IN:PeerAS",
                    "import: from PRNG-A accept PeerAS",
                    "import: protocol STATIC into BGP4 from AS8 accept ANY") +
             autnum(3, "export: to AS-ANY announce AS3") + autnum(4) +
             autnum(5, "export: to AS-LEAKY announce AS5") + autnum(6))
    ktap.equal(irr.findings("AS1"), [(1, "import", "AS3", "route-not-exported", "AS7"),
                                     (1, "import", "AS5", "undecided"),
                                     (1, "import", "AS6", "nothing-exported")])


@case
def refine_and_except_follow_the_rfcs(irr):
    def wanted(rule):
        irr.load(SETS + route("2001:db8::/32", 3) + route("2001:db8:1::/48", 3) + autnum(1, rule) +
                 "".join(autnum(n, "mp-export: to AS1 announce {10.0.0.0/8}") for n in (7, 8, 9)))
        return {finding[2]: finding[4:] for finding in irr.findings("AS1")}

    ktap.equal(wanted("import: from AS7 action pref = 1; accept AS-CUSTOMERS; except {\n"
                      " from AS8 accept AS4; except { from AS9 accept {203.0.113.0/24}; } }"),
               {"AS7": ("AS3",), "AS8": ("198.51.100.0/24",), "AS9": ("203.0.113.0/24",)})
    ktap.equal(wanted("mp-import: afi any from AS7 OR AS8 accept AS3 AS4;\n"
                      " refine afi ipv4 { from AS7 accept {203.0.113.0/24}; }\n"
                      " refine afi ipv6 { from AS8 accept {2001:db8::/32^48}; }"),
               {"AS7": ("203.0.113.0/24",), "AS8": ("2001:db8:1::/48",)})


@case
def families_are_checked_apart(irr):
    irr.load(route("192.0.2.0/24", 2) +
             autnum(1, "mp-import: from AS2 accept AS2", "mp-import: afi any from AS3 accept ANY",
                    "mp-import: afi ipv4.multicast from AS4 accept ANY") +
             "".join(autnum(n, "export: to AS1 announce AS2") for n in (2, 3, 4)))
    ktap.equal([(found["peer"], found["families"]) for found in irr.json("check", "1")["findings"]],
               [("AS3", ["ipv6.unicast"]), ("AS4", ["ipv4.multicast"])])


@case
def the_first_matching_action_decides_no_export(irr):
    irr.load(autnum(1, "import: from AS2 accept AS2 AS3 AS4") +
             autnum(2, "export: to AS1 action community.delete(NO_EXPORT); announce AS2",
                    "export: to AS1 action med = 0; community.append(no_export); announce AS2 AS3",
                    "export: to AS1 announce AS3 AS4"))
    ktap.equal(irr.findings(), [(1, "import", "AS2", "no-export", "AS3")])


@case
def an_object_is_checked_without_being_stored(irr):
    irr.run("load", EXAMPLES / "registry.rpsl")
    before = irr.findings()
    ktap.equal(len({finding[3] for finding in before}), 8, "kinds in the example")
    ktap.equal(irr.findings("--both-ways", "--object", EXAMPLES / "AS64497.rpsl"), [])
    new = autnum(7, "import: from AS64496 accept AS-NEW") + "as-set: AS-NEW\nmembers: AS64496\n"
    ktap.equal(irr.findings("--object", irr.write("new", new)),
               [(7, "import", "AS64496", "undecided")])
    ktap.equal(irr.findings(), before)
    irr.refused("bad:2: AS7: unparsed rule: expected 'accept' at 'AS2'", "check", "--object",
                irr.write("bad", autnum(7, "import: from AS1 AS2")))
    irr.refused("AS7 has no aut-num", "check", "AS7")


@case
def long_lists_are_cut_and_say_so(irr):
    wanted = [f"AS{n}" for n in range(10, 1010)]
    irr.load(autnum(1, f"import: from AS2 accept {' '.join(wanted)}") +
             autnum(2, "export: to AS1 announce AS2"))
    found, = irr.json("check", "AS1")["findings"]
    assert found["more-missing"] and found["missing"] == wanted[:len(found["missing"])]
    ktap.equal(irr.json("check", "AS1", "--all")["findings"][0]["missing"], wanted)


@case
def runaway_rules_are_refused_or_bounded(irr):
    wide = "{ " + "from AS-ANY accept AS3; " * 1500 + "}"
    doubling = "".join(f"filter-set: FLTR-{n}\nfilter: (FLTR-{n + 1} AND AS{n}) OR NOT FLTR-{n + 1}"
                       "\n\n" for n in range(300))
    result = irr.load(doubling + autnum(2, "export: to AS1 announce AS3") + autnum(
        1, "import: from AS2 accept " + "(" * 100000, f"import: {wide} refine {wide}",
        "import: from AS2 accept AS3" + " except from AS2 accept AS3" * 1000,
        "import: from AS2 accept FLTR-0"))
    for limit in ("64 levels", "1,000,000 terms", "at most 256"):
        assert limit in result.stderr, result.stderr
    ktap.equal({finding[3] for finding in irr.findings("AS1")}, {"undecided"})


@case
def mplane_runs_the_tool_and_bad_usage_is_refused(irr):
    irr.load(SETS + "as-set: AS-WIDE\nmembers: AS-ANY\n\n" + autnum(7))
    result = netns.run([netns.program("mplane"), "-j", "irr", "expand", "--db", irr.db, "as-leaky"])
    ktap.equal(json.loads(result.stdout), {"asns": [3], "missing": ["AS-GONE"]})
    ktap.equal(irr.asns("AS-WIDE"), [7])
    irr.refused("holds AS-ANY", "filter", "AS-WIDE", "--format", "bird")
    irr.refused("try 'check'", "chekc")
    irr.refused("--apply is for gc", "check", "--apply")
    irr.refused("not an AS number", "check", "AS4294967296")
    irr.refused("--format bird", "filter", "AS3")
    irr.refused("which no list can hold", "filter", "AS3 AND <AS3>", "--format", "frr")
    ktap.equal(irr.run("filter", "AS-GONE", "--format", "frr", status=[1]).stdout, "")
    ktap.equal(irr.json("expand", "AS-GONE", status=[1]), {"asns": [], "missing": ["AS-GONE"]})


ktap.main()
