"""Naive bounds: Algorithm 1 as written, with Eqs. 15 and 16.

Every probability is replaced by its own range over the box. All terms are non-negative, so interval
arithmetic comes down to one run with the lower ends and one with the upper ends.
"""

import itertools
import sys

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Lifetime
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Bounds
from jaxstandby.paper import scope, ugf
from jaxstandby.runtime import progress

_NEGLIGIBLE = 1e-20
_RUNAWAY = 1e90
"""The upper `alive` grows at every stage. Past this mass the upper cost is reported as the largest float."""
_HALVINGS = 14


def naive(mission: Mission) -> Bounds:
    """Return the naive bounds of `mission`, in its own order."""
    cost_lo, reliability_lo = _run(mission, -1)
    cost_hi, reliability_hi = _run(mission, +1)
    reliability = Interval(min(reliability_lo, 1.0), min(reliability_hi, 1.0))
    return Bounds(Interval(cost_lo, cost_hi), reliability, 1 - reliability)


def _run(mission: Mission, direction: int) -> tuple[float, float]:
    t = mission.tau / mission.steps * np.arange(mission.steps + 1)
    alive, cost, reliability = np.eye(1, mission.steps)[0], 0.0, 0.0
    for j, lifetime in enumerate(mission.lifetimes):
        progress.report("naive bounds", j, len(mission))
        if j == 0 or lifetime != mission.lifetimes[j - 1]:
            pmf, survival = extreme_probabilities(lifetime, t, direction)
        price = mission.nominal.startup_cost[j] + mission.nominal.running_cost[j] * t
        by_steps_left = np.cumsum(pmf * price[:-1]) + survival * price[1:]
        cost += float(by_steps_left @ alive[::-1])
        reliability += float(survival @ alive[::-1])
        direct = mission.steps <= ugf.DIRECT_STEPS
        alive = scope.switch_probability(mission) * ugf.convolve(alive, pmf, direct=direct)
        if alive.sum() > _RUNAWAY or cost > _RUNAWAY**3:
            return sys.float_info.max, 1.0
    return cost, reliability


def extreme_probabilities(lifetime: Lifetime, t: Floats, direction: int) -> tuple[Floats, Floats]:
    """Return the largest (+1) or least (-1) chances over a box to fail in, and outlive, each step of `t`."""
    longest = lifetime.survival(t, lifetime.corners()).max(axis=0)
    live = int(np.count_nonzero(longest[:-1] > _NEGLIGIBLE))
    # Past `live`, both chances lie between 0 and the chance to get that far.
    pmf, survival = np.tile(longest[:-1], (2, 1)) if direction > 0 else np.zeros((2, len(t) - 1))
    pmf[:live] = _extreme_mass(lifetime, t[:live], t[1 : live + 1], direction)
    if families.peaks_at_corners(lifetime.family):
        return pmf, direction * (direction * lifetime.survival(t[1:], lifetime.corners())).max(axis=0)
    survival[:live] = 1 - _extreme_mass(lifetime, np.zeros(live), t[1 : live + 1], -direction)
    return pmf, survival


def _extreme_mass(lifetime: Lifetime, begin: Floats, end: Floats, direction: int) -> Floats:
    """The extreme of P(begin < T ≤ end) for each span: the best of a grid, refined by compass search."""
    free = np.flatnonzero(np.less(lifetime.lo, lifetime.hi))

    def merit(fractions: Floats) -> Floats:
        values = list(lifetime.at(fractions).T)
        later, earlier = (families.cdf(lifetime.family, t, values) for t in (end, begin))
        return direction * np.maximum(later - earlier, 0)

    best = np.full(len(begin), -np.inf)
    where = np.zeros((len(begin), len(lifetime.lo)))

    def offer(fractions: Floats) -> None:
        value = merit(fractions)
        where[value > best] = np.broadcast_to(fractions, where.shape)[value > best]
        np.maximum(best, value, out=best)

    cells = 8 if len(free) < 3 else 4 if len(free) < 5 else 2
    for node in itertools.product(np.linspace(0, 1, cells + 1), repeat=len(free)):
        fractions = np.zeros((1, len(lifetime.lo)))
        fractions[0, free] = node
        offer(fractions)
    for halving, axis, sign in itertools.product(range(1, _HALVINGS), free, (1, -1)):
        moved = where.copy()
        moved[:, axis] = np.clip(moved[:, axis] + sign / cells / 2**halving, 0, 1)
        offer(moved)
    return direction * best
