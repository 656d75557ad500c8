"""Projected gradient ascent within the unit box, with slopes from finite differences."""

from collections.abc import Callable

import numpy as np

from jaxstandby.model.family import Floats

GRADIENT_STEPS = 24
_WORTH_POLISHING = 2e-7
"""The share of the value that a slope must promise over a tenth of the box."""
_DIFFERENCE = 1e-4


def nudges_at(x: Floats) -> Floats:
    """Return the steps from `x` over which to take slopes. They stay in the box."""
    return np.where(x > 0.5, -_DIFFERENCE, _DIFFERENCE)


def worth_polishing(x: Floats, slopes: Floats) -> np.ndarray:
    """Return which `slopes` at `x`, as shares of the value, point into the box and are worth following."""
    inward = np.where(slopes > 0, x < 1, x > 0)
    return inward & (np.abs(slopes) / 10 > _WORTH_POLISHING)


def polish(
    survey: Callable[[Floats], tuple[Floats, Floats]],
    x: Floats,
    values: Floats,
    slopes: Floats,
    loose: np.ndarray,
    count: int = GRADIENT_STEPS,
) -> tuple[Floats, Floats]:
    """Take `count` Adam steps along the `loose` axes, and return the largest values met, and where.

    `x` (…, units, axes) has these `values` (…) and `slopes`, which `survey` gives for any other point.
    """
    from jaxstandby.numerics.adam import Adam  # most searches do without JAX

    adam = Adam(x, count)
    for _ in range(count):
        moved = adam.step(slopes * loose)
        found, slopes = survey(moved)
        gains = found > values
        values, x = np.where(gains, found, values), np.where(gains[..., None, None], moved, x)
    return values, x
