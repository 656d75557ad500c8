"""Simulates missions with real random lifetimes. It shares no code with the lattices that it checks.

All parameter points use the same random draws, so that one draw serves them all. Draws follow from the seed
and the number of a block of missions, whose size is fixed, so they are the same on any devices.
"""

import functools
import math
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, PartitionSpec
from jaxtyping import Array, Bool, Float, Int

from jaxstandby.model.boxes import life_of, service_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import Service
from jaxstandby.runtime import devices, progress
from jaxstandby.runtime.memory import require_memory
from jaxstandby.simulation import draw, samplers
from jaxstandby.simulation.ranges import Tally

_BLOCK = 1024
_BATCHES_A_LAUNCH = 16
_MISDRAWN = 0.01
"""A tabulated cdf errs by so little that about this many of all missions are drawn otherwise."""


class SpareColumns(NamedTuple):
    """A lifetime is location + scale × a standard draw with this shape."""

    sampler: Int[Any, " components"]
    shape: Float[Any, "components points"]
    scale: Float[Any, "components points"]
    location: Float[Any, "components points"]
    table: Int[Any, " components"]
    stream: Int[Any, " components"]
    """Which random numbers it draws."""
    is_first: Bool[Any, " components"]
    """Among the k that open its subsystem."""
    is_last: Bool[Any, " components"]
    service: Service
    """(components, points, 1) for each property that some spare has, and None for the others."""


class SimulationInput(NamedTuple):
    spares: SpareColumns
    cdfs: Float[Any, "tables points 2 ages"]
    tau: Any
    samples: Any


class KernelShape(NamedTuple):
    """What a kernel is compiled for."""

    samplers: tuple[str, ...]
    runs: tuple[tuple[int, int], ...]
    """(positions to follow, components): subsystems that need equally many are simulated in one scan."""
    has_several_parts: bool


