"""Narrows a guaranteed end by splitting the box (docs/guarantee.md, step 5)."""

import heapq
import itertools
import math

import numpy as np

from jaxstandby.bounds.backward import Recursion
from jaxstandby.model.lifetime import Lifetime
from jaxstandby.model.progress import Deadline


class Tree:
    """Branch and bound for one end: the worst of the leaves' bounds holds for the whole box."""

    def __init__(self, recursion: Recursion, boxes: list[Lifetime], floor: float, deadline: Deadline) -> None:
        self._recursion, self._sign, self._floor = recursion, recursion.end.sign, floor
        self._count = itertools.count()
        self._leaves = [self._leaf(boxes, -math.inf, deadline)]

    @property
    def work(self) -> int:
        return self._recursion.work

    @property
    def bound(self) -> float:
        return -self._sign * self._leaves[0][0] + 0.0

    @property
    def excess(self) -> float:
        """What splitting could gain at most: the rest is the witness's own value and its rounding."""
        return self._sign * (self.bound - self._floor)

    @property
    def can_gain(self) -> bool:
        return self._leaves[0][3] is not None and self.excess > 1e-9 * abs(self.bound)

    def split(self, deadline: Deadline) -> None:
        """Halve the most doubtful interval of the worst leaf. If time runs out, nothing changes."""
        parent, _, boxes, place = self._leaves[0]
        assert place is not None
        j, axis = place
        box, middle = boxes[j], _middle(boxes[j], axis)
        halves = box.narrowed(axis, box.lo[axis], middle), box.narrowed(axis, middle, box.hi[axis])
        first, second = [self._leaf([*boxes[:j], half, *boxes[j + 1 :]], parent, deadline) for half in halves]
        heapq.heapreplace(self._leaves, first)
        heapq.heappush(self._leaves, second)

    def _leaf(
        self, boxes: list[Lifetime], parent: float, deadline: Deadline
    ) -> tuple[float, int, list[Lifetime], tuple[int, int] | None]:
        """The heap key, a tie-breaker, the boxes, and which (component, parameter) to split next."""
        curve, doubts = self._recursion.run(boxes, deadline)
        doubts = [np.where(np.less(box.lo, box.hi), d, 0) for box, d in zip(boxes, doubts, strict=True)]
        j = int(np.argmax([doubt.max() for doubt in doubts]))
        place = (j, int(doubts[j].argmax())) if doubts[j].max() > 1e-9 * curve[-1] else None
        return max(parent, -self._sign * float(curve[-1])), next(self._count), boxes, place


def _middle(box: Lifetime, axis: int) -> float:
    return float(box.at(np.full(len(box.lo), 0.5))[axis])
