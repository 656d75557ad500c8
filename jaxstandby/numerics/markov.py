"""Markov chains that may be stiff. Nothing is subtracted, so tiny chances keep their digits.

A chain is *uniformised*: jumps come at one rate, and some change nothing. It is followed jump by jump until
it has settled, and from there on its rewards shrink by one factor. If that is slow and the chain is small,
its matrix is squared instead.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model.family import Floats
from jaxstandby.runtime import progress

IDLE = 1.25
"""The rate of jumps over the largest real one."""
UNFOLLOWED = 1e-40
"""A bound on the chance that the number of jumps lies outside `window`."""
_SETTLED = 1e-8
_JUMP_WORK, _ENTRY_WORK, _SQUARING_WORK = 1e5, 15, 0.3
"""In multiplications: for a jump, for each entry of its matrix, and for each of a dense product's."""
_MOST_DENSE, _LEAST_JUMPS = 4000, 64
_TERMS, _USUAL_SQUARINGS, _SQUARINGS_TO_THE_END = 12, 32, 128


def window(mean: float) -> range:
    """Return the counts of a Poisson variable with this `mean` that matter."""
    reach = 14 * math.sqrt(mean) + 65
    return range(max(math.floor(mean - reach), 0), math.ceil(mean + reach))


class Totals(NamedTuple):
    """What has been gained after each number of jumps."""

    known: Floats
    base: float = math.nan
    gain: float = 0.0
    decay: float = 0.0
    """Past the `known` ones, it starts from `base`. A jump adds `gain`, which falls by this share."""

    def after(self, jumps: np.ndarray) -> Floats:
        beyond = np.maximum(jumps - (len(self.known) - 1), 0)
        later = self._later(beyond, beyond * math.log1p(-self.decay))
        return np.where(beyond > 0, later, self.known.take(jumps, mode="clip"))

    def expected(self, mean: float) -> float:
        """Return the total if the number of jumps is a Poisson variable with this `mean`."""
        last = len(self.known) - 1
        if window(mean * (1 - self.decay)).start > last:
            return float(self._later(mean - last, -mean * self.decay - last * math.log1p(-self.decay)))
        own = window(mean)
        jumps = np.arange(own.start, own.stop)
        chances = np.exp(scipy.special.xlogy(jumps, mean) - mean - scipy.special.gammaln(jumps + 1))
        return float(chances @ self.after(jumps))

    def _later(self, jumps: Floats | float, log_left: Floats | float) -> Floats:
        return self.base + self.gain * (-np.expm1(log_left) / self.decay if self.decay else np.asarray(jumps))


class Accumulation:
    """The expected sum of `rewards`, which are rates in each state, from the chances at the `start`.

    `rates` has those from each state to the others. The last state has none, and no reward.
    """

    def __init__(self, rates: "scipy.sparse.csr_array", start: Floats, rewards: Floats) -> None:
        out = rates.sum(axis=1)
        self._rate = IDLE * out.max() or 1.0
        self._walk = _Walk(rates / self._rate + scipy.sparse.diags_array(1 - out / self._rate), start)
        self._start, self._rewards = start, rewards / self._rate
        self._slowest = out[out > 0].min(initial=self._rate) / self._rate
        self._into_last = self._walk.forward[[-1]].toarray()[0, :-1]
        self._gains: list[float] = []
        self._totals, self._before = Totals(np.zeros(1)), np.zeros(len(start) + 1)

    def until(self, horizon: float, steps: int) -> Floats:
        """Return the sum up to each of so many `steps` + 1 even times, from 0 to `horizon`."""
        mean = self._rate * horizon
        affordable = self._walk.jumps_for(_USUAL_SQUARINGS)
        while math.isnan(self._totals.base) and len(self._gains) < window(mean).stop:
            if len(self._gains) >= affordable:
                return self._by_squaring(mean / steps, steps)
            self._go_on(window(mean).stop)
        return np.array([self._totals.expected(mean * step / steps) for step in range(steps + 1)])

    def _go_on(self, needed: int) -> None:
        """Double the jumps, and see whether the chances have settled, given that it goes on."""
        done = len(self._gains)
        progress.report("following repairs", math.log(done + 1), math.log(needed + 1))
        for _ in range(max(done, _LEAST_JUMPS)):
            self._gains.append(float(self._walk.chances @ self._rewards))
            self._walk.jump()
        chances, known = self._walk.chances, np.cumsum([0, *self._gains])
        if (left := chances[:-1].sum()) < UNFOLLOWED:
            self._totals = Totals(known, known[-1])
            return
        gain, decay = float(chances @ self._rewards), chances[:-1] @ self._into_last / left
        now, before = np.append(chances[:-1], [0, gain]) / left, self._before
        # A state that is left slowly must not pass for one that is never left.
        is_still = np.abs(now - before)[:-1].sum() <= _SETTLED * min(1, 1e5 * self._slowest * done)
        is_settled = is_still and abs(now[-1] - before[-1]) <= _SETTLED * now[-1]
        is_reached = gain > 0 or done > len(chances)
        self._before = now
        self._totals = Totals(known, known[-1], gain, decay) if is_settled and is_reached else Totals(known)

    def _by_squaring(self, mean: float, steps: int) -> Floats:
        """One step has this `mean` number of jumps."""
        halvings = max(math.ceil(math.log2(8 * mean)), 0)
        small, jump = mean / 2.0**halvings, self._walk.dense
        power, matrix, gains = np.eye(len(jump)), np.zeros_like(jump), np.zeros(len(jump))
        for count in range(_TERMS):
            matrix += small**count / math.factorial(count) * power
            gains += scipy.special.pdtrc(count, small) * power @ self._rewards
            power = power @ jump
        matrix = _stochastic(matrix)
        for _ in range(halvings):
            gains, matrix = gains + matrix @ gains, _stochastic(matrix @ matrix)
        chances, totals = self._start, [0.0]
        for _ in range(steps):
            totals.append(totals[-1] + float(chances @ gains))
            chances = chances @ matrix
        return np.array(totals)


