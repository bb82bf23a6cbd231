# SPDX-License-Identifier: GPL-2.0-or-later
"""The code blocks of the documentation, and running the tutorial's."""

import re
import tempfile
from pathlib import Path

import netns

DOCUMENTATION = netns.ROOT / "Documentation"


def blocks(page, language=""):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text())
    return [text for marked, text in found if marked == language]


def run_tutorial():
    """Run it as the reader would, with its namespaces private, and check what it says happens."""
    script = "\n".join(blocks(DOCUMENTATION / "tutorial.md", "sh"))
    private = ("set -e; mkdir -p /run/netns; mount -t tmpfs tmpfs /run/netns\n"
               "cd $0; export STATE_DIRECTORY=$0\n")
    with tempfile.TemporaryDirectory() as folder:
        result = netns.run(["timeout", 3 * netns.PATIENCE, "unshare", "--mount", "bash", "-c",
                            private + script, folder], check=False, timeout=4 * netns.PATIENCE)
        logs = "".join(log.read_text() for log in sorted(Path(folder).glob("*.log")))
    story = result.stdout + result.stderr + logs
    assert result.returncode == 0, story
    assert "nobody has joined" in result.stdout, story
    assert len(re.findall(r"\b0/ *10\d \(0%\)", result.stdout)) == 2, story

    _, at_r2, at_r3 = re.split(r"(?m)^LABEL +NHLFE.*$", result.stdout)
    assert planes_with_traffic(at_r2) == ["128"], story
    assert planes_with_traffic(at_r3) == ["0", "128"], story


def planes_with_traffic(table):
    rows = [line.split() for line in table.strip().splitlines()]
    return sorted(plane for *_, plane, packets, _, _ in rows if int(packets) >= 100)
