"""Sets bounds against simulation at points of the box."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points, named, unnamed
from jaxstandby.model.results import Attained, Bounds, Evaluation, Trial, Validation, Verdict, Worst, extend
from jaxstandby.simulation.ranges import CONFIDENCE
from jaxstandby.simulation.trials import trials_at
from jaxstandby.solvers.accuracy import ACCURACY, RELATIVE
from jaxstandby.stages.enclosure.cover import FLOOR

_TELLING = 10
"""A range tests an unreliability if its ends are within this factor."""
_RANDOM_CORNERS = 10
_INTERIOR_POINTS = 15
MOST_POINTS = 7 + _RANDOM_CORNERS + _INTERIOR_POINTS
"""The first seven are the nominal point, the witnesses, and the lowest and the highest corner."""


class SimulatedPoint(NamedTuple):
    trial: Trial
    point: Points


def validation(analysis: Analysis, evaluation: Evaluation, samples: int, seed: int) -> Validation:
    simulated = run_trials(analysis.mission, analysis.attained, samples, seed)
    return Validation(
        **extend(evaluation),
        samples=samples,
        seed=seed,
        confidence=CONFIDENCE,
        verdicts=verdicts(analysis.mission, evaluation.bounds, simulated),
        trials=tuple(one.trial for one in simulated),
    )


def run_trials(mission: Mission, reached: Attained, samples: int, seed: int) -> list[SimulatedPoint]:
    labels = _points_to_try(mission, reached, np.random.default_rng(seed))
    return list(map(SimulatedPoint, trials_at(mission, labels, samples, seed), labels))


def verdicts(
    mission: Mission, bounds: Mapping[str, Bounds], simulated: list[SimulatedPoint]
) -> Frozen[Verdict]:
    def verdict(claim: Bounds) -> Verdict:
        strain, quantity, (trial, point) = max(
            (
                (_strain(one.trial, claim, quantity), quantity, one)
                for one in simulated
                for quantity in ("cost", "reliability")
            ),
            key=lambda entry: entry[0],
        )
        worst = Worst(trial, quantity, named(mission, point))
        return Verdict(strain <= 1, worst, _could_refute([one.trial for one in simulated], claim))

    return Frozen((kind, verdict(claim)) for kind, claim in bounds.items())


def _strain(trial: Trial, claim: Bounds, quantity: str) -> float:
    """How far the estimate lies beyond the bounds, in units of its own range: above 1 refutes them."""
    if quantity == "cost":
        estimate, (least, most), (lo, hi) = trial.cost, trial.cost_range, claim.cost
    else:  # the unreliability has the digits, and a computed one aims at only three
        estimate, (lo, hi) = trial.unreliability, claim.unreliability
        least, most = trial.unreliability_range + Interval(-1, 1) * min(RELATIVE * estimate, ACCURACY)
    sides = ((lo - estimate, most - estimate), (estimate - hi, estimate - least))
    return max(beyond / room if room > 0 else math.inf if beyond > 0 else -math.inf for beyond, room in sides)


def _could_refute(trials: list[Trial], claim: Bounds) -> bool:
    """Whether the trials nearest to its ends would show a tenfold error. A lower end of 0 needs no test."""
    safest, weakest = (pick(trials, key=lambda trial: trial.unreliability) for pick in (min, max))
    testers = [weakest, safest] if claim.unreliability.lo > FLOOR else [weakest]
    return all(one.unreliability_range.hi < _TELLING * one.unreliability_range.lo for one in testers)


def _points_to_try(mission: Mission, reached: Attained, rng: np.random.Generator) -> dict[Points, str]:
    """Distinct points with their labels: nominal, witnesses, corners and interior points."""
    spares = mission.spares

    def random_point(corner: bool) -> Points:
        draws = (rng.random(len(spare.lo)) for spare in spares)
        return tuple(
            tuple(spare.at(draw.round() if corner else draw).tolist())
            for spare, draw in zip(spares, draws, strict=True)
        )

    labelled = [("nominal", mission.nominal_points)]
    labelled += [(f"witness {end}", unnamed(mission, point)) for end, point in reached.witness.items()]
    labelled += [("corner, all low", tuple(spare.lo for spare in spares))]
    labelled += [("corner, all high", tuple(spare.hi for spare in spares))]
    labelled += [(f"corner {n + 1}", random_point(corner=True)) for n in range(_RANDOM_CORNERS)]
    labelled += [(f"interior {n + 1}", random_point(corner=False)) for n in range(_INTERIOR_POINTS)]
    labels: dict[Points, str] = {}
    for label, point in labelled:
        labels.setdefault(point, label)
    return labels
