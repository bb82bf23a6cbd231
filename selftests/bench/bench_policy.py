#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Compiling a policy of 1,000 rules over 100,000 facts, and over ten times as many."""

import ipaddress
import itertools
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import netns

FACTS = 100_000
KINDS = 200
NEIGHBOURS = 20
RUNS = 3
MOST_SECONDS = 1.0
MOST_GROWTH = 13  # about ten; the larger tables also miss the cache more


def facts(count, rng):
    """Domains in sections in companies, each with a number, a prefix and a kind."""
    yield from (f"d{n} is_a adjacent_domain." for n in range(NEIGHBOURS))
    yield from ("company0 is_a ours.", "d100 is_a competitor.")
    for n in range(count):
        yield f"d{n} is_a member of section{n // 10}."
        yield f"asn of d{n} is_a {100_000 + n}."
        yield f"address of d{n} is_a ['{ipaddress.IPv4Address((1 << 24) + (n << 8))}/24']."
        yield f"d{n} is_a kind{rng.randrange(KINDS)}."
        if n % 10 == 0:
            yield f"section{n // 10} is_a section."
            yield f"section{n // 10} is_a member of company{n // 100}."
        if n % 100 == 0 and n > 100:
            yield f"d{n} is_a friend of d{n - 100}."
        if n % 1000 == 0:
            yield f"company{n // 100} is_a ours."


def rules():
    """Five for each kind, but for the last, whose place the recursive ones take."""
    for k in range(KINDS - 1):
        yield f"if X is_a kind{k} then X is_a tier{k}."
        yield f"if X is_a tier{k}, X is_not_a ours then X is_a foreign{k}."
        yield f"if X is_a foreign{k}, X is_a member of Y, Y is_a section then Y is_a exposed{k}."
        yield f"if X is_a foreign{k}, X is_a competitor then avoid_route_through X."
        yield (f"if X is_a tier{k}, X is_a ours then allow_transit_packet from d{k % NEIGHBOURS}"
               " to X.")
    yield "if X is_a competitor, Y is_a friend of X then Y is_a competitor."
    yield "if X is_a member of Y, Y is_a ours then X is_a ours."
    yield "if X is_a competitor then prohibit_transit_packet to X."
    yield "if X is_a ours then prohibit_transit_packet to X priority -1."
    yield ("if X is_a adjacent_domain, X is_not_a competitor"
           " then aggregate_route destined_to company1 for X.")


def write_policy(path, count):
    """Line by line, since a child's peak memory starts from this process's."""
    assert len(list(rules())) == 1000
    with path.open("w") as file:
        for lines in (itertools.islice(facts(count, random.Random(1)), count), rules()):
            file.writelines(f"{line}\n" for line in lines)


def compile_once(path, output_format):
    """Seconds of wall time and of CPU, peak MiB, and lines of output."""
    command = [netns.program("mplane"), "policy", "compile", path, "--format", output_format]
    output, errors = path.with_suffix(".out"), path.with_suffix(".err")
    with output.open("w") as out, errors.open("w") as err:
        start = time.monotonic()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=out, stderr=err).pid, 0)
        wall = time.monotonic() - start
    if status:
        sys.exit(errors.read_text()[-1000:])
    return (wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024,
            output.read_text().count("\n"))


def measure(path, count, output_format):
    runs = [compile_once(path, output_format) for _ in range(RUNS)]
    wall, cpu, memory, lines = map(statistics.median, zip(*runs))
    print(f"{count:,} facts and 1,000 rules to {output_format}: {wall:.2f} s, CPU {cpu:.2f} s, "
          f"{memory:.0f} MiB, {lines:,} lines; ", end="")
    return cpu


def verdict(value, limit):
    return f"target {limit}: {'met' if value <= limit else 'MISSED'}"


def main():
    with tempfile.TemporaryDirectory(prefix="mplane-") as folder:
        small, large = Path(folder, "small.policy"), Path(folder, "large.policy")
        write_policy(small, FACTS)
        write_policy(large, 10 * FACTS)
        for output_format in ("idrp", "bird", "frr"):
            first = measure(small, FACTS, output_format)
            print(verdict(first, MOST_SECONDS), flush=True)
            growth = measure(large, 10 * FACTS, output_format) / first
            print(f"{growth:.1f} times the CPU, {verdict(growth, MOST_GROWTH)}", flush=True)


main()
