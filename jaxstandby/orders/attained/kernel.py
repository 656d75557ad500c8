"""Each order's least and largest cost over a grid of every box: a `lax.scan`, vmapped over orders and ends.

The cost is linear in any one spare's matrix. So a forward and a backward scan price every grid point of every
spare, all spares move to their best, and a few such rounds reach the ends. These functions are traceable.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxstandby import devices


class Tables(NamedTuple):
    """The `polynomial` stages of a mission. Short grids repeat. With point parameters there is one end."""

    step: Float[Any, "spares grid size size"]
    reward: Float[Any, "ends spares grid size"]
    idle: Float[Any, "ends spares grid"]
    starts: Int[Any, "ends starts spares"]
    """Grid points to set out from."""
    rounds: Int[Any, " rounds"]
    """Only its length counts."""

    @property
    def components(self) -> int:
        return self.step.shape[0]

    @property
    def points(self) -> int:
        """K, the number of nodes in time."""
        return self.step.shape[-1] - 1

    @property
    def order_bytes(self) -> int:
        return 64 * self.points * self.starts.shape[0] * self.starts.shape[1]

    @property
    def stage_work(self) -> float:
        """For one spare of one order, in the time that the paper's scorer takes for one point."""
        passes = 1 + len(self.rounds) * (2 + self.step.shape[1] / _PRODUCT_SPEED)
        return self.starts.shape[0] * self.starts.shape[1] * passes * self.points**2 / _GATHER_SPEED

    def score(self, orders: Array, block: int, count: Array | None = None) -> Float[Array, "batch 2"]:
        tables = Tables(*map(jnp.asarray, self))
        return devices.in_blocks(jax.vmap(lambda order: _ends(tables, order)), orders, block, count)

    def prepared(self) -> "Tables":
        return self


_GATHER_SPEED, _PRODUCT_SPEED = 4, 8
"""Entries of a looked-up matrix in the time of one such point, and of a matrix product for each of those."""


def _ends(tables: Tables, order: Int[Array, " spares"]) -> Float[Array, " 2"]:
    def one_end(reward: Array, idle: Array, starts: Array, sign: Array) -> Array:
        return (
            sign
            * jax.vmap(lambda start: _climb(tables, sign * reward, sign * idle, order, start))(starts).max()
        )

    signs = jnp.array([-1.0, 1.0])[-len(tables.idle) :]
    costs = jnp.maximum(jax.vmap(one_end)(tables.reward, tables.idle, tables.starts, signs), 0)
    return jnp.stack([costs.min(), costs.max()])


def _climb(tables: Tables, reward: Array, idle: Array, order: Array, start: Array) -> Float[Array, ""]:
    """The largest total seen. Spares move at the same time, so a round can also lose."""
    spares, size = jnp.arange(len(order)), tables.step.shape[-1]
    places = jnp.zeros_like(order).at[order].set(spares.astype(order.dtype))

    def backward(choice: Array) -> tuple[Array, Array]:
        def stage(later: Array, row: Array) -> tuple[Array, Array]:
            return (tables.step[row, choice[row]] * later).sum(axis=1) + reward[row, choice[row]], later

        to_come, later = lax.scan(stage, jnp.zeros(size), order, reverse=True)
        return to_come[-1] + idle[spares, choice].sum(), later[places]

    def forward(choice: Array) -> Array:
        def stage(alive: Array, row: Array) -> tuple[Array, Array]:
            return (alive[:, None] * tables.step[row, choice[row]]).sum(axis=0), alive

        return lax.scan(stage, jnp.zeros(size).at[-1].set(1), order)[1][places]

    def move(choice: Array, _: Array) -> tuple[Array, Array]:
        (total, later), alive = backward(choice), forward(choice)
        to_come = jnp.einsum("sgij,sj->sgi", tables.step, later, precision="highest") + reward
        return ((to_come * alive[:, None]).sum(axis=-1) + idle).argmax(axis=1).astype(choice.dtype), total

    if not len(tables.rounds):
        return backward(start)[0]
    choice, totals = lax.scan(move, start, tables.rounds)
    return jnp.maximum(backward(choice)[0], totals.max())
