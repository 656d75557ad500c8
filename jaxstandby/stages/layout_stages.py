"""The stages of `lattice` for k running units: each acts on a layout's state, not on one time of a call."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Point, Spare, life_of, service_of
from jaxstandby.model.family import Family, Floats
from jaxstandby.stages import lattice, rule
from jaxstandby.stages.layouts import Layout, Survivors
from jaxstandby.stages.rule import Goal


class GroupStages:
    """Rows of stages at these points. `first` says which are among the k that open the mission.

    With `keep`, matrices are kept for further use.
    """

    def __init__(
        self,
        layout: Layout,
        kinds: Sequence[Family],
        points: Sequence[Point] | Floats,
        first: bool | np.ndarray,
        tau: float,
        keep: bool = False,
    ) -> None:
        self.layout, self._keep, self._moves = layout, keep, dict[int, Floats]()
        spares = [Spare(kind, tuple(point), tuple(point)) for kind, point in zip(kinds, points, strict=True)]
        self._rewards = np.zeros((len(Goal), len(kinds), layout.steps + 1))
        self._idle = np.zeros((len(Goal), len(kinds)))
        if is_counted := isinstance(layout, Survivors):
            times = np.linspace(0, tau, layout.steps + 1)
            for row, spare in enumerate(spares):
                starts = service_of(spare.lo).start_probability
                self._moves[row] = 1 - starts + starts * families.cdf(spare.family, times, life_of(spare.lo))
        self._stages = None
        if not (is_counted and rule.is_free(spares)):
            self._stages = lattice.tabulate(kinds, points, first, tau, layout.steps)
            self._rewards[:] = [self._stages.rewards(goal) for goal in Goal]
            self._idle[:] = [self._stages.idle(goal) for goal in Goal]

    def rewards(self, goal: Goal) -> Floats:
        """(rows, nodes): what a call at each node adds. `idle` has the rest."""
        return self._rewards[list(Goal).index(goal)]

    def charge_failures(self, losses: Floats) -> None:
        """As in `lattice`."""
        self.rewards(Goal.COST)[:] = self.rewards(Goal.FAILURE) * losses

    def idle(self, goal: Goal) -> Floats:
        return self._idle[list(Goal).index(goal)]

    @property
    def work(self) -> Floats:
        """(rows, nodes): more for a longer life."""
        return self._stages.work if self._stages else -np.array([*self._moves.values()])[:, ::-1]

    def advance(self, row: int, state: Floats) -> Floats:
        return self.layout.advance(state, self.move(row))

    def pull(self, row: int, later: Floats, goal: Goal) -> Floats:
        """What is to come in each state when this spare is next, from the same for the one after it."""
        return self.layout.pull(later, self.move(row)) + self.layout.paid(self.rewards(goal)[row])

    def prices(self, state: Floats, later: Floats, goal: Goal) -> Floats:
        """For every row, `state @ pull(row, later) + idle`."""
        onward = self.layout.weigh(state, later, map(self.move, range(self._idle.shape[1])))
        return self.idle(goal) + self.rewards(goal) @ self.layout.calls(state) + onward

    def straddling(self, calls: Floats) -> Floats:
        """As in `lattice`. A count of survivors at τ hangs on no step."""
        if not self._stages or isinstance(self.layout, Survivors):
            return np.zeros(len(calls))
        return self._stages.straddling(calls)

    def move(self, row: int) -> Floats:
        if row in self._moves:
            return self._moves[row]
        assert self._stages
        move = np.pad(self._stages.matrix(row), (0, 1))
        move[:-1, -1] = np.maximum(1 - self.rewards(Goal.FAILURE)[row] - move[:-1].sum(axis=1), 0)
        if self._keep:
            self._moves[row] = move
        return move
