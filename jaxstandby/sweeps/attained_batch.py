"""Search by attained cost, and the bounds of its results, for a whole chunk at once."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.orders.attained.batch.rounds import BatchSearch
from jaxstandby.orders.attained.batch.stacking import batches
from jaxstandby.orders.final_round import FinalRound, evaluated_costs
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import devices
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.solvers.attained.many_missions import BatchEnds
from jaxstandby.stages.rule import Goal
from jaxstandby.sweeps.stagewise_batch import Settled


def search_attained(
    missions: Sequence[Mission], searches: Sequence[SearchRequest], method: str, size: int, with_bounds: bool
) -> list[Settled | None]:
    """None for one that must be searched alone. They are filled up to `size`, so that one shape compiles."""
    found: dict[int, Settled] = {}
    with devices.standard_settings():
        for batch in batches(missions, size):
            if batch.errors:
                rounds = BatchSearch(batch, missions, searches).final_rounds(method)
                found |= _settle(missions, rounds, batch.ends, with_bounds)
    return [found.get(owner) for owner in range(len(missions))]


def _settle(
    missions: Sequence[Mission], rounds: Mapping[int, FinalRound], ends: BatchEnds | None, with_bounds: bool
) -> dict[int, Settled]:
    by_host = {owner: set[bytes]() for owner in rounds}
    while pending := {owner: final.pending for owner, final in rounds.items() if len(final.pending)}:
        for owner, costs in _find(ends, Goal.COST, pending).items():
            evaluated, unknown = np.column_stack([costs, ACCURACY * costs[:, 1]]), np.isnan(costs[:, 0])
            evaluated[unknown] = evaluated_costs(missions[owner], pending[owner][unknown], Deadline())
            by_host[owner].update(row.tobytes() for row in pending[owner][unknown])
            rounds[owner].record(evaluated)
    hulls = {owner: final.hull for owner, final in rounds.items()}
    failures = _find(ends if with_bounds else None, Goal.FAILURE, {i: one.orders for i, one in hulls.items()})
    # The host ranks orders on a coarser lattice than it reports them on, so it must go over those again.
    return {
        owner: Settled(
            hull,
            [
                None if order.tobytes() in by_host[owner] else _chances(*failure)
                for order, failure in zip(hull.orders, failures[owner].tolist(), strict=True)
            ],
            rounds[owner].is_proven,
        )
        for owner, hull in hulls.items()
    }


def _find(ends: BatchEnds | None, goal: Goal, orders: Mapping[int, Orders]) -> dict[int, Floats]:
    """`BatchEnds.find`, for some orders of each mission."""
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
