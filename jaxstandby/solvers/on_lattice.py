"""What the solvers for several running units share: lattices that are halved within a budget of work."""

import abc
import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.runtime import progress
from jaxstandby.solvers.accuracy import FIRST_LEVELS, Estimate, Solution, estimate_of, solution
from jaxstandby.solvers.rounded_proofs import LEAST_STEPS, MOST_STEPS, PROOF_WORK, RoundedSolver
from jaxstandby.solvers.walks import Walk, walk
from jaxstandby.stages import rule
from jaxstandby.stages.lattice import by_node
from jaxstandby.stages.layouts import Layout, MovedLayout
from jaxstandby.stages.rule import Goal

_SOLVE_WORK, SEARCH_WORK = 4e10, 1e8
"""In multiplications."""
_STEPS_A_LIFE = 4
"""On the coarsest lattice, for a mission that takes every unit."""
_CURVE_STEPS = 256


class LatticeSolver(RoundedSolver):
    @abc.abstractmethod
    def _walk(self, units: Sequence[Spare], steps: int) -> Walk: ...

    @property
    def work(self) -> float:
        return 2 * self._work_on(self._affordable(_SOLVE_WORK, 1 if self._is_exact else 16 * self._coarsest))

    def solve(self, points: Points) -> Solution:
        cost, failure = self._settle(points, list(Goal))
        possible = rule.possible_cost(self.part.spares_at(points), self.part.tau, self.part.required)
        return solution(cost, failure, possible, cost.steps)

    def value(self, points: Points, goal: Goal) -> tuple[float, float]:
        return self._settle(points, [goal])[0][:2]

    @property
    def curve_steps(self) -> tuple[int, int]:
        most = 1 << max(self._affordable(PROOF_WORK, MOST_STEPS), 2 * LEAST_STEPS).bit_length() - 1
        return min(self._coarsest, most // 4), most

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        steps = steps or self._affordable(PROOF_WORK, _CURVE_STEPS)
        curve = by_node(self._walk(self.part.spares_at(points), steps).failing, 0)
        curve[0] = max(2 * curve[1] - curve[2], 0)  # node 0 mixes failures at once with early ones
        return np.clip(curve, 0, 1)

    def _settle(self, points: Points, goals: list[Goal]) -> list[Estimate]:
        """Halve the step until each goal has settled, or the work is too much."""
        units = self.part.spares_at(points)
        if self._is_exact:
            walks = [self._walk(units, 1)]
            return [estimate_of(walks, goal) for goal in goals]
        most = 1 << max(self._affordable(_SOLVE_WORK), 2 * LEAST_STEPS).bit_length() - 1
        steps, walks = min(self._coarsest, most >> FIRST_LEVELS - 1), []
        while True:
            progress.report("continuous time", math.log(steps), math.log(most))
            walks.insert(0, self._walk(units, steps))
            if len(walks) >= FIRST_LEVELS:
                estimates = [estimate_of(walks, goal) for goal in goals]
                is_dear = self._work_on(2 * steps) > PROOF_WORK  # then the margin of safety is not worth it
                if steps >= most or all(one.is_settled or (is_dear and one.excess <= 1) for one in estimates):
                    return estimates
            steps *= 2

    @property
    def _coarsest(self) -> int:
        lives = len(self.part) // self.part.required
        return max(LEAST_STEPS, 1 << (_STEPS_A_LIFE * lives - 1).bit_length())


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
