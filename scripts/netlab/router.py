# SPDX-License-Identifier: GPL-2.0-or-later
"""One router of a lab: its addresses, its configuration, its daemon and the host behind it."""

import json
import socket
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Any, Optional

from .namespaces import Namespace, Process
from .planes import PLANES
from .system import PATIENCE, LabError
from .topology import Link

Row = dict[str, Any]

CONTROL_SOCKET = "\0mplaned"
FIRST_ROUTER_ID = IPv4Address("198.18.0.0")
MAX_DEVICE_NAME = 15
EDGE_DEVICE = "edge"
HOST_DEVICE = "eth0"
# Neighbours meet quickly, yet a stalled emulator does not part them.
TIMERS = {"hello-interval": 1, "dead-interval": 60}


def libconfig(value: object) -> str:
    """A value in libconfig's syntax: a dict is a group, and a list of dicts a list."""
    if isinstance(value, dict):
        return "{ " + "".join(f"{key} = {libconfig(item)}; " for key, item in value.items()) + "}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        items = [libconfig(item) for item in value]
        return f"( {items[0]} )" if len(items) == 1 else "(\n  " + ",\n  ".join(items) + "\n)"
    return json.dumps(value, ensure_ascii=False)


@dataclass
class Port:
    device: str
    link: Link
    peer: str
    config: Row


class Router:
    """Change `config`, or a port's, before the daemon starts or ahead of reload()."""

    def __init__(self, number: int, namespace: Namespace, host: Namespace) -> None:
        self.name = namespace.label
        self.namespace = namespace
        self.host = host
        self.hosts = [host]
        self.id = str(FIRST_ROUTER_ID + number)
        # The number is written in decimal digits, so that router 12 is ::12.
        self.address = f"2001:db8::{number}"
        self.site = f"2001:db8:{number}"
        self.edge_address = f"{self.site}::1"
        self.host_address = f"{self.site}::2"
        self.ports: list[Port] = []
        self.daemon: Optional[Process] = None
        self.config_file = namespace.network.folder / f"{self.name}.conf"
        self.config: Row = {
            "router-id": self.id,
            "interfaces": [{"name": "lo", "role": "passive"},
                           {"name": EDGE_DEVICE, "role": "edge"}],
            "planes": [{"name": plane.name, "id": plane.id, "metric": plane.metric,
                        "match": [{"dscp": plane.dscp}]} for plane in PLANES if plane.id],
        }

    def attach(self, link: Link) -> Port:
        peer = link.other(self.name)
        device = f"to-{peer}"[:MAX_DEVICE_NAME]
        if any(port.device == device for port in self.ports):
            device = f"eth{len(self.ports)}"
        config: Row = {"name": device, "type": "point-to-point", **TIMERS,
                       "cost": link.cost_from(self.name), "delay": f"{link.delay_us}us",
                       "bandwidth": str(link.bandwidth)}
        if link.colors:
            config["colors"] = list(link.colors)
        self.config["interfaces"].append(config)
        self.ports.append(Port(device, link, peer, config))
        return self.ports[-1]

    def write_config(self) -> None:
        self.config_file.write_text(
            "".join(f"{key} = {libconfig(value)};\n" for key, value in self.config.items()))

    def start(self) -> None:
        self.write_config()
        self.daemon = self.namespace.start(["mplaned", "-f", self.config_file])

    def stop(self) -> int:
        daemon, self.daemon = self.daemon, None
        return daemon.stop() if daemon else 0

    def reload(self) -> None:
        self.write_config()
        self.request({"command": "reload"})

    def show(self, topic: str) -> list[Row]:
        """What `mplane -j show TOPIC` gives, without the cost of starting it."""
        return self.request({"command": "show", "topic": topic})

    def request(self, request: Row) -> list[Row]:
        if self.daemon and not self.daemon.running():
            raise LabError(f"{self.name}: mplaned ended with status {self.daemon.wait()}\n"
                           f"{self.daemon.output().rstrip()}")
        with self.namespace.socket(socket.AF_UNIX, socket.SOCK_STREAM) as control:
            control.settimeout(PATIENCE)
            control.connect(CONTROL_SOCKET)
            control.sendall(json.dumps(request).encode() + b"\n")
            rows = []
            with control.makefile("rb") as replies:
                for reply in map(json.loads, replies):
                    if "row" in reply:
                        rows.append(reply["row"])
                    elif reply.get("status") == "ok":
                        return rows
                    elif "status" in reply:
                        raise LabError(f"{self.name}: {reply.get('error')}")
        raise LabError(f"{self.name}: the reply to {request} was cut short")
