#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""What Linux does to the two programs across execve(), when one is stopped, or its log is full."""

import contextlib
import fcntl
import os
import select
import signal
import socket
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns

CAPABILITIES = "+net_admin,+net_raw,+net_bind_service"
QUEUE = 512  # datagrams, as systemd sets it


@contextlib.contextmanager
def namespace_and_options():
    netns.require_root()
    with netns.Network() as net:
        path = net.folder / "mplaned.conf"
        path.write_text(f'router-id = "192.0.2.1"; state-directory = "{net.folder}";\n'
                        'interfaces = ( { name = "lo"; role = "passive"; } );\n')
        yield net.namespace("a"), ["-f", path]


def restart(namespace, command):
    daemon = namespace.start(command)
    daemon.wait_for_output(" started")
    namespace.run("mplane restart", check=False)
    netns.wait_for(lambda: daemon.output().count(" started") == 2 or not daemon.running(),
                   "the second run")
    assert daemon.output().count(" started") == 2, daemon.output()
    return daemon


@ktap.case
def ambient_capabilities_outlast_a_restart():
    """With noroot, user 0 gains nothing from execve(), like any other user."""
    with namespace_and_options() as (a, options):
        daemon = restart(a, ["setpriv", "--securebits=+noroot", f"--inh-caps={CAPABILITIES},+chown",
                             f"--ambient-caps={CAPABILITIES},+chown", netns.program("mplaned"),
                             *options])
        status = Path(f"/proc/{daemon.pid}/status").read_text().splitlines()
        ktap.equal({line.split()[1] for line in status
                    if line.startswith(("CapInh", "CapPrm", "CapEff", "CapAmb"))},
                   {"0000000000003400"}, "those three and no others")


@ktap.case
def a_signal_between_two_runs_waits_for_the_second():
    """The daemon runs its argv[0] again, and here that signals itself on the way."""
    with namespace_and_options() as (a, options):
        program, detour = str(netns.program("mplaned")), a.network.folder / "detour"
        detour.write_text("#!/usr/bin/python3 -S\nimport os, sys\n"
                          f"os.kill(os.getpid(), {signal.SIGHUP:d})\n"
                          f"os.execv({program!r}, sys.argv)\n")
        detour.chmod(0o700)
        daemon = restart(a, ["bash", "-c", 'exec -a "$0" "$@"', detour, program, *options])
        daemon.wait_for_output("reloaded")
        ktap.equal(daemon.stop(), 0)


def wait_for_state(process, letters):
    netns.wait_for(lambda: Path(f"/proc/{process.pid}/stat").read_text().split()[2] in letters,
                   f"state {letters}")


@ktap.case
def a_client_may_be_suspended_in_the_middle_of_a_row():
    """signal(7): a read with a timeout fails with EINTR then, though no handler ran."""
    with namespace_and_options() as (a, _), \
            a.socket(socket.AF_UNIX, socket.SOCK_STREAM) as server:
        server.settimeout(netns.PATIENCE)
        server.bind("\0mplaned")
        server.listen()
        client = a.start("mplane -j show status")
        with server.accept()[0] as connection:
            connection.recv(1 << 16)
            connection.sendall(b'{"row":{"router-id":"192.')
            wait_for_state(client, "S")
            client.signal(signal.SIGSTOP)
            wait_for_state(client, "T")
            client.signal(signal.SIGCONT)
            wait_for_state(client, "SZ")
            with contextlib.suppress(BrokenPipeError):
                connection.sendall(b'0.2.1"}}\n{"status":"ok"}\n')
        assert client.wait() == 0 and "192.0.2.1" in client.output(), client.output()


def outlives_a_stuck_log(namespace, reader):
    """Each reload logs a line, and these are more than the reader's queue holds."""
    def reload(times):
        namespace.run("mplane -b -", "reload\n" * times)

    def read_all():
        text = b""
        while select.select([reader], [], [], 0)[0]:
            text += os.read(reader, 1 << 16)
        return text

    netns.wait_for(lambda: not namespace.run("mplane show status", check=False).returncode,
                   "the daemon")
    reload(QUEUE + 200)
    assert b"reloaded" in read_all()
    reload(1)
    lost, line = read_all().split(b" messages were lost")
    assert int(lost.split()[-1]) > 100 and b"reloaded" in line, (lost, line)


@ktap.case
def a_pipe_that_nobody_reads_loses_messages_and_stops_nothing():
    with namespace_and_options() as (a, options):
        pipe = a.network.folder / "pipe"
        os.mkfifo(pipe)
        with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
            fcntl.fcntl(reader, fcntl.F_SETPIPE_SZ, 8192)
            a.start(["sh", "-c", 'exec "$@" 2>"$0"', pipe, netns.program("mplaned"), *options])
            outlives_a_stuck_log(a, reader.fileno())


@ktap.case
def so_does_a_syslog_that_has_stopped():
    with namespace_and_options() as (a, options):
        a.run(f"sysctl net.unix.max_dgram_qlen={QUEUE}")
        dev = a.network.folder / "dev"
        dev.mkdir()
        with a.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as reader:
            reader.bind(str(dev / "log"))
            a.start(["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /dev && exec "$@"', dev,
                     netns.program("mplaned"), *options, "-l", "syslog"])
            outlives_a_stuck_log(a, reader.fileno())


ktap.main()
