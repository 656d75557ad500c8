"""What the solvers for several running units share: lattices that are halved within a budget of work."""

import abc
import contextlib
import math
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Guaranteed
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.solvers.accuracy import FIRST_LEVELS, Estimate, Solution, estimate_of, solution
from jaxstandby.solvers.base import Prover
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.guaranteed.refine import DEFAULT_SECONDS, DEFAULT_TOLERANCE, point_width
from jaxstandby.solvers.walks import Walk, walk
from jaxstandby.stages import rule
from jaxstandby.stages.lattice import by_node
from jaxstandby.stages.layouts import Layout, MovedLayout
from jaxstandby.stages.rule import Goal

# Work is counted in multiplications and not in seconds, so that results repeat.
_SOLVE_WORK, _PROOF_WORK, _CAP_WORK, SEARCH_WORK = 4e10, 1e10, 8e10, 1e8
_TABLE_WORK = 2e4
"""For one step of one distinct unit."""
_LEAST_STEPS, _MOST_STEPS = 16, 1 << 15
_STEPS_A_LIFE = 4
"""On the coarsest lattice, for a mission that takes every unit."""
_MOST_VALUES = 2e7
"""In one array. A stage holds a few."""
_FIRST_SHARE = 1 / 8
"""Of the steps that a proof can afford, those of its first try."""
_WORTHWHILE, _REACH = 0.15, 0.7
"""The share of what is left that a doubling must have gained: for any further gain, and to reach a cap."""
_CURVE_STEPS = 256


class _Proven(NamedTuple):
    steps: int
    ends: Floats
    """(goals, 2): what was known after a proof on so many steps."""


