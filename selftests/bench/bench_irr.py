#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr: loading and checking the RIPE dumps, and a registry the size of RIPE's."""

import collections
import gzip
import itertools
import json
import os
import random
import re
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from registry import OPTIMISED, scratch

AUT_NUMS = 40_000
PEERINGS = 500_000
ROUTES = 1_000_000
BOGONS = "{ 0.0.0.0/0^25-32, 10.0.0.0/8^+, 192.168.0.0/16^+, ::/0^49-128 }"


def measure(irr, what, words, seconds=None, mebibytes=None):
    """Prints the figures of one command, and gives the summary that ends its JSON."""
    with open(irr.folder / "out", "w+b") as out:
        start = time.monotonic()
        process = subprocess.Popen(irr.command(*words, "-j"), stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        wall, peak = time.monotonic() - start, usage.ru_maxrss / 1024
        assert os.waitstatus_to_exitcode(status) in (0, 1), words
        out.seek(max(out.seek(0, os.SEEK_END) - 4096, 0))
        tail = out.read().decode(errors="replace")
    line = f"{what}: {wall:.2f} s, CPU {usage.ru_utime + usage.ru_stime:.2f} s, {peak:.0f} MiB"
    if seconds:
        met = wall < seconds and peak < (mebibytes or peak + 1)
        line += f"; target {seconds} s" + (f" and {mebibytes} MiB" if mebibytes else "")
        line += ", met" if met else ", MISSED"
    print(line, flush=True)
    return json.loads(tail.split('"summary":')[1].rstrip()[:-1] if "check" in words else tail)


def own_sets(dump):
    """Gives every real as-set that it can to one of its members, which will announce it."""
    owners, asns = {}, {}
    for text in gzip.decompress(dump.read_bytes()).decode("latin-1").upper().split("\n\n"):
        if name := re.search(r"^AS-SET:\s*(\S+)", text, re.M):
            members = [int(asn) for asn in re.findall(r"[\s,]AS(\d+)(?=[\s,])", text)]
            asns.update(dict.fromkeys(members))
            if owner := next((asn for asn in members if asn not in owners), None):
                owners[owner] = name[1]
    return owners, list(dict.fromkeys([*owners, *asns, *range(500_000, 500_000 + AUT_NUMS)]))


def write_routes(out, pick, asns):
    weights = list(itertools.accumulate(pick.paretovariate(1.3) for _ in asns))
    places = pick.sample(range(1 << 16, 224 << 16), ROUTES)
    first = {}
    for n, asn in enumerate(pick.choices(asns, cum_weights=weights, k=ROUTES)):
        # One prefix in twenty has a second origin, and one in five is IPv6.
        n -= n % 20 == 19
        place = places[n]
        if n % 5:
            kind, prefix = "route", f"{place >> 16}.{place >> 8 & 255}.{place & 255}.0/24"
        else:
            kind, prefix = "route6", f"2a{place >> 16:02x}:{place & 0xffff:x}::/32"
        first.setdefault(asn, prefix)
        out.write(f"{kind}: {prefix}\norigin: AS{asn}\nsource: BENCH\n\n")
    return first


def generate(path, sets_dump):
    pick = random.Random(1)
    owners, asns = own_sets(sets_dump)
    asns, names = asns[:AUT_NUMS], list(owners.values())
    pick.shuffle(asns)
    weights = list(itertools.accumulate((rank + 10) ** -0.7 for rank in range(AUT_NUMS)))
    pairs, rules = {}, collections.defaultdict(list)
    while len(pairs) < PEERINGS:
        a, b = sorted(pick.choices(range(AUT_NUMS), cum_weights=weights, k=2))
        if a != b:
            pairs[asns[a], asns[b]] = pick.random() < 0.2

    def spelling(asn, usual):
        if pick.random() > 0.15:
            return usual
        return pick.choice([f"AS{asn}", f"{usual} AND NOT FLTR-BENCH", f"{usual} AS{asn}",
                            pick.choice(names), f"AS{asn}^+", f"{{ {first.get(asn, '')} }}",
                            f"{usual} AND <^AS{asn}>", None])

    with open(path, "w") as out:
        first = write_routes(out, pick, asns)
        for (a, b), transit in pairs.items():
            prefix = "mp-" * (pick.random() < 0.4)
            for sender, receiver in ((a, b), (b, a)):
                usual = "ANY" if transit and sender == a else owners.get(sender, f"AS{sender}")
                if routes := spelling(sender, usual):
                    rules[sender].append(f"{prefix}export: to AS{receiver} announce {routes}\n")
                if routes := spelling(sender, usual):
                    rules[receiver].append(f"{prefix}import: from AS{sender} accept {routes}\n")
        out.write(f"filter-set: FLTR-BENCH\nmp-filter: {BOGONS}\nsource: BENCH\n\n")
        for asn in asns:
            out.write(f"aut-num: AS{asn}\n{''.join(rules[asn])}source: BENCH\n\n")


def main():
    try:
        folder = netns.shared("data/irr")
    except ktap.Skip as reason:
        print(f"skipped: {reason}")
        return
    sets = folder / "ripe.db.as-set.gz"
    with scratch(OPTIMISED) as irr:
        totals = measure(irr, "RIPE dumps, load", ["load", *sorted(folder.glob("*.gz"))], 3)
        print(f"  {totals['unparsed-rules']} of {totals['rules']} rules unparsed; target 0.1%")
        measure(irr, "RIPE dumps, check", ["check"], 2)
    with scratch(OPTIMISED) as irr:
        # In a process of its own, as a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, __file__, irr.folder / "dump", sets], check=True)
        totals = measure(irr, "generated, load", ["load", sets, irr.folder / "dump"])
        summary = measure(irr, "generated, check", ["check"], 30, 1024)
        print(f"  {summary['aut-nums']} aut-nums, {PEERINGS} peerings, {summary['rules']} rules, "
              f"{totals['objects']['route'] + totals['objects']['route6']} routes, "
              f"{summary['findings']} findings")


if len(sys.argv) == 3:
    generate(*map(Path, sys.argv[1:]))
else:
    main()
