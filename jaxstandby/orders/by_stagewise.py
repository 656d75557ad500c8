"""The searches for the paper's model, by stagewise cost."""

import math

import numpy as np

from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics.hull import Archive, Hull, hull_of
from jaxstandby.numerics.proof import excludes
from jaxstandby.orders import ga
from jaxstandby.orders.finder import Finder
from jaxstandby.orders.iterated_descent import improve
from jaxstandby.orders.moves import MoveScorer
from jaxstandby.paper.branch_and_bound import search_orders
from jaxstandby.paper.stagewise import stagewise_costs
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.paper.subsets import search_subsets
from jaxstandby.paper.transform import ACCURACY, build_tables
from jaxstandby.runtime.budget import Budget

EFFORT = 6e9
"""Stages × points that local search may run when no time limit is given."""
_FIRST_SHARE = 1 / 20
_FRUITLESS_KICKS = 40
_SETTLED_COMPONENTS = 50
"""Beyond this, direct convolution is too slow to go over every close call."""


def settled(mission: Mission, archive: Archive) -> Hull:
    """Return the hull of an `archive`, by stagewise costs from direct convolution."""
    assert archive.hull
    return _convolved(
        mission, archive.close_calls()[0] if len(mission) <= _SETTLED_COMPONENTS else archive.hull.orders
    )


def _convolved(mission: Mission, orders: Orders) -> Hull:
    return hull_of(orders, stagewise_costs(mission, orders.tolist()))


class StagewiseFinder(Finder):
    def prepare(self) -> int:
        self._tables, self.archive = build_tables(self.part), Archive(ACCURACY)
        return self._tables.points

    def run(self, method: str) -> tuple[Hull, bool]:
        if method == "exact":
            return self._exactly()
        if method == "ga":
            self._evolve("ga")
        else:
            self._improve()
        assert self.archive.hull
        return settled(self.part, self.archive) if self.request.cell else self.archive.hull, False

    def _by_rule_of_thumb(self, starts: Orders) -> Hull:
        return _convolved(self.part, starts[: 1 if len(self.part) > _SETTLED_COMPONENTS else None])

    def _exactly(self) -> tuple[Hull, bool]:
        groups = CornerGroups(self.part)
        if len(groups) == 1:
            return _convolved(self.part, groups.all_orders()), True
        search = search_subsets if self.part.is_point else search_orders
        search(groups, self._tables, self.archive, self.deadline)
        assert self.archive.hull
        hull = _convolved(self.part, self.archive.close_calls()[0])
        # No order was scored lower than the archive's best, so only the scorer's error is in doubt.
        least, scored = hull.costs[0, 1], self.archive.hull.costs[0, 1]
        return hull, bool(excludes(least, 0.0, scored, ACCURACY * scored))

    def _evolve(self, method: str, seeds: Orders | None = None) -> None:
        settings = self.request.ga_settings(method)
        ga.search_genetically(self._tables, self.request, settings, self.archive, self.deadline, seeds)

    def _improve(self) -> None:
        """Good starting orders, a short GA, and then iterated local search."""
        scorer, starts = MoveScorer(self._tables), self.starts()
        self.archive.add(starts, scorer(starts))
        rngs = {rho0: self.request.rng(rho0) for rho0 in self.request.distinct_aims(self.part)}

        kicks = math.ceil(self.effort * _FRUITLESS_KICKS)

        def improve_all(effort: float) -> None:
            for rho0, rng in rngs.items():
                budget = Budget(effort / len(rngs), self.deadline)
                improve(scorer, rho0, rng, self.archive, budget, kicks, try_moves=scorer.try_moves)

        if self.effort == 1:
            # A brief descent first gives the GA a strong seed, and a short time limit a good answer.
            improve_all(EFFORT * _FIRST_SHARE)
            assert self.archive.hull
            self._evolve("heuristic", np.concatenate([self.archive.hull.orders, starts]))
        improve_all(np.inf if self.deadline.is_set else self.effort * EFFORT)
