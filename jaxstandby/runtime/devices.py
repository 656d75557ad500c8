"""Where kernels run, in what precision, and in blocks of what size."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh

from jaxstandby.model.errors import InputError
from jaxstandby.runtime import memory
from jaxstandby.runtime.recovery import block_divisor

AXIS = "devices"
_CPU_BLOCK_BYTES = 1 << 17
"""A CPU is fastest when a block's state stays in its second-level cache."""
_CPU_SPLIT_BYTES, _CPU_SPLIT_GROWTH = 1 << 19, 4
"""XLA shares out among threads any operation that looks into a table of about this size. That costs a
hand-over at every stage, which blocks so many times larger make worthwhile."""
_ACCELERATOR_SHARE = 1 / 64
"""An accelerator wants large blocks. A kernel's temporaries are a small multiple of its state."""
_LARGEST_BLOCK = 1 << 15
"""Enough rows to occupy every thread of an accelerator."""

_chosen: ContextVar[tuple[Any, ...] | None] = ContextVar("devices", default=None)


def in_use() -> tuple[Any, ...]:
    memory.make_room_for_jax()
    try:
        return _chosen.get() or tuple(jax.local_devices())
    except (RuntimeError, AssertionError) as error:  # JAX asserts when a platform's plug-in is missing
        raise InputError(
            "JAX could not start its devices; for an NVIDIA GPU, install jaxstandby[cuda12] or "
            f"jaxstandby[cuda13], or else set JAX_PLATFORMS=cpu. {error}".strip()
        ) from error


@contextlib.contextmanager
def only(devices: Sequence[Any]) -> Iterator[None]:
    """Keep this thread's work on `devices`."""
    token = _chosen.set(tuple(devices))
    try:
        with jax.default_device(devices[0]):
            yield
    finally:
        _chosen.reset(token)


@contextlib.contextmanager
def standard_settings() -> Iterator[None]:
    """Float64 and JAX's usual rules, whatever the caller has set, for this thread and block only.

    Host functions enter this; traceable kernels never do.
    """
    in_use()  # so that a back end that cannot start gives our error
    with (
        jax.enable_x64(True),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.default_matmul_precision("highest"),
        jax.threefry_partitionable(True),
        jax.transfer_guard("allow"),
    ):
        yield


def mesh() -> Mesh:
    return Mesh(np.array(in_use()), (AXIS,))


def block_size(row_bytes: int) -> int:
    """Return the most rows of `row_bytes` that one device takes at a time, which is a power of two."""
    device = in_use()[0]
    budget: float = _CPU_BLOCK_BYTES
    if device.platform != "cpu":
        budget = (device.memory_stats() or {}).get("bytes_limit", 4 << 30) * _ACCELERATOR_SHARE
    return max(1, _rows_within(budget, row_bytes) // block_divisor())


def block_for(rows: int, row_bytes: int, table_bytes: int = 0) -> int:
    """Return the block for so many `rows` on one device: a power of two, so that few sizes compile.

    Whole blocks come to less than twice the rows, or else to one block of a CPU's size. A smaller one
    would not repay its compilation.
    """
    if table_bytes >= _CPU_SPLIT_BYTES and in_use()[0].platform == "cpu":
        row_bytes = -(-row_bytes // _CPU_SPLIT_GROWTH)
    enough = 1 << max(rows - 1, 0).bit_length()
    return min(block_size(row_bytes), max(enough, _rows_within(_CPU_BLOCK_BYTES, row_bytes)))


def _rows_within(budget: float, row_bytes: int) -> int:
    return min(_LARGEST_BLOCK, 1 << max(0, int(budget // row_bytes).bit_length() - 1))


def in_blocks(
    function: Callable[[Any], jax.Array], rows: Any, block: int, count: jax.Array | None
) -> jax.Array:
    """Return two numbers from `function` for each of the first `count` rows, `block` at a time, traced.

    `rows` is an array, or a tuple of arrays of one length.
    """
    length = len(jax.tree.leaves(rows)[0])
    block = min(block, length)

    def add_block(index: jax.Array, results: jax.Array) -> jax.Array:
        first = jnp.minimum(index * block, length - block)
        done = function(jax.tree.map(lambda part: lax.dynamic_slice_in_dim(part, first, block), rows))
        return lax.dynamic_update_slice_in_dim(results, done, first, axis=0)

    blocks = -(-(length if count is None else count) // block)
    return lax.fori_loop(0, blocks, add_block, jnp.zeros((length, 2)))


def each(function: Callable[[Any], Any], batch: Any, item_bytes: int) -> Any:
    """Return `function` of every item of `batch`, traced, with as many at once as suit the device."""
    together = min(block_size(item_bytes), len(jax.tree.leaves(batch)[0]))
    return lax.map(function, batch, batch_size=together if together > 1 else None)
