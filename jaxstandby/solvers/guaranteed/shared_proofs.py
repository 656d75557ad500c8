"""Guaranteed bounds for many orders and mission times of one system, from few proofs (docs/guarantee.md).

The longest mission is proven first. Each other one takes its bounds from that proof if they are as close as
its own proof would have to be, and the rest go round again.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Bounds
from jaxstandby.solvers import continuous
from jaxstandby.solvers.enclosures import reliability_of
from jaxstandby.solvers.guaranteed.effort import possible
from jaxstandby.solvers.guaranteed.refine import GoalEnclosure, default_tolerance, is_close
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

Extremes = Callable[[Mission, Goal], Sequence[Points]]


def guaranteed_together(missions: Sequence[Mission], extremes: Extremes) -> list[Bounds]:
    """Return the bounds of chains that differ only in τ and in their order. `extremes` finds witnesses."""
    costs, failures = (_enclosures(missions, goal, extremes) for goal in Goal)
    return [
        Bounds(cost, reliability_of(failure), failure) for cost, failure in zip(costs, failures, strict=True)
    ]


def _enclosures(missions: Sequence[Mission], goal: Goal, extremes: Extremes) -> list[Interval]:
    is_free = goal is Goal.FAILURE and rule.order_is_free(missions[0].spares)
    orders = [() if is_free else mission.system.names for mission in missions]
    alike: dict[tuple[str, ...], dict[float, Mission]] = defaultdict(dict)
    for order, mission in zip(orders, missions, strict=True):
        alike[order].setdefault(mission.tau, mission)
    proven = {order: dict(_over_time(by_tau, goal, extremes)) for order, by_tau in alike.items()}
    return [proven[order][mission.tau] for order, mission in zip(orders, missions, strict=True)]


def _over_time(
    missions: dict[float, Mission], goal: Goal, extremes: Extremes
) -> Iterator[tuple[float, Interval]]:
    """The bounds for each τ, where the missions have one value of the goal at any one τ."""
    left = sorted(missions)
    while left:
        longest = missions[left.pop()]
        reached, witnesses = _reached(longest, goal, extremes(longest, goal))
        quantity = GoalEnclosure(longest, goal, reached, witnesses)
        quantity.refine_by_default()
        yield longest.tau, quantity.bounds
        while left and _start_afresh(longest, goal):
            shorter = longest.until(left[-1])
            bounds, (reached, _) = _read_off(quantity, shorter, goal), _reached(shorter, goal, witnesses)
            if not is_close(goal, bounds, reached, default_tolerance(len(shorter))):
                break
            yield left.pop(), bounds


def _start_afresh(chain: Mission, goal: Goal) -> bool:
    """Whether waiting changes nothing, so that a chain which is called at s has a mission of τ − s."""
    pays = goal is Goal.COST and any(spare.service.standby_cost.hi for spare in chain.spares)
    return not (pays or rule.ages(chain.spares))


def _read_off(quantity: GoalEnclosure, shorter: Mission, goal: Goal) -> Interval:
    plain = possible(shorter, goal)
    lows, highs = quantity.lower.shorter(shorter.tau), quantity.upper.shorter(shorter.tau)
    return Interval(max([plain.lo, *lows]), min([plain.hi, *highs]))


def _reached(mission: Mission, goal: Goal, points: Sequence[Points]) -> tuple[Interval, list[Points]]:
    """The least and the largest value at these points, and where they are."""
    values = {point: goal.of(continuous.solve(mission, point).outcome) for point in dict.fromkeys(points)}
    least, largest = (pick(values, key=values.__getitem__) for pick in (min, max))
    return Interval(values[least], values[largest]), [least, largest]
