"""Where one attained end moves when a parameter is fixed, on the lattice that the search for it used.

The goal is linear in one spare's stage, so one pass prices every fixing with the other spares left at the
witness. For those that move the end most, the other spares are then searched again too.
"""

import copy
import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.importance.pinching import Fixing
from jaxstandby.model.boxes import Point, Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.extremes import Search, Stages, faces_of
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal

_MOST_SEARCHES = 48
_SLIGHT = 2e-4
"""A search can only take back part of a move, so one of this share of the width is left as it is."""
_FEW_SPARES = 6
"""With so few, one fixing can flip the other spares to far corners, so a search has several starts."""


class Moved(NamedTuple):
    value: float
    points: Points


class Refit(Search):
    """Its grids hold points, and each starts with the witness."""

    def __init__(self, part: Mission, goal: Goal, sign: int, layout: int | Layout, witness: Points) -> None:
        super().__init__(faces_of(part, goal, sign), part.required, part.tau, goal, layout)
        if any(spare.location.width for spare in part.spares):  # a fixing may change what comes off τ
            self._chain, self._tau = self.faces, part.tau
        self._sign, self._witness = sign, witness
        grid = functools.cache(self._grid)  # copies share theirs
        self._grids = [
            grid(*pair, j < part.required) for j, pair in enumerate(zip(self._chain, witness, strict=True))
        ]
        self.at_witness = self._backward([stages for _, stages in self._grids], [0] * len(part))[0]
        self._rows = self._climb([0] * len(part), sign)[1]

    def moved(self, fixings: Sequence[Fixing], width: float) -> list[Moved]:
        found = dict(self._priced([one for one in fixings if len(one.rows) == 1]))
        moves = {one: abs(moved.value - self.at_witness) for one, moved in found.items()}
        largest = sorted(moves, key=moves.__getitem__, reverse=True)[:_MOST_SEARCHES]
        again = [one for one in largest if moves[one] > _SLIGHT * width]
        found |= {
            one: self._searched(one) for one in (*again, *(one for one in fixings if len(one.rows) > 1))
        }
        return [found[one] for one in fixings]

    def _priced(self, fixings: Sequence[Fixing]) -> Iterator[tuple[Fixing, Moved]]:
        value, later = self._backward([stages for _, stages in self._grids], self._rows)
        alive, points = self._start, self._points(self._rows, self.faces)
        for j, ((_, stages), row) in enumerate(zip(self._grids, self._rows, strict=True)):
            own = [one for one in fixings if one.rows == (j,)]
            rest = value - stages.prices(alive, later[j], self._goal)[row] if own else 0.0
            for fixing in own:
                grid, fixed = self._fixed_grid(j, fixing)
                prices = fixed.prices(alive, later[j], self._goal)
                best = int(np.argmax(self._sign * prices))
                point = _within(grid[best], fixing.applied(self.faces[j]))
                yield fixing, Moved(float(rest + prices[best]), (*points[:j], point, *points[j + 1 :]))
            alive = stages.advance(row, alive)

    def _searched(self, fixing: Fixing) -> Moved:
        fixed, start, faces = copy.copy(self), list(self._rows), list(self.faces)
        fixed._grids = list(self._grids)
        for j in fixing.rows:
            fixed._grids[j], start[j], faces[j] = self._fixed_grid(j, fixing), 0, fixing.applied(faces[j])
        starts = dict.fromkeys([tuple(start), *(fixed._starts() if len(start) <= _FEW_SPARES else ())])
        value, rows = max(fixed._climb(one, self._sign) for one in starts)
        return Moved(self._sign * value, fixed._points(rows, faces))

    def _fixed_grid(self, j: int, fixing: Fixing) -> tuple[Floats, Stages]:
        return self._grid(fixing.applied(self._chain[j]), self._witness[j], j < self._required)

    def _grid(self, spare: Spare, witness: Point, first: bool) -> tuple[Floats, Stages]:
        points = np.array(
            [*dict.fromkeys(_within(x, spare) for x in (witness, *spare.at(self._grid_over(spare))))]
        )
        return points, self._tabulated(spare.family, points, first)

    def _points(self, rows: Sequence[int], faces: Sequence[Spare]) -> Points:
        return tuple(
            _within(grid[row], face) for (grid, _), row, face in zip(self._grids, rows, faces, strict=True)
        )


def _within(point: Floats | Point, face: Spare) -> Point:
    """This also takes a location off, or puts it back."""
    return tuple(np.minimum(np.maximum(point, face.lo), face.hi).tolist())
