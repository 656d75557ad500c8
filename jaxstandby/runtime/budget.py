"""A budget of work. It is counted in operations and not in seconds, so that results repeat."""

from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline


class SpentError(Exception):
    """A budget is used up. Whoever set it catches this, and keeps the best result so far."""


class Budget:
    """So much `effort` for a local search, which must also end by the `deadline`."""

    def __init__(self, effort: float, deadline: Deadline) -> None:
        self.effort, self.deadline, self.spent = effort, deadline, 0.0

    def spend(self, work: float) -> None:
        """Count this `work`, and report the progress."""
        self.spent += work
        progress.report("local search", max(self.spent / self.effort, self.deadline.share_used), 1)

    def check(self) -> None:
        """Raise `OutOfTimeError` or `SpentError`, if either has run out."""
        self.deadline.check()
        if self.spent > self.effort:
            raise SpentError
