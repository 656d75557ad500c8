"""Branch and bound over prefixes: the best-ranked design that no probe refutes."""

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.designs.problem import DesignProblem
from jaxstandby.designs.stagewise.paths import Mask, Paths
from jaxstandby.model.family import Floats
from jaxstandby.paper.state_graph import Codes
from jaxstandby.runtime.progress import Deadline

TIE = 1e-9
"""Keys that differ by a smaller share are equal. A design then beats its own extensions."""
_BLOCK = 4096


class _OpenPrefixes(NamedTuple):
    """Columns 0 and 1 of `states` and `totals` are the two passes, and the rest are the probes."""

    groups: NDArray[np.int16]
    states: Codes
    totals: Floats
    bounds: Floats
    """No design that starts so has a smaller key."""

    def take(self, which: Any) -> "_OpenPrefixes":
        return _OpenPrefixes(*(part[which] for part in self))


class Branching:
    """One search among the sets of `may_end`. Sequences of groups in `barred` are passed over."""

    def __init__(
        self,
        problem: DesignProblem,
        tables: Sequence[Paths],
        cap: float,
        may_end: Mask,
        barred: Container[tuple[int, ...]],
    ) -> None:
        self._problem, self._tables, self._cap = problem, tables, cap
        self._may_end, self._barred = may_end, barred
        self._to_come = [paths.to_come(may_end) for paths in tables]
        self._to_beat = np.inf
        self.best: tuple[int, ...] | None = None
        self.work = sum(paths.stage.size for paths in tables) // 8

    def run(self, effort: float, deadline: Deadline) -> bool:
        """Return whether the search finished within `effort`. If not, `best` is the best that it saw."""
        zeros = np.zeros((1, len(self._tables)))
        stack = [_OpenPrefixes(np.zeros((1, 0), np.int16), zeros.astype(np.int32), zeros, np.zeros(1))]
        while stack and self.work <= effort:
            deadline.check()
            prefixes = stack.pop()
            longer = self._extend(prefixes.take(prefixes.bounds < self._to_beat))
            self._consider(longer)
            stack += [longer.take(slice(i, i + _BLOCK)) for i in range(0, len(longer.bounds), _BLOCK)][::-1]
        return not stack

    def _extend(self, prefixes: _OpenPrefixes) -> _OpenPrefixes:
        """The prefixes, one stage longer, that are still open; the most promising come first."""
        parent, group = np.nonzero(self._tables[0].following[prefixes.states[:, 0]])
        edges = list(zip(self._tables, prefixes.states[parent].T, strict=True))
        states = np.column_stack([paths.following[state, group] for paths, state in edges])
        stages = np.column_stack([paths.stage[state, group] for paths, state in edges])
        totals = prefixes.totals[parent] + stages
        self.work += totals.size
        keep, bounds = self._ranked(totals + _at(self._to_come, states))
        groups = np.column_stack([prefixes.groups[parent[keep]], group[keep].astype(np.int16)])
        return _OpenPrefixes(groups, states[keep], totals[keep], bounds)

    def _consider(self, prefixes: _OpenPrefixes) -> None:
        """Take the prefixes as designs in their own right."""
        designs = prefixes.take(self._may_end[self._tables[0].sets[prefixes.states[:, 0]]])
        values = designs.totals + _at([paths.end for paths in self._tables], designs.states)
        for index, key in zip(*self._ranked(values), strict=True):
            if (sequence := tuple(designs.groups[index].tolist())) not in self._barred:
                self.best, self._to_beat = sequence, key * (1 - TIE)
                return

    def _ranked(self, values: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The rows that are within the cap and beat the best so far, best first, and their keys."""
        rows = np.flatnonzero(np.isfinite(values[:, 0]) & np.all(values[:, 2:] <= self._cap, axis=1))
        keys = self._problem.key(values[rows, 0], values[rows, 1])
        ranks = np.argsort(keys, kind="stable")[: np.count_nonzero(keys < self._to_beat)]
        return rows[ranks], keys[ranks]


def _at(tables: Sequence[Floats], states: Codes) -> Floats:
    return np.column_stack([table[state] for table, state in zip(tables, states.T, strict=True)])
