"""One subsystem at one parameter point, on lattices that keep mean lives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.stages.layout_stages import Stages, tabulate
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal

_BATCH_NODES = 1 << 16
_UNMET = np.array([goal.value for goal in Goal])
"""What a call that finds no unit adds to each goal."""


@dataclass
class Walk:
    """What a forward pass over one lattice has met so far."""

    totals: Floats
    """(goals,)."""
    failing: Floats
    """(nodes,): when the subsystem fails, as masses."""
    undecided: Floats
    """(units,): the chance that one step decides whether the unit ends by τ."""
    at_tau: Floats
    """(goals, units + 1): what calling each unit at τ adds, and then the lack of one."""
    entries: int = 0
    products: int = 0
    """These two count the work, as in `lattice.ChainStages`."""

    @classmethod
    def empty(cls, units: int, steps: int) -> "Walk":
        return cls(
            np.zeros(len(Goal)), np.zeros(steps + 1), np.zeros(units), np.zeros((len(Goal), units + 1))
        )

    @property
    def straddling(self) -> Floats:
        """(goals, units): the part of each goal that hangs on one step."""
        return self.undecided * self.at_tau[:, 1:]

    def add(self, stages: Stages, calls: Floats, places: slice) -> None:
        """Count the units at these `places`, which are the rows of `stages`, and have these `calls`."""
        for goal in filter(stages.adds_to, Goal):
            rewards = stages.rewards(goal)
            self.totals[goal.row] += np.vdot(calls, rewards) + stages.idle(goal).sum()
            self.at_tau[goal.row, places] = rewards[:, -1]
            if goal is Goal.FAILURE:
                self.failing += np.sum(calls * rewards, axis=0)

    def close(self, unmet: Floats) -> None:
        """Count the calls that find no unit left, which are these masses at the nodes."""
        self.totals += _UNMET * unmet.sum()
        self.failing += unmet
        self.at_tau[:, -1] = _UNMET


def walk(
    layout: Layout,
    units: Sequence[Spare],
    tau: float,
    levels: int = 1,
    exact: bool = True,
    calls_in_time: int | None = None,
) -> list[Walk]:
    """Return the walks over `layout`, over half as many steps, and so on for so many `levels`.

    Args:
        units: Each at a point, in their order.
        exact: Use no FFT, so that tiny chances keep their digits.
        calls_in_time: How many calls can come by `tau`. A lattice would smear failure-free times.
    """
    layouts = [layout, *(layout.on(layout.steps >> level) for level in range(1, levels))]
    walks, states = [Walk.empty(len(units), one.steps) for one in layouts], [one.start() for one in layouts]
    ending, size = (calls_in_time or len(units) + 1) - 1, max(1, _BATCH_NODES // layout.steps)
    for first in range(0, len(units), size):
        batch = units[first : first + size]
        places, opens = slice(first, first + len(batch)), first + np.arange(len(batch)) < layout.required
        stages = tabulate(layout, [x.family for x in batch], [x.lo for x in batch], opens, tau, keep=False)
        walks[0].entries += stages.entries
        walks[0].products += stages.products
        for level, one in enumerate(walks):
            stages = stages.coarser() if level else stages
            calls, states[level] = stages.walk(states[level], ending - first, exact)
            one.add(stages, calls, places)
            if level < 2:  # an estimate of the error reads no others
                one.undecided[places] = stages.straddling(calls)
    for one, own, state in zip(walks, layouts, states, strict=True):
        one.close(own.calls(state))
        one.undecided[ending:] = 0
    return walks
