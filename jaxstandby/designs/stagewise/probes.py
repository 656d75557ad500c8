"""Probes: real parameter points, at which every design's continuous-time result is a sum along a path.

A design that passes the cap at a probe, by more than the numerical error, can never meet it. Errors are
estimated as for rough lives, which is safe from first-order convergence up.
"""

import numpy as np

from jaxstandby.designs.problem import DesignProblem
from jaxstandby.designs.stagewise.paths import Paths, Selections
from jaxstandby.model.boxes import life_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.numerics.extrapolation import extrapolate
from jaxstandby.numerics.quadrature import pmf_of, step_means
from jaxstandby.paper.selections import SummedLives, failures, stage_costs
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.stages.rule import Goal

_LEVELS = 3


def probe_steps(components: int) -> int:
    """Return the steps of a probe's finest lattice, for a catalogue of so many `components`."""
    return min(8192, max(2048, 1 << (32 * components).bit_length()))


def probe(problem: DesignProblem, sets: Selections, points: Points, deadline: Deadline) -> Paths:
    """Return the capped goal of all `sets` at `points`, less its error, which comes from three lattices."""
    mission, points = problem.mission, tuple(map(life_of, points))
    steps = probe_steps(len(mission))
    families = [life.family for life in mission.lifetimes]
    means = step_means(families, points, mission.tau / steps, steps + (1 << (_LEVELS - 1)))
    endings, lefts = [], []
    for level in range(_LEVELS):
        nodes = steps >> level
        pmfs = np.column_stack([pmf_of(means[:, : nodes + 1]), 1 - means[:, nodes]])
        sums = SummedLives([list(enumerate(pmfs[rows])) for rows in problem.groups.rows], deadline)
        endings.append((sums.at_most(nodes - 1), sums.at_most(nodes)))
        lefts.append(sums.left(nodes) * (mission.tau / nodes))
        means = (means[:, 0:-1:2] + means[:, 1::2]) / 2
    ended = np.where(_can_fail(problem, sets, points), _least_ended(endings), 0)
    if problem.capped is Goal.FAILURE:
        stage, end = failures(mission, sets.sizes, ended, sets.following)
        return Paths(stage, end, sets.following, sets.levels, sets.codes)
    left, error = extrapolate(lefts, is_rough=True)
    error += 1e-13 * left
    work = (left - error)[:, None] - (left + error)[sets.following]
    costs = stage_costs(problem.mission, problem.groups, sets.sizes, ended, work * (1 - ACCURACY))
    stage = np.where(sets.following > 0, costs, np.inf)
    return Paths(stage, np.zeros(len(stage)), sets.following, sets.levels, sets.codes)


def _least_ended(endings: list[tuple[Floats, Floats]]) -> Floats:
    """P(all lifetimes end by τ), less its error. The mass on the last node lies on both sides of τ."""
    ended, error = extrapolate(np.mean(endings, axis=1), is_rough=True)
    before, through = endings[0]
    # Where much of the mass lies on that node, no lattice resolves the lifetimes, though all may agree.
    unresolved = (through - before) ** 2 / np.maximum(through, 1e-300)
    return np.maximum(ended * (1 - ACCURACY) - error - unresolved, 0)


def _can_fail(problem: DesignProblem, sets: Selections, points: Points) -> np.ndarray:
    """The lattice smears lifetimes, but failure-free times that fill the mission are certain."""
    total = np.zeros(len(sets.codes))
    for group, rows in enumerate(problem.groups.rows):
        total += np.cumsum([0, *(points[row][-1] for row in rows)])[sets.copies[:, group]]
    return total < problem.mission.tau
