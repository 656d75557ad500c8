"""A system's results from those of its subsystems. Costs add, and a structure joins the reliabilities."""

import math
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import IMPORTANCE, PLAIN, Attained, Bounds, Guaranteed, Outcome, Sampling
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.solvers.enclosures import enclosure_of, on_steps
from jaxstandby.structure import Structure

_ONE_ROUNDING = 32 * float(np.finfo(float).eps)
"""Room for a curve's own way through `Structure.unreliability`, which one subsystem alone takes too."""
_UNDERFLOW = 1e-290
"""A smaller product of several subsystems' chances has lost digits."""


def solution(structure: Structure, parts: Sequence[Solution]) -> Solution:
    """Return the result at one parameter point, from those of the `parts`."""
    outcomes = [part.outcome for part in parts]
    failure = float(structure.unreliability([one.unreliability for one in outcomes]))
    reliability = (
        1 - failure if failure < 0.5 else structure.reliability([one.reliability for one in outcomes])
    )
    cost_errors, errors = np.transpose([part.errors for part in parts])
    slopes = structure.birnbaum([one.unreliability for one in outcomes])
    outcome = Outcome(math.fsum(one.cost for one in outcomes), float(reliability), failure)
    return Solution(
        outcome, max(part.steps for part in parts), (float(cost_errors.sum()), float(slopes @ errors))
    )


def attained(structure: Structure, parts: Sequence[Attained]) -> Attained:
    """Return the attained bounds. Each of the `parts` has boxes of its own, so their witnesses join."""
    cost, failure = _ends(structure, parts, 0)
    witness = {
        end: Frozen(item for part in parts for item in part.witness[end].items()) for end in parts[0].witness
    }
    return Attained(cost, 1 - failure, failure, Frozen(witness))


def guaranteed(
    structure: Structure, parts: Sequence[Guaranteed], reached: Attained, tolerance: float | None
) -> Guaranteed:
    """Return the guaranteed bounds, with their widths set against `reached` and the `tolerance`."""
    cost, (least, most) = _ends(structure, parts, structure.round_off)
    can_fail = structure.unreliability([float(part.unreliability.hi > 0) for part in parts])
    failure = Interval(least if least > _UNDERFLOW else 0.0, max(most, _UNDERFLOW) if can_fail else 0.0)
    return enclosure_of(cost, failure, reached, tolerance)


def enclosing_curves(structure: Structure, parts: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Return the least and the most unreliability over time, on the finest lattice among the `parts`."""
    steps = max(ends.shape[1] for ends in parts) - 1
    share, curves = structure.round_off + _ONE_ROUNDING, np.array([on_steps(ends, steps) for ends in parts])
    least, most = structure.unreliability(curves)
    lower = np.maximum.accumulate(least) * (1 - share)
    return lower, np.minimum(np.minimum.accumulate(most[::-1])[::-1] * (1 + share), 1)


def sampling(structure: Structure, parts: Sequence[tuple[Solution, Sampling | None]]) -> Sampling | None:
    """Return the ranges if some of the `parts` are simulated. Each may be wrong, so their risks add up."""
    if not (sampled := [own for _, own in parts if own]):
        return None
    cost, failures = Interval(0.0, 0.0), []
    for (outcome, _, errors), own in parts:
        cost += own.cost_range if own else outcome.cost + errors[0] * Interval(-1, 1)
        failures.append(
            own.unreliability_range if own else outcome.unreliability + errors[1] * Interval(-1, 1)
        )
    confidence = round(1 - sum(1 - own.confidence for own in sampled), 12)
    failure = Interval(*structure.unreliability(np.clip(failures, 0, 1)).tolist())
    how = IMPORTANCE if any(own.sampling == IMPORTANCE for own in sampled) else PLAIN
    return Sampling(
        min(own.samples for own in sampled), max(confidence, 0.0), cost, 1 - failure, failure, how
    )


def _ends(structure: Structure, parts: Sequence[Bounds], share: float) -> tuple[Interval, Interval]:
    """Cost and unreliability, moved outward by this share."""
    outward = np.array([1 - share, 1 + share])
    cost = np.array([math.fsum(part.cost[end] for part in parts) for end in (0, 1)]) * outward
    failure = np.minimum(structure.unreliability([part.unreliability for part in parts]) * outward, 1)
    return Interval(*cost.tolist()), Interval(*failure.tolist())
