#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""BFD beside BIRD and FRR, with tshark reading the wire."""

import functools
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

# OSPF alone would outlast any wait here, and a busy machine must not look like a failure.
DEAD = 3600
MULTIPLIER = 30


def our_config(bfd):
    return f'''router-id = "192.0.2.1";
        interfaces = ( {{ name = "lo"; role = "passive"; }},
            {{ name = "eth0"; type = "point-to-point"; hello-interval = 1; dead-interval = {DEAD};
               bfd = {bfd}; }} );'''


def timers(interval):
    return f'{{ interval = "{interval}"; multiplier = {MULTIPLIER}; }}'


def start_bird(namespace):
    bird = peers.Bird(namespace, f'''router id 192.0.2.2;
        protocol device {{ }}
        protocol kernel {{ ipv6 {{ export all; }}; }}
        protocol bfd {{ interface "eth0" {{ interval 100 ms; multiplier {MULTIPLIER}; }}; }}
        protocol ospf v3 {{ area 0 {{ stubnet 2001:db8::2/128;
            interface "eth0" {{ type ptp; hello 1; dead {DEAD}; bfd; }}; }}; }}''')
    return bird, lambda: " Up " in bird.show("show bfd sessions")


def start_frr(namespace):
    frr = peers.Frr(namespace, f'''
        bfd
         profile quick
          detect-multiplier {MULTIPLIER}
          receive-interval 100
          transmit-interval 100
         exit
        exit
        router ospf6
         ospf6 router-id 192.0.2.2
        exit
        interface lo
         ipv6 ospf6 area 0
        exit
        interface eth0
         ipv6 ospf6 network point-to-point
         ipv6 ospf6 hello-interval 1
         ipv6 ospf6 dead-interval {DEAD}
         ipv6 ospf6 area 0
         ipv6 ospf6 bfd
         ipv6 ospf6 bfd profile quick
        exit''', "bfdd", "ospf6d")
    return frr, lambda: [row["status"] for row in frr.json("show bfd peers")] == ["up"]


def sessions(daemon):
    return [(row["state"], row["interval-us"], row["detection-time-us"])
            for row in daemon.show("bfd")]


def count(daemon, name):
    return next(row["value"] for row in daemon.show("counters")
                if (row["part"], row["counter"]) == ("bfd", name))


def drop_bfd_from(namespace):
    """Hellos still cross, so only BFD can tell."""
    namespace.run(["nft", "add table inet mute; "
                   "add chain inet mute out { type filter hook output priority 0; }; "
                   "add rule inet mute out udp dport 3784 drop"])


def beside(start_peer):
    netns.require_programs("nft")
    with netns.Network() as net:
        here, there = net.add("here", "there")
        net.veth(here, "eth0", there, "eth0")
        here.ip("address add 2001:db8::1/128 dev lo")
        there.ip("address add 2001:db8::2/128 dev lo")
        capture = peers.Capture(here, "eth0", "udp port 3784")
        ours = peers.Mplaned(here, our_config(timers("50ms")))
        peer, peer_is_up = start_peer(there)
        ours.wait_for(lambda: sessions(ours) == [("up", 100_000, MULTIPLIER * 100_000)]
                      and peer_is_up(), "a session at the peer's pace")
        ours.wait_for(lambda: "2001:db8::2" in peers.kernel_routes(here), "a route")

        ours.reload(our_config(timers("150ms")))
        ours.wait_for(lambda: sessions(ours) == [("up", 150_000, MULTIPLIER * 150_000)],
                      "the peer's answer to a poll")
        ktap.equal(count(ours, "failures"), 0, "failures after a change of timers")

        ours.reload(our_config("false"))
        ours.wait_for(lambda: not peer_is_up(), "the peer to hear of it")
        ours.reload(our_config(timers("50ms")))
        ours.wait_for(lambda: [row[0] for row in sessions(ours)] == ["up"] and peer_is_up()
                      and ours.full_neighbors() and peer.full_neighbors(), "the session again")

        lost = ours.log().count("goes from full to down")
        drop_bfd_from(there)
        ours.wait_for(lambda: ours.log().count("goes from full to down") > lost, "OSPF to act")
        assert "detection time expired" in ours.log()

        capture.stop()
        ktap.equal(capture.malformed(), [], "malformed packets")
        mine = "bfd.desired_min_tx_interval == 150000"
        ktap.equal(set(capture.values(mine, "ipv6.hlim")), {"255"}, "hop limits")


ktap.case(functools.partial(beside, start_bird), "beside_bird")
ktap.case(functools.partial(beside, start_frr), "beside_frr")
ktap.main()
