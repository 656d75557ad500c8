"""Exponential lifetimes: S(t) = exp(−rate·t), where rate = 1 / scale. A rate of 0 never fails."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model.checks import non_negative, positive
from jaxstandby.model.family import Axis, BuiltIn, Floats, arrays_like


def survival(t: Floats, rate: Floats) -> Floats:
    return arrays_like(t).exp(-rate * t)


def cdf(t: Floats, rate: Floats) -> Floats:
    return -arrays_like(t).expm1(-rate * t)


def hazard(t: Floats, rate: Floats) -> Floats:
    return rate * np.ones_like(t)


def bend(early: Floats, late: Floats, lo: Sequence[float], hi: Sequence[float]) -> list[Floats]:
    """∂²S/∂rate² = t²·S, which is largest at the least rate."""
    return [((hi[0] - lo[0]) * late * np.exp(-lo[0] * early / 2)) ** 2]


def steepness(lo: Sequence[float], hi: Sequence[float]) -> float:
    return 1.0


_BY_RATE = BuiltIn(
    "exponential",
    ("rate",),
    survival,
    cdf=cdf,
    axes=(Axis(non_negative, -1),),
    hazard=hazard,
    bend=bend,
    is_traceable=True,
    steepness=steepness,
)
FORMS = _BY_RATE, _BY_RATE.with_reciprocal("scale", Axis(positive, +1, "reciprocal"))
