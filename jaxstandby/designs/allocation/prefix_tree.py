"""Lists the sequences of one subsystem's units that fit, shortest first, with estimates of their results."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxstandby.designs.problem import COST, FAILURE, DesignProblem
from jaxstandby.model.common_cause import least_failure
from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Mission
from jaxstandby.numerics.knapsack import ROUND_OFF
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.prefixes import Estimates
from jaxstandby.stages import rule

_DESIGNS, WORK, _VALUES = 2e6, 6e10, 5e7
"""At an effort of 1: the designs listed, the multiplications, and the values that one level holds."""
_CHAIN_DESIGNS, _CHAIN_UNITS = 30_000, 128
"""The most in a chain's list, and in one of its designs. Beyond them, local search does better."""
_VIEWS = 12
"""Where a level must be thinned, it is ranked by so many weightings of merit, cost and resources."""


class Stock(NamedTuple):
    """The groups of the subsystem `part`, which starts at `first_row`, and what a design may use."""

    part: Mission
    first_row: int
    groups: Groups
    usage: Floats
    """(groups, resources)."""
    room: Floats
    """(resources,): the most that a design may use."""
    most: int
    """The most units in a design."""
    together: int
    """The sequence of the first so many makes no difference, so just one is listed."""
    negligible: float
    """No spare is added to a design whose unreliability is less than this above the `floor`."""
    floor: float
    """What common causes leave of the unreliability's upper end, however many spares there are."""
    may_wait: np.ndarray | bool = True
    """(groups,): which may stand after the first k."""

    def rows_of(self, sequence: Iterable[int]) -> list[int]:
        """Return the rows of `part` for a `sequence` of groups. Copies are used in file order."""
        unused = [iter(rows) for rows in self.groups.rows]
        return [next(unused[group]) for group in sequence]


class Estimator(Protocol):
    """What a listing needs of `Prefixes`, which says what these mean."""

    size: int
    work: float

    def root(self) -> Any: ...

    def children(self, batch: Any, parents: np.ndarray, units: np.ndarray) -> tuple[Estimates, Floats]: ...

    def extend(self, batch: Any, parents: np.ndarray, units: np.ndarray) -> Any: ...


class Listed(NamedTuple):
    sequences: list[np.ndarray]
    """(designs, length) for each length."""
    estimates: Estimates
    used: Floats
    sets: np.ndarray
    """Equal for designs with the same units."""
    is_complete: bool = True


def stocks_of(problem: DesignProblem, negligible: float) -> Iterator[Stock]:
    """Yield the stock of each subsystem of `problem`, where this unreliability is `negligible`."""
    parts = problem.mission.parts
    firsts = np.cumsum([0, *map(len, parts)])[:-1]
    usages = np.split(problem.usage, firsts[1:])
    smallest = [np.sort(usage, axis=0).cumsum(axis=0) for usage in usages]
    least = np.array([sums[part.required - 1] for part, sums in zip(parts, smallest, strict=True)])
    # A subsystem may use what is left if every other one takes its k smallest units.
    rooms = problem.limits * (1 + ROUND_OFF) - (least.sum(axis=0) - least)
    for part, first, usage, sums, room in zip(parts, firsts.tolist(), usages, smallest, rooms, strict=True):
        groups, fitting = Groups(part, list(map(tuple, usage.tolist()))), np.all(sums <= room, axis=1).sum()
        most, units = int(min(fitting, problem.max_units or fitting)), [part.spares[i] for i in groups.firsts]
        ignores_cost = not problem.weighs_cost or rule.is_free(units)
        together = most if ignores_cost and rule.order_is_free(units, part.required) else part.together
        floor = least_failure(part, groups.firsts)
        yield Stock(part, first, groups, usage[groups.firsts], room, most, together, negligible, floor)


def count_designs(problem: DesignProblem) -> int | None:
    """Return how many designs fit the limits of a chain's `problem`, or None if too many to list."""
    usage, counts = problem.usage[problem.groups.firsts], problem.groups.counts
    copies, count = np.zeros((1, len(usage)), np.int16), 0
    for _ in range(_CHAIN_UNITS + 1):
        parents, groups = np.nonzero((copies < counts) & problem.fits((copies @ usage)[:, None] + usage))
        if not len(parents):
            return count
        if (count := count + len(parents)) > _CHAIN_DESIGNS:
            break
        copies = copies[parents]
        copies[np.arange(len(copies)), groups] += 1
    return None


