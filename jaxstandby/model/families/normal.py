"""Normal lifetimes, cut off at 0 and rescaled: S(t) = Φ((mu − t) / sigma) / Φ(mu / sigma).

Below, z = (t − mu) / sigma, a = mu / sigma and h = t / sigma, so that z = h − a.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from jaxstandby.model.checks import positive
from jaxstandby.model.family import Axis, BuiltIn, Floats, arrays_like, special_like

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
"""Exact to round-off for a density that changes by a factor of e at most."""


def survival(t: Floats, mu: Floats, sigma: Floats) -> Floats:
    return special_like(t).ndtr((mu - t) / sigma) / special_like(t).ndtr(mu / sigma)


def cdf(t: Floats, mu: Floats, sigma: Floats) -> Floats:
    if arrays_like(t) is not np:  # a kernel needs only an absolute error
        return 1 - survival(t, mu, sigma)
    return _cdf((t - mu) / sigma, mu / sigma, t / sigma)


def _cdf(z: Floats, a: Floats | float, h: Floats) -> Floats:
    """(Φ(z) − Φ(−a)) / Φ(a). Near t = 0 that difference cancels, so the density is integrated there."""
    z, a, h = np.broadcast_arrays(z, a, h)
    mass = np.array(scipy.special.ndtr(z) - scipy.special.ndtr(-a))
    early = h * (a + 1) < 1
    inside = h[early, None] * (_GAUSS_NODES + 1) / 2 - a[early, None]
    mass[early] = h[early] * (_density(inside) @ _GAUSS_WEIGHTS) / 2
    return np.minimum(mass / scipy.special.ndtr(a), 1)


def cdf_range(t: Floats, lo: Sequence[float], hi: Sequence[float]) -> tuple[Floats, Floats]:
    """The cut-off lets the cdf peak at an inner sigma, so corners do not bound it.

    It falls as mu grows. As a function of (h, a) it rises with h and falls with a, which is tight at early
    times. As a function of (z, a) it rises with both, which is tight where little is cut off.
    """

    def end(mu: float, sign: int) -> Floats:
        small, large = (lo[1], hi[1])[::sign]
        by_h = _cdf(t / small - mu / large, mu / large, t / small)
        z = sign * np.maximum(sign * (t - mu) / lo[1], sign * (t - mu) / hi[1])
        kept, cut = scipy.special.ndtr(z), scipy.special.ndtr(-mu / small)
        by_z = np.where(kept >= 2 * cut, (kept - cut) / (1 - cut), by_h)  # elsewhere it would cancel
        return sign * np.minimum(sign * by_h, sign * by_z)

    return end(hi[0], -1), end(lo[0], +1)


def hazard(t: Floats, mu: Floats, sigma: Floats) -> Floats:
    z = (t - mu) / sigma
    return _density(z) / (sigma * scipy.special.ndtr(-z))


def bend(early: Floats, late: Floats, lo: Sequence[float], hi: Sequence[float]) -> list[Floats]:
    """S = Φ(−z)·g(a) with g = 1 / Φ, where z and a are both linear in mu and in 1 / sigma.

    With z' and a' their slopes, |S''| ≤ z'²·|Φ''|·g + 2·|z'a'|·φ(z)·|g'| + a'²·|g''|. There g' = −φ·g² and
    g'' = a·φ·g² + 2·φ²·g³. Both φ and g fall as their argument leaves 0, and x·φ(x) does beyond 1.
    """
    nearest = np.maximum(np.maximum(lo[0] - late, early - hi[0]), 0) / hi[1]
    a = lo[0] / hi[1]
    g = 1 / scipy.special.ndtr(a)
    slope, curvature = _density(a) * g**2, _peak(a) * g**2 + 2 * _density(a) ** 2 * g**3

    def along(dz: Floats | float, da: float) -> Floats:
        return dz**2 * _peak(nearest) * g + 2 * dz * da * _density(nearest) * slope + da**2 * curvature

    by_mu, by_sigma = (hi[0] - lo[0]) / lo[1], 1 / lo[1] - 1 / hi[1]
    farthest = np.maximum(hi[0] - early, late - lo[0])
    return [along(by_mu, by_mu), along(farthest * by_sigma, hi[0] * by_sigma)]


def steepness(lo: Sequence[float], hi: Sequence[float]) -> float:
    """Φ underflows below z = −39. Above that, ln f rises by at most 40 over the last sigma before t.

    So t·f / F ≤ 1 + 41·h up to mu, and the stretch beyond mu, where f falls, adds at most 1.
    """
    return 2 + 41 * hi[0] / lo[1]


def _density(x: Floats | float) -> Floats:
    return np.exp(-np.square(x) / 2) / np.sqrt(2 * np.pi)


def _peak(least: Floats | float) -> Floats:
    """The largest |Φ''(x)| = x·φ(x) for x ≥ `least`."""
    x = np.maximum(least, 1.0)
    return x * _density(x)


FORMS = (
    BuiltIn(
        "normal",
        ("mu", "sigma"),
        survival,
        cdf=cdf,
        axes=(Axis(positive, +1), Axis(positive, 0, "reciprocal")),
        hazard=hazard,
        bend=bend,
        steepness=steepness,
        cdf_range=cdf_range,
    ),
)
