"""Every order of a system with point parameters, by meeting in the middle.

For each choice of the spares in the first half, the costs of all orders are one matrix product: that of what
each order of that half leaves, with what each order of the other half adds.
"""

from collections.abc import Iterator

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders.attained.insertions import with_totals
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline

Counts = tuple[int, ...]
"""How many copies of each group are used."""
Level = dict[Counts, tuple[np.ndarray, Floats]]
"""For each selection: its sequences of groups, and a vector for each."""

_BLOCK_ENTRIES = 1 << 19
_CLOSE_CALLS = 32


def search_halves(groups: Groups, tables: PolynomialTables, archive: Archive, deadline: Deadline) -> None:
    """Put the best order, and its close calls, into `archive`."""
    matrices = with_totals(tables, 0, np.zeros(tables.components, int))[groups.firsts]
    opening, total = np.eye(matrices.shape[-1])[-2:]
    depth, shared = tables.components // 2, tables.idle[0, :, 0].sum()
    # The last level is the largest by far, so it is made one selection at a time.
    heads = _level(groups, matrices, opening, depth - 1)
    tails = _level(groups, matrices.swapaxes(1, 2), total, tables.components - depth - 1)
    selections = sorted(_longer(groups, heads), reverse=True)
    for done, counts in enumerate(selections):
        deadline.check()
        progress.report("exact search", done, len(selections))
        first, left = _extended(heads, matrices, counts)
        rest = tuple(whole - used for whole, used in zip(groups.counts, counts, strict=True))
        last, added = _extended(tails, matrices.swapaxes(1, 2), rest)
        for rows, columns, costs in _close_calls(left, added, archive, shared):
            sequences = np.hstack([first[rows], last[columns, ::-1]])
            archive.add(groups.orders(sequences), np.column_stack([costs, costs]))


def _close_calls(
    left: Floats, added: Floats, archive: Archive, shared: float
) -> Iterator[tuple[np.ndarray, np.ndarray, Floats]]:
    block = max(1, _BLOCK_ENTRIES // len(added))
    for start in range(0, len(left), block):
        costs = left[start : start + block] @ added.T
        least = costs.min(axis=1)
        if archive.contends(np.full((1, 2), least.min() + shared))[0]:
            rows = np.argsort(least, kind="stable")[:_CLOSE_CALLS]
            row, column = np.divmod(
                np.argsort(costs[rows], axis=None, kind="stable")[:_CLOSE_CALLS], len(added)
            )
            yield start + rows[row], column, np.maximum(costs[rows[row], column] + shared, 0)


def _level(groups: Groups, matrices: Floats, vector: Floats, depth: int) -> Level:
    level: Level = {(0,) * len(groups): (np.zeros((1, 0), np.int16), vector[None])}
    for _ in range(depth):
        level = {counts: _extended(level, matrices, counts) for counts in _longer(groups, level)}
    return level


def _longer(groups: Groups, level: Level) -> set[Counts]:
    return {
        _changed(counts, group, +1)
        for counts in level
        for group, whole in enumerate(groups.counts)
        if counts[group] < whole
    }


def _extended(level: Level, matrices: Floats, counts: Counts) -> tuple[np.ndarray, Floats]:
    """A selection of the next level."""
    parts = [(group, *level[_changed(counts, group, -1)]) for group, used in enumerate(counts) if used]
    added, shorter, _ = zip(*parts, strict=True)
    sequences = np.column_stack(
        [np.concatenate(shorter), np.repeat(np.array(added, np.int16), list(map(len, shorter)))]
    )
    return sequences, np.concatenate([vectors @ matrices[group] for group, _, vectors in parts])


def _changed(counts: Counts, group: int, change: int) -> Counts:
    return (*counts[:group], counts[group] + change, *counts[group + 1 :])
