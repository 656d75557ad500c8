"""What simulated missions come to, with confidence ranges. Unlike the simulator, this needs no JAX."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import scipy

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Trial
from jaxstandby.stages import rule

CONFIDENCE = 0.999
"""The chance that every range of every point holds its true value, so that no true bound is refuted."""
_DRAW_WORK = 400
"""One unit of one mission, in multiplications."""


class Tally(NamedTuple):
    """For each parameter point."""

    failures: Floats
    mean_cost: Floats
    cost_variance: Floats


def trials_of(mission: Mission, labels: Sequence[str], tally: Tally, samples: int) -> list[Trial]:
    """Return a trial for each of the `labels`, from the `tally` of so many `samples` at its point."""
    by_part = [rule.possible_cost(part.spares, part.tau, part.required) for part in mission.parts]
    possible = sum(by_part, Interval(0, 0))
    risk = (1 - CONFIDENCE) / (4 * len(labels))  # Bonferroni: two ends of two ranges for each point
    return [
        Trial(
            label=label,
            cost=float(mean),
            cost_range=mean_range(float(mean), float(variance), samples, possible, risk),
            reliability=float(1 - failures / samples),
            reliability_range=1 - chance_range(int(failures), samples, risk),
            failures=int(failures),
        )
        for label, failures, mean, variance in zip(labels, *tally, strict=True)
    ]


def chance_range(events: int, samples: int, risk: float) -> Interval:
    """Return Clopper and Pearson's exact range for so many `events`, with this `risk` at either end."""
    lo = scipy.special.betaincinv(events, samples - events + 1, risk) if events else 0.0
    hi = scipy.special.betainccinv(events + 1, samples - events, risk) if events < samples else 1.0
    return Interval(float(lo), float(hi))


def mean_range(mean: float, variance: float, samples: int, possible: Interval, risk: float) -> Interval:
    """Return the empirical Bernstein range of a `mean` (Maurer and Pontil, 2009), safe for rare costs."""
    log = math.log(2 / risk)
    half = math.sqrt(2 * variance * log / samples) + 7 * possible.width * log / (3 * (samples - 1))
    half += 1e-12 * abs(mean)  # round-off in the mean, where every mission costs the same
    return Interval(float(max(mean - half, 0)), float(mean + half))


def mission_work(part: Mission) -> float:
    """Return what it costs to simulate one mission of `part` at one point, in multiplications."""
    return _DRAW_WORK * len(part) * (1 + part.required / 8)
