"""The searches of a chunk. Scores do not depend on ρ₀, so one hull serves every ρ₀."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders.by_stagewise import settled
from jaxstandby.orders.finder import Found
from jaxstandby.orders.pool import Pool
from jaxstandby.orders.populations import evolve_together
from jaxstandby.orders.running import joined, run_to_the_end
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper.transform import ACCURACY, build_tables, common_circle
from jaxstandby.runtime.recovery import block_divisor
from jaxstandby.structure import structure_of
from jaxstandby.sweeps.plan import (
    GA_BATCH,
    LEAST_BATCH,
    MOST_BATCH,
    Plan,
    has_small_tables,
    is_pooled,
    suits_a_batch,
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
    """Yield the best orders for each τ of `plan`."""
    missions = [plan.mission(tau) for tau in plan.tau.values]
    if is_pooled(missions[0], plan.method, plan.ranked_by):
        yield from _pooled(plan, missions)
        return
    together, most = _exactly_together, MOST_BATCH
    if plan.method == "ga":
        together, most = _genetically_together, GA_BATCH
    elif plan.chunk_size < LEAST_BATCH or not suits_a_batch(missions[0]):
        yield from (_alone(plan, mission) for mission in missions)
        return
    size = max(1, min(plan.chunk_size, most) // block_divisor())
    for start in range(0, len(missions), size):
        yield from together(plan, missions[start : start + size], size)


def _pooled(plan: Plan, missions: Sequence[Mission]) -> Iterator[Searched]:
    """Each subsystem has a pool. Costs add, and the structure joins the unreliabilities."""
    request, structure = _search(plan, missions[0]), structure_of(missions[0])
    by_part, failures = [], []
    for part in missions[0].parts:
        pool = Pool(part, plan.tau.values, request)
        by_part.append(pool.best_orders())
        if plan.bounds == "attained":
            failures.append(pool.failures([found.hull for found in by_part[-1]], plan.rho0.values))
    for place, mission in enumerate(missions):
        parts = [own[place] for own in by_part]
        found = joined(parts)
        if not failures:
            yield Searched(mission, found)
            continue
        ends = [
            own[place][one.hull.index(found.hull.starts)] for own, one in zip(failures, parts, strict=True)
        ]
        whole = structure.unreliability(ends).tolist()
        chances = [
            None if math.isnan(lo) else (Interval(1 - hi, 1 - lo), Interval(lo, hi)) for lo, hi in whole
        ]
        yield Searched(mission, found, chances)


def _alone(plan: Plan, mission: Mission) -> Searched:
    return Searched(mission, run_to_the_end(mission, _search(plan, mission)))


def _exactly_together(plan: Plan, missions: Sequence[Mission], size: int) -> Iterator[Searched]:
    for mission, own in zip(missions, search_together(missions, size), strict=True):
        if own:
            yield Searched(mission, Found(own.hull, "exact", True, own.is_proven), own.reliabilities)
        else:
            yield _alone(plan, mission)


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
