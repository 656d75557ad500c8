"""Search by attained cost, and the bounds of its results, for a whole chunk at once."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from jaxstandby import devices
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.model.progress import Deadline
from jaxstandby.numerics.hull import Hull, hull_of
from jaxstandby.orders.attained.batch.rounds import BatchSearch
from jaxstandby.orders.attained.batch.stacking import batches
from jaxstandby.orders.attained.one_mission import reference_costs
from jaxstandby.orders.search_request import Search
from jaxstandby.solvers.attained.many_missions import Ends
from jaxstandby.stages.rule import Goal
from jaxstandby.sweeps.batch import Settled


def search_attained(
    missions: Sequence[Mission], searches: Sequence[Search], method: str, size: int, with_bounds: bool
) -> list[Settled | None]:
    """None for one that must be searched alone. They are filled up to `size`, so that one shape compiles."""
    found: dict[int, Settled] = {}
    with devices.standard_settings():
        for batch in batches(missions, size):
            if batch.errors:
                finalists = BatchSearch(batch, missions, searches).finalists(method)
                found |= _settle(missions, finalists, batch.ends, with_bounds)
    return [found.get(owner) for owner in range(len(missions))]


def _settle(
    missions: Sequence[Mission], finalists: Mapping[int, Orders], ends: Ends | None, with_bounds: bool
) -> dict[int, Settled]:
    hulls, by_host = dict[int, Hull](), dict[int, set[bytes]]()
    for owner, costs in _find(ends, Goal.COST, finalists).items():
        orders, unknown = finalists[owner], np.isnan(costs[:, 0])
        if unknown.any():
            costs[unknown] = reference_costs(missions[owner], orders[unknown], Deadline())
        hulls[owner], by_host[owner] = hull_of(orders, costs), {row.tobytes() for row in orders[unknown]}
    failures = _find(ends if with_bounds else None, Goal.FAILURE, {i: one.orders for i, one in hulls.items()})
    # The host ranks orders on a coarser lattice than it reports them on, so it must go over those again.
    return {
        owner: Settled(
            hull,
            [
                None if order.tobytes() in by_host[owner] else _chances(*failure)
                for order, failure in zip(hull.orders, failures[owner].tolist(), strict=True)
            ],
        )
        for owner, hull in hulls.items()
    }


def _find(ends: Ends | None, goal: Goal, orders: Mapping[int, Orders]) -> dict[int, Floats]:
    """`Ends.find`, for some orders of each mission."""
    owners = np.repeat(list(orders), list(map(len, orders.values())))
    if ends:
        found = ends.find(goal, owners, np.concatenate(list(orders.values())))
    else:
        found = np.full((len(owners), 2), np.nan)
    return {owner: found[owners == owner] for owner in orders}


def _chances(least: float, most: float) -> tuple[Interval, Interval] | None:
    """The reliability and the unreliability, from the ends of the latter."""
    if math.isnan(least):
        return None
    failure = Interval(min(least, 1.0), min(most, 1.0))
    return 1 - failure, failure