def long_run_share(rates: "scipy.sparse.csr_array", start: Floats, counted: np.ndarray) -> float:
    """Return the share of all time that is spent in the `counted` states.

    Visits are counted as if each state lasted equally long, which is not stiff, and then weighted by how long
    it does. That is done for each class of states that the chain may end in.
    """
    out = rates.sum(axis=1)
    stays = 1 / np.where(out > 0, out, 1)
    moves = scipy.sparse.diags_array(stays / IDLE) @ rates
    walk = _Walk(moves + scipy.sparse.diags_array(np.where(out > 0, 1 - 1 / IDLE, 1)), start)
    classes = scipy.sparse.csgraph.connected_components(rates > 0, connection="strong")[1]

    def share(visits: Floats) -> float:
        times = np.bincount(classes, visits * stays)
        within = np.bincount(classes, visits * stays * counted) / np.where(times > 0, times, 1)
        return min(float(np.bincount(classes, visits) @ within), 1.0)

    done, affordable = 0, walk.jumps_for(_SQUARINGS_TO_THE_END)
    while done < affordable:
        before = walk.chances
        for _ in range(jumps := max(done, _LEAST_JUMPS)):
            walk.jump()
        done, now = done + jumps, share(walk.chances)
        is_still = np.abs(walk.chances - before).sum() <= _SETTLED / 100
        if is_still and abs(now - share(before)) <= _SETTLED * now and (now or done > len(start)):
            return now
    matrix = walk.dense
    for _ in range(_SQUARINGS_TO_THE_END):
        matrix = _stochastic(matrix @ matrix)
    return share(start @ matrix)


def jump_work(entries: float) -> float:
    """Return what one jump costs with a matrix of so many `entries`, in multiplications."""
    return _JUMP_WORK + _ENTRY_WORK * entries


class _Walk:
    """The `chances` of the states, under the jumps of a sparse stochastic `matrix`."""

    def __init__(self, matrix: "scipy.sparse.sparray", start: Floats) -> None:
        self.forward, self.chances = matrix.T.tocsr(), start

    def jump(self) -> None:
        self.chances = self.forward @ self.chances

    def jumps_for(self, squarings: float) -> float:
        """Return the jumps that cost as much as these `squarings`."""
        size = len(self.chances)
        work = squarings * (_JUMP_WORK + _SQUARING_WORK * size**3) if size <= _MOST_DENSE else math.inf
        return work / jump_work(self.forward.nnz)

    @functools.cached_property
    def dense(self) -> Floats:
        return self.forward.T.toarray()


def _stochastic(matrix: Floats) -> Floats:
    """Round-off in the sums of the rows would double with each squaring. Subnormal numbers are slow."""
    return np.where(matrix > 1e-150, matrix / matrix.sum(axis=1, keepdims=True), 0)
