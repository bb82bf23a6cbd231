# SPDX-License-Identifier: GPL-2.0-or-later
"""Network namespaces and the processes in them, removed however the program ends.

Starting a process is dear under emulation. So namespaces are entered with setns() rather than
`ip netns exec`, and commands for `ip` go in batches.
"""

import atexit
import contextlib
import ctypes
import fcntl
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator, Mapping, Optional

from .system import PATIENCE, Command, LabError, argv, run, wait_for

CLONE_NEWNET = 0x40000000
SIOCSIFFLAGS = 0x8914
IFF_UP = 0x1
NAMESPACES = Path("/run/netns")
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
STOP_TIMEOUT = 30.0
libc = ctypes.CDLL(None, use_errno=True)


def setns(fd: int) -> None:
    if libc.setns(fd, CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), f"setns: {os.strerror(ctypes.get_errno())}")


class Process:
    """A background process. Both of its output streams go to the file `log`."""

    def __init__(self, command: Command, log: Path) -> None:
        self.log = log
        # Keeps the state files of daemons out of the machine's own.
        environment = {**os.environ, "STATE_DIRECTORY": str(log.parent)}
        with log.open("wb") as output:
            self.popen = subprocess.Popen(argv(command), stdin=subprocess.DEVNULL, stdout=output,
                                          stderr=output, env=environment)
        self.pid = self.popen.pid

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def running(self) -> bool:
        return self.popen.poll() is None

    def signal(self, number: int) -> None:
        self.popen.send_signal(number)

    def wait(self, timeout: float = PATIENCE) -> int:
        return self.popen.wait(timeout)

    def wait_for_output(self, text: str) -> None:
        wait_for(lambda: text in self.output() or not self.running(), f"{text!r} in {self.log}")
        if text not in self.output():
            raise LabError(f"{self.popen.args!r} ended without {text!r}:\n{self.output()}")

    def stop(self) -> int:
        """Ask the process to end, kill it if it will not, and return its exit status."""
        self.popen.terminate()
        try:
            return self.wait(STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            return self.wait()


class Namespace:
    def __init__(self, network: "Network", label: str) -> None:
        self.network = network
        self.label = label
        self.name = network.prefix + label

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """Put this thread in the namespace. Sockets and children made meanwhile stay there."""
        with open("/proc/thread-self/ns/net", "rb", buffering=0) as home, \
                open(NAMESPACES / self.name, "rb", buffering=0) as target:
            try:
                setns(target.fileno())
                yield
            finally:
                setns(home.fileno())

    def run(self, command: Command, input: Optional[str] = None, check: bool = True,
            timeout: float = PATIENCE) -> "subprocess.CompletedProcess[str]":
        with self.entered():
            return run(command, input, check, timeout)

    def start(self, command: Command) -> Process:
        log = self.network.folder / f"{self.label}.{len(self.network.processes)}.log"
        with self.entered():
            process = Process(command, log)
        self.network.processes.append(process)
        return process

    def ip(self, *commands: str) -> str:
        """Run commands such as "link set eth0 up" in one `ip`, and return what they print."""
        return self.run("ip -batch -", "\n".join(commands) + "\n").stdout

    def sysctl(self, settings: Mapping[str, object]) -> None:
        """Names have dots, or slashes where a device's name has a dot of its own."""
        with self.entered():
            for name, value in settings.items():
                path = name if "/" in name else name.replace(".", "/")
                Path("/proc/sys", path).write_text(str(value))

    def socket(self, family: int, kind: int, protocol: int = 0) -> socket.socket:
        with self.entered():
            return socket.socket(family, kind, protocol)

    def ifindex(self, device: str) -> int:
        with self.entered():
            return socket.if_nametoindex(device)


class Network:
    """Owns namespaces, their processes and a scratch folder. Use it in a `with` statement."""

    def __init__(self, prefix: Optional[str] = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="mplane-"))
        self.prefix = f"{self.folder.name}-" if prefix is None else prefix
        self.namespaces: dict[str, Namespace] = {}
        self.processes: list[Process] = []
        atexit.register(self.close)
        for number in ENDING_SIGNALS:
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, lambda received, frame: sys.exit(128 + received))

    def __enter__(self) -> "Network":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def add(self, *labels: str) -> list[Namespace]:
        """New namespaces, with lo up and with IPv6 addresses that are usable at once."""
        added = [Namespace(self, label) for label in labels]
        for namespace in added:
            if (NAMESPACES / namespace.name).exists():
                raise LabError(f"the namespace {namespace.name} exists already")
        self.namespaces.update(zip(labels, added))
        run("ip -batch -", "".join(f"netns add {namespace.name}\n" for namespace in added))
        for namespace in added:
            namespace.sysctl({f"net.ipv6.conf.{scope}.accept_dad": 0
                              for scope in ("all", "default")})
            bring_up_loopback(namespace)
        return added

    def namespace(self, label: str) -> Namespace:
        return self.add(label)[0]

    def veth(self, a: Namespace, a_device: str, b: Namespace, b_device: str) -> None:
        """Join two namespaces, with both ends up."""
        a.ip(f"link add name {a_device} up type veth peer name {b_device} netns {b.name}")
        b.ip(f"link set dev {b_device} up")

    def close(self) -> None:
        atexit.unregister(self.close)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS)
        try:
            for process in self.processes:
                # A program that counts its lines writes the counts only as it exits.
                if "MPLANE_COVERAGE" in os.environ and "mplaned" in str(process.popen.args):
                    process.stop()
                process.popen.kill()
            for process in self.processes:
                process.wait()
            paths = [NAMESPACES / namespace.name for namespace in self.namespaces.values()]
            kill_inhabitants([path for path in paths if path.exists()])
            if paths:
                run("ip -force -batch -", "".join(f"netns del {path.name}\n" for path in paths),
                    check=False)
            self.namespaces.clear()
            shutil.rmtree(self.folder, ignore_errors=True)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def bring_up_loopback(namespace: Namespace) -> None:
    with namespace.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))


def kill_inhabitants(namespaces: list[Path]) -> None:
    """A process that forked away from its parent would keep its namespace alive."""
    inodes = {path.stat().st_ino for path in namespaces}
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if int(pid) != os.getpid() and os.stat(f"/proc/{pid}/ns/net").st_ino in inodes:
                os.kill(int(pid), signal.SIGKILL)
