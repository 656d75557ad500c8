"""The searches of one chain by attained cost, on the matrices of `polynomial`."""

import contextlib
import math

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Orders
from jaxstandby.model.remarks import warn
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive, Hull
from jaxstandby.numerics.local_search import Optimum
from jaxstandby.orders import ga
from jaxstandby.orders.attained import insertions
from jaxstandby.orders.attained.chain_tables import ChainTables
from jaxstandby.orders.attained.meet_in_the_middle import search_halves
from jaxstandby.orders.final_round import ALIKE, FinalRound
from jaxstandby.orders.finder import Finder
from jaxstandby.orders.iterated_descent import improve
from jaxstandby.orders.scorer import Scorer
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime import progress
from jaxstandby.runtime.budget import Budget, SpentError

_COARSE_ERROR = 3e-4
"""With a larger estimated error of the scorer, the user is warned."""
_USUAL_GRID_ERROR, _MOST_GRID_ERROR = 1e-4, 1e-2
"""By what share an end on the grid falls short of the true one: as a rule, and over wide boxes."""
_DESCENT_WORK = 3e10
"""For `Descent`, over all preferences: some ten seconds."""
_POLISH_WORK = 1e9
_GA_WORK = 6e9
"""A GA that would take more runs at two fixed witnesses."""
_FRUITLESS_KICKS = 30
"""Local search ends after so many in a row."""
_FEW_ORDERS, _ORDERS_A_CALL = 24, 2048
"""The host scores the first so many sooner than a kernel compiles."""


class _Remembering:
    """Scores no order twice. Searches for neighbouring ρ₀ mostly go over the same ones."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer, self.stage_work, self._known = scorer, scorer.stage_work, dict[bytes, Floats]()

    def __call__(self, orders: Orders) -> Floats:
        keys = [order.tobytes() for order in orders]
        if new := {key: order for key, order in zip(keys, orders, strict=True) if key not in self._known}:
            self._known.update(zip(new, self._scorer(list(new.values())), strict=True))
        return np.array([self._known[key] for key in keys])


class MatrixFinder(Finder):
    def run(self, method: str) -> tuple[Hull, bool]:
        shared = self.request.head_start.tables
        tables = shared() if shared else ChainTables(self.part)
        self._tables, error, is_point = tables.at(self.part.tau), tables.error, self.part.is_point
        if error > _COARSE_ERROR:
            warn(
                f"at tau = {self.part.tau:.12g}, some lives are too sharp or too short for the search, "
                f"whose costs may err by {error:.2%}, so a better order may exist; the bounds still hold"
            )
        # The archive keeps every order that the tables can misjudge.
        self.archive = Archive(2 * error) if is_point else Archive(2 * error + _MOST_GRID_ERROR, ALIKE)
        if method == "exact" and is_point:
            search_halves(Groups(self.part), self._tables, self.archive, self.deadline)
        elif method == "exact":
            self._score_all()
        elif method == "ga":
            self._evolve()
        else:
            self._improve()
        (orders, costs), aims = self.archive.close_calls(), self.request.distinct_aims(self.part)
        grid_errors = [0 if is_point else _USUAL_GRID_ERROR, 0]  # the grid's range lies within the true one
        too_high = costs * np.add(error, grid_errors)
        unlisted = costs.min() * (1 - error) if method == "exact" else -np.inf
        return FinalRound(self.part, aims, orders, costs, too_high, unlisted).play(self.evaluate)

    def _score_all(self) -> None:
        orders = Groups(self.part).all_orders()
        if len(orders) <= _FEW_ORDERS:
            for order in orders:
                self._note(order)
            return
        scorer = Scorer(self._tables)
        for first in range(0, len(orders), _ORDERS_A_CALL):
            progress.report("scoring every order", first, len(orders))
            some = orders[first : first + _ORDERS_A_CALL]
            self.archive.add(some, scorer(some))
            self.deadline.check()

    def _evolve(self) -> None:
        settings, tables = self.request.ga_settings("ga"), self._tables
        if settings.children * tables.components * tables.stage_work <= _GA_WORK:
            ga.search_genetically(tables, self.request, settings, self.archive, self.deadline)
            return
        _, choices = insertions.witnesses(tables, starting_orders(self.part)[0])
        found = Archive(0.0)
        try:
            ga.search_genetically(
                insertions.at_witnesses(tables, choices), self.request, settings, found, self.deadline
            )
        finally:
            for order in found.hull.orders if found.hull else ():
                self._note(order)

    def _improve(self) -> None:
        for order in np.unique(self.starts(), axis=0):
            self._note(order)
        aims = self.request.distinct_aims(self.part)
        for rho0 in aims:
            effort = np.inf if self.deadline.is_set else self.effort * _DESCENT_WORK / len(aims)
            with contextlib.suppress(SpentError):
                self._search_insertions(rho0, Budget(effort, self.deadline))
        # Where it is affordable, every neighbour is then scored at witnesses of its own.
        if not self.part.is_point and 4 * len(self.part) ** 3 * self._tables.stage_work <= _POLISH_WORK:
            scorer = _Remembering(Scorer(self._tables))
            for rho0 in aims:
                budget = Budget(_POLISH_WORK, self.deadline)
                improve(scorer, rho0, self.request.rng(rho0), self.archive, budget, int(2 * self.effort))

    def _search_insertions(self, rho0: float, budget: Budget) -> None:
        rng, moves = self.request.rng(rho0), local_search.all_moves(len(self.part))

        def descend(start: Orders, best: Optimum) -> Optimum:
            """At the witnesses of the best order, and on from each better one at its own."""
            while True:
                budget.check()
                order, choices = best.found
                descent = insertions.Descent(self._tables, choices, rho0, self.deadline)
                start = descent.run(start, budget.effort - budget.spent)
                budget.spend(descent.work)
                if np.array_equal(start, order):
                    return best
                reached = self._note(start, rho0)
                budget.spend(8 * self._tables.step.size)
                if not local_search.is_a_gain(reached.key, best.key):
                    return best
                best = reached

        first = self.archive.best(rho0)
        local_search.kick_and_descend(
            descend(first, self._note(first, rho0)),
            lambda best: descend(local_search.kick(best.found[0], moves, rng), best),
            math.ceil(self.effort * _FRUITLESS_KICKS),
        )

    def _note(self, order: Orders, rho0: float = 1.0) -> Optimum:
        costs, choices = insertions.witnesses(self._tables, order)
        self.archive.add(order, costs)
        return Optimum(key_of(costs, rho0), (order, choices))
