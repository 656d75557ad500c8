"""The mean of a cdf over each step of a lattice, by adaptive quadrature.

Differences of these means are the pmf that splits each step's mass between its two ends and so keeps
the mean lifetime. That lattice is second-order accurate, where the paper's is first-order.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.family import Family, Floats

_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_RULES = np.array([_BOOLE, _BOOLE - np.array([1, 4, 2, 4, 1]) / 12])
"""Boole's weights, and their distance from Simpson's."""
_QUARTERS = np.arange(4)[:, None] / 4
_TOLERANCE = 1e-9
_NOISE = 1e-15
"""Of a cdf, below which no estimate of the error means anything."""
_PIECES = 16
_LEVELS = 12
"""A step is cut into `_PIECES` at most so often, which is down to the spacing of floats."""
_SCOUT_STEPS = 64
"""A long table is first sampled this coarsely, to find where the lives end."""
_MOST_PIECES = 4096
"""For each row and level. Only a noisy or wildly stepped function of a user's gets near it."""
_BATCH_NODES = 1 << 18


def step_means(kinds: Sequence[Family], points: Sequence[Sequence[float]], step: float, count: int) -> Floats:
    """Return (rows, `count`): the mean of F over each `step`, for each family of `kinds` at its point."""
    means = np.ones((len(kinds), count))
    for family, rows, values in by_family(kinds, points, count):
        head = _means(family, values, step, count)
        means[rows, : head.shape[1]] = head
    return means


def pmf_of(means: Floats, stride: int = 1) -> Floats:
    """Return the masses of the nodes, from the `means` over steps that are `stride` columns apart."""
    pmf = means.copy()
    pmf[..., stride:] -= means[..., :-stride]
    return np.maximum(pmf, 0, out=pmf)


def by_family(
    kinds: Sequence[Family], points: Sequence[Sequence[float]], nodes: int
) -> Iterator[tuple[Family, list[int], list[Floats]]]:
    """Yield batches of rows of one family, with a column of their `points` for each parameter."""
    members: dict[int, list[int]] = {}
    for row, family in enumerate(kinds):
        members.setdefault(id(family), []).append(row)
    batch = max(1, _BATCH_NODES // nodes)
    for own in members.values():
        for rows in (own[first : first + batch] for first in range(0, len(own), batch)):
            yield kinds[rows[0]], rows, list(np.array([points[row] for row in rows]).T[..., None])


def _means(family: Family, values: list[Floats], step: float, count: int) -> Floats:
    """The means up to the step from which every row's cdf is 1."""
    if count > 16 * _SCOUT_STEPS:
        coarse = families.cdf(family, step * np.arange(0.0, count, _SCOUT_STEPS), values)
        count = min(count, _SCOUT_STEPS * max(1, int(np.count_nonzero(coarse.min(axis=0) < 1))))
    means, errors = _rule(families.cdf(family, step * _samples(count), values))
    # Relative to the smaller of ∫F and ∫S, so that rare failures and short lives both stay accurate.
    allowed = _TOLERANCE * np.minimum(means.sum(axis=1), (1 - means).sum(axis=1)) + 1e-300
    noise = _NOISE * (1 if family.cdf is None else means)
    row, cell = np.nonzero(errors > allowed[:, None] + noise)
    begin, estimate, width = cell.astype(float), means[row, cell], 1.0
    for _ in range(_LEVELS):
        if not 0 < len(row) <= _MOST_PIECES * len(means):
            break
        width /= _PIECES
        t = step * (begin[:, None] + width * _samples(_PIECES))
        pieces, errors = _rule(families.cdf(family, t, [value[row] for value in values]))
        np.add.at(means, (row, cell), width * pieces.sum(axis=1) - estimate)
        parent, piece = np.nonzero(width * errors > allowed[row, None] + _NOISE * width * pieces)
        if not len(parent):
            break
        row, cell = row[parent], cell[parent]
        begin, estimate = begin[parent] + width * piece, width * pieces[parent, piece]
    return np.minimum(np.maximum(means, 0), 1)


def _samples(count: int) -> Floats:
    """The starts of `count` + 1 steps, then their first quarters, their middles and their last quarters."""
    return (_QUARTERS + np.arange(count + 1)).ravel()


def _rule(samples: Floats) -> tuple[Floats, Floats]:
    """Boole's rule on each step, from the values at `_samples`, and its distance from Simpson's."""
    samples = samples.reshape(len(samples), len(_QUARTERS), -1)
    sums = (_RULES[:, :-1] @ samples)[..., :-1] + _RULES[:, -1:] * samples[:, :1, 1:]
    return sums[:, 0], np.abs(sums[:, 1])
