# SPDX-License-Identifier: GPL-2.0-or-later
"""Finding the project's programs, running commands and waiting for conditions."""

import os
import shlex
import shutil
import subprocess
import time
from pathlib import Path
from typing import Callable, Optional, Sequence, TypeVar, Union

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
# Only a failure waits this long, so it allows for an emulator on a busy machine.
PATIENCE = float(os.environ.get("MPLANE_PATIENCE", 120))

Command = Union[str, Sequence[object]]
T = TypeVar("T")


class LabError(Exception):
    """A failure whose message is fit to show to the user."""


def program(name: str) -> str:
    """The path of a program: as built in this checkout, or else as installed."""
    found = shutil.which(name, path=os.pathsep.join(
        [str(BUILD / "bin"), *os.get_exec_path(), "/usr/sbin", "/sbin"]))
    if not found:
        raise LabError(f"{name} is neither in {BUILD / 'bin'} nor on PATH")
    return found


def argv(command: Command) -> list[str]:
    """A string is split into words as the shell would, but nothing in it is expanded."""
    words = shlex.split(command) if isinstance(command, str) else [str(word) for word in command]
    return [program(words[0]), *words[1:]]


def run(command: Command, input: Optional[str] = None, check: bool = True,
        timeout: float = PATIENCE) -> "subprocess.CompletedProcess[str]":
    """Run a command to its end and capture what it prints."""
    result = subprocess.run(argv(command), input=input or "", capture_output=True, text=True,
                            errors="replace", timeout=timeout)
    if check and result.returncode:
        raise LabError(f"{shlex.join(result.args)}: exit status {result.returncode}\n"
                       f"{(result.stderr or result.stdout).rstrip()}")
    return result


def poll(condition: Callable[[], Optional[T]], timeout: float) -> Optional[T]:
    deadline = time.monotonic() + timeout
    pause = 0.02
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(pause)
        pause = min(pause * 1.5, 0.5)
    return value


def wait_for(condition: Callable[[], Optional[T]], what: str = "a condition",
             timeout: float = PATIENCE) -> T:
    """Poll until the condition gives a true value, and return that."""
    if value := poll(condition, timeout):
        return value
    raise LabError(f"timed out after {timeout:g} s waiting for {what}")


def wait_until_none(obstacle: Callable[[], Optional[str]], what: str,
                    timeout: float = PATIENCE) -> None:
    """Like wait_for(), for a function that says what is still wrong; a timeout quotes it."""
    last: Optional[str] = None

    def gone() -> bool:
        nonlocal last
        last = obstacle()
        return last is None

    if not poll(gone, timeout):
        raise LabError(f"timed out after {timeout:g} s waiting for {what}: {last}")
