"""The best orders of one subsystem at many mission times, from searches at some of them.

The best order changes at few times. So each search adds its hull to a pool, the times between two searches
take the best of both hulls, and there is another search wherever that could miss a better order.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics.bisection import places_to_search
from jaxstandby.numerics.hull import Hull, hull_of
from jaxstandby.orders.finder import Found
from jaxstandby.orders.running import run_to_the_end
from jaxstandby.orders.search_list import has_no_choice
from jaxstandby.orders.search_request import HeadStart, SearchRequest
from jaxstandby.paper.stagewise import stagewise_costs
from jaxstandby.runtime import progress
from jaxstandby.solvers.attained_over_time import AttainedOverTime, Order
from jaxstandby.stages.rule import Goal

if TYPE_CHECKING:
    from jaxstandby.orders.attained.chain_tables import ChainTables

_MISSED = 3e-5
"""The share of a key that an order between two searches may gain, by the estimate of `places_to_search`."""
_PREFERENCES = 16
"""That is checked for so many values of ρ₀, between the least and the largest aim."""
_LEAST_EFFORT = 0.05
"""A search gets the more, the farther the nearest other one is: all of it at twice or half its τ."""
_PROOFS = 16
"""Where a search proves its order, at least so many times get one."""


class Pool:
    """Searches `part` as the `request` says, at *places* among the rising `taus`."""

    def __init__(self, part: Mission, taus: Floats, request: SearchRequest) -> None:
        self._part, self._taus, self._request = part.independent, taus, request
        self._attained = AttainedOverTime(self._part, taus)
        self._failing = AttainedOverTime(part, taus) if part.has_common_cause else self._attained
        least, most = (pick(request.aims) / (1 + pick(request.aims)) for pick in (min, max))
        self._weights = np.linspace([least, 1 - least], [most, 1 - most], _PREFERENCES).T
        self._is_settled = False
        self._searched: dict[int, Found] = {}
        self._tried: dict[int, set[Order]] = defaultdict(set)
        self._tables = functools.lru_cache(maxsize=1)(self._tabulate)

    def best_orders(self) -> list[Found]:
        """Return what is found for each time. A method that the user names runs at every one."""
        places = self._search_enough() if self._request.method == "auto" else range(len(self._taus))
        for place in places:
            self._found(place)
        read = self._scored if self._request.ranked_by == "stagewise" else self._read
        is_proven = has_no_choice(self._part) and self._request.ranked_by != "stagewise"
        for place, hull in read(list(places)):
            self._searched[place] = Found(hull, "exact" if is_proven else "heuristic", True, is_proven)
        return [self._searched[place] for place in range(len(self._taus))]

    def failures(self, hulls: Sequence[Hull], rho0: Floats) -> list[Floats]:
        """Return the (orders, 2) attained unreliability for each time's hull; NaN if no `rho0` takes one."""
        taken: dict[Order, list[tuple[int, int]]] = defaultdict(list)
        for place, hull in enumerate(hulls):
            for row in np.flatnonzero(np.bincount(hull.index(rho0))).tolist():
                taken[tuple(hull.orders[row].tolist())].append((place, row))
        found = [np.full(hull.costs.shape, np.nan) for hull in hulls]
        for order, cells in taken.items():
            taus = self._taus[[place for place, _ in cells]]
            for run in np.split(cells, 1 + np.flatnonzero(taus[1:] > self._attained.widest_gap * taus[:-1])):
                first, last = run[[0, -1], 0].tolist()
                ends = self._failing.between(order, first, last, Goal.FAILURE).clip(0, 1)
                for place, row in run.tolist():
                    found[place][row] = ends[place - first]
        return found

    def _search_enough(self) -> list[int]:
        last = len(self._taus) - 1
        is_provable = self._found(0).proven and not has_no_choice(self._part)
        places = np.unique(np.linspace(0, last, _PROOFS if is_provable else 2).round().astype(int)).tolist()
        while not self._is_settled:  # a search that is repeated can change what its neighbours need
            self._is_settled = True
            places = places_to_search(self._taus, places, self._regret, self._attained.widest_gap)
        return places

    def _regret(self, here: int, there: int) -> Floats:
        """If a neighbour's order beats what was found here, the search here goes on from that."""
        own, orders = self._keys(self._found(here).hull.costs), _orders(self._found(there))
        if set(_orders(self._found(here))) <= set(orders):
            return np.zeros(len(own))
        if self._request.ranked_by == "stagewise":
            costs = stagewise_costs(self._at(here), orders)
        else:
            costs = np.array([self._attained.at(order, here, there)[:2] for order in orders])
        regret = (self._keys(costs) - own) / (_MISSED * own + 1e-300)
        if regret.min() < -0.1 and not self._tried[here].issuperset(orders):
            self._search(here)
            self._is_settled = False
            return self._regret(here, there)
        return regret

    def _keys(self, costs: Floats) -> Floats:
        return (costs @ self._weights).min(axis=0)

    def _found(self, place: int) -> Found:
        if place not in self._searched:
            self._search(place)
        return self._searched[place]

    def _search(self, place: int) -> None:
        tau, known, effort = float(self._taus[place]), [], 1.0
        if self._searched and self._request.method == "auto":
            distances = {other: abs(math.log(self._taus[other] / tau)) for other in self._searched}
            effort = float(np.clip(min(distances.values()) / math.log(2), _LEAST_EFFORT, 1))
            known = self._pooled()

        def evaluate(orders: Orders) -> Floats:
            return np.array([self._attained.at(tuple(order), place, place) for order in orders.tolist()])

        octave = self._attained.octave_of(place)
        head_start = HeadStart(known, effort, evaluate, lambda: self._tables(octave))
        request = replace(self._request, cell=(tau,), head_start=head_start)
        found = run_to_the_end(self._at(place), request)
        self._searched[place] = found
        self._tried[place].update(known, _orders(found))

    def _tabulate(self, octave: range) -> "ChainTables":
        from jaxstandby.orders.attained.chain_tables import ChainTables  # other searches do without JAX

        return ChainTables(self._at(octave[-1]), float(self._taus[octave[0]]))

    def _read(self, places: list[int]) -> Iterator[tuple[int, Hull]]:
        """By attained cost, for the times between `places`. Each order is read over its runs of gaps."""
        runs: dict[Order, list[list[int]]] = defaultdict(list)
        for left, right in pairwise(places):
            for order in dict.fromkeys(_orders(self._found(left)) + _orders(self._found(right))):
                if runs[order] and runs[order][-1][1] == left:
                    runs[order][-1][1] = right
                elif right - left > 1:
                    runs[order].append([left, right])
        candidates: dict[int, dict[Order, Floats]] = defaultdict(dict)
        for done, (order, own) in enumerate(runs.items()):
            progress.report("reading the pool", done, len(runs))
            for first, last in own:
                for place, costs in enumerate(self._attained.between(order, first, last), start=first):
                    candidates[place][order] = costs
        for place in candidates.keys() - places:
            costs = np.array(list(candidates[place].values()))
            yield place, hull_of(np.array(list(candidates[place]), np.int32), costs)

    def _scored(self, places: list[int]) -> Iterator[tuple[int, Hull]]:
        """By stagewise cost. That has a lattice for each τ, so the whole pool is scored at each."""
        from jaxstandby.orders.scorer_choice import scorer_for

        pool = np.array(self._pooled(), np.int32)
        for place in sorted(set(range(len(self._taus))) - set(places)):
            progress.report("reading the pool", place, len(self._taus))
            yield place, hull_of(pool, scorer_for(self._at(place), "stagewise")(pool))

    def _pooled(self) -> list[Order]:
        return list(dict.fromkeys(order for found in self._searched.values() for order in _orders(found)))

    def _at(self, place: int) -> Mission:
        return self._part.until(float(self._taus[place]))


def _orders(found: Found) -> list[Order]:
    return list(map(tuple, found.hull.orders.tolist()))
