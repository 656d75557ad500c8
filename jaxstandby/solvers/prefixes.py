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
from jaxstandby.numerics.extrapolation import extrapolate
from jaxstandby.stages import rule
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.layout_stages import MovedStages
from jaxstandby.stages.layouts import MovedLayout
from jaxstandby.stages.rule import Goal

LEVELS = 3
_ELEMENTWISE = 40
"""What moving one value about takes, in multiplications of a matrix product."""
_LUMP = 0.15
"""A life is *rough* on a lattice if one step holds more than this share of it, or of its failures by τ."""
NEVER = 1e-30
"""With a smaller chance that a further spare is called, no more need be added."""


class Estimates(NamedTuple):
    ends: Floats
    """(..., goals, 2): the least and the most over the scenarios."""
    errors: Floats
    """(..., goals)."""
    is_rough: np.ndarray
    """(..., goals): where the lattice cannot resolve some life, so that the error is only a guess."""

    @property
    def sure_errors(self) -> Floats:
        """The errors that a proof may rest on."""
        return np.where(self.is_rough, np.inf, self.errors)


class PrefixStates(NamedTuple):
    """Prefixes of one length. The first axis is over lattices and scenarios, and the last over prefixes."""

    states: Sequence[Floats]
    spent: Floats
    """(lattices × scenarios, goals, prefixes)."""
    length: int
    is_rough: np.ndarray
    """(prefixes, goals)."""


def scenarios(units: Sequence[Spare], tau: float) -> list[Points]:
    """Return points for the `units` with long and with short lives, and with other axes at either end."""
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


def rough_goals(unit: Spare, tau: float, steps: int) -> np.ndarray:
    """Return for each goal whether the life of `unit` is too short, sharp or steep for so many `steps`."""
    life = unit.lifetime
    cdfs = life.cdf(np.linspace(0, tau, steps + 1), life.corners())
    lumps = np.diff(cdfs).max(axis=1)
    return np.array([np.any(lumps > _LUMP), np.any(lumps > _LUMP * cdfs[:, -1])])


def estimates_of(values: Floats, is_rough: np.ndarray) -> Estimates:
    """Return the ends of `values` (levels, scenarios, ..., goals), whose levels are finest first."""
    limits = [extrapolate(values[..., x.row], x is Goal.FAILURE, is_rough[..., x.row]) for x in Goal]
    best, errors = (np.stack(column, axis=-1) for column in zip(*limits, strict=True))
    ends = np.stack([best.min(axis=0), best.max(axis=0)], axis=-1).clip(min=0)
    return Estimates(ends, errors.max(axis=0), np.broadcast_to(is_rough, errors.shape[1:]))


class Prefixes:
    """For sequences of `units`, each of which may occur many times. `layout` has the finest steps."""

    def __init__(self, units: Sequence[Spare], layout: MovedLayout, tau: float) -> None:
        self._required, points = layout.required, scenarios(units, tau)
        self.is_exact = layout.needs_no_steps(units)
        steps = [1] if self.is_exact else [layout.steps >> level for level in range(LEVELS)]
        self._is_rough = np.array([rough_goals(unit, tau, layout.steps) for unit in units])
        self._is_rough[:, Goal.COST.row] &= not rule.is_free(units)
        self._is_rough[:, Goal.FAILURE.row] &= not layout.has_exact_failure
        self._tables = [
            _Scenario(one, units, point, tau) for one in map(layout.on, steps) for point in points
        ]
        self._shape = len(steps), len(points)
        self.size = sum(one.layout.size for one in self._tables)
        """The values that a prefix holds."""
        self.work = sum(one.layout.work for one in self._tables) + _ELEMENTWISE * self.size
        """To extend one, in multiplications."""

    def root(self) -> PrefixStates:
        """Return the empty prefix."""
        states = [one.layout.start()[:, None] for one in self._tables]
        return PrefixStates(states, np.zeros((len(states), len(Goal), 1)), 0, np.zeros((1, len(Goal)), bool))

    def children(
        self, batch: PrefixStates, parents: np.ndarray, units: np.ndarray
    ) -> tuple[Estimates, Floats]:
        """Return the results of these `parents` with one of `units` more, and the share of τ unserved."""
        values = np.empty((len(self._tables), len(parents), len(Goal) + 1))
        first = batch.length < self._required
        for one, state, spent, into in zip(self._tables, batch.states, batch.spent, values, strict=True):
            gains = one.closing[first]
            into[:] = (state.T @ gains.reshape(len(gains), -1)).reshape(-1, *gains.shape[1:])[parents, units]
            into += (spent.T @ [[1, 0, 0], [0, 1, 1]])[parents] + one.idle[first][units]
        by_level = values.reshape(*self._shape, *values.shape[1:])
        rough = batch.is_rough[parents] | self._is_rough[units]
        return estimates_of(by_level[..., :-1], rough), by_level[0, ..., -1].mean(axis=0)

    def extend(self, batch: PrefixStates, parents: np.ndarray, units: np.ndarray) -> PrefixStates:
        """Return these `parents` of the `batch`, each with one of `units` more."""
        first, states, spent = batch.length < self._required, [], batch.spent[..., parents]
        columns = {unit: np.flatnonzero(units == unit) for unit in np.unique(units).tolist()}
        places = np.argsort(np.concatenate(list(columns.values())))
        for one, state, own in zip(self._tables, batch.states, spent, strict=True):
            stages, calls = one.stages[first], one.layout.calls(state)
            moved = []
            for unit, chosen in columns.items():
                moved.append(stages.advance(unit, state.take(parents[chosen], axis=1)))
                rewards = np.array([stages.rewards(goal)[unit] for goal in Goal])
                own[:, chosen] += rewards @ calls[:, parents[chosen]] + one.idle[first][unit, :-1, None]
            states.append(np.hstack(moved).take(places, axis=1))  # quicker than writing scattered columns
        return PrefixStates(states, spent, batch.length + 1, batch.is_rough[parents] | self._is_rough[units])

    def of(self, sequences: np.ndarray) -> Estimates:
        """Return the results of `sequences`, which are rows of equal length."""
        batch, parents = self.root(), np.zeros(len(sequences), np.intp)
        kinds = int(sequences.max()) + 1
        for column in sequences.T[:-1]:
            codes, parents = np.unique(parents * kinds + column, return_inverse=True)
            batch = self.extend(batch, *np.divmod(codes, kinds))
        return self.children(batch, parents, sequences[:, -1])[0]


class _Scenario:
    """One scenario on one lattice. Lists hold the tables for a spare, and then for one of the first k."""

    def __init__(self, layout: MovedLayout, units: Sequence[Spare], points: Points, tau: float) -> None:
        self.layout, kinds = layout, [unit.family for unit in units]
        self.stages = [MovedStages(layout, kinds, points, first, tau) for first in (False, True)]
        self.idle = [np.outer(stages.idle(Goal.COST), [1, 0, 0]) for stages in self.stages]
        nodes = np.linspace(0, 1, layout.steps + 1)
        afterward = [(Goal.COST, 0 * nodes), (Goal.FAILURE, 0 * nodes + 1), (Goal.FAILURE, 1 - nodes)]
        self.closing = [
            np.transpose(
                [
                    [
                        stages.pull(row, layout.paid(left)) + layout.paid(stages.rewards(goal)[row])
                        for goal, left in afterward
                    ]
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
