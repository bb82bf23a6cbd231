#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Each program refuses a file that is past a stated limit, and says which limit."""

import contextlib
import functools
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

MIB = 1 << 20
# The command, with {} for the file, and its limit in MiB.
READERS = {
    "configuration": ("mplaned -n -f {}", 16),
    "batch": ("mplane -b {}", 1024),
    "topology": ("mplane topology {}", 64),
    "domains": ("mplane domains resolve {} a b", 128),
    "policy": ("mplane policy check {}", 256),
}
ROUTER = 'router-id = "192.0.2.1";\n'


@contextlib.contextmanager
def scratch_file():
    with tempfile.TemporaryDirectory(prefix="mplane-") as folder:
        yield Path(folder, "file")


def refuse(command, path, *parts, prefix=()):
    program, *words = command.format(path).split()
    result = netns.run([*prefix, netns.program(program), *words], check=False)
    ktap.equal((result.returncode, result.stdout), (2, ""), result.stderr)
    assert all(part in result.stderr for part in (str(path), *parts)), result.stderr


def a_large_file_is_refused_unread(command, limit):
    """With less memory than the limit, reading it would fail in another way."""
    with scratch_file() as path:
        with path.open("wb") as sparse:
            sparse.truncate(limit * MIB + 1)
        refuse(command, path, f"the limit is {limit} MiB", prefix=["prlimit", f"--data={8 * MIB}"])


for name, reader in READERS.items():
    ktap.case(functools.partial(a_large_file_is_refused_unread, *reader), f"a_large_{name}")


@ktap.case
def a_stream_without_end_is_refused():
    refuse(READERS["configuration"][0], "/dev/zero", "the limit is 16 MiB")


@ktap.case
def short_of_memory_a_filter_is_printed_whole_or_not_at_all():
    with scratch_file() as path:
        path.write_text(
            "".join(f"n{n} is_a adjacent_domain. asn of n{n} is_a {64500 + n}.\n"
                    for n in range(100)) +
            "".join(f"address of d{n} is_a ['10.{n // 256}.{n % 256}.0/24']. d{n} is_a far. "
                    f"asn of d{n} is_a {100_000 + n}.\n" for n in range(2000)) +
            "if X is_a far then prohibit_transit_packet to X.")
        command = [netns.program("mplane"), "policy", "compile", path, "--format", "frr"]
        whole = netns.run(command).stdout
        results = [netns.run(["prlimit", "--core=0", f"--data={size * MIB}", *command], check=False)
                   for size in (8, 12, 16, 24, 256)]
    ktap.equal({(result.returncode == 0, len(result.stdout)) for result in results},
               {(False, 0), (True, len(whole))})


def holds_up_to(command, limit, make_text):
    with scratch_file() as path:
        path.write_text(make_text(limit))
        netns.run(command.format(path))
        path.write_text(make_text(limit + 1))
        refuse(command, path, str(limit))


def listing(count, item):
    return ",\n".join(item(number) for number in range(count))


@ktap.case
def interfaces_are_limited():
    holds_up_to("mplaned -n -f {}", 4096, lambda count: ROUTER + "interfaces = (" + listing(
        count, lambda number: f'{{ name = "eth{number}"; role = "passive"; }}') + ");")


@ktap.case
def a_domains_name_is_limited():
    holds_up_to("mplaned -n -f {}", 127,
                lambda length: ROUTER + f'domain = {{ address = "{"d" * length}"; }};')


@ktap.case
def xml_nests_only_so_deep():
    def graphml(depth):
        inner = depth - len(("graphml", "graph", "node", "data"))
        return ('<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">'
                '<key id="k" for="node"/><graph edgedefault="undirected">'
                f'<node id="a"><data key="k">{"<y:g>" * inner}{"</y:g>" * inner}</data></node>'
                '<node id="b"/><edge source="a" target="b"/></graph></graphml>')

    holds_up_to("mplane topology {}", 64, graphml)


ktap.main()
