"""The last step of every search by attained cost: the screened orders that might be best are evaluated."""

from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics.hull import Hull, hull_of
from jaxstandby.numerics.proof import TIE_SHARE, excludes
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.attained_bounds import attained_cost
from jaxstandby.solvers.solver_list import solver_for

ALIKE = TIE_SHARE / 2
"""Orders whose screened costs agree to this share mostly differ only in spares that are never called."""
_WORK, _LEAST, _MOST = 3e10, 4, 256
"""With point parameters: the work for all rivals, and the fewest and the most that it pays for."""
_RIVALS_AN_AIM = 16
"""Over a box, where each takes a search of its own."""


def evaluated_costs(part: Mission, orders: Sequence[Sequence[int]] | Orders, deadline: Deadline) -> Floats:
    """Return the attained cost of the `orders`, as `evaluate` finds it, and its error: (orders, 3)."""
    rows = []
    for done, order in enumerate(orders):
        deadline.check()
        progress.report("ranking by attained bounds", done, len(orders))
        with progress.listening(None):
            cost, error = attained_cost(solver_for(part.ordered(order)))
        rows.append([*cost, error])
    return np.reshape(rows, (-1, 3))


def affordable_rivals(part: Mission, aims: Sequence[float]) -> int:
    """Return how many orders of `part` can be evaluated for these values of ρ₀, besides the screened hull."""
    if part.is_point:
        return int(np.clip(_WORK / solver_for(part).work, _LEAST, _MOST))
    return _RIVALS_AN_AIM * len(aims)


class FinalRound:
    """Evaluates orders until no other can be best for any of the `aims`.

    Args:
        costs: (orders, 2), as they were screened.
        errors: By how much each of these may be too high, or infinity where that is not known.
        unlisted: The least that any order which is not among `orders` can cost, with point parameters.
    """

    def __init__(
        self,
        part: Mission,
        aims: Sequence[float],
        orders: Orders,
        costs: Floats,
        errors: Floats,
        unlisted: float = -np.inf,
    ) -> None:
        self._part, self._aims, self._unlisted = part, aims, unlisted
        self._orders, rows = np.unique(Groups(part).in_file_order(orders), axis=0, return_index=True)
        self._screened, self._errors = costs[rows], np.broadcast_to(errors, costs.shape)[rows]
        self._evaluated = np.full((len(rows), 3), np.nan)
        self._left = affordable_rivals(part, aims)

    def play(self, evaluate: Callable[[Orders], Floats]) -> tuple[Hull, bool]:
        """Return the hull by what `evaluate` gives, which is as `evaluated_costs`, and whether it is proven.

        Over a box, the ends themselves come from a local search, so nothing is.
        """
        hull = hull_of(self._orders, self._screened).orders
        pending = np.flatnonzero((self._orders[:, None] == hull).all(axis=2).any(axis=1))
        while len(pending):
            self._evaluated[pending] = evaluate(self._orders[pending])
            pending = self._next()[: self._left]
            self._left -= len(pending)
        best = hull_of(self._orders[self._is_done], self._evaluated[self._is_done, :2])
        return best, self._can_prove and not self._unexcluded().any()

    @property
    def _is_done(self) -> np.ndarray:
        return ~np.isnan(self._evaluated[:, 0])

    @property
    def _overshoot(self) -> Floats:
        """For each end: the most by which the screen was seen to be too high. Any order may be as far off."""
        return (self._screened - self._evaluated[:, :2])[self._is_done].max(axis=0, initial=0)

    @property
    def _can_prove(self) -> bool:
        _, cost, error = self._evaluated[np.nanargmin(self._evaluated[:, 1])]
        return self._part.is_point and bool(excludes(cost, error, self._unlisted, self._overshoot[1]))

    def _unexcluded(self) -> np.ndarray:
        best, is_done = np.nanargmin(self._evaluated[:, 1]), self._is_done
        _, costs, errors = self._evaluated.T
        costs = np.where(is_done, costs, self._screened[:, 1])
        errors = np.where(is_done, errors, np.maximum(self._errors[:, 1], self._overshoot[1]))
        return ~excludes(costs[best], errors[best], costs, errors) & (np.arange(len(costs)) != best)

    def _next(self) -> np.ndarray:
        """All that stand in the way of a proof, if that is affordable; or the best-looking for each aim."""
        is_done = self._is_done
        if self._can_prove and 0 < len(rivals := np.flatnonzero(self._unexcluded() & ~is_done)) <= self._left:
            return rivals
        gaps = np.abs(self._screened[:, None] - self._screened[is_done]).max(axis=2).min(axis=1)
        is_new = gaps > ALIKE * self._screened[:, 1]
        at_best = self._screened - np.maximum(self._errors, self._overshoot)
        chosen = []
        for rho0 in self._aims:
            least = key_of(self._evaluated[is_done, :2], rho0).min()
            rivals = np.flatnonzero(is_new & (key_of(at_best.clip(min=0), rho0) < least))
            chosen += rivals[key_of(self._screened[rivals], rho0).argsort()[:1]].tolist()
        return np.unique(np.array(chosen, int))
