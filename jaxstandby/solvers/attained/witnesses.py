"""From a result's named witnesses back to points, by the goal that they are extreme for."""

from jaxstandby.model.mission import Mission, Points, unnamed
from jaxstandby.model.results import Attained
from jaxstandby.stages.rule import Goal

_NAMES = {Goal.COST: ("cost_lo", "cost_hi"), Goal.FAILURE: ("reliability_hi", "reliability_lo")}


def witnesses_of(mission: Mission, reached: Attained, goal: Goal) -> list[Points]:
    """The points with the least and with the largest value of the goal."""
    return [unnamed(mission, reached.witness[name]) for name in _NAMES[goal]]
