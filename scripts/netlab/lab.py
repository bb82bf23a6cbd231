# SPDX-License-Identifier: GPL-2.0-or-later
"""A topology built into namespaces, with a daemon in each router.

    with Lab(topology.load(path)) as lab:
        lab.routers["r1"].ports[0].config["cost"] = 5
        lab.start()
        lab.cut("r1", "r2")
        lab.wait_converged()
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Optional

from .namespaces import Namespace, Network
from .planes import DEFAULT
from .router import EDGE_DEVICE, HOST_DEVICE, Router
from .system import PATIENCE, LabError, run, wait_until_none
from .topology import HOST_SUFFIX, LEAST_DELAY_US, Link, Topology

# Room for a label stack on top of a host's 1500 bytes.
CORE_MTU = 1600
# Packets in flight on one link: netem's own limit, 1000, would drop on the long ones.
NETEM_LIMIT = 100000
SECONDS_PER_ROUTER = 10
# Of an LSA that has been flushed.
MAX_AGE = 3600


class Lab:
    def __init__(self, topology: Topology, prefix: Optional[str] = None) -> None:
        """Build the network. Namespaces get a unique prefix unless one is given."""
        self.topology = topology
        self.network = Network(prefix)
        self.routers: dict[str, Router] = {}
        self.down: set[Link] = set()
        self.delays = True
        self.patience = PATIENCE + SECONDS_PER_ROUTER * len(topology.routers)
        try:
            self._build()
        except BaseException:
            self.network.close()
            raise

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *exception: object) -> None:
        self.network.close()

    def _build(self) -> None:
        if os.environ.get("MPLANE_VM"):
            prepare_vm()
        names = self.topology.routers
        spaces = self.network.add(*names, *(name + HOST_SUFFIX for name in names))
        veths = []
        for index, name in enumerate(names):
            router = self.routers[name] = Router(index + 1, spaces[index],
                                                 spaces[len(names) + index])
            router.namespace.sysctl({"net.ipv6.conf.all.forwarding": 1})
            veths.append(f"link add name {EDGE_DEVICE} netns {router.namespace.name} type veth "
                         f"peer name {HOST_DEVICE} netns {router.host.name}\n")
        for link in self.topology.links:
            a, b = (f"name {router.attach(link).device} netns {router.namespace.name} "
                    f"mtu {CORE_MTU}" for router in (self.routers[link.a], self.routers[link.b]))
            veths.append(f"link add {a} type veth peer {b}\n")
        run("ip -batch -", "".join(veths), timeout=self.patience)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(self._wire, self.routers.values()))
        if not self.delays:
            print("warning: this kernel has no netem, so the links have no delay", file=sys.stderr)

    def _wire(self, router: Router) -> None:
        netem = "".join(f"qdisc add dev {port.device} root netem limit {NETEM_LIMIT} "
                        f"delay {port.link.delay_us}us\n"
                        for port in router.ports if port.link.delay_us > LEAST_DELAY_US)
        if netem and self.delays:
            result = router.namespace.run("tc -batch -", netem, check=False)
            if "qdisc kind is unknown" in result.stderr:
                self.delays = False
            elif result.returncode:
                raise LabError(f"{router.name}: tc: {result.stderr.rstrip()}")
        router.namespace.ip(f"address add {router.address}/128 dev lo",
                            f"address add {router.edge_address}/64 dev {EDGE_DEVICE} nodad",
                            f"link set dev {EDGE_DEVICE} up",
                            *(f"link set dev {port.device} up" for port in router.ports))
        configure_host(router.host, router.host_address, router.edge_address)

    def add_host(self, name: str) -> Namespace:
        """Put one more host behind a router, on an edge port of its own."""
        router = self.routers[name]
        number = len(router.hosts) + 1
        host = self.network.namespace(f"{name}{HOST_SUFFIX}.{number}")
        device, subnet = f"{EDGE_DEVICE}{number}", f"{router.site}:{number}"
        self.network.veth(router.namespace, device, host, HOST_DEVICE)
        router.namespace.ip(f"address add {subnet}::1/64 dev {device} nodad")
        configure_host(host, f"{subnet}::2", f"{subnet}::1")
        router.config["interfaces"].append({"name": device, "role": "edge"})
        router.hosts.append(host)
        return host

    def start(self) -> None:
        """Start every daemon, and wait for the network to converge."""
        for router in self.routers.values():
            router.start()
        self.wait_converged()

    def links_up(self) -> list[Link]:
        return [link for link in self.topology.links if link not in self.down]

    def cut(self, a: str, b: str) -> None:
        """Take down every link between two routers. Both ends see it at once."""
        self.down.update(self._set_links(a, b, "down"))

    def restore(self, a: str, b: str) -> None:
        """Undo cut(a, b)."""
        self.down.difference_update(self._set_links(a, b, "up") + self._set_links(b, a, "up"))

    def _set_links(self, a: str, b: str, state: str) -> list[Link]:
        ports = [port for port in self.routers[a].ports if port.peer == b]
        if not ports:
            raise LabError(f"no link joins {a} and {b}")
        self.routers[a].namespace.ip(*(f"link set dev {port.device} {state}" for port in ports))
        return [port.link for port in ports]

    def wait_converged(self) -> None:
        """Wait for every adjacency, session, LSA and route, and for the databases to agree."""
        wait_until_none(self._unconverged, "the network to converge", self.patience)

    def _unconverged(self) -> Optional[str]:
        try:
            return (self._missing_neighbour() or self._outdated_lsa() or self._differing_view()
                    or self.unprogrammed())
        except ConnectionRefusedError:
            return "a daemon is not listening"

    def _missing_neighbour(self) -> Optional[str]:
        for router in self.routers.values():
            full = {row["interface"] for row in router.show("ospf neighbors")
                    if row["state"] == "full"}
            sessions = {row["lsr-id"] for row in router.show("ldp neighbors")
                        if row["state"] == "operational"}
            for port in router.ports:
                up = port.link not in self.down
                if up != (port.device in full):
                    return f"{router.name} has {'no' if up else 'an'} adjacency on {port.device}"
                if up and self.routers[port.peer].id not in sessions:
                    return f"{router.name} has no LDP session with {port.peer}"
        return None

    def _outdated_lsa(self) -> Optional[str]:
        """An adjacency is Full before the LSAs that tell of it go out: after flaps, 5 s before."""
        for router in self.routers.values():
            up = sorted(self.routers[port.peer].id for port in router.ports
                        if port.link not in self.down)
            own = [row for row in router.show("ospf database")
                   if row["advertising-router"] == router.id and row["family"] == "ipv6"
                   and row["age"] < MAX_AGE]
            for kind in "router", "e-router":
                if up != sorted(link["neighbor"] for row in own if row["type"] == kind
                                for link in row["links"]):
                    return f"the {kind} LSA of {router.name} is out of date"
        return None

    def _differing_view(self) -> Optional[str]:
        unseen = set(self.routers)
        while unseen:
            island = DEFAULT.upstreams(self.links_up(), min(unseen))
            unseen -= set(island)
            routers = [self.routers[name] for name in island]
            first = area_database(routers[0])
            for router in routers:
                routes = {row["prefix"] for row in router.show("routes")}
                for other in routers:
                    if other is not router and f"{other.address}/128" not in routes:
                        return f"{router.name} has no route to {other.name}"
                if area_database(router) != first:
                    return f"the databases of {router.name} and {routers[0].name} differ"
        return None

    def unprogrammed(self) -> Optional[str]:
        for router in self.routers.values():
            if not router.show("status")[0]["kernel-in-sync"]:
                return f"{router.name} is still programming its kernel"
        return None

    def logs(self) -> str:
        return "".join(f"{name}: {line}\n" for name, router in self.routers.items()
                       if router.daemon for line in router.daemon.output().splitlines())


def configure_host(host: Namespace, address: str, gateway: str) -> None:
    host.ip(f"address add {address}/64 dev {HOST_DEVICE} nodad",
            f"link set dev {HOST_DEVICE} up", f"route add default via {gateway}")


def area_database(router: Router) -> set[tuple[object, ...]]:
    return {(row["type"], row["id"], row["advertising-router"], row["sequence"])
            for row in router.show("ospf database") if row["scope"] != "link"}


def prepare_vm() -> None:
    """Settings of the whole kernel, which on a real machine are the owner's to make."""
    run("modprobe -a mpls_router mpls_iptunnel")
    # All namespaces share one neighbour table, of 1024 entries by default. Only the first
    # namespace has its settings.
    for threshold in Path("/proc/sys/net/ipv6/neigh/default").glob("gc_thresh[23]"):
        threshold.write_text("65536")
