# SPDX-License-Identifier: GPL-2.0-or-later
"""A multicast stream between a lab's hosts, sent and counted by the `traffic` program."""

import json
from typing import Callable, Optional, Sequence

from .lab import Lab
from .namespaces import Process
from .planes import Plane
from .router import HOST_DEVICE, Row
from .system import BUILD, PATIENCE, LabError, poll, wait_until_none

TRAFFIC = BUILD / "selftests/net/traffic"
PROBE_RATE = 10
LONGEST_RUN = 3600
LONGEST_ACTION = 600
# Seconds that a receiver with every packet looks out for doubles; longer than any path here.
LINGER = 1
# Seconds that the packets of a finished sender get to arrive, before they count as lost.
STRAGGLER_WAIT = 30


def events(process: Process, kind: str) -> list[Row]:
    lines = process.output().split("\n")[:-1]
    rows = [json.loads(line) for line in lines if line.startswith("{")]
    return [row for row in rows if row["event"] == kind]


class Stream:
    """One source and group, with a class of traffic for each of some planes.

    A router's first host sends, and its last receives. The receivers join at once, and stay until
    close(). Each measurement has sockets and a tag of its own, so it counts no other's packets.
    """

    def __init__(self, lab: Lab, source: str, group: str, receivers: Sequence[str],
                 planes: Sequence[Plane]) -> None:
        self.lab, self.source, self.receivers, self.planes = lab, source, receivers, planes
        self.group = group
        self.tag = 0
        self.members = self._listen(1)

    def _start(self, router: str, role: str, *options: object) -> Process:
        return self.lab.routers[router].hosts[0 if role == "send" else -1].start([
            TRAFFIC, role, "-i", HOST_DEVICE, "-t", self.tag, *options,
            "-d", ",".join(str(plane.dscp) for plane in self.planes),
            f"{self.lab.routers[self.source].host_address},{self.group}"])

    def _listen(self, count: int) -> dict[str, Process]:
        listeners = {
            name: self._start(name, "receive", "-c", count, "-w", LONGEST_RUN, "-l", LINGER)
            for name in self.receivers}
        for listener in listeners.values():
            listener.wait_for_output('"joined"')
        return listeners

    def send(self, rate: int) -> Process:
        """Send in every class, with a tag that nobody counts, until the process is stopped."""
        self.tag += 1
        return self._start(self.source, "send", "-r", rate, "-c", rate * LONGEST_RUN)

    def probe(self) -> None:
        """Send until every class reaches every receiver, by when all neighbours are resolved."""
        def unreached() -> Optional[str]:
            for name, member in self.members.items():
                heard = {row["dscp"] for row in events(member, "first") if row["tag"] == self.tag}
                for plane in self.planes:
                    if plane.dscp not in heard:
                        return f"{name} hears nothing in plane {plane.name}"
            return None

        sender = self.send(PROBE_RATE)
        try:
            wait_until_none(unreached, "the first packets")
        finally:
            sender.stop()

    def measure(self, count: int, rate: int, size: int = 64) -> dict[str, dict[Plane, Row]]:
        """Send `count` packets in each class; give each receiver's account of each class."""
        self.tag += 1
        listeners = self._listen(count)
        sender = self._start(self.source, "send", "-c", count, "-r", rate, "-s", size)
        if sender.wait(count / rate + PATIENCE):
            raise LabError(f"the sender failed: {sender.output()}")
        poll(lambda: not any(listener.running() for listener in listeners.values()),
             STRAGGLER_WAIT)
        return {name: self._account(listener) for name, listener in listeners.items()}

    def measure_during(self, action: Callable[[], object],
                       rate: int) -> dict[str, dict[Plane, Row]]:
        """As measure(), with packets from before `action` starts until after it returns."""
        def unheard() -> Optional[str]:
            for name, listener in listeners.items():
                if sum(row["tag"] == self.tag for row in events(listener, "first")) < classes:
                    return f"{name} does not hear every class"
            return None

        def send() -> Process:
            sender = self._start(self.source, "send", "-c", most, "-r", rate)
            wait_until_none(unheard, "the stream")
            return sender

        classes, most = len(self.planes), rate * LONGEST_ACTION
        self.tag += 1
        listeners = self._listen(most)
        sender = send()
        action()
        sender.stop()
        sent = events(sender, "sent")[0]["count"]
        # Once another stream has come the same way, none of this one is still under way.
        self.tag += 1
        send().stop()
        accounts = {name: self._account(listener) for name, listener in listeners.items()}
        for account in accounts.values():
            for row in account.values():
                row["lost"] = sent - row["received"]
        return accounts

    def _account(self, listener: Process) -> dict[Plane, Row]:
        listener.stop()
        done = events(listener, "done")
        if not done:
            raise LabError(f"a receiver failed: {listener.output()}")
        classes = {row["dscp"]: row for row in done[0]["classes"]}
        return {plane: classes[plane.dscp] for plane in self.planes}

    def close(self) -> None:
        """Leave the group."""
        for member in self.members.values():
            member.stop()


def faults(accounts: dict[str, dict[Plane, Row]]) -> list[str]:
    return [f"{name}, plane {plane.name}: {row[fault]} {fault}"
            for name, classes in accounts.items() for plane, row in classes.items()
            for fault in ("lost", "duplicated", "corrupted") if row[fault]]
