"""The search of `extremes` on `polynomial` stages, whose grids serve all orders and mission times."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.extremes import BoxGrids, faces_of, points_at
from jaxstandby.solvers.chain_curves import curves_at
from jaxstandby.stages import polynomial
from jaxstandby.stages.layouts import CallTime
from jaxstandby.stages.passes import Objective
from jaxstandby.stages.polynomial import MatrixStages
from jaxstandby.stages.rule import Goal

_KEPT_ENTRIES, _MATRICES_A_GRID = 1 << 23, 72


class _UnitMaps(NamedTuple):
    """One unit's stages at some points, for one goal."""

    step: Floats
    reward: Floats
    idle: Floats

    @property
    def work(self) -> Floats:
        """(points, 1): about for how long it runs if it opens the mission, in some unit of time."""
        return (1 - self.step[:, -1, :-1]).mean(axis=1, keepdims=True)


class MatrixExtremes:
    """For one `goal` of a chain's orders, on so many `nodes`, and for missions up to the `horizon`."""

    def __init__(self, goal: Goal, horizon: float, nodes: int) -> None:
        self._goal, self._horizon, self._nodes = goal, horizon, nodes
        self._grid = functools.lru_cache(_KEPT_ENTRIES // (_MATRICES_A_GRID * nodes**2))(self._over_grid)

    def witnesses(self, chain: Mission) -> list[Points]:
        """Return the points of `chain`, in its own order, with the least and the largest goal at its τ."""
        weights, found = self._weights(chain.tau), []
        for sign in (-1, +1):
            faces = faces_of(chain, self._goal, sign)
            grids = _Grids(faces, weights, self._maps, self._grid)
            found.append(points_at(faces, grids.maximize(Objective(self._goal, sign))))
        return found

    def value(self, chain: Mission, points: Points) -> float:
        """Return the goal of `chain` at these `points`."""
        curve = curves_at(chain, [points], self._horizon, self._nodes)[0, self._goal.row]
        return float(curve @ self._weights(chain.tau))

    def _weights(self, tau: float) -> Floats:
        return polynomial.frame_of(self._nodes).weights(np.array([tau / self._horizon]))[:, 0]

    def _maps(self, box: Spare, points: Floats) -> _UnitMaps:
        step, reward, idle = polynomial.maps(box.family, points[None], self._horizon, self._nodes, self._goal)
        return _UnitMaps(step, reward[0], idle[0])

    def _over_grid(self, box: Spare, fractions: bytes) -> _UnitMaps:
        return self._maps(box, box.at(np.frombuffer(fractions).reshape(-1, len(box.lo))))


class _Grids(BoxGrids):
    """`weights` read a curve at τ. The layout only says how large a stage is, for the size of the grids."""

    def __init__(self, boxes: Sequence[Spare], weights: Floats, maps: Callable, grid: Callable) -> None:
        super().__init__(boxes, 0.0, CallTime(1, len(weights) ** 2))
        self._weights, self._maps, self._grid = weights, maps, grid

    def stages_at(self, box: Spare, points: Floats, is_first: bool) -> Any:
        return self._at_tau(self._maps(box, points))

    def _stages_over(self, box: Spare, grid: Floats, is_first: bool) -> Any:
        return self._at_tau(self._grid(box, grid.tobytes()))

    def _at_tau(self, maps: _UnitMaps) -> _UnitMaps:
        return _UnitMaps(maps.step, maps.reward @ self._weights, maps.idle @ self._weights)

    def _joined(self, by_unit: Sequence[Any], objective: Objective) -> MatrixStages:
        """Short grids repeat their last point."""
        rows = np.arange(max(len(own.step) for own in by_unit))
        step, reward, idle = (
            np.array([x.take(rows, axis=0, mode="clip") for x in own]) for own in zip(*by_unit, strict=True)
        )
        unmet = objective.goal.value * np.append(self._weights, 0)
        return MatrixStages(step, reward, idle, unmet).signed(objective.weights)
