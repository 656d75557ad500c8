"""Estimates for sequences of units that no lattice covers: their guaranteed bounds, on a few time steps."""

import numpy as np

from jaxstandby.designs.allocation.prefix_tree import Stock
from jaxstandby.model.family import Floats
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.prefixes import Estimates
from jaxstandby.stages.rule import Goal

_STEPS, _STEPS_A_LIFE = 64, 16
_UNIT_WORK = 1e7
"""For each unit of a design that is bounded, in multiplications."""


class BracketedPrefixes:
    """Takes the place of `Prefixes`. Its batches are the sequences themselves, as rows of groups."""

    def __init__(self, stock: Stock, deadline: Deadline) -> None:
        self._stock, self._deadline, self.size = stock, deadline, stock.most
        self.work = _UNIT_WORK * len(stock.groups.rows) * min(stock.most, 2 * stock.part.required)

    def root(self) -> np.ndarray:
        return np.zeros((1, 0), int)

    def extend(self, batch: np.ndarray, parents: np.ndarray, units: np.ndarray) -> np.ndarray:
        return np.column_stack([batch[parents], units])

    def children(self, batch: np.ndarray, parents: np.ndarray, units: np.ndarray) -> tuple[Estimates, Floats]:
        ends, errors = np.ones((len(units), len(Goal), 2)), np.zeros((len(units), len(Goal)))
        unserved = np.ones(len(units))
        if batch.shape[1] + 1 >= self._stock.part.required:
            for place, sequence in enumerate(self.extend(batch, parents, units)):
                ends[place], errors[place, Goal.FAILURE.row], unserved[place] = self._bounds(sequence)
        return Estimates(ends, errors, np.zeros(errors.shape, bool)), unserved

    def _bounds(self, sequence: np.ndarray) -> tuple[Floats, float, float]:
        """The ends; what more steps could take off the largest unreliability; and the share of τ unserved."""
        part = self._stock.part.ordered(self._stock.rows_of(sequence))
        steps = max(_STEPS, _STEPS_A_LIFE * len(part) // part.required)
        fine, coarse = (enclose(part, None, count, self._deadline) for count in (steps, steps // 2))
        most = fine.failure[1]
        return np.array([fine.cost, fine.failure[:, -1]]), abs(coarse.failure[1, -1] - most[-1]), most.mean()
