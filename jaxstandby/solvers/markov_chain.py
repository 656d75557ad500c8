"""Copies of one exponential unit, for any k: a Markov chain on the number of live spares."""

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Guaranteed, Outcome
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.attained.common_point import common_extremes
from jaxstandby.solvers.base import CopiesSolver
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.solvers.prefixes import Estimates, estimates_of, scenarios
from jaxstandby.stages import rule, uniformization
from jaxstandby.stages.enclosure.cover import FLOOR
from jaxstandby.stages.rule import Goal
from jaxstandby.stages.uniformization import ROUND_OFF

_JUMP_WORK = 1e5
_CURVE_STEPS = 32, 512
"""The least and the most. One pass serves all times."""


class MarkovSolver(CopiesSolver):
    @staticmethod
    def applies(part: Mission) -> bool:
        if len(set(part.spares)) > 1 or not uniformization.rate_of(part.spares[0]):
            return False
        return _mean_jumps(part) <= uniformization.MOST_JUMPS

    @property
    def work(self) -> float:
        return _JUMP_WORK * (_mean_jumps(self.part) + len(self.part))

    def by_size(self) -> Estimates:
        spare, required, tau = self.part.spares[0], self.part.required, self.part.tau
        units = [spare.fixed_at(point) for (point,) in scenarios([spare], tau)]
        totals = [uniformization.totals(unit, required, len(self.part) - required, tau)[:2] for unit in units]
        return estimates_of(np.swapaxes([totals], -1, -2), np.zeros(len(Goal), bool))

    def solve(self, points: Points) -> Solution:
        cost, failure, _ = self._totals(self.part.spares_at(points)[0])
        return Solution(Outcome(cost, 1 - failure, failure), 0, (ROUND_OFF * cost, ROUND_OFF * failure))

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        return common_extremes(self.part, goal, lambda unit: self._totals(unit)[goal.row])

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        """There is nothing to refine."""
        return enclosure_of(*self._enclosure(), reached, tolerance)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        return known

    @property
    def curve_steps(self) -> tuple[int, int]:
        return _CURVE_STEPS

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        return np.minimum(self._failures(self.part.spares_at(points)[0], steps or _CURVE_STEPS[1])[0], 1)

    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        (least, _), (most, left_out) = (
            self._failures(self.part.spares[0], _CURVE_STEPS[1], sign) for sign in (-1, +1)
        )
        return _outward(least, most, left_out)

    def _failures(self, unit: Spare, steps: int, sign: int = +1) -> tuple[Floats, float]:
        part = self.part
        return uniformization.failures(unit, part.required, len(part) - part.required, part.tau, steps, sign)

    def _enclosure(self) -> tuple[Interval, Interval]:
        possible = rule.possible_cost(self.part.spares, self.part.tau, self.part.required)
        (cheapest, safest, _), (dearest, weakest, left_out) = (
            self._totals(self.part.spares[0], sign) for sign in (-1, +1)
        )
        cost = Interval(
            max(cheapest * (1 - ROUND_OFF), possible.lo),
            min(dearest * (1 + ROUND_OFF) + _unfollowed(left_out) * possible.hi, possible.hi),
        )
        return cost, Interval(*_outward(safest, weakest, left_out).tolist())

    def _totals(self, unit: Spare, sign: int = +1) -> tuple[float, float, float]:
        required, stock = self.part.required, len(self.part) - self.part.required
        cost, failure, left_out = uniformization.totals(
            unit, required, stock, self.part.tau, sign, least=stock
        )
        return float(cost[-1]), min(float(failure[-1]), 1.0), left_out


def _mean_jumps(part: Mission) -> float:
    return uniformization.mean_jumps(part.spares[0], part.required, len(part) - part.required, part.tau)


def _outward(least: Floats | float, most: Floats | float, left_out: float) -> Floats:
    """Guaranteed ends of the unreliability."""
    return np.clip([least * (1 - ROUND_OFF) - FLOOR, most * (1 + ROUND_OFF) + _unfollowed(left_out)], 0, 1)


def _unfollowed(left_out: float) -> float:
    """A bound on the chance of the jumps that were not followed, with room for its own round-off."""
    return 2 * left_out + FLOOR
