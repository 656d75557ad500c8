"""k running units on a lattice: any units up to k = 3, and hot ones or copies of a cold one for any k."""

import contextlib
import math
from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.progress import Deadline, OutOfTimeError
from jaxstandby.model.results import Attained, Guaranteed
from jaxstandby.solvers.accuracy import FIRST_LEVELS, Estimate, Level, Solution, estimate_of, solution
from jaxstandby.solvers.attained.common import common_extremes
from jaxstandby.solvers.attained.extremes import find_extremes
from jaxstandby.solvers.base import Prover
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.guaranteed.refine import DEFAULT_SECONDS, DEFAULT_TOLERANCE, point_width
from jaxstandby.solvers.methods import Method, layout_for
from jaxstandby.solvers.walks import Walk, walk, walk_copies
from jaxstandby.stages import rule
from jaxstandby.stages.lattice import by_node
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal

# Work is counted in multiplications and not in seconds, so that results repeat. 1e10 is about a second.
_SOLVE_WORK, _PROOF_WORK, _CAP_WORK, _SEARCH_WORK = 4e10, 1e10, 8e10, 1e8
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


class Group(Prover):
    def __init__(self, part: Mission, method: Method) -> None:
        super().__init__(part)
        self._method = method
        self._is_exact = method is Method.HOT and rule.is_free(part.spares)
        """Only the survivors at τ matter, so one step is enough."""
        self._proofs: list[tuple[int, Floats]] = []
        """The steps of each so far, and the (goals, 2) ends that were known after it."""

    def solve(self, points: Points) -> Solution:
        cost, failure = self._settle(points, list(Goal))
        possible = rule.possible_cost(self.part.spares_at(points), self.part.tau, self.part.required)
        return solution(cost, failure, possible, cost.steps)

    def cost_at(self, points: Points) -> float:
        return self._settle(points, [Goal.COST])[0].value

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        part, row = self.part, list(Goal).index(goal)
        if goal is Goal.COST and rule.is_free(part.spares):
            return []
        if layout := self.search_layout(solved_on):
            return find_extremes(part, goal, layout)
        steps = self._affordable(10 * _SEARCH_WORK, max(solved_on // 2, 4 * self._coarsest))
        return common_extremes(
            part, goal, lambda unit: self._walk([unit] * len(part), steps).by_size[row, -1]
        )

    def search_layout(self, solved_on: int) -> Layout | None:
        if self._method is Method.COLD_COPIES:
            return None
        steps = 1 if self._is_exact else self._affordable(_SEARCH_WORK, 4 * self._coarsest)
        return layout_for(self._method, self.part.required, steps)

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        least = np.array([reached.cost, reached.unreliability])
        floors = np.array([point_width(goal, most) for goal, (_, most) in zip(Goal, least, strict=True)])

        def excess_over(share: float) -> Callable[[Floats], Floats]:
            allowed = np.maximum(share * np.ptp(least, axis=1), min(share / DEFAULT_TOLERANCE, 1) * floors)
            return lambda ends: np.ptp(ends, axis=1) - np.ptp(least, axis=1) - allowed

        self._refine(excess_over(DEFAULT_TOLERANCE), _PROOF_WORK, Deadline(), patient=True)
        if tolerance is not None:
            with contextlib.suppress(OutOfTimeError, KeyboardInterrupt):  # what is proven so far stands
                deadline = Deadline(DEFAULT_SECONDS if seconds is None else seconds)
                self._refine(excess_over(tolerance), math.inf, deadline, patient=True)
        return self._enclosure(reached, tolerance)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        self._refine(lambda ends: ends[list(Goal).index(goal), 1:] - cap, _CAP_WORK, deadline, patient=False)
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

    def enclosing_curves(self) -> Floats:
        steps = self._affordable(_PROOF_WORK, 4 * _CURVE_STEPS)
        return enclose(self.part, self._method, steps, Deadline()).failure

    def _settle(self, points: Points, goals: list[Goal]) -> list[Estimate]:
        """Halve the step until each goal has settled, or the work is too much."""
        units = self.part.spares_at(points)
        if self._is_exact:
            return [estimate_of([self._walk(units, 1).level] * FIRST_LEVELS, goal, 1) for goal in goals]
        most = 1 << max(self._affordable(_SOLVE_WORK), 2 * _LEAST_STEPS).bit_length() - 1
        steps, levels = min(self._coarsest, most >> FIRST_LEVELS - 1), list[Level]()
        while True:
            progress.report("continuous time", math.log(steps), math.log(most))
            levels.insert(0, self._walk(units, steps).level)
            if len(levels) >= FIRST_LEVELS:
                estimates = [estimate_of(levels, goal, steps) for goal in goals]
                is_dear = self._load(2 * steps)[0] > _PROOF_WORK  # then the margin of safety is not worth it
                if steps >= most or all(one.is_settled or (is_dear and one.excess <= 1) for one in estimates):
                    return estimates
            steps *= 2

    def _walk(self, units: Sequence[Spare], steps: int) -> Walk:
        required, tau = self.part.required, self.part.tau
        if self._method is Method.COLD_COPIES:
            return walk_copies(units[0], len(units), required, tau, steps)
        return walk(layout_for(self._method, required, steps), units, required, tau)

    def _refine(
        self, excess: Callable[[Floats], Floats], work: float, deadline: Deadline, patient: bool
    ) -> None:
        """Double the steps while some `excess` is positive, and the rounding in it is worth halving.

        A doubling gains about half as much as the one before, so all that follow gain as much as the last.
        """
        most = self._affordable(work)
        while not self._proofs or (steps := self._proofs[-1][0]) < most:
            if not self._proofs:
                steps = max(round(most * _FIRST_SHARE), min(most, _LEAST_STEPS))
            else:
                before, now = (excess(ends) for _, ends in (self._proofs[-2:] * 2)[:2])
                is_blind = len(self._proofs) == 1 or self._proofs[-1][1][1, 1] == 1
                if not np.any(
                    (now > 0) & (is_blind | (before - now > (_WORTHWHILE if patient else _REACH) * now))
                ):
                    return
                steps = most if 3 * steps > most else 2 * steps
            progress.report("guaranteed bounds", math.log(steps), math.log(most + 1))
            cost, curves = enclose(self.part, self._method, steps, deadline)
            ends = np.array([cost, curves[:, -1]])
            if self._proofs:
                ends = np.clip(ends, *self._proofs[-1][1].T[..., None])
            self._proofs.append((steps, ends))

    def _enclosure(self, reached: Attained, tolerance: float | None) -> Guaranteed:
        cost, failure = (Interval(*ends) for ends in self._proofs[-1][1].tolist())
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
        while steps > _LEAST_STEPS and ((load := self._load(steps))[0] > work or load[1] > _MOST_VALUES):
            steps -= 1 << (steps - 1).bit_length() - 3  # by way of the powers of two
        return steps

    def _load(self, steps: int) -> tuple[float, float]:
        """The work of one lattice, and its largest array. Elementwise work counts many times."""
        count, required = len(self.part), self.part.required
        tables = 2e4 * steps * len(set(self.part.spares))
        if self._method is Method.COLD_COPIES:
            stock = count - required + 1
            return tables + stock * steps * (2 * steps + 10 * stock * required.bit_length()), count * steps
        layout = layout_for(self._method, required, steps)
        return tables + count * layout.work, max(layout.size, count * steps)
