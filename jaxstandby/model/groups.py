"""Identical components, which no search needs to tell apart."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model.mission import Mission, Orders


class Groups:
    """A mission's components, grouped by their whole boxes. `labels` can tell apart more."""

    def __init__(self, mission: Mission, labels: Sequence[Hashable] | None = None) -> None:
        alike: dict[Hashable, list[int]] = {}
        for row, spare in enumerate(mission.spares):
            alike.setdefault((spare, labels[row] if labels else None), []).append(row)
        self.rows = list(alike.values())
        self.firsts = [rows[0] for rows in self.rows]
        """A row that stands for each group."""
        self.counts = [len(rows) for rows in self.rows]
        self.of_row = np.empty(len(mission), np.int16)
        for group, rows in enumerate(self.rows):
            self.of_row[rows] = group

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def distinct_orders(self) -> int:
        return math.factorial(sum(self.counts)) // math.prod(map(math.factorial, self.counts))

    def sequences(self, length: int) -> int:
        """Return how many distinct sequences of groups have this `length`."""
        ways = [1] + [0] * length
        for count in self.counts:
            ways = [
                sum(math.comb(n, used) * ways[n - used] for used in range(min(count, n) + 1))
                for n in range(length + 1)
            ]
        return ways[length]

    def all_orders(self, together: int = 1) -> Orders:
        """Return each distinct order, sorted. The first units start `together`, in one sequence only."""
        sequences, left = np.zeros((1, 0), np.int16), np.array([self.counts], np.int16)
        for place in range(sum(self.counts) if len(self) > 1 else 0):
            parent, group = np.nonzero(left)
            if 0 < place < together:
                parent, group = (x[group >= sequences[parent, -1]] for x in (parent, group))
            sequences, left = np.column_stack([sequences[parent], group.astype(np.int16)]), left[parent]
            left[np.arange(len(left)), group] -= 1
        return self.orders(sequences)

    def count_orders(self, together: int) -> int:
        """Return how many orders `all_orders` gives, if so many units start `together`."""
        ways = {(0, 0): 1}  # by the units so far among the first, and among the later ones
        for count in self.counts:
            ways, before = {}, ways
            for (first, later), number in before.items():
                for opening in range(min(count, together - first) + 1):
                    key = first + opening, later + count - opening
                    ways[key] = ways.get(key, 0) + number * math.comb(key[1], later)
        return ways[together, sum(self.counts) - together]

    def orders(self, prefixes: NDArray[Any]) -> Orders:
        """Return orders that start with these `prefixes` of groups. Copies and the rest are in file order."""
        count, depth = prefixes.shape
        places = np.tile(depth + np.arange(sum(self.counts)), (count, 1))
        for group, rows in enumerate(self.rows):
            line, place = np.nonzero(prefixes == group)
            copy = np.cumsum(prefixes == group, axis=1)[line, place] - 1
            places[line, np.array(rows)[copy]] = place
        return np.argsort(places, axis=1).astype(np.int32)

    def in_file_order(self, orders: Orders) -> Orders:
        """Return these `orders` with the copies of each group taken in file order."""
        return self.orders(self.of_row[orders])
