#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""`mplane policy` and mplaned's key "policy", as a user meets them."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

EXAMPLES = netns.ROOT / "Documentation" / "examples"
BORDER = EXAMPLES / "border.policy"
ROUTER = 'router-id = "192.0.2.1";\n'


def run(program, *words):
    result = subprocess.run([netns.program(program), *map(str, words)], encoding="utf-8",
                            stdin=subprocess.DEVNULL, capture_output=True, timeout=netns.PATIENCE)
    return result.returncode, result.stdout, result.stderr


def policy(*words):
    return run("mplane", "policy", *words)


def as_json(*words):
    return json.loads(run("mplane", "-j", "policy", *words)[1])


def write(folder, text, name="test.policy", encoding="utf-8"):
    path = Path(folder, name)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def values(path, query):
    return [row["X"] for row in as_json("query", path, query)]


def refused(result, reason):
    assert result[:2] == (2, "") and reason in result[2], result


def with_listing_2(folder, more):
    return write(folder, f"include '{netns.shared('examples/listing-2.policy')}'.\n{more}")


@ktap.case
def the_papers_listing_2_gives_its_listing_1(folder):
    """Where the printed listings are at odds with the paper, we take them as they stand:

    - the include has no full stop, which section 3.3 demands;
    - listing 2 says "aggregate_route destined_to", and section 3.2.2 also "aggregate_route_to";
    - rd_G's RDI, XX:WW:000i, is not hexadecimal, though listing 1 never needs it;
    - section_A's XX:WW:5:* holds its members' XX:WW:51:* only digit by digit, not field by field;
    - "member of s is_a [d]" puts d in s, while "rdi of d is_a 'x'" reads the other way round.
    """
    status, output, said = policy("compile", netns.shared("examples/listing-2.policy"),
                                  "--format", "idrp")
    measures = {"qos_none": "hopcount", "error": "error", "expense": "expense", "delay": "delay"}
    preferences = [f"PREF{template}({attribute})={base}-{measure}();"
                   for template, bases in (("{XX:WW:0:*}/.*XX:WW:2201.*/", (200, 200, 100, 100)),
                                           ("{nlri_any}", (100, 100, "", "")))
                   for (attribute, measure), base in zip(measures.items(), bases)]
    ktap.equal((status, said), (0, ""))
    ktap.equal([line for line in output.splitlines() if line], preferences + [
        "AGGR{XX:WW:*}={rdi XX:ZZ:1024} man;",
        "DIST{XX:YY:*}={internal_bis}select_only;",
        "DIST{nlri_any}=select_on{prohibit_dist(XX:YY:000b,XX:YY:102a);};"])


@ktap.case
def the_papers_exception_and_its_endless_rule(folder):
    path = with_listing_2(folder, """allow_transit_packet from section_A to sectionA_coA.
        if X is_a competitor, Y is_a friend of X then Y is_a competitor.
        company_B is_a friend of company_A. company_A is_a friend of company_B.""")
    ktap.equal(values(path, "X is_a competitor"), ["company_A", "company_B"])
    for source, destination, status in (("rd_E", "rd_A", 0), ("rd_E", "rd_B", 1),
                                        ("rd_C", "rd_A", 1), ("rd_D", "rd_C", 1),
                                        ("rd_C", "rd_G", 0), ("section_A", "sectionA_coA", 0)):
        ktap.equal(policy("transit", path, "--from", source, "--to", destination)[0], status)
    assert ("DIST{XX:YY:10:*}=select_on{allow_dist(XX:WW:5100,XX:WW:5b01);};\nDIST{XX:YY:*}="
            in policy("compile", path, "--format", "idrp")[1])


@ktap.case
def an_aggregate_within_another_is_kept_apart(folder):
    path = write(folder, """address of a is_a ['47:10:*']. address of all is_a ['47:*'].
        rdi of n is_a '49:1'. aggregate_route_to all. aggregate_route_to a for n.
        member of halves is_a [low, high]. aggregate_route_to halves.
        address of low is_a ['10.0.0.0/24']. address of high is_a ['10.0.1.0/24'].""")
    assert ("AGGR{47:10:*}={rdi 49:1} man;\nAGGR{47:*}={external_bis} man;"
            in policy("compile", path, "--format", "idrp")[1])
    assert "aggregate-address 10.0.0.0/23 " in policy("compile", path, "--format", "frr")[1]


@ktap.case
def transit_says_by_which_line_and_why(folder):
    answer = as_json("transit", BORDER, "--from", "south_campus", "--to", "initech")
    lines = BORDER.read_text().splitlines()
    ktap.equal((answer["allowed"], lines[answer["line"] - 1]),
               (False, "prohibit_transit_packet to competitor."))
    ktap.equal([(reason["kind"], Path(reason["file"]).name, reason["text"].split(",")[0])
                for reason in answer["because"]],
               [("fact", "network.knowledge", "globex is_a competitor"),
                ("fact", "network.knowledge", "initech is_a partner of globex"),
                ("rule", "network.knowledge", "initech is_a competitor"),
                ("policy", "border.policy", "prohibit_transit_packet to competitor")])
    status, output, _ = policy("transit", BORDER, "--from", "campuses", "--to", "initech")
    assert status == 1 and f"{BORDER}:{answer['line']}" in output and "1 of the 2" in output, output
    ktap.equal(policy("transit", BORDER, "--from", "harbour_core", "--to", "initech")[0], 0)
    status, output, said = policy("transit", BORDER, "--from", "skylnk", "--to", "coastline")
    assert status == 0 and "by default" in output and "did you mean skylink?" in said, said


