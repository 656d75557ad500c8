"""The stagewise cost and unreliability of every design, by table look-ups.

Within one pass, `alive` depends only on how often each (group, corner) was used. So a stage's working
time and its chance to fail are read from tables over those states, and they choose the corner.
"""

from typing import NamedTuple

import numpy as np

from jaxstandby.designs.problem import DesignProblem
from jaxstandby.designs.stagewise.paths import Paths, Selections
from jaxstandby.model.family import Floats
from jaxstandby.paper.selections import Growth, SummedLives, failures, stage_costs
from jaxstandby.paper.stagewise import corner_curves
from jaxstandby.paper.state_graph import Codes, code_shifts, explore
from jaxstandby.paper.ugf import PASSES
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal

_A_COMPONENT = 1e-250
"""Added to every stage's cost, so that where nothing costs anything the fewest components win."""


class PathTables(NamedTuple):
    """Each quantity has a `Paths` for each of the two passes."""

    cost: list[Paths]
    unreliability: list[Paths]


def tabulate(problem: DesignProblem, sets: Selections, deadline: Deadline) -> PathTables:
    """Return the tables for every design of `problem`, whose selections are `sets`."""
    directions = PASSES[:1] if problem.mission.is_point else PASSES
    passes = [_Pass(problem, sets, direction, deadline) for direction in directions]
    cost, unreliability = [one.cost() for one in passes], [one.unreliability() for one in passes]
    return PathTables([cost[0], cost[-1]], [unreliability[0], unreliability[-1]])


class SetOrders(NamedTuple):
    """One order of each set: its last group, before which comes the order of the rest; and its keys."""

    last: np.ndarray
    keys: Floats
    """(sets, goals)."""


def orders_by(problem: DesignProblem, sets: Selections, tables: PathTables, goal: Goal | None) -> SetOrders:
    """Return for each of the `sets` an order with a small key of `goal` by `tables`; for None, file order."""
    followed = [*tables.cost, *tables.unreliability]
    last, best = np.zeros(len(sets.codes), int), np.full(len(sets.codes), np.inf)
    states = np.zeros((len(followed), len(sets.codes)), np.int32)
    totals, keys = np.zeros(states.shape), np.zeros((len(Goal), len(sets.codes)))
    for level in sets.levels[1:]:
        for group, (stride, rows) in enumerate(zip(sets.strides, problem.groups.rows, strict=True)):
            codes = level[sets.copies[level, group] > 0]
            before = list(zip(followed, states[:, codes - stride], strict=True))
            state = np.array([paths.following[at, group] for paths, at in before])
            total = totals[:, codes - stride] + [paths.stage[at, group] for paths, at in before]
            ends = total + [paths.end[at] for paths, at in zip(followed, state, strict=True)]
            key = problem.key(ends[0::2], ends[1::2])
            rank = key[goal.row] if goal else -np.take(rows, sets.copies[codes, group] - 1)
            better = rank < best[codes]
            codes = codes[better]
            last[codes], best[codes] = group, rank[better]
            states[:, codes], totals[:, codes], keys[:, codes] = (x[:, better] for x in (state, total, key))
    return SetOrders(last, keys.T)


class _Pass:
    def __init__(self, problem: DesignProblem, sets: Selections, direction: int, deadline: Deadline) -> None:
        self._problem, self._direction, self._deadline = problem, direction, deadline
        groups, mission = problem.groups, problem.mission
        self._shifts = [code_shifts(groups, group) for group in range(len(groups))]
        sums = SummedLives([self._growth(group) for group in range(len(groups))], deadline)
        self._ended, self._lasted = sums.at_most(mission.steps - 1), sums.beyond()
        self._left = sums.left(mission.steps) * (mission.tau / mission.steps)
        self._sets = np.zeros(1, np.int32)
        for group, stride in enumerate(sets.strides):
            copies = np.array([sum(use) for use in groups.uses(group)], np.int32)
            self._sets = (stride * copies[:, None] + self._sets).ravel()
        self._sizes = sets.sizes[self._sets]

    def cost(self) -> Paths:
        mission, groups = self._problem.mission, self._problem.groups

        def stage(codes: Codes) -> tuple[Floats, Codes]:
            left = [self._left[self._after(codes, group)] for group in range(len(self._shifts))]
            corners = [np.argmin(self._direction * each, axis=1) for each in left]
            extreme = np.min if self._direction > 0 else np.max
            work = self._left[codes, None] - np.column_stack([extreme(each, axis=1) for each in left])
            costs = stage_costs(mission, groups, self._sizes[codes], self._ended[codes], work)
            return costs + _A_COMPONENT, np.column_stack(corners)

        graph = explore(groups, stage, self._deadline)
        end = np.zeros(len(graph.codes))
        return Paths(graph.value, end, graph.following, graph.levels, self._sets[graph.codes])

    def unreliability(self) -> Paths:
        def stage(codes: Codes) -> tuple[Floats, Codes]:
            corners = np.column_stack([self._surest(codes, group) for group in range(len(self._shifts))])
            return np.zeros(corners.shape), corners

        codes, _, following, levels = explore(self._problem.groups, stage, self._deadline)
        values = failures(self._problem.mission, self._sizes[codes], self._ended[codes], following)
        return Paths(*values, following, levels, self._sets[codes])

    def _surest(self, codes: Codes, group: int) -> Codes:
        """The corner with the extreme chance to finish, read from the smaller side; then by working time."""
        after = self._after(codes, group)
        ended = self._ended[after]
        merit = self._direction * np.where(ended[:, :1] < 0.5, -ended, self._lasted[after])
        tied = merit == merit.max(axis=1, keepdims=True)
        return np.argmin(np.where(tied, self._direction * self._left[after], np.inf), axis=1).astype(np.int32)

    def _after(self, codes: Codes, group: int) -> Codes:
        """(states, corners): the state after one more copy."""
        groups = self._problem.groups
        return codes[:, None] + self._shifts[group][codes // groups.strides[group] % groups.radices[group]]

    def _growth(self, group: int) -> Growth:
        groups = self._problem.groups
        curves = corner_curves(self._problem.mission, groups.rows[group][0], self._direction)
        pmfs = np.column_stack([curves.pmf, curves.survival[:, -1]])
        sources = {
            digit + shift // groups.strides[group]: (digit, pmfs[corner])
            for (digit, corner), shift in np.ndenumerate(self._shifts[group])
            if shift
        }
        return [sources[digit] for digit in range(1, groups.radices[group])]
