"""A chain's stages on a grid of each box, with as many nodes in time as its error estimate asks for."""

import functools
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Orders, Points
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime import progress
from jaxstandby.runtime.memory import require_memory
from jaxstandby.stages import polynomial, rule
from jaxstandby.stages.box_grid import extreme_points, grid_over
from jaxstandby.stages.passes import forward
from jaxstandby.stages.polynomial import NODES, MatrixStages
from jaxstandby.stages.rule import Goal

_POINT_ACCURACY, _BOX_ACCURACY = 1e-7, 5e-6
"""Relative errors to aim at. Over a box, the grid errs by more than that anyway."""
_MOST_ENTRIES = 1 << 26
"""Of all matrices. Large systems get coarser grids, and then fewer nodes."""
_GRID_POINTS = 27
_QUICK_ACCURACY, _QUICK_GRID_POINTS, _QUICK_NODES = 1e-4, 9, 47
_RANDOM_ORDERS = 24
_ROUNDS = 2
_CHECKED_TIMES = 9


class ChainTables:
    """The stages of `chain` for any mission from `shortest` up to its own τ, or by default for that alone.

    `quick` ones only have to tell orders apart that differ by 0.1 %.

    Attributes:
        error: The estimated relative error of the cost at a point.
    """

    def __init__(self, chain: Mission, shortest: float | None = None, quick: bool = False) -> None:
        self._horizon, is_single = chain.tau, shortest in (None, chain.tau)
        shares = np.linspace(1, (shortest or chain.tau) / chain.tau, 1 if is_single else _CHECKED_TIMES)
        self._nodes, self.error = _enough_nodes(chain, shares, quick)
        self._kept = 1 if is_single else self._nodes
        """How many of a curve's last nodes. The very last is the horizon."""
        self._tabulate(chain, _QUICK_GRID_POINTS if quick else _GRID_POINTS)

    def at(self, tau: float) -> PolynomialTables:
        """Return the tables for missions of length `tau`."""
        frame = polynomial.frame_of(self._nodes)
        weights = frame.weights(np.array([tau / self._horizon]))[-self._kept :, 0]
        grid, failing = self._step.shape[1], self._step[:, :, -1].sum(axis=-1)  # if it opens the mission
        starts = np.array([[failing.argmin(axis=1), failing.argmax(axis=1)][: min(2, grid)]], np.int32)
        return PolynomialTables(
            self._step,
            self._reward @ weights,
            self._idle @ weights,
            starts.repeat(len(self._idle), axis=0),
            np.zeros(_ROUNDS if grid > 1 else 0, np.int32),
        )

    def _tabulate(self, chain: Mission, most: int) -> None:
        size, ends = self._nodes + 1, 1 if chain.is_point else 2
        entries = len(chain) * size * (size + ends * self._kept)
        most = min(most, _MOST_ENTRIES // entries)
        lows, highs = (rule.extreme_faces(chain.spares, Goal.COST, sign) for sign in (-1, +1))
        shape = len(chain), max(len(grid_over(face, most)) for face in lows)
        require_memory(24.0 * entries * shape[1], "ranking by attained cost", "use fewer intervals")

        @functools.lru_cache(maxsize=1)  # copies follow each other
        def maps_over(low: Spare, high: Spare) -> polynomial.Maps:
            grid = grid_over(low, most)
            points = np.array([face.at(grid) for face in (low, high)[:ends]])
            return polynomial.maps(low.family, points, chain.tau, self._nodes)

        self._step = np.empty((*shape, size, size))
        self._reward = np.empty((ends, *shape, size, self._kept))
        self._idle = np.empty((ends, *shape, self._kept))
        for row, faces in enumerate(zip(lows, highs, strict=True)):
            progress.report("stages", row, len(chain))
            step, reward, idle = maps_over(*faces)
            repeated = np.arange(shape[1]) % len(step)
            self._step[row] = step[repeated]
            self._reward[:, row] = reward[..., -self._kept :][:, repeated]
            self._idle[:, row] = idle[..., -self._kept :][:, repeated]


def _enough_nodes(chain: Mission, shares: Floats, quick: bool) -> tuple[int, float]:
    """The first count that costs sample orders as the next does at these shares of τ, and its error."""
    aim = _QUICK_ACCURACY if quick else _POINT_ACCURACY if chain.is_point else _BOX_ACCURACY
    shuffled = np.argsort(np.random.default_rng(0).random((_RANDOM_ORDERS, len(chain))))
    orders = np.concatenate([starting_orders(chain), shuffled[: 1 + 100 * _RANDOM_ORDERS // len(chain)]])
    corners = list(dict.fromkeys(extreme_points(chain.spares, chain.tau, sign) for sign in (-1, +1)))
    affordable = [
        nodes
        for nodes in NODES
        if 4 * len(chain) * nodes**2 <= _MOST_ENTRIES and not (quick and nodes > _QUICK_NODES)
    ]
    nodes, costs, error = affordable[0], _costs(chain, corners, orders, shares, affordable[0]), np.inf
    for finer in affordable[1:]:
        progress.report("stages", 0, len(chain))
        better = _costs(chain, corners, orders, shares, finer)
        error = float(np.max(np.abs(costs - better) / (np.abs(better) + 1e-300)))
        if error <= aim:
            break
        nodes, costs = finer, better
    return nodes, error


def _costs(chain: Mission, corners: Sequence[Points], orders: Orders, shares: Floats, nodes: int) -> Floats:
    """(orders, corners, shares)."""
    weights, by_spare = polynomial.frame_of(nodes).weights(shares), []
    for spare, *points in zip(chain.spares, *corners, strict=True):
        step, reward, idle = polynomial.maps(spare.family, np.array([points]), chain.tau, nodes)
        by_spare.append([step, reward[0] @ weights, idle[0] @ weights])
    stages = MatrixStages(*map(np.array, zip(*by_spare, strict=True)))

    def costs(order: Orders, corner: int) -> Floats:
        states = forward(stages, order, np.full(len(order), corner))
        return np.tensordot(states, stages.reward[order, corner], 2) + stages.never_called[:, corner].sum(0)

    return np.array([[costs(order, corner) for corner in range(len(corners))] for order in orders])
