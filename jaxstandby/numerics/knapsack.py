"""The multiple-choice knapsack: one option from each group, within limits, with the least total value.

Put any prices ≥ 0 on the resources. An option's *regret* is how far its value plus the price of what it uses
lies above the least in its group. Then every choice within the limits has

    total value = floor + its regrets + the price of what it leaves unused,

with one floor for all (Lagrangian relaxation). So all choices within some gap of the floor can be listed, one
group at a time. The gap grows until the best of them is within it. Good prices only make that quicker.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.numerics.pareto import unbeaten
from jaxstandby.runtime.progress import Deadline

ROUND_OFF = 1e-12
"""A sum may pass its limit by this share, so that 0.1 + 0.2 is within 0.3."""
_EXPANSIONS, _LEAST_WIDTH = 4e7, 200
"""Partial choices that one listing may look at, and that it keeps for each group in any case."""
_GROWTH = 3
"""The factor by which the gap grows."""
_OPTIONS_A_GROUP = 2
"""The first gap lets in about so many."""
_PRICE_RANGE = 1e3
_BISECTIONS, _ELLIPSOID_STEPS = 14, 30
_DRIFT = 0.1
"""Where partial choices must be dropped, the weight of straying from an even use of the limits."""


class Choice(NamedTuple):
    picks: list[int] | None
    """An option of each group; None if no choice within the limits was found."""
    is_exact: bool


class Knapsack:
    """`values` has (options,) for each group, and `usages` has (options, limits). Neither is negative."""

    def __init__(self, values: Sequence[Floats], usages: Sequence[Floats], limits: Floats) -> None:
        units = np.where(limits > 0, limits, 1)
        self._room = limits / units * (1 + ROUND_OFF)
        least = np.array([usage.min(axis=0) for usage in usages]) / units
        self._values = np.full((len(values), max(map(len, values))), np.inf)
        self._shares = np.zeros((*self._values.shape, len(limits)))
        for group, (value, usage) in enumerate(zip(values, usages, strict=True)):
            others = least[:group].sum(axis=0) + least[group + 1 :].sum(axis=0)
            fits = np.flatnonzero(np.all(usage / units + others <= self._room, axis=1))
            self._values[group, fits], self._shares[group, fits] = value[fits], usage[fits] / units
        self._groups = np.arange(len(values))
        self._has_options = bool(np.isfinite(self._values).any(axis=1).all())
        self.prices = self._good_prices() if self._has_options else np.zeros(len(limits))

    def solve(self, deadline: Deadline, effort: float = 1.0) -> Choice:
        """Return the best choice, or a good one if that takes over `effort` times the usual work.

        Of choices with equal values, the one that uses least of the last resource wins.
        """
        if not self._has_options:
            return Choice(None, is_exact=True)
        priced = self._values + self._shares @ self.prices
        regrets, size = priced - priced.min(axis=1, keepdims=True), priced.min(axis=1).sum()
        floor, noise = size - self.prices @ self._room, ROUND_OFF * size
        widest = np.where(np.isfinite(self._values), self._values, 0).max(axis=1).sum() - floor
        steps = np.sort(regrets[(regrets > noise) & np.isfinite(regrets)])
        gap = steps[: _OPTIONS_A_GROUP * len(regrets)][-1] / _GROWTH if len(steps) else widest
        while widest >= -noise:  # or else the floor is above every choice, so none is within the limits
            picks, is_whole = self._list(regrets, gap + noise, deadline, effort)
            reached = widest if picks is None else self._values[self._groups, picks].sum() - floor
            if reached <= gap + noise or (picks and not is_whole):
                return Choice(picks, is_whole)
            gap = min(reached, _GROWTH * max(gap, noise) if is_whole else np.inf)
        return Choice(None, is_exact=True)

    def _list(
        self, regrets: Floats, gap: float, deadline: Deadline, effort: float
    ) -> tuple[list[int] | None, bool]:
        """The best choice among those within the gap, and some more; and whether none was dropped."""
        options = [np.flatnonzero(row <= gap) for row in regrets]
        turns = np.argsort([len(open_) for open_ in options], kind="stable").tolist()
        shares = [self._shares[group, options[group]] for group in turns]
        least, most = (_to_come([pick(x, axis=0) for x in shares]) for pick in (np.min, np.max))
        usual = _to_come(self._shares[self._groups, regrets.argmin(axis=1)][turns])
        regret, value, used = np.zeros(1), np.zeros(1), np.zeros((1, len(self._room)))
        trail, is_whole = [], True
        for turn, group in enumerate(turns):
            deadline.check()
            open_ = options[group]
            parents, picks = np.nonzero(regret[:, None] + regrets[group, open_] <= gap)
            regret, used = regret[parents] + regrets[group, open_[picks]], used[parents] + shares[turn][picks]
            value = value[parents] + self._values[group, open_[picks]]
            bound = regret + np.maximum(self._room - used - most[turn], 0) @ self.prices
            is_last = turn + 1 == len(turns)
            kept = np.flatnonzero(
                np.all(used + least[turn] <= self._room, axis=1) & ((bound <= gap) | is_last)
            )
            if not len(kept):
                return None, is_whole
            kept = kept[unbeaten(value[kept], used[kept])]
            branches = 1 if is_last else len(options[turns[turn + 1]])
            width = max(_LEAST_WIDTH, int(effort * _EXPANSIONS / len(turns) / branches))
            if len(kept) > width and not is_last:
                drift = np.abs(self._room - used[kept] - usual[turn]) @ self.prices
                kept, is_whole = kept[np.argsort(bound[kept] + _DRIFT * drift, kind="stable")[:width]], False
            regret, value, used = regret[kept], value[kept], used[kept]
            trail.append((parents[kept], open_[picks[kept]]))
        tied = np.flatnonzero(value <= value.min() * (1 + ROUND_OFF))
        at, chosen = tied[np.lexsort((tied, *used[tied].T))[0]], {}
        for group, (parents, picks) in zip(turns[::-1], trail[::-1], strict=True):
            chosen[group], at = int(picks[at]), parents[at]
        return [chosen[group] for group in range(len(turns))], is_whole

    def _floor(self, prices: Floats) -> tuple[float, Floats]:
        """The floor at these prices, and its slope in them."""
        picks = self._groups, (self._values + self._shares @ prices).argmin(axis=1)
        over = self._shares[picks].sum(axis=0) - self._room
        return float(self._values[picks].sum() + prices @ over), over

    def _good_prices(self) -> Floats:
        """The floor is concave in them. Bisection finds their size, and the ellipsoid method the rest."""
        count = len(self._room)
        over = self._floor(np.zeros(count))[1] > 0
        alone = np.array([self._price_of(resource) if over[resource] else 0.0 for resource in range(count)])
        if count < 2 or not over.any():
            return alone
        centre, axes = np.ones(count), np.eye(count) * _PRICE_RANGE  # in units of the dearest price
        best, prices = self._floor(alone)[0], alone
        for _ in range(_ELLIPSOID_STEPS * count**2):
            slope = (centre < 0).astype(float)
            if not slope.any():
                floor, slope = self._floor(centre * alone.max())
                if floor > best:
                    best, prices = floor, centre * alone.max()
            if not (length := np.linalg.norm(direction := axes.T @ slope)):
                break
            step = axes @ direction / length
            centre = centre + step / (count + 1)
            shrink = 1 - np.sqrt((count - 1) / (count + 1))
            axes = count / np.sqrt(count**2 - 1) * (axes - shrink * np.outer(step, direction / length))
        return prices

    def _price_of(self, resource: int) -> float:
        """About the least at which this resource alone stays within its limit."""
        values = self._values[np.isfinite(self._values) & (self._values > 0)]
        lo, hi = (values.min() / _PRICE_RANGE, values.max() * _PRICE_RANGE**2) if len(values) else (1.0, 1.0)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(lo) * np.sqrt(hi)
            is_over = self._floor(middle * np.eye(len(self._room))[resource])[1][resource] > 0
            lo, hi = (middle, hi) if is_over else (lo, middle)
        return hi


def _to_come(rows: Sequence[Floats] | Floats) -> Floats:
    """Row i is the sum of the rows after it."""
    table = np.array(rows)
    return np.vstack([np.cumsum(table[:0:-1], axis=0)[::-1], np.zeros_like(table[:1])])
