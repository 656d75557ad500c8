"""Independent subsystems in series. Costs add and reliabilities multiply, each end with its like."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Attained, Bounds, Guaranteed, Outcome, Sampling
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.stages.enclosure.reading import EPS

_ROUND_OFF = 16 * EPS
"""Relative, for each subsystem: a logarithm and a sum. An exponential and an exact sum take less."""


def hazard(failure: Any) -> Any:
    """−ln(reliability), which adds up over subsystems, and is accurate where failure is rare."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(failure, 1))


def any_fails(failures: Iterable[Any]) -> Any:
    return -np.expm1(-np.sum(hazard(np.array(list(failures))), axis=0)) + 0.0


def solution(parts: Sequence[Solution]) -> Solution:
    outcomes = [part.outcome for part in parts]
    failure = float(any_fails(one.unreliability for one in outcomes))
    reliability = 1 - failure if failure < 0.5 else math.prod(one.reliability for one in outcomes)
    cost_error, failure_error = np.sum([part.errors for part in parts], axis=0).tolist()
    outcome = Outcome(math.fsum(one.cost for one in outcomes), reliability, failure)
    return Solution(outcome, max(part.steps for part in parts), (cost_error, failure_error))


def attained(parts: Sequence[Attained]) -> Attained:
    """Each subsystem has boxes of its own, so their witnesses join."""
    cost, failure = _ends(parts, 0)
    witness = {
        end: Frozen(item for part in parts for item in part.witness[end].items()) for end in parts[0].witness
    }
    return Attained(cost, 1 - failure, failure, Frozen(witness))


def guaranteed(parts: Sequence[Guaranteed], reached: Attained, tolerance: float | None) -> Guaranteed:
    return enclosure_of(*_ends(parts, round_off(len(parts))), reached, tolerance)


def enclosing_curves(parts: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The least and the most unreliability, on the finest of the lattices of the subsystems' own."""
    steps = max(ends.shape[1] for ends in parts) - 1
    nodes, share = np.arange(steps + 1), round_off(len(parts) + 1)
    least = any_fails(lo[nodes * (len(lo) - 1) // steps].clip(0, 1) for lo, _ in parts)
    most = any_fails(hi[-(-nodes * (len(hi) - 1) // steps)].clip(0, 1) for _, hi in parts)
    lower = np.maximum.accumulate(least) * (1 - share)
    return lower, np.minimum(np.minimum.accumulate(most[::-1])[::-1] * (1 + share), 1)


def others(reliabilities: Floats) -> Floats:
    """For each subsystem, along the first axis: the reliability of all the others."""
    return _of_others(np.multiply, reliabilities)


def others_fail(failures: Floats) -> Floats:
    """The same for unreliabilities, accurate where they are tiny."""
    return -np.expm1(-_of_others(np.add, hazard(failures)))


def _of_others(join: np.ufunc, values: Floats) -> Floats:
    """Joins those before each row with those after it, so nothing is divided or subtracted."""
    none = np.full_like(values[:1], join.identity)
    before, after = (join.accumulate(np.concatenate([none, rows[:-1]])) for rows in (values, values[::-1]))
    return join(before, after[::-1])


def round_off(count: int) -> float:
    return _ROUND_OFF * count * (count > 1)


def sampling(parts: Sequence[tuple[Solution, Sampling | None]]) -> Sampling | None:
    """Each simulated subsystem's ranges may be wrong, so their risks add up."""
    if not (sampled := [own for _, own in parts if own]):
        return None
    cost, reliability = Interval(0.0, 0.0), Interval(1.0, 1.0)
    for (outcome, _, errors), own in parts:
        cost += own.cost_range if own else outcome.cost + errors[0] * Interval(-1, 1)
        reliability *= own.reliability_range if own else outcome.reliability + errors[1] * Interval(-1, 1)
    confidence = round(1 - sum(1 - own.confidence for own in sampled), 12)
    reliability = Interval(max(reliability.lo, 0.0), min(reliability.hi, 1.0))
    return Sampling(min(own.samples for own in sampled), max(confidence, 0.0), cost, reliability)


def _ends(parts: Sequence[Bounds], share: float) -> tuple[Interval, Interval]:
    """Cost and unreliability, moved outward by this share."""
    outward = np.array([1 - share, 1 + share])
    cost = np.array([math.fsum(part.cost[end] for part in parts) for end in (0, 1)]) * outward
    failure = np.minimum(any_fails(part.unreliability for part in parts) * outward, 1)
    return Interval(*cost.tolist()), Interval(*failure.tolist())
