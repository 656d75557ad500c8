"""Projected gradient ascent within the unit box, with slopes from finite differences."""

from collections.abc import Callable

import numpy as np

from jaxstandby.model.family import Floats

GRADIENT_STEPS = 24
_WORTH_POLISHING = 2e-7
"""The share of the value that a slope must promise over a tenth of the box."""
_DIFFERENCE = 1e-4
_LOOKS = (3, 9)
"""The steps after which all axes are surveyed again."""


def nudges_at(x: Floats) -> Floats:
    """Return the steps from `x` over which to take slopes. They stay in the box."""
    return np.where(x > 0.5, -_DIFFERENCE, _DIFFERENCE)


def _worth_polishing(x: Floats, slopes: Floats) -> np.ndarray:
    """Return which `slopes` at `x`, as shares of the value, point into the box and are worth following."""
    inward = np.where(slopes > 0, x < 1, x > 0)
    return inward & (np.abs(slopes) / 10 > _WORTH_POLISHING)


def polish(
    survey: Callable[[Floats, np.ndarray], tuple[float, Floats]],
    x: Floats,
    free: np.ndarray,
    count: int = GRADIENT_STEPS,
) -> Floats:
    """Take `count` Adam steps from `x` (units, axes), and return the point with the largest value met.

    `survey` gives the value at a point, and the slopes along the axes that it is asked for. Of the
    `free` axes, only those move that are worth it. One can become so as others move, along a ridge.
    """
    value, slopes = survey(x, free)
    loose = free & _worth_polishing(x, slopes)
    if not loose.any():
        return x
    from jaxstandby.numerics.adam import Adam  # most searches do without JAX

    adam = Adam(x, count)
    for step in range(count):
        moved = adam.step(np.where(loose, slopes, 0))
        found, slopes = survey(moved, free if step in _LOOKS else loose)
        loose = loose | (free & _worth_polishing(moved, slopes))
        if found > value:
            value, x = found, moved
    return x
