#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The module's tables: a swap beside mpls_router, lookups as tables grow, memory and install time.

Arguments, such as --kernel 6.12, go to scripts/vm.
"""

import random
import resource
from pathlib import Path

import dataplane
from dataplane import FRAMES, LABEL, NEIGHBOUR, SOURCE, branches, verdict

SIZE = 64
ENTRIES = 100_000
MOST_LABELS = 1_000_000
MOST_RULES = 256
FIRST_LABEL = 16
LABEL_SPACE = 1 << 20


def compare(what, first, second, limit):
    (first_name, first_cost), (second_name, second_cost) = first, second
    ratio = second_cost / first_cost
    print(f"{what}: {first_name} {first_cost:.0f}, {second_name} {second_cost:.0f}; "
          f"ratio {ratio:.2f}, {verdict(ratio, limit)}", flush=True)


def clear(rig):
    rig.mplane("ilm flush", "ftn flush", "nhlfe flush", "rule flush", "dev flush")


def sample(count):
    return random.Random(count).sample(range(count), min(count, FRAMES))


def group(number):
    return f"232.{1 + (number >> 16)}.{number >> 8 & 0xff}.{number & 0xff}"


def kernel_memory():
    fields = dict(line.split()[:2] for line in Path("/proc/meminfo").open())
    return 1024 * sum(int(fields[name]) for name in ("Slab:", "Percpu:", "VmallocUsed:"))


def time_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (usage.ru_utime + usage.ru_stime) * 1e9


def run_batch(rig, program, lines):
    """Instructions for the whole batch, in the program and the kernel."""
    path = rig.folder / "batch"
    path.write_text("\n".join(lines) + "\n")
    start = time_of_children()
    rig.router.run([*program.split(), path])
    return time_of_children() - start


def swap(rig, baseline):
    frames = [dataplane.labelled_frame(SIZE)]
    rig.router.run(f"ip -M route add {LABEL} as 200 via inet6 {NEIGHBOUR} dev out0")
    theirs = rig.cost(frames, 1) - baseline
    rig.mplane("dev set in0 core", f"nhlfe add 1 {branches(1)}", f"ilm add {LABEL} nhlfe 1")
    rig.router.run(f"ip -M route del {LABEL}")
    ours = rig.cost(frames, 1) - baseline
    compare("one-branch swap", ("mpls_router", theirs), ("mplane", ours), 1)
    clear(rig)


def grow(rig, baseline, what, role, sizes, command, frame, limit):
    """Compare the cost of a packet with two sizes of a table. Packets go all over the table."""
    rig.mplane(f"dev set in0 {role}", f"nhlfe add 1 {branches(1)}")
    costs, installed = [], 0
    for size in sizes:
        rig.mplane(*map(command, range(installed, size)))
        installed = size
        costs.append((f"{size:,}", rig.cost([frame(i) for i in sample(size)], 1) - baseline))
    compare(f"a packet, by {what}", *costs, limit)
    clear(rig)


def labels(rig, baseline):
    grow(rig, baseline, "labels", "core", (10, MOST_LABELS),
         lambda i: f"ilm add {FIRST_LABEL + i} nhlfe 1",
         lambda i: dataplane.labelled_frame(SIZE, FIRST_LABEL + i), 1.1)


def flows(rig, baseline):
    grow(rig, baseline, "flows", "edge", (10, ENTRIES),
         lambda i: f"ftn add plane 0 source {SOURCE} group {group(i)} nhlfe 1",
         lambda i: dataplane.multicast_frame(SIZE, group(i)), 1.1)


def rules(rig, baseline):
    """Each rule has a group and ports of its own. Only plane 1 has FTNs, so a miss would show."""
    rig.mplane(f"nhlfe add 2 {branches(1)}",
               *(f"ftn add plane 1 source {SOURCE} group {group(2 * i)} nhlfe 2"
                 for i in range(MOST_RULES)))
    grow(rig, baseline, "rules", "edge", (1, MOST_RULES),
         lambda i: f"rule add priority {i} source {SOURCE}/32 group {group(2 * i)}/32 dscp 0 "
         f"protocol udp port {5000 + 10 * i}-{5005 + 10 * i} plane 1",
         lambda i: dataplane.multicast_frame(SIZE, group(2 * i), port=5000 + 10 * i), 1.25)


def entries(count):
    outputs = branches(count)
    return [f"nhlfe add {i} {outputs}\nilm add {i} nhlfe {i}"
            for i in range(FIRST_LABEL, FIRST_LABEL + ENTRIES)]


def memory(rig):
    """This comes first, so that no memory freed by another step is used again unseen."""
    before = kernel_memory()
    rig.mplane(*entries(2))
    size = (kernel_memory() - before) / ENTRIES
    print(f"an ILM with its own NHLFE of two branches: {size:.0f} bytes, {verdict(size, 512)}",
          flush=True)
    clear(rig)


def install(rig):
    """An MPLS route does the work of an ILM and an NHLFE, unless ILMs share their NHLFE."""
    keys = range(FIRST_LABEL, FIRST_LABEL + ENTRIES)
    theirs = run_batch(rig, "ip -M -b",
                       (f"route add {i} as 200 via inet6 {NEIGHBOUR} dev out0" for i in keys))
    shared = [f"nhlfe add 1 {branches(1)}", *(f"ilm add {i} nhlfe 1" for i in keys)]
    for what, lines in (("sharing an NHLFE", shared), ("with its own NHLFE", entries(1))):
        compare(f"installing an ILM {what}", ("ip -b", theirs / ENTRIES),
                ("mplane -b", run_batch(rig, "mplane -b", lines) / ENTRIES), 1)
        clear(rig)


def main():
    dataplane.enter_counting_vm()
    dataplane.netns.run("modprobe mpls_router")
    with dataplane.rig() as rig:
        memory(rig)
        # A frame that the router drops at once shows what sending one costs.
        baseline = rig.cost([dataplane.labelled_frame(SIZE)], 0)
        print(f"sending a frame, which the costs of packets leave out: {baseline:.0f}", flush=True)
        rig.router.sysctl({"net.mpls.platform_labels": LABEL_SPACE - 1,
                           "net.mpls.conf.in0.input": 1})
        swap(rig, baseline)
        install(rig)
        # Its routes must not forward what the module misses.
        rig.router.sysctl({"net.mpls.platform_labels": 0})
        for step in (rules, flows, labels):
            step(rig, baseline)


if __name__ == "__main__":
    main()
