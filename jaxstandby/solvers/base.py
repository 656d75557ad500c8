"""What every way to work out a subsystem can do."""

import abc

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.progress import Deadline
from jaxstandby.model.results import Attained, Guaranteed, Sampling
from jaxstandby.solvers.accuracy import Solution
from jaxstandby.stages.layouts import Layout
from jaxstandby.stages.rule import Goal


class Solver(abc.ABC):
    """Curves are unreliabilities at evenly spaced times from 0 to τ."""

    def __init__(self, part: Mission) -> None:
        self.part = part

    @abc.abstractmethod
    def solve(self, points: Points) -> Solution: ...

    @abc.abstractmethod
    def extremes(self, goal: Goal, solved_on: int) -> list[Points]:
        """Points with the least and the largest value found. `solved_on` is the nominal result's lattice."""

    @property
    @abc.abstractmethod
    def curve_steps(self) -> tuple[int, int]:
        """Powers of two: the fewest steps on which a curve means something, and the most it can afford."""

    @abc.abstractmethod
    def curve(self, points: Points, steps: int | None = None) -> Floats:
        """By default, on enough steps for a picture. The error of its integral falls like 1 / steps²."""

    def search_layout(self, solved_on: int) -> int | Layout | None:
        """The lattice on which each unit's box is searched, if there is one: for a chain, its steps."""
        return None

    def cost_at(self, points: Points) -> float:
        return self.solve(points).outcome.cost

    def sampling(self) -> Sampling | None:
        """Of the nominal result, if that is simulated."""
        return None


class Prover(Solver):
    """A solver that has guaranteed bounds."""

    @abc.abstractmethod
    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        """With a `tolerance`, refined until it is met, `seconds` have passed, or Ctrl-C."""

    @abc.abstractmethod
    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        """`known`, with one goal's upper end refined to at most `cap`, or until a fixed effort is spent."""

    @abc.abstractmethod
    def enclosing_curves(self) -> Floats:
        """(2, times): a guaranteed lower and upper curve."""
