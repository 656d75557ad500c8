"""One running unit."""

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.model.progress import Deadline
from jaxstandby.model.results import Attained, Guaranteed
from jaxstandby.solvers import continuous
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.attained.extremes import find_extremes
from jaxstandby.solvers.base import Prover
from jaxstandby.solvers.guaranteed import refine
from jaxstandby.solvers.guaranteed.backward import Effort, prove
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_CURVE_STEPS, _STEPS_A_SPARE = 1024, 8
_FINER = 4
"""For the curves at single points, where convolutions make that cheap."""
_MOST_STEPS, _AGEING_WORK = 1 << 14, 4
"""A curve on so many steps takes a fraction of a second. Ageing allows so many times fewer."""
_ROWS = 16
_AGEING_STAGES, _AGEING_TIMES = 2000, (12, 100)
"""Where spares age, each time takes a proof of its own: this many stages in all, and so many times."""


class Chain(Prover):
    def solve(self, points: Points) -> Solution:
        return continuous.solve(self.part, points)

    def cost_at(self, points: Points) -> float:
        return continuous.cost_at(self.part, points)

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        return find_extremes(self.part, goal, self.search_layout(solved_on))

    def search_layout(self, solved_on: int) -> int:
        # Ranking points needs a coarser lattice than reporting them does.
        least, most = (64, 256) if rule.ages(self.part.spares) else (128, 1024)
        return max(least, min(solved_on // 2, most), 1 << (2 * len(self.part)).bit_length())

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        return refine.guaranteed(self.part, reached, tolerance, seconds)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        return refine.refined_to_cap(self.part, reached, known, goal, cap, deadline)

    @property
    def curve_steps(self) -> tuple[int, int]:
        least = self.search_layout(0) // 2
        return least, max(_MOST_STEPS // (_AGEING_WORK if rule.ages(self.part.spares) else 1), 8 * least)

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        steps = steps or self._picture_steps * (1 if rule.ages(self.part.spares) else _FINER)
        return continuous.calls(self.part.spares_at(points), self.part.tau, steps)[1]

    def enclosing_curves(self) -> Floats:
        spares, tau = self.part.spares, self.part.tau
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
