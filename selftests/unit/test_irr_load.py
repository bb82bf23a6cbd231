#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr load and expand: dumps as registries hold them, merging, and failures."""

import bz2
import contextlib
import gzip
import json
import os
import re
import resource
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from registry import ENVIRONMENT, EXAMPLES, OPTIMISED, autnum, case, route


def as_set(name, members, *lines):
    return "\n".join([f"as-set: {name}", f"members: {members}", *lines]) + "\n\n"


def many_sets(count):
    return "".join(as_set(f"AS-N{n}", f"AS{n}", "remarks: " + "x" * 200, "source: TEST")
                   for n in range(count))


@case
def members_are_read_as_people_write_them(irr):
    result = irr.load(
        as_set("AS-A", "AS1, AS-B") + as_set("AS-B", "AS2, as-a") +
        as_set("AS-COMMENTS", "AS64496, # old AS9\n AS1,\n\tAS2,\n+\n# AS8\n+AS3") +
        as_set("AS-LOOSE", "AS1\n AS2\u2003, AS1.10\u00a0") + as_set("AS-ODD", "AS1, B&B, AS2") +
        as_set("AS-NAMES", "AS64496:AS-CUSTOMERS:PeerAS, EXAMPLE::AS-A, OTHER::AS-C") +
        as_set("AS-C", "AS7", "source: other") + "as-set: AS-D\n \nas-set: AS-E\nmembers: AS5")
    ktap.equal(irr.asns("AS-A"), [1, 2])
    ktap.equal(irr.asns("AS-COMMENTS"), [1, 2, 3, 64496])
    ktap.equal(irr.asns("AS-LOOSE"), [1, 2, 65546])
    assert "dump:16: warning: AS-LOOSE: members have no commas" in result.stderr, result.stderr
    assert "Unicode space" in result.stderr
    ktap.equal(irr.json("expand", "AS-ODD"), {"asns": [1, 2], "missing": ["'B&B'"]})
    ktap.equal(irr.json("expand", "AS-NAMES"),
               {"asns": [7], "missing": ["AS64496:AS-CUSTOMERS:PEERAS", "EXAMPLE::AS-A"]})
    ktap.equal((irr.asns("AS-D"), irr.asns("AS-E")), ([], [5]))


@case
def members_by_reference_need_a_listed_maintainer(irr):
    claim = "member-of: AS-ONE, AS-ALL, AS-SHUT, RS-ONE"
    irr.load(as_set("AS-ONE", "AS1", "mbrs-by-ref: ME") + as_set("AS-SHUT", "AS1") +
             as_set("AS-ALL", "AS1", "mbrs-by-ref: ANY") +
             "route-set: RS-ONE\nmbrs-by-ref: me\n\n" +
             autnum(2, claim, "mnt-by: X, me") + autnum(3, claim, "mnt-by: ME-TOO") +
             route("192.0.2.0/24", 2, claim, "mnt-by: ME") + route("10.0.0.0/8", 2, claim))
    ktap.equal([irr.asns(name) for name in ("AS-ONE", "AS-ALL", "AS-SHUT")],
               [[1, 2], [1, 2, 3], [1]])
    ktap.equal(irr.prefixes("RS-ONE"), ["192.0.2.0/24"])


@case
def route_sets_keep_ranges_and_compose_operators(irr):
    irr.load(as_set("AS-A", "AS1") + route("198.51.100.0/24", 1) +
             "route-set: RS-A\nmembers: AS-A, 192.0.2.0/24^25\nmp-members: 2001:db8::/32^32-64\n\n"
             "route-set: RS-LOOP\nmembers: 10.0.0.0/8, RS-LOOP^-\n\n"
             "route-set: RS-IN\nmembers: 128.9.0.0/16^20-24\n")
    ktap.equal(irr.prefixes("RS-A"), ["192.0.2.0/24^25", "198.51.100.0/24", "2001:db8::/32^32-64"])
    ktap.equal(irr.prefixes("RS-LOOP", "--aggregate"), ["10.0.0.0/8^+"])
    # RFC 2622 section 2.
    for outer, result in {"26-28": "26-28", "18-28": "20-28", "18-22": "20-22", "-": "21-32",
                          "18-19": None}.items():
        ktap.equal(irr.prefixes(f"RS-IN^{outer}"), [f"128.9.0.0/16^{result}"] if result else [])


@case
def the_first_source_wins_a_set_and_keeps_its_place(irr):
    irr.write("b", as_set("AS-A", "AS2"))
    result = irr.run("load", irr.write("a", as_set("AS-A", "AS1")), "b")
    assert re.search(r"/b:1: warning: AS-A clashes with the one at \S+/a:1", result.stderr)
    irr.load(as_set("AS-A", "AS3"), "a")
    ktap.equal(irr.asns("AS-A"), [3])
    irr.run("load", "b", "./a")
    ktap.equal(irr.asns("AS-A"), [2])
    ktap.equal([source["name"] for source in irr.json("unload", "b")], [str(irr.folder / "a")])
    ktap.equal(irr.asns("AS-A"), [3])
    for name in ("1", "2"):
        irr.run("load", "--source", "daily", irr.write(name, as_set(f"AS-DAY{name}", "AS1")))
    ktap.equal((irr.asns("AS-DAY1"), irr.asns("AS-DAY2")), ([], [1]))


