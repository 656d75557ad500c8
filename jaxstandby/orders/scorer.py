"""The fast path: scores batches of orders on every device, in blocks of bounded memory."""

import functools
from collections.abc import Callable
from typing import Any, Protocol

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from numpy.typing import ArrayLike, NDArray

from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Floats
from jaxstandby.runtime import devices
from jaxstandby.runtime.recovery import Recovery

_LAUNCH_ENTRIES = 81_920
"""A device gets about this many row numbers in one call, and at least one block."""


class Scores(Protocol):
    """A named tuple of arrays that can score orders."""

    def score(self, orders: jax.Array, block: int, count: jax.Array | None = None) -> jax.Array: ...


class ScoringTables(Scores, Protocol):
    """A mission as a kernel sees it."""

    @property
    def components(self) -> int: ...
    @property
    def points(self) -> int: ...
    @property
    def order_bytes(self) -> int:
        """The state of one order."""

    @property
    def stage_work(self) -> float: ...
    def prepared(self) -> Scores:
        """With whatever is worth working out once for many calls."""


class Scorer:
    """Call it with a (B, N) array of zero-based row numbers to get the (B, 2) cost intervals."""

    def __init__(self, tables: ScoringTables) -> None:
        self._components, self.stage_work = tables.components, tables.stage_work
        self._mesh = devices.mesh()
        with devices.standard_settings():
            self._tables = jax.device_put(tables, NamedSharding(self._mesh, PartitionSpec()))
            self._prepared = self._tables.prepared()

    @property
    def points(self) -> int:
        """The number of transform points, or of nodes in time, that the error estimate chose."""
        return self._tables.points

    def __call__(self, orders: ArrayLike) -> Floats:
        rows = self._as_matrix(orders)
        scores = np.empty((len(rows), 2))
        block = self._block_for(len(rows))
        capacity = block * max(1, _LAUNCH_ENTRIES // (block * self._components))
        per_launch = capacity * self._mesh.size
        running = None
        with devices.standard_settings():
            for first in range(0, len(rows), per_launch):
                part = slice(first, first + per_launch)
                # The host checks and packs one launch while the devices run the one before.
                launched = self._launch(self._checked(rows[part], first), block, capacity), scores[part]
                if running:
                    _collect(*running)
                running = launched
            if running:
                _collect(*running)
        return scores

    def _block_for(self, rows: int) -> int:
        """When all devices share so many rows."""
        with devices.only(list(self._mesh.devices)):
            return order_block(self._tables, -(-rows // self._mesh.size))

    def _launch(self, rows: NDArray[Any], block: int, capacity: int) -> jax.Array:
        """Deal the rows out to the devices in turn, so that a short batch still uses all of them."""
        count = self._mesh.size
        dealt = np.zeros((count, capacity, self._components), np.int32)
        for device in range(count):
            share = rows[device::count]
            dealt[device, : len(share)] = share
        return launcher(self._mesh, block)(self._prepared, dealt, np.int32(-(-len(rows) // count)))

    def _as_matrix(self, orders: ArrayLike) -> NDArray[Any]:
        expected = f"orders must be integers in an array of shape (B, {self._components})"
        try:
            rows = np.asarray(orders)
        except (TypeError, ValueError) as error:
            raise InputError(f"{expected}; got rows of unequal length, or a traced array") from error
        if rows.ndim != 2 or rows.shape[1] != self._components or rows.dtype.kind not in "iu":
            raise InputError(f"{expected}; got {rows.dtype} of shape {rows.shape}")
        return rows

    def _checked(self, rows: NDArray[Any], offset: int) -> NDArray[Any]:
        """JAX would clamp a wrong row number in silence."""
        if not _are_orders(rows):
            index = int((np.sort(rows, axis=1) != np.arange(self._components)).any(axis=1).argmax())
            shown = np.array2string(rows[index], threshold=30, max_line_width=999)
            raise InputError(
                f"orders[{offset + index}] is not an order of the system: expected each of 0 to "
                f"{self._components - 1} once, got {shown}"
            )
        return rows


class RecoveringScorer(Scorer):
    """For a user's own calls, which no verb stands around to take a failure of the device."""

    def __call__(self, orders: ArrayLike) -> Floats:
        return Recovery().run(functools.partial(super().__call__, orders))


def order_block(tables: ScoringTables, rows: int) -> int:
    """The block for so many orders on one device."""
    return devices.block_for(rows, tables.order_bytes, sum(part.nbytes for part in jax.tree.leaves(tables)))


@functools.cache
def launcher(mesh: Mesh, block: int) -> Callable[..., jax.Array]:
    """The jitted kernel: (tables, orders for each device, how many of them count) → scores."""

    def on_device(tables: Scores, orders: jax.Array, count: jax.Array) -> jax.Array:
        return tables.score(orders[0], block, count)[None]

    whole, split = PartitionSpec(), PartitionSpec(devices.AXIS)
    return jax.jit(
        jax.shard_map(on_device, mesh=mesh, in_specs=(whole, split, whole), out_specs=split, check_vma=False)
    )


def _are_orders(rows: NDArray[Any]) -> bool:
    """Each row ticks off its numbers, which is quicker than to sort it."""
    size = rows.shape[1]
    if rows.min() < 0 or rows.max() >= size:
        return False
    seen = np.zeros(rows.size, bool)
    seen[rows.astype(np.intp, copy=False) + np.arange(0, rows.size, size)[:, None]] = True
    return bool(seen.all())


def _collect(dealt: jax.Array, into: Floats) -> None:
    into[:] = np.asarray(dealt).swapaxes(0, 1).reshape(-1, 2)[: len(into)]
