"""The best orders for every ρ₀ at once: the lower-left convex hull of their (lo, hi) costs."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Orders

TIE = 1e-10
"""Costs that agree to this share are equal, and the order that comes first by row numbers wins."""
_KEPT = 32


@dataclass(frozen=True)
class Hull:
    """Order i is best for ρ₀ from `starts[i]` up to `starts[i + 1]`; the first start is 0."""

    orders: Orders
    costs: Floats
    starts: Floats

    def index(self, rho0: Any) -> Any:
        """Return which order is best at each `rho0`. At a breakpoint, it is the one that starts there."""
        return np.searchsorted(self.starts, rho0, side="right") - 1

    def shortfall(self, costs: Floats) -> Floats:
        """Return how far each (lo, hi) of `costs` is from being best at any ρ₀; negative if it would be.

        A point's key is linear in ρ₀ and the best key is concave and piecewise linear, so their
        difference is least at a breakpoint or an end.
        """
        weights, keys = self.corners
        return _shortfall(costs, weights, keys)

    @property
    def corners(self) -> tuple[Floats, Floats]:
        """The weight of the lower cost at each start and for ρ₀ = ∞, and the best weighted cost there."""
        weights = np.append(self.starts / (1 + self.starts), 1.0)
        lo, hi = np.vstack([self.costs, self.costs[-1]]).T
        return weights, hi + weights * (lo - hi)


def _shortfall(costs: Floats, weights: Iterable[Any], keys: Iterable[Any]) -> Floats:
    lo, hi = costs.T
    return functools.reduce(
        np.minimum, (hi + weight * (lo - hi) - key for weight, key in zip(weights, keys, strict=True))
    )


def summed(hulls: Sequence[Hull]) -> Hull:
    """Return the hull of several orders in a row, whose costs add. Each takes its own best at every ρ₀."""
    starts = np.unique(np.concatenate([hull.starts for hull in hulls]))
    offsets = np.cumsum([0, *(hull.orders.shape[1] for hull in hulls)], dtype=np.int32)
    orders = [hull.orders[hull.index(starts)] + offset for hull, offset in zip(hulls, offsets, strict=False)]
    return Hull(np.hstack(orders), np.sum([hull.costs[hull.index(starts)] for hull in hulls], axis=0), starts)


def hull_of(orders: Orders, costs: Floats) -> Hull:
    """Return the hull of `orders` with these `costs`, in whatever sequence, by gift wrapping from ρ₀ = 0."""
    by_rows = np.lexsort(orders.T[::-1])
    orders, (lo, hi) = orders[by_rows], costs[by_rows].T
    tie = TIE * hi.min()
    chosen, starts = [], [0.0]
    open_ = np.ones(len(lo), bool)
    while True:
        key = np.where(open_, (starts[-1] * lo + hi) / (1 + starts[-1]), np.inf)
        tied = key <= key.min() + tie
        current = int(np.argmax(tied & (lo <= lo[tied].min() + tie)))
        chosen.append(current)
        open_ = lo < lo[current] - tie
        if not open_.any():
            return Hull(orders[chosen], np.stack([lo, hi], axis=1)[chosen], np.array(starts))
        crossings = (hi[open_] - hi[current]) / (lo[current] - lo[open_])
        starts.append(max(starts[-1], float(crossings.min())))


class Archive:
    """What a search has found so far: its hull, and the close calls that the scorer cannot decide.

    The scorer has this `accuracy`, and close calls that agree to within `alike` count as one. Both are shares
    of the cost.
    """

    def __init__(self, accuracy: float, alike: float = 0.0) -> None:
        self.accuracy, self._alike = accuracy, alike
        self.hull: Hull | None = None
        self._close: tuple[Orders, Floats] | None = None

    def add(self, orders: Orders, costs: Floats) -> None:
        """Take note of scored orders; leading axes are flattened."""
        orders, costs = orders.reshape(-1, orders.shape[-1]), costs.reshape(-1, 2)
        near = self.contends(costs)
        if not near.any():
            return
        orders, costs = orders[near].astype(np.int32), costs[near]
        if self._close:
            orders, costs = np.concatenate([self._close[0], orders]), np.concatenate([self._close[1], costs])
        hull = hull_of(orders, costs)
        shortfall = hull.shortfall(costs)
        nearest = np.argsort(shortfall, kind="stable")
        if spacing := self._alike * hull.costs.max():
            nearest = nearest[
                np.sort(np.unique(np.round(costs[nearest] / spacing), axis=0, return_index=True)[1])
            ]
        nearest = nearest[:_KEPT]
        nearest = nearest[shortfall[nearest] <= self.accuracy * hull.costs.max()]
        orders, first = np.unique(np.concatenate([hull.orders, orders[nearest]]), axis=0, return_index=True)
        self._close = orders, np.concatenate([hull.costs, costs[nearest]])[first]
        self.hull = hull

    def contends(self, costs: Floats) -> Any:
        """Return whether each of `costs` is best for some ρ₀, or within the scorer's error of that."""
        if self.hull is None:
            return np.ones(len(costs), bool)
        return self.hull.shortfall(costs) <= self.accuracy * self.hull.costs.max()

    def best(self, rho0: float) -> Orders:
        """Return the best order so far for `rho0`."""
        assert self.hull, "nothing was added"
        return self.hull.orders[self.hull.index(rho0)]

    def close_calls(self) -> tuple[Orders, Floats]:
        """Return the orders that may be best, with the hull's among them, and their costs."""
        assert self._close, "nothing was added"
        return self._close


class Contest:
    """The archives of several missions, for rows that are sorted by their mission."""

    def __init__(self, archives: Sequence[Archive]) -> None:
        self._archives = archives
        self._weights, self._keys = np.ones((1, len(archives))), np.full((1, len(archives)), np.inf)
        """(corners, missions), with each archive's allowance added. Short hulls repeat their last."""

    def add(self, missions: np.ndarray, orders: Orders, costs: Floats) -> None:
        """Put each of the scored `orders` into the archive of its mission."""
        owners, firsts = np.unique(missions, return_index=True)
        for mission, rows in zip(owners.tolist(), map(slice, firsts, [*firsts[1:], None]), strict=True):
            archive = self._archives[mission]
            archive.add(orders[rows], costs[rows])
            assert archive.hull
            weights, keys = archive.hull.corners
            corners = np.arange(max(len(keys), len(self._keys)))
            self._weights, self._keys = (
                table.take(corners, axis=0, mode="clip") for table in (self._weights, self._keys)
            )
            self._weights[:, mission] = weights.take(corners, mode="clip")
            self._keys[:, mission] = (
                keys.take(corners, mode="clip") + archive.accuracy * archive.hull.costs.max()
            )

    def contends(self, missions: np.ndarray, costs: Floats) -> Any:
        """Return `Archive.contends` for each of `costs`, in the archive of its mission."""
        weights, keys = ((row[missions] for row in table) for table in (self._weights, self._keys))
        return _shortfall(costs, weights, keys) <= 0
