"""The three measures for a whole system, from those of its subsystems."""

import contextlib
import math

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.importance.narrowing import ends_of, narrowings
from jaxstandby.analysis.importance.pinching import Pinch
from jaxstandby.analysis.importance.removal import without_each
from jaxstandby.model import copies
from jaxstandby.model.decisions import Contribution, CutSet, Importance, Narrowing, Weakness, by_size
from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Bounds
from jaxstandby.model.service import SHARED
from jaxstandby.runtime import progress
from jaxstandby.stages.rule import Goal
from jaxstandby.structure.coherent import fussell_vesely, weakness

_CUT_SETS = 10
_PLACES = 9
"""Of a share, so that round-off neither shows nor decides between equal ones."""


def importance(analysis: Analysis) -> Importance:
    """Return what each interval, component and subsystem does to the figures of an `analysis`."""
    mission, parts, structure = analysis.mission, analysis.parts, analysis.structure
    ends = np.array([ends_of(part.attained) for part in parts])
    outcomes = [part.nominal.outcome for part in parts]
    chances = [one.unreliability for one in outcomes]
    slopes, if_perfect = structure.birnbaum(chances), structure.if_perfect(chances)
    slopes_at_ends = structure.birnbaum(ends[:, Goal.FAILURE.row])
    of_units: list[Narrowing] = []
    of_copies: list[Narrowing] = []
    components: list[Contribution] = []
    for j, part in enumerate(parts):
        names = part.mission.system.names
        with progress.within("subsystems", j, len(parts)) if len(parts) > 1 else contextlib.nullcontext():
            for one in narrowings(part):
                moves = one.ends - ends[j]
                moves[Goal.FAILURE.row] *= slopes_at_ends[j]
                narrowing = _in_system(one.pinch, part.mission, moves, ends_of(analysis.attained))
                (of_copies if one.is_for_copies else of_units).append(narrowing)
            failures = np.minimum(if_perfect[j] + slopes[j] * without_each(part), 1)
            components += map(Contribution, names, failures.tolist())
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
        subsystems=_weaknesses(analysis, chances) if mission.subsystem else (),
        cut_sets=_cut_sets(analysis, chances) if mission.has_several_parts else (),
        structure=mission.system.structure,
        simulated=analysis.sampling,
        unavailability=analysis.unavailability(),
    )


def _weaknesses(analysis: Analysis, chances: list[float]) -> tuple[Weakness, ...]:
    names, structure = [str(part.subsystem) for part in analysis.mission.parts], analysis.structure
    measures = structure.birnbaum(chances).tolist(), fussell_vesely(structure, chances).tolist()
    keyed = zip(weakness(structure, chances), map(Weakness, names, chances, *measures), strict=True)
    return tuple(one for _, one in sorted(keyed, key=lambda pair: pair[0], reverse=True))


def _cut_sets(analysis: Analysis, chances: list[float]) -> tuple[CutSet, ...]:
    weights, parts = [-math.log(chance) if chance else math.inf for chance in chances], analysis.mission.parts
    return tuple(
        CutSet(tuple(str(parts[j].subsystem) for j in cut), math.prod(chances[j] for j in cut))
        for cut in analysis.structure.lightest_cuts(weights, _CUT_SETS)
    )


def _in_system(pinch: Pinch, part: Mission, moves: Floats, whole: Floats) -> Narrowing:
    """`moves` are those of the system's ends, which were `whole` before."""
    cost, failure = (Interval(*ends) for ends in np.maximum(whole + moves, 0).tolist())
    cost_share, failure_share = (
        max(0.0, round(float((move[0] - move[1]) / width), _PLACES)) if width else 0.0
        for move, width in zip(moves, np.ptp(whole, axis=1), strict=True)
    )
    names = part.system.names
    units = tuple(names[row] for row in pinch.rows)
    whose = part.title if pinch.parameter in SHARED else copies.label(units, names)
    left = Bounds(cost, 1 - failure, failure)
    return Narrowing(whose, pinch.parameter, failure_share, cost_share, left, units)
