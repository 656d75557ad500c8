"""Search for any number of running units, on a coarse lattice at a few parameter points, or by simulation."""

import abc
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive, Hull, hull_of
from jaxstandby.numerics.proof import TIE_SHARE
from jaxstandby.orders.final_round import ALIKE, FinalRound, affordable_rivals
from jaxstandby.orders.finder import Finder
from jaxstandby.orders.iterated_descent import improve
from jaxstandby.runtime import progress
from jaxstandby.runtime.budget import Budget
from jaxstandby.runtime.progress import Deadline
from jaxstandby.simulation.ranges import mission_work
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.solvers.prefixes import Estimates, Prefixes, scenarios
from jaxstandby.solvers.solver_list import screening_layout, solver_for
from jaxstandby.stages.layouts import MovedLayout
from jaxstandby.stages.rule import Goal

# Work is counted in multiplications. 1e10 is about a second.
_EFFORT, _RESCORING_WORK, _ORDER_WORK = 1e11, 5e10, 2e8
_STEPS, _STEPS_A_LIFE, _MOST_FIRST_STEPS = 32, 8, 512
_VALUES_A_CALL = 1 << 22
_SCENARIO_ERROR = 2e-3
"""About how far two orders' ranks at the scenarios can be from those by their true ends."""
_FEW = 4
_MISSIONS = 16_384
_KICKS = 6


class Screen(abc.ABC):
    """Scores orders of a subsystem by the ends of one goal, over the boxes of its `units`."""

    stage_work: float

    def __init__(self, part: Mission, units: Sequence[Spare], goal: Goal, deadline: Deadline) -> None:
        self._part, self._units, self._goal, self._deadline = part, units, goal, deadline

    @abc.abstractmethod
    def __call__(self, orders: Orders) -> Floats: ...

    @abc.abstractmethod
    def decide(
        self, orders: Orders, aims: Sequence[float], finder: Finder, are_all: bool
    ) -> tuple[Hull, bool]:
        """Return the hull of the `orders` by attained cost, and whether it is proven if they `are_all`."""

    def improve(
        self,
        rho0: float,
        rng: np.random.Generator,
        archive: Archive,
        budget: Budget,
        effort: float,
        kicks: int,
    ) -> None:
        """Run local search from the `archive`, with as many of the shortest moves as `effort` pays for."""
        count = len(self._part)
        moves = local_search.all_moves(count)
        moves = moves[moves[:, 1] >= self._part.together]  # the first k start together
        affordable = max(int(effort / (8 * count * self.stage_work)), min(count, 64))
        improve(self, rho0, rng, archive, budget, kicks, local_search.shortest(moves, affordable))

    def _chunks(self, orders: Orders, size: int) -> Iterator[Orders]:
        for first in range(0, len(orders), size):
            self._deadline.check()
            progress.report("scoring orders", first, len(orders))
            yield orders[first : first + size]


def screen_for(
    part: Mission, units: Sequence[Spare], goal: Goal, deadline: Deadline, order_work: float = _ORDER_WORK
) -> Screen:
    """Return the screen that covers every order of `part`, with about `order_work` for each at most."""
    if part.is_repaired:
        return _Solved(part, units, goal, deadline)
    if not (layout_type := screening_layout(units, part.required)):
        return _Simulation(part, units, goal, deadline)
    steps, wanted = _STEPS, min(_STEPS_A_LIFE * len(part) / part.required, _MOST_FIRST_STEPS)
    while steps < wanted and len(part) * layout_type(part.required, 2 * steps).work <= order_work:
        steps *= 2
    return _Lattice(part, units, goal, deadline, layout_type(part.required, steps))


class ScreenFinder(Finder):
    def run(self, method: str) -> tuple[Hull, bool]:
        part, aims = self.part, self.request.distinct_aims(self.part)
        screen, self.archive = (
            screen_for(part, part.spares, Goal.COST, self.deadline),
            Archive(_SCENARIO_ERROR, ALIKE),
        )
        if method == "exact":
            return screen.decide(Groups(part).all_orders(part.together), aims, self, are_all=True)
        starts = self.starts()
        self.archive.add(starts, screen(starts))
        for rho0 in aims:
            budget = Budget(
                np.inf if self.deadline.is_set else self.effort * _EFFORT / len(aims), self.deadline
            )
            kicks = round(self.effort * _KICKS)
            screen.improve(rho0, self.request.rng(rho0), self.archive, budget, _EFFORT, kicks)
        return screen.decide(self.archive.close_calls()[0], aims, self, are_all=False)


