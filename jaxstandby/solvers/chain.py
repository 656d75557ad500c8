"""One running unit, with any spares: the distribution of the time of the next call."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Bounds, Guaranteed
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers import continuous
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.chain_curves import confirmed
from jaxstandby.solvers.guaranteed import refine, shared_proofs
from jaxstandby.solvers.guaranteed.backward import Effort, prove
from jaxstandby.solvers.positions import PositionsSolver
from jaxstandby.solvers.walks import walk
from jaxstandby.stages import rule
from jaxstandby.stages.lattice import by_node
from jaxstandby.stages.layouts import CallTime, Layout
from jaxstandby.stages.rule import Goal

_UNIT_WORK, _AGEING_SLOWDOWN = 2e6, 10
_CURVE_STEPS, _STEPS_A_SPARE = 1024, 8
_FINER = 4
"""For the curves at single points, where convolutions make that cheap."""
_MOST_STEPS, _AGEING_WORK = 1 << 14, 4
"""A curve on so many steps takes a fraction of a second. Ageing allows so many times fewer."""
_ROWS = 16
_AGEING_STAGES, _AGEING_TIMES = 2000, (12, 100)
"""Where spares age, each time takes a proof of its own: this many stages in all, and so many times."""


class ChainSolver(Solver):
    @staticmethod
    def applies(part: Mission) -> bool:
        return part.required == 1

    @property
    def work(self) -> float:
        return len(self.part) * _UNIT_WORK * (_AGEING_SLOWDOWN if rule.ages(self.part.spares) else 1)

    def solve(self, points: Points) -> Solution:
        return continuous.solve(self.part, points)

    def value(self, points: Points, goal: Goal) -> tuple[float, float]:
        return continuous.value(self.part, points, goal)[:2]

    def over_time(self, candidates: Sequence[Points], goal: Goal, taus: Floats) -> Floats:
        """One pass over polynomials gives an octave of the times, unless the lives are too sharp for it."""
        shorter, own = np.split(taus, [np.searchsorted(taus, taus[-1] / 2)])
        found = confirmed(self.part, candidates, goal, own)
        values = found.values if found else super().over_time(candidates, goal, own)
        return np.hstack([self.over_time(candidates, goal, shorter), values]) if len(shorter) else values

    def search_layout(self, solved_on: int) -> Layout:
        # Ranking points needs a coarser lattice than reporting them does.
        least, most = (64, 256) if rule.ages(self.part.spares) else (128, 1024)
        return CallTime(1, max(least, min(solved_on // 2, most), 1 << (2 * len(self.part)).bit_length()))

    @classmethod
    def guaranteed_together(cls, parts: Sequence[Mission]) -> list[Bounds]:
        def extremes(part: Mission, goal: Goal) -> list[Points]:
            solver, nominal = cls(part), part.nominal_points
            return [nominal] if part.is_point else solver.extremes(goal, solver.solve(nominal).steps)

        return shared_proofs.guaranteed_together(parts, extremes)

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        return refine.guaranteed(self.part, reached, tolerance, seconds)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        return refine.refined_to_cap(self.part, reached, known, goal, cap, deadline)

    @property
    def curve_steps(self) -> tuple[int, int]:
        least = self.search_layout(0).steps // 2
        return least, max(_MOST_STEPS // (_AGEING_WORK if rule.ages(self.part.spares) else 1), 8 * least)

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        steps = steps or self._picture_steps * (1 if rule.ages(self.part.spares) else _FINER)
        failing = walk(CallTime(1, steps), self.part.spares_at(points), self.part.tau)[0].failing
        return by_node(failing, failing[0])

    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        spares, tau = self.part.spares, self.part.tau
        # Rounding the lives gives every time from one pass. With an age, each proof would be slow.
        if rule.ages(spares) and (to_integrate or any(unit.age for unit in self.part.system)):
            return PositionsSolver(self.part).enclosing_curves()
        if rule.ages(spares):
            count = int(np.clip(_AGEING_STAGES // len(spares), *_AGEING_TIMES))
            effort, ends = Effort(self._picture_steps // 8, rows=_ROWS), np.zeros((2, count + 1))
            for done, time in enumerate(np.linspace(0, tau, count + 1)[1:], start=1):
                progress.report("reliability over time", done, count)
                ends[:, done] = [prove(spares, time, Goal.FAILURE, sign, effort).bound for sign in (-1, +1)]
        else:  # a chain that is called at s then has a mission of τ − s
            effort = Effort(self._picture_steps, rows=_ROWS)
            ends = np.array([prove(spares, tau, Goal.FAILURE, sign, effort).curve[::-1] for sign in (-1, +1)])
        ends[:, 0] = rule.failure_at_once(spares)
        return ends

    @property
    def _picture_steps(self) -> int:
        return max(_CURVE_STEPS, _STEPS_A_SPARE * len(self.part))
