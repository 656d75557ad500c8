"""Plays missions on the devices, and sums them up.

Draws follow from the seed and the number of a mission, and sums are taken over blocks of a fixed size. So a
result is the same on any devices, however many missions they play at a time.
"""

import functools
import math
from collections.abc import Callable, Hashable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, PartitionSpec
from jaxtyping import Array

from jaxstandby.runtime import devices, progress
from jaxstandby.simulation.ranges import Summary
from jaxstandby.simulation.uniforms import Stream

BLOCK = 1024
_BATCHES_A_LAUNCH = 32

Play = Callable[[Any, Any, Stream], tuple[Array, Array]]
"""From (what it is compiled for, inputs, stream) to each mission's value and whether it failed."""


def padded_rows(count: int, least: int = 16) -> np.ndarray:
    """Return `count` rows, and then the last again up to `least` times a power of 4: few sizes compile."""
    size = least * 4 ** max(math.ceil(math.log2(count / least) / 2), 0)
    return np.arange(size).clip(max=count - 1)


def summarise(play: Play, shape: Hashable, inputs: Any, samples: int, seed: int, row_bytes: int) -> Summary:
    """Return the summary of so many `samples` from `play`, which keeps `row_bytes` for each mission."""
    mesh, batch = devices.mesh(), max(1, devices.block_size(row_bytes) // BLOCK)
    kernel, blocks = launcher(mesh, play, shape, batch), -(-samples // BLOCK)
    # Batches are dealt out in turn, so that a short run keeps every device busy.
    batches = np.arange(_BATCHES_A_LAUNCH * mesh.size).reshape(-1, mesh.size).T.ravel()
    found: list[Summary] = []
    with devices.standard_settings():
        inputs = jax.device_put(inputs, jax.NamedSharding(mesh, PartitionSpec()))
        for first in range(0, blocks, batch * len(batches)):
            progress.report("simulating", first, blocks)
            dealt = np.asarray(kernel(inputs, np.uint64(seed), samples, BLOCK * (first + batch * batches)))
            by_block = np.concatenate(dealt[np.argsort(batches)])[: blocks - first]
            found = [Summary.joined([*found, *map(Summary._make, by_block)])]
    return found[0]


@functools.cache
def launcher(mesh: Mesh, play: Play, shape: Hashable, batch: int) -> Callable[..., Array]:
    """Return the kernel from (inputs, seed, samples, each batch's first mission) to blocks' summaries."""

    def on_device(inputs: Any, seed: Array, samples: Array, firsts: Array) -> Array:
        @jax.jit
        def one_batch(first: Array) -> Array:
            numbers = first + jnp.arange(batch * BLOCK)
            played = play(shape, inputs, Stream(seed, numbers.astype(jnp.uint64)))
            return _by_block(*played, numbers < samples)

        def add(index: Array, summaries: Array) -> Array:
            return summaries.at[index].set(one_batch(firsts[index]))

        empty = jnp.zeros((len(firsts), *jax.eval_shape(one_batch, firsts[0]).shape))
        return lax.fori_loop(0, jnp.sum(firsts < samples), add, empty)

    whole, split = PartitionSpec(), PartitionSpec(devices.AXIS)
    specs = whole, whole, whole, split
    return jax.jit(jax.shard_map(on_device, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False))


def _by_block(values: Array, failed: Array, counted: Array) -> Array:
    """(blocks, the fields of `Summary`, points)."""
    values, failed = (array.reshape(len(array), -1, BLOCK) for array in (values, failed))
    counted, ones = counted.reshape(-1, BLOCK), jnp.ones(BLOCK)
    count, values = counted @ ones, jnp.where(counted, values, 0)  # a CPU multiplies faster than it sums
    mean = values @ ones / jnp.maximum(count, 1)
    squares = jnp.where(counted, values - mean[..., None], 0) ** 2 @ ones
    fields = count, (failed & counted) @ ones, mean, squares, values.max(axis=-1)
    return jnp.stack(jnp.broadcast_arrays(*fields)).transpose(2, 0, 1)
