"""Extremes of a goal that can only be sampled: one box after another is tried at each point of a grid."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.extremes import faces_of
from jaxstandby.stages.box_grid import extreme_points, grid_over
from jaxstandby.stages.rule import Goal

_GRID_POINTS, _ROUNDS = 16, 3
_MOST_APART = 12
"""In a subsystem with more units, copies move only together."""


class SampledSearch:
    """For the largest (`sign` +1) or least (-1) `goal` of `part`."""

    def __init__(self, part: Mission, goal: Goal, sign: int) -> None:
        faces, self._sign = faces_of(part, goal, sign), sign
        self._starts = list(dict.fromkeys(extreme_points(faces, part.tau, longest) for longest in (+1, -1)))
        copies = defaultdict(list)
        for row, face in enumerate(faces):
            if not face.is_point:
                copies[face, row < part.required].append(row)
        movers = list(copies.values())
        if len(part) <= _MOST_APART:
            movers += [[row] for rows in movers if len(rows) > 1 for row in rows]
        self._moves = [(rows, faces[rows[0]].at(grid_over(faces[rows[0]], _GRID_POINTS))) for rows in movers]
        self.size = sum(len(grid) for _, grid in self._moves)
        """The points that one round tries."""

    def run(self, values: Callable[[Sequence[Points]], Floats]) -> list[Points]:
        """Return the better start and where it leads. `values` must use the same draws at every call."""
        known: dict[Points, float] = {}

        def best_of(candidates: list[Points]) -> Points:
            new = [points for points in dict.fromkeys(candidates) if points not in known]
            if new and len(candidates) > 1:
                known.update(zip(new, self._sign * values(new), strict=True))
            return max(candidates, key=lambda points: known.get(points, -np.inf))

        start = best = best_of(self._starts)
        for _ in range(_ROUNDS):
            for rows, grid in self._moves:
                best = best_of([best, *(_moved(best, rows, point) for point in grid)])
        return [start, best]


def _moved(points: Points, rows: list[int], point: Floats) -> Points:
    return tuple(tuple(point.tolist()) if row in rows else own for row, own in enumerate(points))
