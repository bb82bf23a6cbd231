# SPDX-License-Identifier: GPL-2.0-or-later
"""mplaned, BIRD and FRR as OSPFv3 routers, behind one description of what each is to do."""

import dataclasses
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
import peers

HELLO, DEAD, RETRANSMIT = 1, 6, 2
JOBS = 6


def router_id(number):
    return f"192.0.2.{number}"


def loopback(number):
    return f"2001:db8::{number}"


def external(number):
    return f"2001:db8:e{number}::/48"


@dataclasses.dataclass
class Role:
    number: int
    areas: dict  # by device; the loopback is in the lowest
    kind: str = "point-to-point"
    priority: int = 1
    area_type: str = "normal"  # of area 1; or "stub", "totally-stubby" or "nssa"
    redistributes: bool = False  # external(number)
    # Text in the daemon's own language: for the protocol, for each port, and at the top level.
    protocol: str = ""
    port: str = ""
    top: str = ""

    @property
    def home(self):
        return min(self.areas.values())

    @property
    def special_area(self):
        return self.area_type if 1 in self.areas.values() else "normal"


def mplaned_config(namespace, role):
    ports = "".join(f', {{ name = "{device}"; area = {area}; delay = "1ms"; bandwidth = "1G"; '
                    f'{role.port} }}' for device, area in role.areas.items())
    area = {"normal": "", "stub": 'type = "stub";', "nssa": 'type = "nssa";',
            "totally-stubby": 'type = "stub"; summaries = false;'}[role.special_area]
    return f"""router-id = "{router_id(role.number)}";
        state-directory = "{namespace.network.folder}/state";
        ospf = {{ type = "{role.kind}"; priority = {role.priority}; hello-interval = {HELLO};
                  dead-interval = {DEAD}; retransmit-interval = {RETRANSMIT};
                  {f"areas = ( {{ id = 1; {area} }} );" if area else ""}
                  {'redistribute = [ "static" ];' if role.redistributes else ""}
                  {role.protocol} }};
        interfaces = ( {{ name = "lo"; role = "passive"; area = {role.home}; }} {ports} );
        {role.top}"""


def start_mplaned(namespace, role):
    if role.redistributes:
        namespace.ip(f"route add blackhole {external(role.number)}")
    return peers.Mplaned(namespace, mplaned_config(namespace, role))


def bird_area(role, area, family):
    own = f"{loopback(role.number)}/128" if family == "ipv6" else f"{router_id(role.number)}/32"
    kind = {"point-to-point": "ptp", "point-to-multipoint": "ptmp"}.get(role.kind, role.kind)
    special = {"normal": "", "stub": "stub; summary yes;", "totally-stubby": "stub; summary no;",
               "nssa": "nssa; summary yes; default nssa yes;"}[role.special_area]
    devices = ", ".join(f'"{device}"' for device in role.areas if role.areas[device] == area)
    return f"""area {area} {{
        {special if area == 1 else ""}
        {f"stubnet {own};" if area == role.home else ""}
        interface {devices} {{ type {kind}; priority {role.priority}; hello {HELLO}; dead {DEAD};
            wait {DEAD}; retransmit {RETRANSMIT}; {role.port} }};
    }};"""


def bird_config(role, family="ipv6"):
    static = f"protocol static {{ ipv6; route {external(role.number)} blackhole; }}"
    return f"""router id {router_id(role.number)};
        protocol device {{ }}
        protocol kernel {{ {family} {{ export all; }}; merge paths; graceful restart; }}
        {static if role.redistributes else ""}
        protocol ospf v3 {{
            {family} {{ export {"where source = RTS_STATIC" if role.redistributes else "none"}; }};
            {role.protocol}
            {"".join(bird_area(role, area, family) for area in set(role.areas.values()))}
        }}
        {role.top}"""


def start_bird(namespace, role):
    return peers.Bird(namespace, bird_config(role))


