#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What a registry database must not hold, and what may be done with its file while it is served."""

import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
from registry import Registry, autnum, brief, case, route

RULE = "import: from AS2 accept AS2"
# Each follows an attribute, and leaves the object good.
SECRETS = ["password: sesame", "PassWord :sesame",
           "password:\n sesame\n+sesame\n# sesame\n\tsesame",
           "auth: MD5-PW $1$sesame", "auth: SSO sesame@example.net", "override: admin,sesame",
           "pasword: sesame", "passowrd: sesame", "assword: sesame", "passwd: sesame",
           "mnt-password: sesame", "# password: sesame", "% auth: sesame",
           "  password: sesame", "+auth: sesame", "remarks: our password: sesame",
           "remarks: was crypt-pw sesame, password: sesame", "descr: BCRYPT-PW\tsesame"]
SLIPS = ["password sesame", "password=sesame", "> password: sesame", "password:\nsesame",
         "auth MD5-PW sesame", "MD5-PW sesame"]


def assert_clean(*texts):
    for text in texts:
        assert "sesame" not in text.lower(), text


@case
def a_secret_in_any_object_is_neither_stored_nor_served(irr):
    autnums = [autnum(10 + n, RULE, secret) for n, secret in enumerate(SECRETS)]
    others = [f"as-set: AS-N{n}\nmembers: AS1\n{secret}\n\n" + route(f"10.{n}.0.0/16", 2, secret) +
              f"mntner: M{n}\nupd-to: noc@example.net\n{secret}\n\n"
              for n, secret in enumerate(SECRETS)]
    result = irr.load("".join(autnums + others) + autnum(2))
    assert_clean(result.stderr, irr.run("check", "--explain").stdout,
                 *(path.read_text("latin-1") for path in irr.folder.glob("irr.db*")))
    assert '"bad-objects":0' in result.stdout, result
    with irr.server() as server:
        for n, pasted in enumerate(autnums):
            assert RULE in server.json(f"/api/as/{10 + n}")["objects"][0]["text"]
            assert_clean(server.request(f"/api/as/{10 + n}")[1],
                         server.request("/api/check", pasted)[1])


@case
def a_mistyped_secret_is_a_fault_that_is_not_quoted(irr):
    result = irr.load(autnum(2) + "".join(autnum(1, slip) + f"{slip}\n\n" for slip in SLIPS))
    assert_clean(result.stderr)
    assert f'"bad-objects":{2 * len(SLIPS)}' in result.stdout, result


@case
def an_update_as_it_is_mailed_keeps_its_meaning_and_its_lines(irr):
    irr.load(autnum(2) + "as-set: AS-PASSWORD:AS-A\nmembers: AS7,\n AUTH::AS-B\nmnt-by: A-PW B\n\n"
             "as-set: AS-B\nmembers: AS8\nsource: AUTH\n")
    ktap.equal(irr.asns("AS-PASSWORD:AS-A"), [7, 8])
    mail = irr.write("mail", "password: sesame\n sesame\n" + autnum(1, "password: sesame", RULE))
    answer = irr.json("check", "--object", mail)
    ktap.equal(brief(answer), [(1, "import", "AS2", "nothing-exported")])
    ktap.equal([(rule["line"], rule["text"]) for rule in answer["findings"][0]["rules"]],
               [(5, RULE)])


def beside(irr, name):
    other = Registry(irr.folder)
    other.db = irr.folder / name
    return other


def served(server):
    return [asn for asn in (1, 2, 3) if server.request(f"/api/as/{asn}")[0].status == 200]


@case
def the_file_alone_is_the_whole_database_after_a_load_beside_a_server(irr):
    copy, new = beside(irr, "copy.db"), beside(irr, "new.db")
    irr.load(autnum(1))
    new.load(autnum(3))
    with irr.server() as server:
        ktap.equal(served(server), [1])
        irr.load(autnum(2))
        ktap.equal(served(server), [2])
        shutil.copy(irr.db, copy.db)
        new.db.rename(irr.db)
        ktap.equal(served(server), [3], "from a file moved into its place")
    ktap.equal(copy.findings("AS2"), [])


@case
def the_server_follows_a_link_to_another_file(irr):
    for asn in 1, 2:
        beside(irr, f"{asn}.db").load(autnum(asn))
    irr.db.symlink_to("1.db")
    with irr.server() as server:
        ktap.equal(served(server), [1])
        irr.db.unlink()
        server.json("/api/sources", status=503)
        irr.db.symlink_to("2.db")
        ktap.equal(served(server), [2])


@case
def a_body_whose_end_cannot_be_told_is_refused(irr):
    irr.load(autnum(1))
    with irr.server() as server:
        answer = server.json("/api/check", autnum(1), status=501,
                             headers={"Transfer-Encoding": "gzip"})
        assert "chunked" in answer["error"], answer
        server.json("/api/check", iter([autnum(1).encode()]))


ktap.main()
