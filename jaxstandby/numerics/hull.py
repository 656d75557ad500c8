"""The best orders for every ρ₀ at once: the lower-left convex hull of their (lo, hi) costs."""

import functools
from collections.abc import Sequence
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
        lo, hi = costs.T
        return functools.reduce(np.minimum, (hi + weight * (lo - hi) - key for weight, key in self._corners))

    @functools.cached_property
    def _corners(self) -> list[tuple[float, float]]:
        """The weight of the lower cost at each start and for ρ₀ = ∞, with the best weighted cost there."""
        weights = np.append(self.starts / (1 + self.starts), 1.0)
        lo, hi = np.vstack([self.costs, self.costs[-1]]).T
        return list(zip(weights.tolist(), (hi + weights * (lo - hi)).tolist(), strict=True))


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
        """Take note of these `orders` with their `costs`. Leading axes are flattened."""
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
            _, distinct = np.unique(np.round(costs[nearest] / spacing), axis=0, return_index=True)
            nearest = nearest[np.sort(distinct)]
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
