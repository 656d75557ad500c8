"""A subsystem's attained ends with one parameter pinched, without a whole new analysis for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.importance.pinched_search import PinchedSearch
from jaxstandby.analysis.importance.pinching import Pinch, narrowed, of_all, of_copies, of_units
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Bounds
from jaxstandby.runtime import progress
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.enclosures import witnesses_of
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal

_MOST_COPIES = 24
"""More can only be worked out while they are all alike."""
_DOUBT = 5e-4
"""An end whose lattice may be off by more than this share of the width is solved in continuous time."""
_BLIND = 0.5
"""A lattice that is off by this share of the width may not see a move at all."""


class PinchedEnds(NamedTuple):
    pinch: Pinch
    ends: Floats
    """(goals, 2): the cost and the unreliability."""
    is_for_copies: bool


def ends_of(bounds: Bounds) -> Floats:
    """Return the ends of these `bounds` as an array, (goals, 2)."""
    return np.array([bounds.cost, bounds.unreliability])


def narrowings(analysis: Analysis) -> list[PinchedEnds]:
    """Return the ends of one subsystem's `analysis` after each pinch of a unit, or of a set of copies."""
    part = analysis.mission
    singles, together, apart = of_units(part), of_copies(part), solver_for(part, unit_by_unit=True)
    if part.is_repaired:  # a copy that differs from the others would multiply the states
        copies = {row for one in together for row in one.rows}
        singles = [one for one in singles if len(one.rows) > 1 or one.rows[0] not in copies]
    if not analysis.solver.needs_copies:
        before, after = ends_of(analysis.attained), _searched(analysis, apart, [*singles, *together])
        after = after.clip(before[:, :1], before[:, 1:])  # the box only shrinks
    elif apart.curve_samples or len(part) > _MOST_COPIES:
        singles, together = of_all(part), []
        after = _analysed(part, singles)
    else:  # once one of them is pinched, they are no copies any more
        after = np.concatenate([_searched(analysis, apart, singles), _analysed(part, together)])
    pinches = [*singles, *together]
    nominal = [analysis.nominal.outcome.cost, analysis.nominal.outcome.unreliability]
    after = np.stack([np.minimum(after[..., 0], nominal), np.maximum(after[..., 1], nominal)], axis=-1)
    return [
        PinchedEnds(pinch, ends, is_for_copies=place >= len(singles))
        for place, (pinch, ends) in enumerate(zip(pinches, after, strict=True))
    ]


def _analysed(part: Mission, pinches: Sequence[Pinch]) -> Floats:
    """(pinches, goals, 2), each from a new analysis."""
    ends = [ends_of(Analysis(narrowed(part, one)).attained) for one in pinches]
    return np.reshape(ends, (-1, len(Goal), 2))


def _searched(analysis: Analysis, solver: Solver, pinches: Sequence[Pinch]) -> Floats:
    """The same, from searches that start at the known witnesses."""
    part, before = analysis.mission, ends_of(analysis.attained)
    after = np.tile(before, (len(pinches), 1, 1))
    for row, goal in enumerate(Goal):
        if pinches and before[row, 0] < before[row, 1]:
            if layout := solver.search_layout(analysis.nominal.steps):
                after[:, row] = _on_lattice(analysis, solver, layout, goal, pinches)
            else:
                witnesses = witnesses_of(part, analysis.attained, goal)
                after[:, row] += np.transpose([_moves_at(one, solver, goal, pinches) for one in witnesses])
    return after


def _on_lattice(
    analysis: Analysis, solver: Solver, layout: Layout, goal: Goal, pinches: Sequence[Pinch]
) -> Floats:
    """(pinches, 2). Where the lattice cannot be trusted, the point that it found is solved in full."""
    ends = ends_of(analysis.attained)[goal.row]
    witnesses = witnesses_of(analysis.mission, analysis.attained, goal)
    width, seen, moved = ends[1] - ends[0], np.zeros(2), []
    for side, sign in enumerate((-1, +1)):
        progress.report("narrowing", 2 * goal.row + side, 4)
        search = PinchedSearch(solver.part, goal, sign, layout, witnesses[side])
        seen[side] = search.at_witness
        moved.append(search.moved(pinches, width))
    moves = np.array([[one.value for one in side] for side in moved]).T - seen
    after, is_doubtful = _calibrated(moves, seen, ends)
    doubtful = np.argwhere(is_doubtful).tolist()
    for done, (index, side) in enumerate(doubtful):
        with progress.within("narrowing", done, len(doubtful)):
            after[index, side] = solver.value(moved[side][index].points, goal)[0]
    return after


def _calibrated(moves: Floats, seen: Floats, ends: Floats) -> tuple[Floats, np.ndarray]:
    """The ends after a lattice's `moves`, and which are in doubt. It gave `seen` for the true `ends`.

    It stretches the known width by some factor, and is taken to stretch the moves alike.
    """
    width = ends[1] - ends[0]
    stretch = (seen[1] - seen[0]) / width
    if abs(stretch - 1) > _BLIND:
        return ends + moves, np.ones(moves.shape, bool)
    relative_error = abs(stretch - 1) + np.abs(seen - ends) / (ends + 1e-300)
    return ends + moves / stretch, np.minimum(relative_error, 1) * np.abs(moves) > _DOUBT * width


def _moves_at(witness: Points, solver: Solver, goal: Goal, pinches: Sequence[Pinch]) -> Floats:
    """How the goal changes with each pinch, if all else stays at the witness."""
    units = solver.part.spares_at(witness)
    pinched = [
        tuple((one.applied(unit) if j in one.rows else unit).lo for j, unit in enumerate(units))
        for one in pinches
    ]
    values = solver.compare([witness, *pinched], goal)
    return values[1:] - values[0]
