"""Every order of a system with point parameters, by meeting in the middle as in `attained.halves`.

Copies count as distinct here, so that all selections have equally many orders.
"""

import functools
import itertools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxstandby.model.family import Floats
from jaxstandby.model.groups import Groups
from jaxstandby.model.mission import Orders
from jaxstandby.numerics.hull import TIE
from jaxstandby.orders.attained.batch.stacking import MissionBatch, of_mission
from jaxstandby.orders.attained.insertions import with_totals
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.runtime import devices


class _Level(NamedTuple):
    """(selections, size), for selections of one size. Their orders are sorted by the member that is last."""

    members: Any
    without: Any
    """The row of the level before that has all the other members."""


def best_by_halves(batch: MissionBatch, groups: Groups, owners: np.ndarray) -> tuple[Orders, Floats]:
    """For each mission and each choice of the first half: the best order, and its cost."""
    count = len(groups.of_row)
    heads, tails = _levels(count, count // 2), _levels(count, count - count // 2)
    # Of selections that differ only in which copies they have, one is enough.
    rows = np.unique(np.sort(groups.of_row[heads[-1].members]), axis=0, return_index=True)[1]
    # In the sequence of `combinations`, complements run backward.
    heads[-1], tails[-1] = _Level(*(x[rows] for x in heads[-1])), _Level(*(x[::-1][rows] for x in tails[-1]))
    first, last = (_sequences(len(levels)) for levels in (heads, tails))
    costs, head, tail = devices.run_jobs(
        functools.partial(kernel, batch.tables, heads, tails),
        (owners,),
        8 * len(rows) * len(first) * len(last),
    )
    selections = np.arange(len(rows))[:, None]
    halves = heads[-1].members[selections, first[head]], tails[-1].members[selections, last[tail, ::-1]]
    return np.concatenate(halves, axis=-1), costs


@jax.jit
def kernel(
    stacked: PolynomialTables, heads: list[_Level], tails: list[_Level], jobs: tuple[Array]
) -> tuple[Float[Array, "jobs selections"], Array, Array]:
    """The least cost of each selection, and which orders of its two halves reach it."""

    def one(owner: Array) -> tuple[Array, Array, Array]:
        tables = of_mission(stacked, owner)
        forward = with_totals(tables, 0, np.zeros(tables.components, int))
        backward, (opening, total) = forward.swapaxes(1, 2), jnp.eye(forward.shape[-1])[-2:]
        # The last level is the largest by far, so it is made one selection at a time.
        before, after = _vectors(forward, opening, heads[:-1]), _vectors(backward, total, tails[:-1])

        def best(halves: tuple[_Level, _Level]) -> tuple[Array, Array, Array]:
            left, added = _extended(forward, before, halves[0]), _extended(backward, after, halves[1])
            head = _first_best((left @ added.T).min(axis=1), _sequences(len(heads)))
            costs = added @ left[head]
            tail = _first_best(costs, _sequences(len(tails))[:, ::-1])
            return jnp.maximum(costs[tail] + tables.idle[0, :, 0].sum(), 0), head, tail

        orders = len(heads) * before.shape[1] * len(tails) * after.shape[1]
        return devices.each(best, (heads[-1], tails[-1]), 8 * orders)

    return lax.map(one, *jobs)  # the selections of one mission fill a device


def _first_best(costs: Array, sequences: np.ndarray) -> Array:
    """The place of the least cost. In a tie, the sequence that comes first by row numbers wins."""
    by_rows = np.lexsort(sequences.T[::-1])
    tied = costs <= costs.min() + TIE * jnp.abs(costs.min())
    return jnp.asarray(by_rows)[tied[by_rows].argmax()]


def _vectors(matrices: Array, vector: Array, levels: list[_Level]) -> Float[Array, "selections orders size"]:
    vectors = vector[None, None]
    for level in levels:
        vectors = jax.vmap(_extended, in_axes=(None, None, 0))(matrices, vectors, level)
    return vectors


def _extended(matrices: Array, shorter: Array, selection: _Level) -> Float[Array, "orders size"]:
    return (shorter[selection.without] @ matrices[selection.members]).reshape(-1, matrices.shape[-1])


def _levels(count: int, depth: int) -> list[_Level]:
    """For selections of 1 to `depth` out of `count` spares."""
    levels, rows = [], dict[tuple[int, ...], int]({(): 0})
    for size in range(1, depth + 1):
        selections = list(itertools.combinations(range(count), size))
        without = [[rows[own[:i] + own[i + 1 :]] for i in range(size)] for own in selections]
        levels.append(_Level(np.array(selections, np.int32), np.array(without, np.int32)))
        rows = {own: row for row, own in enumerate(selections)}
    return levels


def _sequences(size: int) -> np.ndarray:
    """The orders of a selection, as places in its `members`."""
    return np.array(list(itertools.permutations(range(size))))[:, ::-1]
