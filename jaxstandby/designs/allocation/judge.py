"""Rules on a design for a whole system, from the analyses of its subsystems."""

from collections.abc import Sequence

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.allocation.question import Question
from jaxstandby.designs.judge import Ruling, surely_reached, upper_end
from jaxstandby.designs.problem import Rows
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal
from jaxstandby.structure.series import Series

_WITHIN_REACH = 0.1
"""Guaranteed bounds are refined if this share of their excess would still meet the cap."""
_MARGIN = 0.99
"""The share of the room under the cap that the subsystems' refined bounds may use up."""


def judge(question: Question, rows: Rows, parts: Sequence[Analysis], deadline: Deadline | None) -> Ruling:
    """A borderline design is refined until the `deadline`; with None, it is not refined."""
    goal, cap, analysis = question.capped, question.cap, joined(question, rows, parts)
    if goal is None:
        return Ruling(rows, MET, analysis, (), 0.0, None)
    reached = upper_end(analysis.attained, goal)
    if reached > cap and total(goal, [surely_reached(part, goal) for part in parts]) > cap:
        return Ruling(rows, MISSED, analysis, (), reached, None)
    excess = upper_end(analysis.guaranteed, goal) - reached
    if deadline and _WITHIN_REACH * excess < cap - reached < excess:
        share = _MARGIN * (cap - reached) / excess  # each subsystem may keep this much of its own excess
        for part in parts:
            lo, hi = (upper_end(bounds, goal) for bounds in (part.attained, part.guaranteed))
            part.refine_to_cap(goal, lo + share * (hi - lo), deadline)
        analysis = joined(question, rows, parts)  # the first one remembers the wider bounds
    worst = upper_end(analysis.guaranteed, goal)
    return Ruling(rows, MET if worst <= cap else UNDECIDED, analysis, (), worst, analysis.guaranteed)


def joined(question: Question, rows: Rows, parts: Sequence[Analysis]) -> Analysis:
    return Analysis(question.mission.ordered(rows), parts=parts) if len(parts) > 1 else parts[0]


def total(goal: Goal, values: Sequence[float]) -> float:
    """The system's cost or unreliability, from those of its subsystems."""
    return sum(values) if goal is Goal.COST else float(Series(len(values)).unreliability(values))
