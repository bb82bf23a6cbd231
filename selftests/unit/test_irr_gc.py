#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr gc: the life cycle of objects, and the notices to their maintainers."""

import email
import email.policy
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
from registry import case, route


def dump(changed="20200101"):
    return ("mntner: ONE-MNT\nupd-to: noc@one.example\nauth: MD5-PW sesame\n\n"
            f"as-set: AS-OLD\nmembers: AS1\nmnt-by: one-mnt\nchanged: a@one.example {changed}\n"
            "changed: b@one.example 20190101\n\n"
            "as-set: AS-UNDATED\nmembers: AS2\nmnt-by: ONE-MNT\n\n" +
            route("192.0.2.0/24", 1, "mnt-by: ONE-MNT", "last-modified: 2030-01-01T10:00:00Z"))


def moves(irr, now, *words):
    answer = irr.json("gc", "--now", now, *words, status=[0])
    return [(life["key"], life["state"], life.get("due")) for life in answer["objects"]]


def mails(folder):
    return [email.message_from_bytes(path.read_bytes(), policy=email.policy.strict)
            for path in sorted(folder.iterdir())]


@case
def an_object_expires_is_hidden_and_is_deleted_through_refreshes(irr):
    irr.load(dump())
    for eve, day, state, due in [("2020-12-30", "2020-12-31", "expired", "2021-03-31"),
                                 ("2021-03-30", "2021-03-31", "hidden", "2021-06-29"),
                                 ("2021-06-28", "2021-06-29", "deleted", None)]:
        ktap.equal(moves(irr, eve, "--apply"), [])
        ktap.equal(moves(irr, day, "--apply"), [("AS-OLD", state, due)])
        for _ in ("before a refresh", "and after"):
            ktap.equal(irr.asns("AS-OLD"), [1] if state == "expired" else [], state)
            irr.load(dump())
    notices = mails(Path(f"{irr.db}.mail"))
    ktap.equal([notice["To"].addresses[0].addr_spec for notice in notices], ["noc@one.example"] * 3)
    for notice, news in zip(notices, ["hidden on 2021-03-31", "deleted on 2021-06-29", "deleted."]):
        assert news in notice.get_content() and "AS-OLD" in notice.get_content()
    irr.refused("no dated object", "gc", "--restore", "AS-OLD", "--apply")
    irr.load(dump("20210701"))
    ktap.equal((irr.asns("AS-OLD"), moves(irr, "2021-08-01")), ([1], []))
    assert b"sesame" not in irr.db.read_bytes()


@case
def a_dry_run_changes_nothing(irr):
    irr.load(dump())
    before = irr.db.read_bytes()
    ktap.equal(moves(irr, "2029-01-01"), [("AS-OLD", "expired", "2029-04-01")])
    assert "dry run" in irr.run("gc", "--now", "20290101").stdout
    assert irr.db.read_bytes() == before and not Path(f"{irr.db}.mail").exists()


@case
def periods_are_kept_and_a_hidden_object_can_be_restored(irr):
    irr.load(dump())
    moves(irr, "2030-01-11", "--apply", "--expire-after", 10, "--hide-after", 2)
    ktap.equal(moves(irr, "2030-01-13", "--apply", "--delete-after", 5),
               [("AS-OLD", "hidden", "2030-01-18"), ("192.0.2.0/24 AS1", "hidden", "2030-01-18")])
    moves(irr, "2030-01-14", "--restore", "192.0.2.0/24")
    ktap.equal(irr.prefixes("{ 0.0.0.0/0^+ } AND AS1"), [])
    moves(irr, "2030-01-14", "--restore", "192.0.2.0/24", "--apply")
    irr.load(dump())
    ktap.equal(irr.prefixes("{ 0.0.0.0/0^+ } AND AS1"), ["192.0.2.0/24"])
    ktap.equal(moves(irr, "2030-01-14", "--maintainer", "one-mnt"),
               [("AS-OLD", "hidden", "2030-01-18"), ("192.0.2.0/24 AS1", "current", "2030-01-24"),
                ("AS-UNDATED", "current", None)])
    irr.refused("not a date", "gc", "--now", "2030-02-30")
    irr.refused("number of days", "gc", "--hide-after", "0")


@case
def nothing_moves_unless_its_notice_is_written(irr):
    irr.load(dump() + route("10.0.0.0/8", 1, "mnt-by: ../../UP, OTHER", "notify: a@b.example",
                            "notify: x@y>,<z@w", "changed: 20200101"))
    irr.refused("cannot", "gc", "--now", "2025-01-01", "--apply", "--mail", "dump")
    ktap.equal([life[1] for life in moves(irr, "2025-01-01", "--apply", "--mail", "out")],
               ["expired"] * 2)
    ktap.equal({notice["X-Maintainer"]: [to.addr_spec for to in notice["To"].addresses]
                for notice in mails(irr.folder / "out")},
               {"../../UP": ["a@b.example"], "OTHER": ["a@b.example"],
                "ONE-MNT": ["noc@one.example"]})


ktap.main()
