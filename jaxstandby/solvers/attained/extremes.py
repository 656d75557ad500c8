"""Searches the box for the least and the largest value of a goal, on a lattice.

Coordinate ascent over a grid of each unit's box runs from several starts. Gradient steps then reach
extremes between grid points.
"""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.numerics.gradient_ascent import GRADIENT_STEPS, nudges_at, polish
from jaxstandby.numerics.local_search import Optimum, kick_and_descend
from jaxstandby.runtime import progress
from jaxstandby.stages import rule
from jaxstandby.stages.ascent import ascend, usual_starts
from jaxstandby.stages.box_grid import grid_over
from jaxstandby.stages.layout_stages import LatticeStages, Stages, tabulate
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.passes import Objective, UnitStages, backward, forward
from jaxstandby.stages.rule import Goal

_GRID_NODES = 1 << 23
"""Grid points × the size of a stage, over all units."""
_MOST_GRID_POINTS = 36
_MANY_SPARES = 40
"""Beyond this, there are fewer starts and fewer gradient steps."""
_WIDE = 1.5
"""The ratio of a unit's longest to its shortest life. Over narrower boxes, units act nearly independently."""


def find_extremes(part: Mission, goal: Goal, layout: Layout) -> list[Points]:
    """Return the points of a subsystem's boxes with the least and the largest `goal` on this `layout`."""
    found, grids, searched = [], None, None
    for sign in (-1, +1):
        progress.report("attained bounds", 2 * goal.row + (sign > 0), 4)
        faces = faces_of(part, goal, sign)
        if grids is None or faces != searched:
            grids, searched = None, faces  # frees the grids before the next are made
            is_delayed = goal is Goal.FAILURE and part.required == 1
            grids = BoxGrids(
                *(rule.without_delays(faces, part.tau, 0) if is_delayed else (faces, part.tau)), layout
            )
        found.append(points_at(faces, grids.maximize(Objective(goal, sign))))
    return found


def weighted_extreme(part: Mission, weights: Floats, sign: int, layout: Layout) -> Points:
    """Return the points with the largest expected `weights`, which count at the node where it fails.

    That is a sum of unreliabilities with this `sign`, so it has their faces.
    """
    faces = faces_of(part, Goal.FAILURE, sign)
    return points_at(faces, BoxGrids(faces, part.tau, layout).maximize(Objective(Goal.FAILURE, weights)))


def faces_of(part: Mission, goal: Goal, sign: int) -> list[Spare]:
    """Return the parts of the boxes that are left to search for the largest (+1) or least (-1) `goal`."""
    faces = rule.extreme_faces(part.spares, goal, sign)
    faces[: part.required] = map(rule.as_first, faces[: part.required])
    return faces


def best_ascent(
    stages: UnitStages, by_unit: Sequence[Stages], known: Sequence[np.ndarray] = ()
) -> tuple[float, np.ndarray]:
    """Return the largest total of the ascents from the `known` rows and the usual starts, with its rows.

    Each unit with a wide box is then sent to its shortest and its longest life, to leave a local optimum.
    """
    lives = [own.work[:, 0] for own in by_unit]
    last, has_many = np.array([len(own) - 1 for own in lives]), len(lives) > _MANY_SPARES
    padded = np.array([np.pad(own, (0, last.max() + 1 - len(own)), "edge") for own in lives])
    usual = usual_starts(padded, last)
    wide = np.flatnonzero((padded.max(axis=1) > _WIDE * padded.min(axis=1)) & (not has_many))

    @functools.cache
    def ascent(start: tuple[int, ...]) -> Optimum:
        total, rows = ascend(stages, range(len(lives)), np.array(start))
        return Optimum(-total, tuple(rows))

    def best_from(starts: Sequence[Iterable[int]]) -> Optimum:
        return min((ascent(tuple(start)) for start in starts), key=lambda optimum: optimum.key)

    def kicked(best: Optimum) -> Optimum:
        rows = best.found
        starts = [(*rows[:unit], end[unit], *rows[unit + 1 :]) for unit in wide for end in usual[:2]]
        return best_from(starts) if starts else best

    key, rows = kick_and_descend(best_from([*known, *(usual[:2] if has_many else usual)]), kicked, patience=1)
    return -key, np.array(rows)