def frr_config(role):
    """FRR does not review a summary or a forwarding address as areas are added: they come first."""
    ports = "".join(f"""
        interface {device}
         ipv6 ospf6 network {role.kind}
         ipv6 ospf6 cost 10
         ipv6 ospf6 priority {role.priority}
         ipv6 ospf6 hello-interval {HELLO}
         ipv6 ospf6 dead-interval {DEAD}
         ipv6 ospf6 retransmit-interval {RETRANSMIT}
         {role.port}
         ipv6 ospf6 area {area}
        exit""" for device, area in role.areas.items())
    area = {"normal": "", "stub": "area 1 stub", "totally-stubby": "area 1 stub no-summary",
            "nssa": "area 1 nssa default-information-originate"}[role.special_area]
    return f"""
        {role.top}
        router ospf6
         ospf6 router-id {router_id(role.number)}
         {area}
         {role.protocol}
        exit {ports}
        interface lo
         ipv6 ospf6 area {role.home}
        exit
        router ospf6
         {"redistribute kernel" if role.redistributes else ""}
        exit"""


def start_frr(namespace, role):
    if role.redistributes:
        namespace.ip(f"route add blackhole {external(role.number)}")
    return peers.Frr(namespace, frr_config(role), "ospf6d")


STARTERS = {"mplaned": start_mplaned, "bird": start_bird, "frr": start_frr}
PROTOCOLS = {peers.Mplaned: peers.ROUTE_PROTOCOL, peers.Bird: "bird", peers.Frr: "ospf"}


def add_routers(net, count):
    """Router N has fe80::N on every link, so that the expected next hops can be written down."""
    netns.require_root()
    namespaces = net.add(*(f"r{number}" for number in range(1, count + 1)))
    for number, namespace in enumerate(namespaces, 1):
        namespace.sysctl({"net.ipv6.conf.default.addr_gen_mode": 1,
                          "net.ipv6.conf.all.forwarding": 1})
        namespace.ip(f"address add {loopback(number)}/128 dev lo")
    return namespaces


def address_links(namespace, number, devices):
    namespace.ip(*(f"address add fe80::{number}/64 dev {device}" for device in devices))


def add_chain(net):
    """eth0 joins r1 and r2, and eth1 joins r2 and r3."""
    r1, r2, r3 = add_routers(net, 3)
    net.veth(r1, "eth0", r2, "eth0")
    net.veth(r3, "eth1", r2, "eth1")
    address_links(r1, 1, ["eth0"])
    address_links(r2, 2, ["eth0", "eth1"])
    address_links(r3, 3, ["eth1"])
    return r1, r2, r3


def hops(number, *devices):
    return [(device, f"fe80::{number}") for device in devices]


def routes_of(router, family=6):
    """Those in its kernel that lead through other routers."""
    table = peers.kernel_routes(router.namespace, PROTOCOLS[type(router)], family)
    return {prefix: via for prefix, via in table.items() if via and via[0][1]}


def expect_routes(watched, router, expected, family=6):
    """Wait until the router's kernel has exactly these. `watched` is an mplaned, for its log."""
    try:
        watched.wait_for(lambda: routes_of(router, family) == expected,
                         f"the routes of {router.namespace.label}")
    except netns.LabError:
        ktap.note("\n".join(map(str, watched.show("ospf database")[:60])))
        ktap.equal(routes_of(router, family), expected, f"routes of {router.namespace.label}")
        raise


def ping(namespace, source, destination):
    namespace.run(f"ping -c 1 -w 30 -I {loopback(source)} {loopback(destination)}")


def check_capture(capture, number):
    capture.stop()
    ours = f"ipv6.src == fe80::{number}"
    ktap.equal(capture.malformed(ours), [], "malformed packets")
    packets = capture.packets(f"{ours} && ospf", "ospf.msg", "ipv6.tclass.dscp", "ipv6.hlim")
    assert {packet["ospf.msg"][0] for packet in packets} >= {"1", "2", "4"}
    ktap.equal({(packet["ipv6.tclass.dscp"][0], packet["ipv6.hlim"][0]) for packet in packets},
               {("48", "1")}, "class and hop limit")
