"""Estimates for sequences of units that no shared lattice covers. Each design is worked out by itself."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.bound_kinds import unavailable, unprovable_life
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.allocation.prefix_tree import Stock
from jaxstandby.designs.verification import attained_ends
from jaxstandby.model import remarks
from jaxstandby.model.common_cause import split
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.prefixes import Estimates
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.rule import Goal

_STEPS, _STEPS_A_LIFE = 64, 16
_BRACKET_WORK, _POINT_WORK = 5e7, 1e7
"""For one design, in multiplications."""
_SLOWER_OVER_A_BOX = 10


class _Result(NamedTuple):
    ends: Floats
    """(goals, 2)."""
    errors: tuple[float, float]


class OneByOne:
    """Takes the place of `Prefixes`. Its batches are the sequences themselves, as rows of groups."""

    def __init__(
        self, stock: Stock, result: Callable[[Mission], _Result], work: float, deadline: Deadline
    ) -> None:
        self._stock, self._result, self._deadline = stock, result, deadline
        self.size, self.work = stock.most, work * len(stock.groups)

    def root(self) -> np.ndarray:
        return np.zeros((1, 0), int)

    def extend(self, batch: np.ndarray, parents: np.ndarray, units: np.ndarray) -> np.ndarray:
        return np.column_stack([batch[parents], units])

    def children(self, batch: np.ndarray, parents: np.ndarray, units: np.ndarray) -> tuple[Estimates, Floats]:
        ends, errors = np.ones((len(units), len(Goal), 2)), np.zeros((len(units), len(Goal)))
        if batch.shape[1] + 1 >= self._stock.part.required:
            for place, sequence in enumerate(self.extend(batch, parents, units)):
                self._deadline.check()
                ends[place], errors[place] = self._result(
                    self._stock.part.ordered(self._stock.rows_of(sequence))
                )
        return Estimates(ends, errors, np.zeros(errors.shape, bool)), ends[:, Goal.FAILURE.row].mean(axis=1)


def by_brackets(stock: Stock, deadline: Deadline) -> OneByOne:
    """Return the estimator for designs that can only be simulated: coarse guaranteed bounds."""

    def result(design: Mission) -> _Result:
        steps = max(_STEPS, _STEPS_A_LIFE * len(design) // design.required)
        fine, coarse = (_bracket(design, count) for count in (steps, steps // 2))
        return _Result(fine, (0.0, abs(coarse - fine)[Goal.FAILURE.row, 1]))  # what more steps could gain

    return OneByOne(stock, result, _BRACKET_WORK, deadline)


def by_attained_bounds(stock: Stock, deadline: Deadline) -> OneByOne:
    """Return the estimator for designs with common causes or repair."""

    def result(design: Mission) -> _Result:
        analysis = Analysis(design)
        if design.is_repaired and unavailable(design, "guaranteed") and not unprovable_life(design):
            return _Result(np.ones((len(Goal), 2)), (0.0, 0.0))  # it has too many states to be checked
        with remarks.gathered(aloud=False), progress.listening(None):
            return _Result(attained_ends(analysis), analysis.nominal.errors)

    work = _POINT_WORK
    if stock.part.is_repaired:
        work = solver_for(stock.part.ordered(range(min(stock.most, 2 * stock.part.required + 2)))).work
    return OneByOne(stock, result, work * (1 if stock.part.is_point else _SLOWER_OVER_A_BOX), deadline)


def _bracket(design: Mission, steps: int) -> Floats:
    """A common cause is taken at each end of its interval."""

    def failure(mission: Mission) -> Floats:
        return enclose(mission, None, steps, Deadline()).failure[:, -1]

    cost, curves = enclose(design.independent, None, steps, Deadline())
    if not design.has_common_cause:
        return np.array([cost, curves[:, -1]])
    wholes = (split(design, design.spares, Interval(x, x)) for x in {*design.spares[0].service.ccf_beta})
    ends = [
        [
            whole.failure(design.tau, end, *own)
            for end, own in enumerate(zip(*map(failure, whole.missions), strict=True))
        ]
        for whole in wholes
    ]
    return np.array([cost, [np.min(ends), np.max(ends)]])
