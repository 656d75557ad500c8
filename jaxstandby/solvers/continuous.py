"""Cost and unreliability of one chain in continuous time, at one parameter point, with error control."""

import math
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.accuracy import FIRST_LEVELS, Estimate, Level, Solution, estimate_of, solution
from jaxstandby.stages import lattice, rule
from jaxstandby.stages.rule import Goal

_STEPS_A_SPARE = 8
_MOST_STEPS = 1 << 20
_MOST_NODES = 1 << 25
"""Spares × steps."""
_MOST_ENTRIES = 1 << 28
"""In the matrices of all spares that age. They take a few seconds, and so do `_MOST_PRODUCTS`."""
_MOST_PRODUCTS = 1 << 36
_BATCH_NODES = 1 << 16
_FFT_FLOOR = 1e-7
"""A smaller unreliability would lose digits in an FFT, and is summed directly."""


def solve(mission: Mission, points: Points) -> Solution:
    chain, tau = mission.spares_at(points), mission.tau
    rest, rest_tau = rule.without_delays(chain, tau, 0)
    if rest_tau < tau / 2:
        (cost,), (failure,) = _settle(chain, tau, [Goal.COST]), _settle(rest, rest_tau, [Goal.FAILURE])
    else:
        cost, failure = _settle(chain, tau, list(Goal))
    steps = max(cost.steps, failure.steps if rest_tau >= tau / 2 else 0)
    return solution(cost, failure, rule.possible_cost(chain, tau), steps)


def cost_at(mission: Mission, points: Points) -> float:
    return _settle(mission.spares_at(points), mission.tau, [Goal.COST])[0].value


def calls(chain: Sequence[Spare], tau: float, steps: int) -> tuple[Floats, Floats]:
    """For spares at points: when each is called, and then the lack of one; and the unreliability by node."""
    alive, stranded = np.empty((len(chain) + 1, steps + 1)), np.zeros(steps + 1)
    alive[0] = lattice.at_start(steps)
    for rows in _batches(len(chain), steps):
        stages = _stages(chain, rows, tau, steps)
        alive[rows.start : rows.stop + 1] = stages.walk(alive[rows.start], len(rows))
        stranded += np.sum(alive[rows.start : rows.stop] * stages.rewards(Goal.FAILURE), axis=0)
    failing = stranded + alive[-1]
    return alive, lattice.by_node(failing, failing[0])


def _settle(chain: Sequence[Spare], tau: float, goals: list[Goal]) -> list[Estimate]:
    """Shrink the step until each goal has settled, or the work is too much."""
    least = 128 if rule.ages(chain) else 256  # a matrix takes far longer than a convolution
    steps, exact = max(least, 1 << (_STEPS_A_SPARE * len(chain)).bit_length()), False
    levels = _levels(chain, tau, steps, FIRST_LEVELS, exact)
    if Goal.FAILURE in goals and levels[0].values[1] < _FFT_FLOOR:
        exact = True
        levels = _levels(chain, tau, steps, FIRST_LEVELS, exact) if steps > lattice.DIRECT_WIDTH else levels
    estimates: dict[Goal, Estimate] = {}
    open_ = goals
    while True:
        estimates |= {goal: estimate_of(levels, goal, steps) for goal in open_}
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


def _levels(chain: Sequence[Spare], tau: float, steps: int, count: int, exact: bool) -> list[Level]:
    """The lattices of `steps`, half as many, and so on."""
    called = rule.calls_in_time(chain, tau)  # a lattice would smear the failure-free times
    goals = list(Goal)
    alive = [lattice.at_start(steps >> level) for level in range(count)]
    values = np.zeros((count, len(Goal)))
    straddling, at_tau = np.zeros((count, len(chain))), np.zeros((len(Goal), len(chain) + 1))
    at_tau[:, -1] = [goal.value for goal in Goal]
    entries = products = 0
    for rows in _batches(len(chain), steps):
        stages, part = _stages(chain, rows, tau, steps), slice(rows.start, rows.stop)
        entries, products = entries + stages.entries, products + stages.products
        values += [stages.idle(goal).sum() for goal in goals]
        adding = [(row, goal) for row, goal in enumerate(goals) if stages.adds_to(goal)]
        for level in range(count):
            stages = stages.coarser() if level else stages
            walked = stages.walk(alive[level], called - 1 - rows.start, exact)
            history, alive[level] = walked[:-1], walked[-1]
            for row, goal in adding:
                values[level, row] += np.vdot(history, stages.rewards(goal))
                at_tau[row, part] = stages.rewards(goal)[:, -1]
            if level < 2:
                straddling[level, part] = stages.straddling(history)
    straddling[:, called - 1 :] = 0
    return [
        Level(
            values[level] + at_tau[:, -1] * alive[level].sum(),
            straddling[level] * at_tau[:, 1:],
            entries,
            products,
        )
        for level in range(count)
    ]


def _batches(count: int, steps: int) -> list[range]:
    size = max(1, _BATCH_NODES // steps)
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _stages(chain: Sequence[Spare], rows: range, tau: float, steps: int) -> lattice.Stages:
    spares = chain[rows.start : rows.stop]
    kinds, points = [spare.family for spare in spares], [spare.lo for spare in spares]
    return lattice.tabulate(kinds, points, np.array(rows) == 0, tau, steps)
