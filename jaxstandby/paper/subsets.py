"""Exact search where no corner is ever chosen, as for point parameters: dynamic programming over subsets.

`alive` then depends only on the set of components used, and so does the least cost still to come.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxstandby.numerics.hull import Archive
from jaxstandby.paper.state_graph import Codes, CornerGroups
from jaxstandby.paper.states import StateTables, expand, state_block, state_tables
from jaxstandby.paper.transform import ACCURACY, TransformTables
from jaxstandby.runtime import devices, progress
from jaxstandby.runtime.memory import require_memory
from jaxstandby.runtime.progress import Deadline

_TILES_A_LAUNCH = 64
_CLOSE_CALLS = 32


def search_subsets(
    groups: CornerGroups, tables: TransformTables, archive: Archive, deadline: Deadline
) -> None:
    """Put the best order of `groups` by these `tables`, and its close calls, into `archive`."""
    require_memory(18.0 * groups.states, "exact search", "use --method auto")
    with devices.standard_settings():
        states = state_tables(groups, tables, 0)
        _trace(groups, states, _least_to_come(groups, states, deadline), archive)


@functools.partial(jax.jit, donate_argnums=0)
def relax(
    to_come: Float[Array, " states"],
    tables: StateTables,
    digits: Int[Array, "2 groups"],
    tiles: tuple[Int[Array, "tiles lows"], Int[Array, "tiles highs"]],
    count: Int[Array, ""],
) -> Float[Array, " states"]:
    """Return `to_come` after Bellman's equation on the first `count` `tiles`, whose successors are known.

    A tile pairs some low halves of codes with some high halves, so its stage costs are one matrix product.
    """
    strides, radices = digits
    real, imaginary = jnp.split(tables.gain[..., 0].T, 2, axis=1)
    gain = lax.complex(real, -imaginary)
    by_low = jnp.concatenate([tables.low.real, -tables.low.imag], axis=1)

    def barred(codes: Array) -> Array:
        return jnp.where(codes // strides[:, None] % radices[:, None] == radices[:, None] - 1, jnp.inf, 0)

    def one_tile(index: Array, to_come: Array) -> Array:
        lows, highs = tiles[0][index], tiles[1][index]
        by_high = gain[:, None] * tables.high[highs]
        by_high = jnp.concatenate([by_high.real, by_high.imag], axis=2).reshape(-1, by_low.shape[1])
        costs = jnp.matmul(by_high, by_low[lows].T, precision="highest").reshape(-1, len(highs), len(lows))
        costs += barred(highs * len(by_low))[:, :, None] + barred(lows)[:, None]
        codes = highs[:, None] * len(by_low) + lows
        ahead = to_come.at[codes + strides[:, None, None]].get(mode="clip", wrap_negative_indices=False)
        return to_come.at[codes].set((costs + ahead).min(axis=0))

    return lax.fori_loop(0, count, one_tile, to_come)


def _least_to_come(groups: CornerGroups, tables: StateTables, deadline: Deadline) -> np.ndarray:
    side = min(512, 1 << state_block(tables).bit_length() // 2)
    lows = _by_level(groups, np.arange(len(tables.low)), 2 * side)
    highs = _by_level(groups, np.arange(len(tables.high)) * len(tables.low), side)
    digits = np.array([groups.strides, groups.radices], np.int32)
    to_come = jax.device_put(np.zeros(groups.states), devices.in_use()[0])
    tiles = [
        (low, high)
        for level in reversed(range(sum(groups.counts)))
        for used in range(max(0, level - len(highs) + 1), min(level + 1, len(lows)))
        for high in highs[level - used]
        for low in lows[used]
    ]
    for first in range(0, len(tiles), _TILES_A_LAUNCH):
        part = tiles[first : first + _TILES_A_LAUNCH]
        padded = tuple(np.resize(half, (_TILES_A_LAUNCH, len(half[0]))) for half in zip(*part, strict=True))
        to_come = relax(to_come, tables, digits, padded, np.int32(len(part))).block_until_ready()
        deadline.check()
        progress.report("exact search", first, len(tiles))
    return np.asarray(to_come)


def _by_level(groups: CornerGroups, codes: np.ndarray, width: int) -> list[Codes]:
    """For each number of components used, the indices of those `codes`, repeated to fill rows of `width`."""
    used = (codes[:, None] // groups.strides % groups.radices).sum(axis=1)
    levels = (np.flatnonzero(used == level).astype(np.int32) for level in range(used.max() + 1))
    return [np.resize(level, (-(-len(level) // width), width)) for level in levels]


def _trace(groups: CornerGroups, tables: StateTables, to_come: np.ndarray, archive: Archive) -> None:
    """Follow the best path, and those within the scorer's error of it; ties go to the earlier row."""
    strides, radices = np.array(groups.strides), np.array(groups.radices)
    margin = ACCURACY * max(to_come[0], 1e-200)
    sequences, codes, totals = np.zeros((1, 0), np.int16), np.zeros(1, np.int32), np.zeros(1)
    for _ in range(sum(groups.counts)):
        parent, group = np.nonzero(codes[:, None] // strides % radices < radices - 1)
        totals = totals[parent] + expand(tables, codes)[0][parent, group]
        codes = (codes[parent] + strides[group]).astype(np.int32)
        excess = totals + to_come[codes] - to_come[0]
        keep = np.argsort(np.round(10 * excess / margin), kind="stable")[:_CLOSE_CALLS]
        keep = np.sort(keep[excess[keep] <= excess.min() + margin])
        sequences = np.column_stack([sequences[parent[keep]], group[keep]])
        codes, totals = codes[keep], totals[keep]
    archive.add(groups.orders(sequences), np.maximum(np.stack([totals, totals], axis=1), 0))