@ktap.case
def queries_answer_and_explain(folder):
    path = write(folder, """ichiroh is_a human. human is_a mammal. hanako is_a human.
        ichiroh is_a male. a-b is_a slow. Tokyo is_a city. office is_a part of Tokyo.
        if Who is_a human, Who is_not_a male then Who is_a female.
        if X is_a part of Tokyo then X is_a eastern. yard is_a part of osaka.""")
    ktap.equal(values(path, "X is_a female"), ["hanako"])
    ktap.equal(values(path, "X is_a eastern"), ["office"])
    ktap.equal(policy("query", path, "b-a is_a slow")[:2], (0, "yes\n"))
    ktap.equal(policy("query", path, "mammal is_a human")[:2], (1, "no\n"))
    ktap.equal(as_json("query", path, "X is_a fish"), [])
    ktap.equal(policy("query", path, "hand of ichiroh is_a hand of mammal", "--explain")[1],
               f"yes\n  {path}:1: ichiroh is_a human\n  {path}:1: human is_a mammal\n"
               "  by inheritance: hand of ichiroh is_a hand of mammal\n")
    refused(policy("query", path, "X is_a"), "query:1:7: expected a name")


@ktap.case
def any_script_and_any_editor(folder):
    text = "大阪 is_a 競合。\nmember of 大阪 is_a [Zürich、\u3000Москва].\n"
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        path = write(folder, text.replace("\n", "\r\n"), encoding=encoding)
        ktap.equal(values(path, "X is_a member of 競合"), ["Zürich", "Москва"])
    path = write(folder, "MEMBER OF a IS_A [Zürich]. Prohibit_Transit_Packet TO a.",
                 encoding="latin-1")
    ktap.equal(policy("transit", path, "--from", "x", "--to", "Zürich")[0], 1)


@ktap.case
def includes_are_found_beside_the_file_that_names_them(folder):
    write(folder, "include 'facts'.", "common/all")
    write(folder, "a is_a b.", "common/facts")
    ktap.equal(values(write(folder, "include 'common/all'."), "X is_a b"), ["a"])
    write(folder, "include '../common/./all'.", "common/facts")
    refused(policy("check", Path(folder, "test.policy")), "facts:1:1: include cycle")
    refused(policy("check", write(folder, "include 'common'.")), "not a regular file")


@ktap.case
def long_chains_end_and_explosions_are_refused(folder):
    friends = "".join(f"f{n + 1} is_a friend of f{n}.\n" for n in range(20000))
    path = write(folder, friends + """f0 is_a competitor.
        if X is_a competitor, Y is_a friend of X then Y is_a competitor.""")
    answer, = as_json("query", path, "f20000 is_a competitor", "--explain")
    ktap.equal(len(answer["because"]), 40001)
    path = write(folder, "a is_a [" + ",".join(f"d{n}" for n in range(1000)) + """].
        if X is_a a, Y is_a a, Z is_a a then X is_a b.""")
    refused(policy("check", path), "test.policy:2: too much follows from this")


@ktap.case
def what_a_format_cannot_say_is_reported(folder):
    known = """adjacent_domain is_a [near]. asn of near is_a 64500. asn of far is_a 64501.
        address of far is_a ['10.0.0.0/8']. address of inner is_a ['10.1.0.0/16'].
        address of twin is_a ['10.0.0.0/8']. domain_address of far is_a G.far.\n"""
    for output_format, line, message in (
            ("frr", "prohibit_transit_packet from far.", "not enforced for far"),
            ("bird", "prohibit_transit_packet from near.", "cannot see a packet's source"),
            ("bird", "prohibit_transit_packet to near.", "near is left out as a destination"),
            ("frr", "prohibit_transit_packet to inner.", "10.0.0.0/8 would still draw"),
            ("frr", "prohibit_transit_packet to far.", "both have the address"),
            ("frr", "avoid_route_through inner.", 'no "asn of inner" is known'),
            ("bird", "aggregate_route_to inner.", "as a static route"),
            ("frr", "aggregate_route_to inner. prohibit_transit_packet.", "leaves out the agg"),
            ("idrp", "avoid_route_through near destined_to twin.", "cannot leave out 10.1.0.0/16"),
            ("mplane", "avoid_route_through near-far.", "cannot single out a circuit"),
            ("mplane", "avoid_route_through far. prefer_route_through 'G'.", "it is a member"),
            ("mplane", "avoid_route_through inner.", 'no "domain_address of inner" is known')):
        path = write(folder, known + line)
        result = as_json("compile", path, "--format", output_format)
        assert any((note["kind"], note["line"]) == ("inexact", 4) and message in note["message"]
                   for note in result["warnings"]), (line, result)
    status, output, said = policy("compile", path, "--format", "mplane", "--strict")
    assert (status, output) == (1, "") and f"{path}:4: warning: inexact: " in said, said
    path = write(folder, known + "avoid_route_through far destined_to inner.")
    ktap.equal(policy("compile", path, "--format", "bird", "--strict")[0], 0)


