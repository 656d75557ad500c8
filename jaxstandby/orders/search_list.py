"""Which search a system gets. This needs no JAX, so a refusal is immediate."""

import math
from collections.abc import Iterable

from jaxstandby.model.errors import InputError
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission
from jaxstandby.orders.search_request import Search
from jaxstandby.paper import scope
from jaxstandby.paper.corner_groups import CornerGroups
from jaxstandby.solvers.methods import orders_are_simulated
from jaxstandby.stages import rule

METHODS = ("auto", "ga", "exact")

# (most states for `auto`, most states for `exact`). N distinct components have 2^N states with one
# corner for each pass, and up to 3^N with two, as when a Weibull shape is an interval.
_POINT_STATES = (2**24, 2**27)
_INTERVAL_STATES = (3**13, 3**15)
_USUAL_POINTS = 64
# The same by attained cost: stages of all orders over a box, and orders and half orders at a point.
_BOX_STAGES = (7 * math.factorial(7), 9 * math.factorial(9))
_POINT_ORDERS, _HALF_ORDERS = math.factorial(12), math.perm(12, 6)
# With several running units: the orders that `auto` scores, and how many times more `exact` does.
_GROUP_ORDERS, _SIMULATED_ORDERS, _PATIENCE = 200_000, 800, 20
_SLOWER_OVER_A_BOX, _SLOWER_WITH_THREE = 8, 10
_MOST_GROUPS = 200


def choose_method(mission: Mission, search: Search, points: int = _USUAL_POINTS) -> str:
    """What the method comes to: `exact`, `ga` or `heuristic`. Refuses an exact search that is too large."""
    if mission.is_series:
        return weakest(choose_method(part, search, points) for part in mission.parts)
    if mission.required > 1:
        return _for_group(mission, search)
    if search.method == "ga":
        return "ga"
    groups = CornerGroups(mission)
    if len(groups) == 1 or (search.ranked_by == "attained" and rule.is_free(mission.spares)):
        return "exact"
    if search.ranked_by == "stagewise":
        quick, most = _POINT_STATES if mission.is_point else _INTERVAL_STATES
        is_quick, is_possible = (
            groups.states * max(points, _USUAL_POINTS) <= quick * _USUAL_POINTS,
            groups.states <= most,
        )
        limits = "27 distinct ones with point parameters, or 15 with interval shapes"
    else:
        is_quick, is_possible = _fits_by_attained(mission, groups)
        limits = "by attained cost, 12 distinct ones with point parameters, or 9 with intervals"
        if not is_possible and not scope.departure(mission):
            return "heuristic"  # for the paper's model, `exact` accepts any kind of bounds
    if search.method == "auto":
        return "exact" if is_quick else "heuristic"
    if not is_possible:
        raise _too_large(mission, limits)
    return "exact"


def weakest(methods: Iterable[str]) -> str:
    """The one to report for several subsystems."""
    return min(methods, key=("ga", "heuristic", "exact").index)


def has_one_order(part: Mission) -> bool:
    return len(Groups(part)) == 1 or len(part) == part.required


def _for_group(part: Mission, search: Search) -> str:
    """There is no GA for several running units."""
    if has_one_order(part) or rule.is_free(part.spares):
        return "exact"
    quick = _SIMULATED_ORDERS if orders_are_simulated(part) else _GROUP_ORDERS
    quick //= (1 if part.is_point else _SLOWER_OVER_A_BOX) * (_SLOWER_WITH_THREE if part.required == 3 else 1)
    groups = Groups(part)
    orders = groups.count_orders(part.required) if len(groups) <= _MOST_GROUPS else math.inf
    if search.method == "exact" and orders > _PATIENCE * quick:
        raise _too_large(part, f"{_PATIENCE * quick:,} orders of such units, with {part.required} running")
    return "exact" if orders <= quick or search.method == "exact" else "heuristic"


def _too_large(part: Mission, limits: str) -> InputError:
    place = f"subsystem {part.subsystem}: " if part.subsystem else ""
    return InputError(
        f"{place}{len(part)} components ({len(Groups(part))} distinct) are past the limit of exact search: "
        f"{limits}; use --method auto"
    )


def _fits_by_attained(mission: Mission, groups: Groups) -> tuple[bool, bool]:
    if not mission.is_point:
        stages = groups.distinct_orders * len(mission)
        return stages <= _BOX_STAGES[0], stages <= _BOX_STAGES[1]
    half = len(mission) - len(mission) // 2
    fits = groups.distinct_orders <= _POINT_ORDERS and groups.sequences(half) * half <= 6 * _HALF_ORDERS
    return fits, fits
