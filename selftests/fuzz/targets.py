# SPDX-License-Identifier: GPL-2.0-or-later
"""What each fuzz target reads, and where its seeds come from."""

from dataclasses import dataclass


@dataclass
class Target:
    files: str  # the parser, and what acts on its result: patterns under daemon/
    replay: int  # executions in the seeded replay
    texts: str = ""  # examples, pages of the manual and tests, whose texts are the seeds
    mark: str = ""  # a pattern that tells this target's texts from the others in those files
    max_len: int = 4096
    binary: bool = False
    lead: str = ""  # a line that makes a whole file of a text that lacks its first word


SCRIPT = 16384

TARGETS = {
    "ospf": Target("ospf/*.c", 100, max_len=SCRIPT, binary=True),
    "ldp": Target("ldp/*.c", 100, max_len=SCRIPT, binary=True),
    "bfd": Target("bfd/*.c", 100, max_len=SCRIPT, binary=True),
    "membership": Target("membership/*.c", 100, max_len=SCRIPT, binary=True),
    "echo": Target("echo/*.c", 100, max_len=SCRIPT, binary=True),
    "superdomain": Target("superdomain/*.c", 100, max_len=SCRIPT, binary=True),
    "control": Target(
        "linux/control_server.c mplaned/commands.c mplaned/re*.c router/explain.c router/ping.c "
        "router/show.c", 100),
    "rpsl": Target(
        "tools/irr/*.c", 500,
        "Documentation/examples/irr/*.rpsl Documentation/irr.md selftests/unit/test_irr_*.py",
        r"(?m)^ *(aut-num|route6?|[a-z]+-set|(mp-)?(im|ex)port):", lead="aut-num: AS1"),
    "policy": Target(
        "policy/*.c tools/policy/*.c", 2000,
        "Documentation/examples/*.policy Documentation/examples/*.knowledge "
        "Documentation/policy.md selftests/unit/test_policy*",
        r"is_a|_packet|_route|include"),
    "topology": Target(
        "tools/topology/*.c", 5000,
        "Documentation/examples/*.topology Documentation/topology.md scripts/demo.topology "
        "selftests/unit/test_topology.c",
        r"links|NODES|<graph"),
    "domains": Target(
        "tools/domains/*.c", 1000,
        "Documentation/examples/*.domains Documentation/superdomains.md "
        "selftests/unit/test_domains_tool.py",
        r"domains *="),
    "config": Target(
        "config/*.c", 1000,
        "Documentation/*.md scripts/packaging/mplaned.conf selftests/unit/test_config*.c",
        r"(?m)^[a-z-]+ = .*[;({]", lead='router-id = "10.255.0.1";'),
    "batch": Target(
        "cli/*.c", 2000,
        "Documentation/*.md selftests/unit/test_cli.py selftests/net/test_cli*.py",
        r"(?m)^(dev|nhlfe|ilm|ftn|rule|show|explain|ping|trace|draw|reload|debug|stats|metrics)\b"),
    "state": Target("linux/state_file.c ospf/restart.c", 100, max_len=512),
}
