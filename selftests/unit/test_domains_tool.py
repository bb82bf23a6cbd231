#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane domains resolve, and the daemon's section "domain", as a user meets them."""

import contextlib
import json
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

EXAMPLE = netns.ROOT / "Documentation/examples/superdomains.domains"
BY_D16 = ["D.A.d1", "D.A.d3", "D.C.d6", "G.E.d16", "G.E.d17", "J.K.d7"]


def run(program, *words):
    return subprocess.run([netns.program(program), *map(str, words)], text=True,
                          capture_output=True, timeout=netns.PATIENCE)


@contextlib.contextmanager
def saved(content):
    with tempfile.NamedTemporaryFile(prefix="mplane-") as file:
        file.write(content if isinstance(content, bytes) else content.encode())
        file.flush()
        yield file.name


def resolve(content, *words):
    with saved(content) as path:
        result = run("mplane", "-j", "domains", "resolve", path, *words)
    rows = json.loads(result.stdout or result.stderr)
    ktap.equal(result.returncode, 0 if all(row["found"] for row in rows) else 1, "the exit status")
    return rows


@ktap.case
def the_example_resolves_however_it_was_saved():
    text = EXAMPLE.read_text()
    for content in text, text.replace("\n", "\r\n").encode("utf-16"), text.encode("utf-8-sig"):
        first, again, own = resolve(content, "D.A.d1", "J.K.d7", "d1", "j.k.D7", "d1", "d1")
        ktap.equal([first[key] for key in ("from", "to", "domains", "queries", "view-size")],
                   ["D.A.d1", "J.K.d7", BY_D16, 1, 8])
        ktap.equal((again["domains"], again["queries"], own["domains"]), (BY_D16, 0, ["D.A.d1"]))


@ktap.case
def options_choose_the_plane_the_metric_and_the_source_policy():
    text = '''domains = ( { address = "s"; }, { address = "t"; },
                          { address = "G.cheap"; planes = [ 0 ]; }, { address = "G.quick"; } );
        links = ( { a = "s"; b = "cheap"; delay = "9ms"; },
                  { a = "cheap"; b = "t"; delay = "9ms"; },
                  { a = "s"; b = "quick"; cost = 5; }, { a = "quick"; b = "t"; cost = 5; } );'''
    for options, middle in (([], ["G.cheap"]), (["--plane", 128], ["G.quick"]),
                            (["--metric", "delay"], ["G.quick"]), (["--avoid", "G"], []),
                            (["--avoid", "cheap"], ["G.quick"]),
                            (["--prefer", "G.quick"], ["G.quick"])):
        ktap.equal(resolve(text, "s", "t", *options)[0]["domains"][1:-1], middle, options)


def covered(scope, names):
    return {name for name in names if not scope or f"{name}.".startswith(f"{scope}.")}


def allows(rules, names, source, sink):
    """Word for word as documented: by the number of domains covered, not by depth."""
    matching = [(len(covered(to, names)), len(covered(origin, names)), action == "allow")
                for action, origin, to in rules
                if source in covered(origin, names) and sink in covered(to, names)]
    return not matching or min(matching)[2]


def describe(rules, links):
    def rule(action, origin, to):
        return (f'{{ action = "{action}"; ' + (f'from = "{origin}"; ' if origin else "") +
                (f'to = "{to}"; ' if to else "") + "}")

    domains = [f'{{ address = "{name}"; transit = ( {", ".join(rule(*one) for one in own)} ); }}'
               for name, own in rules.items()]
    joints = [f'{{ a = "{a}"; b = "{b}"; }}' for a, b in links]
    return f'domains = ( {", ".join(domains)} ); links = ( {", ".join(joints)} );'


