"""The *pressure* of a position that falls empty with some time left: how much that adds to the risk.

With one kind of spare, positions are independent, and a rare total of their calls is about as likely as the
product of their means of z^calls, for the z that makes that total typical (Chernoff's bound). So the
logarithms of those means add up. For exponential lives they are the times left. For sharp lives they rise in
steps, since only a time that holds one more life counts.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from jaxstandby.model.family import Floats

LEFT = np.linspace(0, 1, 257)
"""Shares of τ."""
_KINDS = 4
"""So many of the first units, and of the spares, stand for them all."""
_LOG_TILTS = np.geomspace(0.02, 100, 96)
_BY_TIME = 0.5
"""In ln(risk), what the whole of τ adds in any case, so that a pressure tells the time left."""
_NO_CHANCE = 1e-300


def pressures(marks: Sequence[Floats], locations: Floats, dormancy: Floats, starts: Floats, k: int) -> Floats:
    """Return the pressure at each of `LEFT`, from 0 to 1, for units with these columns of which `k` run."""
    stock = len(marks) - k + 1
    if k == 1 or stock == 1:
        return LEFT

    def next_call(rows: range, left: Floats) -> Floats:
        """(times left, nodes): the masses of the time left when a typical one of these units ends."""
        cdfs = []
        for row in np.unique(np.linspace(rows[0], rows[-1], _KINDS).round().astype(int)):
            ages = dormancy[row] * (1 - left) + left - np.maximum(LEFT - LEFT[1] / 2, 0) - locations[row]
            ended = np.interp(ages, marks[row][1], marks[row][0])
            cdfs.append(np.where(left >= LEFT, 1 - starts[row] + starts[row] * ended, 0))
        return -np.diff(np.mean(cdfs, axis=0), append=0)

    refill, at_least = next_call(range(k, len(marks)), LEFT[:, None]), [np.ones(len(LEFT))]
    for _ in range(stock - 1):
        at_least.append(refill @ at_least[-1])
    from_start = np.append(1, at_least @ next_call(range(k), np.ones(1)))
    tilted = scipy.special.softmax(_log_masses(from_start) + np.outer(_LOG_TILTS, range(stock + 1)), axis=1)
    log_tilt = np.interp(min(stock, 0.9 * k * stock), k * tilted @ np.arange(stock + 1), _LOG_TILTS)
    logs = scipy.special.logsumexp(_log_masses(np.array(at_least)) + log_tilt * np.c_[:stock], axis=0)
    rise = np.maximum.accumulate(logs - logs[0]) + _BY_TIME * LEFT
    return rise / rise[-1]


def _log_masses(at_least: Floats) -> Floats:
    return np.log(np.maximum(-np.diff(at_least, axis=0, append=0), _NO_CHANCE))
