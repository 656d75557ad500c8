"""Pareto fronts: the rows that no other beats."""

from collections.abc import Callable

import numpy as np

from jaxstandby.model.family import Floats

_DIGITS = 13
"""Sums that agree to so many digits of their column's largest differ by round-off alone."""
_SIEVE = 16


def rounded(sums: Floats) -> Floats:
    """Return the columns of `sums`, in any unit, scaled and rounded so that equal sums compare equal."""
    return np.round(sums / np.maximum(sums.max(axis=0, initial=0), 1e-300), _DIGITS)


def unbeaten(values: Floats, others: Floats) -> np.ndarray:
    """Return the rising indices of rows that may be on the Pareto front of `values` and `others`.

    A row goes if another is no worse in its value and in the most varied column, and equal in the rest. Of
    equal rows, the first stays.
    """
    varied = max(range(others.shape[1]), key=lambda i: len(np.unique(others[:256, i])), default=None)
    if varied is None:
        return np.array([values.argmin()])
    return staircase(values, others[:, varied], np.delete(rounded(others), varied, axis=1))


def staircase(one: Floats, other: Floats, alike: np.ndarray | None = None) -> np.ndarray:
    """Return the rising indices of the Pareto front of the columns `one` and `other`, both better small.

    With `alike`, only rows that are equal in all its columns compete.
    """
    alike = np.empty((len(one), 0)) if alike is None else alike
    rows = np.lexsort((other, one, *alike.T))
    sets = np.cumsum(np.diff(alike[rows], axis=0, prepend=alike[rows[:1]]).any(axis=1))
    ranks = np.unique(other, return_inverse=True)[1][rows] - sets * len(rows)  # each set starts a new record
    return np.sort(rows[np.diff(np.minimum.accumulate(ranks), prepend=len(rows)) < 0])


def undominated(columns: Floats, check: Callable[[], None]) -> np.ndarray:
    """Return the rising indices of the Pareto front of all `columns`. `check` is called now and then.

    A row can only be beaten by one before it in sorted order, so the first few rows left sieve all the rest.
    """
    left, kept = np.lexsort(columns.T), [np.zeros(0, int)]
    while len(left):
        check()
        first = columns[left[:_SIEVE]]
        beats = np.ones((len(first), len(left)), bool)
        for own, all_left in zip(first.T, columns[left].T, strict=True):
            beats &= own[:, None] <= all_left
        beats[:, : len(first)] = np.triu(beats[:, : len(first)], 1)
        is_unbeaten = beats.sum(axis=0) == 0
        kept.append(left[:_SIEVE][is_unbeaten[:_SIEVE]])
        left = left[_SIEVE:][is_unbeaten[_SIEVE:]]
    return np.sort(np.concatenate(kept))
