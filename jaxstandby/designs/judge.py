"""Rules on one design: does it meet the cap for all parameters, miss it for some, or neither provably?"""

from typing import NamedTuple

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.problem import Problem, Rows
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED
from jaxstandby.model.mission import Points
from jaxstandby.model.results import Bounds, Guaranteed
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.enclosures import witnesses_of
from jaxstandby.stages.rule import Goal


class Ruling(NamedTuple):
    rows: Rows
    status: str
    analysis: Analysis
    witness: Points
    """The worst point found for the capped quantity."""
    worst: float
    """The capped quantity's attained upper end if the cap is missed, or else its guaranteed one."""
    enclosure: Guaranteed | None
    """The bounds that the ruling rests on. A miss needs none."""


def upper_end(bounds: Bounds, goal: Goal) -> float:
    return bounds.cost.hi if goal is Goal.COST else bounds.unreliability.hi


def surely_reached(part: Analysis, goal: Goal) -> float:
    """One subsystem's attained upper end, less its numerical error. A cap below this is missed."""
    solution = part.nominal if part.mission.is_point else part.solver.solve(_worst_point(part, goal))
    return max(upper_end(part.attained, goal) - solution.errors[list(Goal).index(goal)], 0.0)


def _worst_point(part: Analysis, goal: Goal) -> Points:
    return witnesses_of(part.mission, part.attained, goal)[1]


def judge(problem: Problem, rows: Rows, deadline: Deadline | None) -> Ruling:
    """A borderline design is refined until the `deadline`; with None, it is not refined."""
    goal = Goal.COST if problem.caps_cost else Goal.FAILURE
    analysis = Analysis(problem.mission.ordered(rows))
    witness = _worst_point(analysis, goal)
    if surely_reached(analysis, goal) > problem.cap:
        return Ruling(rows, MISSED, analysis, witness, upper_end(analysis.attained, goal), None)
    if deadline:
        analysis.refine_to_cap(goal, problem.cap, deadline)
    enclosure = analysis.guaranteed
    status = MET if upper_end(enclosure, goal) <= problem.cap else UNDECIDED
    return Ruling(rows, status, analysis, witness, upper_end(enclosure, goal), enclosure)
