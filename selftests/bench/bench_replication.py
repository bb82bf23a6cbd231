#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Instructions for each extra copy of a packet, beside tc and kernel multicast routing.

Arguments, such as --kernel 6.12, go to scripts/vm.
"""

import contextlib
import socket
import struct

import dataplane
from dataplane import GROUP, LABEL, NEIGHBOUR_MAC, SINKS, SOURCE

SIZES = (64, 1400)
MRT_INIT = 200
MRT_ADD_VIF = 202
MRT_ADD_MFC = 204
VIFF_USE_IFINDEX = 0x8
MAXVIFS = 32


@contextlib.contextmanager
def mplane(rig, copies):
    rig.mplane("dev set in0 core", f"nhlfe add 1 {dataplane.branches(copies)}",
               f"ilm add {LABEL} nhlfe 1")
    yield dataplane.labelled_frame
    rig.mplane("ilm flush", "nhlfe flush", "dev set in0 off")


@contextlib.contextmanager
def tc(rig, copies):
    actions = " ".join(
        f"action mpls modify label {200 + i} pipe "
        f"action skbmod set dmac {NEIGHBOUR_MAC} pipe "
        f"action mirred egress {'mirror' if i < copies - 1 else 'redirect'} dev out{i}"
        for i in range(copies))
    rig.router.run("tc -batch -", "qdisc add dev in0 ingress\n"
                   f"filter add dev in0 ingress protocol mpls_uc flower mpls_label {LABEL} "
                   f"{actions}\n")
    yield dataplane.labelled_frame
    rig.router.run("tc qdisc del dev in0 ingress")


@contextlib.contextmanager
def multicast_routing(rig, copies):
    rig.router.ip("address replace 192.0.2.1/24 dev in0")
    with rig.router.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP) as control:
        control.setsockopt(socket.IPPROTO_IP, MRT_INIT, 1)
        for vif, device in enumerate(["in0", *(f"out{i}" for i in range(copies))]):
            control.setsockopt(socket.IPPROTO_IP, MRT_ADD_VIF, struct.pack(
                "HBBIi4x", vif, VIFF_USE_IFINDEX, 1, 0, rig.router.ifindex(device)))
        control.setsockopt(socket.IPPROTO_IP, MRT_ADD_MFC, struct.pack(
            f"4s4sH{MAXVIFS}s4I", socket.inet_aton(SOURCE), socket.inet_aton(GROUP), 0,
            bytes([0] + [1] * copies), 0, 0, 0, 0))
        yield dataplane.multicast_frame


def extra_copy(rig, way):
    """Instructions for one more copy, by frame size."""
    costs = {}
    for copies in (1, SINKS):
        with way(rig, copies) as frame:
            costs[copies] = {size: rig.cost([frame(size)], copies) for size in SIZES}
    return {size: (costs[SINKS][size] - costs[1][size]) / (SINKS - 1) for size in SIZES}


def main():
    dataplane.enter_counting_vm()
    with dataplane.rig() as rig:
        costs = {way: extra_copy(rig, way) for way in (mplane, tc, multicast_routing)}

    print(f"{'per extra copy':28}", *(f"{size:6} B" for size in SIZES))
    for way, cost in costs.items():
        print(f"{way.__name__.replace('_', ' '):28}", *(f"{cost[size]:8.0f}" for size in SIZES))
    for peer, limit in ((tc, 0.7), (multicast_routing, 0.4)):
        ratios = [costs[mplane][size] / costs[peer][size] for size in SIZES]
        print(f"{'mplane / ' + peer.__name__.replace('_', ' '):28}",
              *(f"{ratio:8.2f}" for ratio in ratios), "", dataplane.verdict(max(ratios), limit))


main()
