"""Random lifetimes: a scale times a standard draw with some shape, and all points share the draws."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxstandby.model.family import BuiltIn
from jaxstandby.simulation.cdf_tables import life_at
from jaxstandby.simulation.setup import DrawnLife
from jaxstandby.simulation.uniforms import Stream


def standard_form(lives: Sequence[DrawnLife]) -> tuple[str, Any, Any]:
    """Return the sampler's name for one unit's `lives` at some points, and the shape and scale of each."""
    family = lives[0].family
    given = dict(zip(family.parameters, np.transpose([life.values for life in lives]), strict=True))
    name = family.name if isinstance(family, BuiltIn) and not any(life.worn for life in lives) else None
    if name == "lognormal":
        return name, given["sigma"], np.exp(np.clip(given["mu"], -700, 700))
    if name == "normal":
        return name, given["mu"] / given["sigma"], given["sigma"]
    if name in ("weibull", "exponential", "gamma"):
        scale = given["scale"] if "scale" in given else 1 / np.maximum(given["rate"], 1e-300)
        return "gamma" if name == "gamma" else "weibull", given.get("shape", 1.0), scale
    return "inverted", 1.0, 1.0


def _weibull(stream: Stream, shape: Array, _: Any) -> Array:
    # The barrier keeps the compiler from drawing again for every point.
    return jnp.exp(lax.optimization_barrier(jnp.log(stream.exponential())) * (1 / shape))


def _lognormal(stream: Stream, sigma: Array, _: Any) -> Array:
    return jnp.exp(sigma * lax.optimization_barrier(stream.normal()))


def _gamma(stream: Stream, shape: Array, _: Any) -> Array:
    """Marsaglia and Tsang's (2000) method on whole arrays; `jax.random.gamma` cannot share draws."""
    d = jnp.where(shape < 1, shape + 1, shape) - 1 / 3

    def attempt(state: tuple[Array, Array]) -> tuple[Array, Array]:
        number, values = state
        x, bar = lax.optimization_barrier(
            (stream.child(number).normal(), -stream.child(number + 1).exponential())
        )
        v = (1 + x / jnp.sqrt(9 * d)) ** 3
        accepted = (v > 0) & (bar < x**2 / 2 + d * (1 - v + jnp.log(jnp.maximum(v, 1e-300))))
        return number + 2, jnp.where((values < 0) & accepted, d * v, values)

    pending = jnp.full((len(shape), len(stream.missions)), -1.0)
    values = lax.while_loop(lambda state: (state[1] < 0).any(), attempt, (jnp.int32(0), pending))[1]
    boost = lax.optimization_barrier(stream.exponential())
    return values * jnp.exp(jnp.where(shape < 1, -boost / shape, 0))


def _normal(stream: Stream, mean: Array, _: Any) -> Array:
    """With a standard deviation of 1, cut off at 0."""
    return jnp.maximum(mean - jax.scipy.special.ndtri(stream.uniform() * jax.scipy.special.ndtr(mean)), 0)


def _inverted(stream: Stream, _: Array, tables: Array) -> Array:
    return life_at(tables, jnp.arange(len(tables))[:, None], stream.uniform())


SAMPLERS = {
    "weibull": _weibull,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "normal": _normal,
    "inverted": _inverted,
}
