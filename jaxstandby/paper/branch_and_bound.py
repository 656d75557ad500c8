"""Exact search for interval systems: every order is either scored or soundly ruled out.

Orders grow from shared prefixes, in blocks. The key only rises with either pass's total, so a prefix
is dropped when
- even the least that each pass can still add leaves it off the hull, or
- another prefix reached the same state in both passes at no more cost in either.
A prefix whose completions all cost the same is finished at once, in file order.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model.family import Floats
from jaxstandby.numerics.hull import Archive
from jaxstandby.numerics.pareto import staircase
from jaxstandby.paper.state_graph import Codes, CornerGroups, SearchGraph, explore
from jaxstandby.paper.states import expand, state_tables
from jaxstandby.paper.transform import ACCURACY, TransformTables
from jaxstandby.runtime import devices
from jaxstandby.runtime.memory import require_memory
from jaxstandby.runtime.progress import Deadline

_BLOCK_EDGES = 1 << 21
_BEAM, _LEAST_BEAM = 64, 4
"""Prefixes that the first pass keeps for each key: in all, and at least for each mission."""


class _OpenPrefixes(NamedTuple):
    """Rows are sorted by their missions, and then by their sequences of groups, which is what breaks ties."""

    missions: NDArray[np.intp]
    groups: NDArray[np.int16]
    states: Codes
    totals: Floats

    def take(self, which: Any) -> "_OpenPrefixes":
        return _OpenPrefixes(*(part[which] for part in self))


def search_orders(
    groups: CornerGroups, tables: TransformTables, archive: Archive, deadline: Deadline
) -> None:
    """Put the whole ρ₀ hull of the orders of `groups`, scored by `tables`, into `archive`."""
    require_memory(40.0 * groups.states * len(groups), "exact search", "use --method auto")
    graphs = []
    with devices.standard_settings():
        for side in range(2):
            graph = explore(groups, functools.partial(expand, state_tables(groups, tables, side)), deadline)
            least, most = graph.still_to_come()
            graphs.append(SearchGraph(graph.value[None], graph.following[None], least[None], most[None]))
    search_graphs(groups, graphs, [archive], deadline)


def search_graphs(
    groups: CornerGroups, graphs: list[SearchGraph], archives: Sequence[Archive], deadline: Deadline
) -> None:
    """Put each mission's hull, with its close calls, into its archive, from both passes' `graphs`."""
    search, count = _PrefixSearch(groups, graphs, archives), len(archives)
    # A quick, narrow pass comes first, so that the full one has much to prune with.
    for beam in (max(_BEAM // count, _LEAST_BEAM), None):
        start = np.zeros((count, 0), np.int16), np.zeros((count, 2), np.int32), np.zeros((count, 2))
        stack = [_OpenPrefixes(np.arange(count), *start)]
        while stack:
            deadline.check()
            longer = search.extend(stack.pop(), beam)
            block = _BLOCK_EDGES // len(groups)
            stack += [longer.take(slice(i, i + block)) for i in range(0, len(longer.totals), block)][::-1]


class _PrefixSearch:
    def __init__(self, groups: CornerGroups, graphs: list[SearchGraph], archives: Sequence[Archive]) -> None:
        self.groups, self.graphs, self.archives = groups, graphs, archives
        self.least, self.most = [graph.least for graph in graphs], [graph.most for graph in graphs]
        scale = np.max([self.least[0][:, 0], self.least[1][:, 0], 1e-4 * self.most[0][:, 0]], axis=0)
        self.quantum = ACCURACY * np.maximum(scale, 1e-200) / max(10, sum(groups.counts))
        """Totals this close count as equal. Summed over all stages, that stays within `ACCURACY`."""

    def extend(self, prefixes: _OpenPrefixes, beam: int | None) -> _OpenPrefixes:
        """Return the open `prefixes`, one stage longer. Finished ones go to the archives."""
        parent, group = np.nonzero(self.graphs[0].following[prefixes.missions, prefixes.states[:, 0]])
        missions = prefixes.missions[parent]
        edges = [
            (graph, (missions, prefixes.states[parent, side], group))
            for side, graph in enumerate(self.graphs)
        ]
        states = np.stack([graph.following[edge] for graph, edge in edges], axis=1)
        totals = prefixes.totals[parent] + np.stack([graph.value[edge] for graph, edge in edges], axis=1)
        least_costs = np.sort(totals + _at(self.least, missions, states), axis=1)
        contends = np.zeros(len(missions), bool)
        for archive, rows in self._by_archive(missions):
            contends[rows] = archive.contends(least_costs[rows])
        keep = np.flatnonzero(contends)
        keep = keep[self._undominated(missions[keep], states[keep], totals[keep])]
        sequences = np.column_stack([prefixes.groups[parent[keep]], group[keep].astype(np.int16)])
        longer = _OpenPrefixes(missions[keep], sequences, states[keep], totals[keep])

        least, most = (_at(ends, longer.missions, longer.states) for ends in (self.least, self.most))
        best_case = np.maximum(np.sort(longer.totals + least, axis=1), 0)
        finished = (most - least).max(axis=1) <= self.quantum[longer.missions]
        orders, costs = self.groups.orders(longer.groups[finished]), best_case[finished]
        for archive, rows in self._by_archive(longer.missions[finished]):
            archive.add(orders[rows], costs[rows])
        open_ = np.flatnonzero(~finished)
        if beam:
            owners = longer.missions[open_]
            is_early = np.arange(len(owners)) - np.searchsorted(owners, owners) < beam
            lo, hi = best_case[open_].T
            open_ = open_[np.unique([np.lexsort((key, owners))[is_early] for key in (hi, lo + hi, lo)])]
        return longer.take(open_)

    def _by_archive(self, missions: NDArray[np.intp]) -> list[tuple[Archive, slice]]:
        """The rows of each mission that has any, for rising `missions`."""
        cuts = np.searchsorted(missions, np.arange(len(self.archives) + 1)).tolist()
        spans = zip(self.archives, itertools.pairwise(cuts), strict=True)
        return [(archive, slice(first, stop)) for archive, (first, stop) in spans if first < stop]

    def _undominated(self, missions: NDArray[np.intp], states: Codes, totals: Floats) -> NDArray[np.intp]:
        """Among a mission's rows with one pair of states, those on the Pareto front of the two totals."""
        size = max(least.shape[1] for least in self.least)
        first, second = np.round(totals / self.quantum[missions, None]).clip(0, 1 << 40).T
        pair = (missions.astype(np.int64) * size + states[:, 0]) * size + states[:, 1]
        return staircase(first, second, pair[:, None])


def _at(by_pass: list[Floats], missions: NDArray[np.intp], states: Codes) -> Floats:
    return np.stack([by_pass[side][missions, states[:, side]] for side in range(2)], axis=1)
