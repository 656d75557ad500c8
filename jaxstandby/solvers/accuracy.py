"""From lattices to continuous time, with an estimate of the error.

A lattice is solved at four or more step sizes, and each neighbouring pair is extrapolated (Richardson).
The differences between the extrapolations estimate the error; the step shrinks until they are small enough.
"""

import itertools
import math
from typing import NamedTuple

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Outcome
from jaxstandby.stages import lattice
from jaxstandby.stages.rule import Goal

ACCURACY = 1e-6
"""Absolute for reliability and relative for cost."""
RELATIVE = 5e-4
"""For unreliabilities down to `_SMALLEST`: three significant digits."""
_SMALLEST = 1e-16
_SAFETY = 5
"""An estimated error must be this many times within its aim."""
FIRST_LEVELS = 4
_CHEAP_STEPS = 2048


class Solution(NamedTuple):
    outcome: Outcome
    steps: int
    """The finest lattice that it took."""
    errors: tuple[float, float]
    """What to allow for in the cost and in the unreliability: the accuracy aimed at, or more if missed."""


class Estimate(NamedTuple):
    value: float
    error: float
    aim: float
    steps: int

    @property
    def excess(self) -> float:
        return self.error / self.aim

    @property
    def is_settled(self) -> bool:
        """Below `_SMALLEST`, nothing is promised, but a first digit is had where it comes cheaply."""
        has_a_digit = self.error <= 0.01 * self.value or self.steps >= _CHEAP_STEPS or not self.value
        return self.excess * _SAFETY <= 1 and has_a_digit


class Level(NamedTuple):
    """One lattice. Arrays have a row for each goal."""

    values: Floats
    straddling: Floats
    """For each spare: the part of each goal that hangs on one step."""
    entries: int = 0
    products: int = 0


def is_accurate(goal: Goal, value: float, error: float) -> bool:
    """For an estimated error that comes from elsewhere."""
    return error * _SAFETY <= _aim(goal, value)


def solution(cost: Estimate, failure: Estimate, possible: Interval, steps: int) -> Solution:
    """With a notice, if either is less accurate than usual."""
    if (worst := max(cost, failure, key=lambda estimate: estimate.excess)).excess > 1:
        notify_unsettled("a continuous-time result", worst.excess)
    unreliability = min(failure.value, 1.0)
    return Solution(
        Outcome(min(max(cost.value, possible.lo), possible.hi), 1 - unreliability, unreliability),
        steps,
        (max(cost.error, cost.aim), max(failure.error, failure.aim)),
    )


def notify_unsettled(what: str, excess: float) -> None:
    """The excess is rounded up to a power of ten, so that results which are alike share one notice."""
    notify(
        f"{what} did not settle: its estimated error is up to {10 ** math.ceil(math.log10(excess)):,.7g} "
        "times the usual limit. Guaranteed bounds are not affected."
    )


def estimate_of(levels: list[Level], goal: Goal, steps: int) -> Estimate:
    """From levels that are finest first."""
    row = list(Goal).index(goal)
    pairs = itertools.pairwise(float(level.values[row]) for level in levels[: FIRST_LEVELS + 1])
    if goal is Goal.COST:
        value, error = _limit([fine + (fine - coarse) / 3 for fine, coarse in pairs])
    else:  # as a logarithm, which keeps it positive
        value, error = _limit([fine * math.cbrt(fine / coarse) if coarse else fine for fine, coarse in pairs])
    fine, coarse = levels[0].straddling[row], levels[1].straddling[row]
    error = max(error, float(fine[fine > lattice.SHRINKING * coarse].sum()))
    return Estimate(value, error, _aim(goal, value), steps)


def _aim(goal: Goal, value: float) -> float:
    if goal is Goal.COST:
        return ACCURACY * abs(value) + 1e-300
    return min(ACCURACY, RELATIVE * max(value, _SMALLEST))


def _limit(values: list[float]) -> tuple[float, float]:
    """Where extrapolations that are finest first lead, and an estimate of its error."""
    last, before, *earlier = (a - b for a, b in itertools.pairwise(values))
    if last and 8 < before / last < 20:  # steady at third or fourth order: the rest is a geometric series
        return values[0], abs(last) / 7
    error = max(abs(last), abs(before) / 16)
    if earlier and last and before and all(2 < ratio < 8 for ratio in (before / last, earlier[0] / before)):
        # A shape below 1 leaves a lower order, whose series is summed (Aitken).
        summed, previous = (
            values[0] + last**2 / (before - last),
            values[1] + before**2 / (earlier[0] - before),
        )
        if abs(summed - previous) < error:
            return summed, abs(summed - previous)
    return values[0], error
