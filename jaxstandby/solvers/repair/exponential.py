"""Exponential units with repair, for any k: a Markov chain on which are running and which have failed."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.common_cause import split_for_long_run
from jaxstandby.model.component import is_exponential
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Guaranteed, Outcome, Unavailability
from jaxstandby.numerics.markov import jump_work
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.attained.flips import flipped_extremes
from jaxstandby.solvers.base import LongRunSolver, Losses
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.solvers.repair.at_a_point import RepairChain
from jaxstandby.solvers.repair.graph import MOST_STATES, count_states, runs_of
from jaxstandby.solvers.repair.over_a_box import Bound
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_ERROR = 1e-7
"""Relative: ten times the change at which a chain counts as settled."""
_SETUP_WORK, _USUAL_JUMPS = 3e7, 300
_SEARCH_WORK, _PROOF_WORK, _FURTHER = 3e10, 2e10, 16
"""In multiplications: for one goal's extremes, for one end of a bound, and how much more for a tolerance."""
_CURVE_STEPS = 128, 512


class RepairSolver(LongRunSolver):
    def __init__(self, part: Mission) -> None:
        super().__init__(part)
        self._sizes = _run_sizes(part)

    @staticmethod
    def can_follow(part: Mission) -> bool:
        """The lives are exponential, and the units alike enough for few states."""
        has_few_states = count_states(_run_sizes(part), part.required) <= MOST_STATES
        return has_few_states and all(map(is_exponential, part.system))

    @property
    def work(self) -> float:
        entries = 3 * len(self._sizes) * count_states(self._sizes, self.part.required)
        return _SETUP_WORK + _USUAL_JUMPS * (jump_work(entries) - jump_work(0))

    def solve(self, points: Points) -> Solution:
        (cost, cost_error), (failure, error) = (self.value(points, goal) for goal in Goal)
        return Solution(Outcome(cost, 1 - failure, failure), 0, (cost_error, error))

    def value(self, points: Points, goal: Goal) -> tuple[float, float]:
        if goal is Goal.COST and rule.is_free(self.part.spares):
            return 0.0, 0.0
        value = float(self._chain(points).curve(goal, self.part.tau, 1)[-1])
        return value, _ERROR * value

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        values = functools.partial(self.compare, goal=goal)
        return flipped_extremes(self.part, goal is Goal.COST, values, _SEARCH_WORK / self.work)

    def extreme_loss(self, losses: Losses, sign: int) -> Points:
        def values(candidates: Sequence[Points]) -> Floats:
            return np.array([self.expected_loss(losses, points) for points in candidates])

        return flipped_extremes(self.part, False, values, _SEARCH_WORK / self.work / 10)[sign > 0]

    @property
    def curve_steps(self) -> tuple[int, int]:
        return _CURVE_STEPS

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        return self._chain(points).curve(Goal.FAILURE, self.part.tau, steps or _CURVE_STEPS[1])

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        """More work helps only a stiff chain, in which the mission has more jumps than were followed."""
        found = self._enclosure(reached, tolerance, _PROOF_WORK)
        return (
            self._enclosure(reached, tolerance, _FURTHER * _PROOF_WORK)
            if found.tolerance_met is False
            else found
        )

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        return known

    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        return np.minimum(self._bounds(Goal.FAILURE, _CURVE_STEPS[1], _PROOF_WORK), 1)

    def longest_mean(self) -> float:
        return _bound(self.part.until(1.0), Goal.FAILURE, -1, _PROOF_WORK).longest_mean(_PROOF_WORK)

    def unavailability(self, with_bounds: bool) -> Unavailability:
        @functools.cache
        def share(points: Points) -> float:
            units, shock = split_for_long_run(self.part, self.part.spares_at(points))
            return RepairChain(runs_of(self.part, units, shock)).unavailability()

        def values(candidates: Sequence[Points]) -> Floats:
            return np.array(list(map(share, candidates)))

        nominal = share(self.part.nominal_points)
        if not with_bounds:
            return Unavailability(nominal)
        extremes = flipped_extremes(self.part, False, values, _SEARCH_WORK / self.work / 4)
        shares = [nominal, *map(share, extremes)]
        runs = runs_of(self.part, *split_for_long_run(self.part, self.part.spares))
        guaranteed = Interval(*(Bound(runs, None, sign).long_run(_PROOF_WORK) for sign in (-1, +1)))
        return Unavailability(nominal, Interval(min(shares), max(shares)), guaranteed)

    def _chain(self, points: Points) -> RepairChain:
        return _chain(self.part.until(1.0), tuple(self.part.spares_at(points)))

    def _bounds(self, goal: Goal, steps: int, work: float) -> Floats:
        if goal is Goal.COST and rule.is_free(self.part.spares):
            return np.zeros((2, steps + 1))
        untimed = self.part.until(1.0)
        return np.array(
            [_bound(untimed, goal, sign, work).curve(self.part.tau, steps, work) for sign in (-1, +1)]
        )

    def _enclosure(self, reached: Attained, tolerance: float | None, work: float) -> Guaranteed:
        cost, failure = (self._bounds(goal, 1, work)[:, -1] for goal in Goal)
        return enclosure_of(
            Interval(*cost.tolist()), Interval(*failure.clip(max=1).tolist()), reached, tolerance
        )


def _run_sizes(part: Mission) -> list[int]:
    return [
        len(list(own)) for _, own in itertools.groupby(zip(part.spares, part.nominal_points, strict=True))
    ]


# What has been followed serves every τ, so these are kept by a mission whose τ is 1.
@functools.lru_cache(maxsize=16)
def _chain(untimed: Mission, units: tuple[Spare, ...]) -> RepairChain:
    return RepairChain(runs_of(untimed, units))


@functools.lru_cache(maxsize=16)
def _bound(untimed: Mission, goal: Goal, sign: int, work: float) -> Bound:
    return Bound(runs_of(untimed, untimed.spares), goal, sign)
