"""What simulated missions come to, with confidence ranges. Unlike the simulator, this needs no JAX."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model.component import median_life
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission

CONFIDENCE = 0.999
"""The chance that every range of every point holds its true value, so that no true bound is refuted."""
_VALIDATION_WORK, _USUAL_POINTS, _FEWEST_SAMPLES = 1.5e11, 32, 1000
_EVENT_WORK, _EXTRA_EVENTS = 400, 10
"""For each unit at one event. All the missions of a block take as many events as the longest."""
_DRAW_WORK = 400
"""One unit of one mission, in multiplications."""


class Summary(NamedTuple):
    """Of some missions, which each have a value. Fields are arrays over the parameter points."""

    missions: Floats
    failures: Floats
    mean: Floats
    squares: Floats
    """The sum of the values' squared deviations from their mean."""
    largest: Floats

    @property
    def variance(self) -> Floats:
        return self.squares / np.maximum(self.missions - 1, 1)

    @classmethod
    def joined(cls, parts: Sequence["Summary"]) -> "Summary":
        """Return the summary of all the missions of these `parts`."""
        counts, failures, means, squares, largest = np.array(parts).swapaxes(0, 1)
        count = counts.sum(axis=0)
        mean = means[0] + (counts * (means - means[0])).sum(axis=0) / count
        squares = (squares + counts * (means - mean) ** 2).sum(axis=0)
        return cls(count, failures.sum(axis=0), mean, squares, largest.max(axis=0))

    def mean_range(self, point: int, spread: float, risk: float) -> Interval:
        """Return the empirical Bernstein range (Maurer and Pontil, 2009) of the mean at one `point`.

        If no two values can differ by more than `spread`, either end fails with at most this `risk`.
        """
        mean, count, log = self.mean[point], self.missions[point], math.log(2 / risk)
        half = math.sqrt(2 * self.variance[point] * log / count) + 7 * spread * log / (3 * (count - 1))
        half += 1e-12 * abs(mean)  # round-off, where every mission has the same value
        return Interval(float(max(mean - half, 0)), float(mean + half))


def chance_range(events: int, samples: int, risk: float) -> Interval:
    """Return Clopper and Pearson's exact range for so many `events`, with this `risk` at either end."""
    lo = scipy.special.betaincinv(events, samples - events + 1, risk) if events else 0.0
    hi = scipy.special.betainccinv(events + 1, samples - events, risk) if events < samples else 1.0
    return Interval(float(lo), float(hi))


def mission_work(part: Mission) -> float:
    """Return what it costs to simulate one mission of `part` at one point, in multiplications."""
    if part.is_repaired:
        return _EVENT_WORK * (len(part) + 2) * (_EXTRA_EVENTS + event_rate(part) * part.tau)
    return _DRAW_WORK * len(part) * (1 + part.required / 8)


def affordable_samples(mission: Mission, most: int) -> int:
    """Return how many missions with repair, up to `most`, a validation can play at each of its points."""
    size = max(map(len, mission.parts))  # all subsystems are padded to this
    events = sum(_EXTRA_EVENTS + event_rate(part) * mission.tau for part in mission.parts)
    work = _EVENT_WORK * (size + 2) * events * (1 if mission.is_point else _USUAL_POINTS)
    return int(np.clip(round(_VALIDATION_WORK / work, -3), _FEWEST_SAMPLES, most))


def event_rate(part: Mission) -> float:
    """Return roughly how many failures, calls and repairs `part` has in a unit of time."""
    rates = 1 / np.array(list(map(median_life, part.system)))
    running = np.sort(rates)[-part.required :].sum()
    return float(3 * (running + rates @ part.nominal.dormancy + part.nominal.ccf_rate[0] * len(part)))


def longest_life(part: Mission) -> float:
    """Return roughly how long a unit of `part` takes from one repair to the next, at most."""
    repairs = np.maximum(
        part.nominal.mttr, 1 / np.where(part.nominal.repair_rate, part.nominal.repair_rate, np.inf)
    )
    return float(max(map(median_life, part.system)) + repairs.max())
