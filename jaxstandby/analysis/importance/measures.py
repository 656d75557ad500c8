"""The three measures for a whole system, from those of its subsystems."""

import contextlib
from collections.abc import Sequence

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.importance.narrowing import Narrowed, ends_of, narrowings
from jaxstandby.analysis.importance.removal import without_each
from jaxstandby.model import copies, progress
from jaxstandby.model.decisions import Contribution, Importance, Narrowing, Weakness, by_size
from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Bounds
from jaxstandby.structure import series

_PLACES = 9
"""Of a share, so that round-off neither shows nor decides between equal ones."""


def importance(analysis: Analysis) -> Importance:
    mission, parts, whole = analysis.mission, analysis.parts, ends_of(analysis.attained)
    ends = np.array([ends_of(part.attained) for part in parts])
    nominal = np.array([part.nominal.outcome.unreliability for part in parts])
    rests = zip(parts, ends, series.others_fail(ends[:, 1]), series.others_fail(nominal), strict=True)
    narrowed: dict[bool, list[Narrowing]] = {False: [], True: []}
    components = []
    for done, (part, own, rest, nominal_rest) in enumerate(rests):
        with (
            progress.within("subsystems", done, len(parts)) if mission.is_series else contextlib.nullcontext()
        ):
            for one in narrowings(part):
                narrowed[one.is_for_copies].append(
                    _in_system(one, part.mission.system.names, own, rest, whole)
                )
            components += [
                Contribution(name, float(series.any_fails([failure, nominal_rest])))
                for name, failure in zip(part.mission.system.names, without_each(part), strict=True)
            ]
    return Importance(
        tau=mission.tau,
        order=mission.system.names,
        **vars(mission.flags),
        time_unit=mission.system.time_unit,
        nominal=analysis.nominal.outcome,
        bounds=Frozen({"attained": analysis.attained}),
        parameters=tuple(by_size(narrowed[False])),
        copies=tuple(by_size(narrowed[True])),
        components=tuple(components),
        subsystems=_weaknesses(parts),
        simulated=analysis.sampling,
    )


def _in_system(
    narrowed: Narrowed, names: Sequence[str], own: Floats, rest: Floats, whole: Floats
) -> Narrowing:
    """`own` and `whole` are the ends before, of its subsystem and of the system."""
    moves = narrowed.ends - own
    moves[1] *= 1 - rest
    cost, failure = (Interval(*ends) for ends in np.maximum(whole + moves, 0).tolist())
    cost_share, failure_share = (
        max(0.0, round(float((move[0] - move[1]) / width), _PLACES)) if width else 0.0
        for move, width in zip(moves, np.ptp(whole, axis=1), strict=True)
    )
    units = tuple(names[row] for row in narrowed.fixing.rows)
    left = Bounds(cost, 1 - failure, failure)
    return Narrowing(
        copies.label(units, names), narrowed.fixing.parameter, failure_share, cost_share, left, units
    )


def _weaknesses(parts: Sequence[Analysis]) -> tuple[Weakness, ...]:
    outcomes = [part.nominal.outcome for part in parts]
    slopes = series.others(np.array([outcome.reliability for outcome in outcomes])).tolist()
    named = [
        Weakness(name, outcome.unreliability, slope)
        for part, outcome, slope in zip(parts, outcomes, slopes, strict=True)
        if (name := part.mission.subsystem)
    ]
    return tuple(sorted(named, key=lambda one: -one.unreliability))
