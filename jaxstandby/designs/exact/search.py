"""Exact search: proposes the best-ranked design that has not been ruled out.

`probes` refute most designs, and each design that is not met adds its witness to them.
"""

from functools import cached_property

import numpy as np

from jaxstandby.designs import front
from jaxstandby.designs.exact import probes
from jaxstandby.designs.exact.branch import Branching
from jaxstandby.designs.exact.paths import Flags, Paths, Sets
from jaxstandby.designs.exact.ranking import from_tables, in_file_order, rank
from jaxstandby.designs.judge import Ruling
from jaxstandby.designs.problem import Problem, Rows, with_witness
from jaxstandby.designs.screen import Screen
from jaxstandby.model.mission import Points
from jaxstandby.paper.selections import halves
from jaxstandby.paper.ugf import DIRECT_STEPS
from jaxstandby.runtime.memory import require_memory
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.box_grid import extreme_points

_MOST_EDGES = 12 * 3**12
"""States × groups: 12 distinct components with two corners for each pass, or 18 with one."""
_MOST_PRODUCTS = 3e10
_FFT_PRODUCTS = 1000
"""What a step of an FFT convolution costs, in products of a direct one."""
_MOST_PROBES = 8
EFFORT = 2e8
"""Table look-ups for one proposal."""


def is_small(problem: Problem) -> bool:
    groups, steps = problem.groups, problem.mission.steps
    if groups.states * len(groups) > _MOST_EDGES:
        return False
    ranking = halves(groups.radices)[1] * steps * (steps if steps <= DIRECT_STEPS else _FFT_PRODUCTS)
    probing = halves([n + 1 for n in groups.counts])[1] * probes.probe_steps(len(problem.mission)) ** 2
    return max(ranking, probing) <= _MOST_PRODUCTS


class ExactSearch:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        require_memory(100.0 * problem.groups.states * len(problem.groups), "design", "list fewer components")
        self._problem, self._deadline, self._screen = problem, deadline, Screen(problem.cap)
        self._sets = Sets(problem)
        self._ranking = rank(problem, self._sets, deadline)
        self._open: Flags = self._sets.allowed.copy()
        self._barred: set[tuple[int, ...]] = set()
        self._probes: dict[Points, Paths] = {}
        self.exhaustive = True
        """Whether every design that ranks before the last proposal was refuted or ruled on."""
        for direction in (+1, -1) if problem.caps_cost else (-1,):
            self._add_probe(extreme_points(problem.mission.spares, problem.mission.tau, direction))

    def propose(self) -> Rows | None:
        return self._best(self._problem, list(self._probes.values()), self._open, self._barred)

    def learn(self, ruling: Ruling, caution: int) -> None:
        """Never propose this design again. With `caution`, pass over those that are as borderline too."""
        problem, sequence = self._problem, self._problem.groups_in(ruling.rows)
        self._barred.add(sequence)
        if problem.order_is_free and not problem.caps_cost:
            self._open[self._sets.code(sequence)] = False
        self._add_probe(with_witness([*self._probes][-1], ruling.rows, ruling.witness))
        seen = max(paths.value(sequence) for paths in self._probes.values())
        self.exhaustive &= self._screen.learn(ruling, seen, caution)

    def nearest_miss(self) -> Rows:
        nearest = self._best(self._problem.nearest(), [], self._sets.allowed.copy(), set())
        assert nearest
        return nearest

    def candidates(self) -> front.Candidates:
        """For the front: a cheap order of each set and, where it matters, a reliable one."""
        ranking = self._ranking
        guides = [ranking.cost] if self._problem.order_is_free else list(ranking)
        return from_tables(self._problem, self._sets, ranking, guides)

    def _add_probe(self, points: Points) -> None:
        if points in self._probes:
            return
        self._probes[points] = paths = probes.probe(self._problem, self._sets, points, self._deadline)
        self._open &= paths.least() <= self._problem.cap
        if len(self._probes) > _MOST_PROBES:
            del self._probes[next(iter(self._probes))]

    def _best(
        self, problem: Problem, screens: list[Paths], open_: Flags, barred: set[tuple[int, ...]]
    ) -> Rows | None:
        by_set = problem.caps_cost and problem.order_is_free
        passes = self._ranking.unreliability if problem.caps_cost and not by_set else self._ranking.cost
        for paths in screens if self._screen.cap < problem.cap else ():
            open_ &= paths.least() <= self._screen.cap
        # The stagewise reliability varies a little with the order even where the true one cannot.
        # That must not choose a dear order, so the set is chosen first, by its key in file order, and then
        # its order by cost.
        rounds = (
            (self._sets.codes == code for code in self._by_reliability(problem, open_)) if by_set else [open_]
        )
        effort = EFFORT
        for may_end in rounds:
            search = Branching(problem, [*passes, *screens], self._screen.cap, may_end, barred)
            self.exhaustive &= search.run(effort if screens else np.inf, self._deadline)
            if search.best:
                return problem.rows_for(search.best)
            open_ &= ~may_end
            effort = max(effort - search.work, EFFORT / 50)
        return None

    def _by_reliability(self, problem: Problem, open_: Flags) -> np.ndarray:
        """The codes of the open sets, best first. Of equally reliable ones, the cheaper is better."""
        keys = in_file_order(problem, self._sets, self._ranking.unreliability)
        codes = np.flatnonzero(open_)
        rounded = np.round(1e9 * np.log(keys[codes] + 1e-300))
        return codes[np.lexsort((self._sets.sizes[codes], self._least_costs[codes], rounded))]

    @cached_property
    def _least_costs(self) -> np.ndarray:
        least, paths = np.full(len(self._sets.codes), np.inf), self._ranking.cost[0]
        np.minimum.at(least, paths.sets, paths.least())
        return least
