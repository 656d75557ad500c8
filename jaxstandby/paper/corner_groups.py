"""The states of the stagewise rule: how many copies of each group were used at each corner."""

import itertools
import math
from collections.abc import Hashable, Sequence

from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission
from jaxstandby.paper import ugf


class CornerGroups(Groups):
    def __init__(self, mission: Mission, labels: Sequence[Hashable] | None = None) -> None:
        super().__init__(mission, labels)
        self.corners = [len(ugf.candidates(mission.lifetimes[rows[0]], +1)) for rows in self.rows]
        self.radices = [math.comb(n + c, c) for n, c in zip(self.counts, self.corners, strict=True)]
        self.strides = [math.prod(self.radices[:group]) for group in range(len(self.rows))]
        self.states = math.prod(self.radices)
        """How many states a pass can have at most."""

    def uses(self, group: int) -> list[tuple[int, ...]]:
        """For each value of the group's digit, how many copies were used at each corner."""
        count, corners = self.counts[group], self.corners[group]
        bars = itertools.combinations(range(count + corners), corners)
        return [tuple(b - a - 1 for a, b in itertools.pairwise((-1, *cuts))) for cuts in bars]
