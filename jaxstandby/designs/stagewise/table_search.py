"""Proposes the best design that no probe refutes. Each design that is not met adds its witness as a probe."""

from functools import cached_property

import numpy as np

from jaxstandby.designs.pareto_front import Candidates
from jaxstandby.designs.problem import COST, FAILURE, Aim, DesignProblem, Rows
from jaxstandby.designs.proposer import Proposer
from jaxstandby.designs.stagewise.path_tables import SetOrders, orders_by, tabulate
from jaxstandby.designs.stagewise.paths import Mask, Paths, Selections
from jaxstandby.designs.stagewise.prefix_branching import Branching
from jaxstandby.designs.stagewise.probes import probe, probe_steps
from jaxstandby.designs.verification import Verification
from jaxstandby.model.design_result import MISSED
from jaxstandby.model.mission import Points
from jaxstandby.paper.selections import halves
from jaxstandby.paper.ugf import DIRECT_STEPS
from jaxstandby.runtime.memory import require_memory
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.rule import Goal

_MOST_EDGES = 12 * 3**12
"""States × groups: 12 distinct components with two corners for each pass, or 18 with one."""
_MOST_PRODUCTS = 3e10
_FFT_PRODUCTS = 1000
"""What a step of an FFT convolution costs, in products of a direct one."""
_MOST_PROBES = 8
_NEAR_MISSES = 4
"""How many misses too narrow for the probes to see are verified. Orders of idle spares make thousands."""
EFFORT = 2e8
"""Table look-ups for one proposal."""


class TableSearch(Proposer):
    """For a small chain. Stagewise bounds have no error, and the probes have theirs taken off."""

    def __init__(self, problem: DesignProblem, deadline: Deadline) -> None:
        require_memory(100.0 * problem.groups.states * len(problem.groups), "design", "list fewer components")
        super().__init__(problem, deadline)
        self._sets, self._near_misses = Selections(problem), 0
        self._tables = tabulate(problem, self._sets, deadline)
        self._open: Mask = self._sets.allowed.copy()
        self._barred: set[tuple[int, ...]] = set()
        self._probes: dict[Points, Paths] = {}
        for direction in (+1, -1) if problem.capped is Goal.COST else (-1,):
            self._add_probe(extreme_points(problem.mission.spares, problem.mission.tau, direction))

    @staticmethod
    def applies(problem: DesignProblem) -> bool:
        if problem.ranked_by != "stagewise" or not problem.usable:
            return False
        groups, steps = problem.groups, problem.mission.steps
        if groups.states * len(groups) > _MOST_EDGES:
            return False
        ranking = halves(groups.radices)[1] * steps * (steps if steps <= DIRECT_STEPS else _FFT_PRODUCTS)
        probing = halves([n + 1 for n in groups.counts])[1] * probe_steps(len(problem.mission)) ** 2
        return max(ranking, probing) <= _MOST_PRODUCTS

    def propose(self, best: Verification | None) -> Rows | None:
        for paths in self._probes.values() if self._cap < self._problem.cap else ():
            self._open &= paths.least() <= self._cap
        return self._best(self._problem, list(self._probes.values()), self._open, self._barred)

    def correct(self, latest: Verification, safety: int) -> None:
        problem, sequence = self._problem, self._problem.groups_in(latest.rows)
        self._barred.add(sequence)
        if problem.order_is_free and problem.capped is Goal.FAILURE:
            self._open[self._sets.strides[list(sequence)].sum()] = False
        self._add_probe(latest.with_witness([*self._probes][-1], problem))
        seen = max(paths.value(sequence) for paths in self._probes.values())
        if latest.status == MISSED and seen <= self._cap:
            self._near_misses += 1
            safety = max(safety, self._near_misses - _NEAR_MISSES)
            self.is_exact &= not safety
        if safety:
            self._lower_cap(seen, latest, safety)

    def nearest_miss(self) -> Rows:
        nearest = self._best(self._problem.nearest(), [], self._sets.allowed.copy(), set())
        assert nearest
        return nearest

    def candidates(self, chosen: Verification) -> Candidates:
        """A cheap order of each set that fits and, where it matters, a reliable one."""
        found, codes = [self._cheap_orders], np.flatnonzero(self._sets.allowed)
        if not self._problem.order_is_free:
            found.append(orders_by(self._problem, self._sets, self._tables, Goal.FAILURE))

        def rows(index: int) -> Rows:
            last, code, groups = found[index // len(codes)].last, codes[index % len(codes)], []
            while code:
                groups.append(last[code])
                code -= self._sets.strides[last[code]]
            return self._problem.rows_for(groups[::-1])

        return Candidates(np.concatenate([orders.keys[codes] for orders in found]), rows)

    def _add_probe(self, points: Points) -> None:
        if points in self._probes:
            return
        self._probes[points] = paths = probe(self._problem, self._sets, points, self._deadline)
        self._open &= paths.least() <= self._problem.cap
        if len(self._probes) > _MOST_PROBES:
            del self._probes[next(iter(self._probes))]

    def _best(
        self, problem: DesignProblem, probes: list[Paths], open_: Mask, barred: set[tuple[int, ...]]
    ) -> Rows | None:
        by_set = problem.aim is Aim.FAILURE and problem.order_is_free
        passes = self._tables.cost if by_set or problem.aim is Aim.COST else self._tables.unreliability
        # The stagewise reliability varies a little with the order even where the true one cannot.
        # That must not choose a dear order, so the set is chosen first, by its key in file order, and then
        # its order by cost.
        rounds = (
            (self._sets.codes == code for code in self._by_reliability(problem, open_)) if by_set else [open_]
        )
        effort = EFFORT
        for may_end in rounds:
            search = Branching(problem, [*passes, *probes], self._cap, may_end, barred)
            self.is_exact &= search.run(effort if probes else np.inf, self._deadline)
            if search.best:
                return problem.rows_for(search.best)
            open_ &= ~may_end
            effort = max(effort - search.work, EFFORT / 50)
        return None

    def _by_reliability(self, problem: DesignProblem, open_: Mask) -> np.ndarray:
        """The codes of the open sets, best first. Of equally reliable ones, the cheaper is better."""
        codes = np.flatnonzero(open_)
        risks = orders_by(problem, self._sets, self._tables, None).keys[codes, FAILURE]
        rounded = np.round(1e9 * np.log(risks + 1e-300))
        return codes[np.lexsort((self._sets.sizes[codes], self._cheap_orders.keys[codes, COST], rounded))]

    @cached_property
    def _cheap_orders(self) -> SetOrders:
        return orders_by(self._problem, self._sets, self._tables, Goal.COST)
