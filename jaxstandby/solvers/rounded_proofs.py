"""Guaranteed bounds for several running units: lattices that are halved within a budget of work."""

import abc
import contextlib
import math
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Attained, Guaranteed
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.enclosures import enclosure_of
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.guaranteed.refine import DEFAULT_SECONDS, DEFAULT_TOLERANCE, point_width
from jaxstandby.stages.layouts import MovedLayout
from jaxstandby.stages.rule import Goal

# Work is counted in multiplications and not in seconds, so that results repeat.
PROOF_WORK, _CAP_WORK = 1e10, 8e10
_TABLE_WORK = 2e4
"""For one step of one distinct unit."""
LEAST_STEPS, MOST_STEPS = 16, 1 << 15
_MOST_VALUES = 2e7
"""In one array. A stage holds a few."""
_FIRST_SHARE = 1 / 8
"""Of the steps that a proof can afford, those of its first try."""
_WORTHWHILE, _REACH = 0.15, 0.7
"""The share of what is left that a doubling must have gained: for any further gain, and to reach a cap."""
_CURVE_STEPS = 1024


class _Proven(NamedTuple):
    steps: int
    ends: Floats
    """(goals, 2): what was known after a proof on so many steps."""


class RoundedSolver(Solver):
    """A solver whose bounds come from lives that are rounded down and up."""

    layout_type: ClassVar[type[MovedLayout] | None] = None

    def __init__(self, part: Mission) -> None:
        super().__init__(part)
        self._is_exact = bool(self.layout_type and self.layout_type.needs_no_steps(part.spares))
        self._proofs: list[_Proven] = []

    @abc.abstractmethod
    def _load(self, steps: int) -> tuple[float, float]:
        """The work of one pass, but for its tables, and the size of its largest array."""

    def guaranteed(self, reached: Attained, tolerance: float | None, seconds: float | None) -> Guaranteed:
        least = np.array([reached.cost, reached.unreliability])
        floors = np.array([point_width(goal, most) for goal, (_, most) in zip(Goal, least, strict=True)])

        def excess_over(share: float) -> Callable[[Floats], Floats]:
            allowed = np.maximum(share * np.ptp(least, axis=1), min(share / DEFAULT_TOLERANCE, 1) * floors)
            return lambda ends: np.ptp(ends, axis=1) - np.ptp(least, axis=1) - allowed

        self._refine(excess_over(DEFAULT_TOLERANCE), PROOF_WORK, Deadline(), _WORTHWHILE)
        if tolerance is not None:
            with contextlib.suppress(OutOfTimeError, KeyboardInterrupt):  # what is proven so far stands
                deadline = Deadline(DEFAULT_SECONDS if seconds is None else seconds)
                self._refine(excess_over(tolerance), math.inf, deadline, _WORTHWHILE)
        return self._enclosure(reached, tolerance)

    def refined_to_cap(
        self, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
    ) -> Guaranteed:
        self._refine(lambda ends: ends[goal.row, 1:] - cap, _CAP_WORK, deadline, _REACH)
        return self._enclosure(reached, None)

    def enclosing_curves(self, to_integrate: bool = False) -> Floats:
        steps = self._affordable(PROOF_WORK, _CURVE_STEPS)
        return enclose(self.part, self.layout_type, steps, Deadline()).failure

    def _refine(
        self, excess: Callable[[Floats], Floats], work: float, deadline: Deadline, least_gain: float
    ) -> None:
        """Double the steps while some `excess` is positive, and the rounding in it is worth halving."""
        most = self._affordable(work)
        if not self._proofs:
            self._prove(max(round(most * _FIRST_SHARE), min(most, LEAST_STEPS)), most, deadline)
        while (steps := self._proofs[-1].steps) < most and self._is_worth_doubling(excess, least_gain):
            self._prove(most if 3 * steps > most else 2 * steps, most, deadline)

    def _is_worth_doubling(self, excess: Callable[[Floats], Floats], least_gain: float) -> bool:
        """A doubling gains about half as much as the one before, so all that follow gain as the last did."""
        latest = self._proofs[-1].ends
        left, (_, most_failure) = excess(latest), latest[Goal.FAILURE.row]
        if len(self._proofs) == 1 or most_failure == 1:  # no gain can be seen yet
            return bool(np.any(left > 0))
        gained = excess(self._proofs[-2].ends) - left
        return bool(np.any((left > 0) & (gained > least_gain * left)))

    def _prove(self, steps: int, most: int, deadline: Deadline) -> None:
        progress.report("guaranteed bounds", math.log(steps), math.log(most + 1))
        cost, curves = enclose(self.part, self.layout_type, steps, deadline)
        ends = np.array([cost, curves[:, -1]])
        if self._proofs:
            known = self._proofs[-1].ends
            ends = np.clip(ends, known[:, :1], known[:, 1:])
        self._proofs.append(_Proven(steps, ends))

    def _enclosure(self, reached: Attained, tolerance: float | None) -> Guaranteed:
        cost, failure = (Interval(*ends) for ends in self._proofs[-1].ends.tolist())
        return enclosure_of(cost, failure, reached, tolerance)

    def _affordable(self, work: float, wanted: int | None = None) -> int:
        """The most steps, up to those `wanted`, within this work and the memory for one array."""
        if self._is_exact and wanted is None:
            return 1
        steps = wanted or MOST_STEPS
        while steps > LEAST_STEPS and (self._work_on(steps) > work or self._load(steps)[1] > _MOST_VALUES):
            steps -= 1 << (steps - 1).bit_length() - 3  # by way of the powers of two
        return steps

    def _work_on(self, steps: int) -> float:
        return _TABLE_WORK * steps * len(set(self.part.spares)) + self._load(steps)[0]
