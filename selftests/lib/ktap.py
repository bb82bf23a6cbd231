# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs a file's test cases and prints KTAP. Names on the command line select cases.

    @ktap.case
    def copies_reach_every_branch():
        ktap.equal(count(), 3)

    ktap.main()
"""

import contextlib
import ctypes
import io
import multiprocessing
import os
import signal
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor

PR_SET_PDEATHSIG = 1

cases = {}


class Skip(Exception):
    pass


def case(function, name=None):
    """Register a case, as a decorator or, for a generated case, as a call with a name."""
    name = name or function.__name__
    if name in cases:
        raise ValueError(f"two cases are named {name}")
    cases[name] = function
    return function


def skip(reason):
    raise Skip(reason)


def note(text):
    for line in str(text).splitlines():
        print(f"# {line}", flush=True)


def equal(actual, expected, what="value"):
    if actual != expected:
        raise AssertionError(f"{what}: got {actual!r}, expected {expected!r}")


def attempt(function):
    """Return the verdict and the directive that follows the case's name."""
    try:
        function()
    except Skip as reason:
        return "ok", f" # SKIP {reason}"
    except Exception:
        note(traceback.format_exc())
        return "not ok", ""
    return "ok", ""


def run_case(name, *arguments):
    start = time.monotonic()
    result = attempt(lambda: cases[name](*arguments))
    if (seconds := time.monotonic() - start) >= 1:
        note(f"{name}: {seconds:.1f} s")
    return result


def run_apart(name):
    """In a worker, which must end when it or its parent is told to, and not take another case."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
    try:
        with contextlib.redirect_stdout(io.StringIO()) as notes:
            return run_case(name), notes.getvalue()
    except (SystemExit, KeyboardInterrupt):
        os._exit(1)


def side_by_side(names, jobs):
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork")) as pool:
        for result, notes in pool.map(run_apart, names):
            print(notes, end="")
            yield result


def main(setup=None, jobs=1):
    """Run the cases and exit.

    `setup` runs once, first; if it returns a context manager, the cases run inside it and are
    each given its value. If it skips or fails, so does every case. Cases that take no such value
    and mostly wait may run in several processes, `jobs` at a time.
    """
    names = sys.argv[1:] or list(cases)
    if not set(names) <= set(cases):
        print(f"usage: {sys.argv[0]} [CASE...]", *cases, sep="\n  ", file=sys.stderr)
        sys.exit(2)
    print(f"KTAP version 1\n1..{len(names)}", flush=True)
    failed = False
    with contextlib.ExitStack() as stack:
        arguments = []

        def prepare():
            if setup and (manager := setup()) is not None:
                arguments.append(stack.enter_context(manager))

        prepared = attempt(prepare)
        if prepared != ("ok", ""):
            results = [prepared] * len(names)
        elif jobs > 1:
            results = side_by_side(names, jobs)
        else:
            results = (run_case(name, *arguments) for name in names)
        for number, (name, (verdict, directive)) in enumerate(zip(names, results), 1):
            print(f"{verdict} {number} {name}{directive}", flush=True)
            failed |= verdict != "ok"
    sys.exit(int(failed))
