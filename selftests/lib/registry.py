# SPDX-License-Identifier: GPL-2.0-or-later
"""A scratch registry database, and `mplane irr` run on it under the sanitizers."""

import contextlib
import functools
import http.client
import json
import os
import subprocess
import tempfile
import urllib.parse
from pathlib import Path

import ktap
import netns

EXAMPLES = netns.ROOT / "Documentation" / "examples" / "irr"
SANITIZED = str(netns.BUILD / "test" / "mplane-irr")
OPTIMISED = str(netns.BUILD / "bin" / "mplane-irr")
# A sanitizer's own status, 1, would pass for findings.
ENVIRONMENT = {**os.environ, "ASAN_OPTIONS": "exitcode=99", "UBSAN_OPTIONS": "exitcode=99"}


def autnum(asn, *lines):
    return "\n".join([f"aut-num: AS{asn}", *lines]) + "\n\n"


def route(prefix, origin, *lines):
    first = f"route{'6' if ':' in prefix else ''}: {prefix}"
    return "\n".join([first, f"origin: AS{origin}", *lines]) + "\n\n"


def brief(answer):
    return [(found["as"], found["direction"], found["peer"], found["kind"], *found["missing"])
            for found in answer["findings"]]


class Registry:
    def __init__(self, folder, program=SANITIZED):
        self.folder, self.program, self.db = folder, program, folder / "irr.db"

    def command(self, verb, *words):
        return [self.program, verb, "--db", str(self.db), *map(str, words)]

    def run(self, verb, *words, status=(0, 1), **options):
        result = subprocess.run(self.command(verb, *words), capture_output=True, encoding="utf-8",
                                cwd=self.folder, env=ENVIRONMENT, timeout=10 * netns.PATIENCE,
                                **options)
        assert result.returncode in status, (verb, words, result.returncode, result.stderr)
        return result

    def json(self, verb, *words, status=(0, 1)):
        return json.loads(self.run(verb, "-j", *words, status=status).stdout)

    def refused(self, reason, verb, *words, **options):
        result = self.run(verb, *words, status=[2], **options)
        assert reason in result.stderr and not result.stdout, (words, result)

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def load(self, content, name="dump"):
        return self.run("load", "-j", self.write(name, content), status=[0])

    def findings(self, *words):
        result = self.run("check", "-j", *words)
        found = brief(json.loads(result.stdout))
        ktap.equal(result.returncode, int(bool(found)), "exit status")
        return found

    def asns(self, name):
        return self.json("expand", name)["asns"]

    def prefixes(self, name, *words):
        return self.json("expand", name, *words)["prefixes"]

    @contextlib.contextmanager
    def server(self, *words):
        command = self.command("serve", "-j", "--listen", "127.0.0.1:0", *words)
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as process:
            try:
                yield Server(json.loads(process.stdout.readline())["url"], process.pid)
            finally:
                process.terminate()
        ktap.equal(process.returncode, 0, "the server's exit status")


class Server:
    def __init__(self, url, pid=None):
        self.url, self.address, self.pid = url, urllib.parse.urlsplit(url).netloc, pid

    def request(self, path, body=None, method=None, headers={}):
        with contextlib.closing(http.client.HTTPConnection(self.address, timeout=300)) as link:
            link.request(method or ("GET" if body is None else "POST"), path, body, headers)
            response = link.getresponse()
            return response, response.read().decode()

    def json(self, path, body=None, status=200, **options):
        response, text = self.request(path, body, **options)
        assert response.status == status, (path, response.status, text)
        return json.loads(text)


@contextlib.contextmanager
def scratch(program=SANITIZED):
    with tempfile.TemporaryDirectory(prefix="mplane-irr-") as folder:
        yield Registry(Path(folder).resolve(), program)


def case(function):
    """Register a KTAP case that is given an empty Registry."""
    @functools.wraps(function)
    def run():
        with scratch() as registry:
            function(registry)
    return ktap.case(run)
