"""Searches the box for the least and the largest value of a goal, from several starts each.

With the other spares fixed, the goal is linear in one spare's stage. So a backward and a forward pass move
each spare in turn to its best point of a grid. Gradient steps then reach extremes between grid points.
"""

import functools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Family, Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.stages import lattice, rule
from jaxstandby.stages.box_grid import grid_over
from jaxstandby.stages.layout_stages import GroupStages
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal

Stages = lattice.Stages | GroupStages

_GRID_NODES = 1 << 23
"""Grid points × lattice nodes, over all spares."""
MOST_GRID_POINTS = 36
SWEEPS = 12
GAIN = 1e-10
"""A move must gain this share of the goal."""
_WORTH_POLISHING = 2e-7
"""The share of the goal that a slope must promise over a tenth of an interval."""
_DIFFERENCE = 1e-4
"""The share of an interval over which a slope is taken."""
GRADIENT_STEPS = 24
_MANY_SPARES = 40
"""Beyond this, there are fewer starts and fewer gradient steps."""


def find_extremes(mission: Mission, goal: Goal, layout: int | Layout) -> list[Points]:
    """The points with the least and the largest value. For a chain, `layout` is a number of steps."""
    found, search = [], None
    for sign in (-1, +1):
        progress.report("attained bounds", 2 * list(Goal).index(goal) + (sign > 0), 4)
        faces = faces_of(mission, goal, sign)
        if search is None or faces != search.faces:
            search = None  # frees the grids before the next are made
            search = Search(faces, mission.required, mission.tau, goal, layout)
        found.append(search.extreme(sign))
    return found


def faces_of(mission: Mission, goal: Goal, sign: int) -> list[Spare]:
    """The parts of the boxes that are left to search."""
    faces = rule.extreme_faces(mission.spares, goal, sign)
    faces[: mission.required] = map(rule.as_first, faces[: mission.required])
    return faces


def nudges_at(fractions: Floats) -> Floats:
    """The steps over which slopes are taken. They stay in the box."""
    return np.where(fractions > 0.5, -_DIFFERENCE, _DIFFERENCE)


def worth_polishing(fractions: Floats, slopes: Floats) -> np.ndarray:
    """Which slopes, as shares of the goal, point into the box and are steep enough to follow."""
    inward = np.where(slopes > 0, fractions < 1, fractions > 0)
    return inward & (np.abs(slopes) / 10 > _WORTH_POLISHING)


