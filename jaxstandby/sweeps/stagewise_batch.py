"""Exact search, and the bounds of its results, for a whole chunk at once, with the work on the device."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics.hull import Archive, Hull, hull_of
from jaxstandby.paper.batch.graph_kernel import graph_of
from jaxstandby.paper.batch.stagewise_kernel import stagewise_bounds
from jaxstandby.paper.batch.transform_kernel import BatchChain, CornerCurves, tabulate
from jaxstandby.paper.branch_and_bound import search_graphs
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.paper.transform import ACCURACY, common_circle
from jaxstandby.runtime import devices, progress
from jaxstandby.runtime.progress import Deadline

_SETTLED = 4
_MOST_POINTS = 192
"""Sharp lives that need more would make the tables of a batch large."""


class Settled(NamedTuple):
    hull: Hull
    reliabilities: list[tuple[Interval, Interval] | None]
    """Of the kind that ranks, with the unreliability, for each order of the hull; None where the host must
    find them."""
    is_proven: bool


def search_together(missions: Sequence[Mission], size: int) -> list[Settled | None]:
    """Return the result of each of `missions`, or None if it must be searched alone.

    They are filled up to `size`, so that one shape compiles.
    """
    damping, points = common_circle(missions)
    if points > _MOST_POINTS:
        return [None] * len(missions)
    groups, archives = CornerGroups(missions[0]), [Archive(ACCURACY) for _ in missions]
    with devices.standard_settings():
        progress.report("exact search", 0, 1)
        chain, lives, tables = tabulate(_filled(missions, size), damping, points)
        search_graphs(groups, [graph_of(groups, tables, side) for side in range(2)], archives, Deadline())
        return _settle(archives, chain, lives, is_exact=True)


def settle_together(missions: Sequence[Mission], archives: Sequence[Archive]) -> list[Settled | None]:
    """Return the hulls of these `archives`, whose searches have run. No digit depends on their number."""
    found = []
    with devices.standard_settings():
        for part in (slice(first, first + _SETTLED) for first in range(0, len(missions), _SETTLED)):
            chain, lives, _ = tabulate(_filled(missions[part], _SETTLED), damping=1.0, points=1)
            found += _settle(archives[part], chain, lives, is_exact=False)
    return found


def _filled(missions: Sequence[Mission], size: int) -> list[Mission]:
    return [*missions, *[missions[-1]] * (size - len(missions))]


def _settle(
    archives: Sequence[Archive], chain: BatchChain, lives: CornerCurves, is_exact: bool
) -> list[Settled | None]:
    orders, scores = zip(*(archive.close_calls() for archive in archives), strict=True)
    return [
        _settled(*own, is_exact)
        for own in zip(orders, scores, stagewise_bounds(chain, lives, orders), strict=True)
    ]


def _settled(orders: Orders, scores: Floats, bounds: Floats, is_exact: bool) -> Settled | None:
    costs = bounds[:, 0]
    if not np.abs(costs - scores).max() <= ACCURACY * costs.max():  # the common circle did not suit it
        return None
    hull = hull_of(orders, costs)
    rows = (hull.orders[:, None] == orders).all(axis=2).argmax(axis=1)
    chances = [(Interval(*lo_hi), Interval(*other)) for lo_hi, other in bounds[rows, 1:].tolist()]
    return Settled(hull, [None if math.isnan(sum(map(sum, pair))) else pair for pair in chances], is_exact)
