"""The distribution of the summed lifetimes of every selection at once.

A selection's code has a mixed-radix digit for each group. Only the selections within each half of the
digits are convolved, and one matrix product joins the halves. No term is negative, so small chances
keep their digits.
"""

import math
from collections.abc import Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission
from jaxstandby.paper import scope, ugf
from jaxstandby.paper.state_graph import Codes, CornerGroups
from jaxstandby.runtime.progress import Deadline

Growth = Sequence[tuple[int, Floats]]
"""For each value of a group's digit from 1: a smaller value, and the pmf of the copy that it lacks.
A pmf's last entry is all the mass beyond the lattice."""


def halves(radices: Sequence[int]) -> tuple[int, int]:
    """Return where to cut digits with these `radices`, and how many selections must then be convolved."""
    sizes = [math.prod(radices[:cut]) + math.prod(radices[cut:]) for cut in range(len(radices))]
    return sizes.index(min(sizes)), min(sizes)


class SummedLives:
    """Each method gives one number for each code. Times are in steps."""

    def __init__(self, growths: Sequence[Growth], deadline: Deadline) -> None:
        cut, _ = halves([len(growth) + 1 for growth in growths])
        size = len(growths[0][0][1])
        self._low, self._high = (_all_sums(part, size, deadline) for part in (growths[:cut], growths[cut:]))

    def at_most(self, node: int) -> Floats:
        """Return P(sum ≤ `node`)."""
        return self._joined(self._high.cumsum(axis=1), node)

    def left(self, node: int) -> Floats:
        """Return E (`node` − sum)⁺."""
        return self._joined(self._high.cumsum(axis=1).cumsum(axis=1), node - 1)

    def beyond(self) -> Floats:
        """Return the chance that the sum is beyond the lattice."""
        return (self._high[:, ::-1].cumsum(axis=1) @ self._low.T).ravel()

    def _joined(self, by_room: Floats, node: int) -> Floats:
        return (by_room[:, node::-1].copy() @ self._low[:, : node + 1].T).ravel()


def _all_sums(growths: Sequence[Growth], size: int, deadline: Deadline) -> Floats:
    sums = np.eye(1, size)
    for growth in growths:
        blocks = [sums]
        for smaller, pmf in growth:
            deadline.check()
            direct = size <= ugf.DIRECT_STEPS + 1
            within = [ugf.convolve(row[:-1], pmf[:-1], direct=direct) for row in blocks[smaller]]
            blocks.append(np.column_stack([within, blocks[smaller] @ pmf[::-1].cumsum()]))
        sums = np.concatenate(blocks)
    return sums


def stage_costs(mission: Mission, groups: CornerGroups, sizes: Codes, ended: Floats, work: Floats) -> Floats:
    """Return (states, groups), for states of these `sizes` and chances to have `ended`, with this `work`."""
    rows, prices = groups.firsts, mission.nominal
    costs = prices.startup_cost[rows] * ended[:, None] + prices.running_cost[rows] * np.maximum(work, 0)
    return costs * scope.switch_probability(mission) ** sizes[:, None]


def failures(mission: Mission, sizes: Codes, ended: Floats, following: Codes) -> tuple[Floats, Floats]:
    """Return what each stage and each ending adds to the unreliability: a switch fails, or none is left."""
    p = scope.switch_probability(mission)
    stranded = np.where(sizes > 0, p ** np.maximum(sizes - 1, 0) * ended, 0)
    return np.where(following > 0, (1 - p) * stranded[:, None], np.inf), stranded
