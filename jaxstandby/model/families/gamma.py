"""Gamma lifetimes: S(t) = Q(shape, t / scale), where rate = 1 / scale."""

from collections.abc import Sequence

import numpy as np
import scipy

from jaxstandby.model.checks import positive
from jaxstandby.model.family import Axis, BuiltIn, Floats, special_like

_SHAPE = Axis(positive, +1, trusted_to=1e5)
"""SciPy's lower tail is off by 1e-5 at a shape of 1e6, and by a third at 1e8."""


def survival(t: Floats, shape: Floats | float, scale: Floats | float) -> Floats:
    return special_like(t).gammaincc(shape, t / scale)


def cdf(t: Floats, shape: Floats | float, scale: Floats | float) -> Floats:
    return special_like(t).gammainc(shape, t / scale)


def hazard(t: Floats, shape: Floats, scale: Floats) -> Floats:
    x = t / scale
    return np.exp(shape * np.log(x) - x - scipy.special.gammaln(shape)) / t / survival(t, shape, scale)


def bend(early: Floats, late: Floats, lo: Sequence[float], hi: Sequence[float]) -> list[Floats]:
    """∂²S is the covariance of 1{T > t} with f''/f, so at most √(S·F·Var(f''/f)) by Cauchy-Schwarz.

    That variance is ψ'''(a) + 2ψ'(a)² along the shape a, and 2a² + 3a along ln(scale).
    """
    spread = np.sqrt(np.minimum(0.25, survival(early, hi[0], hi[1]) * cdf(late, lo[0], lo[1])))
    along_shape = scipy.special.polygamma(3, lo[0]) + 2 * scipy.special.polygamma(1, lo[0]) ** 2
    along_scale = 2 * hi[0] ** 2 + 3 * hi[0]
    return [
        spread * np.sqrt(along_shape) * (hi[0] - lo[0]) ** 2,
        spread * np.sqrt(along_scale) * np.log(hi[1] / lo[1]) ** 2,
    ]


def steepness(lo: Sequence[float], hi: Sequence[float]) -> float:
    return hi[0]


_BY_SCALE = BuiltIn(
    "gamma",
    ("shape", "scale"),
    survival,
    cdf=cdf,
    axes=(_SHAPE, Axis(positive, +1, "log")),
    hazard=hazard,
    bend=bend,
    steepness=steepness,
)
FORMS = _BY_SCALE, _BY_SCALE.with_reciprocal("rate", Axis(positive, -1, "log"))