class BoxGrids:
    """The stages of units over their `boxes`. *Fractions* say how far across its interval each value lies."""

    def __init__(self, boxes: Sequence[Spare], tau: float, layout: Layout) -> None:
        self._boxes, self._tau, self._layout = boxes, tau, layout
        self._axes = max(len(box.lo) for box in boxes)

    def maximize(self, objective: Objective) -> Floats:
        """Return the fractions, (units, axes), with the largest `objective` that is found."""
        fractions = np.zeros((len(self._boxes), self._axes))
        if all(box.is_point for box in self._boxes):
            return fractions
        by_unit = [stages for _, stages in self._grids]
        total, rows = best_ascent(self._joined(by_unit, objective), by_unit)
        for unit, ((grid, _), row) in enumerate(zip(self._grids, rows, strict=True)):
            fractions[unit, : grid.shape[1]] = grid[row]
        return self._polished(objective, fractions, rows, abs(total))

    def grid_over(self, box: Spare) -> Floats:
        """Return the fractions of as many points of one `box` as there is room for."""
        return grid_over(
            box, min(_MOST_GRID_POINTS, _GRID_NODES // (len(self._boxes) * self._layout.stage_size))
        )

    def stages_at(self, box: Spare, points: Floats, is_first: bool) -> Stages:
        """Return a row of stages for each of these `points` of a `box`."""
        return tabulate(self._layout, [box.family] * len(points), points, is_first, self._tau)

    def _stages_over(self, box: Spare, grid: Floats, is_first: bool) -> Stages:
        return self.stages_at(box, box.at(grid), is_first)

    def _joined(self, by_unit: Sequence[Stages], objective: Objective) -> UnitStages:
        return LatticeStages(self._layout, by_unit, objective)

    @functools.cached_property
    def _grids(self) -> list[tuple[Floats, Stages]]:
        @functools.cache  # copies share theirs
        def tabulated(box: Spare, is_first: bool) -> tuple[Floats, Stages]:
            grid = self.grid_over(box)
            return grid, self._stages_over(box, grid, is_first)

        return [tabulated(box, unit < self._layout.required) for unit, box in enumerate(self._boxes)]

    def _polished(self, objective: Objective, fractions: Floats, rows: np.ndarray, size: float) -> Floats:
        by_unit, order = [stages for _, stages in self._grids], range(len(rows))
        curved = np.zeros(fractions.shape, bool)
        for unit, box in enumerate(self._boxes):
            curved[unit, : len(box.lo)] = box.free & ~rule.linear_axes(box)

        def survey(x: Floats, moving: np.ndarray) -> tuple[float, Floats]:
            """The total at `x`, and its slopes along the `moving` axes as shares of `size`."""
            nudges, units = nudges_at(x), np.flatnonzero(moving.any(axis=1)).tolist()
            for unit in units:
                nearby = x[unit] + np.vstack([np.zeros(self._axes), np.diag(nudges[unit])[moving[unit]]])
                box, is_first = self._boxes[unit], unit < self._layout.required
                by_unit[unit], rows[unit] = self.stages_at(box, box.at(nearby), is_first), 0
            stages, slopes = self._joined(by_unit, objective), np.zeros(x.shape)
            (total, later), states = backward(stages, order, rows), forward(stages, order, rows)
            for unit in units:
                prices = stages.prices(unit, states[unit], later[unit])[: 1 + moving[unit].sum()]
                slopes[unit, moving[unit]] = (prices[1:] - prices[0]) / nudges[unit, moving[unit]]
            return float(total), slopes / (size + 1e-300)

        count = GRADIENT_STEPS if len(rows) <= _MANY_SPARES else GRADIENT_STEPS // 3
        return polish(survey, fractions, curved, count)


def points_at(faces: Sequence[Spare], fractions: Floats) -> Points:
    """Return the points that lie these `fractions` of the way across the `faces`."""
    return tuple(tuple(face.at(x).tolist()) for face, x in zip(faces, fractions, strict=True))
