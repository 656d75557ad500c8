"""A subsystem with common causes. Other solvers work out its independent units, and its cost is theirs."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from jaxstandby.model.boxes import service_of, with_service
from jaxstandby.model.common_cause import Split, split
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Guaranteed, Outcome, Sampling
from jaxstandby.model.service import SHARED
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.base import Losses, Solver
from jaxstandby.solvers.common_cause_proofs import CommonCauseProofs
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.rule import Goal

_BETA_POINTS = 5
_BETA_ACCURACY = 1e-3
"""As a share of its interval. Near a peak, the error of the value is the square of that."""
_ROUND_OFF = 1e-12


class CommonCauseSolver(Solver):
    """`solver_for` and `prover_for` choose the methods for subsystems that have no common cause."""

    def __init__(
        self, part: Mission, solver_for: Callable[[Mission], Solver], prover_for: Callable[[Mission], Solver]
    ) -> None:
        super().__init__(part)
        self._choosers, self._solver_for = (solver_for, prover_for), solver_for
        self._own, self._shared = solver_for(part.independent), part.spares[0].service
        self.curve_samples, self.needs_copies = self._own.curve_samples, self._own.needs_copies
        self.has_guarantee = self._own.has_guarantee
        self._proofs = CommonCauseProofs(part, solver_for, prover_for)
        self._failure = functools.cache(self._solved_failure)

    @staticmethod
    def applies(part: Mission) -> bool:
        return part.has_common_cause

    def until(self, tau: float) -> Solver:
        return CommonCauseSolver(self.part.until(tau), *self._choosers)

    @property
    def work(self) -> float:
        return self._own.work * (2 if self._shared.ccf_beta.hi else 1)

    def solve(self, points: Points) -> Solution:
        (own, steps, (cost_error, _)), (failure, error) = (
            self._own.solve(_apart(points)),
            self._failure(points),
        )
        return Solution(Outcome(own.cost, 1 - failure, failure), steps, (cost_error, error))

    def value(self, points: Points, goal: Goal) -> tuple[float, float]:
        return self._own.value(_apart(points), goal) if goal is Goal.COST else self._failure(points)

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        nominal = service_of(self.part.nominal_points[0])
        found = [] if self._own.part.is_point else self._own.extremes(goal, solved_on)
        found = [_with(points, nominal.ccf_beta, nominal.ccf_rate) for points in found]
        if goal is Goal.COST:
            return found
        return [self._extreme(found, lambda points: self._failure(points)[0], sign) for sign in (-1, +1)]

    def extreme_loss(self, losses: Losses, sign: int) -> Points:
        found = None if self._own.part.is_point else self._own.extreme_loss(losses, sign)
        return self._extreme([found] if found else [], functools.partial(self.expected_loss, losses), sign)

    @property
    def curve_steps(self) -> tuple[int, int]:
        return self._own.curve_steps

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        whole, solvers = self._split(points)
        alone = solvers[0][0].curve(solvers[0][1], steps)
        stalled = (solver.curve(own, len(alone) - 1) for solver, own in solvers[1:])
        return whole.failure(np.linspace(0, self.part.tau, len(alone)), 0, alone, *stalled)

    def sampling(self) -> Sampling | None:
        """With a β, the cost and the two unreliabilities come from three simulations, whose risks add up."""
        if not (own := self._own.sampling()):
            return None
        failure, error = self._failure(self.part.nominal_points)
        ends = Interval(max(failure - error, 0.0), min(failure + error, 1.0))
        risk = (1 - own.confidence) * (3 if self._shared.ccf_beta.hi else 1)
        return replace(
            own, confidence=round(1 - risk, 12), reliability_range=1 - ends, unreliability_range=ends
        )

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        return self._proofs.guaranteed(reached, tolerance, seconds)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        return self._proofs.refined_to_cap(reached, goal, cap, deadline)

    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        return self._proofs.enclosing_curves(to_integrate)

    def _split(self, points: Points) -> tuple[Split, list[tuple[Solver, Points]]]:
        """The split at these `points`, and a solver with its points for each of its missions."""
        whole = split(self.part, self.part.spares_at(points))
        if whole.alone is self._own.part:
            return whole, [(self._own, _apart(points))]
        return whole, [(self._solver_for(one), one.nominal_points) for one in whole.missions]

    def _solved_failure(self, points: Points) -> tuple[float, float]:
        whole, solvers = self._split(points)
        values, errors = np.transpose([solver.value(own, Goal.FAILURE) for solver, own in solvers])
        failure, most = (
            min(float(whole.failure(self.part.tau, 0, *x)), 1.0)
            for x in (values.clip(max=1), values + errors)
        )
        return failure, max(most - failure, float(errors[0]) * (1 - failure)) + _ROUND_OFF * failure

    def _extreme(self, found: list[Points], value: Callable[[Points], float], sign: int) -> Points:
        """The largest (+1) or least (-1) `value`, from the units' own extremes and the shock's corner."""
        beta, rate = self._shared.ccf_beta, self._shared.ccf_rate[sign > 0]
        corner = extreme_points(
            rule.extreme_faces(self.part.spares, Goal.FAILURE, sign), self.part.tau, -sign
        )
        starts = (_with(points, beta.midpoint, rate) for points in (*found, corner))
        best = max(starts, key=lambda points: sign * value(points))
        return _with(best, _best_beta(lambda x: sign * value(_with(best, x, rate)), beta), rate)


def _best_beta(value: Callable[[float], float], beta: Interval) -> float:
    """Where `value` is largest. Reliability is not monotone in β, so that can be within the interval."""
    if not beta.width:
        return beta.lo
    near = _BETA_ACCURACY * beta.width
    grid = np.union1d(np.linspace(*beta, _BETA_POINTS), [beta.lo + near, beta.hi - near]).tolist()
    place = int(np.argmax(list(map(value, grid))))
    if place in (0, len(grid) - 1):
        return grid[place]
    around = grid[place - 1], grid[place + 1]
    peak = scipy.optimize.minimize_scalar(lambda x: -value(x), bounds=around, options={"xatol": near})
    return max(float(peak.x), grid[place], key=value)


def _with(points: Points, *shared: float) -> Points:
    return tuple(with_service(point, **dict(zip(SHARED, shared, strict=True))) for point in points)


def _apart(points: Points) -> Points:
    return _with(points, 0.0, 0.0)
