"""Lognormal lifetimes: ln(lifetime) is normal with mean `mu` and standard deviation `sigma`."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model.checks import number, positive
from jaxstandby.model.families import normal
from jaxstandby.model.family import Axis, BuiltIn, Floats, arrays_like, special_like


def survival(t: Floats, mu: Floats, sigma: Floats) -> Floats:
    return special_like(t).ndtr((mu - arrays_like(t).log(t)) / sigma)


def cdf(t: Floats, mu: Floats, sigma: Floats) -> Floats:
    return special_like(t).ndtr((arrays_like(t).log(t) - mu) / sigma)


def hazard(t: Floats, mu: Floats, sigma: Floats) -> Floats:
    return normal.hazard(np.log(t), mu, sigma) / t


def bend(early: Floats, late: Floats, lo: Sequence[float], hi: Sequence[float]) -> list[Floats]:
    """F = Φ(z), where z = (ln t − mu) / sigma is linear in mu and in 1 / sigma.

    |Φ''| = |z|·φ(z) peaks at |z| = 1 and falls beyond it.
    """
    below, above = lo[0] - np.log(late), np.log(early) - hi[0]
    nearest = np.maximum(1.0, np.maximum(below, above) / hi[1])
    curvature = nearest * np.exp(-(nearest**2) / 2) / np.sqrt(2 * np.pi)
    farthest = np.maximum(hi[0] - np.log(early), np.log(late) - lo[0])
    return [curvature * ((hi[0] - lo[0]) / lo[1]) ** 2, curvature * (farthest * (1 / lo[1] - 1 / hi[1])) ** 2]


def steepness(lo: Sequence[float], hi: Sequence[float]) -> float:
    """φ(z) / Φ(z) ≤ |z| + 1, and Φ underflows below z = −39."""
    return 40 / lo[1]


FORMS = (
    BuiltIn(
        "lognormal",
        ("mu", "sigma"),
        survival,
        cdf=cdf,
        axes=(Axis(number, +1), Axis(positive, 0, "reciprocal")),
        hazard=hazard,
        bend=bend,
        is_traceable=True,
        steepness=steepness,
    ),
)
