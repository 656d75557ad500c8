"""One search for each τ of a chunk. Scores do not depend on ρ₀, so its hull serves every ρ₀."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.remarks import warn
from jaxstandby.numerics.hull import Archive, hull_of
from jaxstandby.orders.by_stagewise import settled
from jaxstandby.orders.finder import Found
from jaxstandby.orders.populations import evolve_together
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_list import choose_method
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.orders.shortlist import with_bounds
from jaxstandby.paper.transform import ACCURACY, build_tables, common_circle
from jaxstandby.runtime.progress import Deadline
from jaxstandby.runtime.recovery import block_divisor
from jaxstandby.sweeps.plan import (
    GA_BATCH,
    LEAST_ATTAINED_BATCH,
    LEAST_BATCH,
    MOST_ATTAINED_BATCH,
    MOST_BATCH,
    Plan,
    has_small_tables,
    suits_a_batch,
    suits_an_attained_batch,
)
from jaxstandby.sweeps.stagewise_batch import Settled, search_together, settle_together

_GA_AIMS = 16
_HEURISTIC_AIMS = 4


class Searched(NamedTuple):
    mission: Mission
    found: Found
    """With costs from the time domain, or from the reference evaluator."""
    reliabilities: Sequence[tuple[Interval, Interval] | None] = ()
    """Of the kind that ranks, for each order of the hull, where they came with the search."""


def search_chunk(plan: Plan) -> Iterator[Searched]:
    together, most = _way(plan)
    size = max(1, min(plan.chunk_size, most) // block_divisor())
    for start in range(0, len(plan.tau), size):
        yield from together(plan, [plan.mission(tau) for tau in plan.tau.values[start : start + size]], size)


def _way(plan: Plan) -> tuple[Callable[[Plan, Sequence[Mission], int], Iterator[Searched]], int]:
    """How the missions are searched, and how many of them at most at once."""
    first = plan.mission(plan.tau.values[0])
    if plan.ranked_by != "stagewise":
        if plan.chunk_size >= LEAST_ATTAINED_BATCH and suits_an_attained_batch(first, plan.method):
            return _by_attained_together, MOST_ATTAINED_BATCH
    elif plan.method == "ga":
        return _genetically_together, GA_BATCH
    elif plan.chunk_size >= LEAST_BATCH and suits_a_batch(first):
        return _exactly_together, MOST_BATCH
    return _one_by_one, 1


def _one_by_one(plan: Plan, missions: Sequence[Mission], size: int) -> Iterator[Searched]:
    return (Searched(mission, _alone(plan, mission)) for mission in missions)


def _alone(plan: Plan, mission: Mission) -> Found:
    found = run_search(mission, _search(plan, mission), Deadline())
    if not found.finished:
        raise KeyboardInterrupt  # a chunk is whole or not there
    orders = with_bounds(mission, found.hull.orders, plan.bounds)
    if np.array_equal(orders, found.hull.orders):
        return found
    warn(
        f"a cheaper order has no {plan.bounds} bounds, so some cells keep a subsystem in the table's order; "
        "--bounds attained shows the cheapest"
    )
    costs = np.array([Analysis(mission.ordered(order)).attained.cost for order in orders])
    return found._replace(hull=hull_of(orders, costs), proven=False)


def _exactly_together(plan: Plan, missions: Sequence[Mission], size: int) -> Iterator[Searched]:
    return _or_alone(plan, missions, search_together(missions, size), "exact")


def _by_attained_together(plan: Plan, missions: Sequence[Mission], size: int) -> Iterator[Searched]:
    from jaxstandby.sweeps.attained_batch import search_attained  # a stagewise sweep starts sooner without it

    searches = [_search(plan, mission) for mission in missions]
    method = choose_method(missions[0], searches[0])
    found = search_attained(missions, searches, method, size, with_bounds=plan.bounds == "attained")
    return _or_alone(plan, missions, found, method)


def _or_alone(
    plan: Plan, missions: Sequence[Mission], found: Sequence[Settled | None], method: str
) -> Iterator[Searched]:
    for mission, own in zip(missions, found, strict=True):
        if own:
            yield Searched(mission, Found(own.hull, method, True, own.is_proven), own.reliabilities)
        else:
            yield Searched(mission, _alone(plan, mission))


def _genetically_together(plan: Plan, missions: Sequence[Mission], size: int) -> Iterator[Searched]:
    archives, known = [Archive(ACCURACY) for _ in missions], list[Settled | None]([None] * len(missions))
    # Each has its own circle, since the path of a GA can hang on round-off, and must not depend on the grid.
    tables = [build_tables(one, common_circle([one]) if has_small_tables(one) else None) for one in missions]
    evolve_together([_search(plan, mission) for mission in missions], tables, archives)
    if has_small_tables(missions[0]):
        known = settle_together(missions, archives)
    for mission, archive, own in zip(missions, archives, known, strict=True):
        hull, reliabilities, _ = own or Settled(settled(mission, archive), [], False)
        yield Searched(mission, Found(hull, "ga", finished=True, proven=False), reliabilities)


def aims(rho0: Floats, most: int) -> Floats:
    """Up to `most` values of the grid for populations to aim at, with both ends among them.

    They are spread evenly in ρ₀ / (1 + ρ₀), the weight that Definition 2.1 gives the lower cost.
    """
    if len(rho0) <= most:
        return rho0
    first, last = rho0[0], rho0[-1]
    weights = np.linspace(first / (1 + first), last / (1 + last), most)[1:-1].clip(max=1 - 1e-15)
    inner = np.searchsorted(rho0, weights / (1 - weights)).clip(max=len(rho0) - 1)
    return rho0[np.unique([0, *inner, len(rho0) - 1])]


def _search(plan: Plan, mission: Mission) -> SearchRequest:
    targets = aims(plan.rho0.values, _GA_AIMS if plan.method == "ga" else _HEURISTIC_AIMS)
    return SearchRequest(
        tuple(targets.tolist()), plan.method, plan.ranked_by, plan.seed, plan.ga, (mission.tau,)
    )
