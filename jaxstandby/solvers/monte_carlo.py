"""A subsystem that no deterministic method covers. Its bounds are those of worse and of better spares."""

import functools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import IMPORTANCE, Attained, Guaranteed, Outcome, Sampling, Trial
from jaxstandby.simulation.ranges import CONFIDENCE, mission_work
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.attained.sampled_search import SampledSearch
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.solvers.rounded_proofs import RoundedSolver
from jaxstandby.stages.rule import Goal

SEED = 2016
"""Not the default of `validate`, which should not repeat these missions."""
_SAMPLES = 20_000, 1_000_000
_WORK = 1e9
"""Missions × units × running units."""
_CURVE_STEPS, _CURVE_SHARE = 32, 1 / 16
_COMPARED_POINTS, _COMPARED_SAMPLES = 64, 20_000
"""More points than the first share the missions that those would get, down to the second."""
_SEARCHED_POINTS, _SEARCHED_SAMPLES = 4, (4096, 65_536)
"""The same for one round of a search, with the least and the most missions."""
_POINTS_A_CALL = 16
_TILTED_SAMPLES = 4096


class MonteCarloSolver(RoundedSolver):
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
        samples = max(round(self.samples * min(_COMPARED_POINTS / len(candidates), 1)), _COMPARED_SAMPLES)
        return self._sampled(goal, samples, candidates)

    def solve(self, points: Points) -> Solution:
        """Where no failure was found, the unreliability is the most that missions and bounds allow."""
        trial = self._trial(points)
        most = trial.unreliability_range.hi
        failure = trial.unreliability or (most and min(most, self._most_failure()))
        error = max(failure - trial.unreliability_range.lo, trial.unreliability_range.hi - failure)
        return Solution(Outcome(trial.cost, 1 - failure, failure), 0, (trial.cost_range.width / 2, error))

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        found = []
        for sign in (-1, +1):
            search = SampledSearch(self.part, goal, sign)
            samples = int(np.clip(self.samples * _SEARCHED_POINTS / max(search.size, 1), *_SEARCHED_SAMPLES))
            found += search.run(functools.partial(self._sampled, goal, samples))
        return found

    @property
    def curve_steps(self) -> tuple[int, int]:
        return _CURVE_STEPS // 4, _CURVE_STEPS

    def curve(self, points: Points, steps: int | None = None) -> Floats:
        if points not in self._curves:
            self._curves[points] = self._curve(points, _CURVE_STEPS)
        return self._curves[points][:: _CURVE_STEPS // (steps or _CURVE_STEPS)]

    def sampling(self) -> Sampling:
        trial = self._trial(self.part.nominal_points)
        ranges = trial.cost_range, trial.reliability_range, trial.unreliability_range
        return Sampling(self.samples, CONFIDENCE, *ranges, trial.sampling)

    def _enclosure(self, reached: Attained, tolerance: float | None) -> Guaranteed:
        """Sampling error can put `reached` outside. Wider bounds still hold, so they take it in."""
        proven = super()._enclosure(reached, tolerance)
        pairs = ((*goal.of(proven), *goal.of(reached)) for goal in Goal)
        cost, failure = (Interval(min(ends), max(ends)) for ends in pairs)
        return enclosure_of(cost, failure, reached, tolerance)

    def _curve(self, points: Points, steps: int) -> Floats:
        from jaxstandby.simulation.simulator import simulate
        from jaxstandby.simulation.trials import are_too_few

        times = np.linspace(0, self.part.tau, steps + 1).clip(min=1e-9 * self.part.tau)
        parts = [self.part.until(time) for time in times.tolist()]
        failures = np.array(
            [simulate(part, [points], self.curve_samples, SEED).failures[0] for part in parts]
        )
        if are_too_few(failures[-1], self.curve_samples):
            return np.array([_tilted(part, points) for part in parts])
        return failures / self.curve_samples

    def _most_failure(self) -> float:
        return float(self.enclosing_curves()[1, -1])

    def _load(self, steps: int) -> tuple[float, float]:
        count, required = len(self.part), self.part.required
        stock, firsts = count - required + 1, len(set(self.part.spares[:required]))
        matrices = steps**2 * (10 * stock * firsts + 100 * len(set(self.part.spares[required:])))
        counts = steps * (10 * stock**2 * (firsts + required.bit_length()) + 50 * count * required)
        return matrices + counts, max(4 * steps, count) * steps

    def _sampled(self, goal: Goal, samples: int, candidates: Sequence[Points]) -> Floats:
        from jaxstandby.simulation.simulator import simulate

        if goal is Goal.FAILURE and self._trial(self.part.nominal_points).sampling == IMPORTANCE:
            return np.array([_tilted(self.part, points) for points in candidates])
        filling = (
            0 if self.part.is_repaired else -len(candidates) % _POINTS_A_CALL
        )  # so that one size compiles
        padded = [*candidates, *[candidates[0]] * filling]
        firsts = range(0, len(padded), _POINTS_A_CALL)
        found = [simulate(self.part, padded[i : i + _POINTS_A_CALL], samples, SEED) for i in firsts]
        values = [one.mean if goal is Goal.COST else one.failures / samples for one in found]
        return np.concatenate(values)[: len(candidates)]

    def _trial(self, points: Points) -> Trial:
        from jaxstandby.simulation.trials import trials_at  # the other solvers do without JAX

        if points not in self._trials:
            notify(
                f"the nominal and attained figures of {self.part.title} are simulated, "
                "and have a sampling error"
            )
            (self._trials[points],) = trials_at(self.part, {points: ""}, self.samples, SEED)
        return self._trials[points]


def _tilted(part: Mission, points: Points) -> float:
    from jaxstandby.simulation.rare import TiltedMissions
    from jaxstandby.simulation.setup import setups_of

    return min(
        TiltedMissions(part, setups_of(part, [points])[0][0]).weights(_TILTED_SAMPLES, SEED).mean[0], 1.0
    )
