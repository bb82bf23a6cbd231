#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual: its example configurations, its links, its manual pages, and bash completion."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import manual
import netns

PAGES = [netns.ROOT / "README.md", *sorted(manual.DOCUMENTATION.rglob("*.md"))]
PACKAGING = netns.ROOT / "scripts" / "packaging"
SECTIONS = r"(?m)^(router-id|interfaces|planes|ospf|ldp|bfd|membership|domain|labels) *="


def configurations():
    """Whole files, and excerpts of whole sections, to which only the router ID need be added."""
    shipped = (PACKAGING / "mplaned.conf").read_text()
    yield "mplaned.conf", shipped
    yield "mplaned.conf, uncommented", re.sub(r"# (\{ name)", r"\1", shipped)
    for page in PAGES:
        for script in manual.blocks(page, "sh"):
            for text in re.findall(r"(?ms)\.conf <<'END'\n(.*?)^END$", script):
                yield page.name, text
        unmarked = [text for text in manual.blocks(page) if re.search(SECTIONS, text)]
        for text in manual.blocks(page, "conf") + unmarked:
            yield page.name, text if "router-id" in text else text + 'router-id = "192.0.2.1";'


@ktap.case
def every_example_configuration_is_accepted():
    examples = list(configurations())
    assert len(examples) >= 7
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(manual.DOCUMENTATION / "examples", folder, dirs_exist_ok=True)
        path = Path(folder, "example.conf")
        for place, text in examples:
            path.write_text(text)
            result = netns.run(["mplaned", "-n", "-f", path], check=False)
            ktap.equal(result.stderr, "", f"{place}: {text[:60]!r}")


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", page.read_text())}


@ktap.case
def every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text())
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    ktap.equal(broken, [])


@ktap.case
def the_manual_pages_are_sound():
    netns.require_programs("lowdown", "man")
    for title, source, word in (("mplane.8", "cli.md", "graft"),
                                ("mplaned.8", "daemon.md", "SIGHUP"),
                                ("mplaned.conf.5", "configuration.md", "hello-interval")):
        roff = netns.run([PACKAGING / "manpage", title, "a summary", "1"],
                         (manual.DOCUMENTATION / source).read_text()).stdout
        shown = netns.run("man --warnings --no-hyphenation -E utf8 -l -", roff)
        ktap.equal(shown.stderr, "", f"warnings on {title}")
        assert word in shown.stdout and "| ---" not in shown.stdout and "](" not in shown.stdout


def completions(line):
    script = '''. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _mplane "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"'''
    return netns.run(["bash", "-c", script, PACKAGING / "completion.bash", netns.program("mplane"),
                      *line.split(" ")]).stdout.split()


@ktap.case
def bash_completes_commands_keywords_and_devices():
    for line, expected in (("nh", ["nhlfe"]), ("-j -s @x ex", ["explain"]), ("-js", ["-json"]),
                           ("show tr", ["trees"]), ("show ldp b", ["bindings"]),
                           ("sh ospf d", ["database"]), ("ilm a", ["add"]),
                           ("ilm add 100 n", ["nhlfe"]), ("rule add priority 1 ds", ["dscp"]),
                           ("reload --d", ["--dry-run"]), ("show trees ", [])):
        ktap.equal(completions(line), expected, line)
    assert "lo" in completions("nhlfe add 1 branch dev ")


ktap.main()
