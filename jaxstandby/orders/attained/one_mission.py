"""Runs a search by attained cost, and settles its close calls with the reference evaluator."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.model.progress import Deadline
from jaxstandby.model.remarks import warn
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive, Hull, hull_of
from jaxstandby.orders import ga, heuristic
from jaxstandby.orders.attained import insertions
from jaxstandby.orders.attained.kernel import Tables
from jaxstandby.orders.attained.meet_in_the_middle import search_halves
from jaxstandby.orders.attained.node_count import build
from jaxstandby.orders.scorer import Scorer
from jaxstandby.orders.search_request import Search
from jaxstandby.orders.starts import starting_orders
from jaxstandby.solvers.attained.ends import attained_cost

PROVING_ERROR = 1e-5
"""With a larger estimated error, the scorer proves nothing."""
_COARSE_ERROR = 3e-4
"""With a larger one, the user is warned."""
_GRID_ERROR = 1e-4
"""About how far two orders' ranks by their grid points can be from those by their true ends."""
_CLOSE_CALLS = 4
"""For each preference, how many orders over a box are settled. Each takes a search of its own."""
_DESCENT_WORK = 3e10
"""For `Descent`, over all preferences: some ten seconds."""
_POLISH_WORK = 1e9
_GA_WORK = 6e9
"""A GA that would take more runs at two fixed witnesses."""
FRUITLESS_KICKS = 30
"""Local search ends after so many in a row."""
ORDERS_A_CALL = 2048


class AttainedSearch:
    """What is found goes into `archive` at once, so that a search can be stopped at any time."""

    def __init__(self, mission: Mission, search: Search, deadline: Deadline) -> None:
        self._mission, self._search, self._deadline = mission, search, deadline
        self._groups, self.archive, self.proves = Groups(mission), Archive(), False

    def run(self, method: str) -> None:
        self._tables, error = build(self._mission)
        if error > _COARSE_ERROR:
            warn(
                f"at tau = {self._mission.tau:.12g}, some lives are too sharp or too short for the search, "
                f"whose costs may err by {error:.2%}, so a better order may exist; the bounds still hold"
            )
        self.archive.accuracy = ranking_accuracy(self._mission, error)
        if method == "exact" and self._mission.is_point:
            search_halves(self._groups, self._tables, self.archive, self._deadline)
            self.proves = error <= PROVING_ERROR
        elif method == "exact":
            self._score_all()
        elif method == "ga":
            self._evolve()
        else:
            self._improve()

    def settled(self) -> Hull:
        """By the attained bounds that `evaluate` reports."""
        orders = finalists(self._mission, self._groups, self.archive, self._search.aims)
        return hull_of(orders, reference_costs(self._mission, orders, self._deadline))

    def _score_all(self) -> None:
        scorer, orders = Scorer(self._tables), self._groups.all_orders()
        for first in range(0, len(orders), ORDERS_A_CALL):
            progress.report("scoring every order", first, len(orders))
            self.archive.add(
                orders[first : first + ORDERS_A_CALL], scorer(orders[first : first + ORDERS_A_CALL])
            )
            self._deadline.check()

    def _evolve(self) -> None:
        settings, tables = self._search.ga_settings("ga"), self._tables
        if settings.children * tables.components * tables.stage_work <= _GA_WORK:
            ga.search_genetically(tables, self._search, settings, self.archive, self._deadline)
            return
        fixed = insertions.at_witnesses(
            tables, insertions.witnesses(tables, starting_orders(self._mission)[0])[1]
        )
        found = Archive()
        try:
            ga.search_genetically(fixed, self._search, settings, found, self._deadline)
        finally:
            for order in found.hull.orders if found.hull else ():
                self._note(order)

    def _improve(self) -> None:
        for order in np.unique(starting_orders(self._mission), axis=0):
            self._note(order)
        aims = self._search.aims[: 1 if self._mission.is_point else None]
        for rho0 in aims:
            self._descend(rho0, np.inf if self._deadline.is_set else _DESCENT_WORK / len(aims))
        # Where it is affordable, every neighbour is then scored at witnesses of its own.
        if not self._mission.is_point and affords_neighbours(self._tables):
            scorer = Scorer(self._tables)
            for rho0 in aims:
                heuristic.polish(
                    scorer, rho0, self._search.rng(rho0), self.archive, self._deadline, _POLISH_WORK, kicks=2
                )

    def _descend(self, rho0: float, effort: float) -> None:
        """Iterated local search. Each new best order brings its own witnesses."""
        rng, moves, fruitless = self._search.rng(rho0), local_search.all_moves(len(self._mission)), 0
        start = best = self.archive.best(rho0)
        least, choices = self._note(best, rho0)
        spent = 0.0
        while fruitless < FRUITLESS_KICKS and spent < effort:
            progress.report("local search", max(spent / effort, self._deadline.share_used), 1)
            fixed = insertions.Descent(self._tables, choices, rho0, self._deadline)
            order = fixed.run(start, effort - spent)
            spent, fruitless = spent + fixed.work, fruitless + 1
            if not np.array_equal(order, best):
                key, own = self._note(order, rho0)
                spent += 8 * self._tables.step.size
                if key < least * (1 - local_search.WORTH_A_KICK):
                    start = best = order
                    least, choices, fruitless = key, own, 0
                    continue
            start = local_search.kick(best, moves, rng)

    def _note(self, order: Orders, rho0: float = 1.0) -> tuple[float, np.ndarray]:
        costs, choices = insertions.witnesses(self._tables, order)
        self.archive.add(order, costs)
        return key_of(costs, rho0), choices


def ranking_accuracy(mission: Mission, error: float) -> float:
    """By what share of the cost tables with this `error` can misjudge which of two orders is better."""
    return 2 * error + (0 if mission.is_point else _GRID_ERROR)


def affords_neighbours(tables: Tables) -> bool:
    """Whether a few rounds of all moves can be scored, each order at its own witnesses."""
    return 4 * tables.components**3 * tables.stage_work <= _POLISH_WORK


def finalists(mission: Mission, groups: Groups, archive: Archive, aims: Sequence[float]) -> Orders:
    """The orders whose attained bounds must decide among them."""
    orders, costs = archive.close_calls()
    if not mission.is_point:
        assert archive.hull
        orders = np.concatenate([archive.hull.orders, best_of(orders, costs, aims, archive.accuracy)])
    return np.unique(groups.in_file_order(orders), axis=0)


def reference_costs(mission: Mission, orders: Sequence[Sequence[int]] | Orders, deadline: Deadline) -> Floats:
    costs = []
    for done, order in enumerate(orders):
        deadline.check()
        progress.report("ranking by attained bounds", done, len(orders))
        with progress.listening(None):
            costs.append(attained_cost(mission.ordered(order)))
    return np.array(costs)


def best_of(orders: Orders, costs: Floats, aims: Sequence[float], accuracy: float) -> Orders:
    return orders[np.concatenate([_distinct_best(key_of(costs, rho0), accuracy) for rho0 in aims])]


def _distinct_best(keys: Floats, accuracy: float) -> np.ndarray:
    """The best few that are within `accuracy` of the best, with no two that cost all but the same."""
    shares = keys / (keys.min() or 1) - 1
    first = np.unique(np.round(20 * shares / accuracy), return_index=True)[1]
    return first[shares[first] <= accuracy][:_CLOSE_CALLS]
