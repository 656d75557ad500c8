"""The stagewise cost and unreliability of every design, by table look-ups.

Within one pass, `alive` depends only on how often each (group, corner) was used. So a stage's working
time and its chance to fail are read from tables over those states, and they choose the corner.
"""

from typing import NamedTuple

import numpy as np

from jaxstandby.designs.exact.paths import Paths, Sets
from jaxstandby.designs.front import Candidates
from jaxstandby.designs.problem import Problem
from jaxstandby.model.family import Floats
from jaxstandby.paper.selections import Growth, SummedLives, failures, stage_costs
from jaxstandby.paper.stagewise import corner_curves
from jaxstandby.paper.state_graph import Codes, code_shifts, explore
from jaxstandby.paper.ugf import PASSES
from jaxstandby.runtime.progress import Deadline

_A_COMPONENT = 1e-250
"""Added to every stage's cost, so that where nothing costs anything the fewest components win."""


class Ranking(NamedTuple):
    """Each quantity has a `Paths` for each of the two passes."""

    cost: list[Paths]
    unreliability: list[Paths]


def rank(problem: Problem, sets: Sets, deadline: Deadline) -> Ranking:
    directions = PASSES[:1] if problem.mission.is_point else PASSES
    passes = [_Pass(problem, sets, direction, deadline) for direction in directions]
    cost, unreliability = [one.cost() for one in passes], [one.unreliability() for one in passes]
    return Ranking([cost[0], cost[-1]], [unreliability[0], unreliability[-1]])


def in_file_order(problem: Problem, sets: Sets, passes: list[Paths]) -> Floats:
    """The key of each set, with its components in the catalogue's order."""
    copies = sorted(
        (row, group, copy) for group, rows in enumerate(problem.groups.rows) for copy, row in enumerate(rows)
    )
    totals = []
    for paths in passes:
        states, total = np.zeros_like(sets.codes), np.zeros(len(sets.codes))
        for _, group, copy in copies:
            has = sets.copies[:, group] > copy
            total[has] += paths.stage[states[has], group]
            states[has] = paths.following[states[has], group]
        totals.append(total + paths.end[states])
    return problem.key(*totals)


def from_tables(problem: Problem, sets: Sets, ranking: Ranking, guides: list[list[Paths]]) -> Candidates:
    """For each guide and each set within the limits, one order with a small key by that guide."""
    codes = np.flatnonzero(sets.allowed)
    lasts, keys = zip(*(_grow(problem, sets, ranking, guide) for guide in guides), strict=True)

    def sequence(index: int) -> list[int]:
        last, code, groups = lasts[index // len(codes)], codes[index % len(codes)], []
        while code:
            groups.append(last[code])
            code -= sets.strides[last[code]]
        return groups[::-1]

    return Candidates(np.concatenate([part[codes] for part in keys]), sequence)


def _grow(problem: Problem, sets: Sets, ranking: Ranking, guide: list[Paths]) -> tuple[np.ndarray, Floats]:
    """Each set's last group and keys, where a set's order extends the best one kept for a smaller set."""
    tables = [*guide, *ranking.cost, *ranking.unreliability]
    last, best = np.zeros(len(sets.codes), int), np.full(len(sets.codes), np.inf)
    states = np.zeros((len(tables), len(sets.codes)), np.int32)
    totals, ends = np.zeros((2, *states.shape))
    for level in sets.levels[1:]:
        for group, stride in enumerate(sets.strides):
            codes = level[sets.copies[level, group] > 0]
            before = list(zip(tables, states[:, codes - stride], strict=True))
            state = np.array([paths.following[at, group] for paths, at in before])
            total = totals[:, codes - stride] + [paths.stage[at, group] for paths, at in before]
            end = total + [paths.end[at] for paths, at in zip(tables, state, strict=True)]
            better = (key := problem.key(end[0], end[1])) < best[codes]
            codes = codes[better]
            last[codes], best[codes] = group, key[better]
            states[:, codes], totals[:, codes], ends[:, codes] = (x[:, better] for x in (state, total, end))
    return last, np.column_stack([problem.key(*ends[2:4]), problem.key(*ends[4:])])


class _Pass:
    def __init__(self, problem: Problem, sets: Sets, direction: int, deadline: Deadline) -> None:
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
        def stage(codes: Codes) -> tuple[Floats, Codes]:
            left = [self._left[self._after(codes, group)] for group in range(len(self._shifts))]
            corners = [np.argmin(self._direction * each, axis=1) for each in left]
            chosen = np.column_stack(
                [(each.min if self._direction > 0 else each.max)(axis=1) for each in left]
            )
            work = self._left[codes, None] - chosen
            costs = stage_costs(
                self._problem.mission, self._problem.groups, self._sizes[codes], self._ended[codes], work
            )
            return costs + _A_COMPONENT, np.column_stack(corners)

        graph = explore(self._problem.groups, stage, self._deadline)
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
