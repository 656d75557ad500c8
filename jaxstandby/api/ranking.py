"""What the verbs that rank orders share: the lattice to rank on, and what to say about a ranking."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model import remarks
from jaxstandby.model.labels import labels_for
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import MoreReliable
from jaxstandby.orders.most_reliable import most_reliable
from jaxstandby.orders.search_list import search_for
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.stages import rule

if TYPE_CHECKING:
    from jaxstandby.paper.resolution import Ranked


def lattice_to_rank_on(missions: Sequence[Mission], ranked: "Ranked", fixed: bool) -> int:
    """The steps on which to rank for missions that differ only in τ. Unless `fixed`, they may be refined."""
    from jaxstandby.paper import resolution

    steps = first = missions[0].steps
    for mission in sorted(missions, key=lambda mission: -mission.tau):
        mission = replace(mission, steps=steps)
        if fixed:
            coarseness = resolution.coarseness(mission, ranked)
        else:
            mission, coarseness = resolution.refined(mission, ranked)
        steps = mission.steps
        if coarseness > 1:
            remedy = "more steps would mend that" if fixed else "no finer one is affordable"
            remarks.warn(
                f"at tau = {mission.tau:.12g}, a lattice of {steps:,} steps is too coarse for some lives, so "
                f"the best by stagewise bounds may be far from the truly best; {remedy}"
            )
            return steps
    if steps != first:
        notify(f"some lives are too short or too sharp for {first:,} steps, so the lattice has {steps:,}")
    return steps


def notice_if_free(mission: Mission) -> None:
    if rule.is_free(mission.spares):
        notify("all costs are 0, so no order is cheaper than another")


def notice_if_unused(mission: Mission, request: SearchRequest) -> None:
    searches = [search_for(part.independent, request) for part in mission.parts]
    if request.method == "ga" and any(search.method != "ga" for search in searches):
        notify(
            "the GA is for one running unit and no repair; here, all orders are tried or local search runs"
        )
    elif request.ga and not any(search.uses_ga for search in searches):
        notify("the GA's settings played no part, since this search has no GA; method ga uses them")
    if request.method == "exact" and any(search.method != "exact" for search in searches):
        notify("there are too many orders to score each by attained cost, so the heuristic ran")


def more_reliable(cheapest: Analysis, kinds: Iterable[str] = ()) -> MoreReliable | None:
    """An order that is much more reliable than the cheapest, with these kinds of bounds, if one is found."""
    with contextlib.suppress(KeyboardInterrupt):  # the result is worth more than its rival
        if found := most_reliable(cheapest):
            evaluation = found.evaluation_so_far(kinds)
            return MoreReliable(evaluation.order, evaluation.nominal, evaluation.bounds)
    return None


def notice_if_truly_beaten(mission: Mission, order: Orders, rho0: float) -> None:
    """The stagewise rule is an estimate, and over wide intervals it can pick the wrong order."""
    from jaxstandby.orders.attained.cross_check import truly_better

    with contextlib.suppress(KeyboardInterrupt):  # the result is worth more than the check
        if found := truly_better(mission, order, rho0):
            names = mission.ordered(found[0]).system.names
            text = " > ".join(labels_for(names, mission.system._labels))
            if mission.system._labels:
                text += f" (--order {','.join(names)})"
            notify(
                f"at tau = {mission.tau:.12g}, the order {text} is {found[1]:.2%} better by its attained "
                "cost, which is the true range; rank by that with --bounds attained"
            )
