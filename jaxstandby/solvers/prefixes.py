"""Cost and unreliability of many sequences of one subsystem's units, which share the work on common prefixes.

Each is worked out at a few *scenarios*, parameter points that tend to reach the ends of a range, and on three
lattices, which give an extrapolated value and an estimate of its error.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare, life_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.solvers.methods import Method, layout_for
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.layout_stages import GroupStages
from jaxstandby.stages.layouts import MOST_POSITIONS, Layout
from jaxstandby.stages.rule import Goal

LEVELS = 3
_ELEMENTWISE = 40
"""What moving one value about takes, in multiplications of a matrix product."""
_LUMP = 0.15
"""A life is *rough* on a lattice if one step holds more than this share of its failures."""
_ROUGH_SAFETY = 4
"""Rough lives converge slowly and unevenly. At a shape of 0.3, the error is twice the last change."""


class Estimates(NamedTuple):
    ends: Floats
    """(..., goals, 2): the least and the most over the scenarios."""
    errors: Floats
    """(..., goals)."""


class Batch(NamedTuple):
    """Prefixes of one length. The first axis is over the lanes, and the last over the prefixes."""

    states: Sequence[Floats]
    spent: Floats
    """(lanes, goals, prefixes)."""
    length: int
    is_rough: np.ndarray
    """(prefixes,): whether any of its lives is."""


def scenarios(units: Sequence[Spare], tau: float) -> list[Points]:
    """Long lives and short ones, with the other axes, such as shapes, at either end."""
    found: list[Points] = []
    for direction in (+1, -1):
        faces = [rule.best_case(unit, direction) for unit in units]
        found.append(tuple(_by_survival(face, tau, direction) for face in faces))
        if not all(face.is_point for face in faces):
            found += [
                extreme_points(units, tau, direction),
                tuple(x.lo for x in faces),
                tuple(x.hi for x in faces),
            ]
        other_prices = rule.extreme_faces(units, Goal.COST, direction)
        if other_prices != list(units):
            found.append(extreme_points(other_prices, tau, direction))
    return list(dict.fromkeys(found))


def is_rough(unit: Spare, tau: float, steps: int) -> bool:
    """Whether a life is too short, too sharp or too steep at its start for so many steps."""
    life = unit.lifetime
    cdfs = life.cdf(np.linspace(0, tau, steps + 1), life.corners())
    return bool(np.any(np.diff(cdfs) > _LUMP * cdfs[:, -1:]))


def extrapolated(values: Floats, rough: bool | np.ndarray) -> Estimates:
    """From (levels, scenarios, ..., goals), finest first. A single level is exact."""
    best, errors = values[0], np.zeros(values.shape[1:])
    if len(values) > 1:
        fine, coarse = values[:-1], values[1:]
        limits = fine + (fine - coarse) / 3
        limits[..., 1] = fine[..., 1] * np.cbrt(
            fine[..., 1] / np.maximum(coarse[..., 1], fine[..., 1] / 1e3 + 1e-300)
        )
        best, errors = np.maximum(limits[0], 0), np.abs(limits[0] - limits[1])
        # Two extrapolations of rough lives can agree by chance, so the extrapolation is in doubt as a whole.
        doubt = np.maximum(_ROUGH_SAFETY * errors, np.abs(limits[0] - values[0]))
        errors = np.where(np.expand_dims(rough, -1), doubt, errors)
    return Estimates(np.stack([best.min(axis=0), best.max(axis=0)], axis=-1), errors.max(axis=0))


def counts_survivors(units: Sequence[Spare], required: int) -> bool:
    return required > MOST_POSITIONS or all(map(rule.is_hot, units))


class Prefixes:
    """For sequences of `units`, each of which may occur many times.

    With more running units than `Positions` takes, those after the first k must be hot.
    """

    def __init__(self, units: Sequence[Spare], required: int, tau: float, steps: int) -> None:
        self._required, points = required, scenarios(units, tau)
        method = Method.HOT if counts_survivors(units, required) else Method.POSITIONS
        self._is_rough = np.array([is_rough(unit, tau, steps) for unit in units])
        self.is_exact = method is Method.HOT and rule.is_free(units)
        layouts = [
            layout_for(method, required, 1 if self.is_exact else steps >> level)
            for level in range(1 if self.is_exact else LEVELS)
        ]
        self._lanes = [_Lane(layout, units, point, tau) for layout in layouts for point in points]
        self._shape = len(layouts), len(points)
        self.size = sum(lane.layout.size for lane in self._lanes)
        """The values that a prefix holds."""
        self.work = sum(lane.layout.work for lane in self._lanes) + _ELEMENTWISE * self.size
        """To extend one, in multiplications."""

    def root(self) -> Batch:
        states = [lane.layout.start()[:, None] for lane in self._lanes]
        return Batch(states, np.zeros((len(states), len(Goal), 1)), 0, np.zeros(1, bool))

    def children(self, batch: Batch, parents: np.ndarray, units: np.ndarray) -> tuple[Estimates, Floats]:
        """For these prefixes with one more unit each, as whole designs; and the share of τ unserved."""
        values = np.empty((len(self._lanes), len(parents), len(Goal) + 1))
        first = batch.length < self._required
        for lane, state, spent, into in zip(self._lanes, batch.states, batch.spent, values, strict=True):
            gains = lane.closing[first]
            into[:] = (state.T @ gains.reshape(len(gains), -1)).reshape(-1, *gains.shape[1:])[parents, units]
            into += (spent.T @ [[1, 0, 0], [0, 1, 1]])[parents] + lane.idle[first][units]
        by_level = values.reshape(*self._shape, *values.shape[1:])
        rough = batch.is_rough[parents] | self._is_rough[units]
        return extrapolated(by_level[..., :-1], rough), by_level[0, ..., -1].mean(axis=0)

    def extend(self, batch: Batch, parents: np.ndarray, units: np.ndarray) -> Batch:
        first, states, spent = batch.length < self._required, [], batch.spent[..., parents]
        columns = {unit: np.flatnonzero(units == unit) for unit in np.unique(units).tolist()}
        places = np.argsort(np.concatenate(list(columns.values())))
        for lane, state, own in zip(self._lanes, batch.states, spent, strict=True):
            stages, calls = lane.stages[first], lane.layout.calls(state)
            moved = []
            for unit, chosen in columns.items():
                moved.append(stages.advance(unit, state.take(parents[chosen], axis=1)))
                rewards = np.array([stages.rewards(goal)[unit] for goal in Goal])
                own[:, chosen] += rewards @ calls[:, parents[chosen]] + lane.idle[first][unit, :-1, None]
            states.append(np.hstack(moved).take(places, axis=1))  # quicker than writing scattered columns
        return Batch(states, spent, batch.length + 1, batch.is_rough[parents] | self._is_rough[units])

    def of(self, sequences: np.ndarray) -> Estimates:
        """For rows of equal length."""
        batch, parents = self.root(), np.zeros(len(sequences), np.intp)
        kinds = int(sequences.max()) + 1
        for column in sequences.T[:-1]:
            codes, parents = np.unique(parents * kinds + column, return_inverse=True)
            batch = self.extend(batch, *np.divmod(codes, kinds))
        return self.children(batch, parents, sequences[:, -1])[0]


class _Lane:
    """One scenario on one lattice. Lists hold the tables for a spare, and then for one of the first k."""

    def __init__(self, layout: Layout, units: Sequence[Spare], points: Points, tau: float) -> None:
        self.layout, kinds = layout, [unit.family for unit in units]
        self.stages = [GroupStages(layout, kinds, points, first, tau, keep=True) for first in (False, True)]
        self.idle = [np.outer(stages.idle(Goal.COST), [1, 0, 0]) for stages in self.stages]
        nodes = np.linspace(0, 1, layout.steps + 1)
        afterward = [(Goal.COST, 0 * nodes), (Goal.FAILURE, 0 * nodes + 1), (Goal.FAILURE, 1 - nodes)]
        self.closing = [
            np.transpose(
                [
                    [stages.pull(row, layout.paid(left), goal) for goal, left in afterward]
                    for row in range(len(units))
                ],
                (2, 0, 1),
            ).copy()
            for stages in self.stages
        ]
        """(states, units, 3): what a last unit adds to the cost, to failure, and to the time unserved."""


def _by_survival(face: Spare, tau: float, direction: int) -> tuple[float, ...]:
    """The corner that is the most (+1) or least (-1) likely to outlast τ, which decides for a hot unit."""
    if face.is_point:
        return face.lo
    corners = face.corners()
    failing = face.lifetime.cdf(np.array([tau]), life_of(corners.T).T)[:, 0]
    return tuple(corners[np.argmin(direction * failing)].tolist())
