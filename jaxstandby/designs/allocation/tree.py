"""Lists the sequences of one subsystem's units that fit, shortest first, with estimates of their results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.designs.allocation.question import COST, FAILURE
from jaxstandby.model.family import Floats
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.prefixes import Estimates, Prefixes

_DESIGNS, _WORK, _VALUES = 2e6, 6e10, 5e7
"""At an effort of 1: the designs listed, the multiplications, and the values that one level holds."""
_VIEWS = 12
"""Where a level must be thinned, it is ranked by so many weightings of merit, cost and resources."""


class Stock(NamedTuple):
    """The distinct units of a subsystem, and what a design may use."""

    counts: np.ndarray
    usage: Floats
    """(units, resources)."""
    room: Floats
    """(resources,): the most that a design may use."""
    required: int
    most: int
    """The most units in a design."""
    together: int
    """The sequence of the first so many makes no difference, so just one is listed."""
    negligible: float
    """No spare is added to a design with a smaller unreliability."""
    may_wait: np.ndarray | bool = True
    """(units,): which may stand after the first k."""


class Listed(NamedTuple):
    sequences: list[np.ndarray]
    """(designs, length) for each length."""
    estimates: Estimates
    used: Floats
    sets: np.ndarray
    """Equal for designs with the same units."""
    is_complete: bool


def grow(stock: Stock, prefixes: Prefixes, deadline: Deadline, effort: float = 1.0) -> Listed | None:
    """None if nothing fits. Where there are too many, only promising prefixes are extended."""
    kinds, rng = len(stock.counts), np.random.default_rng(0)
    marks = rng.integers(1 << 50, size=kinds)  # their sum identifies a set, whatever its order
    batch, sequences, copies = prefixes.root(), np.zeros((1, 0), np.int16), np.zeros((1, kinds), np.int16)
    used, sets, before = np.zeros((1, len(stock.room))), np.zeros(1, np.int64), np.full((1, 2), np.inf)
    budget = effort * min(_DESIGNS / kinds, _WORK / prefixes.work)
    levels, is_complete = [], True
    for length in range(1, stock.most + 1):
        deadline.check()
        rest = max(stock.required - length, 0) * stock.usage.min(axis=0)
        open_ = (copies < stock.counts) & np.all(used[:, None] + stock.usage + rest <= stock.room, axis=2)
        if length > stock.required:
            open_ &= stock.may_wait
        if 1 < length <= stock.together:  # only in rising order, and while enough units are left to reach k
            open_ &= np.arange(kinds) >= sequences[:, -1:]
            open_ &= np.cumsum((stock.counts - copies)[:, ::-1], axis=1)[:, ::-1] > stock.required - length
        parents, units = np.nonzero(open_)
        if not len(parents):
            break
        estimates, unserved = prefixes.children(batch, parents, units)
        sequences = np.column_stack([sequences[parents], units.astype(np.int16)])
        used, sets = used[parents] + stock.usage[units], sets[parents] + marks[units]
        failure = estimates.ends[:, FAILURE, 1]
        now = np.column_stack([failure, unserved])
        is_enough = failure + estimates.errors[:, FAILURE] < stock.negligible
        estimates.errors[is_enough, FAILURE] += failure[is_enough]  # it stands for its longer forms too
        if length >= stock.required:
            levels.append((sequences, *estimates, used, sets))
        # Once failed switches are all that is left, further spares change nothing either.
        is_stuck = (failure < 0.5) & np.all(now == before[parents], axis=1) & (length > 16 * stock.required)
        kept = np.flatnonzero(~(is_enough | is_stuck))
        if length == stock.most or not len(kept):
            break
        width = max(1, int(min(budget / (stock.most - length), _VALUES / prefixes.size)))
        if len(kept) > width:
            traits = np.column_stack([np.log(unserved + 1e-300), estimates.ends[:, COST].sum(axis=1), used])
            kept, is_complete = kept[_promising(traits[kept], sets[kept], width, rng)], False
        budget -= len(kept)
        batch, copies = prefixes.extend(batch, parents[kept], units[kept]), copies[parents[kept]]
        copies[np.arange(len(kept)), units[kept]] += 1
        sequences, used, sets, before = sequences[kept], used[kept], sets[kept], now[kept]
    if not levels:
        return None
    by_length, *columns = zip(*levels, strict=True)
    ends, errors, is_rough, all_used, all_sets = map(np.concatenate, columns)
    return Listed(list(by_length), Estimates(ends, errors, is_rough), all_used, all_sets, is_complete)


def joined(parts: Sequence[Listed]) -> Listed:
    ends, errors, is_rough = (
        np.concatenate(column) for column in zip(*(part.estimates for part in parts), strict=True)
    )
    return Listed(
        [block for part in parts for block in part.sequences],
        Estimates(ends, errors, is_rough),
        np.concatenate([part.used for part in parts]),
        np.arange(len(ends)),
        all(part.is_complete for part in parts),
    )


def _promising(traits: Floats, sets: np.ndarray, width: int, rng: np.random.Generator) -> np.ndarray:
    """The best by several weightings of the traits, all of which are better small. Each set counts once."""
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
