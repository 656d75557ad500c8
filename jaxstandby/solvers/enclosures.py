"""Between bounds as a result has them, and their ends and witnesses by goal."""

import math

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points, unnamed
from jaxstandby.model.results import Attained, Guaranteed
from jaxstandby.stages.rule import Goal

_WITNESSES = {Goal.COST: ("cost_lo", "cost_hi"), Goal.FAILURE: ("reliability_hi", "reliability_lo")}


def witnesses_of(mission: Mission, reached: Attained, goal: Goal) -> list[Points]:
    """Return the points of `mission` at which `reached` has the least and the largest `goal`."""
    return [unnamed(mission, reached.witness[name]) for name in _WITNESSES[goal]]


def enclosure_of(cost: Interval, failure: Interval, reached: Attained, tolerance: float | None) -> Guaranteed:
    pairs = {"cost": (cost, reached.cost), "reliability": (failure, reached.unreliability)}
    return Guaranteed(
        cost=cost,
        reliability=reliability_of(failure),
        unreliability=failure,
        width_ratio=Frozen((name, _ratio(*pair)) for name, pair in pairs.items()),
        tolerance=tolerance,
        tolerance_met=None if tolerance is None else all(within(*pair, tolerance) for pair in pairs.values()),
    )


def on_steps(curves: Floats, steps: int) -> Floats:
    """Return a lower and an upper curve of unreliability on more `steps`. It only rises, so they hold."""
    lo, hi = curves.clip(0, 1)
    places = np.arange(steps + 1) * (len(lo) - 1)
    return np.array([lo[places // steps], hi[-(-places // steps)]])


def reliability_of(failure: Interval) -> Interval:
    return Interval(_complement(failure.hi, -1), _complement(failure.lo, +1))


def within(bounds: Interval, reached: Interval, tolerance: float) -> bool:
    return bounds.width <= (1 + tolerance) * reached.width


def _ratio(bounds: Interval, reached: Interval) -> float | None:
    ratio = bounds.width / reached.width if reached.width > 0 else math.inf
    return ratio if math.isfinite(ratio) else None


def _complement(chance: float, sign: int) -> float:
    """1 − chance, rounded outward."""
    result = 1 - chance
    inward = sign * ((1 - result) - chance) > 0  # both subtractions are exact unless the first rounded
    return math.nextafter(result, sign * math.inf) if inward else result
