"""The unreliability of one subsystem by importance sampling, where too few plain missions would fail.

Missions follow the same rules as in the `simulator`, but their draws are tilted as `guide` says.
"""

import functools
import heapq
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import Service
from jaxstandby.runtime import devices
from jaxstandby.runtime.memory import require_memory
from jaxstandby.simulation import cdf_tables, draw, guide, pressure
from jaxstandby.simulation.launching import BLOCK, padded_rows, summarise
from jaxstandby.simulation.ranges import Summary
from jaxstandby.simulation.setup import DrawnLife, Setup
from jaxstandby.simulation.uniforms import Stream

_UNGUIDED = 0.2
"""About this share of the missions has one call that ignores the guide, and takes any outcome alike."""
_TABLE_ERROR = 1e-5
"""Relative, in each unit's cdf."""
UNDERFLOW = 1e-140
"""Below this, the squares of the weights lose their digits."""
_LEAST_NODES = 4096
_OWN_STREAM = 1 << 32
"""Apart from those of plain missions."""
_ROW_BYTES = 256


class TiltedInput(NamedTuple):
    units: guide.GuidedUnit
    guides: Float[Any, "units empty nodes"]
    pressures: Float[Any, " times"]
    tables: Float[Any, "units 2 ages"]
    locations: Float[Any, " units"]
    count: Any
    """The units that are not padding."""
    tau: Any


class TiltedMissions:
    """The units of the subsystem `part` in this `setup`, with no shock and no stall."""

    def __init__(self, part: Mission, setup: Setup) -> None:
        self.positions = draw.positions_of(part)
        tables, marks = zip(*(_tables(life, part.tau) for life in setup.lives), strict=True)
        size = len(padded_rows(max(table.shape[1] for table in tables), _LEAST_NODES))
        rows = padded_rows(len(part))
        needed = 32.0 * len(rows) * size + 64.0 * self.positions * (8 * len(rows) + BLOCK)
        require_memory(needed * len(devices.in_use()), "simulation", "use fewer components")
        locations = draw.exact_locations(setup.locations, part.tau)[rows]
        service = Service(*np.array(setup.service)[:, rows])
        service = service._replace(startup_cost=None, running_cost=None, standby_cost=None)
        units = guide.GuidedUnit(np.array(marks)[rows], locations / part.tau, rows < part.required, service)
        coarse = pressure.pressures(
            marks, units.location, service.dormancy, service.start_probability, part.required
        )
        pressures = np.interp(np.linspace(0, 1, _LEAST_NODES), pressure.LEFT, coarse)
        with devices.standard_settings():
            guides = guide.guides(max(self.positions, 1), units, pressures, len(part))
        whole = np.array([cdf_tables.padded(table, size) for table in tables])[rows]
        self.inputs = TiltedInput(units, guides, pressures, whole, locations, len(part), part.tau)
        self._can_fail = _can_fail(self.inputs, part.required)

    def weights(self, samples: int, seed: int) -> Summary:
        """Return the summary of so many `samples`. A mission's value is its weight if it fails, or else 0."""
        return summarise(play, self.positions, self.inputs, samples, seed, _ROW_BYTES)

    def unreliability(self, samples: int, seed: int, risk: float) -> tuple[float, Interval]:
        """Return the estimate from so many `samples`, and its range with about this `risk` at either end.

        The range takes the largest weight seen for the largest possible, so it is only approximate.
        """
        if not self._can_fail:
            return 0.0, Interval(0.0, 0.0)
        weights = self.weights(samples, seed)
        if not weights.failures[0]:
            return 0.0, Interval(0.0, max(_failure_if_hot(self.inputs), UNDERFLOW))
        if weights.mean[0] < UNDERFLOW / 2:
            return float(weights.mean[0]), Interval(0.0, UNDERFLOW)
        bias = _TABLE_ERROR * self.inputs.count * Interval(-1, 1)
        ends = weights.mean_range(0, weights.largest[0], risk) * (1 + bias)
        return float(weights.mean[0]), ends


