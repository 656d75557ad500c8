"""What every way to work out a subsystem can do."""

import abc
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Bounds, Guaranteed, Sampling, Unavailability
from jaxstandby.numerics.interpolation import interpolated
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import Solution, aimed_error
from jaxstandby.solvers.attained.common_point import common_extremes
from jaxstandby.solvers.attained.extremes import find_extremes, weighted_extreme
from jaxstandby.solvers.prefixes import Estimates
from jaxstandby.stages.layouts import Layout, MovedLayout
from jaxstandby.stages.rule import Goal

Losses = Callable[[int], Floats]
"""For a number of steps: what is lost if the subsystem fails at each node."""


class Solver(abc.ABC):
    """Works out the subsystem `part`. Curves are unreliabilities at evenly spaced times from 0 to τ."""

    curve_samples = 0
    """The simulated missions behind each value of a curve, or 0 if results have no sampling error."""
    has_guarantee = True
    """Whether it has guaranteed bounds."""
    needs_copies = False
    """Whether its values are only for all units at one point."""

    def __init__(self, part: Mission) -> None:
        self.part = part

    @staticmethod
    @abc.abstractmethod
    def applies(part: Mission) -> bool:
        """Return whether it can work out `part`, judging by the boxes of its units in their order."""

    def until(self, tau: float) -> "Solver":
        """Return the same method for a mission that ends at `tau`."""
        return type(self)(self.part.until(tau))

    @staticmethod
    def screening_layout(spares: Sequence[Spare], required: int) -> type[MovedLayout] | None:
        """Return a layout for every order with `required` running units and any of these `spares`, if any."""
        return None

    @property
    @abc.abstractmethod
    def work(self) -> float:
        """Roughly what one `solve` costs, in multiplications. 1e10 take about a second."""

    @abc.abstractmethod
    def solve(self, points: Points) -> Solution:
        """Return the cost and the reliability with the units at these `points`."""

    def value(self, points: Points, goal: Goal) -> tuple[float, float]:
        """Return one `goal` at these `points`, and the error to allow for. That can be quicker than both."""
        outcome, _, errors = self.solve(points)
        return goal.of(outcome), errors[goal.row]

    def compare(self, candidates: Sequence[Points], goal: Goal) -> Floats:
        """Return the `goal` at each of the `candidates`, with the differences as exact as they can be."""
        return np.array([self.value(points, goal)[0] for points in candidates])

    def over_time(self, candidates: Sequence[Points], goal: Goal, taus: Floats) -> Floats:
        """Return the `goal` for (`candidates`, `taus`), to the usual accuracy. The times rise up to τ."""
        solver_at = functools.cache(self.until)

        def solved(points: Points, tau: float) -> tuple[float, float]:
            value, error = solver_at(tau).value(points, goal)
            return value, max(error, aimed_error(goal, value))

        return np.array([interpolated(functools.partial(solved, points), taus) for points in candidates])

    def search_layout(self, solved_on: int) -> Layout | None:
        """Return the lattice on which each unit's box is searched, if there is one.

        `solved_on` is the number of steps that the nominal result took, or 0.
        """
        return None

    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        """Return candidates for the least and the largest value of `goal`; see `search_layout`."""
        layout = self.search_layout(solved_on)
        assert layout, "a solver with no lattice has a search of its own"
        return find_extremes(self.part, goal, layout)

    def extreme_loss(self, losses: Losses, sign: int) -> Points | None:
        """Return the points with the largest (+1) or least (-1) expected `losses`, if it can search."""
        layout = self.search_layout(0)
        return weighted_extreme(self.part, sign * losses(layout.steps), sign, layout) if layout else None

    def expected_loss(self, losses: Losses, points: Points) -> float:
        """Return a rough multiple of the expected `losses` at these `points`, by which to compare them."""
        steps = 4 * self.curve_steps[0]
        failure = self.curve(points, steps)
        return float(-np.diff(losses(steps)) @ (failure[1:] + failure[:-1]))

    @property
    @abc.abstractmethod
    def curve_steps(self) -> tuple[int, int]:
        """Powers of two: the fewest steps on which a curve means something, and the most it can afford."""

    @abc.abstractmethod
    def curve(self, points: Points, steps: int | None = None) -> Floats:
        """Return the curve at these `points`, by default on enough `steps` for a picture.

        The error of its integral falls like 1 / steps².
        """

    def sampling(self) -> Sampling | None:
        """Return the ranges of the nominal result, if that is simulated."""
        return None

    @abc.abstractmethod
    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        """Return the bounds; with a `tolerance`, refined until it is met, `seconds` pass, or Ctrl-C.

        The attained ones, `reached`, only guide the effort.
        """

    @abc.abstractmethod
    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        """Return `known` with one goal's upper end refined to at most `cap`, if a fixed effort does that."""

    @abc.abstractmethod
    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        """Return a guaranteed lower and upper curve, (2, times): for a picture, or with many times."""

    def longest_mean(self) -> float:
        """Return a bound on the mean life that is left at any time, if it knows one."""
        return math.inf

    @classmethod
    def guaranteed_together(cls, parts: Sequence[Mission]) -> list[Bounds] | None:
        """Return bounds for `parts` that differ only in τ and in their order, if they can share proofs."""
        return None


class LongRunSolver(Solver):
    """A solver that follows a subsystem through its repairs, also after it has been down."""

    @staticmethod
    @abc.abstractmethod
    def can_follow(part: Mission) -> bool:
        """Return whether it can work out `part`, whether any of its units is repaired or not."""

    @classmethod
    def applies(cls, part: Mission) -> bool:
        return part.is_repaired and cls.can_follow(part)

    @abc.abstractmethod
    def unavailability(self, with_bounds: bool) -> Unavailability:
        """Return the long-run share of time that it is down. Here alone, it may have common causes."""


class CopiesSolver(Solver):
    """A solver for copies of one unit. Its values are for all copies at one point; its bounds for any."""

    needs_copies = True

    @abc.abstractmethod
    def by_size(self) -> Estimates:
        """Return the ends with k copies, with k + 1, and so on, until no more are there or ever called."""

    def extreme_loss(self, losses: Losses, sign: int) -> Points:
        def loss(unit: Spare) -> float:
            return self.expected_loss(losses, (unit.lo,) * len(self.part))

        return common_extremes(self.part, Goal.FAILURE, loss)[sign > 0]
