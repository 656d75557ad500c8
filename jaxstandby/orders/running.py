"""Runs the chosen search."""

import contextlib
import functools

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.mission import Mission
from jaxstandby.model.progress import Deadline, OutOfTimeError
from jaxstandby.numerics.hull import Archive, Found, Hull, hull_of, in_series
from jaxstandby.orders import ga
from jaxstandby.orders.heuristic import search_heuristically
from jaxstandby.orders.search_list import choose_method, has_one_order, weakest
from jaxstandby.orders.search_request import Search
from jaxstandby.orders.starts import starting_orders
from jaxstandby.paper.branch_and_bound import search_orders
from jaxstandby.paper.corner_groups import CornerGroups
from jaxstandby.paper.stagewise import stagewise_costs
from jaxstandby.paper.subsets import search_subsets
from jaxstandby.paper.transform import build_tables
from jaxstandby.stages import rule

_SETTLED_COMPONENTS = 50
"""Beyond this, the reference evaluator is too slow to go over every close call."""
_STOPS = (OutOfTimeError, KeyboardInterrupt)


def run_search(mission: Mission, search: Search, deadline: Deadline) -> Found:
    """At the deadline, or on Ctrl-C, return the best so far."""
    if mission.is_series:
        return _in_series(mission, search, deadline)
    return (_by_stagewise if search.ranked_by == "stagewise" else _by_attained)(mission, search, deadline)


def settled(mission: Mission, archive: Archive) -> Hull:
    """The hull by the stagewise costs of the reference evaluator."""
    assert archive.hull
    orders = archive.close_calls()[0] if len(mission) <= _SETTLED_COMPONENTS else archive.hull.orders
    return hull_of(orders, stagewise_costs(mission, orders.tolist()))


def _in_series(mission: Mission, search: Search, deadline: Deadline) -> Found:
    found: list[Found] = []
    for done, part in enumerate(mission.parts):
        own = deadline.share(len(mission.parts) - done)
        with progress.within("searching subsystems", done, len(mission.parts)):
            found.append(run_search(part, search, own))
        if not found[-1].finished and own.share_used < 1:  # Ctrl-C, which is for the others too
            deadline = Deadline(1e-9)
    hulls, methods, finished, proven = zip(*found, strict=True)
    return Found(in_series(hulls), weakest(methods), all(finished), all(proven))


def _by_stagewise(mission: Mission, search: Search, deadline: Deadline) -> Found:
    archive, method = Archive(), choose_method(mission, search)
    reference = functools.partial(stagewise_costs, mission)
    with contextlib.suppress(*_STOPS):
        tables = build_tables(mission)
        method = choose_method(mission, search, tables.points)
        if method == "exact":
            groups = CornerGroups(mission)
            if len(groups) == 1:  # identical components have one order
                archive.add(groups.all_orders(), np.zeros((1, 2)))
            else:
                (search_subsets if mission.is_point else search_orders)(groups, tables, archive, deadline)
            orders = archive.close_calls()[0]
            return Found(hull_of(orders, reference(orders.tolist())), method, finished=True, proven=True)
        if method == "ga":
            ga.search_genetically(tables, search, search.ga_settings(method), archive, deadline)
        else:
            search_heuristically(mission, tables, search, archive, deadline)
        assert archive.hull
        return Found(settled(mission, archive) if search.cell else archive.hull, method, True, proven=False)
    starts = starting_orders(mission)[: 1 if len(mission) > _SETTLED_COMPONENTS else None]
    return Found(archive.hull or hull_of(starts, reference(starts.tolist())), method, False, proven=False)


def _by_attained(mission: Mission, search: Search, deadline: Deadline) -> Found:
    from jaxstandby.orders.attained.one_mission import AttainedSearch, reference_costs
    from jaxstandby.orders.k_running import search_group

    method = choose_method(mission, search)
    if has_one_order(mission) or rule.is_free(mission.spares):
        only = np.arange(len(mission), dtype=np.int32)[None]  # all orders cost the same
        return Found(
            hull_of(only, reference_costs(mission, only, Deadline())), method, True, method == "exact"
        )
    if mission.required > 1:
        return search_group(mission, search, method, deadline)
    running = AttainedSearch(mission, search, deadline)
    with contextlib.suppress(*_STOPS):
        running.run(method)
        return Found(running.settled(), method, finished=True, proven=running.proves)
    start = starting_orders(mission)[:1]
    hull = running.archive.hull or hull_of(start, reference_costs(mission, start, Deadline()))
    return Found(hull, method, finished=False, proven=False)
