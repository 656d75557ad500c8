"""One chain at several parameter points and many mission times, with as many nodes as that takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import service_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import Service
from jaxstandby.solvers.accuracy import is_accurate
from jaxstandby.stages import polynomial
from jaxstandby.stages.rule import Goal

_NODES = (23, 31), (47, 63), (95, 127)
"""The host checks the device's values on fewer nodes, so that only one kernel compiles."""
_MOST_ENTRIES = 1 << 21
"""Units × nodes². The tables of a call then take about 130 MB."""
_FEW_TIMES = 64
"""They do not repay that compilation."""
_POINTS, _TIMES = 5, 512
"""A call has room for so many."""


class Confirmed(NamedTuple):
    values: Floats
    """(points, taus)."""
    nodes: int
    """So many gave the usual accuracy. The values have more."""


def confirmed(chain: Mission, points: Sequence[Points], goal: Goal, taus: Floats) -> Confirmed | None:
    """Return the `goal` at the `points` and the rising `taus`, if some count of nodes agrees with fewer."""
    for fewer, nodes in _NODES:
        if len(chain) * nodes**2 > _MOST_ENTRIES:
            break
        values = (_on_device if len(taus) > _FEW_TIMES else _on_host)(chain, points, taus, nodes)[:, goal.row]
        errors = np.abs(values - _on_host(chain, points, taus, fewer)[:, goal.row])
        if is_accurate(goal, values, errors).all():
            return Confirmed(values, fewer)
    return None


def _on_host(chain: Mission, points: Sequence[Points], taus: Floats, nodes: int) -> Floats:
    return curves_at(chain, points, taus[-1], nodes) @ polynomial.frame_of(nodes).weights(taus / taus[-1])


def curves_at(chain: Mission, points: Sequence[Points], horizon: float, nodes: int) -> Floats:
    """Return the (`points`, goals, `nodes`) curves of `chain` up to the `horizon`."""
    frame, order = polynomial.frame_of(nodes), np.arange(len(chain))
    cdfs, services = _tables(chain, points, horizon, nodes)
    return np.array(
        [
            polynomial.curves(frame, own.__getitem__, Service(*service), order, horizon)
            for own, service in zip(cdfs, services.swapaxes(0, 1), strict=True)
        ]
    )


def _on_device(chain: Mission, points: Sequence[Points], taus: Floats, nodes: int) -> Floats:
    """(points, goals, taus)."""
    from jaxstandby.runtime import devices  # one mission does without JAX
    from jaxstandby.solvers.curve_kernel import kernel

    frame, horizon = polynomial.frame_of(nodes), float(taus[-1])
    (cdfs, services), values = _tables(chain, points, horizon, nodes), np.empty((len(points), 2, len(taus)))
    with devices.standard_settings():
        for rows in _blocks(len(points), _POINTS):
            for columns in _blocks(len(taus), _TIMES):
                found = kernel(frame, cdfs[rows], Service(*services[:, rows]), horizon, taus[columns])
                values[np.ix_(rows, range(len(Goal)), columns)] = found
    return values


def _tables(chain: Mission, points: Sequence[Points], horizon: float, nodes: int) -> tuple[Floats, Floats]:
    """The cdfs, (points, units, …), and the properties, (properties, points, units)."""
    frame, by_unit = polynomial.frame_of(nodes), [np.array(own) for own in zip(*points, strict=True)]
    pairs = zip(chain.spares, by_unit, strict=True)
    cdfs = [polynomial.cdf_tables(spare.family, own, horizon, frame) for spare, own in pairs]
    return np.stack(cdfs, axis=1), np.stack([service_of(own.T) for own in by_unit], axis=-1)


def _blocks(count: int, size: int) -> np.ndarray:
    """Indices in rows of `size`. The last is filled up with repeats."""
    return np.arange(-(-count // size) * size).clip(max=count - 1).reshape(-1, size)
