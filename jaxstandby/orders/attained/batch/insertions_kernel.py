"""Local search over insertions at fixed witnesses, as in `attained.descent`, as one kernel."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxstandby.numerics import local_search
from jaxstandby.orders.attained.batch.stacking import of_mission
from jaxstandby.orders.attained.insertions import with_totals
from jaxstandby.orders.attained.kernel import PolynomialTables


@jax.jit
def kicked(stacked: PolynomialTables, jobs: tuple[Array, ...]) -> Int[Array, "jobs spares"]:
    """Where descents end. Each job has a mission, an order, its witnesses, a ρ₀, and the moves of a kick."""

    def one(owner: Array, order: Array, choices: Array, rho0: Array, kick: Array) -> Array:
        tables = of_mission(stacked, owner)
        matrices = jnp.stack([with_totals(tables, end, choice) for end, choice in enumerate(choices)])
        start = lax.scan(lambda order, move: (_moved(order, move), None), order, kick)[0]
        return _descend(matrices, jnp.stack([rho0, 1.0])[-len(choices) :], start)

    return jax.vmap(one)(*jobs)


def _moved(order: Array, move: Array) -> Array:
    return local_search.neighbours(order, move[None])[0]


def _descend(matrices: Float[Array, "ends spares size size"], weights: Array, start: Array) -> Array:
    """Make the best insertion until none gains."""
    count = len(start)

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        order, _, steps = state
        keys = jnp.tensordot(weights, insertions(matrices[:, order]), 1)
        source, target = jnp.divmod(keys.argmin().astype(order.dtype), count)
        gains = keys.min() < keys[0, 0] - local_search.GAIN * jnp.abs(keys[0, 0])
        type_ = jnp.where(source < target, local_search.LATER, local_search.EARLIER)
        move = jnp.stack([jnp.minimum(source, target), jnp.maximum(source, target), type_])
        return jnp.where(gains, _moved(order, move), order), gains, steps + 1

    # Round-off must not keep a kernel going round, since nothing can interrupt it.
    first = start, jnp.bool(True), jnp.int32(0)
    return lax.while_loop(lambda state: state[1] & (state[2] < count**2), improve, first)[0]


def insertions(chains: Float[Array, "ends spares size size"]) -> Float[Array, "ends spares spares"]:
    """The costs, but for `idle`, with the matrix of one place (the row) moved to another (the column)."""
    ends, count, size, _ = chains.shape
    # Moving a matrix to an earlier place is moving it on in the transposed product.
    both = jnp.concatenate([chains, chains[:, ::-1].swapaxes(2, 3)])
    before = jax.vmap(_partial_products)(jnp.eye(size)[-2:].repeat(ends, axis=0), both)
    after = jnp.roll(before, ends, axis=0)[:, ::-1]
    later, earlier = jnp.split(jax.vmap(_moved_on)(both, before, after), 2)
    return jnp.where(np.tri(count, k=-1, dtype=bool), earlier[:, ::-1, ::-1], later)


def _partial_products(vector: Array, chain: Array) -> Float[Array, "spares size"]:
    """`vector` times the matrices before each place."""
    return lax.scan(lambda product, matrix: (product @ matrix, product), vector, chain)[1]


def _moved_on(chain: Array, before: Array, after: Array) -> Float[Array, "spares spares"]:
    """Right only where the column is not before the row. `after` is the product of what follows a place."""
    places = jnp.arange(len(chain))

    def stage(passing: Array, turn: tuple[Array, Array]) -> tuple[Array, Array]:
        """Row i of `passing` has left out the matrix at place i."""
        place, matrix = turn
        passing = jnp.where((places < place)[:, None], passing @ matrix, passing)
        return passing, passing

    passed = lax.scan(stage, before, (places, chain))[1]
    return (passed.swapaxes(0, 1) * jnp.einsum("iab,jb->ija", chain, after)).sum(axis=-1)
