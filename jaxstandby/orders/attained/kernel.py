"""Each order's least and largest cost over a grid of every box: a `lax.scan`, vmapped over orders and ends.

These functions are traceable.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxstandby.runtime import devices
from jaxstandby.stages.ascent import ascend_together
from jaxstandby.stages.polynomial import MatrixStages


class PolynomialTables(NamedTuple):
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
        tables = PolynomialTables(*map(jnp.asarray, self))
        return devices.in_blocks(jax.vmap(lambda order: _ends(tables, order)), orders, block, count)

    def prepared(self) -> "PolynomialTables":
        return self


_GATHER_SPEED, _PRODUCT_SPEED = 4, 8
"""Cost model: gathering four matrix entries takes as long as one transform point, and a matrix product
handles eight entries in the time of one gathered."""


def _ends(tables: PolynomialTables, order: Int[Array, " spares"]) -> Float[Array, " 2"]:
    def one_end(reward: Array, idle: Array, starts: Array, sign: Array) -> Array:
        stages = MatrixStages(tables.step, reward, idle).signed(sign)
        return (
            sign * jax.vmap(lambda start: ascend_together(stages, order, start, tables.rounds))(starts).max()
        )

    signs = jnp.array([-1.0, 1.0])[-len(tables.idle) :]
    costs = jnp.maximum(jax.vmap(one_end)(tables.reward, tables.idle, tables.starts, signs), 0)
    return jnp.stack([costs.min(), costs.max()])
