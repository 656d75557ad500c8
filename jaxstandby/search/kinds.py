"""Interchangeable components form one *kind*, and a search need not tell its copies apart."""

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxstandby.bounds import lattice
from jaxstandby.model.mission import Mission, Orders


class Kinds:
    """A mission's components, grouped. `labels` can tell apart components that cost the same."""

    def __init__(self, mission: Mission, labels: Sequence[Hashable] | None = None) -> None:
        groups: dict[Hashable, list[int]] = {}
        traits = zip(mission.lifetimes, mission.startup_costs, mission.running_costs, strict=True)
        for row, trait in enumerate(traits):
            groups.setdefault((trait, labels[row] if labels else None), []).append(row)
        self.rows = list(groups.values())
        self.counts = [len(rows) for rows in self.rows]
        self.corners = [len(lattice.candidates(mission.lifetimes[rows[0]], +1)) for rows in self.rows]
        self.radices = [math.comb(n + c, c) for n, c in zip(self.counts, self.corners, strict=True)]
        self.strides = [math.prod(self.radices[:kind]) for kind in range(len(self.rows))]
        self.states = math.prod(self.radices)
        """How many states a pass can have at most."""

    def __len__(self) -> int:
        return len(self.rows)

    def uses(self, kind: int) -> list[tuple[int, ...]]:
        """For each value of the kind's digit, how many copies were used at each corner."""
        count, corners = self.counts[kind], self.corners[kind]
        bars = itertools.combinations(range(count + corners), corners)
        return [tuple(b - a - 1 for a, b in itertools.pairwise((-1, *cuts))) for cuts in bars]

    def orders(self, prefixes: NDArray[Any]) -> Orders:
        """Orders that start with these sequences of kinds. Copies and the rest come in file order."""
        count, depth = prefixes.shape
        places = np.tile(depth + np.arange(sum(self.counts)), (count, 1))
        for kind, rows in enumerate(self.rows):
            line, place = np.nonzero(prefixes == kind)
            copy = np.cumsum(prefixes == kind, axis=1)[line, place] - 1
            places[line, np.array(rows)[copy]] = place
        return np.argsort(places, axis=1).astype(np.int32)
