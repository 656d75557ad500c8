"""Weibull lifetimes: S(t) = exp(−(t / scale)^shape)."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model.checks import positive
from jaxstandby.model.family import Axis, BuiltIn, Floats, arrays_like


def survival(t: Floats, scale: Floats, shape: Floats) -> Floats:
    return arrays_like(t).exp(-_cumulative(t, scale, shape))


def cdf(t: Floats, scale: Floats, shape: Floats) -> Floats:
    return -arrays_like(t).expm1(-_cumulative(t, scale, shape))


def _cumulative(t: Floats, scale: Floats, shape: Floats) -> Floats:
    xp = arrays_like(t)  # XLA's power is far slower than its exponential and its logarithm
    return (t / scale) ** shape if xp is np else xp.exp(shape * xp.log(t / scale))


def hazard(t: Floats, scale: Floats, shape: Floats) -> Floats:
    return shape * _cumulative(t, scale, shape) / t


def bend(early: Floats, late: Floats, lo: Sequence[float], hi: Sequence[float]) -> list[Floats]:
    """S = g(z), where z = shape·ln(t / scale) is linear along each axis.

    With x = e^z, |g''| = x·|x − 1|·e^−x. That is at most 0.31, at most x, and at most y²e^−y for
    y = max(2, the least x).
    """
    logs = np.log(early / hi[0]), np.log(late / lo[0])
    least = np.exp(np.clip(np.minimum(lo[1] * logs[0], hi[1] * logs[0]), np.log(2), 7))
    most = np.exp(np.minimum(np.maximum(lo[1] * logs[1], hi[1] * logs[1]), 0))
    curvature = np.minimum(np.minimum(most, 0.31), least**2 * np.exp(-least))
    farthest = np.maximum(-logs[0], logs[1])
    return [curvature * (hi[1] * np.log(hi[0] / lo[0])) ** 2, curvature * (farthest * (hi[1] - lo[1])) ** 2]


def steepness(lo: Sequence[float], hi: Sequence[float]) -> float:
    return hi[1]


FORMS = (
    BuiltIn(
        "weibull",
        ("scale", "shape"),
        survival,
        cdf=cdf,
        axes=(Axis(positive, +1, "log"), Axis(positive, 0)),
        hazard=hazard,
        bend=bend,
        is_traceable=True,
        steepness=steepness,
    ),
)
