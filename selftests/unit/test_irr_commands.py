#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr: what its commands print for people, rarer turns of RPSL, and wrong uses."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
from registry import autnum, case, route


@case
def lists_and_findings_are_printed_for_people(irr):
    irr.load(autnum(1, "import: from AS2 accept AS2", 'remarks: "\\') +
             autnum(2, "export: to AS1 announce AS3") + route("192.0.2.0/24", 2) +
             "route-set: RS-A\nmembers: 10.0.0.0/8^+, B&B\nmp-members: 2001:db8::/32\n")
    result = irr.run("expand", "RS-A")
    ktap.equal(result.stdout, "10.0.0.0/8^+\n2001:db8::/32\n")
    assert "B&B" in result.stderr, result
    count, _, name = irr.run("sources").stdout.splitlines()[1].split()
    ktap.equal((count, name), ("4", str(irr.folder / "dump")))
    output = irr.run("check", "AS1").stdout
    for text in "route-not-exported", "dump:2: import: from AS2", "dump:6: export: to AS1":
        assert text in output, output
    assert "No chain of registered peerings" in irr.run("check", "--chain", "AS1,AS9").stdout
    with irr.server() as server:
        assert 'remarks: "\\\n' in server.json("/api/as/1")["objects"][0]["text"]


@case
def a_chain_names_a_doubt_and_an_as_that_is_not_registered(irr):
    irr.load(autnum(1, "import: from AS2 accept <^AS2>") + autnum(3, "export: to AS2 announce AS3"))
    answer = irr.json("check", "--chain", "AS1,AS2,AS3")
    ktap.equal([step["result"] for step in answer["steps"]],
               ["passes", "no-aut-num", "no-aut-num", "undecided"])


@case
def a_proposed_object_joins_the_sets_that_it_claims(irr):
    irr.load("as-set: AS-OPEN\nmbrs-by-ref: ANY\n\n" + autnum(2, "import: from AS-OPEN accept ANY"))
    rule = "export: to AS2 announce AS1"
    ktap.equal(irr.findings("--object", irr.write("new", autnum(1, rule))),
               [(1, "export", "AS2", "nothing-imported")])
    irr.write("new", autnum(1, rule, "member-of: AS-OPEN"))
    ktap.equal(irr.findings("--object", "new"), [])


@case
def copies_are_compared_with_peeras_bound_to_the_peer(irr):
    def copy(action, routes, date):
        return autnum(1, f"import: from AS2 action pref={action}; accept {routes}",
                      f"changed: a@example.net {date}")

    irr.load(copy(1, "PeerAS", 20200101) + route("192.0.2.0/24", 2), "first")
    for routes, conflicts in ("AS2", 1), ("AS3", 0):
        totals = irr.json("load", irr.write("second", copy(2, routes, 20200101)))
        ktap.equal(totals["merge-conflicts"], conflicts, routes)


@case
def faults_name_their_cause(irr):
    faults = {"as-set: RS-A": "its class's prefix", "mntner: A B": "one name",
              "route: 10.0.0.0/8\norigin: 1x": "one AS number",
              "filter-set: FLTR-A\nfilter: AS1 }": "nothing more",
              "aut-num: AS1\nimport: from AS2 accept AS2^x": "a range such as",
              "aut-num: AS2\nmp-import: afi ipv5 from AS2 accept ANY": "a family such as",
              "aut-num: AS3\nimport: from (AS1 OR 7) accept ANY": "an AS, an as-set or"}
    said = irr.load("\n\n".join(faults)).stderr.splitlines()
    for line, cause in zip(said, faults.values()):
        assert cause in line, said
    ktap.equal(len(said), len(faults) + 1, "with the count of objects")


@case
def wrong_uses_are_refused(irr):
    irr.load(autnum(1) + "peering-set: PRNG-A\npeering: AS1\n")
    for reason, *words in [
            ("depends on PeerAS", "expand", "PeerAS"), ("expected", "expand", "AS1 AND"),
            ("takes one set", "expand"), ("holds no routes", "filter", "PRNG-A", "--format", "frr"),
            ("cannot name a list", "filter", "AS1", "--format", "bird", "--name", "1;"),
            ("ipv4 or ipv6", "filter", "AS1", "--format", "bird", "--afi", "ipx"),
            ("go with --chain", "check", "--afi", "ipv4"),
            ("takes a prefix", "check", "--chain", "AS1,AS2", "--route", "AS1"),
            ("holds no aut-num", "check", "--object", irr.write("set", "as-set: AS-A\n")),
            ("on one line", "gc", "--from", "a@example.net\nBcc: b@example.net"),
            ("no source is called other", "unload", "dump", "other")]:
        irr.refused(reason, *words)
    ktap.equal(len(irr.json("sources")), 1, "after a refused unload")


ktap.main()
