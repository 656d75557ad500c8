"""Cost and unreliability on a coarse lattice at one parameter point, to steer the local search.

Both are linear in any one component's stage. So a forward and a backward pass over a design price the
insertion of every group at every place.
"""

import numpy as np

from jaxstandby.designs.problem import DesignProblem
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.stages import lattice
from jaxstandby.stages.layout_stages import LatticeStages
from jaxstandby.stages.layouts import CallTime
from jaxstandby.stages.passes import Objective, backward, forward
from jaxstandby.stages.rule import Goal

GroupOrder = tuple[int, ...]
"""A design as groups, in their activation order."""

_FIRST, _LATER = range(2)
"""The two units of the passes. Each has a row for every group."""
_CALL, _ENTRY = 60_000, 50
"""Cost model: beyond its arithmetic, one call takes as long as so many products, and so does one entry."""
_NEGLIGIBLE = 1e-140


class _FlushedStages(LatticeStages):
    """Drops negligible numbers, whose products are subnormal and very slow. It leaves out `idle`."""

    def advance(self, unit: int, row: int, state: Floats) -> Floats:
        return _flushed(super().advance(unit, row, state))

    def pull(self, unit: int, row: int, later: Floats) -> Floats:
        return _flushed(super().pull(unit, row, later))

    def idle(self, units: object, rows: object) -> float:
        return 0.0


class Surrogate:
    """The catalogue of `problem` at `points`, on so many `steps`. Results have a last axis of goals."""

    def __init__(self, problem: DesignProblem, points: Points, steps: int) -> None:
        rows, mission = problem.groups.firsts, problem.mission
        kinds, chosen = [mission.spares[row].family for row in rows], [points[row] for row in rows]
        first, later = (lattice.tabulate(kinds, chosen, opens, mission.tau, steps) for opens in (True, False))
        self._stages = [_FlushedStages(CallTime(1, steps), [first, later], Objective(goal)) for goal in Goal]
        self._rewards = np.array([[own.rewards(goal) for goal in Goal] for own in (first, later)])
        self._idle = np.column_stack([later.idle(goal) for goal in Goal])
        self.lives: Floats = first.work[:, 0]
        stage_work = _CALL + (later.products + _ENTRY * later.entries) // len(rows)
        self.place_work = 5 * stage_work + 4 * len(rows) * (steps + 200)
        """The products that `insertions` takes for each place."""

    def prefixes(self, design: GroupOrder) -> Floats:
        """Return the results of `design`, cut after 0, 1, 2, … components."""
        return self._forward(design)[2]

    def insertions(self, design: GroupOrder) -> tuple[Floats, Floats]:
        """Return the result of `design`, and its results with each group put in: (places, groups, goals)."""
        states, spent, own = self._forward(design)
        longer = np.empty((len(states), *self._idle.shape))
        for goal, stages in zip(Goal, self._stages, strict=True):
            _, to_come = backward(stages, [_LATER] * len(states), (0, *design))  # any group holds place 0
            for place, (state, later) in enumerate(zip(states, to_come, strict=True)):
                longer[place, :, goal.row] = stages.prices(_LATER if place else _FIRST, state, later)
        waiting = np.zeros_like(spent)
        waiting[:-1] = self._idle[list(design[::-1])].cumsum(axis=0)[::-1]
        return own[-1], longer + (spent + waiting)[:, None]

    def _forward(self, design: GroupOrder) -> tuple[Floats, Floats, Floats]:
        """For each place and the one after the last: its state, what those before add, and their result."""
        units, groups = np.minimum(np.arange(len(design) + 1), _LATER), list(design)
        states = forward(self._stages[0], units, (*design, 0))
        added = np.vecdot(self._rewards[units[:-1], :, groups], states[:-1, None])
        added[1:] += self._idle[groups[1:]]
        spent = np.vstack([np.zeros(len(Goal)), added.cumsum(axis=0)])
        return states, spent, spent + np.outer(states.sum(axis=1), [goal.value for goal in Goal])


def _flushed(values: Floats) -> Floats:
    values[np.abs(values) < _NEGLIGIBLE] = 0
    return values
