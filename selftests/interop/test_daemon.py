#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplaned as a program: options, errors, signals, and who may use its control socket."""

import contextlib
import grp
import os
import signal
import socket
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

NOBODY = 65534


def config(number=1, extra=""):
    """The dead interval outlasts our patience, so no case can pass by waiting for it."""
    return f'''router-id = "192.0.2.{number}";
ospf = {{ type = "point-to-point"; hello-interval = 1; dead-interval = 600; }};
interfaces = ( {{ name = "lo"; role = "passive"; }}, {{ name = "eth0"; }} );
{extra}'''


@contextlib.contextmanager
def one_namespace():
    netns.require_root()
    with netns.Network() as net:
        path = net.folder / "good.conf"
        path.write_text(config())
        yield net.namespace("a"), path


@contextlib.contextmanager
def two_routers():
    netns.require_root()
    with netns.Network() as net:
        a, b = net.add("a", "b")
        net.veth(a, "eth0", b, "eth0")
        a.ip("address add 2001:db8::1/128 dev lo")
        b.ip("address add 2001:db8::2/128 dev lo")
        first, second = peers.Mplaned(a, config(1)), peers.Mplaned(b, config(2))
        first.wait_for(lambda: has_route(first) and has_route(second), "routes")
        yield first, second


def has_route(daemon):
    return bool(peers.kernel_routes(daemon.namespace))


def fails(namespace, command, text):
    result = namespace.run(command, check=False)
    ktap.equal(result.returncode, 2, f"status of {command}")
    assert text in result.stderr, result.stderr


@contextlib.contextmanager
def as_nobody(group=NOBODY, groups=()):
    """A socket carries the effective IDs that were in force when it connected or listened."""
    before = os.getgroups()
    os.setgroups(groups)
    os.setegid(group)
    os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.setgroups(before)


def is_served(daemon, **identity):
    with daemon.namespace.socket(socket.AF_UNIX, socket.SOCK_STREAM) as client:
        with as_nobody(**identity):
            client.connect(daemon.address)
        with contextlib.suppress(BrokenPipeError):
            client.sendall(b'{"command":"show","topic":"status"}\n')
        reply = client.recv(65536)
    assert b'"row"' in reply or b"permission denied" in reply, reply
    return b'"row"' in reply


@ktap.case
def usage_and_bad_files_are_explained():
    with one_namespace() as (a, good):
        assert a.run("mplaned --help").stdout.startswith("Usage: mplaned")
        assert a.run("mplaned --version").stdout.startswith("mplaned ")
        ktap.equal(a.run(["mplaned", "-n", "-f", good]).stderr, "")
        bad = good.with_name("bad.conf")
        bad.write_text(config(extra="colour = 1;"))
        fails(a, ["mplaned", "-n", "-f", bad], f"{bad}:4: ")
        fails(a, ["mplaned", "-f", bad], f"{bad}:4: ")
        bad.write_text(config(extra='control-group = "no-such-group";'))
        fails(a, ["mplaned", "-n", "-f", bad], '"no-such-group" does not exist')
        fails(a, ["mplaned", "-f", good.with_name("absent")], "absent: ")
        fails(a, "mplaned --colour", "mplaned --help")
        fails(a, ["mplaned", good], "follows -f")
        fails(a, "mplaned -d ospf,rip", '"rip" is not a topic')
        fails(a, ["mplaned", "-f", good, "-s", "@" + "s" * 200], "1 to 107 bytes")


@ktap.case
def a_missing_privilege_is_named():
    with one_namespace() as (a, good):
        for name in ("net_admin", "net_raw", "net_bind_service"):
            without = ["setpriv", f"--bounding-set=-{name}", f"--inh-caps=-{name}",
                       netns.program("mplaned"), "-f", good]
            fails(a, without, f"CAP_{name.upper()}")
            a.run([*without, "-n"])


@ktap.case
def one_daemon_runs_in_a_namespace():
    with one_namespace() as (a, good):
        fails(a, "mplane show status", "not running")
        daemon = peers.Mplaned(a, config())
        for options in ([], ["-s", good.with_name("other")]):
            fails(a, ["mplaned", "-f", good, *options], f"as process {daemon.process.pid}")
        assert "192.0.2.1" in a.run("mplane show status").stdout
        fails(a.network.namespace("b"), "mplane show status", "not running")


