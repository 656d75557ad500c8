"""Banded matrices whose rows are one table, read from a different age in each row.

A spare that is called at node i has aged by an offset, in table cells. Entry (i, i + k) is the table at that
offset plus k steps of `stride` cells. A table goes on as its first and last value.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model.family import Floats

_BLOCK_ENTRIES = 1 << 15
"""Of a block of rows, so that it stays in the cache."""
_LEAST_ROWS = 8
_WHOLE_ENTRIES = 1 << 13
"""A block has at least so many: leaving out an empty corner of fewer saves less than it takes."""

Blocks = Iterable[tuple[slice, NDArray[np.intp], Floats]]


def cells(table: Floats, positions: Floats) -> Floats:
    """Return the entry of `table`, along its first axis, for the cell of each of the `positions`."""
    return table.take(np.floor(positions.clip(-1.0, float(len(table)))).astype(np.intp), axis=0, mode="clip")


def between(table: Floats, positions: Floats) -> Floats:
    """Return `table`, interpolated linearly along its first axis at these `positions`."""
    positions = positions.clip(0.0, len(table) - 1.0)
    below = positions.astype(np.intp)
    share = (positions - below).reshape(positions.shape + (1,) * (table.ndim - 1))
    lower = table.take(below, axis=0)
    return lower + share * (table.take(below + 1, axis=0, mode="clip") - lower)


def windows(values: Floats, rows: int, width: int) -> Floats:
    """Return (`rows`, `width`, …): `values` from each row on, along the first axis, and then zeros."""
    padded = np.zeros((max(rows + width, len(values)), *values.shape[1:]))
    padded[: len(values)] = values
    return np.ndarray(
        (rows, width, *values.shape[1:]), float, padded, 0, (padded.strides[0], *padded.strides)
    )


def blocks(offsets: Floats, stride: int, width: int, depth: int = 1) -> Blocks:
    """Yield blocks of rows with these `offsets`: each entry's cell, and how far into it each row lies.

    Columns past the last row are mostly left out. `depth` is the number of tables that are read at once.
    """
    below = np.floor(offsets)
    starts, shares = below.astype(np.intp), offsets - below
    size = max(_LEAST_ROWS, min(_BLOCK_ENTRIES // (width * depth), len(offsets) // 3 + 1))
    size = max(size, _WHOLE_ENTRIES // (width * depth))
    for first in range(0, len(offsets), size):
        rows = slice(first, min(first + size, len(offsets)))
        steps = np.arange(0, stride * min(width, len(offsets) - first), stride)
        yield rows, starts[rows, None] + steps, shares[rows, None]


def interpolated(table: Floats, indices: NDArray[np.intp], shares: Floats) -> Floats:
    """Return one block of the matrix for `table`, from the `indices` and `shares` of `blocks`."""
    lower = table.take(indices, axis=0, mode="clip")
    upper = table[1:].take(indices, axis=0, mode="clip")
    upper -= lower
    upper *= shares.reshape(shares.shape + (1,) * (table.ndim - 1))
    upper += lower
    return upper
