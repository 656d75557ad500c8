"""Checks guaranteed bounds or all verbs on seeded systems, or that tests notice a missing error term."""

import argparse
import multiprocessing
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from scipy import stats

from checks.mutants import survivors
from jaxstandby.runtime.cores import usable_cores
from jaxstandby.simulation.ranges import CONFIDENCE
from tests import (
    group_soundness,
    plant_soundness,
    rare_soundness,
    repair_soundness,
    soundness,
    verb_soundness,
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/soundness", description=__doc__)
    parser.add_argument("--systems", type=int, default=2000, metavar="N")
    parser.add_argument("--processes", type=int, default=usable_cores(), metavar="N")
    parser.add_argument("--groups", action="store_true", help="subsystems with several running units")
    parser.add_argument("--plants", action="store_true", help="diagrams with common causes and ages")
    parser.add_argument("--repair", action="store_true", help="subsystems that are repaired")
    parser.add_argument("--rare", action="store_true", help="how often simulated ranges hold tiny truths")
    parser.add_argument("--verbs", action="store_true", help="run every verb, and set it against evaluate")
    parser.add_argument("--mutants", action="store_true", help="leave out each error term in turn")
    parser.add_argument("--tests", action="store_true", help="run the repeats that scripts/test leaves out")
    arguments = parser.parse_args()
    if arguments.tests:
        sys.exit(subprocess.call([sys.executable, "-m", "pytest", "-m", "long", f"-n{arguments.processes}"]))
    if arguments.mutants:
        sys.exit(bool(survivors(arguments.groups)))
    if arguments.rare:
        sys.exit(not covers(arguments.systems, arguments.processes))
    check = group_soundness.check if arguments.groups else soundness.check
    check = plant_soundness.check if arguments.plants else check
    check = repair_soundness.check if arguments.repair else check
    check = verb_soundness.check if arguments.verbs else check
    sys.exit(bool(violations(check, arguments.systems, arguments.processes)))


def violations(check: Callable[[int], Any], systems: int, processes: int) -> int:
    found = values = 0
    widest = 0.0
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for done, (lines, compared, *more) in enumerate(pool.map(check, range(systems)), start=1):
            found, values = found + len(lines), values + compared
            widest = max(widest, more[0]) if check in (plant_soundness.check, repair_soundness.check) else 0
            print(*lines, sep="\n", end="\n" * bool(lines))
            if done % max(systems // 20, 1) == 0 or done == systems:
                print(f"{done:,} systems, {values:,} comparisons, {found:,} violations", flush=True)
    if widest:
        print(f"with ±10 %, guaranteed reliability is at most {widest:.3f} times as wide as attained")
    return found


def covers(runs: int, processes: int) -> bool:
    """Whether the ranges miss no more often than their confidence allows, and none is too wide."""
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        found = list(pool.map(rare_soundness.run, range(runs)))
    for kind in dict.fromkeys(one.kind for one in found):
        own = [one for one in found if one.kind == kind]
        print(
            f"{kind}: {sum(one.holds for one in own)} of {len(own)} ranges hold the truth; their ends are "
            f"within a factor of {max(one.factor for one in own):.3g}; the largest error is "
            f"{max(abs(one.trial.unreliability / one.truth - 1) for one in own):.1%}"
        )
    faults = [one for one in found if not one.holds or one.factor > rare_soundness.WIDEST]
    print(*faults, sep="\n", end="\n" * bool(faults))
    allowed = stats.binom.ppf(0.99, runs, 1 - CONFIDENCE)
    return len(faults) <= allowed and all(one.factor <= rare_soundness.WIDEST for one in faults)


if __name__ == "__main__":
    main()
