# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeds, a dictionary and a command line for a fuzz target."""

import ast
import re
import shutil
import subprocess
from pathlib import Path

from targets import TARGETS

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build/fuzz"
LITERAL = r'"(?:[^"\\\n]|\\.)*"'
LONGEST_WORD = 32
EXTREMES = {str(number) for bits in (0, 16, 31, 32, 63) for number in (2**bits - 1, -2**bits)}
# Far above what any input needs, even on a loaded machine: past these it is a hang or a blow-up.
LIMITS = ["-timeout=120", "-rss_limit_mb=2048", "-malloc_limit_mb=256"]


def expand(folder, patterns):
    return [path for pattern in patterns.split() for path in sorted(folder.glob(pattern))]


def sources(name):
    return [path for path in expand(ROOT / "daemon", TARGETS[name].files) if path.name != "main.c"]


def c_strings(path):
    """Each run of string literals, joined as the compiler joins them, with macros expanded."""
    code = subprocess.run(["cpp", "-P", "-w"], check=True, capture_output=True, errors="replace",
                          input=re.sub(r"(?m)^#include.*", "", path.read_text())).stdout
    for run in re.findall(rf"'\\?.'|((?:{LITERAL}\s*)+)", code):
        joined = "".join(literal[1:-1] for literal in re.findall(LITERAL, run))
        yield joined.encode().decode("unicode_escape", "replace").encode("latin-1", "replace")


def texts(path):
    if path.suffix == ".c":
        return list(c_strings(path))
    if path.suffix == ".md":
        commands = re.sub(rb"(?m)^(\$ )?mplane (-\w )*", b"", path.read_bytes())
        return re.findall(rb"(?ms)^```\w*\n(.*?)^```$", commands)
    if path.suffix == ".py":
        nodes = ast.walk(ast.parse(path.read_text()))
        return [node.value.encode(errors="replace") for node in nodes
                if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    # The files that an example includes follow it, after form feeds.
    text = path.read_bytes()
    return [b"\f".join([text, *((path.parent / name.decode()).read_bytes()
                                for name in re.findall(rb"(?m)^include '(.*)'", text))])]


def write_seeds(name, folder):
    target = TARGETS[name]
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    subprocess.run([BUILD / name, f"--seeds={folder}"], check=True)
    found = {text for path in expand(ROOT, target.texts) for text in texts(path)
             if re.search(target.mark.encode(), text)}
    for number, text in enumerate(sorted(found)):
        if target.lead and target.lead.split()[0].encode() not in text:
            text = f"{target.lead}\n".encode() + text
        (folder / f"text-{number:04}").write_bytes(text)
    return sorted(folder.iterdir())


def write_dictionary(name, path):
    """The words that the parser's own source quotes; for a binary format, its numbers."""
    words = set()
    for source in sources(name):
        if TARGETS[name].binary:
            for header in (source, *source.parent.glob("*.h")):
                words.update(re.sub("(..)", r"\\x\1", digits) for digits in re.findall(
                    r"\b0x([0-9a-f]{4}|[0-9a-f]{8})U?\b", header.read_text()))
        else:
            words.update(re.findall(rf'(?<!#include )"([\w :<>.-]{{2,{LONGEST_WORD}}})"',
                                    source.read_text(), re.ASCII))
    path.write_text("".join(f'"{word}"\n' for word in sorted(words | EXTREMES)))


def command(name, folder):
    """Prepare a folder for a run, and return the command that starts one."""
    seeds = write_seeds(name, folder / "seeds")
    assert seeds, f"{name} has no seeds"
    # A list, since the order of a folder's files differs between machines.
    (folder / "seeds.list").write_text(",".join(map(str, seeds)))
    write_dictionary(name, folder / "dictionary")
    # The entropic schedule would take a third of the time, with a whole router's many edges.
    return [BUILD / name, f"-seed_inputs=@{folder}/seeds.list", f"-dict={folder}/dictionary",
            f"-artifact_prefix={folder}/", f"-max_len={TARGETS[name].max_len}", "-len_control=0",
            "-print_final_stats=1", "-reload=0", "-entropic=0", "-print_funcs=0", *LIMITS]


def executions(log):
    """How many inputs the run that wrote this log tried."""
    counts = re.findall(r"(?m)^(?:#|stat::number_of_executed_units: )(\d+)\s", log)
    return max(map(int, counts), default=0)
