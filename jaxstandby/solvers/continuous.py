"""Cost and unreliability of one chain in continuous time, at one parameter point, with error control."""

import math
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.accuracy import FIRST_LEVELS, Estimate, Solution, estimate_of, solution
from jaxstandby.solvers.walks import Walk, walk
from jaxstandby.stages import lattice, rule
from jaxstandby.stages.layouts import CallTime
from jaxstandby.stages.rule import Goal

_STEPS_A_SPARE = 8
_MOST_STEPS = 1 << 20
_MOST_NODES = 1 << 25
"""Spares × steps."""
_MOST_ENTRIES = 1 << 28
"""In the matrices of all spares that age. They take a few seconds, and so do `_MOST_PRODUCTS`."""
_MOST_PRODUCTS = 1 << 36
_FFT_FLOOR = 1e-7
"""A smaller unreliability would lose digits in an FFT, and is summed directly."""


def solve(mission: Mission, points: Points) -> Solution:
    """Return the result of a chain whose units are at these `points`."""
    chain, tau = mission.spares_at(points), mission.tau
    rest, rest_tau = rule.without_delays(chain, tau, 0)
    if rest_tau < tau / 2:
        (cost,), (failure,) = _settle(chain, tau, [Goal.COST]), _settle(rest, rest_tau, [Goal.FAILURE])
    else:
        cost, failure = _settle(chain, tau, list(Goal))
    steps = max(cost.steps, failure.steps if rest_tau >= tau / 2 else 0)
    return solution(cost, failure, rule.possible_cost(chain, tau), steps)


def value(mission: Mission, points: Points, goal: Goal) -> Estimate:
    """Return one `goal` of a chain whose units are at these `points`."""
    chain, tau = mission.spares_at(points), mission.tau
    rest = rule.without_delays(chain, tau, 0) if goal is Goal.FAILURE else (chain, tau)
    return _settle(*rest, [goal])[0]


def calls(chain: Sequence[Spare], tau: float, steps: int) -> Floats:
    """Return when each of these spares at points is called, and then the lack of one: (spares + 1, nodes)."""
    kinds, points = [spare.family for spare in chain], [spare.lo for spare in chain]
    stages = lattice.tabulate(kinds, points, np.arange(len(chain)) == 0, tau, steps)
    return np.vstack(stages.walk(lattice.at_start(steps), len(chain), exact=True))


def _settle(chain: Sequence[Spare], tau: float, goals: list[Goal]) -> list[Estimate]:
    """Shrink the step until each goal has settled, or the work is too much."""
    least = 128 if rule.ages(chain) else 256  # a matrix takes far longer than a convolution
    steps, exact = max(least, 1 << (_STEPS_A_SPARE * len(chain)).bit_length()), False
    levels = _levels(chain, tau, steps, FIRST_LEVELS, exact)
    if Goal.FAILURE in goals and levels[0].totals[Goal.FAILURE.row] < _FFT_FLOOR:
        exact = True
        levels = _levels(chain, tau, steps, FIRST_LEVELS, exact) if steps > lattice.DIRECT_WIDTH else levels
    estimates: dict[Goal, Estimate] = {}
    open_ = goals
    while True:
        estimates |= {goal: estimate_of(levels, goal) for goal in open_}
        open_ = [goal for goal in open_ if not estimates[goal].is_settled]
        room = min(_MOST_STEPS / steps, _MOST_NODES / (steps * len(chain)))
        room = min(room, math.sqrt(_MOST_ENTRIES / max(levels[0].entries, 1)))
        exact = Goal.FAILURE in open_ and estimates[Goal.FAILURE].value < _FFT_FLOOR
        if exact and 4 * levels[0].products > _MOST_PRODUCTS:
            open_, exact = [goal for goal in open_ if goal is Goal.COST], False
        if not open_ or room < 2:
            return [estimates[goal] for goal in goals]
        far = max(estimates[goal].excess for goal in open_) > 2 and not (exact or levels[0].entries)
        added = 2 if far and room >= 4 else 1
        steps <<= added
        levels = [*_levels(chain, tau, steps, added, exact), *levels]


def _levels(chain: Sequence[Spare], tau: float, steps: int, count: int, exact: bool) -> list[Walk]:
    return walk(CallTime(1, steps), chain, tau, count, exact, rule.calls_in_time(chain, tau))
