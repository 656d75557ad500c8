"""Attained bounds: each end is the continuous-time result at a point of the box, its witness."""

from jaxstandby.bounds.continuous import Solution, solve
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, named
from jaxstandby.model.results import Attained


def attained(mission: Mission, nominal: Solution) -> Attained:
    outcomes = {mission.nominal_points: nominal.outcome}
    if not mission.is_point:
        from jaxstandby.bounds.extremes import find_extremes  # point systems do without JAX

        # Ranking points needs a coarser lattice than reporting them does.
        nodes = max(256, min(nominal.steps // 2, 1024), 1 << (2 * len(mission)).bit_length())
        outcomes |= {
            point: solve(mission, point).outcome for point in dict.fromkeys(find_extremes(mission, nodes))
        }
    cheapest, dearest = (pick(outcomes, key=lambda point: outcomes[point].cost) for pick in (min, max))
    safest, weakest = (pick(outcomes, key=lambda point: outcomes[point].unreliability) for pick in (min, max))
    ends = {"cost_lo": cheapest, "cost_hi": dearest, "reliability_lo": weakest, "reliability_hi": safest}
    return Attained(
        cost=Interval(outcomes[cheapest].cost, outcomes[dearest].cost),
        reliability=Interval(outcomes[weakest].reliability, outcomes[safest].reliability),
        unreliability=Interval(outcomes[safest].unreliability, outcomes[weakest].unreliability),
        witness=Frozen((end, named(mission, point)) for end, point in ends.items()),
    )
