"""A mission's stages on a grid of each box, with as many nodes in time as its error estimate asks for."""

import functools
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.boxes import Point, Spare
from jaxstandby.model.family import Floats, arrays_like
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime import progress
from jaxstandby.runtime.memory import require_memory
from jaxstandby.stages import polynomial, rule
from jaxstandby.stages.box_grid import extreme_points, grid_over
from jaxstandby.stages.passes import backward
from jaxstandby.stages.polynomial import MatrixStages
from jaxstandby.stages.rule import Goal

POINT_ACCURACY = 1e-7
BOX_ACCURACY = 5e-6
"""Relative errors to aim at. Over a box, the grid errs by more than that anyway."""
NODES = (15, 23, 31, 47, 63, 95, 127, 191)
"""With the opening, these make sizes that suit vector units."""
_MOST_ENTRIES = 1 << 26
"""Of all matrices. Large systems get coarser grids, and then fewer nodes."""
_GRID_POINTS = 27
_QUICK_ACCURACY, _QUICK_GRID_POINTS, _QUICK_NODES = 1e-4, 9, 47
_RANDOM_ORDERS = 24
_ROUNDS = 2


class Built(NamedTuple):
    tables: PolynomialTables
    error: float
    """The estimated relative error of the cost at a point."""


def build(mission: Mission, quick: bool = False) -> Built:
    """Return the tables of one chain. `quick` ones only have to tell orders apart that differ by 0.1 %."""
    nodes, error = enough_nodes(mission, quick)
    lows, highs = (rule.extreme_faces(mission.spares, Goal.COST, sign) for sign in (-1, +1))
    most = min(
        _QUICK_GRID_POINTS if quick else _GRID_POINTS, _MOST_ENTRIES // (len(mission) * (nodes + 1) ** 2)
    )
    grids = [grid_over(face, most) for face in lows]
    shape = len(mission), max(map(len, grids)), nodes + 1
    require_memory(
        24.0 * np.prod(shape, dtype=float) * (nodes + 1), "ranking by attained cost", "use fewer intervals"
    )

    @functools.lru_cache(maxsize=1)  # copies follow each other
    def maps_over(low: Spare, high: Spare) -> polynomial.Maps:
        grid = grid_over(low, most)
        points = [face.at(grid) for face in ((low,) if mission.is_point else (low, high))]
        return polynomial.maps(low.family, np.array(points), mission.tau, nodes)

    ends = 1 if mission.is_point else 2
    step, reward, idle = np.empty((*shape, nodes + 1)), np.empty((ends, *shape)), np.empty((ends, *shape[:2]))
    for row, faces in enumerate(zip(lows, highs, strict=True)):
        progress.report("stages", row, len(mission))
        maps, repeated = maps_over(*faces), np.arange(shape[1]) % len(grids[row])
        step[row], reward[:, row], idle[:, row] = (
            maps.step[repeated],
            maps.reward[:, repeated],
            maps.idle[:, repeated],
        )
    return Built(tables_of(step, reward, idle), error)


def tables_of(step: Any, reward: Any, idle: Any) -> PolynomialTables:
    """Return these stages as tables that set out from the longest and the shortest lives, in NumPy or JAX."""
    xp, grid = arrays_like(step), step.shape[1]
    lives = MatrixStages(step, reward, idle).lives
    starts = [lives.argmax(axis=1), lives.argmin(axis=1)][: min(2, grid)]
    rounds = np.zeros(_ROUNDS if grid > 1 else 0, np.int32)
    return PolynomialTables(step, reward, idle, xp.array([starts] * len(idle), np.int32), rounds)


def accuracy_for(mission: Mission) -> float:
    """Return the relative error that the tables of `mission` aim at."""
    return POINT_ACCURACY if mission.is_point else BOX_ACCURACY


def sample_orders(mission: Mission) -> Orders:
    """Return the orders of `mission` whose costs estimate the error."""
    shuffled = np.argsort(np.random.default_rng(0).random((_RANDOM_ORDERS, len(mission))))
    return np.concatenate([starting_orders(mission), shuffled[: 1 + 100 * _RANDOM_ORDERS // len(mission)]])


def enough_nodes(mission: Mission, quick: bool = False) -> tuple[int, float]:
    """Return the first count of nodes that costs sample orders as the next does, and its error."""
    aim, orders = _QUICK_ACCURACY if quick else accuracy_for(mission), sample_orders(mission)
    corners = list(
        zip(
            extreme_points(mission.spares, mission.tau, -1),
            extreme_points(mission.spares, mission.tau, +1),
            strict=True,
        )
    )
    affordable = [
        nodes
        for nodes in NODES
        if 4 * len(mission) * nodes**2 <= _MOST_ENTRIES and not (quick and nodes > _QUICK_NODES)
    ]
    nodes, costs, error = affordable[0], _costs(mission, corners, orders, affordable[0]), np.inf
    for finer in affordable[1:]:
        progress.report("stages", 0, len(mission))
        better = _costs(mission, corners, orders, finer)
        error = float(np.max(np.abs(costs - better) / (np.abs(better) + 1e-300)))
        if error <= aim:
            break
        nodes, costs = finer, better
    return nodes, error


def _costs(mission: Mission, corners: list[tuple[Point, Point]], orders: Orders, nodes: int) -> Floats:
    """(orders, corners)."""
    by_spare = []
    for spare, points in zip(mission.spares, corners, strict=True):
        maps = polynomial.maps(spare.family, np.array([[*dict.fromkeys(points)]]), mission.tau, nodes)
        by_spare.append([table[[0, -1]] for table in (maps.step, maps.reward[0], maps.idle[0])])
    stages = MatrixStages(*map(np.array, zip(*by_spare, strict=True)))
    sides = [0] if mission.is_point else [0, 1]
    return np.array([[backward(stages, order, 0 * order + side)[0] for side in sides] for order in orders])