@ktap.case
def a_socket_file_is_reused_after_a_crash_and_no_other_file_is():
    with one_namespace() as (a, good):
        fails(a, ["mplaned", "-f", good, "-s", good], "the name is taken")
        ktap.equal(good.read_text(), config())
        path = good.with_name("control")
        daemon = peers.Mplaned(a, config(), socket_path=path)
        fails(a.network.namespace("b"), ["mplaned", "-f", good, "-s", path], "is serving")
        daemon.kill()
        assert path.exists()
        daemon.start()
        assert "192.0.2.1" in netns.run(["mplane", "-s", path, "show", "status"]).stdout
        ktap.equal(daemon.stop(), 0)
        assert not path.exists()


@ktap.case
def only_root_and_the_control_group_are_served():
    with one_namespace() as (a, _):
        group = grp.getgrnam("operator").gr_gid
        daemon = peers.Mplaned(a, config())
        assert not is_served(daemon, group=group)
        daemon.reload(config(extra='control-group = "operator";'))
        assert is_served(daemon, group=group)
        assert is_served(daemon, groups=[1, group])
        assert not is_served(daemon, groups=[1])
        daemon.reload(config())
        assert not is_served(daemon, group=group)


@ktap.case
def another_users_socket_is_not_taken_for_the_daemon():
    with one_namespace() as (a, good), contextlib.ExitStack() as stack:
        for name in ("\0mplaned", "\0mplaned.lock"):
            server = stack.enter_context(a.socket(socket.AF_UNIX, socket.SOCK_STREAM))
            with as_nobody():
                server.bind(name)
                server.listen()
        fails(a, "mplane show status", f"user {NOBODY}")
        fails(a, ["mplaned", "-f", good], f"user {NOBODY}")
        assert peers.Mplaned(a, config(), socket_path=good.with_name("control")).show("status")


@ktap.case
def a_bad_reload_changes_nothing_and_a_good_one_only_what_differs():
    with two_routers() as (first, second):
        first.path.write_text(config(9, "colour = 1;"))
        fails(first.namespace, "mplane reload", f"{first.path}:4: ")
        first.process.signal(signal.SIGHUP)
        first.wait_for(lambda: first.log().count("not reloaded") == 2, "SIGHUP to fail")
        ktap.equal(first.show("status")[0]["router-id"], "192.0.2.1")

        mark = len(second.log())
        first.path.write_text(config().replace('"eth0";', '"eth0"; cost = 77;'))
        first.process.signal(signal.SIGHUP)
        first.wait_for(lambda: any(row["cost"] == 77 for row in first.show("routes")
                                   if row["prefix"] == "2001:db8::2/128"), "the new cost")
        ktap.equal([line for line in second.log()[mark:].splitlines() if " ospf: " in line], [])


@ktap.case
def stopping_withdraws_routes_at_both_ends():
    with two_routers() as (first, second):
        ktap.equal(first.stop(), 0)
        assert not has_route(first)
        second.wait_for(lambda: not has_route(second), "the route to go")


@ktap.case
def deleted_routes_return_and_stale_ones_go():
    with two_routers() as (first, _):
        a = first.namespace
        routes = peers.kernel_routes(a)
        a.ip("route del 2001:db8::2 proto 77")
        first.wait_for(lambda: peers.kernel_routes(a) == routes, "the route to return")
        first.kill()
        ktap.equal(peers.kernel_routes(a), routes, "routes after a crash")
        a.ip("route add 2001:db8:dead::/48 dev eth0 proto 77 metric 2048",
             "route add 2001:db8:5::/48 dev eth0 proto static")
        first.path.write_text(config(extra='sweep-delay = "1s";'))
        first.start()
        first.wait_for(lambda: peers.kernel_routes(a) == routes, "the stale route to go")
        ktap.equal(list(peers.kernel_routes(a, "static")), ["2001:db8:5::/48"])


@ktap.case
def an_interface_may_come_late_and_come_again():
    with two_routers() as (first, second):
        first.namespace.ip("link del eth0")
        first.wait_for(lambda: not first.full_neighbors(), "the neighbour to go")
        first.namespace.network.veth(first.namespace, "eth0", second.namespace, "eth0")
        first.wait_for(lambda: has_route(first) and has_route(second), "routes again")
        first.namespace.run("ping -c 1 -w 60 -I 2001:db8::1 2001:db8::2")


@ktap.case
def debugging_is_by_topic():
    with one_namespace() as (a, _):
        daemon = peers.Mplaned(a, config(), "-d", "Kernel")
        topics = {line.split()[2] for line in daemon.log().splitlines() if " debug: " in line}
        ktap.equal(topics, {"kernel:"})


ktap.main()
