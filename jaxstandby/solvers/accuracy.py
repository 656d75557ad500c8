"""How accurate a continuous-time result must be, and whether some lattices have reached that."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Outcome
from jaxstandby.numerics.extrapolation import extrapolate
from jaxstandby.solvers.walks import Walk
from jaxstandby.stages import lattice
from jaxstandby.stages.rule import Goal

ACCURACY = 1e-6
"""Absolute for reliability and relative for cost."""
RELATIVE = 5e-4
"""For unreliabilities down to `_SMALLEST`: three significant digits."""
_SMALLEST = 1e-16
_SAFETY = 5
"""An estimated error must be this many times within its aim."""
_FIRST_DIGIT = 0.01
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
        has_a_digit = self.error <= _FIRST_DIGIT * self.value or self.steps >= _CHEAP_STEPS or not self.value
        return self.excess * _SAFETY <= 1 and has_a_digit


def estimate_of(walks: Sequence[Walk], goal: Goal) -> Estimate:
    """Return the `goal` in continuous time, from `walks` that are finest first.

    What hangs on one step, and does not shrink with the step, counts as error in full.
    """
    value, error = map(float, extrapolate([one.totals[goal.row] for one in walks], goal is Goal.FAILURE))
    if len(walks) > 1:
        fine, coarse = (one.straddling[goal.row] for one in walks[:2])
        error = max(error, float(fine[fine > lattice.SHRINKING * coarse].sum()))
    return Estimate(value, error, float(aimed_error(goal, value)), len(walks[0].failing) - 1)


def is_accurate(goal: Goal, values: Floats, errors: Floats) -> np.ndarray:
    """Return which estimated `errors` from elsewhere are small enough for these `values` of the goal."""
    return (errors * _SAFETY <= aimed_error(goal, values)) & (errors <= _FIRST_DIGIT * values)


def solution(cost: Estimate, failure: Estimate, possible: Interval, steps: int) -> Solution:
    """Join two estimates, with the cost kept within what is `possible`, and a notice if either is poor."""
    if (excess := max(cost.excess, failure.excess)) > 1:
        rounded = 10 ** math.ceil(math.log10(excess))  # so that results which are alike share one notice
        notify(
            f"a continuous-time result did not settle: its estimated error is up to {rounded:,.7g} "
            "times the usual limit. Guaranteed bounds are not affected."
        )
    unreliability = min(failure.value, 1.0)
    return Solution(
        Outcome(min(max(cost.value, possible.lo), possible.hi), 1 - unreliability, unreliability),
        steps,
        (max(cost.error, cost.aim), max(failure.error, failure.aim)),
    )


def aimed_error(goal: Goal, value: Any) -> Any:
    """Return the error that the usual accuracy allows in this `value` of the goal, elementwise."""
    if goal is Goal.COST:
        return ACCURACY * abs(value) + 1e-300
    return np.minimum(ACCURACY, RELATIVE * np.maximum(value, _SMALLEST))
