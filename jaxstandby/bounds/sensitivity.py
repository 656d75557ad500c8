"""Device kernels of the search for extremes: a target's value, its adjoint, and the best grid moves.

With P_k the chance that the first k lifetimes end by τ, and H_k the mean time left when they do, both
cost and unreliability are c + Σ_k (a_k·P_k + b_k·H_k). That is linear in each component's table of
cdf means, so the adjoint prices any change of one component exactly.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

_TILTS = np.geomspace(11.5, 600, 24)
"""Choices of θ·m. The least keeps what wraps around the circle below 1e-10."""
_TINY = 1e-280


class Target(NamedTuple):
    """A quantity to maximise. H_k is in units of τ."""

    constant: Float[Any, "*rows"]
    a: Float[Any, "*rows components"]
    b: Float[Any, "*rows components"]


class Survey(NamedTuple):
    value: Float[Any, " rows"]
    adjoint: Float[Any, "rows components nodes"]
    gain: Float[Any, "rows components"]
    """What moving each component alone to its best grid point would add."""
    choice: Any


def value(means: Float[Array, "components nodes"], target: Target) -> Float[Array, ""]:
    """The target on the mean-keeping lattice, as products of tilted transforms (see `tilt`)."""
    nodes = means.shape[1]
    position = jnp.arange(nodes) / (nodes - 1)
    pmfs = jnp.diff(means, prepend=0.0)
    size = jnp.abs(target.a) + jnp.abs(target.b)

    # The tilt with the least Chernoff bound on the terms has the least round-off.
    dampings = jnp.exp(-position[:, None] * _TILTS)
    masses = jnp.maximum(jnp.matmul(lax.stop_gradient(pmfs), dampings, precision="highest"), _TINY)
    log_scales = _TILTS + jnp.cumsum(jnp.log(masses), axis=0)
    best = jnp.argmin(jnp.max(log_scales + jnp.log(size)[:, None], axis=0))
    scales = jnp.where(size > 0, jnp.exp(jnp.minimum(log_scales[:, best], 600)), 0)
    spectra = jnp.fft.rfft(pmfs * dampings[:, best] / masses[:, best, None], 2 * nodes)

    readouts = jnp.stack([jnp.ones(nodes).at[-1].set(0.5), 1 - position]) * dampings[::-1, best]
    doubled = jnp.full(nodes + 1, 1 / nodes).at[::nodes].set(0.5 / nodes)
    readouts = jnp.conj(jnp.fft.rfft(readouts, 2 * nodes)) * doubled

    def stage(alive: Array, spectrum: Array) -> tuple[Array, Array]:
        alive = alive * spectrum
        return alive, (readouts * alive).real.sum(axis=1)

    ended, left = lax.scan(stage, jnp.ones_like(spectra[0]), spectra)[1].T
    return target.constant + jnp.sum(scales * (target.a * ended + target.b * left))


@functools.partial(jax.jit, static_argnames="block")
def survey(
    means: Float[Array, "rows components nodes"],
    targets: Target,
    grid: Float[Array, "components choices nodes"],
    *,
    block: int,
) -> Survey:
    def one(row: tuple[Array, Target]) -> Survey:
        total, adjoint = jax.value_and_grad(value)(*row)
        gains = jnp.sum((grid - row[0][:, None]) * adjoint[:, None], axis=-1)
        return Survey(total, adjoint, gains.max(axis=1), gains.argmax(axis=1))

    return lax.map(one, (means, targets), batch_size=block)
