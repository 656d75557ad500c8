"""Subsystems in series: the system needs them all."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxstandby.model.family import Floats, arrays_like

_ROUND_OFF = 16 * float(np.finfo(float).eps)
"""Relative, for each subsystem: a logarithm and a sum. An exponential and an exact sum take less."""


def hazard(unreliability: Any) -> Any:
    """Return −ln(1 − `unreliability`), which adds up in series, and is accurate where failure is rare."""
    with np.errstate(divide="ignore"):
        xp = arrays_like(unreliability)
        return -xp.log1p(-xp.minimum(unreliability, 1))


class Series(NamedTuple):
    size: int

    @property
    def round_off(self) -> float:
        return _ROUND_OFF * self.size if self.size > 1 else 0.0

    def unreliability(self, unreliabilities: ArrayLike) -> Floats:
        return 0.0 - arrays_like(unreliabilities).expm1(-hazard(unreliabilities).sum(axis=0))  # never −0.0

    def reliability(self, reliabilities: ArrayLike) -> Floats:
        return np.prod(np.asarray(reliabilities), axis=0)

    def birnbaum(self, unreliabilities: ArrayLike) -> Floats:
        return _of_others(np.multiply, 1 - np.asarray(unreliabilities))

    def if_perfect(self, unreliabilities: ArrayLike) -> Floats:
        return -np.expm1(-_of_others(np.add, hazard(unreliabilities)))

    def life(self, lives: Sequence[float]) -> float:
        return min(lives)

    def lightest_cuts(self, weights: Sequence[float], count: int) -> list[tuple[int, ...]]:
        return [(j,) for j in np.argsort(weights, kind="stable")[:count].tolist() if weights[j] < np.inf]


def _of_others(join: np.ufunc, values: Floats) -> Floats:
    """Joins those before each row with those after it, so nothing is divided or subtracted."""
    none = np.full_like(values[:1], join.identity)
    before, after = (join.accumulate(np.concatenate([none, rows[:-1]])) for rows in (values, values[::-1]))
    return join(before, after[::-1])
