"""Computes one chunk on one device. Every executor calls this, which is why they all agree."""

from collections.abc import Iterable, Sequence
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
        findings = [_finding(plan, one) for one in searched]
        wanted = {
            (place, index): one.mission.ordered(finding.stretches[index].rows)
            for place, (one, finding) in enumerate(zip(searched, findings, strict=True))
            for index in _unbounded(plan, finding.stretches)
        }
        for (place, index), bounds in zip(
            wanted, _slow_bounds(list(wanted.values()), plan.bounds), strict=True
        ):
            findings[place].stretches[index] = findings[place].stretches[index]._replace(bounds=bounds)
    return [findings[0]._replace(remarks=tuple(log.remarks)), *findings[1:]]


def _finding(plan: Plan, searched: Searched) -> Finding:
    """With the bounds that came with the search, or whose cost is the one that ranks."""
    mission, (hull, method, _, proven), known = searched
    by_order = zip(hull.starts.tolist(), hull.orders.tolist(), hull.costs.tolist(), strict=True)
    stretches = [Stretch(start, tuple(rows), Interval(*cost), None) for start, rows, cost in by_order]

    def add(indices: Iterable[int], chances: Iterable[tuple[Interval, Interval] | None]) -> None:
        for index, own in zip(indices, chances, strict=True):
            stretches[index] = stretches[index]._replace(bounds=own and Bounds(stretches[index].cost, *own))

    if plan.bounds == plan.ranked_by:
        add(range(len(known)), known)
    if plan.bounds == "stagewise":
        open_ = _unbounded(plan, stretches)
        add(open_, stagewise_reliability(mission, [stretches[index].rows for index in open_]))
    return Finding(mission.tau, method, stretches, proven)


def _unbounded(plan: Plan, stretches: Sequence[Stretch]) -> list[int]:
    """Those that some cell takes, and that have no bounds yet."""
    parts = shares([stretch.rho0_from for stretch in stretches], plan.rho0.values)
    return [i for i, part in enumerate(parts) if part.stop > part.start and not stretches[i].bounds]


def _slow_bounds(missions: list[Mission], kind: str) -> list[Bounds]:
    shared = guaranteed_together(missions) if missions and kind == "guaranteed" else None
    found = shared or [Analysis(mission).bounds(kind) for mission in missions]
    return [
        Bounds(*(Interval(float(lo), float(hi)) for lo, hi in (one.cost, one.reliability, one.unreliability)))
        for one in found
    ]
