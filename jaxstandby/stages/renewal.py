"""k positions that one kind of spare refills. With perfect switches, they are independent."""

import functools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats


def called(positions: Sequence[tuple[Floats, int]]) -> Floats:
    """Return (units + 1, times): the chance that each unit, and then one more, has been called.

    `positions` has an array for each kind of position, with how many there are of it. Row m − 1 is the chance
    that one has made at least m calls after its first.
    """
    terms = []
    for tails, count in positions:
        power = _falling(tails)
        for bit in range(count.bit_length()):
            power = _added(power, power) if bit else power
            if count >> bit & 1:
                terms.append(power)
    total = functools.reduce(_added, terms)
    return np.vstack([np.ones((sum(count for _, count in positions), total.shape[1])), total])


def _added(one: Floats, other: Floats) -> Floats:
    """P(A + B ≥ m) = P(A ≥ m) + Σ_{i<m} P(A = i)·P(B ≥ m − i)."""
    exactly, result = -np.diff(one, axis=0, prepend=1), one.copy()
    for count in np.flatnonzero(exactly.any(axis=1)).tolist():
        result[count:] += exactly[count] * other[: len(other) - count]
    return _falling(result)


def _falling(tails: Floats) -> Floats:
    """Round-off must not give a count a negative chance."""
    return np.minimum.accumulate(np.minimum(tails, 1))