class LatticeSolver(Prover):
    layout_type: ClassVar[type[MovedLayout] | None] = None

    def __init__(self, part: Mission) -> None:
        super().__init__(part)
        self._is_exact = bool(self.layout_type and self.layout_type.needs_no_steps(part.spares))
        self._proofs: list[_Proven] = []

    @abc.abstractmethod
    def _walk(self, units: Sequence[Spare], steps: int) -> Walk: ...

    @abc.abstractmethod
    def _load(self, steps: int) -> tuple[float, float]:
        """The work of one walk, but for its tables, and the size of its largest array."""

    @property
    def work(self) -> float:
        return 2 * self._work_on(self._affordable(_SOLVE_WORK, 1 if self._is_exact else 16 * self._coarsest))

    def solve(self, points: Points) -> Solution:
        cost, failure = self._settle(points, list(Goal))
        possible = rule.possible_cost(self.part.spares_at(points), self.part.tau, self.part.required)
        return solution(cost, failure, possible, cost.steps)

    def value(self, points: Points, goal: Goal) -> tuple[float, float]:
        return self._settle(points, [goal])[0][:2]

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        least = np.array([reached.cost, reached.unreliability])
        floors = np.array([point_width(goal, most) for goal, (_, most) in zip(Goal, least, strict=True)])

        def excess_over(share: float) -> Callable[[Floats], Floats]:
            allowed = np.maximum(share * np.ptp(least, axis=1), min(share / DEFAULT_TOLERANCE, 1) * floors)
            return lambda ends: np.ptp(ends, axis=1) - np.ptp(least, axis=1) - allowed

        self._refine(excess_over(DEFAULT_TOLERANCE), _PROOF_WORK, Deadline(), _WORTHWHILE)
        if tolerance is not None:
            with contextlib.suppress(OutOfTimeError, KeyboardInterrupt):  # what is proven so far stands
                deadline = Deadline(DEFAULT_SECONDS if seconds is None else seconds)
                self._refine(excess_over(tolerance), math.inf, deadline, _WORTHWHILE)
        return self._enclosure(reached, tolerance)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        self._refine(lambda ends: ends[goal.row, 1:] - cap, _CAP_WORK, deadline, _REACH)
        return self._enclosure(reached, None)

    @property
    def curve_steps(self) -> tuple[int, int]:
        most = 1 << max(self._affordable(_PROOF_WORK, _MOST_STEPS), 2 * _LEAST_STEPS).bit_length() - 1
        return min(self._coarsest, most // 4), most

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        steps = steps or self._affordable(_PROOF_WORK, _CURVE_STEPS)
        curve = by_node(self._walk(self.part.spares_at(points), steps).failing, 0)
        curve[0] = max(2 * curve[1] - curve[2], 0)  # node 0 mixes failures at once with early ones
        return np.clip(curve, 0, 1)

    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        steps = self._affordable(_PROOF_WORK, 4 * _CURVE_STEPS)
        return enclose(self.part, self.layout_type, steps, Deadline()).failure

    def _settle(self, points: Points, goals: list[Goal]) -> list[Estimate]:
        """Halve the step until each goal has settled, or the work is too much."""
        units = self.part.spares_at(points)
        if self._is_exact:
            walks = [self._walk(units, 1)]
            return [estimate_of(walks, goal) for goal in goals]
        most = 1 << max(self._affordable(_SOLVE_WORK), 2 * _LEAST_STEPS).bit_length() - 1
        steps, walks = min(self._coarsest, most >> FIRST_LEVELS - 1), []
        while True:
            progress.report("continuous time", math.log(steps), math.log(most))
            walks.insert(0, self._walk(units, steps))
            if len(walks) >= FIRST_LEVELS:
                estimates = [estimate_of(walks, goal) for goal in goals]
                is_dear = self._work_on(2 * steps) > _PROOF_WORK  # then the margin of safety is not worth it
                if steps >= most or all(one.is_settled or (is_dear and one.excess <= 1) for one in estimates):
                    return estimates
            steps *= 2

    def _refine(
        self, excess: Callable[[Floats], Floats], work: float, deadline: Deadline, least_gain: float
    ) -> None:
        """Double the steps while some `excess` is positive, and the rounding in it is worth halving."""
        most = self._affordable(work)
        if not self._proofs:
            self._prove(max(round(most * _FIRST_SHARE), min(most, _LEAST_STEPS)), most, deadline)
        while (steps := self._proofs[-1].steps) < most and self._is_worth_doubling(excess, least_gain):
            self._prove(most if 3 * steps > most else 2 * steps, most, deadline)

    def _is_worth_doubling(self, excess: Callable[[Floats], Floats], least_gain: float) -> bool:
        """A doubling gains about half as much as the one before, so all that follow gain as the last did."""
        latest = self._proofs[-1].ends
        left, (_, most_failure) = excess(latest), latest[Goal.FAILURE.row]
        if len(self._proofs) == 1 or most_failure == 1:  # no gain can be seen yet
            return bool(np.any(left > 0))
        gained = excess(self._proofs[-2].ends) - left
        return bool(np.any((left > 0) & (gained > least_gain * left)))

    def _prove(self, steps: int, most: int, deadline: Deadline) -> None:
        progress.report("guaranteed bounds", math.log(steps), math.log(most + 1))
        cost, curves = enclose(self.part, self.layout_type, steps, deadline)
        ends = np.array([cost, curves[:, -1]])
        if self._proofs:
            known = self._proofs[-1].ends
            ends = np.clip(ends, known[:, :1], known[:, 1:])
        self._proofs.append(_Proven(steps, ends))

    def _enclosure(self, reached: Attained, tolerance: float | None) -> Guaranteed:
        cost, failure = (Interval(*ends) for ends in self._proofs[-1].ends.tolist())
        return enclosure_of(cost, failure, reached, tolerance)

    @property
    def _coarsest(self) -> int:
        lives = len(self.part) // self.part.required
        return max(_LEAST_STEPS, 1 << (_STEPS_A_LIFE * lives - 1).bit_length())

    def _affordable(self, work: float, wanted: int | None = None) -> int:
        """The most steps, up to those `wanted`, within this work and the memory for one array."""
        if self._is_exact and wanted is None:
            return 1
        steps = wanted or _MOST_STEPS
        while steps > _LEAST_STEPS and (self._work_on(steps) > work or self._load(steps)[1] > _MOST_VALUES):
            steps -= 1 << (steps - 1).bit_length() - 3  # by way of the powers of two
        return steps

    def _work_on(self, steps: int) -> float:
        return _TABLE_WORK * steps * len(set(self.part.spares)) + self._load(steps)[0]


class LayoutSolver(LatticeSolver):
    """A solver that follows the units one by one, in the states of its `layout_type`."""

    layout_type: ClassVar[type[MovedLayout]]

    def search_layout(self, solved_on: int) -> Layout:
        steps = 1 if self._is_exact else self._affordable(SEARCH_WORK, 4 * self._coarsest)
        return self.layout_type(self.part.required, steps)

    def _walk(self, units: Sequence[Spare], steps: int) -> Walk:
        return walk(self.layout_type(self.part.required, steps), units, self.part.tau)[0]

    def _load(self, steps: int) -> tuple[float, float]:
        layout = self.layout_type(self.part.required, steps)
        return len(self.part) * layout.work, max(layout.size, len(self.part) * steps)
