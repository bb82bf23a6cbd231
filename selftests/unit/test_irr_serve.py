#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr serve: the JSON of the Policy Check Server, and its limits."""

import contextlib
import ipaddress
import re
import select
import socket
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from registry import EXAMPLES, OPTIMISED, autnum, brief, case, route, scratch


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
        ktap.equal([server.request(path, method="PUT")[0].headers["Allow"]
                    for path in ("/api/check", "/")], ["POST", "GET, HEAD"])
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


def connect(stack, server, client):
    """From 127.0.0.`client`, with a request that is begun and not ended."""
    host, port = server.address.split(":")
    link = stack.enter_context(socket.create_connection((host, port), netns.PATIENCE,
                                                        (f"127.0.0.{client}", 0)))
    with contextlib.suppress(ConnectionError):
        link.sendall(b"GET /api/as/1 HTTP/1.1\r\nHost: localhost\r\n")
    return link


def is_answered(link):
    try:
        link.sendall(b"\r\n")
        return link.recv(12) == b"HTTP/1.1 200"
    except ConnectionError:
        return False


@case
def one_address_cannot_take_every_connection(irr):
    irr.load(autnum(1))
    with irr.server() as server, contextlib.ExitStack() as stack:
        links = [connect(stack, server, 2) for _ in range(40)]
        assert is_answered(connect(stack, server, 3))
        ktap.equal([is_answered(link) for link in links], [True] * 32 + [False] * 8)
        links[0].close()
        netns.wait_for(lambda: is_answered(connect(stack, server, 2)), "room for another")


@case
def a_client_past_the_last_connection_waits_its_turn(irr):
    irr.load(autnum(1))
    with irr.server() as server, contextlib.ExitStack() as stack:
        links = [connect(stack, server, 2 + number % 8) for number in range(128)]
        assert is_answered(links[-1])
        late = connect(stack, server, 100)
        late.sendall(b"\r\n")
        assert all(map(is_answered, links[:-1]))
        ktap.equal(select.select([late], [], [], 0)[0], [], "an answer past the limit")
        links[0].close()
        ktap.equal(late.recv(12), b"HTTP/1.1 200")
        # Its turn came with that closing, and not when the others had been idle for too long.
        links[1].recv(1 << 16)
        links[1].sendall(b"GET /api/as/1 HTTP/1.1\r\nHost: localhost\r\n")
        assert is_answered(links[1])


@ktap.case
def a_check_that_needs_too_much_memory_is_refused():
    """Each step of the filter makes another set of 50,000 prefixes: several GiB in all."""
    def prefix(number):
        return f"{ipaddress.IPv4Address((10 << 24) + (number << 9))}/24"

    with scratch(OPTIMISED) as irr:
        irr.load(autnum(2, "export: to AS1 announce AS2") +
                 "".join(route(prefix(number), 2) for number in range(50000)))
        steps = " OR ".join(f"(AS2^24-25 AND NOT {{ {prefix(n)} }})" for n in range(2000))
        with irr.server() as server:
            greedy = autnum(1, f"import: from AS2 accept {steps}")
            assert "memory" in server.json("/api/check", greedy, status=422)["error"]
            status = Path(f"/proc/{server.pid}/status").read_text()
            peak = int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) >> 10
            ktap.note(f"peak: {peak} MiB")
            assert peak < 1024
            ktap.equal(brief(server.json("/api/check", autnum(1, "import: from AS2 accept AS2"))),
                       [])


ktap.main()
