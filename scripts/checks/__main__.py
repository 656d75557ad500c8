"""Checks guaranteed bounds or all verbs on seeded systems, or that tests notice a missing error term."""

import argparse
import multiprocessing
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from checks.mutants import survivors
from jaxstandby.runtime.cores import usable_cores
from tests import group_soundness, soundness, verb_soundness


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/soundness", description=__doc__)
    parser.add_argument("--systems", type=int, default=2000, metavar="N")
    parser.add_argument("--processes", type=int, default=usable_cores(), metavar="N")
    parser.add_argument("--groups", action="store_true", help="subsystems with several running units")
    parser.add_argument("--verbs", action="store_true", help="run every verb, and set it against evaluate")
    parser.add_argument("--mutants", action="store_true", help="leave out each error term in turn")
    parser.add_argument("--tests", action="store_true", help="run the repeats that scripts/test leaves out")
    arguments = parser.parse_args()
    if arguments.tests:
        sys.exit(subprocess.call([sys.executable, "-m", "pytest", "-m", "long", f"-n{arguments.processes}"]))
    if arguments.mutants:
        sys.exit(bool(survivors(arguments.groups)))
    check = group_soundness.check if arguments.groups else soundness.check
    check = verb_soundness.check if arguments.verbs else check
    sys.exit(bool(violations(check, arguments.systems, arguments.processes)))


def violations(check: Callable[[int], Any], systems: int, processes: int) -> int:
    found = values = 0
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for done, (lines, compared, *_) in enumerate(pool.map(check, range(systems)), start=1):
            found, values = found + len(lines), values + compared
            print(*lines, sep="\n", end="\n" * bool(lines))
            if done % 100 == 0 or done == systems:
                print(f"{done:,} systems, {values:,} comparisons, {found:,} violations", flush=True)
    return found


if __name__ == "__main__":
    main()
