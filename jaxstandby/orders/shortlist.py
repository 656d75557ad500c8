"""Ranks a few good orders from the fast search by a slower kind of bounds."""

from dataclasses import replace

import numpy as np

from jaxstandby.analysis.bound_kinds import usual_ranking
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.interval import cost_key
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Hull
from jaxstandby.orders.scorer_choice import scorer_for
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError

SIZE = 8
_MOST_MOVES = 4096


def shortlist(mission: Mission, hull: Hull, rho0: float) -> Orders:
    """Return the best at `rho0` of the `hull` and its winner's neighbours, with no two that cost the same."""
    best = hull.orders[hull.index(rho0)]
    if mission.required > 1 or mission.is_repaired:  # there is no quick scorer
        return np.unique(np.vstack([best, hull.orders[:SIZE]]), axis=0)
    moves = local_search.shortest(local_search.all_moves(len(best)), _MOST_MOVES)
    orders = np.concatenate([best[None], hull.orders, local_search.neighbours(best, moves)])
    lo, hi = scorer_for(mission, usual_ranking(mission))(orders).T
    keys = cost_key(lo, hi, rho0)
    _, distinct = np.unique(np.round(1e7 * (keys / (keys[0] or 1) - 1)), return_index=True)
    return orders[[0, *distinct[distinct > 0][: SIZE - 1]]]


def best_by(
    mission: Mission, hull: Hull, rho0: float, kind: str, deadline: Deadline
) -> tuple[Orders, str, bool]:
    """Return the shortlisted order that is best by `kind`, the kind that chose it, and if all were tried."""
    if mission.has_several_parts:
        return _by_subsystem(mission, hull, rho0, kind, deadline)
    best, least = hull.orders[hull.index(rho0)], np.inf
    try:
        deadline.check()
        orders = shortlist(mission.independent, hull, rho0)
        for done, order in enumerate(orders):
            deadline.check()
            progress.report(f"ranking by {kind} bounds", done, len(orders))
            with progress.listening(None):
                cost = Analysis(mission.ordered(order)).bounds(kind).cost
            if (key := cost_key(cost.lo, cost.hi, rho0)) < least:
                best, least = order, key
    except (OutOfTimeError, KeyboardInterrupt):
        return best, kind if least < np.inf else usual_ranking(mission), False
    return best, kind, True


def _by_subsystem(
    mission: Mission, hull: Hull, rho0: float, kind: str, deadline: Deadline
) -> tuple[Orders, str, bool]:
    found, first = [], 0
    for part in mission.parts:
        own = replace(hull, orders=hull.orders[:, first : first + len(part)] - first)
        order, _, finished = best_by(part, own, rho0, kind, deadline)
        found.append(order + first)
        first += len(part)
        if not finished:
            return hull.orders[hull.index(rho0)], usual_ranking(mission), False
    return np.concatenate(found), kind, True
