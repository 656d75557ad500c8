"""Copies of one exponential unit, with k running: a Markov chain on the number of live spares.

It is uniformised: jumps come at one fixed rate, and some change nothing. Each jump may take whichever end of
each interval is worst, which bounds copies that differ within their box (docs/guarantee.md, step 9).
All values are multiplied by `sign`, so that worst means largest.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import BuiltIn, Floats
from jaxstandby.model.interval import Interval
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

MOST_JUMPS = 10_000
"""On average. Beyond this, the chain is too slow."""
ROUND_OFF = 1e-8
"""Relative. A result is a sum of products of non-negative terms, each with under 3e7 roundings."""
_IDLE_SHARE = 1.01
"""The rate of jumps over the largest real one, so that the chance of no change keeps its digits."""
_FAILURE, _STARTS, _TIME = range(3)
"""The rows of a value: failure, start-up costs, and costs by time."""
_ONLY_FAILURE, _ONLY_STARTS = np.eye(3)[[_FAILURE, _STARTS], :, None]


class StockTotals(NamedTuple):
    """For each stock of spares."""

    cost: Floats
    failure: Floats
    left_out: float
    """The chance of more jumps than were followed."""


def rate_of(spare: Spare) -> Interval | None:
    """Return the failure rate of `spare`, or None if its life is not exponential from age 0."""
    if not isinstance(spare.family, BuiltIn) or spare.family.name != "exponential" or spare.location.hi:
        return None
    lo, hi = spare.lo[0], spare.hi[0]
    return Interval(lo, hi) if spare.family.parameters == ("rate",) else Interval(1 / hi, 1 / lo)


def mean_jumps(spare: Spare, required: int, stock: int, tau: float) -> float:
    """Return the mean number of jumps by `tau`, with `required` copies running and a `stock` waiting."""
    rate = rate_of(spare)
    assert rate
    return _IDLE_SHARE * (required + spare.service.dormancy.hi * stock) * rate.hi * tau + 1e-300


def totals(
    spare: Spare, required: int, stock: int, tau: float, sign: int = +1, least: int = 0
) -> StockTotals:
    """Return the largest (+1) or least (-1) values over the box, for stocks from `least` to `stock`."""
    chain, mean = _JumpChain(spare, required, stock, sign), mean_jumps(spare, required, stock, tau)
    chances, left_out = _poisson(mean, np.ones(1))
    mean_working, mean_alone = np.zeros((3, stock + 1)), np.zeros(2)
    # With n jumps to come, there are n + 1 spans of time, which are equally long on average.
    for count, (chance, (working, alone)) in enumerate(zip(chances[0], chain.run(tau / mean), strict=False)):
        span = tau / (count + 1)
        mean_working += chance * working * [[1], [1], [span]]
        mean_alone += chance * span * alone
    values = sign * chain.at_opening(mean_working, mean_alone, least) + 0.0
    return StockTotals(values[_STARTS] + values[_TIME], values[_FAILURE], left_out)


def failures(
    spare: Spare, required: int, stock: int, tau: float, steps: int, sign: int = +1
) -> tuple[Floats, float]:
    """Return the `failure` of one `stock` after each of `steps` up to `tau`, and `left_out`, in one pass."""
    chain, mean = _JumpChain(spare, required, stock, sign), mean_jumps(spare, required, stock, tau)
    chances, left_out = _poisson(mean, np.linspace(0, 1, steps + 1))
    passes = itertools.islice(chain.run(tau / mean), chances.shape[1])
    by_time = chances @ np.array([working[_FAILURE].copy() for working, _ in passes])
    values = [chain.at_opening(_ONLY_FAILURE * row, np.zeros(2), stock)[_FAILURE, -1] for row in by_time]
    return sign * np.array(values) + 0.0, left_out


def _poisson(mean: float, shares: Floats) -> tuple[Floats, float]:
    """(shares, jumps): the chance of each number of jumps in these shares of τ; and of more, in all of τ."""
    jumps, means = np.arange(math.ceil(mean + 14 * math.sqrt(mean) + 45)), mean * shares[:, None]
    chances = np.exp(scipy.special.xlogy(jumps, means) - means - scipy.special.gammaln(jumps + 1))
    return chances, float(scipy.special.pdtrc(jumps[-1], mean))


class _JumpChain:
    """`working` is what is to come with k running units, for each number of live spares.

    `alone` is what one running and one waiting unit still cost once the subsystem has failed.
    """

    def __init__(self, spare: Spare, required: int, stock: int, sign: int) -> None:
        self._spare, self._required, self._sign, self.waiting = spare, required, sign, np.arange(stock + 1)
        services = rule.service_corners(rule.extreme_faces([spare], Goal.COST, sign)[0])
        self._first, self._later = (
            sorted({rule.Terms(*map(float, rule.terms(one, Goal.COST, first))) for one in services})
            for first in (True, False)
        )
        self.prices = sign * np.array([self._later[0].running, self._later[0].waiting])

    def run(self, gap: float) -> Iterator[tuple[Floats, Floats]]:
        """`working` and `alone` with 0, 1, … jumps to come, where jumps are `gap` apart on average."""
        rate = rate_of(self._spare)
        assert rate
        fails, dies = ({end * gap for end in ends} for ends in (rate, rate * self._spare.service.dormancy))
        working: Floats = np.zeros((3, len(self.waiting)))
        alone = np.zeros(2)
        while True:
            alone = alone + self.prices
            working[_TIME] += self._required * self.prices[0] + self.waiting * self.prices[1]
            yield working, alone
            working = self.jump(working, alone, fails, dies)
            running, waiting = alone
            alone = np.array([max((1 - x) * running for x in fails), max((1 - x) * waiting for x in dies)])

    def jump(self, working: Floats, alone: Floats, fails: set[float], dies: set[float]) -> Floats:
        """`fails` and `dies` are the chances for one running and for one waiting unit."""
        refilled, fewer = self._call(working, alone, self._required - 1), np.roll(working, 1, axis=1)
        weights = ((self._required * x, self.waiting * y) for x, y in itertools.product(fails, dies))
        return np.max([a * refilled + b * fewer + (1 - a - b) * working for a, b in weights], axis=0)

    def at_opening(self, working: Floats, alone: Floats, least: int) -> Floats:
        """The first k units are tried, and then spares are called for those that did not start."""
        if not any(terms.skips for terms in self._first):
            return working[:, least:] + self._required * self._entry(self._first[0])
        by_empty = [working]
        for empty in range(1, self._required + 1):
            by_empty.append(self._call(by_empty[-1], alone, self._required - empty))
        values = np.array(by_empty)[..., least:]
        for _ in range(self._required):
            by_corner = [t.runs * values[:-1] + t.skips * values[1:] + self._entry(t) for t in self._first]
            values = np.max(by_corner, axis=0)
        return values[0]

    def _call(self, filled: Floats, alone: Floats, running: int) -> Floats:
        """What is to come when a spare is called, from what is to come if it fills the position."""
        down = np.zeros_like(filled)
        down[_FAILURE], down[_TIME] = self._sign, running * alone[0] + self.waiting * alone[1]
        direct = np.array([t.strands * down + t.runs * filled + self._entry(t) for t in self._later])
        values = np.column_stack([down[:, 0], direct.max(axis=0)[:, :-1]])
        skips = [terms.skips for terms in self._later]
        if len(set(skips)) > 1:
            return np.array([_passed_on(values[row, 0], direct[:, row, :-1], skips) for row in range(3)])
        doublings = len(self.waiting).bit_length() if skips[0] else 0
        for shift in 1 << np.arange(doublings):  # the same recursion, with one corner
            values[:, shift:] += skips[0] ** shift * values[:, :-shift]
        return values

    def _entry(self, terms: rule.Terms) -> Floats:
        return self._sign * terms.entry * _ONLY_STARTS


def _passed_on(with_none: float, direct: Floats, skips: list[float]) -> list[float]:
    """For 0, 1, … spares: the most over the corners of `direct`, plus `skips` times that for one fewer.

    There are at most four corners of p and q. The recursion is far quicker in plain floats.
    """
    corners = np.arange(4) % len(skips)
    (s0, s1, s2, s3), values = np.take(skips, corners).tolist(), [float(with_none)]
    for d0, d1, d2, d3 in direct[corners].T.tolist():
        last = values[-1]
        values.append(max(d0 + s0 * last, d1 + s1 * last, d2 + s2 * last, d3 + s3 * last))
    return values