def grow(stock: Stock, prefixes: Estimator, deadline: Deadline, effort: float = 1.0) -> Listed | None:
    """Return the designs of `stock` with their estimates by `prefixes`, or None if nothing fits.

    Where there are too many for the `effort`, only promising prefixes are extended.
    """
    counts, required = np.array(stock.groups.counts), stock.part.required
    kinds, rng = len(counts), np.random.default_rng(0)
    marks = rng.integers(1 << 50, size=kinds)  # their sum identifies a set, whatever its order
    batch, sequences, copies = prefixes.root(), np.zeros((1, 0), np.int16), np.zeros((1, kinds), np.int16)
    used, sets, before = np.zeros((1, len(stock.room))), np.zeros(1, np.int64), np.full((1, 2), np.inf)
    budget = effort * min(_DESIGNS / kinds, WORK / prefixes.work)
    levels, is_complete = [], True
    for length in range(1, stock.most + 1):
        deadline.check()
        rest = max(required - length, 0) * stock.usage.min(axis=0)
        open_ = (copies < counts) & np.all(used[:, None] + stock.usage + rest <= stock.room, axis=2)
        if length > required:
            open_ &= stock.may_wait
        if 1 < length <= stock.together:  # only in rising order, and while enough units are left to reach k
            open_ &= np.arange(kinds) >= sequences[:, -1:]
            open_ &= np.cumsum((counts - copies)[:, ::-1], axis=1)[:, ::-1] > required - length
        parents, units = np.nonzero(open_)
        if not len(parents):
            break
        estimates, unserved = prefixes.children(batch, parents, units)
        sequences = np.column_stack([sequences[parents], units.astype(np.int16)])
        used, sets = used[parents] + stock.usage[units], sets[parents] + marks[units]
        failure = estimates.ends[:, FAILURE, 1]
        now = np.column_stack([failure, unserved])
        removable = np.maximum(failure - stock.floor, 0)
        is_enough = removable + estimates.errors[:, FAILURE] < stock.negligible
        estimates.errors[is_enough, FAILURE] += removable[is_enough]  # it stands for its longer forms too
        if length >= required:
            levels.append(Listed([sequences], estimates, used, sets))
        # Once failed switches are all that is left, further spares change nothing either.
        is_stuck = (failure < 0.5) & np.all(now == before[parents], axis=1) & (length > 16 * required)
        kept = np.flatnonzero(~(is_enough | is_stuck))
        if length == stock.most or not len(kept):
            break
        width = max(1, int(min(budget / (stock.most - length), _VALUES / prefixes.size)))
        if len(kept) > width:
            traits = np.column_stack([np.log(unserved + 1e-300), estimates.ends[:, COST].sum(axis=1), used])
            kept, is_complete = kept[promising(traits[kept], sets[kept], width, rng)], False
        budget -= len(kept)
        batch, copies = prefixes.extend(batch, parents[kept], units[kept]), copies[parents[kept]]
        copies[np.arange(len(kept)), units[kept]] += 1
        sequences, used, sets, before = sequences[kept], used[kept], sets[kept], now[kept]
    return joined(levels)._replace(is_complete=is_complete) if levels else None


def joined(parts: Sequence[Listed]) -> Listed:
    """Return the designs of all these `parts` in one list."""
    blocks, estimates, used, sets, are_complete = zip(*parts, strict=True)
    whole = Estimates(*map(np.concatenate, zip(*estimates, strict=True)))
    sequences = [block for own in blocks for block in own]
    return Listed(sequences, whole, np.concatenate(used), np.concatenate(sets), all(are_complete))


def promising(traits: Floats, sets: np.ndarray, width: int, rng: np.random.Generator) -> np.ndarray:
    """Return the least by several weightings of the `traits`. Each of the `sets` counts once."""
    scaled = (traits - traits.mean(axis=0)) / (traits.std(axis=0) + 1e-300)
    weights = rng.dirichlet(np.ones(traits.shape[1]) / 2, _VIEWS)
    weights[:, 0] += np.linspace(1, 0.05, _VIEWS)
    weights[0, 1:] = 0
    ranks = np.full(len(traits), np.inf)
    for scores in weights @ scaled.T:
        rows = np.argsort(scores, kind="stable")
        firsts = rows[np.sort(np.unique(sets[rows], return_index=True)[1])]
        ranks[rows] = np.minimum(ranks[rows], len(rows) + np.arange(len(rows)))
        ranks[firsts] = np.minimum(ranks[firsts], np.arange(len(firsts)))
    return np.sort(np.argsort(ranks, kind="stable")[:width])
