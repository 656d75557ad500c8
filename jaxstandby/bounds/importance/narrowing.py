"""A subsystem's attained ends with one parameter fixed, without a whole new analysis for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.bounds.groups.methods import Method, method_for
from jaxstandby.bounds.importance import fixings as tests
from jaxstandby.bounds.importance.fixings import Fixing
from jaxstandby.bounds.importance.refit import Refit
from jaxstandby.bounds.kinds import Analysis
from jaxstandby.bounds.solvers.base import Solver
from jaxstandby.bounds.solvers.group import Group
from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points, unnamed
from jaxstandby.model.results import Bounds
from jaxstandby.stages.layouts import MOST_POSITIONS
from jaxstandby.stages.rule import Goal

_ENDS = {Goal.COST: ("cost_lo", "cost_hi"), Goal.FAILURE: ("reliability_hi", "reliability_lo")}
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
    part, solver, before = analysis.mission, analysis.solver, ends_of(analysis.attained)
    method, singles = method_for(part), tests.of_units(part)
    if method in _COPIES and (part.required > MOST_POSITIONS or len(part) > _MOST_COPIES):
        singles = fixings = tests.of_all(part)
        after = np.array([ends_of(Analysis(tests.narrowed(part, one)).attained) for one in fixings])
    else:
        fixings = [*singles, *tests.of_copies(part)]
        after = np.tile(before, (len(fixings), 1, 1))
        for row, goal in enumerate(Goal):
            if fixings and before[row, 0] < before[row, 1]:
                witnesses = [unnamed(part, analysis.attained.witness[end]) for end in _ENDS[goal]]
                if method is Method.SIMULATED:
                    after[:, row] = before[row] + _simulated_moves(solver, goal, witnesses, fixings)
                else:
                    own = Group(part, Method.POSITIONS) if method in _COPIES else solver
                    after[:, row] = _on_lattice(
                        own, analysis.nominal.steps, goal, before[row], witnesses, fixings
                    )
    nominal = [[analysis.nominal.outcome.cost], [analysis.nominal.outcome.unreliability]]
    least, most = np.column_stack([before[:, :1], nominal]), np.column_stack([nominal, before[:, 1:]])
    return [  # the box only shrinks, and keeps the nominal point
        Narrowed(fixing, np.clip(ends, least, most), place >= len(singles))
        for place, (fixing, ends) in enumerate(zip(fixings, after, strict=True))
    ]


def _on_lattice(
    solver: Solver,
    solved_on: int,
    goal: Goal,
    ends: Floats,
    witnesses: list[Points],
    fixings: Sequence[Fixing],
) -> Floats:
    """(fixings, 2). How well the lattice gives the two known ends shows how far it can be trusted."""
    layout, width = solver.search_layout(solved_on), ends[1] - ends[0]
    assert layout
    seen, moved = np.zeros(2), []
    for side, sign in enumerate((-1, +1)):
        progress.report("narrowing", 2 * list(Goal).index(goal) + side, 4)
        refit = Refit(solver.part, goal, sign, layout, witnesses[side])
        seen[side] = refit.at_witness
        moved.append(refit.moved(fixings, width))
    moves = np.array([[one.value for one in side] for side in moved]).T - seen
    stretch = (seen[1] - seen[0]) / width
    doubt = np.minimum(abs(stretch - 1) + np.abs(seen - ends) / (ends + 1e-300), 1) * np.abs(moves)
    is_blind = abs(stretch - 1) > _BLIND
    after = ends + moves / (1 if is_blind else stretch)
    doubtful = np.argwhere(is_blind | (doubt > _DOUBT * width)).tolist()
    for done, (index, side) in enumerate(doubtful):
        with progress.within("narrowing", done, len(doubtful)):
            points = moved[side][index].points
            is_cost = goal is Goal.COST
            after[index, side] = (
                solver.cost_at(points) if is_cost else solver.solve(points).outcome.unreliability
            )
    return after


def _simulated_moves(
    solver: Solver, goal: Goal, witnesses: list[Points], fixings: Sequence[Fixing]
) -> Floats:
    """(fixings, 2). All points share their draws, so differences are far more exact than values."""
    from jaxstandby.bounds.simulation.simulator import simulate
    from jaxstandby.bounds.solvers.simulated import SEED, Simulated

    assert isinstance(solver, Simulated)
    samples = max(round(solver.samples * min(_SIMULATED_POINTS / len(fixings), 1)), _LEAST_SAMPLES)
    moves = []
    for witness in witnesses:
        units, values = solver.units_at(witness), []
        points = [witness] + [
            tuple((one.applied(unit) if j in one.rows else unit).lo for j, unit in enumerate(units))
            for one in fixings
        ]
        for first in range(0, len(points), _SIMULATED_POINTS):
            tally = simulate(solver.part, points[first : first + _SIMULATED_POINTS], samples, SEED)
            values += (tally.mean_cost if goal is Goal.COST else tally.failures / samples).tolist()
        moves.append(np.subtract(values[1:], values[0]))
    return np.transpose(moves)
