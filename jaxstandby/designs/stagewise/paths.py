"""Cost and unreliability as sums along paths. A design's prefix is a design, so a path may end anywhere."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.designs.problem import DesignProblem
from jaxstandby.model.family import Floats
from jaxstandby.paper.state_graph import Codes

Mask = NDArray[np.bool_]


class Paths(NamedTuple):
    """State 0 is the start. A design's value is the sum of its stages and of its last state's `end`."""

    stage: Floats
    """(states, groups); infinite where the group is used up."""
    end: Floats
    following: Codes
    """(states, groups); 0 where the group is used up."""
    levels: Sequence[Any]
    """The states with 0, 1, 2, … components."""
    sets: Codes
    """Each state's code in `Selections`."""

    def to_come(self, may_end: Mask) -> Floats:
        """Return for each state the least that can still be added, up to a set where a path `may_end`."""
        least = np.where(may_end[self.sets], self.end, np.inf)
        for level in self.levels[-2::-1]:
            onward = (self.stage[level] + least[self.following[level]]).min(axis=1)
            least[level] = np.minimum(least[level], onward)
        return least

    def least(self) -> Floats:
        """Return for each state the least value of a design that ends there."""
        least = np.full(len(self.end), np.inf)
        least[0] = 0
        for level in self.levels[:-1]:
            onward = least[level, None] + self.stage[level]
            np.minimum.at(least, self.following[level].ravel(), onward.ravel())
        return least + self.end

    def value(self, sequence: Iterable[int]) -> float:
        """Return the value of the design that takes the groups of `sequence` in turn."""
        state, total = 0, 0.0
        for group in sequence:
            state, total = self.following[state, group], total + self.stage[state, group]
        return float(total + self.end[state])


class Selections:
    """Every selection from the catalogue. Its code has a digit for each group: the copies used."""

    def __init__(self, problem: DesignProblem) -> None:
        groups = problem.groups
        radices = [count + 1 for count in groups.counts]
        self.strides = np.array([math.prod(radices[:group]) for group in range(len(groups))], np.int32)
        self.codes = np.arange(math.prod(radices), dtype=np.int32)
        self.copies = self.codes[:, None] // self.strides % np.array(radices, np.int32)
        self.sizes = self.copies.sum(axis=1)
        self.following = np.where(self.copies < groups.counts, self.codes[:, None] + self.strides, 0)
        self.levels = [np.flatnonzero(self.sizes == size) for size in range(sum(groups.counts) + 1)]
        usage = problem.usage[groups.firsts]
        self.allowed: Mask = problem.fits(self.copies @ usage) & (self.sizes > 0)
