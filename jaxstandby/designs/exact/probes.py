"""Probes: real parameter points, at which every design's continuous-time result is a sum along a path.

A design that passes the cap at a probe, by more than the numerical error, can never meet it.
"""

import numpy as np

from jaxstandby.designs.exact.paths import Paths, Sets
from jaxstandby.designs.problem import Problem
from jaxstandby.model.boxes import life_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.numerics.quadrature import pmf_of, step_means
from jaxstandby.paper.selections import SummedLives, failures, stage_costs
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import ACCURACY

_LEVELS = 3
_SAFETY = 2


def probe_steps(components: int) -> int:
    return min(8192, max(2048, 1 << (32 * components).bit_length()))


def probe(problem: Problem, sets: Sets, points: Points, deadline: Deadline) -> Paths:
    """The capped quantity at `points`, less its error, which comes from three lattices."""
    mission, points = problem.mission, tuple(map(life_of, points))
    steps = probe_steps(len(mission))
    means = step_means(
        [life.family for life in mission.lifetimes], points, mission.tau / steps, steps + (1 << (_LEVELS - 1))
    )
    endings, lefts = [], []
    for level in range(_LEVELS):
        nodes = steps >> level
        pmfs = np.column_stack([pmf_of(means[:, : nodes + 1]), 1 - means[:, nodes]])
        sums = SummedLives([list(enumerate(pmfs[rows])) for rows in problem.groups.rows], deadline)
        endings.append((sums.at_most(nodes - 1), sums.at_most(nodes)))
        lefts.append(sums.left(nodes) * (mission.tau / nodes))
        means = (means[:, 0:-1:2] + means[:, 1::2]) / 2
    ended = _least_ended(endings) * _can_fail(problem, sets, points)
    if not problem.caps_cost:
        return Paths(
            *failures(problem.mission, sets.sizes, ended, sets.following),
            sets.following,
            sets.levels,
            sets.codes,
        )
    error = _error(lefts) + 1e-13 * lefts[0]
    work = (lefts[0] - error)[:, None] - (lefts[0] + error)[sets.following]
    costs = stage_costs(problem.mission, problem.groups, sets.sizes, ended, work * (1 - ACCURACY))
    stage = np.where(sets.following > 0, costs, np.inf)
    return Paths(stage, np.zeros(len(stage)), sets.following, sets.levels, sets.codes)


def _least_ended(endings: list[tuple[Floats, Floats]]) -> Floats:
    """P(all lifetimes end by τ), less its error. The mass on the last node lies on both sides of τ."""
    values: list[Floats] = [(before + through) / 2 for before, through in endings]
    before, through = endings[0]
    # Where much of the mass lies on that node, no lattice resolves the lifetimes, though all may agree.
    unresolved = (through - before) ** 2 / np.maximum(through, 1e-300)
    return np.maximum(values[0] * (1 - ACCURACY) - _error(values) - unresolved, 0)


def _error(values: list[Floats]) -> Floats:
    """Safe from first-order convergence up; the lattice is second-order for smooth lifetimes."""
    fine, middle, coarse = values
    return _SAFETY * np.maximum(np.abs(fine - middle), np.abs(middle - coarse) / 4)


def _can_fail(problem: Problem, sets: Sets, points: Points) -> np.ndarray:
    """The lattice smears lifetimes, but failure-free times that fill the mission are certain."""
    total = np.zeros(len(sets.codes))
    for group, rows in enumerate(problem.groups.rows):
        total += np.cumsum([0, *(points[row][-1] for row in rows)])[sets.copies[:, group]]
    return total < problem.mission.tau
