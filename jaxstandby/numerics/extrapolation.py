"""Richardson extrapolation from lattices whose error falls with the square of the step."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxstandby.model.family import Floats

_MOST_LEVELS = 5
_ROUGH_SAFETY = 4
"""Rough lives converge slowly and unevenly. At a Weibull shape of 0.3, the error is twice the last change."""


class Limit(NamedTuple):
    value: Floats
    error: Floats
    """An estimate, from how far successive extrapolations differ."""


def extrapolate(levels: ArrayLike, in_logs: bool = False, is_rough: bool | np.ndarray = False) -> Limit:
    """Return the value for a step of 0, with its error, elementwise.

    Args:
        levels: Results along the first axis, finest first, each on twice the step of the one before.
            A single one counts as exact.
        in_logs: Extrapolate their logarithms, which keeps tiny probabilities positive and accurate.
        is_rough: Where the step is too long for the rate of convergence to be trusted.

    >>> extrapolate([7 + step**2 for step in (3, 6, 12)]).value.item()
    7.0
    """
    values = np.asarray(levels, float)[:_MOST_LEVELS]
    if len(values) == 1:
        return Limit(values[0], np.zeros_like(values[0]))
    fine, coarse = values[:-1], values[1:]
    if in_logs:
        limits = fine * np.cbrt(fine / np.maximum(coarse, fine / 1e3 + 1e-300))
    else:
        limits = fine + (fine - coarse) / 3
    correction = np.abs(limits[0] - fine[0])
    value, error = _limit_of(limits) if len(limits) > 1 else (limits[0], correction)
    # Two rough extrapolations can agree by chance, so the whole correction is in doubt.
    return Limit(value, np.where(is_rough, np.maximum(_ROUGH_SAFETY * error, correction), error))


def _limit_of(limits: Floats) -> Limit:
    changes = limits[:-1] - limits[1:]
    value, error = limits[0], np.abs(changes[0])
    if len(changes) == 1:
        return Limit(value, error)
    with np.errstate(all="ignore"):  # a change of 0 gives a ratio that passes neither test
        ratios = changes[1:] / changes[:-1]
        # Steady at third or fourth order, the changes to come are a geometric series.
        is_steady = (ratios[0] > 8) & (ratios[0] < 20)
        error = np.where(is_steady, error / 7, np.maximum(error, np.abs(changes[1]) / 16))
        if len(ratios) == 1:
            return Limit(value, error)
        # A Weibull shape below 1 leaves a lower order, whose series is summed (Aitken).
        summed, previous = limits[:2] + changes[:2] / (ratios - 1)
        is_better = ((ratios > 2) & (ratios < 8)).all(axis=0) & (np.abs(summed - previous) < error)
        return Limit(
            np.where(is_better, summed, value), np.where(is_better, np.abs(summed - previous), error)
        )
