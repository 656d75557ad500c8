"""Simulates missions with real random lifetimes. It shares no code with the lattices that it checks.

All parameter points use the same random draws, so that one draw serves them all.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import Service
from jaxstandby.runtime import devices
from jaxstandby.runtime.memory import require_memory
from jaxstandby.simulation import cdf_tables, draw, samplers
from jaxstandby.simulation.launching import BLOCK, padded_rows, summarise
from jaxstandby.simulation.ranges import Summary
from jaxstandby.simulation.repairing import simulate_repair
from jaxstandby.simulation.setup import DrawnLife, Setup, setups_of
from jaxstandby.simulation.uniforms import Stream
from jaxstandby.simulation.wiring import Wiring, wiring_of

_OF_SUBSYSTEMS = 1 << 24
"""Where the streams of common causes start, past those of the components."""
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
    part: Int[Any, " components"]
    service: Service
    """(components, points, 1) for each property that some spare has, and None for the others."""
    stall: Any
    shock: Any
    """These two are likewise, with the chances of `Setup`."""


class SimulationInput(NamedTuple):
    spares: SpareColumns
    cdfs: Float[Any, "tables points 2 ages"]
    starts: Int[Any, " runs"]
    """The first row of each of the `positions`, and then that of the padding."""
    wiring: Wiring
    tau: Any


class KernelShape(NamedTuple):
    """What a kernel is compiled for."""

    samplers: tuple[str, ...]
    positions: tuple[int, ...]
    """Subsystems that have equally many to follow are simulated in one loop."""
    is_plain: bool
    """There is one subsystem, and no shock."""


def simulate(
    mission: Mission, points: Sequence[Points], samples: int, seed: int, streams: Sequence[int] | None = None
) -> Summary:
    """Return the costs and the failures of so many `samples` of `mission` at each of the `points`.

    With `streams`, a component draws the same lives wherever it stands in an order. Common causes change no
    cost, so the missions are played once without them, and once more for the failures.
    """

    def played(are_struck: bool) -> Summary:
        if mission.is_repaired:
            return simulate_repair(mission, points, samples, seed, are_struck)
        inputs, shape = prepare(mission, setups_of(mission, points, are_struck), samples, streams)
        return summarise(play, shape, inputs, samples, seed, 32 * len(points) * max(shape.positions[-1], 1))

    apart = played(are_struck=False)
    return apart._replace(failures=played(are_struck=True).failures) if mission.has_common_cause else apart


def play(shape: KernelShape, inputs: SimulationInput, stream: Stream) -> tuple[Array, Array]:
    """Return the cost of each mission of the `stream` at each point, and whether it failed."""
    draws, wiring = [samplers.SAMPLERS[name] for name in shape.samplers], inputs.wiring

    def call(positions: int, row: Array, so_far: tuple[draw.Missions, Array]) -> tuple[draw.Missions, Array]:
        spare: SpareColumns = jax.tree.map(operator.itemgetter(row), inputs.spares)
        (missions, counts), service = so_far, spare.service
        own, common = stream.child(spare.stream), stream.child(_OF_SUBSYSTEMS + spare.part)

        def happens(chance: Array | None, source: Stream, number: int) -> Any:
            return None if chance is None else source.child(number).uniform() < chance

        standard = lax.switch(
            spare.sampler, draws, own.child(0), spare.shape[:, None], inputs.cdfs[spare.table]
        )
        switches, starts = (
            happens(service.switch_probability, own, 1),
            happens(service.start_probability, own, 2),
        )
        if spare.stall is not None:
            starts &= ~happens(spare.stall, common, 0)
        drawn = draw.Drawn(spare.scale[:, None] * standard, spare.location[:, None], switches, starts)
        missions = draw.call(missions, drawn, service, spare.is_first, inputs.tau)
        if shape.is_plain:
            return missions, counts
        failed = missions.failed if spare.shock is None else missions.failed | happens(spare.shock, common, 1)
        counts = wiring.with_part(counts, spare.part, spare.is_last & failed)
        return lax.cond(
            spare.is_last, lambda old: draw.at_opening(positions, old.cost), lambda old: old, missions
        ), counts

    cost = jnp.zeros((inputs.spares.shape.shape[1], len(stream.missions)))
    counts = wiring.no_failures(cost.shape)
    for positions, (first, last) in zip(shape.positions, itertools.pairwise(inputs.starts), strict=True):
        start = draw.at_opening(positions, cost), counts
        missions, counts = lax.fori_loop(first, last, functools.partial(call, positions), start)
        cost = missions.cost
    if shape.is_plain:
        return cost, missions.failed
    return cost, wiring.failed(counts)


def prepare(
    mission: Mission, setups: list[list[Setup]], samples: int, streams: Sequence[int] | None = None
) -> tuple[SimulationInput, KernelShape]:
    """Return what the kernel is given, and what it is compiled for, with `setups` by subsystem and point."""
    points, sizes = len(setups[0]), list(map(len, mission.parts))
    lives = [own for part in setups for own in zip(*(setup.lives for setup in part), strict=True)]
    names, shapes, scales = zip(*map(samplers.standard_form, lives), strict=True)
    positions = np.repeat([draw.positions_of(part) for part in mission.parts], sizes)
    wiring, in_use = wiring_of(mission), tuple(sorted(set(names)))
    cdfs, tables = _inverted_cdfs(lives, names, mission.tau, samples)
    needed = (40.0 * positions.max() + 8 * len(wiring.fatal)) * points * BLOCK * len(devices.in_use())
    require_memory(needed, "simulation", "use fewer running units")

    def column(of: Callable[[Setup], Any]) -> Floats:
        """(…, components, points)."""
        return np.concatenate([np.stack(list(map(of, part)), axis=-1) for part in setups], axis=-2)

    def unless(usual: float, values: Floats) -> Floats | None:
        return None if np.all(values == usual) else values[..., None]

    service = Service(*map(unless, Service(), column(lambda setup: setup.service)))
    stall = unless(0, column(lambda setup: setup.stalls))
    if stall is not None and service.start_probability is None:  # with a β of 1, a stall is all that is left
        service = service._replace(start_probability=np.ones_like(stall))
    spares = SpareColumns(
        sampler=np.array([in_use.index(name) for name in names]),
        shape=np.array([np.broadcast_to(shape, points) for shape in shapes]),
        scale=np.array([np.broadcast_to(scale, points) for scale in scales]),
        location=draw.exact_locations(column(lambda setup: setup.locations), mission.tau),
        table=np.array(tables),
        stream=np.arange(len(mission)) if streams is None else np.array(streams),
        is_first=np.array([j < part.required for part in mission.parts for j in range(len(part))]),
        is_last=np.array([j + 1 == size for size in sizes for j in range(size)]),
        part=np.repeat(np.arange(len(sizes)), sizes),
        service=service._replace(ccf_beta=None, ccf_rate=None, repair_cost=None),
        stall=stall,
        shock=unless(0, column(lambda setup: np.full(len(setup.lives), setup.shock_by(mission.tau)))),
    )
    rows = np.argsort(positions, kind="stable")[padded_rows(len(mission))]
    distinct, counts = np.unique(positions, return_counts=True)
    spares, starts = jax.tree.map(operator.itemgetter(rows), spares), np.cumsum([0, *counts])
    shape = KernelShape(in_use, tuple(distinct.tolist()), len(sizes) == 1 and spares.shock is None)
    return SimulationInput(spares, cdfs, starts, wiring, mission.tau), shape


def _inverted_cdfs(
    lives: list[tuple[DrawnLife, ...]], names: Sequence[str], tau: float, samples: int
) -> tuple[Floats, list[int]]:
    """The distinct tables of the lives with no sampler, and each unit's. Short ones repeat their last."""
    cdfs: dict[tuple[DrawnLife, ...], list[Floats]] = {}
    tables, size = [], 1
    for own, name in zip(lives, names, strict=True):
        if name == "inverted" and own not in cdfs:
            cdfs[own] = [cdf_tables.cdf_table(life, tau, _MISDRAWN / samples) for life in own]
            size = max(size, *(table.shape[1] for table in cdfs[own]))
            require_memory(
                48.0 * len(cdfs) * len(own) * size, "simulation", "use fewer components or samples"
            )
        tables.append(list(cdfs).index(own) if own in cdfs else 0)
    padded = [[cdf_tables.padded(table, size) for table in own] for own in cdfs.values()]
    return np.array(padded or np.zeros((1, 1, 2, 1))), tables
