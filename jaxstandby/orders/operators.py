"""The GA's operators (section 4.3.1), each for one individual, with its random draws as arguments."""

import jax.numpy as jnp
from jaxtyping import Array, Float, Int, ScalarLike


def crossover(
    first: Int[Array, " n"], second: Int[Array, " n"], begin: ScalarLike, end: ScalarLike
) -> Int[Array, " n"]:
    """Copy `first`, but put its positions `begin` to `end` (inclusive) in the order they have in `second`."""
    size = len(first)
    inside = (jnp.arange(size) >= begin) & (jnp.arange(size) <= end)
    moves = jnp.zeros(size, bool).at[first].set(inside)[second]
    target = jnp.where(moves, begin + jnp.cumsum(moves) - 1, size)
    return first.at[target].set(second, mode="drop")


def mutate(order: Int[Array, " n"], keys: Float[Array, " n"], probability: ScalarLike) -> Int[Array, " n"]:
    """Random-key mutation: entries whose key is below `probability` are sorted by key among themselves."""
    chosen = keys < probability
    return jnp.where(chosen, order[jnp.argsort(keys)][jnp.cumsum(chosen) - 1], order)


def hamming(first: Int[Array, " n"], second: Int[Array, " n"]) -> Float[Array, ""]:
    """The share of positions at which two orders differ."""
    return jnp.sum(first != second) / len(first)


def ranks_drawn(draws: Float[Array, " n"]) -> Int[Array, " n"]:
    """Linear ranking selection: rank r of n (0 is the best) is drawn in proportion to n − r."""
    size = len(draws)
    thresholds = jnp.cumsum(jnp.arange(size, 0, -1)) / (size * (size + 1) / 2)
    return jnp.minimum(jnp.searchsorted(thresholds, draws, side="right"), size - 1)
