"""The best order with several running units: every order is tried if they are few, or else local search."""

import contextlib
from collections.abc import Callable

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.model.progress import Deadline, OutOfTimeError
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive, Found, Hull, hull_of
from jaxstandby.orders import heuristic
from jaxstandby.orders.attained.one_mission import PROVING_ERROR, best_of, reference_costs
from jaxstandby.orders.search_request import Search
from jaxstandby.orders.starts import starting_orders
from jaxstandby.solvers.methods import orders_are_simulated
from jaxstandby.solvers.prefixes import Prefixes, scenarios

# Work is counted in multiplications. 1e10 is about a second.
_EFFORT, _RESCORING_WORK, _ORDER_WORK = 1e11, 5e10, 2e8
_STEPS, _STEPS_A_LIFE, _MOST_STEPS = 32, 8, 512
_VALUES_A_CALL = 1 << 22
_SCENARIO_ERROR = 2e-3
"""About how far two orders' ranks at the scenarios can be from those by their true ends."""
_FEW = 4
_MISSIONS, _MISSION_WORK = 16_384, 400
"""To score an order by simulation; and the work of one unit in one of them, at one scenario."""
_KICKS = 6


def search_group(part: Mission, search: Search, method: str, deadline: Deadline) -> Found:
    """At the deadline, or on Ctrl-C, return the best so far."""
    archive, starts = Archive(), starting_orders(part)
    with contextlib.suppress(OutOfTimeError, KeyboardInterrupt):
        scorer = (_Simulation if orders_are_simulated(part) else _Lattice)(part, deadline)
        if method == "exact":
            orders = Groups(part).all_orders(part.required)
        else:
            archive.accuracy = _SCENARIO_ERROR
            archive.add(starts, scorer(starts))
            _improve(part, search, scorer, archive, deadline)
            orders = archive.close_calls()[0]
        hull, is_sure = scorer.settle(orders, search.aims, archive)
        return Found(hull, method, finished=True, proven=is_sure and method == "exact" and part.is_point)
    hull = archive.hull or hull_of(starts[:1], reference_costs(part, starts[:1], Deadline()))
    return Found(hull, method, finished=False, proven=False)


def _improve(
    part: Mission, search: Search, scorer: "_Lattice | _Simulation", archive: Archive, deadline: Deadline
) -> None:
    aims, count = search.aims[: 1 if part.is_point else None], len(part)
    moves = local_search.all_moves(count)
    moves = moves[moves[:, 1] >= part.required]  # the first k start together
    affordable = max(int(_EFFORT / (8 * count * scorer.stage_work)), min(count, 64))
    moves = moves[np.argsort(moves[:, 1] - moves[:, 0], kind="stable")[:affordable]]
    for rho0 in aims:
        effort = np.inf if deadline.is_set else _EFFORT / len(aims)
        heuristic.polish(scorer, rho0, search.rng(rho0), archive, deadline, effort, _KICKS, moves)


def _in_chunks(score: Callable[[Orders], Floats], orders: Orders, size: int, deadline: Deadline) -> Floats:
    found = []
    for first in range(0, len(orders), size):
        deadline.check()
        progress.report("scoring orders", first, len(orders))
        found.append(score(orders[first : first + size]))
    return np.concatenate(found)


class _Lattice:
    def __init__(self, part: Mission, deadline: Deadline) -> None:
        self._part, self._deadline, self._groups = part, deadline, Groups(part)
        self._steps = _STEPS
        wanted = min(_STEPS_A_LIFE * len(part) / part.required, _MOST_STEPS)
        while (
            self._steps < wanted
            and len(part) * (2 * self._steps) ** (min(part.required, 3) + 1) <= _ORDER_WORK
        ):
            self._steps *= 2
        self._prefixes = self._on(self._steps)
        self.stage_work = self._prefixes.work

    def __call__(self, orders: Orders) -> Floats:
        return self._scores(orders)[:, :2]

    def settle(self, orders: Orders, aims: tuple[float, ...], archive: Archive) -> tuple[Hull, bool]:
        """Finer lattices rule out more and more of `orders`. True if that leaves no doubt."""
        part = self._part
        slack = 0 if part.is_point else _SCENARIO_ERROR
        while True:
            scores = self._scores(orders)
            costs, errors = scores[:, :2], scores[:, 2]
            archive.add(orders, costs)
            hull = hull_of(orders, costs)
            shortfall = hull.shortfall(costs)
            error = errors[shortfall <= errors].max()
            open_ = shortfall <= errors + error + slack * hull.costs.max()
            orders, costs, share = orders[open_], costs[open_], errors[open_].max() / (hull.costs.max() or 1)
            finer = self._prefixes.work * 2 ** (min(part.required, 3) + 1) * len(orders) * len(part) / 2
            is_decided = len(orders) <= _FEW or share <= max(PROVING_ERROR / 10, slack / 10)
            if is_decided or finer > _RESCORING_WORK or self._steps >= _MOST_STEPS:
                break
            self._steps *= 2
            self._prefixes = self._on(self._steps)
        chosen = (
            orders
            if len(orders) <= _FEW
            else np.concatenate([hull.orders, best_of(orders, costs, aims, 2 * share + slack + 1e-9)])
        )
        chosen = np.unique(self._groups.in_file_order(chosen), axis=0)
        is_sure = len(orders) <= _FEW or share <= PROVING_ERROR
        return hull_of(chosen, reference_costs(part, chosen, self._deadline)), is_sure

    def _on(self, steps: int) -> Prefixes:
        part = self._part
        return Prefixes([part.spares[rows[0]] for rows in self._groups.rows], part.required, part.tau, steps)

    def _scores(self, orders: Orders) -> Floats:
        """(orders, 3): the ends of the cost, and their error."""

        def score(chunk: Orders) -> Floats:
            ends, errors = self._prefixes.of(self._groups.of_row[chunk])
            return np.column_stack([ends[:, 0], errors[:, 0]])

        return _in_chunks(score, orders, max(1, _VALUES_A_CALL // self._prefixes.size), self._deadline)


class _Simulation:
    """Each unit draws the same lives in every order, so that differences between orders show early."""

    def __init__(self, part: Mission, deadline: Deadline) -> None:
        self._part, self._deadline, self._points = part, deadline, scenarios(part.spares, part.tau)
        self.stage_work = _MISSIONS * _MISSION_WORK * len(self._points) * (1 + part.required / 8)

    def __call__(self, orders: Orders, missions: int = _MISSIONS) -> Floats:
        from jaxstandby.simulation.simulator import simulate

        def score(chunk: Orders) -> Floats:
            (rows,) = chunk.tolist()
            points = [tuple(point[row] for row in rows) for point in self._points]
            with progress.listening(None):
                costs = simulate(self._part.ordered(rows), points, missions, 0, rows).mean_cost
            return np.array([[costs.min(), costs.max()]])

        return _in_chunks(score, orders, 1, self._deadline)

    def settle(self, orders: Orders, aims: tuple[float, ...], archive: Archive) -> tuple[Hull, bool]:
        """The best few get more missions."""
        archive.add(orders, costs := self(orders))
        orders = np.unique(best_of(orders, costs, aims, _SCENARIO_ERROR), axis=0)
        orders = hull_of(orders, self(orders, 16 * _MISSIONS)).orders
        return hull_of(orders, reference_costs(self._part, orders, self._deadline)), False