@case
def duplicate_aut_nums_merge_by_the_four_rules(irr):
    def merged(first, second, date):
        irr.write("a", autnum(1, f"export: to AS2 {first}", "changed: a@example.net 20240101"))
        irr.write("b", autnum(1, f"export: to AS2 {second}", f"last-modified: {date}T00:00:00Z") +
                  autnum(2, "import: from AS1 accept AS3 AS4") + as_set("AS-BOTH", "AS3, AS4"))
        totals = irr.json("load", "a", "b")
        return totals["merge-conflicts"], [finding[3:] for finding in irr.findings("AS2")]

    tag, plain = "action community.append(NO_EXPORT); announce AS3 AS4", "announce AS-BOTH"
    ktap.equal(merged("announce AS3", "action med = 1; announce AS4", "2024-01-01"), (0, []))
    ktap.equal(merged(tag, plain, "2024-01-02"), (0, []))
    ktap.equal(merged(tag, plain, "2023-12-31"), (0, [("no-export", "AS3", "AS4")]))
    ktap.equal(merged(tag, plain, "2024-01-01"), (1, [("nothing-exported",)]))
    assert "both are discarded" in irr.run("load", "a").stderr
    ktap.equal(merged("action med=1; announce AS3 AS4", "action MED = 1 announce AS4 OR AS3",
                      "2024-01-01"), (0, []))
    ktap.equal(merged("action med=1; announce <AS3>", "announce <AS4>", "2024-01-01")[0], 0)


@case
def bad_objects_are_reported_and_the_rest_kept(irr):
    result = irr.load("aut-num: ASX\n\nroute: 10.0.0.1/8\norigin: AS1\n\nroute: 10.0.0.0/8\n\n"
                      "as-set: AS-B\nno colon\n\naut-num: AS1\naut-num: AS2\n\n"
                      "person: Nobody\n\n" + as_set("AS-A", "AS1", "remarks: \0\x1b"))
    ktap.equal(re.findall(r"dump:(\d+): bad object", result.stderr), ["1", "3", "6", "9", "12"])
    ktap.equal(json.loads(result.stdout)["objects"]["other"], 1)
    ktap.equal(irr.asns("AS-A"), [1])


@case
def every_way_of_saving_gives_one_result(irr):
    text = (EXAMPLES / "registry.rpsl").read_text()
    irr.load(text)
    expected = irr.findings()
    for saved in (text.encode("utf-8-sig"), text.encode("utf-16"), text.encode("utf-16-be"),
                  text.replace("\n", "\r\n"), text.replace("\n", "\r"), text.lower(), text.strip(),
                  text.replace("\n", " \n"), gzip.compress(text.upper().encode())):
        irr.load(saved)
        ktap.equal(irr.findings(), expected, saved[:20])


@case
def mixed_encodings_and_a_2_mb_line_are_kept(irr):
    irr.load(b"aut-num: AS1\ndescr: caf\xe9\ndescr: caf\xc3\xa9\n\n" +
             as_set("AS-BIG", ", ".join(f"AS{n}" for n in range(1000, 221000))).encode())
    ktap.equal(len(irr.asns("AS-BIG")), 220000)
    with irr.server() as server:
        ktap.equal(server.json("/api/as/1")["objects"][0]["text"].count("café"), 2)


@case
def a_dump_larger_than_memory_allows_is_streamed(irr):
    mebibytes = int(os.environ.get("MPLANE_IRR_DUMP_MIB", 200))
    filler = gzip.compress((b"person: Nobody\nremarks: " + b"x" * 998 + b"\n\n") * 1024)
    irr.write("dump", filler * mebibytes + gzip.compress(as_set("AS-LAST", "AS1").encode()))
    irr.program = OPTIMISED
    irr.run("load", "dump", status=[0],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (100 << 20,) * 2))
    ktap.equal(irr.asns("AS-LAST"), [1])


@case
def a_failed_load_leaves_the_old_database_whole(irr):
    irr.load(as_set("AS-OLD", "AS1"))
    text = many_sets(3000).encode()
    packed = gzip.compress(text)
    for content, reason in [(packed[:-4], "truncated"), (packed[:len(packed) // 2], "truncated"),
                            (packed[:-8] + b"12345678", "damaged"), (text[:-4], "truncated"),
                            (text[:-len("source: TEST\n\n")], "truncated"),
                            (packed + packed[:1], "truncated"), (packed + packed[1:], "damaged"),
                            (packed + text, "damaged"), (bz2.compress(text[:99]), "with bzip2"),
                            (b"", "no usable object"), (b"<html>404</html>", "no usable object")]:
        irr.refused(reason, "load", irr.write("good", as_set("AS-NEW", "AS2")),
                    irr.write("dump", content))
    irr.refused("absent: cannot open", "load", "absent")
    irr.refused("nothing was loaded", "load", irr.write("dump", text),
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200000,) * 2))
    ktap.equal([irr.asns(name) for name in ("AS-OLD", "AS-NEW", "AS-N1")], [[1], [], []])