@ktap.case
def rarer_questions_are_answered(folder):
    path = write(folder, """member of outer is_a [inner]. member of inner is_a [a]. a is_a b.
        member of none is_a []. prohibit_transit_packet from outer priority 7.
        rdi of a is_a '49.1'. rdi of c is_a '49.2'. avoid_route_through(a-c).""")
    reasons = as_json("transit", path, "--from", "a", "--to", "c")["because"]
    assert "priority 7" in reasons[-1]["text"], reasons
    output = policy("query", path, "X is_a b, X is_a member of Y", "--explain")[1]
    ktap.equal(output.splitlines()[0], "X = a, Y = inner")
    assert r"/(.*49\.1 49\.2.*|.*49\.2 49\.1.*)/" in policy("compile", path, "--format", "idrp")[1]
    refused(policy("transit", path, "--from", "none", "--to", "a"), "a set with no domains")
    refused(policy("query", path, "a is_a b c"), 'expected "," or the end')
    note, = as_json("check", write(folder, "\navoid_route_through []."))
    ktap.equal((note["kind"], note["line"]), ("empty", 2))


@ktap.case
def one_filter_cannot_serve_two_neighbours(folder):
    path = write(folder, "adjacent_domain is_a [a, b]. asn of a is_a 64500. asn of b is_a 64500.")
    refused(policy("compile", path, "--format", "bird"), "a and b are both AS 64500")


@ktap.case
def a_files_name_stays_within_its_comment(folder):
    """The comment is cut, in one of the two runs within a character."""
    for padding in "", "x":
        deep = Path(folder, padding + "\nrouter bgp 1", *["\xe9" * 120] * 5)
        deep.mkdir(parents=True)
        status, output, said = policy("compile", write(deep, "a is_a b."), "--format", "frr")
        assert status == 0 and " router bgp 1/" in output and "\nrouter" not in output, said


@ktap.case
def bad_values_and_usage_are_refused(folder):
    for output_format, fact, reason in (
            ("bird", "asn of a is_a 4294967296.", "expected an AS number"),
            ("frr", "address of a is_a ['10.0.0.1/8'].", "no host bits"),
            ("idrp", "rdi of a is_a 'x);y'.", "cannot be the rdi of a"),
            ("mplane", "domain_address of a is_a 'G..x'.", "an empty part")):
        path = write(folder, f"avoid_route_through a.\n{fact}")
        result = policy("compile", path, "--format", output_format)
        refused(result, reason)
        assert "test.policy:2: " in result[2], result
    refused(policy("compile", BORDER), "--format idrp|bird|frr|mplane")
    refused(policy("compile", BORDER, "--format", "ios"), "found ios")
    refused(policy("transit", BORDER, "--from", "a"), "--to DOMAIN")
    refused(policy("check", Path(folder, "absent")), "cannot open it")
    ktap.equal(policy("check", BORDER), (0, "", ""))
    ktap.equal(policy("check", write(folder, "avoid_route_through []."))[0], 1)


@ktap.case
def the_daemon_reads_a_policy_or_what_it_compiles_to(folder):
    def check(text):
        return run("mplaned", "-n", "-f", write(folder, ROUTER + text, "mplaned.conf"))

    path = write(folder, f"""include '{EXAMPLES}/superdomain.policy'.
        domain_address of odd is_a 'J."q\\'. prefer_route_through odd destined_to rival.""")
    ktap.equal(check('domain = { address = "A.a"; }; policy = "test.policy";')[::2], (0, ""))
    compiled = policy("compile", path, "--format", "mplane")[1]
    assert 'to = "D.A.d1"; avoid = [ "G.F.d19" ]; prefer = [ "J.\\"q\\\\" ];' in compiled, compiled
    ktap.equal(check(f'domain = {{ address = "A.a";\n{compiled} }};')[::2], (0, ""))

    refused(check('policy = "test.policy";'), "needs this router's domain")
    refused(check('domain = { address = "A.a"; avoid = [ "B" ]; }; policy = "test.policy";'),
            "avoid: the policy file takes the place of this")
    write(folder, "avoid_route_through [].")
    status, _, said = check('domain = { address = "A.a"; }; policy = "test.policy";')
    assert status == 0 and "test.policy:1: warning: empty" in said, said
    write(folder, "a is_a")
    refused(check('domain = { address = "A.a"; }; policy = "test.policy";'),
            "test.policy:1:7: expected a name")


ktap.main(lambda: tempfile.TemporaryDirectory(prefix="mplane-"))
