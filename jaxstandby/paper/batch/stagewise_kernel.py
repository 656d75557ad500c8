"""The stagewise rule in the time domain, as in `stagewise`, for orders of a batch of missions.

Each order has four *walks*: two passes for the cost, and two for the reliability. Walks of one mission that
have used the same corners, in any sequence, have the same `alive`, so only one of them convolves.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Orders
from jaxstandby.paper.batch.transform_kernel import BatchChain, CornerCurves
from jaxstandby.paper.ugf import PASSES
from jaxstandby.runtime import devices

_SIDES, _FOR_COST = np.tile(np.arange(len(PASSES)), 2), np.repeat([True, False], len(PASSES))
_ORDERS_A_MISSION = 4
"""About how many a hull has. No call is larger than that for all missions."""
_TILE = 16
"""A convolution is a matrix product whose result has rows of this many steps."""
_UNDERFLOW = 1e-280
"""Devices flush tiny numbers to 0 where NumPy keeps them. Below this, they could choose another corner."""


def stagewise_bounds(chain: BatchChain, lives: CornerCurves, orders: Sequence[Orders]) -> list[Floats]:
    """Return (orders, 3, 2) for each mission's `orders`: the cost, reliability and unreliability.

    The last two are NaN where underflow would decide them.
    """
    walk_bytes = 8 * lives.pmf.shape[-1]
    size = min(devices.block_size(walk_bytes), _ORDERS_A_MISSION * len(lives.pmf))
    together = min(devices.block_size(walk_bytes * lives.pmf.shape[-1] // _TILE), size)
    counts, flat = list(map(len, orders)), np.concatenate(orders)
    owners, cuts = np.repeat(np.arange(len(orders), dtype=np.int32), counts), np.cumsum(counts)[:-1]
    calls: list[list[int]] = [[]]
    for rows in np.split(np.arange(len(flat)), cuts):
        # A mission is split only if it must be, so that its round-off does not depend on its neighbours.
        for piece in np.split(rows, range(size, len(rows), size)):
            if len(calls[-1]) + len(piece) > size:
                calls.append([])
            calls[-1] += piece.tolist()
    filled = [np.resize(call, size) for call in calls]
    launched = [kernel(together, chain, lives, owners[rows], flat[rows]) for rows in filled]
    found = [np.asarray(part)[: len(call)] for part, call in zip(launched, calls, strict=True)]
    return np.split(np.concatenate(found), cuts)


@jax.jit(static_argnums=0)
def kernel(together: int, chain: BatchChain, lives: CornerCurves, owners: Array, orders: Array) -> Array:
    """Return `stagewise_bounds` for `orders` of the missions `owners`, with `together` sums at once."""
    count, (_, corners, steps) = len(orders), lives.pmf.shape
    owners, orders = owners.repeat(len(_SIDES)), orders.repeat(len(_SIDES), axis=0)
    sides, for_cost = np.tile(_SIDES, count), np.tile(_FOR_COST, count)

    def choose(owner: Array, side: Array, for_cost: Array, row: Array, alive: Array) -> tuple[Array, Array]:
        """The corner that one walk keeps, and the stage's cost, chance to finish and chance to fail."""
        choices, sign = chain.corners[side, row], jnp.array(PASSES)[side]
        finishes, fails, work = jnp.einsum(
            "cqs,s->qc", lives.outcomes[owner, choices], alive, precision="highest"
        )
        called = finishes[0] + fails[0]
        merit = jnp.where(for_cost, 0, sign * jnp.where(finishes.min() > called / 2, -fails, finishes))
        best = jnp.argmax(jnp.where(merit >= merit.max(), sign * work, -jnp.inf))
        cost = chain.startup_cost[row] * called + chain.running_cost[row] * work[best]
        is_lost = ~for_cost & (jnp.abs(merit).max() < _UNDERFLOW) & (choices != choices[0]).any()
        return choices[best], jnp.where(is_lost, jnp.nan, jnp.stack([cost, finishes[best], fails[best]]))

    def advance(alive: Array, used: Array, kept: Array) -> Array:
        twins = ((owners[:, None] == owners) & (used[:, None] == used).all(axis=2)).argmax(axis=1)
        is_first = twins == jnp.arange(len(twins))
        (firsts,) = jnp.nonzero(is_first, size=len(twins))
        convolved = _convolved(alive, lives.pmf[owners, kept], firsts, is_first.sum(), together)
        return chain.switches * convolved[twins]

    def stage(carry: tuple[Array, Array], turn: tuple[Array, Array]) -> tuple[tuple[Array, Array], Array]:
        (alive, used), (place, rows) = carry, turn
        walks = owners, sides, for_cost, rows, alive
        kept, found = devices.each(lambda walk: choose(*walk), walks, 128 * steps)
        used += jnp.arange(corners) == kept[:, None]
        is_inner = (place > 0) & (place < orders.shape[1] - 1)  # the first needs no sum, and the last no next
        alive = lax.cond(
            is_inner, advance, lambda *_: chain.switches * lives.pmf[owners, kept], alive, used, kept
        )
        return (alive, used), found

    start = jnp.zeros((len(owners), steps)).at[:, 0].set(1), jnp.zeros((len(owners), corners), jnp.int8)
    found = lax.scan(stage, start, (jnp.arange(orders.shape[1]), orders.T))[1]
    costs, finishes, fails = jnp.moveaxis(found.reshape(-1, count, 2, len(PASSES), 3), -1, 0)
    failure = (1 - chain.switches) * fails[:-1].sum(axis=0) + fails[-1]
    chances = (jnp.clip(x[:, 1], 0, 1) for x in (finishes.sum(axis=0), failure))
    return jnp.sort(jnp.stack([costs.sum(axis=0)[:, 0], *chances], axis=1), axis=2)


def _convolved(alive: Array, pmf: Array, rows: Array, count: Array, together: int) -> Array:
    """For the first `count` of `rows`: the first terms, as direct sums, which keep tiny chances accurate."""
    steps = alive.shape[1]
    tiles = -(-steps // _TILE)
    length = tiles * _TILE
    # Padded outside the loop, or the compiler would pad every window on its own.
    padded = jnp.pad(alive, ((0, 0), (length, length - steps)))
    backward = jnp.pad(pmf, ((0, 0), (_TILE, length - steps)))[:, ::-1]

    def windows(table: Array, row: Array, starts: np.ndarray) -> Array:
        return jax.vmap(
            lambda start: lax.dynamic_slice_in_dim(table.ravel(), start, length, allow_negative_indices=False)
        )(row * table.shape[1] + starts)

    def one(row: Array) -> Array:
        before = windows(padded, row, _TILE * np.arange(1, tiles + 1))
        shifted = windows(backward, row, np.arange(_TILE)[::-1])
        return jnp.matmul(before, shifted.T, precision="highest").ravel()

    def some(index: Array, done: Array) -> Array:
        own = lax.dynamic_slice_in_dim(rows, index * together, together)
        return done.at[own].set(lax.map(one, own, batch_size=together if together > 1 else None)[:, :steps])

    return lax.fori_loop(0, -(-count // together), some, jnp.zeros_like(alive))
