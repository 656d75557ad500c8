"""Stagewise bounds, the rule behind the paper's tables: an estimate to rank orders by, no enclosure.

Each of two passes tries every corner of a component's box against its own `alive`, the distribution
of the activation step, and keeps the one with the largest (or smallest) value at that stage. This is
the reference evaluator, in the time domain; `scorer` is the fast one.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence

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


def stagewise(mission: Mission) -> Bounds:
    cost = stagewise_cost(mission)
    return Bounds(cost, *stagewise_reliability(mission))


def stagewise_cost(mission: Mission) -> Interval:
    return _sorted(
        [_cost_pass(mission, range(len(mission)), _stages(mission, sign), sign) for sign in PASSES]
    )


def stagewise_costs(mission: Mission, orders: Iterable[Sequence[int]]) -> Floats:
    """The (count, 2) costs of several orders or selections of rows, which share their tables."""
    curves = _kept_curves(mission)
    totals = [
        [_cost_pass(mission, order, (curves(row, sign) for row in order), sign) for sign in PASSES]
        for order in orders
    ]
    return np.sort(totals, axis=1)


def stagewise_reliability(mission: Mission) -> tuple[Interval, Interval]:
    """Reliability and unreliability. Each is a sum of its own, so each is accurate when it is small."""
    passes = np.clip([_reliability_pass(mission, direction) for direction in PASSES], 0, 1)
    return _sorted(passes[:, 0]), _sorted(passes[:, 1])


def _cost_pass(mission: Mission, rows: Sequence[int], stages: Iterable[Curves], direction: int) -> float:
    alive, total = start(mission), 0.0
    for j, curves in zip(rows, stages, strict=True):
        work = _expect(curves.work(mission.tau / mission.steps), alive)
        # By working time, so that it is still a choice when w = 0.
        corner = int(np.argmax(direction * work))
        total += (
            mission.nominal.startup_cost[j] * alive.sum() + mission.nominal.running_cost[j] * work[corner]
        )
        alive = ugf.convolve(alive, curves.pmf_of(corner), direct=False)
        alive *= scope.switch_probability(mission)
    return total


def _reliability_pass(mission: Mission, direction: int) -> tuple[float, float]:
    alive, reliability, unreliability = start(mission), 0.0, 0.0
    for curves in _stages(mission, direction):
        finished, failing = reliability_stage(alive, curves, direction)
        reliability += finished
        unreliability += (1 - scope.switch_probability(mission)) * failing.sum()
        alive = scope.switch_probability(mission) * failing
    return reliability, unreliability + alive.sum()


def start(mission: Mission) -> Floats:
    """`alive` for the first component: a unit mass at step 0."""
    return np.eye(1, mission.steps)[0]


def reliability_stage(alive: Floats, curves: Curves, direction: int) -> tuple[float, Floats]:
    """The chance that this component completes the mission, and the distribution of its failure step."""
    direct = len(alive) <= DIRECT_STEPS
    finish = _expect(curves.survival, alive)
    # Near certainty, the chances to fail hold the digits that the chances to finish have lost.
    merit = direction * (-_expect(curves.cdf, alive) if finish.min() > alive.sum() / 2 else finish)
    tied = merit >= merit.max() - (0 if direct else _FFT_NOISE * alive.sum())
    work = _expect(curves.work(1.0), alive) if tied.sum() > 1 else 0
    corner = int(np.argmax(np.where(tied, direction * work, -np.inf)))
    return finish[corner], ugf.convolve(alive, curves.pmf_of(corner), direct=direct)


def corner_curves(mission: Mission, row: int, direction: int) -> Curves:
    lifetime = mission.lifetimes[row]
    corners = ugf.candidates(lifetime, direction)
    return ugf.tabulate(lifetime, corners, mission.tau / mission.steps, mission.steps)


def _kept_curves(mission: Mission) -> Callable[[int, int], Curves]:
    """`corner_curves`, remembering about 100 MB of them."""
    return functools.lru_cache(3_000_000 // mission.steps)(functools.partial(corner_curves, mission))


def _stages(mission: Mission, direction: int) -> Iterator[Curves]:
    for row in range(len(mission)):
        progress.report("stagewise bounds", row, len(mission))
        yield corner_curves(mission, row, direction)


def _expect(by_steps_left: Floats, alive: Floats) -> Floats:
    """Σ_l alive(l)·table(m − l) for each row of a table."""
    return by_steps_left[:, 1:] @ alive[::-1].copy()


def _sorted(ends: Floats | list[float]) -> Interval:
    return Interval(float(min(ends)), float(max(ends)))
