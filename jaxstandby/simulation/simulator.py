"""Simulates missions with real random lifetimes. It shares no code with the lattices that it checks.

All parameter points use the same random draws, so that one draw serves them all.
"""

import functools
import itertools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxstandby.model.boxes import life_of, service_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import Service
from jaxstandby.runtime import devices
from jaxstandby.runtime.memory import require_memory
from jaxstandby.simulation import cdf_tables, draw, samplers
from jaxstandby.simulation.launching import BLOCK, padded_rows, summarise
from jaxstandby.simulation.ranges import Summary
from jaxstandby.simulation.uniforms import Stream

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
    starts: Int[Any, " runs"]
    """The first row of each of the `positions`, and then that of the padding."""
    tau: Any


class KernelShape(NamedTuple):
    """What a kernel is compiled for."""

    samplers: tuple[str, ...]
    positions: tuple[int, ...]
    """Subsystems that have equally many to follow are simulated in one loop."""
    has_several_parts: bool


def simulate(
    mission: Mission, points: Sequence[Points], samples: int, seed: int, streams: Sequence[int] | None = None
) -> Summary:
    """Return the costs and the failures of so many `samples` of `mission` at each of the `points`.

    With `streams`, a component draws the same lives wherever it stands in an order.
    """
    inputs, shape = prepare(mission, points, samples, streams)
    return summarise(play, shape, inputs, samples, seed, 32 * len(points) * max(shape.positions[-1], 1))


def play(shape: KernelShape, inputs: SimulationInput, stream: Stream) -> tuple[Array, Array]:
    """Return the cost of each mission of the `stream` at each point, and whether it failed."""
    draws = [samplers.SAMPLERS[name] for name in shape.samplers]

    def call(positions: int, row: Array, so_far: tuple[draw.Missions, Array]) -> tuple[draw.Missions, Array]:
        spare: SpareColumns = jax.tree.map(operator.itemgetter(row), inputs.spares)
        (missions, failed), own, service = so_far, stream.child(spare.stream), spare.service

        def happens(chance: Array | None, number: int) -> Array | None:
            return None if chance is None else own.child(number).uniform() < chance

        standard = lax.switch(
            spare.sampler, draws, own.child(0), spare.shape[:, None], inputs.cdfs[spare.table]
        )
        drawn = draw.Drawn(
            spare.scale[:, None] * standard,
            spare.location[:, None],
            happens(service.switch_probability, 1),
            happens(service.start_probability, 2),
        )
        missions = draw.call(missions, drawn, service, spare.is_first, inputs.tau)
        if shape.has_several_parts:
            failed |= spare.is_last & missions.failed
            missions = lax.cond(
                spare.is_last, lambda old: draw.at_opening(positions, old.cost), lambda old: old, missions
            )
        return missions, failed

    cost = jnp.zeros((inputs.spares.shape.shape[1], len(stream.missions)))
    failed = jnp.zeros(cost.shape, bool)
    for positions, (first, last) in zip(shape.positions, itertools.pairwise(inputs.starts), strict=True):
        start = draw.at_opening(positions, cost), failed
        missions, failed = lax.fori_loop(first, last, functools.partial(call, positions), start)
        cost, failed = missions.cost, failed if shape.has_several_parts else missions.failed
    return cost, failed


def prepare(
    mission: Mission, points: Sequence[Points], samples: int, streams: Sequence[int] | None = None
) -> tuple[SimulationInput, KernelShape]:
    """Return what the kernel is given, and what it is compiled for, with the arguments of `simulate`."""
    lives = [np.array([life_of(point[j]) for point in points]) for j in range(len(mission))]
    names, shapes, scales = zip(*map(samplers.standard_form, mission.lifetimes, lives), strict=True)
    positions = [draw.positions_of(part) for part in mission.parts for _ in range(len(part))]
    cdfs, tables = _inverted_cdfs(mission, lives, names, samples)
    needed = 40.0 * max(positions) * len(points) * BLOCK * len(devices.in_use())
    require_memory(needed, "simulation", "use fewer running units")
    in_use = tuple(sorted(set(names)))
    stated = np.array([[service_of(spare) for spare in point] for point in points]).T[..., None]
    unusual = (None if np.all(x == usual) else x for x, usual in zip(stated, Service(), strict=True))
    spares = SpareColumns(
        sampler=np.array([in_use.index(name) for name in names]),
        shape=np.array([np.broadcast_to(shape, len(points)) for shape in shapes]),
        scale=np.array([np.broadcast_to(scale, len(points)) for scale in scales]),
        location=draw.exact_locations([own[:, -1] for own in lives], mission.tau),
        table=np.array(tables),
        stream=np.arange(len(mission)) if streams is None else np.array(streams),
        is_first=np.array([j < part.required for part in mission.parts for j in range(len(part))]),
        is_last=np.array([j + 1 == len(part) for part in mission.parts for j in range(len(part))]),
        service=Service(*unusual),
    )
    rows = np.argsort(positions, kind="stable")[padded_rows(len(mission))]
    distinct, counts = np.unique(positions, return_counts=True)
    inputs = SimulationInput(
        jax.tree.map(operator.itemgetter(rows), spares), cdfs, np.cumsum([0, *counts]), mission.tau
    )
    return inputs, KernelShape(in_use, tuple(distinct.tolist()), mission.has_several_parts)


def _inverted_cdfs(
    mission: Mission, lives: list[Floats], names: Sequence[str], samples: int
) -> tuple[Floats, list[int]]:
    """The distinct tables of the lives with no sampler, and each unit's. Short ones repeat their last."""
    cdfs: dict[Any, list[Floats]] = {}
    tables, size = [], 1
    for life, values, name in zip(mission.lifetimes, lives, names, strict=True):
        key = life.family, values.tobytes()
        if name == "inverted" and key not in cdfs:
            cdfs[key] = [
                cdf_tables.cdf_table(life.family, x[:-1], mission.tau, _MISDRAWN / samples) for x in values
            ]
            size = max(size, *(table.shape[1] for table in cdfs[key]))
            needed = 48.0 * len(cdfs) * len(values) * size
            require_memory(needed, "simulation", "use fewer components or samples")
        tables.append(list(cdfs).index(key) if key in cdfs else 0)
    padded = [[cdf_tables.padded(table, size) for table in own] for own in cdfs.values()]
    return np.array(padded or np.zeros((1, 1, 2, 1))), tables
