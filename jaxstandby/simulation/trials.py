"""Cost and unreliability at some points, with ranges. Where few missions fail, tilted ones are added."""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.remarks import warn
from jaxstandby.model.results import IMPORTANCE, PLAIN, Trial
from jaxstandby.runtime import progress
from jaxstandby.simulation.ranges import CONFIDENCE, chance_range
from jaxstandby.simulation.rare import UNDERFLOW, TiltedMissions
from jaxstandby.simulation.simulator import simulate
from jaxstandby.stages import rule

_ENOUGH_FAILURES, _RARE = 1000, 0.01
"""Plain sampling stands if it sees so many failures, or if this share of its missions fail."""
_FEWEST_TILTED = 2048
_PLAIN_FOR_A_TILTED, _GROWTH = 64, 4
"""Tilted missions start with this many times fewer than the plain ones, and grow by this factor."""
_AIMED_WIDTH, _WIDEST_AIM = 60, 0.2
"""They grow until the range reaches from the estimate by this share over √samples, or at most the second."""
_TRUSTED = 0.5
"""A range that reaches farther, as a share of its estimate, rests on a few large weights."""
_NEGLIGIBLE = 1e6 * UNDERFLOW
_DISTRUSTED = (
    "importance sampling could not be trusted at some points, since a few missions carried most of the "
    "weight, none failed, or plain sampling disagreed; those points have the wider ranges of plain sampling"
)


class _Chance(NamedTuple):
    estimate: float
    ends: Interval

    def is_within(self, share: float) -> bool:
        return self.ends.hi <= max((1 + share) * self.estimate, _NEGLIGIBLE)


def trials_at(mission: Mission, labels: Mapping[Points, str], samples: int, seed: int) -> list[Trial]:
    """Return a trial of so many `samples` at each point that has a label. All their ranges hold together."""
    plain = simulate(mission, list(labels), samples, seed)
    by_part = [rule.possible_cost(part.spares, part.tau, part.required) for part in mission.parts]
    possible, trials = sum(by_part, Interval(0, 0)), []
    risk = (1 - CONFIDENCE) / (4 * len(labels))  # Bonferroni: two ends of two ranges for each point
    tilted = _Tilted(mission, samples, seed, risk)
    for place, (points, label) in enumerate(labels.items()):
        failures, sampling = int(plain.failures[place]), PLAIN
        chance = _Chance(failures / samples, chance_range(failures, samples, risk))
        if are_too_few(failures, samples):
            with progress.within("rare failures", place, len(labels)):
                chance, sampling = _closer(chance, tilted.unreliability(points))
        trials.append(
            Trial(
                label=label,
                cost=float(plain.mean[place]),
                cost_range=plain.mean_range(place, possible.width, risk),
                reliability=1 - chance.estimate,
                reliability_range=1 - chance.ends,
                failures=failures,
                unreliability=chance.estimate,
                unreliability_range=chance.ends,
                sampling=sampling,
            )
        )
    return trials


def are_too_few(failures: float, samples: int) -> bool:
    """Return whether so many `failures` among plain `samples` call for importance sampling."""
    return failures < min(_ENOUGH_FAILURES, _RARE * samples)


def _closer(plain: _Chance, tilted: _Chance) -> tuple[_Chance, str]:
    """The `tilted` result, if it can be trusted."""
    agrees = tilted.ends.lo <= plain.ends.hi and plain.ends.lo <= tilted.ends.hi
    if agrees and tilted.is_within(_TRUSTED):
        return tilted, IMPORTANCE
    warn(_DISTRUSTED)
    return plain._replace(estimate=plain.estimate or min(tilted.estimate, plain.ends.hi)), PLAIN


class _Tilted:
    """Subsystems are independent, so each is sampled by itself, with its share of the `risk`."""

    def __init__(self, mission: Mission, samples: int, seed: int, risk: float) -> None:
        self._parts, self._seed, self._risk = mission.parts, seed, risk / len(mission.parts)
        self._first = max(samples // _PLAIN_FOR_A_TILTED, _FEWEST_TILTED)
        self._most = max(samples, _GROWTH**2 * _FEWEST_TILTED)
        self._aim = min(_AIMED_WIDTH / math.sqrt(samples), _WIDEST_AIM)
        self._of_part = functools.cache(self._sampled)

    def unreliability(self, points: Points) -> _Chance:
        rest = iter(points)
        found = [
            self._of_part(j, tuple(next(rest) for _ in part.spares)) for j, part in enumerate(self._parts)
        ]
        whole = np.zeros(3)
        for estimate, ends in found:
            whole += (1 - whole) * np.minimum([estimate, *ends], 1)
        estimate, lo, hi = whole.tolist()
        return _Chance(estimate, Interval(lo, hi))

    def _sampled(self, part: int, points: Points) -> _Chance:
        missions, samples = TiltedMissions(self._parts[part], points), self._first
        while True:
            chance = _Chance(*missions.unreliability(samples, self._seed, self._risk))
            if chance.is_within(self._aim) or not chance.estimate or samples * _GROWTH > self._most:
                return chance
            samples *= _GROWTH
