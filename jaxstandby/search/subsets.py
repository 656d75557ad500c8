"""Exact search where no corner is ever chosen, as for point parameters: dynamic programming over subsets.

`alive` then depends only on the set of components used, and so does the least cost still to come.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxstandby.bounds import devices
from jaxstandby.bounds.transform import ACCURACY, Tables
from jaxstandby.model import progress
from jaxstandby.model.limits import require_memory
from jaxstandby.model.progress import Deadline
from jaxstandby.search.hull import Archive
from jaxstandby.search.kinds import Kinds
from jaxstandby.search.states import StateTables, expand, stage_costs, state_block, state_tables

_BLOCKS_A_LAUNCH = 32
_CLOSE_CALLS = 32


def search_subsets(kinds: Kinds, tables: Tables, archive: Archive, deadline: Deadline) -> None:
    """Put the best order, and its close calls, into `archive`."""
    require_memory(22.0 * kinds.states, "exact search", "use --method auto")
    with devices.standard_settings():
        states = state_tables(kinds, tables, 0)
        _trace(kinds, states, _least_to_come(kinds, states, deadline), archive)


@functools.partial(jax.jit, donate_argnums=0)
def relax(
    to_come: Float[Array, " states"],
    tables: StateTables,
    digits: Int[Array, "2 kinds"],
    codes: Int[Array, "blocks block"],
    blocks: Int[Array, ""],
) -> Float[Array, " states"]:
    """Bellman's equation for the first `blocks` rows of states, whose successors are all known."""
    strides, radices = digits
    spent = [  # from small tables, since dividing every code by every stride is slow
        (jnp.arange(size, dtype=jnp.int32)[:, None] * unit) // strides % radices == radices - 1
        for size, unit in ((len(tables.low), 1), (len(tables.high), len(tables.low)))
    ]

    def one_block(index: Array, to_come: Array) -> Array:
        here = codes[index]
        used_up = spent[0][here % len(tables.low)] | spent[1][here // len(tables.low)]
        ahead = to_come.at[here[:, None] + strides].get(mode="clip")
        return to_come.at[here].set(
            jnp.where(used_up, jnp.inf, stage_costs(tables, here)[0] + ahead).min(axis=1)
        )

    return lax.fori_loop(0, blocks, one_block, to_come)


def _least_to_come(kinds: Kinds, tables: StateTables, deadline: Deadline) -> np.ndarray:
    used = np.zeros(1, np.int16)
    for radix in kinds.radices:
        used = (np.arange(radix, dtype=np.int16)[:, None] + used).ravel()
    digits = np.array([kinds.strides, kinds.radices], np.int32)
    block, done = state_block(tables), 0
    to_come = jax.device_put(np.zeros(kinds.states), devices.in_use()[0])
    for level in reversed(range(sum(kinds.counts))):
        codes = np.flatnonzero(used == level).astype(np.int32)
        for first in range(0, len(codes), block * _BLOCKS_A_LAUNCH):
            part = codes[first : first + block * _BLOCKS_A_LAUNCH]
            padded = np.pad(part, (0, block * _BLOCKS_A_LAUNCH - len(part)), mode="edge").reshape(-1, block)
            to_come = relax(to_come, tables, digits, padded, np.int32(-(-len(part) // block)))
            to_come.block_until_ready()
            deadline.check()
            progress.report("exact search", done := done + len(part), kinds.states)
    return np.asarray(to_come)


def _trace(kinds: Kinds, tables: StateTables, to_come: np.ndarray, archive: Archive) -> None:
    """Follow the best path, and those within the scorer's error of it; ties go to the earlier row."""
    strides, radices = np.array(kinds.strides), np.array(kinds.radices)
    margin = ACCURACY * max(to_come[0], 1e-200)
    sequences, codes, totals = np.zeros((1, 0), np.int16), np.zeros(1, np.int32), np.zeros(1)
    for _ in range(sum(kinds.counts)):
        parent, kind = np.nonzero(codes[:, None] // strides % radices < radices - 1)
        totals = totals[parent] + expand(tables, codes)[0][parent, kind]
        codes = (codes[parent] + strides[kind]).astype(np.int32)
        excess = totals + to_come[codes] - to_come[0]
        keep = np.argsort(np.round(10 * excess / margin), kind="stable")[:_CLOSE_CALLS]
        keep = np.sort(keep[excess[keep] <= excess.min() + margin])
        sequences = np.column_stack([sequences[parent[keep]], kind[keep]])
        codes, totals = codes[keep], totals[keep]
    archive.add(kinds.orders(sequences), np.maximum(np.stack([totals, totals], axis=1), 0))
