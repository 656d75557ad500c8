"""The stages of `lattice` on any layout, and with the rewards of an objective for the passes."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Point, Spare, life_of, service_of
from jaxstandby.model.family import Family, Floats
from jaxstandby.stages import lattice
from jaxstandby.stages.layouts import Layout, MovedLayout, Survivors
from jaxstandby.stages.passes import Objective
from jaxstandby.stages.rule import Goal


class MovedStages:
    """The methods of `lattice.ChainStages`, for several running units. It has the arguments of `tabulate`."""

    entries = products = 0
    """A layout has its own count of work."""

    def __init__(
        self,
        layout: MovedLayout,
        kinds: Sequence[Family],
        points: Sequence[Point] | Floats,
        first: bool | np.ndarray,
        tau: float,
        keep: bool = True,
    ) -> None:
        self.layout, self._units, self._keep = layout, (kinds, points, first, tau), keep
        self._moves: dict[int, Floats] = {}
        spares = [Spare(kind, tuple(point), tuple(point)) for kind, point in zip(kinds, points, strict=True)]
        if isinstance(layout, Survivors):
            times = np.linspace(0, tau, layout.steps + 1)
            for row, spare in enumerate(spares):
                starts = service_of(spare.lo).start_probability
                self._moves[row] = 1 - starts + starts * families.cdf(spare.family, times, life_of(spare.lo))
        only_counts = layout.needs_no_steps(spares)
        self._stages = None if only_counts else lattice.tabulate(kinds, points, first, tau, layout.steps)
        self._count = len(spares)

    def coarser(self) -> "MovedStages":
        return MovedStages(self.layout.on(self.layout.steps // 2), *self._units, self._keep)

    def adds_to(self, goal: Goal) -> bool:
        return bool(self._stages and self._stages.adds_to(goal))

    def rewards(self, goal: Goal) -> Floats:
        return self._stages.rewards(goal) if self._stages else np.zeros((self._count, self.layout.steps + 1))

    def idle(self, goal: Goal) -> Floats:
        return self._stages.idle(goal) if self._stages else np.zeros(self._count)

    @property
    def work(self) -> Floats:
        return self._stages.work if self._stages else -np.array([*self._moves.values()])[:, ::-1]

    def advance(self, row: int, state: Floats) -> Floats:
        return self.layout.advance(state, self._move(row))

    def walk(self, state: Floats, count: int, exact: bool) -> tuple[Floats, Floats]:
        calls = np.empty((self._count, self.layout.steps + 1))
        for row in range(self._count):
            calls[row], state = self.layout.calls(state), self.advance(row, state)
        return calls, state

    def pull(self, row: int, later: Floats) -> Floats:
        return self.layout.pull(later, self._move(row))

    def weigh(self, state: Floats, later: Floats) -> Floats:
        return np.array(self.layout.weigh(state, later, map(self._move, range(self._count))))

    def straddling(self, calls: Floats) -> Floats:
        if not self._stages or isinstance(self.layout, Survivors):  # a count at τ hangs on no step
            return np.zeros(len(calls))
        return self._stages.straddling(calls)

    def _move(self, row: int) -> Floats:
        if row in self._moves:
            return self._moves[row]
        assert self._stages
        move = np.pad(self._stages.matrix(row), (0, 1))
        move[:-1, -1] = np.maximum(1 - self.rewards(Goal.FAILURE)[row] - move[:-1].sum(axis=1), 0)
        if self._keep:
            self._moves[row] = move
        return move


Stages = lattice.ChainStages | MovedStages


def tabulate(
    layout: Layout,
    kinds: Sequence[Family],
    points: Sequence[Point] | Floats,
    first: bool | np.ndarray,
    tau: float,
    keep: bool = True,
) -> Stages:
    """Return a row of stages on `layout` for each family of `kinds` at its point, for a mission of `tau`.

    `first` says which rows are among the k units that open the mission. With `keep`, moves are stored.
    """
    if isinstance(layout, MovedLayout):
        return MovedStages(layout, kinds, points, first, tau, keep)
    return lattice.tabulate(kinds, points, first, tau, layout.steps)


class LatticeStages:
    """`passes.UnitStages` for an `objective`, where each unit has its rows in `by_unit`."""

    def __init__(self, layout: Layout, by_unit: Sequence[Stages], objective: Objective) -> None:
        self._layout, self._by_unit, (self._goal, self._weights) = layout, by_unit, objective
        self.start = layout.start()
        self.end = layout.paid(np.full(layout.steps + 1, self._goal.value) * self._weights)
        self._idle_weight = np.ravel(self._weights)[0]

    def advance(self, unit: int, row: int, state: Floats) -> Floats:
        return self._by_unit[unit].advance(row, state)

    def pull(self, unit: int, row: int, later: Floats) -> Floats:
        stages = self._by_unit[unit]
        return stages.pull(row, later) + self._layout.paid(stages.rewards(self._goal)[row] * self._weights)

    def idle(self, units: Sequence[int], rows: Sequence[int]) -> float:
        pairs = zip(units, rows, strict=True)
        return self._idle_weight * sum(self._by_unit[unit].idle(self._goal)[row] for unit, row in pairs)

    def prices(self, unit: int, state: Floats, later: Floats) -> Floats:
        stages, calls = self._by_unit[unit], self._layout.calls(state) * self._weights
        own = stages.rewards(self._goal) @ calls + self._idle_weight * stages.idle(self._goal)
        return stages.weigh(state, later) + own
