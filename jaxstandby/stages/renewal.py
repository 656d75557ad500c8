"""k positions, filled from a stock of one cold unit. Each is a renewal process, and their calls add up."""

import numpy as np

from jaxstandby.model.family import Floats


def called(by_position: Floats, required: int, switches: float) -> Floats:
    """Return (units + 1, times): the chance that each unit, and then one more, has been called.

    Args:
        by_position: Row m − 1 is the chance that one position has made at least m calls after its first.
        switches: The chance that a switch works.
    """
    power, total, left = _falling(by_position), None, required
    while left:
        if left & 1:
            total = power if total is None else _added(power, total)
        if left := left >> 1:
            power = _added(power, power)
    assert total is not None
    unstranded = switches ** np.arange(len(total))[:, None]
    return np.vstack([np.ones((required, total.shape[1])), unstranded * total])


def _added(one: Floats, other: Floats) -> Floats:
    """P(A + B ≥ m) = P(A ≥ m) + Σ_{i<m} P(A = i)·P(B ≥ m − i)."""
    exactly, result = -np.diff(one, axis=0, prepend=1), one.copy()
    for count in np.flatnonzero(exactly.any(axis=1)).tolist():
        result[count:] += exactly[count] * other[: len(other) - count]
    return _falling(result)


def _falling(tails: Floats) -> Floats:
    """Round-off must not give a count a negative chance."""
    return np.minimum.accumulate(np.minimum(tails, 1))
