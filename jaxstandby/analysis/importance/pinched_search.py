"""Where one attained end moves when a parameter is pinched, on the lattice that the search for it used.

The goal is linear in one unit's stage, so one pass prices every pinch with the other units left at the
witness. For those that move the end most, the other units are then searched again too.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.importance.pinching import Pinch
from jaxstandby.model.boxes import Point, Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.extremes import BoxGrids, best_ascent, faces_of
from jaxstandby.stages import rule
from jaxstandby.stages.ascent import ascend
from jaxstandby.stages.layout_stages import LatticeStages, Stages
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.passes import Objective, backward, forward
from jaxstandby.stages.rule import Goal

_MOST_SEARCHES = 48
_SLIGHT = 2e-4
"""A search can only take back part of a move, so one of this share of the width is left as it is."""
_FEW_SPARES = 6
"""With so few, one pinch can flip the other units to far corners, so a search has several starts."""


class MovedEnd(NamedTuple):
    value: float
    points: Points


class _UnitGrid(NamedTuple):
    """Points of one unit, of which the first is the nearest to the witness, and their stages."""

    points: Floats
    stages: Stages


class PinchedSearch:
    """The largest (+1) or least (-1) `goal` of a subsystem, which is known to lie at `witness`."""

    def __init__(self, part: Mission, goal: Goal, sign: int, layout: Layout, witness: Points) -> None:
        self._faces, self._objective = faces_of(part, goal, sign), Objective(goal, sign)
        self._layout, self._sign, self._witness, self._order = layout, sign, witness, range(len(part))
        # A pinched location would change what comes off τ.
        self._boxes: Sequence[Spare] = self._faces
        tau = part.tau
        if goal is Goal.FAILURE and part.required == 1 and not any(x.location.width for x in part.spares):
            self._boxes, tau = rule.without_delays(self._faces, tau, 0)
        self._grids = BoxGrids(self._boxes, tau, layout)
        over = functools.cache(self._grid_of)  # copies share theirs
        self._units = [over(self._boxes[j], witness[j], j < part.required) for j in self._order]
        self._stages, at_witness = self._passes_over(self._units), np.zeros(len(part), int)
        self.at_witness = sign * backward(self._stages, self._order, at_witness)[0]
        self._rows = ascend(self._stages, self._order, at_witness)[1]

    def moved(self, pinches: Sequence[Pinch], width: float) -> list[MovedEnd]:
        """Return the end after each of the `pinches`. `width` is that of the goal's attained range."""
        found = dict(self._priced([one for one in pinches if len(one.rows) == 1]))
        moves = {one: abs(moved.value - self.at_witness) for one, moved in found.items()}
        largest = sorted(moves, key=moves.__getitem__, reverse=True)[:_MOST_SEARCHES]
        again = [one for one in largest if moves[one] > _SLIGHT * width]
        again += [one for one in pinches if len(one.rows) > 1]
        found |= {one: self._searched(one) for one in again}
        return [found[one] for one in pinches]

    def _priced(self, pinches: Sequence[Pinch]) -> Iterator[tuple[Pinch, MovedEnd]]:
        total, later = backward(self._stages, self._order, self._rows)
        states = forward(self._stages, self._order, self._rows)
        points = _points(self._units, self._rows, self._faces)
        for pinch in pinches:
            (j,) = pinch.rows
            pinched = self._pinched(j, pinch)
            rest = total - self._stages.prices(j, states[j], later[j])[self._rows[j]]
            prices = self._passes_over([pinched]).prices(0, states[j], later[j])
            point = _within(pinched.points[prices.argmax()], pinch.applied(self._faces[j]))
            value = self._sign * float(rest + prices.max())
            yield pinch, MovedEnd(value, (*points[:j], point, *points[j + 1 :]))

    def _searched(self, pinch: Pinch) -> MovedEnd:
        units, start, faces = list(self._units), self._rows.copy(), list(self._faces)
        for j in pinch.rows:
            units[j], start[j], faces[j] = self._pinched(j, pinch), 0, pinch.applied(faces[j])
        if len(units) <= _FEW_SPARES:
            total, rows = best_ascent(self._passes_over(units), [one.stages for one in units], [start])
        else:
            total, rows = ascend(self._passes_over(units), self._order, start)
        return MovedEnd(self._sign * total, _points(units, rows, faces))

    def _passes_over(self, units: Sequence[_UnitGrid]) -> LatticeStages:
        return LatticeStages(self._layout, [one.stages for one in units], self._objective)

    def _pinched(self, j: int, pinch: Pinch) -> _UnitGrid:
        return self._grid_of(pinch.applied(self._boxes[j]), self._witness[j], j < self._layout.required)

    def _grid_of(self, box: Spare, witness: Point, is_first: bool) -> _UnitGrid:
        grid = box.at(self._grids.grid_over(box))
        points = np.array([*dict.fromkeys(_within(point, box) for point in (witness, *grid))])
        return _UnitGrid(points, self._grids.stages_at(box, points, is_first))


def _points(units: Sequence[_UnitGrid], rows: np.ndarray, faces: Sequence[Spare]) -> Points:
    return tuple(_within(one.points[row], face) for one, row, face in zip(units, rows, faces, strict=True))


def _within(point: Floats | Point, face: Spare) -> Point:
    """This also takes a location off, or puts it back."""
    return tuple(np.minimum(np.maximum(point, face.lo), face.hi).tolist())
