"""One subsystem at one parameter point, on one lattice that keeps mean lives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare, service_of
from jaxstandby.model.family import Floats
from jaxstandby.solvers.accuracy import Level
from jaxstandby.stages import lattice, renewal
from jaxstandby.stages.layout_stages import GroupStages
from jaxstandby.stages.layouts import Layout, masses
from jaxstandby.stages.rule import Goal

_BATCH_NODES = 1 << 16


class Walk(NamedTuple):
    calls: Floats
    """(units + 1, nodes): when each unit is called, and then the lack of one."""
    rewards: Floats
    """(goals, units, nodes)."""
    idle: Floats
    """(goals, units)."""
    straddling: Floats
    """(units,)."""

    @property
    def by_size(self) -> Floats:
        """(goals, units): the results with the first unit alone, with the first two, and so on."""
        values = np.cumsum(np.vecdot(self.rewards, self.calls[:-1]) + self.idle, axis=1)
        return values + np.outer([goal.value for goal in Goal], self.calls[1:].sum(axis=1))

    @property
    def level(self) -> Level:
        at_tau = np.column_stack([self.rewards[:, 1:, -1], [goal.value for goal in Goal]])
        return Level(self.by_size[:, -1], self.straddling * at_tau)

    @property
    def failing(self) -> Floats:
        """When the subsystem fails, as masses at the nodes."""
        return np.sum(self.rewards[1] * self.calls[:-1], axis=0) + self.calls[-1]


def walk(layout: Layout, units: Sequence[Spare], required: int, tau: float) -> Walk:
    state, size, parts = layout.start(), max(1, _BATCH_NODES // layout.steps), []
    for first in range(0, len(units), size):
        batch = units[first : first + size]
        opens = first + np.arange(len(batch)) < required
        stages = GroupStages(layout, [unit.family for unit in batch], [unit.lo for unit in batch], opens, tau)
        calls = np.empty((len(batch), layout.steps + 1))
        for row in range(len(batch)):
            calls[row], state = layout.calls(state), stages.advance(row, state)
        rewards, idle = ([table(goal) for goal in Goal] for table in (stages.rewards, stages.idle))
        parts.append((calls, rewards, idle, stages.straddling(calls)))
    all_calls, all_rewards, all_idle, straddling = zip(*parts, strict=True)
    return Walk(
        np.vstack([*all_calls, layout.calls(state)]),
        np.concatenate(all_rewards, axis=1),
        np.concatenate(all_idle, axis=1),
        np.concatenate(straddling),
    )


def walk_copies(unit: Spare, count: int, required: int, tau: float, steps: int) -> Walk:
    """For `count` copies of a cold unit."""
    stages = lattice.tabulate([unit.family] * 2, [unit.lo] * 2, np.array([True, False]), tau, steps)
    service, alive = service_of(unit.lo), lattice.at_start(steps)
    by_position = np.zeros((count - required + 1, steps + 1))
    for calls in range(len(by_position)):
        alive = stages.advance(0, alive)  # as a first unit, since switches are counted afterward
        by_position[calls] = lattice.by_node(alive, (1 - service.start_probability) ** (calls + 1))
    history = masses(renewal.called(by_position, required, service.switch_probability).T).T
    rows = (np.arange(count) >= required).astype(int)
    straddling = stages.straddling(history[:-1], 1) * rows
    rewards, idle = (
        np.array([table(goal)[rows] for goal in Goal]) for table in (stages.rewards, stages.idle)
    )
    return Walk(history, rewards, idle, straddling)
