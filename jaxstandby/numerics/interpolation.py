"""A dear function of time at many times, from its values at a few."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev

from jaxstandby.model.family import Floats

_FIRST_NODES, _MOST_NODES = 5, 17
_TINY = 1e-300


def interpolated(function: Callable[[float], tuple[float, float]], times: Floats) -> Floats:
    """Return `function` at the rising `times`. It gives a value that is not negative, and an error to allow.

    Logarithms are interpolated on Chebyshev nodes, whose number doubles until that changes no value much.
    Failing that, the times are halved. A few times are simply evaluated.
    """
    at, logs, count = functools.cache(function), np.log(times), _FIRST_NODES
    while (count := 2 * count - 1) <= min(_MOST_NODES, len(times) - 1):
        shares = (1 - np.cos(np.pi * (np.arange(count) / (count - 1)))) / 2
        nodes = logs[0] + shares * (logs[-1] - logs[0])
        values, errors = np.array([at(time) for time in np.exp(nodes).clip(max=times[-1]).tolist()]).T
        coarse, fine = (_through(nodes[::step], values[::step], logs) for step in (2, 1))
        if (np.abs(coarse - fine) <= np.interp(logs, nodes, errors)).all():
            return fine
    if len(times) <= _MOST_NODES:
        return np.array([at(time)[0] for time in times.tolist()])
    return np.concatenate([interpolated(function, half) for half in np.array_split(times, 2)])


def _through(nodes: Floats, values: Floats, wanted: Floats) -> Floats:
    if np.ptp(values) == 0:
        return np.full(len(wanted), values[0])
    curve = Chebyshev.fit(nodes, np.log(values + _TINY), len(nodes) - 1)
    return np.exp(np.minimum(curve(wanted), -np.log(_TINY)))
