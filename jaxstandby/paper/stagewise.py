"""Stagewise bounds, the rule behind the paper's tables: an estimate to rank orders by, no enclosure.

Each of two passes tries every corner of a component's box against its own `alive`, the distribution
of the activation step, and keeps the one with the largest (or smallest) value at that stage. This is
the reference evaluator, in the time domain; `recursion` is the fast one.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Bounds
from jaxstandby.paper import scope, ugf
from jaxstandby.paper.ugf import DIRECT_STEPS, PASSES, Curves
from jaxstandby.runtime import progress

_FFT_NOISE = 1e-13
"""Relative to the mass alive, the differences that FFT round-off can fake."""
_KEPT_NODES = 3_000_000
"""Of the curves that orders share: about 100 MB."""


def stagewise(mission: Mission) -> Bounds:
    """Return the stagewise bounds of `mission`, in its own order."""
    (cost,) = stagewise_costs(mission, [range(len(mission))]).tolist()
    return Bounds(Interval(*cost), *stagewise_reliability(mission, [range(len(mission))])[0])


def stagewise_costs(mission: Mission, orders: Sequence[Sequence[int]]) -> Floats:
    """Return the (count, 2) costs of several `orders`, or selections, of the rows of `mission`."""
    curves = _shared_curves(mission, len(orders))
    totals = [[_cost_pass(mission, order, curves, sign) for sign in PASSES] for order in orders]
    return np.sort(totals, axis=1)


def stagewise_reliability(
    mission: Mission, orders: Sequence[Sequence[int]]
) -> list[tuple[Interval, Interval]]:
    """Return the reliability and the unreliability of the `orders`. Each is a sum of its own."""
    curves = _shared_curves(mission, len(orders))
    passes = [[_reliability_pass(mission, order, curves, sign) for sign in PASSES] for order in orders]
    by_order = (np.sort(np.clip(own, 0, 1), axis=0).T.tolist() for own in passes)
    return [(Interval(*reliability), Interval(*unreliability)) for reliability, unreliability in by_order]


def _shared_curves(mission: Mission, orders: int) -> Callable[..., Curves]:
    kept = _KEPT_NODES // mission.steps if orders > 1 else 0
    return functools.lru_cache(kept)(functools.partial(corner_curves, mission))


def _cost_pass(mission: Mission, rows: Sequence[int], curves_of: Callable[..., Curves], sign: int) -> float:
    alive, total, prices = np.eye(1, mission.steps)[0], 0.0, mission.nominal
    for done, row in enumerate(rows):
        progress.report("stagewise bounds", done, len(rows))
        curves = curves_of(row, sign)
        work = _expect(curves.work(mission.tau / mission.steps), alive)
        corner = int(np.argmax(sign * work))  # by working time, so that it is still a choice when w = 0
        total += prices.startup_cost[row] * alive.sum() + prices.running_cost[row] * work[corner]
        alive = scope.switch_probability(mission) * ugf.convolve(alive, curves.pmf_of(corner), direct=False)
    return total


def _reliability_pass(
    mission: Mission, rows: Sequence[int], curves_of: Callable[..., Curves], sign: int
) -> tuple[float, float]:
    alive, reliability, unreliability = np.eye(1, mission.steps)[0], 0.0, 0.0
    switches, direct = scope.switch_probability(mission), mission.steps <= DIRECT_STEPS
    for done, row in enumerate(rows):
        progress.report("stagewise bounds", done, len(rows))
        curves = curves_of(row, sign)
        finish = _expect(curves.survival, alive)
        # Near certainty, the chances to fail hold the digits that the chances to finish have lost.
        merit = sign * (-_expect(curves.cdf, alive) if finish.min() > alive.sum() / 2 else finish)
        tied = merit >= merit.max() - (0 if direct else _FFT_NOISE * alive.sum())
        work = _expect(curves.work(1.0), alive) if tied.sum() > 1 else 0
        corner = int(np.argmax(np.where(tied, sign * work, -np.inf)))
        failing = ugf.convolve(alive, curves.pmf_of(corner), direct=direct)
        reliability += finish[corner]
        unreliability += (1 - switches) * failing.sum()
        alive = switches * failing
    return reliability, unreliability + alive.sum()


def corner_curves(mission: Mission, row: int, direction: int) -> Curves:
    """Return the curves of one `row` at the corners that the pass in this `direction` can choose."""
    lifetime = mission.lifetimes[row]
    corners = ugf.candidates(lifetime, direction)
    return ugf.tabulate(lifetime, corners, mission.tau / mission.steps, mission.steps)


def _expect(by_steps_left: Floats, alive: Floats) -> Floats:
    """Σ_l alive(l)·table(m − l) for each row of a table."""
    return by_steps_left[:, 1:] @ alive[::-1].copy()
