"""Computes one chunk on one device. Every executor calls this, which is why they all agree."""

from collections.abc import Sequence
from typing import Any

import threadpoolctl

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model import remarks
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Bounds
from jaxstandby.paper.stagewise import stagewise_reliability
from jaxstandby.runtime import devices
from jaxstandby.solvers.solver_list import guaranteed_together
from jaxstandby.sweeps.findings import Finding, Stretch, shares
from jaxstandby.sweeps.plan import Plan
from jaxstandby.sweeps.searches import Searched, search_chunk


def one_blas_thread() -> threadpoolctl.threadpool_limits:
    """Return a context with one BLAS thread in the process, since a dot product's digits depend on that."""
    return threadpoolctl.threadpool_limits(1, user_api="blas")


def compute_chunk(plan: Plan, device: Any = None) -> list[Finding]:
    """Return the findings for every τ of `plan`, computed on `device` or else on the first one."""
    with devices.only([device or devices.in_use()[0]]), remarks.gathered() as log:
        searched = list(search_chunk(plan))
        wanted = {
            (one.mission.tau, tuple(rows)): one.mission.ordered(rows)
            for one in searched
            for rows in _unbounded(plan, one)
        }
        bounds = dict(zip(wanted, _slow_bounds(list(wanted.values()), plan.bounds), strict=True))
        first, *others = [
            Finding(one.mission.tau, one.found.method, _stretches(plan, one, bounds), one.found.proven)
            for one in searched
        ]
    return [first._replace(remarks=tuple(log.remarks)), *others]


def _unbounded(plan: Plan, searched: Searched) -> list[list[int]]:
    """The orders that need bounds of a slow kind: some cell takes them, and the search gave none."""
    if plan.bounds == "stagewise":
        return []
    hull = searched.found.hull
    parts = shares(hull.starts.tolist(), plan.rho0.values)
    return [
        rows
        for rows, part, chances in zip(hull.orders.tolist(), parts, _known(plan, searched), strict=True)
        if part.stop > part.start and not chances
    ]


def _known(plan: Plan, searched: Searched) -> Sequence[tuple[Interval, Interval] | None]:
    """For each order of the hull: its chances, of the plan's kind, if they came with the search."""
    if plan.bounds == plan.ranked_by and searched.reliabilities:
        return searched.reliabilities
    return [None] * len(searched.found.hull.orders)


def _stretches(
    plan: Plan, searched: Searched, slow: dict[tuple[float, tuple[int, ...]], Bounds]
) -> tuple[Stretch, ...]:
    mission, hull, known = searched.mission, searched.found.hull, _known(plan, searched)
    stretches = []
    for index, rows in enumerate(map(tuple, hull.orders.tolist())):
        cost, bounds = Interval(*hull.costs[index].tolist()), slow.get((mission.tau, rows))
        if known[index] or plan.bounds == "stagewise":
            bounds = Bounds(cost, *(known[index] or stagewise_reliability(mission.ordered(rows))))
        stretches.append(Stretch(float(hull.starts[index]), rows, cost, bounds))
    return tuple(stretches)


def _slow_bounds(missions: list[Mission], kind: str) -> list[Bounds]:
    if not missions:
        return []
    shared = guaranteed_together(missions) if kind == "guaranteed" else None
    found = shared or [Analysis(mission).bounds(kind) for mission in missions]
    return [
        Bounds(*(Interval(float(lo), float(hi)) for lo, hi in (one.cost, one.reliability, one.unreliability)))
        for one in found
    ]
