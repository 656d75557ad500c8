"""Algorithm 1 on transform points: a `lax.scan` over components, vmapped over orders and both passes.

These functions are traceable and see only arrays. `stage` is all that knows about cold standby.
"""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Complex, Float, Int

from jaxstandby.bounds.transform import Tables


def stage(
    tables: Tables, alive: Complex[Array, " points"], row: Int[Array, ""]
) -> tuple[Complex[Array, " points"], Float[Array, ""]]:
    """Activate one component in one pass: the next `alive`, and the stage cost."""
    step, gain, price = map(jnp.asarray, tables)
    cost, corner = choose_corner((_take(gain, row) * alive).real.sum(axis=-1), _take(price, row))
    return alive * _take(step.reshape(-1, step.shape[-1]), row * step.shape[1] + corner), cost


def choose_corner(
    gains: Float[Array, " corners"], price: Float[Array, ""]
) -> tuple[Float[Array, ""], Int[Array, ""]]:
    """The stagewise rule: the stage cost at the corner with the extreme working time, and that corner."""
    lead, corner = jnp.zeros_like(price), jnp.int32(0)
    for other in range(1, len(gains)):
        corner = jnp.where(gains[other] > lead, other, corner)
        lead = jnp.maximum(gains[other], lead)
    return gains[0] + price * lead, corner


def score(tables: Tables, orders: Int[Array, "batch stages"]) -> Float[Array, "batch 2"]:
    """The stagewise cost interval of each order. Rows out of range give garbage: check them first."""

    def one_pass(one: Tables, order: Array) -> Array:
        def advance(carry: tuple[Array, Array], row: Array) -> tuple[tuple[Array, Array], None]:
            alive, cost = stage(one, carry[0], row)
            return (alive, carry[1] + cost), None

        start = jnp.ones(one.points, jnp.result_type(one.step)), jnp.zeros((), jnp.result_type(one.price))
        return lax.scan(advance, start, order)[0][1]

    both_passes = jax.vmap(one_pass, in_axes=(0, None))
    totals = jnp.maximum(jax.vmap(both_passes, in_axes=(None, 0))(tables, orders), 0)
    # The pass that keeps the largest stage costs usually ends with the smaller total, but not always.
    return jnp.stack([totals.min(axis=1), totals.max(axis=1)], axis=1)


def score_in_blocks(
    tables: Tables, orders: Int[Array, "batch stages"], block: int, count: Int[Array, ""] | None = None
) -> Float[Array, "batch 2"]:
    """`score`, `block` orders at a time. Only the first `count` are scored, so one compilation serves all."""
    batch = len(orders)
    block = min(block, batch)

    def add_block(index: Array, scores: Array) -> Array:
        first = jnp.minimum(index * block, batch - block)
        rows = lax.dynamic_slice_in_dim(orders, first, block)
        return lax.dynamic_update_slice_in_dim(scores, score(tables, rows), first, axis=0)

    blocks = -(-(batch if count is None else count) // block)
    return lax.fori_loop(0, blocks, add_block, jnp.zeros((batch, 2), jnp.result_type(tables.price)))


def _take(table: Array, index: Array) -> Array:
    return table.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
