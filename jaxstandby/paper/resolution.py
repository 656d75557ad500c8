"""Whether the paper's lattice is fine enough to rank orders, and how many steps would be.

That lattice rounds every life down, so one that is shorter than a step is worth nothing and costs nothing
to run. The lattice that keeps each mean life has no such bias. Sample orders are costed on both. A bias that
all orders share changes no ranking, so what counts is its spread: the most that a wrong winner can cost.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from jaxstandby.model.boxes import Lifetime, life_of
from jaxstandby.model.family import Floats
from jaxstandby.model.limits import MAX_STEPS
from jaxstandby.model.mission import LEAST_STEPS, Mission, Orders, Points
from jaxstandby.numerics.quadrature import pmf_of, step_means
from jaxstandby.paper import scope, ugf
from jaxstandby.paper.circle import Circle, sum_weights
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import extreme_points

Ranked = Literal["orders", "cheap designs", "reliable designs"]

COST_SPREAD = 0.003
"""The largest spread of the relative bias in cost that a lattice may have."""
DESIGN_SPREAD = 0.012
"""The same among designs. They differ in size, and so in bias, even where every life spans 50 steps."""
RELIABILITY_SPREAD = 0.05
"""The same for the absolute bias in reliability."""
_WINDOW_STEPS, _WINDOW_MASS = 10, 1 / 3
"""A life that ends in no such window with more than this chance spans about 25 steps or more, and is biased
by 2 % at most. If all are like that, nothing is sampled."""
_NOISE = 1e-8
"""The transform's error, as a share of the most that a mission can cost."""
_MOST_NODES = 20_000_000
"""Components × steps up to which a lattice is refined. The search then takes about a minute."""
_RANDOM_ORDERS = 12
_MOST_POINTS = 2048
"""Of the transform. This resolves τ / 2048, and bounds the work for a fine lattice."""
_DAMPING = 1e-9


def coarseness(mission: Mission, ranked: Ranked) -> float:
    """Return the spread of the bias among what is `ranked`, over its limit. Above 1 is too coarse."""
    lifetimes = dict.fromkeys(mission.lifetimes)
    if mission.steps >= LEAST_STEPS and all(_is_resolved(lifetime, mission) for lifetime in lifetimes):
        return 0.0
    corners = dict.fromkeys(
        tuple(map(life_of, extreme_points(mission.spares, mission.tau, direction)))
        for direction in ugf.PASSES
    )
    return max(_coarseness_at(mission, points, ranked) for points in corners)


def refined(mission: Mission, ranked: Ranked) -> tuple[Mission, float]:
    """Return `mission` on a lattice that is fine enough, or the finest affordable, and its coarseness."""
    most = min(MAX_STEPS, _MOST_NODES // len(mission))
    while (excess := coarseness(mission, ranked)) > 1 and mission.steps < most:
        # The bias falls no faster than the step.
        mission = replace(mission, steps=min(most, mission.steps << math.ceil(math.log2(min(excess, 16)))))
    return mission, excess


def _is_resolved(lifetime: Lifetime, mission: Mission) -> bool:
    window = _WINDOW_STEPS * mission.tau / mission.steps
    curves = ugf.tabulate(lifetime, lifetime.corners(), window, mission.steps // _WINDOW_STEPS + 1)
    return bool(curves.pmf.max() <= _WINDOW_MASS)


def _coarseness_at(mission: Mission, points: Points, ranked: Ranked) -> float:
    rounded, kept = (_CircleLattice(mission, points, keeps_means) for keeps_means in (False, True))
    biases = []
    for order in _sample_orders(mission, kept.lives):
        (cost, reliability, _), (true_cost, true_reliability, served) = rounded.run(order), kept.run(order)
        # A design is a prefix. One that serves less than half of what the whole order does is no rival.
        rivals = slice(-1, None) if ranked == "orders" else served >= served[-1] / 2
        if ranked == "reliable designs":
            biases.append((reliability - true_reliability)[rivals] / RELIABILITY_SPREAD)
        else:
            allowed = COST_SPREAD if ranked == "orders" else DESIGN_SPREAD
            noise = _NOISE * rule.possible_cost(mission.spares, mission.tau).hi + np.finfo(float).tiny
            biases.append(((cost - true_cost) / (allowed * np.abs(true_cost) + noise))[rivals])
    return float(np.ptp(np.concatenate(biases)))


def _sample_orders(mission: Mission, lives: Floats) -> Orders:
    """Cheap service first, alone and after the short lives; by life, both ways; and at random."""
    by_price = np.argsort(mission.nominal.startup_cost / lives + mission.nominal.running_cost, kind="stable")
    by_life = np.argsort(lives, kind="stable")
    counts = np.unique(np.geomspace(1, len(mission), 4).astype(int))
    short_first = [[*by_life[:n], *by_price[~np.isin(by_price, by_life[:n])]] for n in counts]
    shuffled = np.argsort(np.random.default_rng(0).random((_RANDOM_ORDERS, len(mission))))
    return np.array([by_price, by_life[::-1], *short_first, *shuffled], np.int32)


class _CircleLattice:
    """One parameter point on one of the two lattices, as values on a circle (see `circle`)."""

    def __init__(self, mission: Mission, points: Points, keeps_means: bool) -> None:
        self._mission, steps = mission, mission.steps
        length, step, width = 2 * steps, mission.tau / steps, min(steps + 1, _MOST_POINTS)
        circle = Circle(steps, _DAMPING, width)

        def pmf(row: int) -> Floats:
            if keeps_means:
                family = mission.lifetimes[row].family
                return pmf_of(step_means([family], [points[row]], step, length))[0]
            return ugf.tabulate(mission.lifetimes[row], np.array([points[row]]), step, length).pmf[0]

        self._spectra = np.array([circle.transform(pmf(row)) for row in range(len(mission))])
        weights = circle.weights * sum_weights(steps, width)
        steps_left = np.arange(length)
        in_time = np.where(steps_left > 0, 1.0, 0.5 if keeps_means else 0.0)
        self._readouts = (circle.transform(np.stack([in_time, step * steps_left])) * weights).T
        self.lives = np.maximum(mission.tau - (self._spectra @ self._readouts[:, 1]).real, 1e-9 * mission.tau)

    def run(self, order: Orders) -> tuple[Floats, Floats, Floats]:
        """Return the cost, the reliability and the expected time in service of each prefix of `order`."""
        mission = self._mission
        ended, left = (np.cumprod(self._spectra[order], axis=0) @ self._readouts).real.T
        started = np.append(1, ended[:-1])
        switched = scope.switch_probability(mission) ** np.arange(len(order))
        work = -np.diff(left, prepend=mission.tau)
        cost = mission.nominal.startup_cost[order] * started + mission.nominal.running_cost[order] * work
        return np.cumsum(switched * cost), np.cumsum(switched * (started - ended)), np.cumsum(switched * work)
