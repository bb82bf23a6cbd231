#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr against the fine print of RFC 2622 and RFC 4012. Sections are those of RFC 2622."""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
from registry import autnum, case, route


def faults(irr, text):
    return {int(line): message
            for line, message in re.findall(r"(?m)^dump:(\d+): (.*)", irr.load(text).stderr)}


def tagged(irr, rules):
    """Which of these exports, each by an AS of its own, tag their routes NO_EXPORT."""
    numbered = dict(enumerate(rules, 2))
    irr.load(autnum(1, *(f"import: from AS{n} accept AS99" for n in numbered)) +
             "".join(autnum(n, f"export: {rule}") for n, rule in numbered.items()))
    findings = irr.findings("AS1")
    ktap.equal({finding[3] for finding in findings}, {"no-export"})
    return {numbered[int(finding[2][2:])] for finding in findings}


def export(action):
    return f"to AS1 action {action}; announce AS99;"


@case
def a_community_is_an_integer_in_any_notation(irr):
    """Section 2."""
    same = [export(f"community.append({number})") for number in (
        "4294967041", "0xFFFFFF01", "255.255.255.1", "65535:65281", "4294967043", "No-Advertise")]
    other = [export(f"community.append({number})") for number in (
        "8589934337", "131071:65281", "65534:130817", "65535:65284", "65281")]
    ktap.equal(tagged(irr, same + other), set(same))


@case
def actions_run_from_left_to_right(irr):
    """Sections 6.1.1, 6.6 and 7."""
    tag = "community .= { no_export }"
    kept = [export(f"{tag}; community.delete(no_advertise)"), export(f"{tag}; community.={{70}}"),
            export("community = { 70, no_export }"),
            export("community = { 70 }") + " refine " + export(tag),
            export(tag) + " refine " + export("med = 0")]
    lost = [export(f"{tag}; community = {{ 70 }}"), export(f"{tag}; community.delete(65535:65281)"),
            export(tag) + " refine " + export("community.delete(no_export)"),
            export(tag) + " refine " + export("community = { 70 }")]
    ktap.equal(tagged(irr, kept + lost), set(kept))


@case
def a_refinement_with_no_common_peering_excepts_nothing(irr):
    """Section 6.6."""
    def exporter(asn, peers):
        return autnum(asn, "export: to AS1 announce AS98 AS99; except",
                      f" to {peers} announce AS99; refine to AS7 announce ANY;")

    irr.load(autnum(1, "import: from AS2 OR AS3 OR AS4 accept AS98 AS99") +
             "as-set: AS-SEVEN\nmembers: AS7\n\nas-set: AS-EIGHT\nmembers: AS8\n\n" +
             exporter(2, "AS-EIGHT") + exporter(3, "AS-SEVEN") + exporter(4, "AS-GONE"))
    ktap.equal([finding[2:] for finding in irr.findings("AS1")],
               [("AS3", "route-not-exported", "AS99"), ("AS4", "undecided")])


@case
def the_grammar_decides_what_is_a_rule(irr):
    """Section 5.6 and appendix B."""
    good = ["", "from AS2 7.7.7.2 at 7.7.7.1 accept ANY", "from AS2 accept community[1]",
            "from AS-FOO and not AS2 at not 7.7.7.1 accept ANY",
            "from AS2 (rtrs-a EXCEPT as-gw.example.net) at AS1:RTRS-B OR 2001:db8::1 accept ANY"]
    bad = ["from AS2 actoin community.append(no_export) accept ANY", "from AS2 AS1.10 accept ANY",
           "from AS2 accept { 30.0.0.0/8^24-28^+ }"]
    found = faults(irr, autnum(1, *(f"import: {rule}" for rule in bad + good)))
    ktap.equal(list(found), list(range(2, 2 + len(bad))), found)
    irr.load(autnum(1, "import:") + autnum(2, "export: to AS1 announce AS2"))
    ktap.equal(irr.findings(), [(2, "export", "AS1", "nothing-imported")])


@case
def range_operators_reach_every_member_once(irr):
    """Section 2."""
    irr.load("route-set: RS-TWICE\nmembers: 30.0.0.0/8^24-28^+, 10.0.0.0/8\n\n"
             "route-set: RS-ALL\nmembers: RS-ANY\n")
    answer = irr.json("expand", "RS-TWICE")
    ktap.equal((answer["prefixes"], answer["missing"]), (["10.0.0.0/8"], ["'30.0.0.0/8^24-28^+'"]))
    irr.refused("cannot be read", "filter", "RS-ALL^24", "--format", "bird")


@case
def a_set_named_with_its_source_has_its_members_by_reference(irr):
    """Section 5.1."""
    irr.load("as-set: AS-A\nmembers: AS1\nmbrs-by-ref: ANY\nsource: EXAMPLE\n\n" +
             autnum(2, "member-of: AS-A", "source: EXAMPLE"))
    ktap.equal(irr.asns("EXAMPLE::AS-A"), [1, 2])


@case
def objects_keep_to_their_templates(irr):
    """Section 4, and RFC 4012 section 4.4."""
    found = faults(irr, route("192.0.2.0/24", 1, "origin: AS2") + "peering-set: PRNG-A\n\n"
                   "mntner: ME\nauth CRYPT-PW lz1A7\n")
    ktap.equal(list(found), [3, 5, 8], found)
    assert "one origin" in found[3] and "a peering" in found[5] and "lz1A7" not in found[8], found


ktap.main()
