"""A step of local search as one kernel: it builds a batch of moves, scores, ranks and combines them.

A move leaves the stages before it as they are, so scoring sets out from the current order's own state there.
"""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, PartitionSpec
from jaxtyping import Array, Float, Int

from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Orders
from jaxstandby.numerics import local_search
from jaxstandby.orders.scorer import Scorer
from jaxstandby.paper import recursion
from jaxstandby.paper.recursion import Carry, TransformTables
from jaxstandby.runtime import devices

_ROUNDED_MOVES = 16
"""A device's share of a batch is a multiple of this, so that batches of nearly one size compile once."""


class MoveScorer(Scorer):
    """The paper's scorer, which can also try moves without their orders ever reaching the host."""

    def try_moves(
        self, order: Orders, key: float, moves: local_search.Moves, rho0: float
    ) -> local_search.Tried:
        """As `local.try_moves`."""
        spare = -len(moves) % (_ROUNDED_MOVES * self._mesh.size)
        padded = np.pad(moves, ((0, spare), (0, 0)), mode="edge")
        kernel = mover(self._mesh, self._block_for(len(padded)))
        with devices.standard_settings():
            orders, costs, combined = jax.device_get(kernel(self._tables, order, key, padded, float(rho0)))
        # Counted move by move, and not by blocks, so that the same effort goes as far on any device.
        stages = int(np.sum(len(order) - moves[:, 0])) + int(combined) * len(order)
        kept = 2 if combined else 1
        return local_search.Tried(orders[:kept], costs[:kept], stages)


@functools.cache
def mover(mesh: Mesh, block: int) -> Callable[..., tuple[Array, Array, Array]]:
    """The jitted `step`, with the moves shared out over the devices."""
    whole = PartitionSpec()
    on_device = functools.partial(step, block=block, shares=mesh.size)
    return jax.jit(jax.shard_map(on_device, mesh=mesh, in_specs=whole, out_specs=whole, check_vma=False))


def step(
    tables: TransformTables,
    order: Int[Array, " n"],
    key: Float[Array, ""],
    moves: Int[Array, "moves 3"],
    rho0: Float[Array, ""],
    *,
    block: int,
    shares: int,
) -> tuple[Int[Array, "2 n"], Float[Array, "2 2"], Int[Array, ""]]:
    """The best neighbour and the best combination, their costs, and how many combinations there were."""
    trail = jax.vmap(_trail, in_axes=(0, None))(tables, order)

    def score_moves(moves: Array) -> Array:
        return _score_from(tables, trail, local_search.neighbours(order, moves), moves[:, 0].min())

    def gain(costs: Array) -> Array:
        """In whole units of the least that counts, so that round-off does not choose among equal moves."""
        unit = local_search.GAIN * jnp.abs(key) + jnp.finfo(key.dtype).tiny
        return jnp.floor((key - key_of(costs, rho0)) / unit)

    # Moves that begin at about the same place share a block, which skips the stages before them all.
    moves = moves[jnp.argsort(moves[:, 0], stable=True)]
    own = moves.reshape(-1, shares, 3)[:, lax.axis_index(devices.AXIS)]
    costs = devices.in_blocks(score_moves, own, block, None)
    costs = lax.all_gather(costs, devices.AXIS, axis=1).reshape(-1, 2)
    gains = gain(costs)

    chain, count = _together(order, moves, gains)
    from_start = functools.partial(_score_from, tables, trail, place=0)
    chain_costs = devices.in_blocks(from_start, chain, block, count)
    best = gains.argmax()
    joint = jnp.where(jnp.arange(len(chain)) < count, gain(chain_costs), -jnp.inf).argmax()
    neighbour = local_search.neighbours(order, moves[best][None])[0]
    return jnp.stack([neighbour, chain[joint]]), jnp.stack([costs[best], chain_costs[joint]]), count


def _trail(tables: TransformTables, order: Array) -> Carry:
    """The state before each place of `order`, in one pass."""

    def keep(carry: Carry, row: Array) -> tuple[Carry, Carry]:
        return recursion.advance(tables, carry, row), carry

    return lax.scan(keep, recursion.start(tables), order)[1]


def _score_from(tables: TransformTables, trail: Carry, orders: Array, place: Array | int) -> Array:
    """The cost intervals of `orders`, which all agree with the order of `trail` before `place`."""

    def one_pass(one: TransformTables, trail: Carry, order: Array) -> Array:
        def advance(at: Array, carry: Carry) -> Carry:
            return recursion.advance(one, carry, order[at])

        return lax.fori_loop(place, len(order), advance, (trail[0][place], trail[1][place]))[1]

    both_passes = jax.vmap(one_pass, in_axes=(0, 0, None))
    return recursion.interval(jax.vmap(lambda order: both_passes(tables, trail, order))(orders))


def _together(order: Array, moves: Array, gains: Array) -> tuple[Array, Array]:
    """As `local.together`, for the moves that gain, best first: the orders, and how many of them count."""
    State = tuple[Array, Array, Array, Array]

    def apply_best(state: State) -> State:
        order, gains, chain, count = state
        move = moves[gains.argmax()]
        order = local_search.neighbours(order, move[None])[0]
        overlaps = (moves[:, 0] <= move[1]) & (moves[:, 1] >= move[0])
        return order, jnp.where(overlaps, 0, gains), chain.at[count].set(order), count + 1

    chain = jnp.tile(order, (len(order) // 2, 1))  # a move takes two places or more
    return lax.while_loop(lambda state: state[1].max() > 0, apply_best, (order, gains, chain, jnp.int32(0)))[
        2:
    ]
