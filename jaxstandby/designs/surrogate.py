"""Cost and unreliability on a coarse lattice at one parameter point, to steer the heuristic.

Both are linear in any one component's stage. So a forward and a backward pass over a design price the
insertion of every group at every place.
"""

import numpy as np

from jaxstandby.designs.problem import Problem
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Points
from jaxstandby.stages import lattice
from jaxstandby.stages.layout_stages import LatticeStages
from jaxstandby.stages.layouts import CallTime
from jaxstandby.stages.passes import Objective
from jaxstandby.stages.rule import Goal

Sequence = tuple[int, ...]
"""A design as groups, in their activation order."""

_CALL = 60_000
"""What one call costs beyond its arithmetic, in products."""
_ENTRY = 50
"""The same for one entry of a matrix."""
_NEGLIGIBLE = 1e-140
"""Products of smaller numbers are subnormal, and very slow."""


def stages_at(
    problem: Problem, points: Points, steps: int
) -> tuple[lattice.ChainStages, lattice.ChainStages]:
    """A row for each group: as the first of a design, and as a later one."""
    rows, mission = problem.groups.firsts, problem.mission
    kinds, chosen = [mission.spares[row].family for row in rows], [points[row] for row in rows]
    first, later = (lattice.tabulate(kinds, chosen, opens, mission.tau, steps) for opens in (True, False))
    return first, later


class Surrogate:
    """Results have a last axis of (cost, unreliability). `work` counts products."""

    def __init__(self, problem: Problem, points: Points, steps: int) -> None:
        self._first, self._later = stages_at(problem, points, steps)
        self._idle = np.column_stack([self._later.idle(goal) for goal in Goal])
        self._left_over = np.array([goal.value for goal in Goal])
        self._stage_work = _CALL + (self._later.products + _ENTRY * self._later.entries) // len(self._idle)
        self.lives: Floats = self._first.work[:, 0]
        self.work = 0

    def prefixes(self, sequence: Sequence) -> Floats:
        """(places, 2): the design cut after 0, 1, 2, … components."""
        alive, spent = self._forward(sequence)
        return spent + alive.sum(axis=1, keepdims=True) * self._left_over

    def insertions(self, sequence: Sequence) -> tuple[Floats, Floats]:
        """The design's own result, and (places, groups, 2) with one more component."""
        alive, spent = self._forward(sequence)
        longer = np.empty((len(alive), *self._idle.shape))
        for column, goal in enumerate(Goal):
            stages = LatticeStages(
                CallTime(1, self._first.steps), [self._first, self._later], Objective(goal)
            )
            later, idle = stages.end, 0.0
            for place in reversed(range(len(alive))):
                prices = stages.prices(int(place > 0), alive[place], later)
                longer[place, :, column] = spent[place, column] + prices + idle
                if place:
                    later = _flushed(stages.pull(1, sequence[place - 1], later))
                    idle += self._idle[sequence[place - 1], column]
        self.work += len(alive) * (4 * self._stage_work + 4 * len(self._idle) * (alive.shape[1] + 200))
        return spent[-1] + alive[-1].sum() * self._left_over, longer

    def _forward(self, sequence: Sequence) -> tuple[Floats, Floats]:
        """For each place: when its component is called, and what those before it add."""
        alive, spent = np.zeros((len(sequence) + 1, self._first.steps + 1)), np.zeros((len(sequence) + 1, 2))
        alive[0, 0] = 1
        for place, group in enumerate(sequence):
            stages = self._later if place else self._first
            added = [alive[place] @ stages.rewards(goal)[group] for goal in Goal]
            spent[place + 1] = spent[place] + added + self._idle[group] * bool(place)
            alive[place + 1] = _flushed(stages.advance(group, alive[place]))
        self.work += len(sequence) * self._stage_work
        return alive, spent


def _flushed(values: Floats) -> Floats:
    values[np.abs(values) < _NEGLIGIBLE] = 0
    return values
