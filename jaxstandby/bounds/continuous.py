"""Cost and unreliability in continuous time at one parameter point, with error control.

The mean-keeping lattice is solved at four step sizes, and each neighbouring pair is extrapolated
(Richardson). The differences between the extrapolations estimate the error; the step shrinks until
they are small enough.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxstandby.bounds import lattice, tilt
from jaxstandby.bounds.quadrature import step_means
from jaxstandby.model.errors import notify
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Outcome

ACCURACY = 1e-6
"""Absolute for reliability and relative for cost."""
_RELATIVE = 5e-4
"""For unreliabilities down to `_SMALLEST`: three significant digits."""
_SMALLEST = 1e-16
_SAFETY = 5
_LEVELS = 4
_MOST_STEPS = 1 << 20
_MOST_NODES = 1 << 26
_DIRECT_STEPS = 512
_FFT_FLOOR = 1e-7


class Solution(NamedTuple):
    outcome: Outcome
    steps: int
    """The finest lattice that it took."""
    errors: tuple[float, float]
    """What to allow for in the cost and in the unreliability: the accuracy aimed at, or more if missed."""


def solve(mission: Mission, points: Points) -> Solution:
    failure_free = math.fsum(point[-1] for point in points)
    if mission.switch_probability == 1 and mission.tau / 2 < failure_free < mission.tau:
        # Only the sum of the lifetimes decides failure, so its lattice can skip the failure-free times.
        whole = _refine(mission, points, of_failure=False)
        rest = replace(mission, tau=mission.tau - failure_free)
        ending = _refine(rest, tuple((*point[:-1], 0.0) for point in points), of_cost=False)
        outcome = replace(ending.outcome, cost=whole.outcome.cost)
        return Solution(outcome, whole.steps, (whole.errors[0], ending.errors[1]))
    return _refine(mission, points)


def _refine(mission: Mission, points: Points, of_cost: bool = True, of_failure: bool = True) -> Solution:
    """Shrink the step until the wanted quantities settle."""
    steps = max(512, 1 << (8 * len(mission)).bit_length())
    while True:
        cost, failure = _extrapolations(mission, points, steps)
        cost_error, failure_error = (max(abs(x[0] - x[1]), abs(x[1] - x[2]) / 16) for x in (cost, failure))
        aims = ACCURACY * abs(cost[0]) + 1e-300, min(ACCURACY, _RELATIVE * max(failure[0], _SMALLEST))
        excess = max(of_cost * cost_error / aims[0], of_failure * failure_error / aims[1])
        room = min(_MOST_STEPS, _MOST_NODES // len(mission)) // steps
        if excess * _SAFETY <= 1 or room < 2:
            break
        steps *= 4 if excess > 2 and room >= 4 else 2
    if excess > 1:
        notify(
            f"a continuous-time result did not settle on {steps:,} steps: its estimated error is {excess:.2g} "
            "times the usual limit. Guaranteed bounds are not affected."
        )
    unreliability = float(min(failure[0], 1))
    errors = max(cost_error, aims[0]), max(failure_error, aims[1])
    return Solution(Outcome(float(max(cost[0], 0)), 1 - unreliability, unreliability), steps, errors)


def cdf_means(mission: Mission, points: Points, steps: int, beyond: int = 1) -> Floats:
    """(components, steps + beyond): the mean of each cdf over each step."""
    kinds = [lifetime.family for lifetime in mission.lifetimes]
    return step_means(kinds, points, mission.tau / steps, steps + beyond)


def pmf_of(means: Floats) -> Floats:
    pmf = means.copy()
    pmf[..., 1:] -= means[..., :-1]
    return np.maximum(pmf, 0, out=pmf)


def arrivals(pmfs: Floats) -> Iterator[Floats]:
    """The distribution of the sum of the first 0, 1, …, N lifetimes, on the nodes up to τ."""
    alive = np.eye(1, pmfs.shape[1])[0]
    yield alive
    for pmf in pmfs:
        alive = lattice.convolve(alive, pmf, direct=len(alive) <= _DIRECT_STEPS + 1)
        yield alive


def _extrapolations(mission: Mission, points: Points, steps: int) -> tuple[Floats, Floats]:
    """Costs and unreliabilities, finest first."""
    means = cdf_means(mission, points, steps, beyond=1 << (_LEVELS - 1))
    first_fails = mission.lifetimes[0].cdf(np.array([mission.tau]), np.array(points[:1]))[0, 0]
    # The lattice smears lifetimes by a step, but failure-free times that fill the mission are certain.
    can_fail = np.cumsum([point[-1] for point in points]) < mission.tau
    results = []
    for level in range(_LEVELS):
        results.append(_on_lattice(mission, means[:, : (steps >> level) + 1], first_fails, can_fail))
        means = (means[:, 0:-1:2] + means[:, 1::2]) / 2
    cost, failure = np.array(results).T
    # The unreliability is extrapolated as a logarithm, which keeps it positive.
    ratios = np.divide(failure[:-1], failure[1:], out=np.ones(_LEVELS - 1), where=failure[1:] > 0)
    return (4 * cost[:-1] - cost[1:]) / 3, failure[:-1] * np.cbrt(ratios)


def _on_lattice(
    mission: Mission, means: Floats, first_fails: float, can_fail: np.ndarray
) -> tuple[float, float]:
    count, steps = len(mission), means.shape[1] - 1
    pmfs = pmf_of(means)
    ended, work = np.empty(count + 1), np.empty(count)
    for k, alive in enumerate(arrivals(pmfs)):
        ended[k] = _up_to_tau(alive)
        if k < count:
            work[k] = alive[-2::-1] @ (1 - means[k, :-1]).cumsum()
    if ended[-1] < _FFT_FLOOR and steps > _DIRECT_STEPS and can_fail[-1]:
        ended[-1] = _rare_ending(pmfs)
    ended[1] = first_fails
    ended[1:] *= can_fail
    p = mission.switch_probability
    switched = p ** np.arange(count)
    running = mission.running_costs * work * (mission.tau / steps) * (ended[:-1] > 0)
    cost = switched @ (mission.startup_costs * ended[:-1] + running)
    return cost, (1 - p) * (switched[:-1] @ ended[1:-1]) + switched[-1] * ended[-1]


def _up_to_tau(alive: Floats) -> float:
    """The mass on the last node stands for times on both sides of τ."""
    return alive.sum() - alive[-1] / 2


def _rare_ending(pmfs: Floats) -> float:
    """P(all lifetimes end by τ), by tilted FFTs."""
    steps = pmfs.shape[1] - 1
    theta = tilt.saddle(pmfs, steps)
    weights, scales = tilt.tilted(pmfs, theta)
    masses = np.maximum(weights.sum(axis=1, keepdims=True), 1)
    for alive in arrivals(weights / masses):  # noqa: B007 (only the last is wanted)
        pass
    return _up_to_tau(alive * np.exp(theta * np.arange(steps + 1) + np.sum(scales + np.log(masses))))
