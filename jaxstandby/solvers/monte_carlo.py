"""A subsystem that no deterministic method covers."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Outcome, Sampling, Trial
from jaxstandby.simulation.ranges import CONFIDENCE, Tally, mission_work, trials_of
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
_COMPARED_POINTS, _LEAST_SAMPLES = 64, 20_000
"""More points than the first share the missions that those would get, down to the second."""


class MonteCarloSolver(Solver):
    def __init__(self, part: Mission) -> None:
        super().__init__(part)
        self.samples = int(np.clip(round(_WORK / (len(part) * part.required), -4), *_SAMPLES))
        self.curve_samples = round(self.samples * _CURVE_SHARE)
        self._trials: dict[Points, Trial] = {}
        self._curves: dict[Points, Floats] = {}

    @staticmethod
    def applies(part: Mission) -> bool:
        return True

    @property
    def work(self) -> float:
        return self.samples * mission_work(self.part)

    def compare(self, candidates: Sequence[Points], goal: Goal) -> Floats:
        """All share their random draws."""
        samples = max(round(self.samples * min(_COMPARED_POINTS / len(candidates), 1)), _LEAST_SAMPLES)
        firsts = range(0, len(candidates), _COMPARED_POINTS)
        tallies = [_simulate(self.part, candidates[i : i + _COMPARED_POINTS], samples) for i in firsts]
        return np.concatenate(
            [one.mean_cost if goal is Goal.COST else one.failures / samples for one in tallies]
        )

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
            tallies = (_simulate(self.part.until(time), [points], samples) for time in times.tolist())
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
            tally = _simulate(self.part, [points], self.samples)
            (self._trials[points],) = trials_of(self.part, [""], tally, self.samples)
        return self._trials[points]


def _simulate(part: Mission, points: Sequence[Points], samples: int) -> Tally:
    from jaxstandby.simulation.simulator import simulate  # the other solvers do without JAX

    return simulate(part, points, samples, SEED)