@ktap.case
def rules_rank_by_the_domains_that_they_cover():
    for seed in range(40):
        rng = random.Random(seed)
        names = [".".join([*rng.choices("AB", k=rng.randrange(4)), f"d{i}"]) for i in range(8)]
        scopes = ["", *(name.rsplit(".", cut)[0] for name in names for cut in range(4))]
        rules = {name: [(rng.choice(["allow", "deny"]), rng.choice(["", rng.choice(scopes)]),
                         rng.choice(scopes)) for _ in range(rng.randrange(12))] for name in names}
        links = [rng.sample(names, 2) for _ in range(10)]
        for row in resolve(describe(rules, links), *(end for a in names for b in names
                                                     for end in (a, b))):
            ends = row["from"], row["to"]
            usable = {name for name in names if name in ends or allows(rules[name], names, *ends)}
            reached = {row["from"]}
            for _ in names:
                reached |= {end for link in links if reached & set(link) for end in link} & usable
            ktap.equal(row["found"], row["to"] in reached, f"seed {seed}, {ends}")
            assert set(row["domains"]) <= usable, (seed, row)


def refused(result, *parts):
    assert result.returncode == 2 and not result.stdout, result
    assert all(part in result.stderr for part in parts), (parts, result.stderr)


@ktap.case
def faults_name_their_place_and_cause():
    two = 'domains = ( { address = "G.a"; },\n{ address = "H.a"; } );\n'
    for text, line, cause in (
            ('domains = ( { address = "G..a"; } );', 1, "empty part"),
            ('domains = ( { address = "G.a"; },\n{ address = "G.a"; } );', 2, "also on line 1"),
            ('domains = ( { address = "G.a"; },\n{ address = "G"; } );', 2, "both a domain"),
            ('domains = ( { address = "G"; },\n{ address = "G.a"; } );', 2, "both a domain"),
            ('domains = ( { address = "%s"; } );' % ".".join("a" * 17), 1, "16 levels"),
            ('domains = ( { address = "a"; transit = ( { action = "drop"; } ); } );', 1, "deny"),
            ('domains = ( { address = "alpha";\n'
             'transit = ( { action = "deny"; to = "alpah"; } ); } );',
             2, 'did you mean "alpha"'),
            (two + 'links = ( { a = "G"; b = "H.a"; } );', 3, "is a superdomain"),
            (two + 'links = ( { a = "a"; b = "H.a"; } );', 3, "may be G.a or H.a"),
            (two + 'links = ( { a = "H.a"; b = "H.a"; } );', 3, "the same domain"),
            (two + 'links = ( { a = "G.a"; b = "H.a"; cost = -1; } );', 3, "cost")):
        with saved(text) as path:
            refused(run("mplane", "domains", "resolve", path, "G.a", "H.a"),
                    f"{path}:{line}:", cause)
    refused(run("mplane", "domains", "resolve", EXAMPLE, "d1"), "FROM TO")
    refused(run("mplane", "domains", "resolve", EXAMPLE, "d1", "d7", "d1", "nowhere"), "no domain")
    refused(run("mplane", "domains", "resolve", EXAMPLE, "d1", "d7", "--plane", 256), "0 to 255")
    refused(run("mplane", "-s", "/nonexistent/socket", "domains", "path", "d7"), "/nonexistent")


@ktap.case
def the_daemon_checks_its_domain():
    page = (netns.ROOT / "Documentation/superdomains.md").read_text()
    good = re.search(r"```conf\n(router-id.*?)```", page, re.S)[1]
    with saved(good) as path:
        ktap.equal(run("mplaned", "-n", "-f", path).returncode, 0, "the manual's example")
    for pattern, replacement, cause in (
            (r"\ndomain = .*?\n};", "", "a border needs this router's domain"),
            (r'domain = "D.C.d6"', 'domain = "G"', "overlaps"),
            (r'"fe80::6"', '"192.0.2.6"', "IPv6 address"),
            (r'role = "border";', "", "only a border"),
            (r'\n  key = "[^"]*";', "", '"key" is missing'),
            (r'key = "[^"]*"', 'key = "short"', "at least 8")):
        with saved(re.sub(pattern, replacement, good, flags=re.S)) as path:
            refused(run("mplaned", "-n", "-f", path), path, cause)


ktap.main()
