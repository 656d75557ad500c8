"""The one list from which a subsystem's search is chosen. docs/choice.md has it in words.

Choosing needs no JAX, so that a refusal is immediate.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from jaxstandby.model.errors import InputError
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission
from jaxstandby.orders.finder import USUAL_POINTS, AnyOrder, Finder
from jaxstandby.orders.screens import ScreenFinder
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper import scope
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.solvers.solver_list import screening_layout, solver_for
from jaxstandby.stages import rule

METHODS = ("auto", "ga", "exact")

# Pairs are the most for `auto`, and for `exact`. N distinct components have 2^N states with one corner for
# each pass, and up to 3^N with two, as when a Weibull shape is an interval.
_POINT_STATES = (2**24, 2**27)
_INTERVAL_STATES = (3**13, 3**15)
_BOX_STAGES = (7 * math.factorial(7), 9 * math.factorial(9))
_POINT_ORDERS, _HALF_ORDERS = math.factorial(12), math.perm(12, 6)
_ATTAINED_LIMITS = "by attained cost, 12 distinct ones with point parameters, or 9 with intervals"
# With several running units: the orders that `auto` scores, and how many times more `exact` does.
_LATTICE_ORDERS, _SIMULATED_ORDERS, _PATIENCE = 200_000, 800, 20
_SLOWER_OVER_A_BOX, _SLOWER_WITH_THREE = 8, 10
_SOLVED_WORK, _SLOWER_AT_SCENARIOS = 1e11, 3
"""With repair, each order is solved: the multiplications for all, and how many times more a box takes."""
_MOST_GROUPS = 200


class Size(NamedTuple):
    """What an exact search would cost."""

    is_quick: bool = True
    is_possible: bool = True
    limits: str | None = None
    """For the refusal of one that is not possible. With None, the next search of the list runs."""


class Search(NamedTuple):
    method: str
    """What results call it. Only `exact` can give a proof."""
    applies: Callable[[Mission, SearchRequest], bool]
    finder: Callable[[], type[Finder]]
    """It imports JAX, if need be."""
    size: Callable[[Mission, int], Size] = lambda part, points: Size()
    uses_ga: bool = False


def _stagewise_finder() -> type[Finder]:
    from jaxstandby.orders.by_stagewise import StagewiseFinder

    return StagewiseFinder


def _matrix_finder() -> type[Finder]:
    from jaxstandby.orders.attained.matrix_search import MatrixFinder

    return MatrixFinder


def _is_stagewise(part: Mission, request: SearchRequest) -> bool:
    return request.ranked_by == "stagewise"


def _is_chain(part: Mission, request: SearchRequest) -> bool:
    return part.required == 1 and not part.is_repaired


def has_no_choice(part: Mission, request: SearchRequest | None = None) -> bool:
    """Return whether all orders of `part` cost the same, whatever the `request`."""
    return len(Groups(part)) == 1 or len(part) == part.together or rule.is_free(part.spares)


def _asks_for_ga(part: Mission, request: SearchRequest) -> bool:
    return request.method == "ga" and _is_chain(part, request)


def _both(*tests: Callable[[Mission, SearchRequest], bool]) -> Callable[[Mission, SearchRequest], bool]:
    return lambda part, request: all(test(part, request) for test in tests)


def _states(part: Mission, points: int) -> Size:
    groups = CornerGroups(part)
    quick, most = _POINT_STATES if part.is_point else _INTERVAL_STATES
    is_quick = groups.states * max(points, USUAL_POINTS) <= quick * USUAL_POINTS
    limits = "27 distinct ones with point parameters, or 15 with interval shapes"
    return Size() if len(groups) == 1 else Size(is_quick, groups.states <= most, limits)


def _halves(part: Mission, points: int) -> Size:
    groups, half = Groups(part), len(part) - len(part) // 2
    fits = groups.distinct_orders <= _POINT_ORDERS and groups.sequences(half) * half <= 6 * _HALF_ORDERS
    return Size(fits, fits, _attained_limits(part))


def _box_stages(part: Mission, points: int) -> Size:
    stages, (quick, most) = Groups(part).distinct_orders * len(part), _BOX_STAGES
    return Size(stages <= quick, stages <= most, _attained_limits(part))


def _attained_limits(part: Mission) -> str | None:
    """For the paper's model, `exact` accepts any kind of bounds."""
    return _ATTAINED_LIMITS if scope.departure(part) else None


def _screened_orders(part: Mission, points: int) -> Size:
    quick = _LATTICE_ORDERS if screening_layout(part.spares, part.required) else _SIMULATED_ORDERS
    quick //= (1 if part.is_point else _SLOWER_OVER_A_BOX) * (_SLOWER_WITH_THREE if part.required == 3 else 1)
    if part.is_repaired:
        quick = int(_SOLVED_WORK / solver_for(part).work / (1 if part.is_point else _SLOWER_AT_SCENARIOS))
    groups, most = Groups(part), _PATIENCE * quick
    orders = groups.count_orders(part.together) if len(groups) <= _MOST_GROUPS else math.inf
    return Size(
        orders <= quick, orders <= most, f"{most:,} orders of such units, with {part.required} running"
    )


SEARCHES = (
    # The paper's model, by stagewise cost
    Search("ga", _both(_is_stagewise, _asks_for_ga), _stagewise_finder, uses_ga=True),
    Search("exact", _is_stagewise, _stagewise_finder, _states),
    Search("heuristic", _is_stagewise, _stagewise_finder, uses_ga=True),
    # Orders that all cost the same
    Search("ga", _both(has_no_choice, _asks_for_ga), lambda: AnyOrder, uses_ga=True),
    Search("exact", has_no_choice, lambda: AnyOrder),
    # One running unit
    Search("ga", _asks_for_ga, _matrix_finder, uses_ga=True),
    Search("exact", _both(_is_chain, lambda part, _: part.is_point), _matrix_finder, _halves),
    Search("exact", _both(_is_chain, lambda part, _: not part.is_point), _matrix_finder, _box_stages),
    Search("heuristic", _is_chain, _matrix_finder),
    # Any other
    Search("exact", _both(), lambda: ScreenFinder, _screened_orders),
    Search("heuristic", _both(), lambda: ScreenFinder),
)
"""The first that applies, and is not too large, is taken."""


def search_for(part: Mission, request: SearchRequest, points: int = USUAL_POINTS) -> Search:
    """Return the search for one subsystem whose tables have so many `points`, or refuse an exact one."""
    for search in SEARCHES:
        if not search.applies(part, request):
            continue
        size = search.size(part, points)
        if size.is_possible if request.method == "exact" else size.is_quick:
            return search
        if request.method == "exact" and size.limits:
            place = f"subsystem {part.subsystem}: " if part.subsystem else ""
            raise InputError(
                f"{place}{len(part)} components ({len(Groups(part))} distinct) are past the limit of exact "
                f"search: {size.limits}; use --method auto"
            )
    raise AssertionError("the last search applies to anything")


def weakest(methods: Iterable[str]) -> str:
    """Return the one of several subsystems' `methods` to report."""
    return min(methods, key=("ga", "heuristic", "exact").index)
