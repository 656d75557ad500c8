"""A subsystem that no deterministic method covers."""

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Outcome, Sampling, Trial
from jaxstandby.simulation.ranges import CONFIDENCE, trials_of
from jaxstandby.simulation.simulator import simulate
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.base import Solver
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.rule import Goal

SEED = 2016
"""Not the default of `validate`, which should not repeat these missions."""
_SAMPLES = 20_000, 1_000_000
_WORK = 1e9
"""Missions × units × running units."""
_CURVE_STEPS, _CURVE_SHARE = 32, 1 / 16


class Simulated(Solver):
    def __init__(self, part: Mission) -> None:
        super().__init__(part)
        self.samples = int(np.clip(round(_WORK / (len(part) * part.required), -4), *_SAMPLES))
        self.curve_samples = round(self.samples * _CURVE_SHARE)
        self._trials: dict[Points, Trial] = {}
        self._curves: dict[Points, Floats] = {}

    def solve(self, points: Points) -> Solution:
        trial = self._trial(points)
        failure = trial.failures / self.samples
        errors = trial.cost_range.width / 2, trial.reliability_range.width / 2
        return Solution(Outcome(trial.cost, 1 - failure, failure), 0, errors)

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        """The longest and the shortest lives, with prices at either end."""
        if goal is Goal.FAILURE:
            return [extreme_points(self.part.spares, self.part.tau, direction) for direction in (+1, -1)]
        faces = (rule.extreme_faces(self.part.spares, goal, sign) for sign in (-1, +1))
        return [extreme_points(face, self.part.tau, direction) for face in faces for direction in (+1, -1)]

    @property
    def curve_steps(self) -> tuple[int, int]:
        return _CURVE_STEPS // 4, _CURVE_STEPS

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        if points not in self._curves:
            samples = self.curve_samples
            times = np.linspace(0, self.part.tau, _CURVE_STEPS + 1).clip(min=1e-9 * self.part.tau)
            tallies = (simulate(self.part.until(time), [points], samples, SEED) for time in times.tolist())
            self._curves[points] = np.array([tally.failures[0] / samples for tally in tallies])
        return self._curves[points][:: _CURVE_STEPS // (steps or _CURVE_STEPS)]

    def sampling(self) -> Sampling:
        trial = self._trial(self.part.nominal_points)
        return Sampling(self.samples, CONFIDENCE, trial.cost_range, trial.reliability_range)

    def _trial(self, points: Points) -> Trial:
        if points not in self._trials:
            notify(
                f"the figures of {self.part.title} are simulated, "
                f"with {self.samples:,} missions at each parameter point, and have a sampling error"
            )
            tally = simulate(self.part, [points], self.samples, SEED)
            (self._trials[points],) = trials_of(self.part, [""], tally, self.samples)
        return self._trials[points]
