"""Exact design by attained bounds, for any spares: every design within the limits is listed.

Each is worked out at a few parameter points. Those refute most designs, and rank the others closely enough
that only a few need attained bounds of their own.
"""

from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs import front
from jaxstandby.designs.judge import Ruling
from jaxstandby.designs.problem import Problem, Rows, with_witness
from jaxstandby.designs.screen import Screen
from jaxstandby.designs.surrogate import stages_at
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.stages import lattice, rule
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.rule import Goal

MOST_DESIGNS = 30_000
_STEPS, _LEVELS = 256, 3
_STEPS_A_SPARE = 8
_MOST_SIZE = 128
"""Components in one design."""
_SAFETY = 2
"""On the change from one lattice to the next, as an estimate of the error."""
_RIVALS = 8
"""So many of the best-looking designs are ranked by bounds of their own, if they look close enough."""
_CLOSE = 0.25
"""As a share of the width that the best one seems to have."""
_MOST_POINTS = 8
"""Parameter points at which every design is worked out. Each design that is not met adds its witness."""
_TIE = 1e-7
"""Keys that differ by a smaller share are equal."""


class Tree(NamedTuple):
    """Designs by size. Each is a shorter one with one more component; -1 stands for the empty one."""

    parents: np.ndarray
    groups: np.ndarray
    copies: np.ndarray
    """(designs, groups)."""
    levels: list[slice]


def all_designs(problem: Problem) -> Tree | None:
    """None if there are too many."""
    usage = problem.usage[problem.groups.firsts]
    copies, levels = np.zeros((1, len(usage)), np.int16), [slice(-1, 0)]
    parts: list[tuple[np.ndarray, ...]] = []
    while True:
        fits = (copies < problem.groups.counts) & problem.fits((copies @ usage)[:, None] + usage)
        parent, group = np.nonzero(fits)
        if not len(parent):
            return Tree(*map(np.concatenate, zip(*parts, strict=True)), levels[1:])  # type: ignore[call-arg, arg-type]
        if levels[-1].stop + len(parent) > MOST_DESIGNS or len(parts) == _MOST_SIZE:
            return None
        copies = copies[parent]
        copies[np.arange(len(copies)), group] += 1
        parts.append((levels[-1].start + parent, group, copies))
        levels.append(slice(levels[-1].stop, levels[-1].stop + len(parent)))


