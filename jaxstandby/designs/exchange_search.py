"""The search for large catalogues: iterated local search on the surrogate.

A move takes out at most one component and puts in at most one, anywhere. That covers adding, dropping,
exchanging and reordering. Each verification corrects the surrogate for the next proposal.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from jaxstandby.designs.pareto_front import Candidates
from jaxstandby.designs.problem import COST, FAILURE, Aim, DesignProblem, Rows
from jaxstandby.designs.proposer import Proposer
from jaxstandby.designs.surrogate import GroupOrder, Surrogate
from jaxstandby.designs.verification import Verification
from jaxstandby.model.family import Floats
from jaxstandby.numerics.local_search import Optimum, kick_and_descend
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime.budget import Budget, SpentError
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.box_grid import extreme_points

EFFORT = 2e10
"""Products for the first proposal. Each later one gets a quarter of that."""
_FRUITLESS_KICKS = 40
_NEGLIGIBLE = 1e-30
"""An unreliability below which one more spare is not worth having."""
_GAIN = 1e-9
_OFFSET = 500
"""Makes a key that is never negative of a merit, which is a logarithm."""


class _Prices(NamedTuple):
    """What passing the cap and using resources add to the merit."""

    excess: float
    resources: Floats | float


_STRICT = _Prices(1e5, 0.0)


class ExchangeSearch(Proposer):
    """For any chain."""

    is_exact = False

    def __init__(self, problem: DesignProblem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        self._effort, self._rng, mission = EFFORT, np.random.default_rng(problem.seed), problem.mission
        self._usage = problem.usage[problem.groups.firsts]
        self._shares = problem.shares(self._usage)
        long, self._worst = (extreme_points(mission.spares, mission.tau, direction) for direction in (+1, -1))
        lives = Surrogate(problem, self._worst, 128).lives
        needed = min(len(mission), mission.tau / max(float(np.median(lives)), 1e-200))
        self._steps = int(np.clip(12 * needed, 128, 2048))
        # Points 0 and 1 stand for the two ends of the range. A witness joins them later.
        self._points = [Surrogate(problem, at, self._steps) for at in dict.fromkeys([long, self._worst])]
        self._passes = len(self._points)
        self._starts = self._starting_sequences(lives)
        self._barred: set[GroupOrder] = set()
        self._found: list[GroupOrder] = []

    @staticmethod
    def applies(problem: DesignProblem) -> bool:
        return problem.is_chain and bool(problem.usable)

    def propose(self, best: Verification | None) -> Rows | None:
        found = self._search()
        self._effort = min(self._effort, EFFORT / 4)
        is_within = self._capped(self._values(found)[:, -1]) <= self._cap
        return self._problem.rows_for(found) if is_within and found not in self._barred else None

    def correct(self, latest: Verification, safety: int) -> None:
        """Add the witness as a point, and lower the cap by what the surrogate still fails to see."""
        problem, sequence = self._problem, self._problem.groups_in(latest.rows)
        self._barred.add(sequence)
        if not problem.mission.is_point:
            self._worst = latest.with_witness(self._worst, problem)
            self._points[self._passes :] = [Surrogate(problem, self._worst, self._steps)]
        seen = float(self._capped(self._values(sequence)[:, -1]))
        self._lower_cap(seen * (1 - 1e-6), latest, 1 + safety)

    def nearest_miss(self) -> Rows:
        opposite = ExchangeSearch(self._problem.nearest(), self._deadline)
        opposite._effort = self._effort
        return self._problem.rows_for(opposite._search())

    def candidates(self, chosen: Verification) -> Candidates:
        """Every prefix of the starting designs, and of the best ones carried on."""
        carried = [self._fitting((*found, *self._starts[0])) for found in self._found[-3:]]
        sequences = list(dict.fromkeys([*self._starts, *carried]))
        values = np.concatenate([self._values(sequence)[:, 1:] for sequence in sequences], axis=1)
        cuts = [sequence[:size] for sequence in sequences for size in range(1, len(sequence) + 1)]
        keys = self._problem.key(values[0], values[self._passes - 1])
        return Candidates(keys, lambda index: self._problem.rows_for(cuts[index]))

    def hurry(self) -> None:
        self._deadline, self._effort = Deadline(), min(self._effort, EFFORT / 20)

    def _search(self) -> GroupOrder:
        """The best design found. Each improvement is kept at once, in case the search is stopped."""

        def attempt(best: Optimum) -> Optimum:
            self._budget.check()
            loose = self._descend(self._kicked(best.found), self._random_prices())
            reached = self._descend(loose.found, _STRICT)
            if reached.key >= best.key - _GAIN:
                return best
            self._found.append(reached.found)
            return reached

        self._budget = Budget(self._effort, self._deadline)
        seeds = [self._best_prefix(sequence) for sequence in [*self._found[-8:], *self._starts]]
        start = self._descend(min(seeds, key=lambda seed: seed[1])[0], _STRICT)
        self._found.append(start.found)
        with contextlib.suppress(SpentError):
            kick_and_descend(start, attempt, _FRUITLESS_KICKS)
        return self._found[-1]

    def _descend(self, sequence: GroupOrder, prices: _Prices) -> Optimum:
        shares = self._shares[list(sequence)].sum(axis=0)
        merit = float(self._merit(self._values(sequence)[:, -1], shares, len(sequence), prices))
        place, quiet = len(sequence), 0
        with contextlib.suppress(SpentError):
            while quiet <= len(sequence):
                self._budget.check()
                other, other_merit = self._best_move(sequence[:place] + sequence[place + 1 :], prices)
                quiet += 1
                if other_merit < merit - _GAIN * max(1, abs(merit)):
                    sequence, merit, quiet = other, other_merit, 0
                place = (place - 1) % (len(sequence) + 1)
        return Optimum(merit + _OFFSET, sequence)

    def _best_move(self, rest: GroupOrder, prices: _Prices) -> tuple[GroupOrder, float]:
        """The best of `rest` itself and of `rest` with one more component."""
        self._budget.spend((len(rest) + 1) * sum(point.place_work for point in self._points))
        own, longer = map(np.array, zip(*(point.insertions(rest) for point in self._points), strict=True))
        copies = np.bincount(np.array(rest, int), minlength=len(self._usage))
        shares = copies @ self._shares
        merits = self._merit(longer, shares + self._shares, len(rest) + 1, prices)
        fits = self._problem.fits(copies @ self._usage + self._usage)
        merits[:, (copies == self._problem.groups.counts) | ~fits] = np.inf
        place, group = divmod(int(merits.argmin()), len(copies))
        merit = float(self._merit(own, shares, len(rest), prices)) if rest else math.inf
        if merit <= merits[place, group]:
            return rest, merit
        return (*rest[:place], group, *rest[place:]), float(merits[place, group])

    def _merit(self, values: Floats, shares: Floats, size: np.ndarray | int, prices: _Prices) -> Floats:
        """Less is better. `values` is (points, ..., 2). Cost counts as a logarithm, risk as log odds."""
        keys = self._problem.key(values[0], values[self._passes - 1])
        cost, risk, capped = _log(keys[..., COST]), _log_odds(keys[..., FAILURE]), self._capped(values)
        if self._problem.aim is Aim.FAILURE:
            aim, excess = risk + 1e-4 * cost, _log(capped) - _log(self._cap)
        else:
            aim, excess = cost, _log_odds(capped) - _log_odds(self._cap)
        penalty = prices.excess * np.maximum(excess, 0) + (shares * prices.resources).sum(axis=-1)
        return aim + 1e-6 * size + penalty

    def _capped(self, values: Floats) -> Floats:
        worst = values.max(axis=0)
        return worst[..., COST] if self._problem.aim is Aim.FAILURE else worst[..., FAILURE].clip(max=1)

    def _values(self, sequence: GroupOrder) -> Floats:
        return np.array([point.prefixes(sequence) for point in self._points])

    def _best_prefix(self, sequence: GroupOrder) -> tuple[GroupOrder, float]:
        shares = self._shares[list(sequence)].cumsum(axis=0)
        merits = self._merit(self._values(sequence)[:, 1:], shares, np.arange(1, len(sequence) + 1), _STRICT)
        return sequence[: merits.argmin() + 1], float(merits.min())

    def _random_prices(self) -> _Prices:
        """Soft prices let a descent cross designs that miss the cap, or trade one big component for two."""
        rate = 10 ** self._rng.uniform(0, 3)
        resources = 10 * self._rng.random(self._shares.shape[1]) ** 2
        if self._problem.aim is Aim.FAILURE:
            return _Prices(rate, resources)
        return _Prices(1 / rate, resources / rate)

    def _kicked(self, sequence: GroupOrder) -> GroupOrder:
        """Without a few components, and with a random one if it fits."""
        gone = self._rng.integers(len(sequence), size=self._rng.integers(1, 4))
        rest = [group for place, group in enumerate(sequence) if place not in gone]
        rest.insert(self._rng.integers(len(rest) + 1), int(self._rng.integers(len(self._usage))))
        return self._fitting(tuple(rest))

    def _starting_sequences(self, lives: Floats) -> list[GroupOrder]:
        """Cheap service first, long lives first, and long lives for their resources first."""
        problem = self._problem
        groups = list(problem.groups_in(tuple(range(len(problem.mission)))))
        worth = [lives[groups], lives[groups] / (self._shares[groups].sum(axis=1) + 1e-9)]
        orders = [*starting_orders(problem.mission)[:4], *(np.argsort(-w, kind="stable") for w in worth)]
        sequences = [self._fitting(problem.groups_in(tuple(order))) for order in orders]
        # Spares beyond many missions' worth of life are left to the local search.
        enough = [np.searchsorted(lives[list(s)].cumsum(), 8 * problem.mission.tau) + 8 for s in sequences]
        return list(dict.fromkeys(s[:size] for s, size in zip(sequences, enough, strict=True)))

    def _fitting(self, sequence: GroupOrder) -> GroupOrder:
        """Without each component that would pass a limit or the stock."""
        stock, used, kept = list(self._problem.groups.counts), np.zeros(self._usage.shape[1]), []
        for group in sequence:
            if stock[group] and self._problem.fits(used + self._usage[group]):
                stock[group] -= 1
                used += self._usage[group]
                kept.append(group)
        return tuple(kept)


def _log(cost: Floats | float) -> Floats:
    return np.log(cost + 1e-200)


def _log_odds(chance: Floats | float) -> Floats:
    return np.log((np.minimum(chance, 1) + _NEGLIGIBLE) / np.maximum(1 - chance, 1e-12))
