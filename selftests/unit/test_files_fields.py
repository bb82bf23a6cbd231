#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Every key and number of every file that people type, through the real programs.

A key is misspelt. A number is taken at each end of its range, just past each, and at values
that would land inside it if they wrapped. Each refusal must name the line.
"""

import functools
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import manual
import netns

MS, S = 10**3, 10**6
U8, U16, U24, I32, U32 = 2**8 - 1, 2**16 - 1, 2**24 - 1, 2**31 - 1, 2**32 - 1
# Ends each command of a batch, so that none can change a module that happens to be loaded.
STOP = "zzzz"
COMMANDS = {
    "config": "mplaned -n -f f", "topology": "mplane-topology f", "batch": "mplane -b f",
    "costs": "mplane-costs -q f", "domains": "mplane-domains resolve f A.a A.b",
    "policy": "mplane-policy compile f --format bird", "rpsl": "mplane-irr load --db db f",
}


@dataclass
class Whole:
    low: int
    high: int
    form: str = "{}"

    def inside(self):
        return [self.form.format(end) for end in (self.low, self.high)]

    def outside(self):
        wrapped = [self.low + 2**bits for bits in (8, 16, 32, 64)] + [self.high - 2**32]
        return [self.form.format(number) for number in (self.low - 1, self.high + 1, *wrapped)
                if not self.low <= number <= self.high]


class Time(Whole):
    """In microseconds. Seconds wrap too, and sooner once they are counted in nanoseconds."""

    def __init__(self, low, high):
        super().__init__(low, high, '"{}us"')

    def outside(self):
        return super().outside() + [f'"{n}s"' for n in (2**32 + 1, 2**64 // 10**9 + 2, 2**64 + 1)]


class Unsigned(Whole):
    """In RPSL, AS-1 is the name of a set."""

    def outside(self):
        return [text for text in super().outside() if "-" not in text]


class Seconds(Whole):
    def outside(self):
        return super().outside() + [f'"{self.low}.5s"']


def faults(folder, kind, text):
    """What the program says of each line."""
    (folder / "f").write_text(text)
    program, *words = COMMANDS[kind].split()
    result = subprocess.run([netns.program(program), *words], cwd=folder, capture_output=True,
                            text=True, stdin=subprocess.DEVNULL, timeout=netns.PATIENCE)
    found = {int(line): said for line, said in re.findall(r"(?m)^f:(\d+):(.*)", result.stderr)
             if kind == "rpsl" or "warning:" not in said}
    # A dump's faults lose only the object or rule that has them.
    assert result.returncode in ((2,) if found and kind != "rpsl" else (0, 1)), (text, result)
    return {line: said for line, said in found.items() if f'"{STOP}"' not in said}


def check_values(folder, kind, template, values):
    line = template[:template.index("@")].count("\n") + 1
    for value in values.inside():
        text = template.replace("@", value)
        ktap.equal(faults(folder, kind, text), {}, text)
    for value in values.outside():
        text = template.replace("@", value)
        ktap.equal(list(faults(folder, kind, text)), [line], text)


@dataclass
class Group:
    """A group of keys in libconfig's syntax, which stands at the @ of a file.

    A key has a range, or a good value; or either and the settings that it needs beside it.
    """
    kind: str
    file: str
    required: dict
    keys: dict

    def template(self, key, beside=()):
        others = {**self.required, **dict(beside)}
        settings = "".join(f"{name} = {value};\n" for name, value in others.items() if name != key)
        return self.file.replace("@", f"\n{settings}{key} = @;\n")

    def check(self, folder):
        said, = faults(folder, self.kind, self.template("qqqq").replace("@", "1")).values()
        ktap.equal(set(re.findall(r'"([\w-]+)"', said)) - {"qqqq"}, set(self.keys), "keys")
        for key, values in self.keys.items():
            values, beside = values if isinstance(values, tuple) else (values, {})
            template = self.template(key, beside)
            good = values if isinstance(values, str) else values.inside()[0]
            if values is good:
                ktap.equal(faults(folder, self.kind, template.replace("@", good)), {}, template)
            else:
                check_values(folder, self.kind, template, values)
            typo = key[0] + key
            found = faults(folder, self.kind, template.replace(f"{key} = @", f"{typo} = {good}"))
            said = found.get(template[:template.index("@")].count("\n") + 1, "")
            assert f'unknown key "{typo}"' in said and f'"{key}"' in said, (template, found)


def config(file, required, keys):
    return Group("config", f"router-id = 1;\n{file}", required, keys)


RATE = Whole(10**3, 10**15, '"{}"')
EDGE, NSSA = {"role": '"edge"'}, 'ospf = { areas = ( { id = 1; type = "nssa"; %s } ); };'
DOMAIN = 'domain = { address = "A.a"; %s };'
NEIGHBOR = '{ address = "fe80::2"; domain = "B.b"; key = "12345678"; }'
CHAIN = 'ospf = { key-chains = ( { name = "c"; keys = ( { @ } ); } ); };'
PLANE = 'planes = ( { name = "p"; id = 128; %s } );'
OSPF_PORT = {
    "area": Whole(0, U32), "type": '"broadcast"', "cost": Whole(1, U16), "priority": Whole(0, U8),
    "instance-id": Whole(0, U8), "hello-interval": Seconds(1, U16 - 1),
    "dead-interval": Seconds(11, U16), "retransmit-interval": Seconds(1, U16),
    "key-chain": '"none"'}
LDP_PORT = {"hello-interval": Seconds(1, U16 - 1), "hello-hold-time": Seconds(2, U16),
            "igp-sync": "true"}
BFD = {"interval": Time(3 * MS, 60 * S), "multiplier": Whole(1, U8)}
METRICS = {"metric": Whole(0, U24 - 1), "metric-type": Whole(1, 2), "tag": Whole(0, U32)}
MEMBERSHIP = {
    "igmp": Whole(1, 3), "mld": Whole(1, 2), "robustness": Whole(1, 7),
    "query-interval": Time(S, 31744 * S), "last-member-interval": Time(100 * MS, 3174400 * MS),
    "query-response-interval": (Time(100 * MS, 3174400 * MS), {"query-interval": 31744}),
    "immediate-leave": "true", "ignore-older-hosts": "true", "max-groups": Whole(1, 2**24),
    "max-host-groups": Whole(1, 2**24), "max-host-sources": Whole(1, 2**24),
    "max-sources": Whole(1, 2**24), "forwarder-priority": Whole(0, U8),
    "forwarder-interval": Time(20 * MS, 60 * S), "advertisement-interval": Seconds(4, 180)}
WISHES = {"avoid": '[ "A.b" ]', "prefer": '[ "A.b" ]'}
TRANSIT = {"action": '"deny"', "from": '"A.a"', "to": '"A.b"', "priority": Whole(-I32, I32)}
ENDS = {"a": '"x"', "b": '"y"'}
LINKS = 'links = ( { a = "x"; b = "y"; cost = 1; }, { a = "y"; b = "z"; }, ' \
    '{ a = "x"; b = "z"; } );\n'
DOMAINS = 'domains = ( { address = "A.a"; }, { address = "A.b"; } );\n'
BORDER = {"a": '"A.a"', "b": '"A.b"'}
PAIR = {"from": '"x"', "to": '"y"', "primary": "{ delay = 1; }"}


def weights(keys, most):
    return {key: (Whole(0, most), {keys[i - 1]: 1}) for i, key in enumerate(keys)}


GROUPS = {
    "top": Group("config", "@", {"router-id": 1}, {
        "router-id": Whole(1, U32), "interfaces": "()", "planes": "()", "colors": "{}",
        "ospf": "{}", "ldp": "{}", "bfd": "{}", "membership": "{}", "labels": "{}",
        "any-source": "{}", "sweep-delay": Time(0, 3600 * S), "control-group": '"root"',
        "plane-change-delay": Time(0, 600 * S), "plane-hold-time": Time(0, 1200 * S),
        "domain": '{ address = "A.a"; }', "state-directory": '"/x"', "limits": "{}",
        "policy": ('"empty"', {"domain": '{ address = "A.a"; }'})}),
    "labels": config("labels = { @ };", {"first": 16}, {
        "first": Whole(16, 2**20 - 1), "last": Whole(16, 2**20 - 1)}),
    "interface": config(DOMAIN % "" + "interfaces = ( { @ } );", {"name": '"e"'}, {
        **OSPF_PORT, "name": '"e"', "role": '"edge"', "delay": Time(0, U24), "bandwidth": RATE,
        "neighbor": (NEIGHBOR, {"role": '"border"'}), "te-metric": Whole(1, U32),
        "colors": Whole(0, 63, "[ {} ]"), "flaps": Whole(0, 10**6), "plane-costs": "()",
        "bfd": "true", "ldp": "{}", "membership": ("{}", EDGE), "joins": ("()", EDGE),
        "neighbors": ('[ "fe80::1" ]', {"type": '"point-to-multipoint"'})}),
    "interface_bfd": config('interfaces = ( { name = "e"; bfd = { @ }; } );', {}, BFD),
    "interface_ldp": config('interfaces = ( { name = "e"; ldp = { @ }; } );', {}, LDP_PORT),
    "plane_cost": config('interfaces = ( { name = "e"; plane-costs = ( { @ } ); } );',
                         {"plane": 128, "cost": 1},
                         {"plane": Whole(128, U8), "cost": Whole(1, U24)}),
    "join": config('interfaces = ( { name = "e"; role = "edge"; joins = ( { @ } ); } );',
                   {"group": '"ff0e::1"'}, {"group": '"ff0e::1"', "source": '"2001:db8::1"'}),
    "border": config(DOMAIN % "" + 'interfaces = ({ name = "e"; role = "border"; neighbor = {@}});',
                     *[{"address": '"fe80::2"', "domain": '"B.b"', "key": '"12345678"'}] * 2),
    "bfd": config("bfd = { @ };", {}, BFD),
    "ospf": config("ospf = { @ };", {}, {
        **OSPF_PORT, "instance-id": (Whole(0, 31), {"families": '[ "ipv4" ]'}),
        "families": '[ "ipv6" ]', "areas": "()", "redistribute": "()", "default-route": "true",
        "redistribute-limit": Whole(1, 10**6), "key-chains": "()", "graceful-restart": "true",
        "stub-router": "true", "stub-router-on-startup": Time(0, 86400 * S)}),
    "area": config("ospf = { areas = ( { @ } ); };", {"id": 1, "type": '"nssa"'}, {
        "id": '"0.0.0.1"', "type": '"stub"', "summaries": "true", "default-cost": Whole(1, U24 - 1),
        "translator": '"always"', "ranges": "()"}),
    "range": config(NSSA % "ranges = ( { @ } );", {"prefix": '"::/0"'}, {
        "prefix": Whole(0, 128, '"::/{}"'), "advertise": "true", "cost": Whole(1, U24 - 1),
        "external": "true", "tag": (Whole(0, U32), {"external": "true"})}),
    "redistribute": config("ospf = { redistribute = ( { @ } ); };", {"source": '"static"'}, {
        **METRICS, "source": '"kernel"', "prefixes": Whole(0, 32, '[ "0.0.0.0/{}" ]'),
        "except": '[ "::/0" ]', "min-length": Whole(1, 128), "max-length": Whole(1, 128)}),
    "default_route": config("ospf = { default-route = { @ }; };", {},
                            {**METRICS, "always": "true"}),
    "restart": config("ospf = { graceful-restart = { @ }; };", {}, {
        "unplanned": "true", "grace-period": Seconds(1, 1800), "helper": "true", "strict": "true"}),
    "chain": config("ospf = { key-chains = ( { @ } ); };",
                    *[{"name": '"c"', "keys": '( { id = 1; secret = "x"; } )'}] * 2),
    "chain_key": config(CHAIN, {"id": 1, "secret": '"x"'}, {
        "id": Whole(0, U16), "algorithm": '"hmac-sha-1"', "secret": '"y"',
        "swap-protocol-id": "true", "send-from": Whole(1970, 9999, '"{}-01-01"'),
        "send-until": Whole(1, 12, '"2030-{}-01"'), "accept-from": Whole(1, 28, '"2030-02-{}"'),
        "accept-until": Whole(0, 23, '"2030-01-01 {}:00"')}),
    "ldp": config("ldp = { @ };", {}, {
        **LDP_PORT, "transport-address": '"2001:db8::1"', "keepalive-time": Seconds(1, U16),
        "neighbors": "()", "igp-sync-delay": Time(MS, 120 * S), "max-skew": Time(MS, 2 * S),
        "reconnect-time": Seconds(1, U16), "recovery-delay": Time(0, 120 * S),
        "max-restart-time": Seconds(1, U16), "require-password": "true",
        **dict.fromkeys(["gtsm", "explicit-null", "end-of-lib", "request-labels", "fast-reroute",
                         "accept-targeted", "make-before-break", "graceful-restart"], "true")}),
    "ldp_neighbor": config("ldp = { neighbors = ( { @ } ); };", *[
        {"address": '"2001:db8::1"', "targeted": "true", "password": '"x"'}] * 2),
    "membership": config("membership = { @ };", {}, MEMBERSHIP),
    "limits": config("limits = { @ };", {}, {
        **dict.fromkeys(["ospf-lsas", "ospf-externals", "ospf-requests", "ldp-neighbors", "trees",
                         "ldp-link-neighbors", "ldp-guests", "ldp-connections", "ldp-addresses",
                         "ldp-withdrawals", "tree-moves", "ping-replies", "named-sources",
                         "overheard-flows", "domain-adverts", "domain-connections",
                         "domain-probes"], Whole(1, I32)),
        **dict.fromkeys(["tree-branches", "forwarder-rivals", "control-clients"], Whole(1, 1024)),
        **dict.fromkeys(["ospf-memory", "ldp-backlog"], Whole(2**10, 2**40)),
        "ldp-memory": Whole(1, 2**20, '"{}MiB"'), "bulletin-memory": Whole(1, 2**30, '"{} kb"'),
        "domain-memory": Whole(1, 2**10, '"{}G"'), "domain-backlog": Whole(2**10, 2**40, '"{}"'),
        "ospf-neighbors": Whole(1, 4096), "bfd-sessions": Whole(1, 16384)}),
    "any_source": config("any-source = { @ };", {}, {
        "max-port-sources": Whole(1, 2**24), "max-host-sources": Whole(1, 2**24),
        "timeout": Time(3 * S, 3600 * S), "max-sources": Whole(0, 10**5), "rate": Whole(1, 10**5)}),
    "plane": config("planes = ( { @ } );", {"name": '"p"', "id": 128}, {
        "name": '"q"', "id": Whole(128, U8), "metric": '"te"', "min-bandwidth": RATE,
        "max-delay": Time(1, U24), "reference-bandwidth": (RATE, {"metric": '"bandwidth"'}),
        "table": Whole(1, U32), "priority": Whole(0, U8), "match": "()", "participate": "true",
        "fallback": Whole(129, U8),
        **dict.fromkeys(["exclude", "include-any", "include-all"], Whole(0, 63, "[ {} ]"))}),
    "blend": config(PLANE % "metric = { @ };", {},
                    weights(["igp", "delay", "te", "bandwidth", "stability"], 10**5)),
    "rule": config(PLANE % "match = ( { @ } );", {}, {
        "source": '"::/0"', "group": '"ff00::/8"', "dscp": Whole(0, 63), "protocol": Whole(0, U8),
        "port": Whole(1, U16)}),
    "domain": config("domain = { @ };", {"address": '"A.a"'}, {
        **WISHES, "address": '"A.a"', "transit": "()", "planes": Whole(0, U8, "[ {} ]"),
        "towards": "()", "prefixes": "()", "destinations": "()", "routers": "()",
        "key": '"12345678"', "port": Whole(1, U16), "hold-time": Time(S, 3600 * S),
        "query-timeout": Time(10 * MS, 60 * S), "query-rate": Whole(1, 10**6),
        "cache-size": Whole(0, I32), "max-paths": Whole(1, I32)}),
    "transit": config(DOMAIN % "transit = ( { @ } );", {"action": '"deny"'}, TRANSIT),
    "towards": config(DOMAIN % "towards = ( { @ } );", {"to": '"B"'}, {**WISHES, "to": '"B"'}),

    "topology": Group("costs", "@", {"links": LINKS[len("links = "):-2]}, {
        "links": '( { a = "x"; b = "y"; } )', "symmetric": "false", "preferences": "{}",
        "paths": "()", "fixed": "()"}),
    "link": Group("topology", "links = ( { @ } );", ENDS, {
        **ENDS, "delay": Time(0, 17 * S), "bandwidth": Whole(1, 10**15), "flaps": Whole(0, I32),
        "cost": Whole(1, U16), "reverse-cost": (Whole(1, U16), {"cost": 1}),
        "fixed": ("true", {"cost": 1}), "colors": '[ "c" ]', "a-interface": Whole(0, U32),
        "b-interface": Whole(0, U32)}),
    "fixed": Group("costs", LINKS + "symmetric = false; fixed = ( { @ } );", ENDS, {
        **ENDS, "cost": Whole(1, U16), "reverse-cost": Whole(1, U16)}),
    "preferences": Group("costs", LINKS + "preferences = { @ };", {}, {
        "primary": "{ delay = 1; }", "secondary": "{ delay = 1; }", "pairs": "()"}),
    "preference": Group("costs", LINKS + "preferences = { primary = { @ }; };", {},
                        weights(["delay", "bandwidth", "stability"], 10**9)),
    "pair": Group("costs", LINKS + "preferences = { pairs = ( { @ } ); };", PAIR,
                  {**PAIR, "secondary": "{ delay = 1; }"}),
    "path": Group("costs", LINKS + "paths = ( { @ } );", {}, {
        "primary": '[ "x", "y" ]', "equal": '( [ "x", "y" ], [ "x", "z", "y" ] )',
        "secondary": ('[ "x", "z", "y" ]', {"primary": '[ "x", "y" ]'})}),

    "domains": Group("domains", "@", {"domains": DOMAINS[len("domains = "):-2]},
                     {"domains": DOMAINS[len("domains = "):-2], "links": "()"}),
    "domains_domain": Group("domains", 'domains = ( { address = "A.b"; }, { @ } );',
                            {"address": '"A.a"'}, {**WISHES, "address": '"A.a"', "transit": "()",
                                                   "planes": Whole(0, U8, "[ {} ]")}),
    "domains_link": Group("domains", DOMAINS + "links = ( { @ } );", BORDER, {
        **BORDER, "cost": Whole(0, U24), "delay": Time(1, U24),
        "bandwidth": Whole(1, 2**63 - 1, '"{}"')}),
}

NODES = "NODES 2\nlabel x y\na 1 1\nb 2 2\nEDGES 2\nlabel src dest weight bw delay\n"
GRAPHML = "<graphml><key id='k' attr.name='%s'/><graph><node id='a'/>\n%s</graph></graphml>"
NODE = "<node id='b'><data key='k'>@</data></node>"
AUT_NUM = "as-set: AS-OTHER\n\naut-num: AS1\n"
BGP = "local_domain is_a [us].\nasn of us is_a 1.\nadjacent_domain is_a [x].\n"

NUMBERS = [
    ("config", "router-id = 1;\ncolors = { red = @; };", Whole(0, 63)),
    ("config", "router-id = 1;\nlabels = { first = @; };", Whole(16, 2**20 - 1, "{:#x}")),
    ("config", "router-id = 1;\nlabels = { first = @; };", Whole(16, 2**20 - 1, "{}L")),
    ("config", "router-id = 1;\nlabels = { first = @; };", Whole(16, 2**20 - 1, "{}.0")),
    ("config", 'router-id = 1;\nospf = { areas = ( { id = "0.0.0.@"; } ); };', Whole(0, U8)),
    ("config", "router-id = 1;\n" + PLANE % 'match = ( { port = "1-@"; } );', Whole(1, U16)),
    ("topology", NODES + "e 0 0 1 1 1\ne @ @ 1 1 1\n", Whole(0, 1)),
    ("topology", NODES + "e 0 1 @ 1 1\ne 1 0 1 1 1\n", Whole(1, U16)),
    ("topology", NODES + "e 0 1 1 @ 1\ne 1 0 1 1 1\n", Whole(1, 10**12)),
    ("topology", NODES + "e 0 1 1 1 @\ne 1 0 1 1 1\n", Whole(0, 17 * S)),
    ("topology", GRAPHML % ("Latitude", NODE), Whole(-90, 90)),
    ("topology", GRAPHML % ("Longitude", NODE), Whole(-360, 360)),
    ("topology", GRAPHML % ("LinkSpeedRaw", "<node id='b'/><edge source='a' target='b'>"
                            "<data key='k'>@</data></edge>"), Whole(0, 10**15)),
    ("policy", BGP + "asn of x is_a 2.\nallow_transit_packet from x priority @.",
     Whole(-10**6, 10**6)),
    ("policy", BGP + "asn of x is_a '@'.\navoid_route_through x.", Whole(1, U32)),
    ("policy", BGP + "asn of x is_a 2.\naddress of x is_a ['0.0.0.0/@'].\n"
     "prohibit_transit_packet to x.", Whole(0, 32)),
    ("rpsl", "as-set: AS-OTHER\n\naut-num: AS@", Whole(0, U32)),
    ("rpsl", AUT_NUM + "import: from AS@.1 accept ANY", Unsigned(0, U16)),
    ("rpsl", AUT_NUM + "import: from AS2 accept AS1.@", Whole(0, U16)),
    ("rpsl", AUT_NUM + "import: from AS2 accept { 0.0.0.0/0^@ }", Whole(0, 32)),
    ("rpsl", AUT_NUM + "mp-import: from AS2 accept { ::/0^0-@ }", Whole(0, 128)),
    ("rpsl", AUT_NUM + "last-modified: 2024-01-01T00:@:00Z", Whole(0, 59, "{:02}")),
    ("rpsl", AUT_NUM + "changed: ops 2024@01", Whole(1, 12, "{:02}")),
    ("rpsl", "as-set: AS-A\nmembers: AS@", Unsigned(0, U32)),
    ("rpsl", AUT_NUM + "\nroute: 0.0.0.0/@\norigin: AS1", Whole(0, 32)),
    ("rpsl", AUT_NUM + "\nroute6: ::/@\norigin: AS1", Whole(0, 128)),
    ("rpsl", AUT_NUM + "\nroute: 0.0.0.0/0\norigin: AS@", Whole(0, U32)),
    *(("batch", f"# a comment\n{command} {STOP}\n", Whole(low, high)) for command, low, high in [
        ("ilm add @", 16, 2**20 - 1), ("ilm add 16 nhlfe @", 1, U32), ("ilm add 16 plane @", 0, U8),
        ("nhlfe add @", 1, U32), ("nhlfe add 1 branch reenter label 16/@", 0, 2**20 - 1),
        ("nhlfe add 1 guard merge primary @", 16, 2**20 - 1), ("ftn add plane @", 0, U8),
        ("nhlfe add 1 guard merge standby @", 16, 2**20 - 1), ("ftn add nhlfe @", 1, U32),
        ("rule add priority @", 0, U32), ("rule add plane @", 0, U8), ("rule add dscp @", 0, 63),
        ("rule add protocol @", 0, U8), ("rule add port @", 1, U16), ("rule add port 1-@", 1, U16),
        ("rule add source ::/@", 0, 128), ("reload --confirm @", 1, 86400),
        ("explain 192.0.2.1 232.1.1.1 port @", 1, U16), ("ping 192.0.2.1 232.1.1.1 wait @", 1, 30),
        ("ping 192.0.2.1 232.1.1.1 size @", 0, 9000), ("ping 192.0.2.1 232.1.1.1 count @", 1, 250),
    ]),
]

# The fault is on the last line.
MISSPELT = [
    ("topology", "NODES 1\na 1 1\nEGDES 0", '"EDGES"'),
    ("topology", "NODES 1\nlabel x z", '"label x y"'),
    ("topology", GRAPHML % ("label", "<egde/>"), "<edge>"),
    ("topology", GRAPHML % ("label", "<node id='b'><data key='kk'/></node>"), '"kk"'),
    ("topology", GRAPHML % ("label", "<edge source='a' traget='a'/>"), "target"),
    ("policy", "a is_a b.\na isa c.", "is_a"),
    ("policy", "a is_a b.\navoid_route_thruogh a.", "avoid_route_through"),
    ("policy", "a is_a b.\nallow_transit_packet form a.", '"from"'),
    ("policy", "a is_a b.\nallow_transit_packet from a priorty 1.", '"priority"'),
    ("rpsl", AUT_NUM + "\naut-nmu: AS2", "'aut-num'"),
    ("rpsl", AUT_NUM + "improt: from AS2 accept ANY", "'import'"),
    ("rpsl", AUT_NUM + "MP_EXPORT: to AS2 announce ANY", "'mp-export'"),
    ("rpsl", AUT_NUM + "import: from AS2 acept ANY", "'accept' at 'acept"),
    ("rpsl", AUT_NUM + "mp-import: afi ipv6.unicats from AS2 accept ANY", "ipv6.unicast"),
    ("rpsl", "as-set: AS-A\nmember: AS1", "'members'"),
    ("rpsl", "route-set: RS-A\nmbrs-by-reff: ANY", "'mbrs-by-ref'"),
    ("batch", "\nilm add 16 nhfle 1", '"nhlfe"'),
    ("batch", "\nrlue add", '"rule"'),
]


@ktap.case
def every_documented_key_is_walked_and_every_key_is_documented(folder):
    pages = [(manual.DOCUMENTATION / f"{name}.md").read_text() for name in (
        "configuration", "bfd", "ospf-areas", "ospf-maintenance", "superdomains", "topology",
        "limits")]
    walked = {key for group in GROUPS.values() for key in group.keys}
    tables = re.findall(r"(?m)^\| Key(?: of `domain`)? \|.*\n((?:\|.*\n)+)", "".join(pages))
    documented = {key for table in tables for row in table.splitlines()
                  for key in re.findall(r"`([\w-]+)`", row.split("|")[1])}
    assert len(documented) > 100, documented
    ktap.equal(documented - walked, set(), "not walked")
    # Its table of keys is of JSON.
    pages.append((manual.DOCUMENTATION / "costs.md").read_text())
    ktap.equal(walked - set(re.findall(r'[\w-]+(?=`| =|")', "".join(pages))), set(), "not told")


for name, group in GROUPS.items():
    ktap.case(group.check, f"keys_of_{name}")


def check_numbers(kind, folder):
    for _, template, values in filter(lambda row: row[0] == kind, NUMBERS):
        check_values(folder, kind, template, values)


for kind in dict.fromkeys(row[0] for row in NUMBERS):
    ktap.case(functools.partial(check_numbers, kind), f"numbers_of_{kind}")


@ktap.case
def a_misspelt_word_is_named_with_its_line(folder):
    for kind, text, hint in MISSPELT:
        found = faults(folder, kind, text)
        assert hint in found.get(text.count("\n") + 1, ""), (text, found)


class Scratch(tempfile.TemporaryDirectory):
    def __enter__(self):
        Path(self.name, "empty").touch()
        return Path(self.name)


ktap.main(lambda: Scratch(prefix="mplane-"))
