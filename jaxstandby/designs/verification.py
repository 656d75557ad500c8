"""Verifies a design: does it meet the cap for all parameters, miss it for some, or neither provably?"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.problem import DesignProblem, Rows
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.enclosures import witnesses_of
from jaxstandby.stages.rule import Goal
from jaxstandby.structure import structure_of

BEATEN = "beaten"
"""The status of a design that is no better than one that is met, so that its cap needs no check."""
_WITHIN_REACH = 0.1
"""Several subsystems' guaranteed bounds are refined if this share of their excess would meet the cap."""
_MARGIN = 0.99
"""The share of the room under the cap that their refined bounds may use up."""


class Verification(NamedTuple):
    rows: Rows
    status: str
    analysis: Analysis
    objective: float
    """By its attained bounds."""
    worst: float
    """The capped goal's attained upper end if the cap is missed, or else its guaranteed one."""

    def with_witness(self, points: Points, problem: DesignProblem) -> Points:
        """Return the `points` of a chain's `problem`, but with this design's units at their worst."""
        assert problem.capped
        witness = dict(zip(self.rows, _worst_point(self.analysis, problem.capped), strict=True))
        return tuple(witness.get(row, point) for row, point in enumerate(points))


class Verifier:
    """Designs share the analyses of the subsystems that they have in common."""

    def __init__(self, problem: DesignProblem) -> None:
        self._problem = problem
        self._parts: dict[Rows, Analysis] = {}

    def verify(self, rows: Rows, deadline: Deadline | None, to_beat: float = math.inf) -> Verification:
        """Return how the design `rows` stands, if its objective is below `to_beat`.

        Borderline bounds are refined until the `deadline`; with None, they are not refined.
        """
        goal, cap, analysis = self._problem.capped, self._problem.cap, self._analysis(rows)
        objective = self._problem.objective(rows, attained_ends(analysis))
        if objective >= to_beat:
            return Verification(rows, BEATEN, analysis, objective, 0.0)
        if goal is None:
            return Verification(rows, MET, analysis, objective, 0.0)
        if (reached := goal.of(analysis.attained).hi) > cap:
            surely = np.array([surely_reached(part, goal) for part in analysis.parts])
            if total(analysis.mission, goal, surely) > cap:
                return Verification(rows, MISSED, analysis, objective, reached)
        if deadline and goal.of(analysis.guaranteed).hi > cap:
            _refine(analysis, goal, cap, deadline)
            analysis = self._analysis(rows)  # the first one remembers the wider bounds
        worst = goal.of(analysis.guaranteed).hi
        return Verification(rows, MET if worst <= cap else UNDECIDED, analysis, objective, worst)

    def _analysis(self, rows: Rows) -> Analysis:
        mission, parts = self._problem.mission, []
        for _, members in itertools.groupby(rows, lambda row: mission.system.components[row].subsystem):
            if (own := tuple(members)) not in self._parts:
                self._parts[own] = Analysis(mission.ordered(own))
            parts.append(self._parts[own])
        return Analysis(mission.ordered(rows), parts=parts) if len(parts) > 1 else parts[0]


def attained_ends(analysis: Analysis) -> Floats:
    """Return the attained bounds of this `analysis`, as (goals, 2)."""
    return np.array([goal.of(analysis.attained) for goal in Goal])


def surely_reached(part: Analysis, goal: Goal) -> float:
    """Return the attained upper end of `goal` in one subsystem, `part`, less its numerical error."""
    solution = part.nominal if part.mission.is_point else part.solver.solve(_worst_point(part, goal))
    return max(goal.of(part.attained).hi - solution.errors[goal.row], 0.0)


def total(mission: Mission, goal: Goal, values: Floats) -> Floats:
    """Return `goal` for the whole `mission`, from the `values` of its subsystems along the first axis."""
    return values.sum(axis=0) if goal is Goal.COST else structure_of(mission).unreliability(values)


def _worst_point(part: Analysis, goal: Goal) -> Points:
    return witnesses_of(part.mission, part.attained, goal)[1]


def _refine(analysis: Analysis, goal: Goal, cap: float, deadline: Deadline) -> None:
    """Each subsystem may keep the same share of the excess of its guaranteed end over its attained one."""
    reached, guaranteed = goal.of(analysis.attained).hi, goal.of(analysis.guaranteed).hi
    room, excess = cap - reached, guaranteed - reached
    if len(analysis.parts) == 1:
        analysis.refine_to_cap(goal, cap, deadline)
    elif room > _WITHIN_REACH * abs(excess):
        for part in analysis.parts:
            lo, hi = goal.of(part.attained).hi, goal.of(part.guaranteed).hi
            part.refine_to_cap(goal, lo + _MARGIN * room / excess * (hi - lo), deadline)
