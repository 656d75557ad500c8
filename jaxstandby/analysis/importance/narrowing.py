"""A subsystem's attained ends with one parameter fixed, without a whole new analysis for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.importance.pinching import Fixing, narrowed, of_all, of_copies, of_units
from jaxstandby.analysis.importance.refit import Refit
from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Bounds
from jaxstandby.solvers.attained.witnesses import witnesses_of
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.k_out_of_n import Group
from jaxstandby.solvers.methods import Method, method_for
from jaxstandby.stages.layouts import MOST_POSITIONS
from jaxstandby.stages.rule import Goal

_COPIES = Method.COLD_COPIES, Method.EXPONENTIAL_COPIES
_MOST_COPIES = 24
"""More can only be worked out while they are all alike."""
_DOUBT = 5e-4
"""An end whose lattice may be off by more than this share of the width is solved in continuous time."""
_BLIND = 0.5
"""A lattice that is off by this share of the width may not see a move at all."""
_SIMULATED_POINTS, _LEAST_SAMPLES = 64, 20_000
"""More points than the first share the missions that those would get, down to the second."""


class Narrowed(NamedTuple):
    fixing: Fixing
    ends: Floats
    """(goals, 2): the cost and the unreliability."""
    is_for_copies: bool


def ends_of(bounds: Bounds) -> Floats:
    return np.array([bounds.cost, bounds.unreliability])


def narrowings(analysis: Analysis) -> list[Narrowed]:
    part = analysis.mission
    if method_for(part) not in _COPIES:
        singles = of_units(part)
        fixings = [*singles, *of_copies(part)]
        before, after = ends_of(analysis.attained), _searched(analysis, analysis.solver, fixings)
        after = after.clip(before[:, :1], before[:, 1:])  # the box only shrinks
    elif part.required > MOST_POSITIONS or len(part) > _MOST_COPIES:
        singles = fixings = of_all(part)
        after = _analysed(part, fixings)
    else:  # once one of them is fixed, they are no copies any more
        singles, together = of_units(part), of_copies(part)
        fixings = [*singles, *together]
        after = np.concatenate(
            [_searched(analysis, Group(part, Method.POSITIONS), singles), _analysed(part, together)]
        )
    nominal = [analysis.nominal.outcome.cost, analysis.nominal.outcome.unreliability]
    after = np.stack([np.minimum(after[..., 0], nominal), np.maximum(after[..., 1], nominal)], axis=-1)
    return [
        Narrowed(fixing, ends, is_for_copies=place >= len(singles))
        for place, (fixing, ends) in enumerate(zip(fixings, after, strict=True))
    ]


def _analysed(part: Mission, fixings: Sequence[Fixing]) -> Floats:
    """(fixings, goals, 2), each from a new analysis."""
    ends = [ends_of(Analysis(narrowed(part, one)).attained) for one in fixings]
    return np.reshape(ends, (-1, len(Goal), 2))


def _searched(analysis: Analysis, solver: Solver, fixings: Sequence[Fixing]) -> Floats:
    """The same, from searches that start at the known witnesses."""
    part, before = analysis.mission, ends_of(analysis.attained)
    after = np.tile(before, (len(fixings), 1, 1))
    for row, goal in enumerate(Goal):
        if fixings and before[row, 0] < before[row, 1]:
            witnesses = witnesses_of(part, analysis.attained, goal)
            if method_for(part) is Method.SIMULATED:
                after[:, row] += _simulated_moves(solver, goal, witnesses, fixings)
            else:
                steps = analysis.nominal.steps
                after[:, row] = _on_lattice(solver, steps, goal, before[row], witnesses, fixings)
    return after


def _on_lattice(
    solver: Solver,
    solved_on: int,
    goal: Goal,
    ends: Floats,
    witnesses: list[Points],
    fixings: Sequence[Fixing],
) -> Floats:
    """(fixings, 2). Where the lattice cannot be trusted, the point that it found is solved in full."""
    layout, width = solver.search_layout(solved_on), ends[1] - ends[0]
    assert layout
    seen, moved = np.zeros(2), []
    for side, sign in enumerate((-1, +1)):
        progress.report("narrowing", 2 * list(Goal).index(goal) + side, 4)
        refit = Refit(solver.part, goal, sign, layout, witnesses[side])
        seen[side] = refit.at_witness
        moved.append(refit.moved(fixings, width))
    moves = np.array([[one.value for one in side] for side in moved]).T - seen
    after, is_doubtful = _calibrated(moves, seen, ends)
    doubtful = np.argwhere(is_doubtful).tolist()
    for done, (index, side) in enumerate(doubtful):
        with progress.within("narrowing", done, len(doubtful)):
            points = moved[side][index].points
            is_cost = goal is Goal.COST
            after[index, side] = (
                solver.cost_at(points) if is_cost else solver.solve(points).outcome.unreliability
            )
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


def _simulated_moves(
    solver: Solver, goal: Goal, witnesses: list[Points], fixings: Sequence[Fixing]
) -> Floats:
    """(fixings, 2). All points share their draws, so differences are far more exact than values."""
    from jaxstandby.simulation.simulator import simulate
    from jaxstandby.solvers.monte_carlo import SEED, Simulated

    assert isinstance(solver, Simulated)
    samples = max(round(solver.samples * min(_SIMULATED_POINTS / len(fixings), 1)), _LEAST_SAMPLES)
    moves = []
    for witness in witnesses:
        units, values = solver.part.spares_at(witness), []
        points = [witness] + [
            tuple((one.applied(unit) if j in one.rows else unit).lo for j, unit in enumerate(units))
            for one in fixings
        ]
        for first in range(0, len(points), _SIMULATED_POINTS):
            tally = simulate(solver.part, points[first : first + _SIMULATED_POINTS], samples, SEED)
            values += (tally.mean_cost if goal is Goal.COST else tally.failures / samples).tolist()
        moves.append(np.subtract(values[1:], values[0]))
    return np.transpose(moves)
