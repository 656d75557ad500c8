"""Cost and unreliability at some points, with ranges. Where few missions fail, tilted ones are added."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.gates import Gate
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.remarks import warn
from jaxstandby.model.results import IMPORTANCE, PLAIN, Trial
from jaxstandby.runtime import progress
from jaxstandby.simulation.factoring import Factoring, TooTangledError
from jaxstandby.simulation.ranges import CONFIDENCE, chance_range
from jaxstandby.simulation.rare import UNDERFLOW, TiltedMissions
from jaxstandby.simulation.setup import Setup, setups_of
from jaxstandby.simulation.simulator import simulate
from jaxstandby.stages import rule

_ENOUGH_FAILURES, _RARE = 1000, 0.01
"""Plain sampling stands if it sees so many failures, or if this share of its missions fail."""
_FEWEST_TILTED = 2048
_PLAIN_FOR_A_TILTED, _GROWTH = 64, 4
"""Tilted missions start with this many times fewer than the plain ones, and grow by this factor."""
_AIMED_WIDTH, _WIDEST_AIM = 60, 0.18
"""They grow until the range reaches from the estimate by this share over √samples, or at most the second."""
_TRUSTED = 0.5
"""A range that reaches farther, as a share of its estimate, rests on a few large weights."""
_NEGLIGIBLE = 1e6 * UNDERFLOW
_DISTRUSTED = (
    "importance sampling could not be trusted at some points, since a few missions carried most of the "
    "weight, none failed, or plain sampling disagreed; those points have the wider ranges of plain sampling"
)
_TANGLED = (
    "the structure repeats too many names for importance sampling, so ranges are those of plain sampling"
)


class _Chance(NamedTuple):
    estimate: float
    lo: float
    hi: float

    def is_within(self, share: float) -> bool:
        return self.hi <= max((1 + share) * self.estimate, _NEGLIGIBLE)


def trials_at(mission: Mission, labels: Mapping[Points, str], samples: int, seed: int) -> list[Trial]:
    """Return a trial of so many `samples` at each point that has a label. All their ranges hold together."""
    plain = simulate(mission, list(labels), samples, seed)
    by_part = [rule.possible_cost(part.spares, part.tau, part.required) for part in mission.parts]
    spreads, trials = np.full(len(labels), sum(by_part, Interval(0.0, 0.0)).width), []
    if mission.is_repaired:  # repairs have no limit, so the largest cost seen stands in for one
        spreads += plain.largest
    risk = (1 - CONFIDENCE) / (4 * len(labels))  # Bonferroni: two ends of two ranges for each point
    tilted = _Tilted(mission, samples, seed, risk)
    for place, (points, label) in enumerate(labels.items()):
        failures, sampling = int(plain.failures[place]), PLAIN
        chance = _Chance(failures / samples, *chance_range(failures, samples, risk))
        if are_too_few(failures, samples) and not mission.is_repaired and tilted.factoring:
            with progress.within("rare failures", place, len(labels)):
                chance, sampling = _closer(chance, tilted.unreliability(points))
        trials.append(
            Trial(
                label=label,
                cost=float(plain.mean[place]),
                cost_range=plain.mean_range(place, spreads[place], risk),
                reliability=1 - chance.estimate,
                reliability_range=1 - Interval(chance.lo, chance.hi),
                failures=failures,
                unreliability=chance.estimate,
                unreliability_range=Interval(chance.lo, chance.hi),
                sampling=sampling,
            )
        )
    return trials


def are_too_few(failures: float, samples: int) -> bool:
    """Return whether so many `failures` among plain `samples` call for importance sampling."""
    return failures < min(_ENOUGH_FAILURES, _RARE * samples)


def _closer(plain: _Chance, tilted: _Chance) -> tuple[_Chance, str]:
    """The `tilted` result, if it can be trusted."""
    if tilted.lo <= plain.hi and plain.lo <= tilted.hi and tilted.is_within(_TRUSTED):
        return tilted, IMPORTANCE
    warn(_DISTRUSTED)
    return plain._replace(estimate=plain.estimate or min(tilted.estimate, plain.hi)), PLAIN


class _Tilted:
    """Subsystems are independent, so each is sampled by itself, with its share of the `risk`."""

    def __init__(self, mission: Mission, samples: int, seed: int, risk: float) -> None:
        self._mission, self._seed = mission, seed
        self._risk = risk / sum(1 + part.has_common_cause for part in mission.parts)
        self._first = max(samples // _PLAIN_FOR_A_TILTED, _FEWEST_TILTED)
        self._most = max(samples, _GROWTH**2 * _FEWEST_TILTED)
        self._aim = min(_AIMED_WIDTH / math.sqrt(samples), _WIDEST_AIM)
        self._known: dict[tuple[int, Points], tuple[int, _Chance]] = {}

    @functools.cached_property
    def factoring(self) -> Factoring | None:
        count = len(self._mission.parts)
        try:
            return Factoring(self._mission.system._gate or Gate(count, tuple(range(count))), count)
        except TooTangledError:
            warn(_TANGLED)
            return None

    def unreliability(self, points: Points) -> _Chance:
        """Where subsystems back each other up, their errors multiply, so each must be closer than the aim."""
        rest = iter(points)
        by_part = [tuple(next(rest) for _ in part.spares) for part in self._mission.parts]
        assert self.factoring
        for aim in self._aim / 2.0 ** np.arange(4):
            chances = np.array([self._of_part(j, own, aim) for j, own in enumerate(by_part)])
            whole = _Chance(*self.factoring.unreliability(chances).tolist())
            if whole.is_within(max(self._aim, _WIDEST_AIM * (aim < self._aim))):
                break
        return whole

    def _of_part(self, place: int, points: Points, aim: float) -> _Chance:
        part = self._mission.parts[place]
        samples, chance = self._known.get((place, points), (0, None))
        while not chance or (
            chance.estimate and not chance.is_within(aim) and samples * _GROWTH <= self._most
        ):
            samples = samples * _GROWTH or self._first
            chance = _Chance(*self._sampled(part, setups_of(part, [points])[0][0], samples).tolist())
        self._known[place, points] = samples, chance
        return chance

    def _sampled(self, part: Mission, setup: Setup, samples: int) -> Floats:
        """The estimate and its range. The chances of a shock and of a stall need no sampling."""

        def of(own: Setup) -> Sequence[float]:
            estimate, ends = TiltedMissions(part, own).unreliability(samples, self._seed, self._risk)
            return estimate, *ends

        failure = np.minimum(of(setup), 1)
        if stall := setup.stalls.max():
            failure = (1 - stall) * failure + stall * np.minimum(of(setup.stalled()), 1)
        shock = setup.shock_by(part.tau)
        return shock + (1 - shock) * failure
