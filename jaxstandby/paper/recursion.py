"""Algorithm 1 on transform points: a `lax.scan` over components, vmapped over orders and both passes.

These functions are traceable and see only arrays.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Complex, Float, Int

from jaxstandby.runtime import devices

Carry = tuple[Array, Array]
"""`alive`, and the cost so far."""
_KEPT_OPENING_VALUES = 1 << 22
"""Openings × points for a table that serves many calls. It takes some milliseconds to fill."""
_PASSING_OPENING_VALUES = 1 << 15
"""The same for a table that a kernel fills for one batch."""


class TransformTables(NamedTuple):
    """Everything a kernel needs to know of a mission. Short lists of corners repeat their first."""

    step: Complex[Any, "passes components corners points"]
    """The pmf times the switch probability."""
    gain: Complex[Any, "passes components corners points"]
    """Dotted with `alive`, corner 0 gives its stage cost, and each other corner gives its working time
    less corner 0's, signed so that the pass wants the largest. The weights of the sum are folded in."""
    price: Float[Any, "passes components"]
    """The running cost, with the same sign."""

    @property
    def points(self) -> int:
        return np.shape(self.step)[-1]

    @property
    def components(self) -> int:
        return np.shape(self.step)[1]

    @property
    def order_bytes(self) -> int:
        return 2 * 16 * self.points

    @property
    def stage_work(self) -> float:
        return float(self.points)

    def score(self, orders: Array, block: int, count: Array | None = None) -> Array:
        """Return `OpeningTables.score`, with a table of openings that is filled for this batch alone."""
        return with_openings(self, _PASSING_OPENING_VALUES).score(orders, block, count)

    def prepared(self) -> "OpeningTables":
        """Return these tables with a large table of openings, to serve many calls."""
        return with_openings(self, _KEPT_OPENING_VALUES)


class OpeningTables(NamedTuple):
    """The `tables`, and what comes of every opening: the first few components of an order.

    `alive` is not kept. A table of it would outgrow a CPU's cache, and a few products give it back.
    """

    tables: TransformTables
    steps: Int[Any, "passes openings depth"]
    """Each stage's component and corner, as an index for `_step`."""
    cost: Float[Any, "passes openings"]

    def score(
        self, orders: Int[Array, "batch stages"], block: int, count: Int[Array, ""] | None = None
    ) -> Float[Array, "batch 2"]:
        """Return the stagewise cost interval of each of the `orders`, which are scored `block` at a time.

        Only the first `count` are scored, so one compilation serves any number. Row numbers out of range
        give garbage: check them first.
        """
        size, depth = orders.shape[1], self.steps.shape[-1]
        openings = jnp.sum(orders[:, :depth] * size ** np.arange(depth, dtype=np.int32)[::-1], axis=1)
        steps, costs = (jax.vmap(take, (0, None), 1)(table, openings) for table in (self.steps, self.cost))

        def one_pass(one: TransformTables, steps: Array, rest: Array) -> Array:
            alive, cost = start(one)
            for index in steps:
                alive *= _step(one, index)
            # Outside the scan, the last stage is spared the `alive` that nothing needs.
            return advance(one, run(one, (alive, cost), rest[:-1]), rest[-1])[1]

        def both_passes(row: tuple[Array, Array]) -> Array:
            return jax.vmap(one_pass, in_axes=(0, 0, None))(self.tables, *row)

        rows = steps, orders[:, depth:]
        return interval(costs + devices.in_blocks(jax.vmap(both_passes), rows, block, count))


def advance(tables: TransformTables, carry: Carry, row: Int[Array, ""]) -> Carry:
    """Return the `carry` of one pass after the component in this `row` is activated."""
    (step, gain, price), (alive, total) = map(jnp.asarray, tables), carry
    terms = take(gain.real, row) * alive.real - take(gain.imag, row) * alive.imag
    # On a CPU, this product is quicker than `sum`, whose round-off also changes with the size of the block.
    gains = jnp.matmul(terms, jnp.ones(len(alive), terms.dtype), precision="highest")
    cost, corner = choose_corner(gains, take(price, row))
    return alive * _step(tables, row * step.shape[1] + corner), total + cost


def choose_corner(
    gains: Float[Array, " corners"], price: Float[Array, ""]
) -> tuple[Float[Array, ""], Int[Array, ""]]:
    """Return the stage cost at the corner with the largest of these `gains`, and that corner."""
    lead, corner = jnp.zeros_like(price), jnp.int32(0)
    for other in range(1, len(gains)):
        corner = jnp.where(gains[other] > lead, other, corner)
        lead = jnp.maximum(gains[other], lead)
    return gains[0] + price * lead, corner


def start(tables: TransformTables) -> Carry:
    """Return the carry before the first component, for the `tables` of one pass."""
    return jnp.ones(tables.points, tables.step.dtype), jnp.zeros((), tables.price.dtype)


def run(tables: TransformTables, carry: Carry, rows: Int[Array, " stages"]) -> Carry:
    """Return the `carry` of one pass after these `rows` are activated one after another."""
    return lax.scan(lambda carry, row: (advance(tables, carry, row), None), carry, rows)[0]


def interval(totals: Float[Array, "*batch 2"]) -> Float[Array, "*batch 2"]:
    """Return both passes' `totals` as intervals. Which pass ends with the smaller one can vary."""
    one, other = totals[..., 0], totals[..., 1]
    return jnp.maximum(jnp.stack([jnp.minimum(one, other), jnp.maximum(one, other)], axis=-1), 0)


@functools.partial(jax.jit, static_argnums=1)
def with_openings(tables: TransformTables, most_values: int) -> OpeningTables:
    """Return `tables` with all openings of as many components as `most_values` allows, short of all."""
    size = tables.components
    depth = max(d for d in range(size) if d == 0 or size**d * tables.points <= most_values)

    def one_pass(one: TransformTables) -> tuple[Array, Array]:
        alive, cost = (part[None] for part in start(one))
        steps = jnp.zeros((1, 0), jnp.int32)
        gain = jnp.concatenate([one.gain.real, -one.gain.imag], axis=-1)
        for _ in range(depth):  # every opening so far is followed by every component
            parts = jnp.concatenate([alive.real, alive.imag], axis=-1)
            gains = jnp.einsum("ok,jck->ojc", parts, gain, precision="highest")
            added, corners = jax.vmap(jax.vmap(choose_corner), in_axes=(0, None))(gains, one.price)
            indices = jnp.arange(size, dtype=jnp.int32) * one.step.shape[1] + corners
            alive = (alive[:, None] * _step(one, indices)).reshape(-1, one.points)
            cost = (cost[:, None] + added).ravel()
            steps = jnp.column_stack([jnp.repeat(steps, size, axis=0), indices.ravel()])
        return steps, cost

    return OpeningTables(tables, *jax.vmap(one_pass)(tables))


def _step(tables: TransformTables, index: Array) -> Array:
    """In one pass, at `index` = row × corners + corner."""
    return take(jnp.reshape(tables.step, (-1, tables.points)), index)


def take(table: Array, index: Array) -> Array:
    """Return `table[index]`, with no check of the index."""
    return jnp.asarray(table).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
