"""What the design loop needs of a search."""

import abc

from jaxstandby.designs.pareto_front import Candidates
from jaxstandby.designs.problem import DesignProblem, Rows
from jaxstandby.designs.verification import Verification
from jaxstandby.runtime.progress import Deadline


class Proposer(abc.ABC):
    """Puts designs forward by its estimates, until the `deadline`."""

    is_exact = True
    """Whether it has passed over no design that might be better."""
    is_best_first = True
    """Whether the first proposal that is met is as good as any later one."""
    patience = 40
    """After so many proposals, the first design that is met stands."""

    def __init__(self, problem: DesignProblem, deadline: Deadline) -> None:
        self._problem, self._deadline = problem, deadline
        self._cap = problem.cap
        """For the estimates. It falls where verifying every borderline design would take too long."""

    @staticmethod
    @abc.abstractmethod
    def applies(problem: DesignProblem) -> bool:
        """Return whether it can search the catalogue of this `problem`."""

    @abc.abstractmethod
    def propose(self, best: Verification | None) -> Rows | None:
        """Return the best design that is not ruled out, or None if none can beat the `best` that is met."""

    @abc.abstractmethod
    def correct(self, latest: Verification, safety: int) -> None:
        """Mend the estimates by the `latest` proposal. With a `safety` over 0, lower the cap too."""

    @abc.abstractmethod
    def nearest_miss(self) -> Rows:
        """Return the design that comes nearest to the cap; or, if none fits the limits, nearest to those."""

    @abc.abstractmethod
    def candidates(self, chosen: Verification) -> Candidates:
        """Return designs within the limits for the front, which is shown around the `chosen` one."""

    def proves(self, best: Verification) -> bool:
        """Return whether `best` excludes every design that was not verified."""
        return self.is_exact

    def hurry(self) -> None:
        """From now on, ignore the deadline, and do as little as will give a design."""
        self._deadline = Deadline()

    def _lower_cap(self, seen: float, latest: Verification, safety: int) -> None:
        """`latest` was `seen` within the cap. Allow for the factor by which it passed it, to this power."""
        self._cap = min(self._cap, seen * (self._problem.cap / latest.worst) ** safety * (1 - 1e-9))
