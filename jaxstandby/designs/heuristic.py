"""The search for large catalogues: iterated local search on the surrogate.

A move takes out at most one component and puts in at most one, anywhere. That covers adding, dropping,
exchanging and reordering. Each ruling corrects the surrogate for the next proposal.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxstandby.designs import front
from jaxstandby.designs.judge import Ruling
from jaxstandby.designs.problem import Problem, Rows, with_witness
from jaxstandby.designs.surrogate import Sequence, Surrogate
from jaxstandby.model.family import Floats
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.box_grid import extreme_points

EFFORT = 2e10
"""Products for the first proposal. Each later one gets a quarter of that."""
_FRUITLESS_KICKS = 40
_NEGLIGIBLE = 1e-30
"""An unreliability below which one more spare is not worth having."""
_GAIN = 1e-9


class _Prices(NamedTuple):
    """What passing the cap and using resources add to the merit."""

    excess: float
    resources: Floats | float


_STRICT = _Prices(1e5, 0.0)


class HeuristicSearch:
    exhaustive = False

    def __init__(self, problem: Problem, seed: int, deadline: Deadline) -> None:
        self._problem, self._seed, self._deadline = problem, seed, deadline
        self._rng, self._cap, self._effort = np.random.default_rng(seed), problem.cap, EFFORT
        first_rows = problem.groups.firsts
        self._usage, self._shares = problem.usage[first_rows], problem.shares()[first_rows]
        long, self._worst = (
            extreme_points(problem.mission.spares, problem.mission.tau, direction) for direction in (+1, -1)
        )
        lives = Surrogate(problem, self._worst, 128).lives
        needed = min(len(problem.mission), problem.mission.tau / max(float(np.median(lives)), 1e-200))
        self._steps = int(np.clip(12 * needed, 128, 2048))
        # Points 0 and 1 stand for the two ends of the range. A witness joins them later.
        self._points = [Surrogate(problem, at, self._steps) for at in dict.fromkeys([long, self._worst])]
        self._passes = len(self._points)
        self._starts = self._starting_sequences(lives)
        self._barred: set[Sequence] = set()
        self._found: list[Sequence] = []

    def hurry(self) -> None:
        """From now on, ignore the deadline and do little more than repair the best so far."""
        self._deadline, self._effort = Deadline(), min(self._effort, EFFORT / 20)

    def propose(self) -> Rows | None:
        best = self._search()
        self._effort = min(self._effort, EFFORT / 4)
        within = self._capped(self._values(best)[:, -1]) <= self._cap
        return self._problem.rows_for(best) if within and best not in self._barred else None

    def learn(self, ruling: Ruling, caution: int) -> None:
        """Add the witness as a point, and lower the cap by what the surrogate still fails to see."""
        problem, sequence = self._problem, self._problem.groups_in(ruling.rows)
        self._barred.add(sequence)
        if not problem.mission.is_point:
            self._worst = with_witness(self._worst, ruling.rows, ruling.witness)
            self._points[self._passes :] = [Surrogate(problem, self._worst, self._steps)]
        seen = float(self._capped(self._values(sequence)[:, -1]))
        self._cap = min(self._cap, seen * (problem.cap / ruling.worst) ** (1 + caution) * (1 - 1e-6))

    def nearest_miss(self) -> Rows:
        opposite = HeuristicSearch(self._problem.nearest(), self._seed, self._deadline)
        opposite._effort = self._effort
        return self._problem.rows_for(opposite._search())

    def candidates(self) -> front.Candidates:
        """For the front: every prefix of the starting designs, and of the best ones carried on."""
        carried = [self._fitting((*found, *self._starts[0])) for found in self._found[-3:]]
        sequences = list(dict.fromkeys([*self._starts, *carried]))
        values = np.concatenate([self._values(sequence)[:, 1:] for sequence in sequences], axis=1)
        cuts = [(sequence, size) for sequence in sequences for size in range(1, len(sequence) + 1)]
        keys = self._problem.key(values[0], values[self._passes - 1])
        return front.Candidates(keys, lambda index: cuts[index][0][: cuts[index][1]])

    def _search(self) -> Sequence:
        """The best design found. Each improvement is kept at once, in case the search is stopped."""
        self._until = self._work() + self._effort
        seeds = [self._best_prefix(sequence) for sequence in [*self._found[-8:], *self._starts]]
        best, least = self._descend(min(seeds, key=lambda seed: seed[1])[0], _STRICT)
        self._found.append(best)
        fruitless = 0
        while fruitless < _FRUITLESS_KICKS and self._work() < self._until:
            progress.report("local search", self._effort - self._until + self._work(), self._effort)
            loose, _ = self._descend(self._kicked(best), self._random_prices())
            sequence, merit = self._descend(loose, _STRICT)
            fruitless += 1
            if merit < least - _GAIN:
                best, least, fruitless = sequence, merit, 0
                self._found.append(best)
        return best

    def _descend(self, sequence: Sequence, prices: _Prices) -> tuple[Sequence, float]:
        merit = float(
            self._merit(
                self._values(sequence)[:, -1], self._shares[list(sequence)].sum(axis=0), len(sequence), prices
            )
        )
        place, quiet = len(sequence), 0
        while quiet <= len(sequence) and self._work() < self._until:
            self._deadline.check()
            other, other_merit = self._best_move(sequence[:place] + sequence[place + 1 :], prices)
            quiet += 1
            if other_merit < merit - _GAIN * max(1, abs(merit)):
                sequence, merit, quiet = other, other_merit, 0
            place = (place - 1) % (len(sequence) + 1)
        return sequence, merit

    def _best_move(self, rest: Sequence, prices: _Prices) -> tuple[Sequence, float]:
        """The best of `rest` itself and of `rest` with one more component."""
        own, longer = map(np.array, zip(*(point.insertions(rest) for point in self._points), strict=True))
        copies = np.bincount(np.array(rest, int), minlength=len(self._usage))
        shares = copies @ self._shares
        merits = self._merit(longer, shares + self._shares, len(rest) + 1, prices)
        spare = (copies < self._problem.groups.counts) & self._problem.fits(
            copies @ self._usage + self._usage
        )
        merits[:, ~spare] = np.inf
        place, group = divmod(int(merits.argmin()), len(spare))
        merit = float(self._merit(own, shares, len(rest), prices)) if rest else math.inf
        if merit <= merits[place, group]:
            return rest, merit
        return (*rest[:place], group, *rest[place:]), float(merits[place, group])

    def _merit(self, values: Floats, shares: Floats, size: np.ndarray | int, prices: _Prices) -> Floats:
        """Less is better. `values` is (points, ..., 2). Cost counts as a logarithm, risk as log odds."""
        keys = self._problem.key(values[0], values[self._passes - 1])
        cost, risk, capped = _log(keys[..., 0]), _log_odds(keys[..., 1]), self._capped(values)
        if self._problem.caps_cost:
            aim, excess = risk + 1e-4 * cost, _log(capped) - _log(self._cap)
        else:
            aim, excess = cost, _log_odds(capped) - _log_odds(self._cap)
        penalty = prices.excess * np.maximum(excess, 0) + (shares * prices.resources).sum(axis=-1)
        return aim + 1e-6 * size + penalty

    def _capped(self, values: Floats) -> Floats:
        return (
            values[..., 0].max(axis=0) if self._problem.caps_cost else values[..., 1].max(axis=0).clip(max=1)
        )

    def _values(self, sequence: Sequence) -> Floats:
        return np.array([point.prefixes(sequence) for point in self._points])

    def _best_prefix(self, sequence: Sequence) -> tuple[Sequence, float]:
        shares = self._shares[list(sequence)].cumsum(axis=0)
        merits = self._merit(self._values(sequence)[:, 1:], shares, np.arange(1, len(sequence) + 1), _STRICT)
        return sequence[: merits.argmin() + 1], float(merits.min())

    def _random_prices(self) -> _Prices:
        """Soft prices let a descent cross designs that miss the cap, or trade one big component for two."""
        rate = 10 ** self._rng.uniform(0, 3)
        resources = 10 * self._rng.random(self._shares.shape[1]) ** 2
        return _Prices(rate, resources) if self._problem.caps_cost else _Prices(1 / rate, resources / rate)

    def _kicked(self, sequence: Sequence) -> Sequence:
        """Without a few components, and with a random one if it fits."""
        gone = self._rng.integers(len(sequence), size=self._rng.integers(1, 4))
        rest = [group for place, group in enumerate(sequence) if place not in gone]
        rest.insert(self._rng.integers(len(rest) + 1), int(self._rng.integers(len(self._usage))))
        return self._fitting(tuple(rest))

    def _starting_sequences(self, lives: Floats) -> list[Sequence]:
        """Cheap service first, long lives first, and long lives for their resources first."""
        problem = self._problem
        groups = list(problem.groups_in(tuple(range(len(problem.mission)))))
        worth = [lives[groups], lives[groups] / (self._shares[groups].sum(axis=1) + 1e-9)]
        orders = [*starting_orders(problem.mission)[:4], *(np.argsort(-w, kind="stable") for w in worth)]
        sequences = [self._fitting(problem.groups_in(tuple(order))) for order in orders]
        # Spares beyond many missions' worth of life are left to the local search.
        enough = [np.searchsorted(lives[list(s)].cumsum(), 8 * problem.mission.tau) + 8 for s in sequences]
        return list(dict.fromkeys(s[:size] for s, size in zip(sequences, enough, strict=True)))

    def _fitting(self, sequence: Sequence) -> Sequence:
        """Without each component that would pass a limit or the stock."""
        stock, used, kept = list(self._problem.groups.counts), np.zeros(self._usage.shape[1]), []
        for group in sequence:
            if stock[group] and self._problem.fits(used + self._usage[group]):
                stock[group] -= 1
                used += self._usage[group]
                kept.append(group)
        return tuple(kept)

    def _work(self) -> int:
        return sum(point.work for point in self._points)


def _log(cost: Floats | float) -> Floats:
    return np.log(cost + 1e-200)


def _log_odds(chance: Floats | float) -> Floats:
    return np.log((np.minimum(chance, 1) + _NEGLIGIBLE) / np.maximum(1 - chance, 1e-12))
