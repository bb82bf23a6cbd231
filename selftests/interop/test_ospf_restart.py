#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Graceful restart beside BIRD and FRR: no kernel anywhere may lose or change a route."""

import functools
import json
import signal
import socket

from ospf_routers import (JOBS, STARTERS, Role, add_chain, expect_routes, external, frr_config,
                          hops, ktap, loopback, netns, ping, router_id, start_mplaned)

RTMGRP_IPV6_ROUTE = 0x400
GRACEFUL = {"mplaned": "graceful-restart = true;", "bird": "graceful restart on;",
            "frr": "graceful-restart\n graceful-restart helper enable"}


def watch_routes(namespace):
    events = namespace.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
    events.bind((0, RTMGRP_IPV6_ROUTE))
    events.setblocking(False)
    return events


def assert_untouched(events):
    try:
        raise AssertionError(f"a route changed: {events.recv(4096).hex()}")
    except BlockingIOError:
        pass


def start_chain(net, names, kind):
    """r2 redistributes a route and leads both links, unless it is BIRD, which would not resume."""
    roles = [Role(1, {"eth0": 0}), Role(2, {"eth0": 0, "eth1": 0}, redistributes=True),
             Role(3, {"eth1": 0})]
    roles[1].priority = 0 if names[1] == "bird" else 9
    routers = []
    for name, namespace, role in zip(names, add_chain(net), roles):
        role.kind, role.protocol = kind, GRACEFUL[name]
        routers.append(STARTERS[name](namespace, role))
    ours = routers[names.index("mplaned")]
    expect_routes(ours, routers[0],
                  dict.fromkeys([loopback(2), loopback(3), external(2)], hops(2, "eth0")))
    expect_routes(ours, routers[1], {loopback(1): hops(1, "eth0"), loopback(3): hops(3, "eth1")})
    expect_routes(ours, routers[2],
                  dict.fromkeys([loopback(1), loopback(2), external(2)], hops(2, "eth1")))
    return routers, roles


def await_quiet(daemon):
    """Until no LSA is new enough to be repeated, since a change would end any help."""
    def quiet():
        return (all(row["age"] > 5 for row in daemon.show("ospf database")) and
                not any(row["unacknowledged"] for row in daemon.show("ospf neighbors")))

    daemon.wait_for(quiet, "a quiet network")


def we_restart(kind):
    """Between BIRD and FRR: in place, by a signal and a new process, and after a crash."""
    with netns.Network() as net:
        (bird, ours, frr), _ = start_chain(net, ("bird", "mplaned", "frr"), kind)
        await_quiet(ours)
        watchers = [watch_routes(router.namespace) for router in (bird, frr)]

        def recover(runs=1):
            ours.wait_for(lambda: ours.log().count("restart of IPv6 is over") == runs, "its end")
            ktap.equal([row["restart"] for row in ours.show("ospf status")], ["completed"])
            await_quiet(ours)
            ping(bird.namespace, 1, 3)
            for events in watchers:
                assert_untouched(events)

        ours.namespace.run("mplane restart")
        recover()
        ours.process.signal(signal.SIGUSR1)
        ktap.equal(ours.process.wait(), 0)
        ping(bird.namespace, 1, 3)
        ours.start()
        recover()
        ours.kill()
        ours.start()
        recover()
        ktap.equal(json.loads((net.folder / "state" / f"{router_id(2)}.json").read_text()),
                   {"version": 1, "values": {"restart-deadline": 0}})


def we_help(name, kind):
    """The peer stays away for longer than the dead interval."""
    with netns.Network() as net:
        (first, peer, last), roles = start_chain(net, ("mplaned", name, "mplaned"), kind)
        await_quiet(first)
        await_quiet(last)
        watchers = [watch_routes(router.namespace) for router in (first, last)]
        if name == "bird":
            peer.show("graceful restart")
            peer.process.wait()
        else:
            peer.show("graceful-restart prepare ipv6 ospf")
        for helper in (first, last):
            helper.wait_for(lambda: "is being helped" in helper.log(), "the grace-LSA")
        if name == "frr":
            peer.processes["ospf6d"].stop()
        first.wait_for(lambda: first.show("ospf neighbors")[0]["dead-time"] == 0, "silence")
        ping(first.namespace, 1, 3)
        if name == "bird":
            # BIRD 2.0.12 flushes its own Router-LSA as it finishes, so only this much is judged.
            while watchers:
                assert_untouched(watchers.pop())
            peer.start("-R")
        else:
            peer.start("ospf6d")
            peer.configure(frr_config(roles[1]))
        for helper in (first, last):
            helper.wait_for(lambda: f"restart of {router_id(2)} is over" in helper.log(), "its end")
        for events in watchers:
            assert_untouched(events)


@ktap.case
def restart_is_refused_where_it_could_not_end_well():
    with netns.Network() as net:
        ours = start_mplaned(add_chain(net)[0], Role(1, {"eth0": 0}))
        config = ours.path.read_text()

        def refusal():
            result = ours.namespace.run("mplane restart", check=False)
            ktap.equal(result.returncode, 2)
            return result.stderr

        ours.path.write_text(config + "nonsense")
        assert "not restarting" in refusal()
        ours.path.write_text(config)
        ours.request(command="reload", confirm=600)
        assert "confirm or roll back" in refusal()
        ours.request(command="confirm")
        (net.folder / "state").touch()
        assert "set state-directory" in refusal()

        (net.folder / "state").unlink()
        (net.folder / "state").mkdir()
        state = net.folder / "state" / f"{router_id(1)}.json"
        ours.stop()
        state.write_text('{"version": 1, "val')
        ours.start()
        assert f"ignoring {state}" in ours.log()
        ours.stop()
        later = {"version": 2, "values": {"restart-deadline": 5, "other": 7}, "more": []}
        state.write_text(json.dumps(later))
        ours.start()
        later["values"]["restart-deadline"] = 0
        ktap.equal(json.loads(state.read_text()), later)


for link_kind in ("point-to-point", "broadcast"):
    suffix = link_kind.replace("-", "_")
    ktap.case(functools.partial(we_restart, link_kind), f"bird_and_frr_help_us_{suffix}")
    for peer_name in ("bird", "frr"):
        ktap.case(functools.partial(we_help, peer_name, link_kind), f"we_help_{peer_name}_{suffix}")
ktap.main(jobs=JOBS + 1)
