"""The three measures for a whole system, from those of its subsystems."""

import contextlib
from collections.abc import Sequence

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.importance.narrowing import ends_of, narrowings
from jaxstandby.analysis.importance.pinching import Pinch
from jaxstandby.analysis.importance.removal import without_each
from jaxstandby.model import copies
from jaxstandby.model.decisions import Contribution, Importance, Narrowing, Weakness, by_size
from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Bounds
from jaxstandby.runtime import progress
from jaxstandby.stages.rule import Goal

_PLACES = 9
"""Of a share, so that round-off neither shows nor decides between equal ones."""


def importance(analysis: Analysis) -> Importance:
    """Return what each interval, component and subsystem does to the figures of an `analysis`."""
    mission, parts, structure = analysis.mission, analysis.parts, analysis.structure
    ends = np.array([ends_of(part.attained) for part in parts])
    outcomes = [part.nominal.outcome for part in parts]
    slopes = structure.birnbaum([one.reliability for one in outcomes])
    slopes_at_ends = structure.birnbaum(1 - ends[:, Goal.FAILURE.row])
    if_perfect = structure.if_perfect([one.unreliability for one in outcomes])
    of_units: list[Narrowing] = []
    of_copies: list[Narrowing] = []
    components: list[Contribution] = []
    for j, part in enumerate(parts):
        names = part.mission.system.names
        with progress.within("subsystems", j, len(parts)) if len(parts) > 1 else contextlib.nullcontext():
            for one in narrowings(part):
                moves = one.ends - ends[j]
                moves[Goal.FAILURE.row] *= slopes_at_ends[j]
                narrowing = _in_system(one.pinch, names, moves, ends_of(analysis.attained))
                (of_copies if one.is_for_copies else of_units).append(narrowing)
            failures = np.minimum(if_perfect[j] + slopes[j] * without_each(part), 1)
            components += map(Contribution, names, failures.tolist())
    weaknesses = [
        Weakness(name, outcome.unreliability, slope)
        for part, outcome, slope in zip(parts, outcomes, slopes.tolist(), strict=True)
        if (name := part.mission.subsystem)
    ]
    return Importance(
        tau=mission.tau,
        order=mission.system.names,
        **vars(mission.flags),
        time_unit=mission.system.time_unit,
        nominal=analysis.nominal.outcome,
        bounds=Frozen({"attained": analysis.attained}),
        parameters=tuple(by_size(of_units)),
        copies=tuple(by_size(of_copies)),
        components=tuple(components),
        subsystems=tuple(sorted(weaknesses, key=lambda one: -one.unreliability)),
        simulated=analysis.sampling,
    )


def _in_system(pinch: Pinch, names: Sequence[str], moves: Floats, whole: Floats) -> Narrowing:
    """`moves` are those of the system's ends, which were `whole` before."""
    cost, failure = (Interval(*ends) for ends in np.maximum(whole + moves, 0).tolist())
    cost_share, failure_share = (
        max(0.0, round(float((move[0] - move[1]) / width), _PLACES)) if width else 0.0
        for move, width in zip(moves, np.ptp(whole, axis=1), strict=True)
    )
    units = tuple(names[row] for row in pinch.rows)
    left = Bounds(cost, 1 - failure, failure)
    return Narrowing(copies.label(units, names), pinch.parameter, failure_share, cost_share, left, units)