@case
def readers_see_the_old_source_during_a_load_and_after_a_kill(irr):
    irr.run("load", "--source", "one", irr.write("dump", as_set("AS-OLD", "AS1")))
    log = Path(f"{irr.db}-wal")
    block = as_set("AS-NEW", "AS2", "remarks: " + "x" * 1000000).encode()
    irr.program = OPTIMISED
    with subprocess.Popen(irr.command("load", "--source", "one", "-"), stdin=subprocess.PIPE,
                          stderr=subprocess.DEVNULL, env=ENVIRONMENT, bufsize=0) as loader:
        for _ in range(80):
            loader.stdin.write(block)
        assert log.stat().st_size > len(block), "the load has not reached the disk"
        ktap.equal((irr.asns("AS-OLD"), irr.asns("AS-NEW")), ([1], []))
        loader.kill()
    ktap.equal((irr.asns("AS-OLD"), irr.asns("AS-NEW")), ([1], []))
    irr.run("load", "--source", "one", irr.write("dump", block), status=[0])
    ktap.equal((irr.asns("AS-OLD"), irr.asns("AS-NEW")), ([], [2]))


@case
def loads_that_race_to_make_the_database_all_succeed(irr):
    irr.program = OPTIMISED
    irr.write("dump", autnum(1))
    for attempt in range(25):
        irr.db = irr.folder / f"{attempt}.db"
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda n: irr.run("load", "--source", n, "dump", status=[0]), range(4)))


@case
def other_files_and_later_schemas_are_left_alone(irr):
    irr.refused("'mplane irr load' makes", "check")
    irr.load(as_set("AS-A", "AS1"))
    for pragma, reason in [("user_version = 2", "schema is version 2"),
                           ("application_id = 0", "not a registry database")]:
        with contextlib.closing(sqlite3.connect(irr.db)) as db:
            db.execute(f"PRAGMA {pragma}")
        irr.refused(reason, "load", "dump")
    irr.db = irr.folder / "dump"
    irr.refused("not a database", "load", "dump")
    ktap.equal(irr.db.read_text(), as_set("AS-A", "AS1"))


@case
def the_ripe_dumps_load_and_expand_as_a_plain_search_does(irr):
    dumps = sorted(netns.shared("data/irr").glob("*.gz"))
    irr.program = OPTIMISED
    totals = irr.json("load", *dumps)
    texts = [gzip.decompress(dump.read_bytes()).decode("latin-1").upper() for dump in dumps]
    rules = sum(len(re.findall(r"^(MP-)?(IM|EX)PORT:", text, re.M)) for text in texts)
    ktap.note(f"{totals['unparsed-rules']} of {rules} rules are unparsed")
    ktap.equal((totals["rules"], totals["bad-objects"]), (rules, 0))
    assert totals["unparsed-rules"] < rules / 1000
    ktap.equal(irr.json("check")["summary"]["aut-nums"], totals["objects"]["aut-num"])

    def words(attribute, text):
        return " ".join(re.findall(f"^{attribute}:(.*)", text, re.M)).replace(",", " ").split()

    objects = [re.sub(r"\n[ \t+]", " ", re.sub("#.*", "", text)).strip()
               for text in "\n".join(texts).split("\n\n") if not text.startswith("ROUTE")]
    bodies = {text.split()[1]: text for text in objects if text.startswith("AS-SET:")}
    sets = {name: words("MEMBERS", text) for name, text in bodies.items()}
    for text in filter(lambda text: text.startswith("AUT-NUM:"), objects):
        for name in set(words("MEMBER-OF", text)) & set(sets):
            if set(words("MBRS-BY-REF", bodies[name])) & {"ANY", *words("MNT-BY", text)}:
                sets[name].append(text.split()[1])
    for name in ("AS-DECIX", "AS-RETN", "AS-FREENETDE"):
        seen, pending = {name}, [name]
        while pending:
            fresh = set(sets.get(pending.pop(), ())) - seen
            seen |= fresh
            pending += fresh
        asns = {member for member in seen if re.fullmatch(r"AS\d+", member)}
        answer = irr.json("expand", name)
        ktap.equal(set(answer["asns"]) ^ {int(asn[2:]) for asn in asns}, set(), name)
        ktap.equal(set(answer["missing"]) ^ (seen - asns - set(sets)), set(), name)


ktap.main()