class Search:
    """`fractions` (spares, axes) say how far across its interval each value lies."""

    def __init__(
        self, faces: Sequence[Spare], required: int, tau: float, goal: Goal, layout: int | Layout
    ) -> None:
        self.faces, self._required, self._goal, self._layout = faces, required, goal, layout
        self._chain, self._tau = faces, tau
        if isinstance(layout, int):
            self._start, self._end = lattice.at_start(layout), np.full(layout + 1, goal.value)
            self._nodes = layout
            if goal is Goal.FAILURE:
                self._chain, self._tau = rule.without_delays(faces, tau, 0)
        else:
            self._start, self._end = layout.start(), layout.paid(np.full(layout.steps + 1, goal.value))
            self._nodes = layout.steps**2
        self._axes = max(len(face.lo) for face in faces)

    def extreme(self, sign: int) -> Points:
        fractions: Floats = np.zeros((len(self.faces), self._axes))
        if not all(face.is_point for face in self.faces):
            value, rows = max(
                (self._climb(start, sign) for start in self._starts()), key=lambda pair: pair[0]
            )
            for j, ((grid, _), row) in enumerate(zip(self._grids, rows, strict=True)):
                fractions[j, : grid.shape[1]] = grid[row]
            fractions = self._polished(fractions, rows, sign, abs(value))
        return tuple(tuple(face.at(x).tolist()) for face, x in zip(self.faces, fractions, strict=True))

    @functools.cached_property
    def _grids(self) -> list[tuple[Floats, Stages]]:
        @functools.cache
        def tabulated(spare: Spare, first: bool) -> tuple[Floats, Stages]:
            grid = self._grid_over(spare)
            return grid, self._stages(spare, grid, first)

        return [tabulated(spare, j < self._required) for j, spare in enumerate(self._chain)]

    def _grid_over(self, spare: Spare) -> Floats:
        return grid_over(spare, min(MOST_GRID_POINTS, _GRID_NODES // (len(self.faces) * self._nodes)))

    def _stages(self, spare: Spare, fractions: Floats, first: bool) -> Stages:
        return self._tabulated(spare.family, spare.at(fractions), first)

    def _tabulated(self, family: Family, points: Floats, first: bool) -> Stages:
        rows = [family] * len(points), points, first, self._tau
        if isinstance(self._layout, int):
            return lattice.tabulate(*rows, self._layout)
        return GroupStages(self._layout, *rows, keep=True)

    def _starts(self) -> list[tuple[int, ...]]:
        """Rows of the grids: the shortest and the longest lives, and then each grid's two ends."""
        works = [stages.work[:, 0] for _, stages in self._grids]
        starts = [tuple(int(pick(work)) for work in works) for pick in (np.argmin, np.argmax)]
        if len(self.faces) <= _MANY_SPARES:
            starts += [(0,) * len(works), tuple(len(work) - 1 for work in works)]
        return list(dict.fromkeys(starts))

    def _climb(self, start: Sequence[int], sign: int) -> tuple[float, list[int]]:
        """Sweep until no spare moves. Returns the signed value, and the rows."""
        stages, rows = [stages for _, stages in self._grids], list(start)
        for _ in range(SWEEPS):
            value, later = self._backward(stages, rows)
            alive, moved = self._start, False
            for j, one in enumerate(stages):
                prices = sign * one.prices(alive, later[j], self._goal)
                if (gain := prices.max() - prices[rows[j]]) > GAIN * abs(value):
                    rows[j], moved, value = int(prices.argmax()), True, value + sign * gain
                alive = one.advance(rows[j], alive)
            if not moved:
                break
        return sign * value, rows

    def _backward(self, stages: Sequence[Stages], rows: Sequence[int]) -> tuple[float, list[Floats]]:
        """The goal, and for each spare what is to come after it."""
        curves, idle = [self._end], 0.0
        for one, row in zip(stages[::-1], rows[::-1], strict=True):
            curves.append(one.pull(row, curves[-1], self._goal))
            idle += one.idle(self._goal)[row]
        return float(curves.pop() @ self._start + idle), curves[::-1]

    def _polished(self, fractions: Floats, rows: list[int], sign: int, size: float) -> Floats:
        """Projected Adam steps on the spares whose slopes point into their boxes. The best point wins."""
        stages, rows = [stages for _, stages in self._grids], list(rows)
        curved = np.zeros(fractions.shape, bool)
        for j, spare in enumerate(self._chain):
            curved[j, : len(spare.lo)] = spare.free & ~rule.linear_axes(spare)

        def survey(x: Floats, moving: np.ndarray) -> tuple[float, Floats]:
            nudges = nudges_at(x)
            for j in np.flatnonzero(moving.any(axis=1)).tolist():
                nearby = x[j] + np.vstack([np.zeros(self._axes), np.diag(nudges[j])[moving[j]]])
                stages[j], rows[j] = self._stages(self._chain[j], nearby, j < self._required), 0
            value, later = self._backward(stages, rows)
            alive, slopes = self._start, np.zeros(x.shape)
            for j in range(int(np.flatnonzero(moving.any(axis=1)).max(initial=-1)) + 1):
                if moving[j].any():
                    prices = stages[j].prices(alive, later[j], self._goal)
                    slopes[j, moving[j]] = (prices[1:] - prices[0]) / nudges[j, moving[j]]
                alive = stages[j].advance(rows[j], alive)
            return sign * value, sign * slopes / (size + 1e-300)

        best, slopes = survey(fractions, curved)
        loose = worth_polishing(fractions, slopes)
        if not loose.any():
            return fractions
        from jaxstandby.numerics.adam import Ascent  # most searches do without JAX

        count = GRADIENT_STEPS // (1 if len(self.faces) <= _MANY_SPARES else 3)
        ascent = Ascent(fractions, count)
        for _ in range(count):
            x = ascent.step(slopes * loose)
            value, slopes = survey(x, loose)
            if value > best:
                best, fractions = value, x
        return fractions