class _Lattice(Screen):
    def __init__(
        self, part: Mission, units: Sequence[Spare], goal: Goal, deadline: Deadline, layout: MovedLayout
    ) -> None:
        super().__init__(part, units, goal, deadline)
        self._groups = Groups(part, units)
        self._use(layout)

    def __call__(self, orders: Orders) -> Floats:
        return self._scores(orders)[0]

    def decide(
        self, orders: Orders, aims: Sequence[float], finder: Finder, are_all: bool
    ) -> tuple[Hull, bool]:
        """Finer lattices rule out more and more orders, and the rest go to the final round."""
        slack = 0 if self._part.is_point else _SCENARIO_ERROR
        unlisted = np.inf if are_all else -np.inf
        while True:
            costs, guessed, errors = self._scores(orders)
            finder.archive.add(orders, costs)
            is_open = _might_be_best(orders, costs, errors, slack)
            if is_open.sum() > affordable_rivals(self._part, aims) and not self._can_refine(is_open.sum()):
                # Guesses must do where the lattice does not resolve a life, and that is no proof.
                unlisted = unlisted if np.isfinite(errors).all() else -np.inf
                is_open, errors = _might_be_best(orders, costs, guessed, slack), guessed
            orders, costs, errors = orders[is_open], costs[is_open], errors[is_open]
            is_close = errors.max() <= max(TIE_SHARE, slack) / 10 * costs.max()
            if len(orders) <= _FEW or is_close or not self._can_refine(len(orders)):
                break
            self._use(self._layout.on(2 * self._layout.steps))
        too_high = errors[:, None] + slack * costs * [1, 0]  # the scenarios lie within the true range
        return FinalRound(self._part, aims, orders, costs, too_high, unlisted).play(finder.evaluate)

    def _can_refine(self, orders: int) -> bool:
        finer = self._layout.on(2 * self._layout.steps)
        work = self.stage_work * finer.work / self._layout.work * orders * len(self._part) / 2
        return work <= _RESCORING_WORK and finer.steps <= finer.most_screening_steps

    def _use(self, layout: MovedLayout) -> None:
        self._layout = layout
        self._prefixes = Prefixes([self._units[row] for row in self._groups.firsts], layout, self._part.tau)
        self.stage_work = self._prefixes.work

    def _scores(self, orders: Orders) -> tuple[Floats, Floats, Floats]:
        """The ends of the goal, their estimated errors, and the errors that a proof may rest on."""
        chunks = self._chunks(orders, max(1, _VALUES_A_CALL // self._prefixes.size))
        found = [self._prefixes.of(self._groups.of_row[chunk]) for chunk in chunks]
        whole, row = Estimates(*map(np.concatenate, zip(*found, strict=True))), self._goal.row
        return whole.ends[:, row], whole.errors[:, row], whole.sure_errors[:, row]


def _might_be_best(orders: Orders, costs: Floats, errors: Floats, slack: float) -> np.ndarray:
    hull = hull_of(orders, costs)
    shortfall = hull.shortfall(costs)
    return shortfall <= errors + errors[shortfall <= errors].max() + (slack + ALIKE) * hull.costs.max()


class _Solved(Screen):
    """Each order is worked out by its own solver, at a few points."""

    def __init__(self, part: Mission, units: Sequence[Spare], goal: Goal, deadline: Deadline) -> None:
        super().__init__(part, units, goal, deadline)
        self._points, self._solver = scenarios(units, part.tau), solver_for(part)
        self.stage_work = len(self._points) * self._solver.work / len(part)
        self._ends = functools.cache(self._of_order)

    def __call__(self, orders: Orders) -> Floats:
        return np.array([self._ends(tuple(rows)) for (rows,) in self._chunks(orders, 1)])

    def decide(
        self, orders: Orders, aims: Sequence[float], finder: Finder, are_all: bool
    ) -> tuple[Hull, bool]:
        finder.archive.add(orders, costs := self(orders))
        errors = costs * (ACCURACY if self._part.is_point else _SCENARIO_ERROR)
        unlisted = np.inf if are_all and not self._solver.curve_samples else -np.inf
        return FinalRound(self._part, aims, orders, costs, errors, unlisted).play(finder.evaluate)

    def _of_order(self, rows: tuple[int, ...]) -> tuple[float, float]:
        points = [tuple(point[row] for row in rows) for point in self._points]
        with progress.listening(None):
            values = solver_for(self._part.ordered(rows)).compare(points, self._goal)
        return values.min(), values.max()


class _Simulation(Screen):
    """Each unit draws the same lives in every order, so that differences between orders show early."""

    def __init__(self, part: Mission, units: Sequence[Spare], goal: Goal, deadline: Deadline) -> None:
        super().__init__(part, units, goal, deadline)
        self._points = scenarios(units, part.tau)
        self.stage_work = _MISSIONS * len(self._points) * mission_work(part) / len(part)

    def __call__(self, orders: Orders, missions: int = _MISSIONS) -> Floats:
        from jaxstandby.simulation.simulator import simulate

        ends = []
        for (rows,) in map(np.ndarray.tolist, self._chunks(orders, 1)):
            points = [tuple(point[row] for row in rows) for point in self._points]
            with progress.listening(None):
                tally = simulate(self._part.ordered(rows), points, missions, 0, rows)
            values = tally.mean if self._goal is Goal.COST else tally.failures / missions
            ends.append([values.min(), values.max()])
        return np.array(ends)

    def decide(
        self, orders: Orders, aims: Sequence[float], finder: Finder, are_all: bool
    ) -> tuple[Hull, bool]:
        """The best few get more missions. A sample proves nothing."""
        finder.archive.add(orders, self(orders))
        orders, costs = finder.archive.close_calls()
        orders = orders[np.unique([key_of(costs, rho0).argsort()[:_FEW] for rho0 in aims])]
        orders = hull_of(orders, self(orders, 16 * _MISSIONS)).orders
        return hull_of(orders, finder.evaluate(orders)[:, :2]), False