def play(positions: int, inputs: TiltedInput, stream: Stream) -> tuple[Array, Array]:
    """Return the value of each mission of the `stream`, and whether it failed, with one row for the point."""

    def call(row: Array, so_far: tuple[draw.Missions, Array]) -> tuple[draw.Missions, Array]:
        (missions, weight), own = so_far, stream.child(_OWN_STREAM + row)
        unit: guide.GuidedUnit = jax.tree.map(lambda column: column[row], inputs.units)
        at, is_called = _situation(missions, unit.is_first, inputs)
        outcomes = functools.partial(guide.outcomes, unit, inputs.guides[row], inputs.pressures, at)
        way, picked = _choice(outcomes(guide.WAYS), _UNGUIDED / inputs.count, own.child(0).uniform())
        lo, hi, chance, _ = outcomes(way)
        life = cdf_tables.life_at(inputs.tables, row, lo + (hi - lo) * own.child(1).uniform())
        drawn = draw.Drawn(life, inputs.locations[row], way != guide.STRANDS, way != guide.STALLS)
        missions = draw.call(missions, drawn, unit.service, unit.is_first, inputs.tau)
        return missions, jnp.where(is_called, weight * chance / picked, weight)

    ones = jnp.ones(len(stream.missions))
    missions, weight = lax.fori_loop(0, inputs.count, call, (draw.at_opening(positions, 0 * ones), ones))
    return jnp.where(missions.failed, weight, 0)[None], missions.failed[None]


def _situation(missions: draw.Missions, first: Array, inputs: TiltedInput) -> tuple[guide.Situation, Array]:
    """What the guide is told of the next call, and whether that comes at all."""
    is_empty, left = jnp.isfinite(missions.needs), jnp.maximum(1 - missions.needs / inputs.tau, 0)
    is_other = (jnp.arange(len(left)) > 0)[:, None] | (first & isinstance(missions, draw.KOutOfNMissions))
    at = guide.Situation(
        jnp.where(first, 1, left[0]),
        jnp.sum(is_empty & is_other, axis=0, dtype=jnp.int32),
        jnp.sum(guide.pressure_at(inputs.pressures, left), axis=0, where=is_other),
    )
    return at, (first | is_empty[0]) & ~missions.stranded


def _choice(ways: guide.Outcomes, unguided: Array, uniform: Array) -> tuple[Array, Array]:
    """The way that each `uniform` picks, and the chance that it was picked."""
    guided = jnp.where(ways.chances > 0, ways.chances * ways.risks + 1e-300, 0)
    tilted = guided + (guided > 0) * (unguided / len(guided) * jnp.ones(len(guided)) @ guided)
    so_far = np.tri(len(tilted)) @ tilted
    way = jnp.sum(so_far[:-1] < uniform * so_far[-1], axis=0, dtype=jnp.int32)
    return way, jnp.take_along_axis(tilted, way[None], axis=0)[0] / so_far[-1]


def _can_fail(inputs: TiltedInput, required: int) -> bool:
    """Whether the worst draws that can come leave no unit, or try a switch that can fail."""
    needs, service = [0.0] * required, inputs.units.service
    for row in range(inputs.count):
        if (now := needs[0]) >= inputs.tau:
            return False
        if row >= required and service.switch_probability[row] < 1:
            return True
        life = inputs.locations[row] + cdf_tables.shortest_life(inputs.tables[row])
        end = (1 - service.dormancy[row]) * now + life if service.start_probability[row] == 1 else now
        heapq.heapreplace(needs, max(now, end))
    return needs[0] < inputs.tau


def _failure_if_hot(inputs: TiltedInput) -> float:
    """A crude upper bound, so that a subsystem whose weights underflow does not hide the others."""
    service, firsts = inputs.units.service, inputs.units.is_first[: inputs.count]
    lost = (1 - service.start_probability + service.start_probability * inputs.tables[:, 0, -1])[
        : inputs.count
    ]
    at_least = np.eye(1, np.sum(~firsts) + 2)[0]
    for chance in lost:
        at_least[1:] = (1 - chance) * at_least[1:] + chance * at_least[:-1]
    stranded = lost[firsts].sum() * np.sum(1 - service.switch_probability[: inputs.count][~firsts])
    return min(float(at_least[-1] + stranded), 1.0)


@functools.lru_cache(maxsize=256)
def _tables(life: DrawnLife, tau: float) -> tuple[Floats, Floats]:
    table = cdf_tables.cdf_table(life, tau, relative=_TABLE_ERROR)
    return table, guide.marks_of(table)
