"""Repair with other lives, or with too many states for a Markov chain. It has no guaranteed bounds."""

import functools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.remarks import warn
from jaxstandby.model.results import Unavailability
from jaxstandby.simulation.ranges import CONFIDENCE, event_rate, longest_life, mission_work
from jaxstandby.solvers.attained.flips import flipped_extremes
from jaxstandby.solvers.base import LongRunSolver
from jaxstandby.solvers.monte_carlo import SEED, MonteCarloSolver
from jaxstandby.stages.rule import Goal

_SAMPLES, _WORK = (2000, 400_000), 2e10
"""The least and the most missions at a point, and their work in multiplications."""
_CURVE_SAMPLES = 8000
"""Fewer, since the MTTF follows each of them through all its repairs."""
_COMPARED_SHARE, _SEARCHED_POINTS = 1 / 16, 64
_LIVES, _MOST_EVENTS, _LONG_RUNS = 40, 4000, 2048
"""The long run lasts so many of the longest lives, if that takes no more events, and is played so often."""


class SimulatedRepairSolver(LongRunSolver, MonteCarloSolver):
    has_guarantee = False

    def __init__(self, part: Mission) -> None:
        super().__init__(part)
        self.samples = int(np.clip(round(_WORK / mission_work(part), -3), *_SAMPLES))
        self.curve_samples = _CURVE_SAMPLES

    @staticmethod
    def can_follow(part: Mission) -> bool:
        return True

    def compare(self, candidates: Sequence[Points], goal: Goal) -> Floats:
        return self._sampled(goal, max(round(self.samples * _COMPARED_SHARE), _SAMPLES[0]), candidates)

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        """Failures are too few to tell single intervals apart, so they take the plain corners."""
        values, is_cost = functools.partial(self.compare, goal=goal), goal is Goal.COST
        return flipped_extremes(self.part, is_cost, values, _SEARCHED_POINTS if is_cost else 0)

    def unavailability(self, with_bounds: bool) -> Unavailability:
        from jaxstandby.simulation.repairing import downtime

        wanted = _LIVES * longest_life(self.part)
        horizon = min(wanted, _MOST_EVENTS / event_rate(self.part))
        if horizon < wanted / 4:
            warn(f"{self.part.title}: the simulated long run is too short for its longest lives to settle")

        @functools.cache
        def share(points: Points) -> tuple[float, Interval]:
            """Where none is seen, the share of the runs that could have been down stands for it."""
            found, risk = downtime(self.part.until(horizon), points, _LONG_RUNS, SEED), (1 - CONFIDENCE) / 2
            ends = found.mean_range(0, found.largest[0] or 1.0, risk)
            if not found.mean[0]:
                warn(f"{self.part.title} was never down in simulation; its unavailability is an upper limit")
            return float(found.mean[0] or ends.hi), Interval(ends.lo, min(ends.hi, 1.0))

        nominal, ends = share(self.part.nominal_points)
        if not with_bounds:
            return Unavailability(nominal, range=ends)
        corners = flipped_extremes(self.part, False, lambda own: np.array([share(x)[0] for x in own]), 0)
        shares = [nominal, *(share(points)[0] for points in corners)]
        return Unavailability(nominal, Interval(min(shares), max(shares)), range=ends)

    def _curve(self, points: Points, steps: int) -> Floats:
        from jaxstandby.simulation.repairing import failures_over_time

        return failures_over_time(self.part, points, steps, self.curve_samples, SEED)

    def _most_failure(self) -> float:
        warn(
            f"no simulated mission of {self.part.title} failed at some points; "
            "their unreliability is an upper limit"
        )
        return 1.0
