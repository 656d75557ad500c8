"""Solves the extreme points, and reports the ends that they reach."""

from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import named
from jaxstandby.model.results import Attained
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.base import Solver
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal


def attained(solver: Solver, nominal: Solution) -> Attained:
    """Return the attained bounds of the `solver`'s subsystem, whose `nominal` result is among them."""
    mission = solver.part
    outcomes = {mission.nominal_points: nominal.outcome}
    if not mission.is_point:
        goals = [Goal.FAILURE] if rule.is_free(mission.spares) else list(Goal)
        points = [point for goal in goals for point in solver.extremes(goal, nominal.steps)]
        outcomes |= {point: solver.solve(point).outcome for point in dict.fromkeys(points)}
    cheapest, dearest = (pick(outcomes, key=lambda point: outcomes[point].cost) for pick in (min, max))
    safest, weakest = (pick(outcomes, key=lambda point: outcomes[point].unreliability) for pick in (min, max))
    ends = {"cost_lo": cheapest, "cost_hi": dearest, "reliability_lo": weakest, "reliability_hi": safest}
    return Attained(
        cost=Interval(outcomes[cheapest].cost, outcomes[dearest].cost),
        reliability=Interval(outcomes[weakest].reliability, outcomes[safest].reliability),
        unreliability=Interval(outcomes[safest].unreliability, outcomes[weakest].unreliability),
        witness=Frozen((end, named(mission, point)) for end, point in ends.items()),
    )


def attained_cost(solver: Solver) -> tuple[Interval, float]:
    """Return the attained cost alone, in half the time, and the estimated error of its ends."""
    part = solver.part
    points = [part.nominal_points, *([] if part.is_point else solver.extremes(Goal.COST, 0))]
    costs, errors = zip(*(solver.value(point, Goal.COST) for point in dict.fromkeys(points)), strict=True)
    return Interval(min(costs), max(costs)), max(errors)