def simulate(
    mission: Mission, points: Sequence[Points], samples: int, seed: int, streams: Sequence[int] | None = None
) -> Tally:
    """Return the tally of so many `samples` of `mission` at each of the `points`.

    With `streams`, a component draws the same lives wherever it stands in an order.
    """
    inputs, shape = prepare(mission, points, samples, streams)
    mesh, block = devices.mesh(), _BLOCK
    batch = max(1, devices.block_size(4 * len(points) * max(shape.runs[-1][0], 1)) // block)
    kernel = launcher(mesh, shape, batch)
    count, failures, mean, squares = 0, *np.zeros((3, len(points)))
    blocks = -(-samples // block)
    per_launch = batch * mesh.size * min(_BATCHES_A_LAUNCH, -(-blocks // (batch * mesh.size)))
    with devices.standard_settings():
        inputs = jax.device_put(inputs, jax.NamedSharding(mesh, PartitionSpec()))
        for first in range(0, blocks, per_launch):
            progress.report("simulating", first, blocks)
            tallies = np.asarray(kernel(inputs, devices.random_key(seed), first + np.arange(per_launch)))
            for block_failures, block_mean, block_squares in tallies[: blocks - first]:
                size = min(block, samples - count)
                # Chan's update of a mean and a sum of squared deviations.
                squares = squares + block_squares + (block_mean - mean) ** 2 * (count * size / (count + size))
                mean = mean + (block_mean - mean) * (size / (count + size))
                count, failures = count + size, failures + block_failures
    return Tally(failures, mean, squares / max(count - 1, 1))


@functools.cache
def launcher(mesh: Mesh, shape: KernelShape, batch: int) -> Callable[..., Array]:
    """Return the kernel that maps (inputs, key, block numbers) to tallies, `batch` blocks at a time."""

    def on_device(inputs: SimulationInput, key: Array, numbers: Array) -> Array:
        one_block = functools.partial(_simulate_block, inputs, key, shape)
        return lax.map(one_block, numbers, batch_size=batch if batch > 1 else None)

    whole, split = PartitionSpec(), PartitionSpec(devices.AXIS)
    return jax.jit(
        jax.shard_map(on_device, mesh=mesh, in_specs=(whole, whole, split), out_specs=split, check_vma=False)
    )


def _simulate_block(inputs: SimulationInput, key: Array, shape: KernelShape, number: Array) -> Array:
    """One block of missions: failures, mean cost and squared deviations for each point."""
    draws = [functools.partial(samplers.SAMPLERS[name], block=_BLOCK) for name in shape.samplers]

    def call(positions: int, so_far: tuple[Any, Array], turn: tuple[SpareColumns, Array]) -> tuple[Any, None]:
        (missions, failed), (spare, own_key) = so_far, turn
        life_key, call_key = jax.random.split(own_key)
        standard = lax.switch(spare.sampler, draws, life_key, spare.shape[:, None], inputs.cdfs[spare.table])
        life, location = spare.scale[:, None] * standard, spare.location[:, None]
        step: Any = draw.call_earliest if positions else draw.call
        missions = step(missions, life, location, spare.service, spare.is_first, inputs.tau, call_key)
        if shape.has_several_parts:
            failed |= spare.is_last & missions.failed
            missions = lax.cond(
                spare.is_last, lambda old: draw.at_opening(positions, old.cost), lambda old: old, missions
            )
        return (missions, failed), None

    count, points = inputs.spares.shape.shape
    turns = inputs.spares, jax.random.split(jax.random.fold_in(key, number), count)[inputs.spares.stream]
    cost, failed, done = jnp.zeros((points, _BLOCK)), jnp.zeros((points, _BLOCK), bool), 0
    for positions, length in shape.runs:
        own = jax.tree.map(operator.itemgetter(slice(done, done := done + length)), turns)
        start = draw.at_opening(positions, cost), failed
        (missions, failed), _ = lax.scan(functools.partial(call, positions), start, own)
        cost, failed = missions.cost, failed if shape.has_several_parts else missions.failed
    counted = number * _BLOCK + jnp.arange(_BLOCK) < inputs.samples
    mean = jnp.sum(cost, axis=1, where=counted) / jnp.maximum(counted.sum(), 1)
    squares = jnp.sum((cost - mean[:, None]) ** 2, axis=1, where=counted)
    return jnp.stack([jnp.sum(failed & counted, axis=1), mean, squares])


def prepare(
    mission: Mission, points: Sequence[Points], samples: int, streams: Sequence[int] | None = None
) -> tuple[SimulationInput, KernelShape]:
    """Return what the kernel is given, and what it is compiled for, with the arguments of `simulate`."""
    lives = [np.array([life_of(point[j]) for point in points]) for j in range(len(mission))]
    names, shapes, scales = zip(*map(samplers.standard_form, mission.lifetimes, lives), strict=True)
    positions = [_positions(part) for part in mission.parts for _ in range(len(part))]
    cdfs, tables = _inverted_cdfs(mission, lives, names, samples)
    needed = 40.0 * max(positions) * len(points) * _BLOCK * len(devices.in_use())
    require_memory(needed, "simulation", "use fewer running units")
    in_use, spacing = tuple(sorted(set(names))), math.ulp(mission.tau)
    locations = np.minimum([own[:, -1] for own in lives], 2 * mission.tau)
    stated = np.array([[service_of(spare) for spare in point] for point in points]).T[..., None]
    unusual = (None if np.all(x == usual) else x for x, usual in zip(stated, Service(), strict=True))
    spares = SpareColumns(
        sampler=np.array([in_use.index(name) for name in names]),
        shape=np.array([np.broadcast_to(shape, len(points)) for shape in shapes]),
        scale=np.array([np.broadcast_to(scale, len(points)) for scale in scales]),
        location=np.ceil(locations / spacing) * spacing,  # on the spacing of floats at τ, they add up exactly
        table=np.array(tables),
        stream=np.arange(len(mission)) if streams is None else np.array(streams),
        is_first=np.array([j < part.required for part in mission.parts for j in range(len(part))]),
        is_last=np.array([j + 1 == len(part) for part in mission.parts for j in range(len(part))]),
        service=Service(*unusual),
    )
    spares = jax.tree.map(operator.itemgetter(np.argsort(positions, kind="stable")), spares)
    kernel_shape = KernelShape(in_use, tuple(sorted(Counter(positions).items())), mission.has_several_parts)
    return SimulationInput(spares, cdfs, mission.tau, samples), kernel_shape


def _positions(part: Mission) -> int:
    """With n spares, only the n + 1 earliest ends matter. That is rounded up, so that few sizes compile."""
    needed = min(part.required, len(part) - part.required + 1)
    coarse = 1 << max(needed.bit_length() - 3, 0)
    return -(-needed // coarse) * coarse if part.required > 1 else 0


def _inverted_cdfs(
    mission: Mission, lives: list[Floats], names: Sequence[str], samples: int
) -> tuple[Floats, list[int]]:
    """The distinct tables of the lives with no sampler, and each unit's. Short ones repeat their last."""
    cdfs: dict[Any, list[Floats]] = {}
    tables, size = [], 1
    for life, values, name in zip(mission.lifetimes, lives, names, strict=True):
        key = life.family, values.tobytes()
        if name == "inverted" and key not in cdfs:
            cdfs[key] = [samplers.cdf_table(life, x, mission.tau, _MISDRAWN / samples) for x in values]
            size = max(size, *(table.shape[1] for table in cdfs[key]))
            needed = 48.0 * len(cdfs) * len(values) * size
            require_memory(needed, "simulation", "use fewer components or samples")
        tables.append(list(cdfs).index(key) if key in cdfs else 0)
    padded = [[table.take(np.arange(size), axis=1, mode="clip") for table in own] for own in cdfs.values()]
    return np.array(padded or np.zeros((1, 1, 2, 1))), tables
