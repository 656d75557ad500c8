"""The states of one pass. `alive` depends only on how often each (group, corner) was used, not on when.

A state's *code* is a mixed-radix number with a digit for each group, and its `alive` is the product of two
table rows, one for each half of the digits.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Complex, Float, Int

from jaxstandby.model.family import Floats, arrays_like
from jaxstandby.paper.circle import Complexes
from jaxstandby.paper.recursion import choose_corner, take
from jaxstandby.paper.state_graph import Codes, CornerGroups
from jaxstandby.paper.transform import TransformTables
from jaxstandby.runtime import devices
from jaxstandby.runtime.memory import require_memory


class StateTables(NamedTuple):
    low: Complex[Any, "low points"]
    high: Complex[Any, "high points"]
    gain: Float[Any, "two_points groups corners"]
    """Real parts, then imaginary parts negated, so that Re(alive·gain) is one real matrix product."""
    price: Float[Any, " groups"]


Halves = tuple[dict[int, np.ndarray], dict[int, np.ndarray]]
"""For the low and the high digits: group → (values of its digit, corners), the copies used at each."""


def halves_of(groups: CornerGroups) -> Halves:
    """Return the digits of `groups`, cut into two halves with the fewest values in all."""
    split = min(range(len(groups)), key=lambda k: groups.strides[k] + groups.states // groups.strides[k])
    uses = [(group, np.array(groups.uses(group))) for group in range(len(groups))]
    return dict(uses[:split]), dict(uses[split:])


def state_tables(groups: CornerGroups, tables: TransformTables, side: int) -> StateTables:
    """Return the `tables` of pass `side` (0 or 1) for the states of `groups`, on the device."""
    halves = halves_of(groups)
    rows = sum(math.prod(map(len, half.values())) for half in halves)
    require_memory(48.0 * tables.points * rows, "exact search", "use --method auto")
    own = TransformTables(*(np.asarray(part)[side, groups.firsts] for part in tables))
    return jax.device_put(tables_by_state(own, halves), devices.in_use()[0])


def tables_by_state(tables: TransformTables, halves: Halves) -> StateTables:
    """Return the tables over both `halves`, from one pass's `tables` for each group, in NumPy or JAX."""
    xp = arrays_like(tables.step)

    def products(half: dict[int, np.ndarray]) -> Complexes:
        result = xp.ones((1, tables.points), tables.step.dtype)
        for group, uses in half.items():
            factors = xp.prod(tables.step[group, : uses.shape[1]] ** uses[:, :, None], axis=1)
            result = (factors[:, None] * result).reshape(-1, tables.points)
        return result

    real_gain = xp.concatenate([tables.gain.real, -tables.gain.imag], axis=-1).transpose(2, 0, 1)
    return StateTables(products(halves[0]), products(halves[1]), real_gain, tables.price)


def stage_costs(
    tables: StateTables, codes: Int[Array, " block"]
) -> tuple[Float[Array, "block groups"], Int[Array, "block groups"]]:
    """Return the stage cost and the chosen corner, for each of `codes` and each group that can follow."""
    high, low = lax.div(codes, np.int32(len(tables.low))), lax.rem(codes, np.int32(len(tables.low)))
    alive = take(tables.low, low) * take(tables.high, high)
    parts = jnp.concatenate([alive.real, alive.imag], axis=1)
    gains = jnp.tensordot(parts, tables.gain, 1, precision="highest")
    return jax.vmap(jax.vmap(choose_corner), in_axes=(0, None))(gains, tables.price)


_stage_costs = jax.jit(stage_costs)


def state_block(tables: StateTables) -> int:
    """Return how many states of these `tables` the device takes at a time."""
    return devices.block_size(2 * tables.low.shape[1])


def expand(tables: StateTables, codes: Codes) -> tuple[Floats, Codes]:
    """Return `stage_costs` for any number of `codes`, in blocks of one size, so that it compiles once."""
    block = state_block(tables)
    padded = np.resize(codes.astype(np.int32), (-(-len(codes) // block), block))
    parts = [_stage_costs(tables, part) for part in padded]
    costs, corners = (np.concatenate(column)[: len(codes)] for column in zip(*parts, strict=True))
    return costs, corners
