"""Extremes for copies of one unit, with all of them at the same point of their box."""

from collections.abc import Callable

from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission, Points
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import grid_over
from jaxstandby.stages.rule import Goal

_GRID_POINTS = 25


def common_extremes(part: Mission, goal: Goal, value: Callable[[Spare], float]) -> list[Points]:
    """Return the grid points with the least and the largest `value`, the `goal` for copies of a unit."""
    found, values = [], dict[Spare, float]()
    for pick, sign in ((min, -1), (max, +1)):
        face = rule.extreme_faces(part.spares[:2], goal, sign)[-1]
        units = [face.fixed_at(point) for point in face.at(grid_over(face, _GRID_POINTS))]
        values |= {unit: value(unit) if len(units) > 1 else 0.0 for unit in units if unit not in values}
        found.append((pick(units, key=values.__getitem__).lo,) * len(part))
    return found
