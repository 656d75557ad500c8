"""All states that one pass of the stagewise rule can reach, and the edges between them."""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission
from jaxstandby.paper import ugf
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline

Codes = NDArray[np.int32]
"""States, each as a mixed-radix number with a digit for each group."""
_SLICE = 1 << 16


class CornerGroups(Groups):
    """Groups of identical components. A state counts the copies of each that were used at each corner."""

    def __init__(self, mission: Mission, labels: Sequence[Hashable] | None = None) -> None:
        super().__init__(mission, labels)
        self.corners = [len(ugf.candidates(mission.lifetimes[rows[0]], +1)) for rows in self.rows]
        self.radices = [math.comb(n + c, c) for n, c in zip(self.counts, self.corners, strict=True)]
        self.strides = [math.prod(self.radices[:group]) for group in range(len(self.rows))]
        self.states = math.prod(self.radices)
        """How many states a pass can have at most."""

    def uses(self, group: int) -> list[tuple[int, ...]]:
        """Return, for each value of this `group`'s digit, how many copies were used at each corner."""
        count, corners = self.counts[group], self.corners[group]
        bars = itertools.combinations(range(count + corners), corners)
        return [tuple(b - a - 1 for a, b in itertools.pairwise((-1, *cuts))) for cuts in bars]


class SearchGraph(NamedTuple):
    """What a search needs of the graphs of one pass, with the missions along each first axis."""

    value: Any
    following: Any
    least: Any
    most: Any


class Graph(NamedTuple):
    """State 0 is the start, and states are numbered level by level."""

    codes: Codes
    value: Floats
    """(states, groups): what the stage adds; infinite where the group is used up."""
    following: Codes
    """(states, groups): the state that it leads to; 0 where the group is used up."""
    levels: list[slice]

    def still_to_come(self) -> tuple[Floats, Floats]:
        """Return, for each state, the least and the most that the remaining stages add in any order."""
        least, most = np.zeros((2, len(self.codes)))
        for level in self.levels[-2::-1]:
            value, following = self.value[level], self.following[level]
            least[level] = (value + least[following]).min(axis=1)
            most[level] = np.where(value < np.inf, value + most[following], -np.inf).max(axis=1)
        return least, most


def explore(
    groups: CornerGroups, stage: Callable[[Codes], tuple[Floats, Codes]], deadline: Deadline
) -> Graph:
    """Return the states of `groups` that are reached, where `stage(codes)` gives values and corners."""
    moves = [code_shifts(groups, group) for group in range(len(groups))]
    number = np.zeros(groups.states, np.int32)
    codes, values, targets, levels = [np.zeros(1, np.int32)], [], [], [slice(0, 1)]
    for depth in range(sum(groups.counts)):
        progress.report("exact search", depth, sum(groups.counts))
        value = np.empty((len(codes[-1]), len(groups)))
        target = np.empty(value.shape, np.int32)
        for first in range(0, len(value), _SLICE):
            deadline.check()
            part = slice(first, first + _SLICE)
            here = codes[-1][part]
            value[part], corners = stage(here)
            for group, move in enumerate(moves):
                shift = move[here // groups.strides[group] % groups.radices[group], corners[:, group]]
                target[part, group] = np.where(shift > 0, here + shift, 0)
        reached = np.zeros(groups.states, bool)
        reached[target] = True
        codes.append(1 + np.flatnonzero(reached[1:]).astype(np.int32))
        levels.append(slice(levels[-1].stop, levels[-1].stop + len(codes[-1])))
        number[codes[-1]] = np.arange(levels[-1].start, levels[-1].stop)
        value[target == 0] = np.inf
        values.append(value)
        targets.append(number[target])
    ends = (len(codes[-1]), len(groups))
    return Graph(
        np.concatenate(codes),
        np.concatenate([*values, np.full(ends, np.inf)]),
        np.concatenate([*targets, np.zeros(ends, np.int32)]),
        levels,
    )


def code_shifts(groups: CornerGroups, group: int) -> Codes:
    """Return (digits, corners): what one more copy of `group` adds to a code, or 0 if none is left."""
    uses = groups.uses(group)
    digit = {use: index for index, use in enumerate(uses)}
    moves = np.zeros((len(uses), groups.corners[group]), np.int32)
    for (index, corner), _ in np.ndenumerate(moves):
        more = tuple(used + 1 if c == corner else used for c, used in enumerate(uses[index]))
        moves[index, corner] = (digit.get(more, index) - index) * groups.strides[group]
    return moves
