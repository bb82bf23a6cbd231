#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr serve: the JSON of the Policy Check Server, and its limits."""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
from registry import EXAMPLES, autnum, brief, case, route


@case
def the_server_answers_as_the_commands_do(irr):
    irr.run("load", EXAMPLES / "registry.rpsl")
    with irr.server() as server:
        page = server.json("/api/as/AS64496")
        ktap.equal(page["findings"], irr.json("check", "AS64496", "--both-ways")["findings"])
        ktap.equal(page["routes"], ["192.0.2.0/24", "2001:db8::/32"])
        ktap.equal(server.json("/api/maintainer/backbone-mnt")["objects"],
                   irr.json("gc", "--maintainer", "BACKBONE-MNT")["objects"])
        fixed = (EXAMPLES / "AS64497.rpsl").read_text()
        ktap.equal(brief(server.json("/api/check", fixed.encode("utf-16"))), [])
        greedy = fixed.replace("accept AS64501", "accept ANY")
        ktap.equal([len(server.json(path, greedy)["findings"])
                    for path in ("/api/check", "/api/check?strict=1")], [0, 1])
        ktap.equal(server.json("/api/as/AS64496"), page, "after a paste")
        ktap.equal(server.json("/api/check", autnum(1, "import: nonsense"))["faults"][0]["line"], 2)
        for path in ("/", "/style.css", "/app.js"):
            response, text = server.request(path)
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
            assert text and not re.search(r"https?://", text), path


@case
def a_refresh_shows_at_once_and_a_pasted_route_does_not_stay(irr):
    peer = autnum(2, "export: to AS1 announce AS2")
    pasted = autnum(1, "import: from AS2 accept { 192.0.2.0/24 }")
    irr.load(peer + route("10.0.0.0/8", 2))
    with irr.server() as server:
        def lacking(text):
            return [found[4:] for found in brief(server.json("/api/check", text)) if found[0] == 1]

        ktap.equal(lacking(pasted + route("192.0.2.0/24", 2)), [])
        ktap.equal(lacking(pasted), [("192.0.2.0/24",)])
        irr.load(peer + route("192.0.2.0/24", 2))
        ktap.equal(lacking(pasted), [])


@case
def bad_requests_are_refused_with_a_reason(irr):
    irr.load(autnum(1) + "as-set: AS-BIG\nmembers: " + ",".join(f"AS{n}" for n in range(2, 11000)))
    with irr.server() as server:
        for status, reason, path, options in [
                (400, "no aut-num", "/api/check", {"body": ""}),
                (400, "line 2", "/api/check", {"body": b"aut-num: AS1\n\xff\x01"}),
                (400, "at most 16", "/api/check", {"body": "".join(map(autnum, range(17)))}),
                (400, "AS number", "/api/as/%ff", {}), (400, "a name", "/api/maintainer/a'%22", {}),
                (404, "AS5 has no", "/api/as/5", {}), (404, "NOBODY", "/api/maintainer/nobody", {}),
                (404, "no such page", "/irr.db", {}), (405, "POST", "/api/check", {}),
                (403, "localhost", "/api/as/1", {"headers": {"Host": "elsewhere.example"}}),
                (413, "4 MiB", "/api/check",
                 {"method": "POST", "headers": {"Content-Length": str(5 << 20)}})]:
            answer = server.json(path, status=status, **options)
            assert reason in answer["error"], answer
        try:
            server.request("/api/check", iter([b"#" * (1 << 20)] * 5))
            raise AssertionError("a body with no length went past the limit")
        except ConnectionError:
            pass
        answer = server.json("/api/check", autnum(1, "import: from AS-BIG accept ANY"))
        ktap.equal((len(answer["findings"]), answer["truncated"]), (10000, True))
        irr.refused("cannot listen", "serve", "--listen", server.address)
    irr.refused("--listen takes", "serve", "--listen", "127.0.0.1:99999")
    with irr.server("--rate", 2) as server:
        ktap.equal([server.request("/api/as/1")[0].status for _ in range(3)], [200, 200, 429])


ktap.main()
