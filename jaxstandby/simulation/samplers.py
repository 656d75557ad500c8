"""Random lifetimes: a scale times a standard draw with some shape, and all points share the draws."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Lifetime
from jaxstandby.model.family import BuiltIn, Floats

_FIRST_AGES = np.union1d(np.geomspace(1e-12, 1, 256), np.linspace(0, 1, 1025))
"""Where, in units of τ, the cdf of a family with no sampler here is first tabulated."""
_MOST_AGES = 1 << 17
_SPLITS = 120
"""Enough to pin a jump down to neighbouring floats."""
_SPLIT_AT = 0.45
"""Off the middle, or two equal jumps could pass for a straight line."""


def standard_form(lifetime: Lifetime, values: Floats) -> tuple[str, Any, Any]:
    """Return the name of the sampler for `lifetime`, and the shape and scale for each row of `values`."""
    family = lifetime.family
    given = dict(zip(family.parameters, values.T, strict=False))
    name = family.name if isinstance(family, BuiltIn) else None
    if name == "lognormal":
        return name, given["sigma"], np.exp(np.clip(given["mu"], -700, 700))
    if name == "normal":
        return name, given["mu"] / given["sigma"], given["sigma"]
    if name in ("weibull", "exponential", "gamma"):
        scale = given["scale"] if "scale" in given else 1 / np.maximum(given["rate"], 1e-300)
        return "gamma" if name == "gamma" else "weibull", given.get("shape", 1.0), scale
    return "inverted", 1.0, 1.0


def cdf_table(lifetime: Lifetime, point: Floats, tau: float, error: float) -> Floats:
    """Return (2, nodes): chances and ages up to `tau`, between which the cdf is straight within `error`."""

    def cdf(ages: Floats) -> Floats:
        return families.cdf(lifetime.family, ages, (*point[: len(lifetime.own_ends[0])], 0.0))

    ages = tau * _FIRST_AGES
    nodes = [np.stack([cdf(ages), ages])]
    left, right = nodes[0][:, :-1], nodes[0][:, 1:]
    for _ in range(_SPLITS):
        line = left + _SPLIT_AT * (right - left)
        line[1] = np.clip(line[1], np.nextafter(left[1], np.inf), right[1])
        middle = np.stack([cdf(line[1]), line[1]])
        bent = (np.abs(middle[0] - line[0]) > error) & (middle[1] < right[1])
        if not bent.any() or sum(part.shape[1] for part in nodes) > _MOST_AGES:
            break
        nodes.append(middle[:, bent])
        left, right = np.hstack([left[:, bent], nodes[-1]]), np.hstack([nodes[-1], right[:, bent]])
    chances, ages = np.hstack(nodes)[:, np.argsort(np.hstack(nodes)[1])]
    # A life that ends in a jump ends at its upper edge.
    ages[:-1] = np.where(np.nextafter(ages[:-1], np.inf) == ages[1:], ages[1:], ages[:-1])
    return np.stack([np.maximum.accumulate(chances), ages])


def _weibull(key: Array, shape: Array, _: Any, *, block: int) -> Array:
    # The barrier keeps the compiler from drawing again for every point.
    return jnp.exp(lax.optimization_barrier(jnp.log(jax.random.exponential(key, (block,)))) * (1 / shape))


def _lognormal(key: Array, sigma: Array, _: Any, *, block: int) -> Array:
    return jnp.exp(sigma * lax.optimization_barrier(jax.random.normal(key, (block,))))


def _gamma(key: Array, shape: Array, _: Any, *, block: int) -> Array:
    """Marsaglia and Tsang's (2000) method on whole arrays; `jax.random.gamma` cannot share draws."""
    d = jnp.where(shape < 1, shape + 1, shape) - 1 / 3

    def attempt(state: tuple[Array, Array]) -> tuple[Array, Array]:
        onward, normal_key, uniform_key = jax.random.split(state[0], 3)
        x, bar = lax.optimization_barrier(
            (jax.random.normal(normal_key, (block,)), -jax.random.exponential(uniform_key, (block,)))
        )
        v = (1 + x / jnp.sqrt(9 * d)) ** 3
        accepted = (v > 0) & (bar < x**2 / 2 + d * (1 - v + jnp.log(jnp.maximum(v, 1e-300))))
        return onward, jnp.where((state[1] < 0) & accepted, d * v, state[1])

    loop_key, boost_key = jax.random.split(key)
    pending = jnp.full((len(shape), block), -1.0)
    values = lax.while_loop(lambda state: (state[1] < 0).any(), attempt, (loop_key, pending))[1]
    boost = lax.optimization_barrier(jax.random.exponential(boost_key, (block,)))
    return values * jnp.exp(jnp.where(shape < 1, -boost / shape, 0))


def _normal(key: Array, mean: Array, _: Any, *, block: int) -> Array:
    """With a standard deviation of 1, cut off at 0."""
    chances = jax.random.uniform(key, (block,), minval=1e-300)
    return jnp.maximum(mean - jax.scipy.special.ndtri(chances * jax.scipy.special.ndtr(mean)), 0)


def _inverted(key: Array, _: Array, tables: Array, *, block: int) -> Array:
    """A life that outlasts its table outlasts the mission."""
    chances = jax.random.uniform(key, (block,))
    return jax.vmap(lambda table: jnp.interp(chances, table[0], table[1], right=2 * table[1, -1]))(tables)


SAMPLERS = {
    "weibull": _weibull,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "normal": _normal,
    "inverted": _inverted,
}