class Listing:
    def __init__(self, problem: Problem, tree: Tree, deadline: Deadline) -> None:
        self._problem, self._tree, self._deadline = problem, tree, deadline
        self._screen = Screen(problem.cap)
        self._open = np.ones(len(tree.parents), bool)
        self._seen: dict[Points, tuple[Floats, Floats]] = {}
        self._keys: dict[tuple[int, bool], float] = {}
        self._proposed = -1
        self.exhaustive = True
        """Whether every design that ranks before the last proposal was refuted or ruled on."""
        for direction in (+1, -1):
            self._look_at(extreme_points(problem.mission.spares, problem.mission.tau, direction))

    def propose(self) -> Rows | None:
        capped = np.max([values - errors for values, errors in self._seen.values()], axis=0)[:, self._capped]
        open_ = np.flatnonzero(self._open & (capped <= self._screen.cap))
        if not len(open_):
            return None
        self._proposed = self._best(self._problem, open_)
        return self._rows(self._proposed)

    def learn(self, ruling: Ruling, caution: int) -> None:
        """Never propose this design again. With `caution`, pass over those that are as borderline too."""
        problem, design = self._problem, self._proposed
        self._open[design] = False
        if problem.order_is_free and not problem.caps_cost:
            self._open &= (self._tree.copies != self._tree.copies[design]).any(axis=1)
        if len(self._seen) < _MOST_POINTS:
            self._look_at(with_witness([*self._seen][-1], ruling.rows, ruling.witness))
        seen = max((values - errors)[design, self._capped] for values, errors in self._seen.values())
        self.exhaustive &= self._screen.learn(ruling, seen, caution)

    def nearest_miss(self) -> Rows:
        return self._rows(self._best(self._problem.nearest(), np.arange(len(self._open))))

    def candidates(self) -> front.Candidates:
        return front.Candidates(self._problem.key(*self._ends()), self._sequence)

    @property
    def _capped(self) -> int:
        return 0 if self._problem.caps_cost else 1

    def _ends(self) -> tuple[Floats, Floats]:
        values = [values for values, _ in self._seen.values()]
        return np.min(values, axis=0), np.max(values, axis=0)

    def _best(self, problem: Problem, designs: np.ndarray) -> int:
        """Ties go to the cheaper design, then to the smaller, and then to the more reliable."""
        aim, (lo, hi) = int(problem.caps_cost), (end[designs] for end in self._ends())
        keys, errors = (
            problem.key(lo, hi),
            np.max([errors[designs, aim] for _, errors in self._seen.values()], axis=0),
        )
        copies = self._tree.copies[designs]
        alike = np.arange(len(designs))
        if problem.caps_cost and problem.order_is_free:  # round-off must not choose a dear order of a set
            _, first, sets = np.unique(copies, axis=0, return_index=True, return_inverse=True)
            alike = first[sets.ravel()]
        rounded = np.round(np.log(np.maximum(keys[alike], 1e-300)) / _TIE)
        ranks = np.lexsort(
            (keys[:, 1], copies.sum(axis=1), np.round(np.log(keys[:, 0] + 1e-300) / _TIE), rounded[:, aim])
        )
        best = ranks[0]
        margin = _CLOSE * (hi - lo)[best, aim] + errors[best] + errors
        ranks = ranks[(keys[:, aim] - margin < keys[best, aim])[ranks]]
        rivals = ranks[np.sort(np.unique(rounded[ranks, aim], return_index=True)[1])]
        if len(rivals) <= 1:
            return int(designs[best])
        true = np.array([self._true_key(problem, int(designs[rival])) for rival in rivals[:_RIVALS]])
        rest = rivals[_RIVALS:]
        if problem.mission.is_point and np.any(
            keys[rest, aim] - errors[rest] < true.min() * (1 - 100 * ACCURACY)
        ):
            self.exhaustive = False
        return int(designs[rivals[np.argmax(true <= true.min() * (1 + _TIE))]])

    def _true_key(self, problem: Problem, design: int) -> float:
        if (design, problem.caps_cost) not in self._keys:
            self._deadline.check()
            reached = Analysis(problem.mission.ordered(self._rows(design))).attained
            self._keys[design, problem.caps_cost] = problem.key(
                *(reached.unreliability if problem.caps_cost else reached.cost)
            )
        return self._keys[design, problem.caps_cost]

    def _sequence(self, design: int) -> list[int]:
        groups = []
        while design >= 0:
            groups.append(int(self._tree.groups[design]))
            design = self._tree.parents[design]
        return groups[::-1]

    def _rows(self, design: int) -> Rows:
        return self._problem.rows_for(self._sequence(design))

    def _look_at(self, points: Points) -> None:
        """(designs, 2): cost and unreliability from three lattices, and their errors."""
        if points in self._seen:
            return
        steps = max(_STEPS, 1 << (_STEPS_A_SPARE * len(self._tree.levels) - 1).bit_length())
        stages, by_level = stages_at(self._problem, points, steps), []
        for level in range(_LEVELS):
            progress.report("listing designs", level, _LEVELS)
            by_level.append(self._on_lattice(*stages))
            stages = stages[0].coarser(), stages[1].coarser()
        (fine, straddling), (middle, wider), (coarse, _) = by_level
        errors = _SAFETY * np.maximum(np.abs(fine - middle), np.abs(middle - coarse) / 4) + ACCURACY * fine
        errors += np.where(straddling > lattice.SHRINKING * wider, straddling, 0)
        values = np.maximum(fine + (fine - middle) / 3, 0)
        # A lattice smears failure-free times, which can rule out what it shows.
        spares = self._problem.mission.spares_at(points)
        for design in range(len(values)) if any(spare.location.lo for spare in spares) else ():
            if not rule.can_fail([spares[row] for row in self._rows(design)], self._problem.mission.tau):
                values[design, 1] = errors[design, 1] = 0
        self._seen[points] = values, errors

    def _on_lattice(self, first: lattice.ChainStages, later: lattice.ChainStages) -> tuple[Floats, Floats]:
        """(designs, 2) each: the results, and the part of them that hangs on one step."""
        tree, left_over = self._tree, np.array([goal.value for goal in Goal])
        values, hanging = np.empty((2, len(tree.parents), 2))
        alive, start = lattice.at_start(first.steps)[None], -1
        spent, straddled, last = np.zeros((1, 2)), np.zeros((1, 2)), np.zeros(1)
        matrices = [later.matrix(group) for group in range(len(self._problem.groups))]
        for level in tree.levels:
            self._deadline.check()
            stages, parents, groups = (
                later if level.start else first,
                tree.parents[level] - start,
                tree.groups[level],
            )
            alive, spent, straddled, last = alive[parents], spent[parents], straddled[parents], last[parents]
            for group in np.unique(groups).tolist():
                rows = groups == group
                rewards = np.column_stack([stages.rewards(goal)[group] for goal in Goal])
                spent[rows] += alive[rows] @ rewards + [stages.idle(goal)[group] for goal in Goal]
                straddled[rows] += last[rows, None] * rewards[-1]
                last[rows] = stages.straddling(alive[rows], group)
                alive[rows] = (
                    alive[rows] @ matrices[group] if level.start else first.advance(group, alive[rows][0])
                )
            values[level] = spent + alive.sum(axis=1, keepdims=True) * left_over
            hanging[level], start = straddled + last[:, None] * left_over, level.start
        return values, hanging
