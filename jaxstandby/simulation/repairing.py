"""Simulates systems with repair. Each point is played by itself, from the same draws."""

import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import Service
from jaxstandby.runtime import progress
from jaxstandby.runtime.memory import require_memory
from jaxstandby.simulation import cdf_tables, events, samplers
from jaxstandby.simulation.launching import Play, padded_rows, summarise
from jaxstandby.simulation.ranges import Summary
from jaxstandby.simulation.setup import DrawnLife, Setup, setups_of
from jaxstandby.simulation.uniforms import Stream
from jaxstandby.simulation.wiring import Wiring, wiring_of

_TABLE_ERROR = 1e-8, 1e-5
"""Absolute and relative."""
_LEAST_UNITS = 2


class _Lives(NamedTuple):
    """(…, 2, units): for a unit's first life, and for those after a repair."""

    shape: Any
    scale: Any
    location: Any
    table: Any
    """If some life is no Weibull, these take the place of the first two."""


class RepairInput(NamedTuple):
    """`units` and `lives` have the subsystems along their first axis."""

    units: events.Units
    lives: _Lives
    tables: Float[Any, "tables 2 ages"] | None
    wiring: Wiring
    tau: Any


def simulate_repair(
    mission: Mission, points: Sequence[Points], samples: int, seed: int, are_struck: bool
) -> Summary:
    """Return the costs and failures of `mission` at the `points`; with common causes if they `are_struck`."""
    found = []
    for done, own in enumerate(zip(*setups_of(mission, points, are_struck), strict=True)):
        with progress.within("points", done, len(points)):
            found.append(_summary(play_costs, None, mission, own, samples, seed))
    return Summary(*np.hstack(found))


def failures_over_time(part: Mission, points: Points, steps: int, samples: int, seed: int) -> Floats:
    """Return the share of `samples` that `part` has failed by each of so many `steps` + 1 even times."""
    (setups,) = setups_of(part, [points])
    return _summary(_play_lives, steps, part, setups, samples, seed).failures / samples


def downtime(part: Mission, points: Points, samples: int, seed: int) -> Summary:
    """Return the summary of the share of the mission's second half for which `part` is down."""
    ((apart,),), ((struck,),) = (setups_of(part, [points], are_struck) for are_struck in (False, True))
    setup = struck._replace(service=apart.service, stalls=apart.stalls)  # starts fail independently here
    return _summary(_play_downtime, None, part, [setup], samples, seed)


def play_costs(_: None, inputs: RepairInput, stream: Stream) -> tuple[Array, Array]:
    """Return the cost of each mission of the `stream`, and whether it failed, with one row for the point."""

    def add_part(part: Array, so_far: tuple[Array, Array]) -> tuple[Array, Array]:
        played = _played(inputs, part, False, stream)
        cost = so_far[0] + jnp.where(played.now >= inputs.tau, played.cost, jnp.nan)
        return cost, inputs.wiring.with_part(so_far[1], part, jnp.isfinite(played.failed_at))

    start = jnp.zeros(stream.missions.shape), inputs.wiring.no_failures(stream.missions.shape)
    cost, counts = lax.fori_loop(0, len(inputs.units.required), add_part, start)
    return cost[None], inputs.wiring.failed(counts)[None]


def _play_lives(steps: int, inputs: RepairInput, stream: Stream) -> tuple[Array, Array]:
    played = _played(inputs, 0, True, stream)
    failed = played.failed_at <= inputs.tau * jnp.linspace(0, 1, steps + 1)[:, None]
    return jnp.where(failed[-1] | (played.now >= inputs.tau), 0 * failed, jnp.nan), failed


def _play_downtime(_: None, inputs: RepairInput, stream: Stream) -> tuple[Array, Array]:
    played = _played(inputs, 0, False, stream)
    share = jnp.where(played.now >= inputs.tau, 2 * played.late_downtime / inputs.tau, jnp.nan)
    return share[None], share[None] > 0


def _played(inputs: RepairInput, part: Any, stops_at_failure: bool, stream: Stream) -> events.Played:
    units, own = jax.tree.map(operator.itemgetter(part), (inputs.units, inputs.lives))

    def lives(rows: Array, are_repaired: bool, uniforms: Array) -> Array:
        shape, scale, location, table = (column[int(are_repaired)][rows] for column in own)
        if inputs.tables is None:
            return location + scale * jnp.exp(jnp.log(-jnp.log1p(-uniforms)) / shape)
        return location + cdf_tables.life_at(inputs.tables, table, uniforms)

    return events.play(units, lives, inputs.tau, stops_at_failure, stream.child(part))


def _summary(
    play: Play, shape: Any, mission: Mission, setups: Sequence[Setup], samples: int, seed: int
) -> Summary:
    inputs = prepare(mission, setups)
    found = summarise(play, shape, inputs, samples, seed, 64 * inputs.units.present.shape[1])
    if np.isnan(found.mean).any():
        raise InputError(
            f"with repair, a simulated mission of {mission.tau:.3g} takes over {events.MOST_EVENTS:,} "
            "failures and repairs; exponential lives need no simulation"
        )
    return found


def prepare(mission: Mission, setups: Sequence[Setup]) -> RepairInput:
    """Return what the kernels are given, from the `setups` of the subsystems at one point."""
    size = 1 << (max(_LEAST_UNITS, *map(len, mission.parts)) - 1).bit_length()
    both = [(own.lives, [life._replace(worn=0.0) for life in own.lives]) for own in setups]
    distinct = {life: samplers.standard_form([life]) for part in both for lives in part for life in lives}
    places = {life: place for place, life in enumerate(distinct)}
    tables = None
    if any(name != "weibull" for name, _, _ in distinct.values()):
        require_memory(1e5 * len(distinct), "simulation", "use fewer distinct components")
        found = [_table(life, mission.tau) for life in distinct]
        nodes = len(padded_rows(max(table.shape[1] for table in found), 1024))
        tables = np.array([cdf_tables.padded(table, nodes) for table in found])[padded_rows(len(found), 4)]
    forms = np.array([np.hstack(form[1:]) for form in distinct.values()])

    def of_part(
        part: Mission, setup: Setup, lives: tuple[Sequence[DrawnLife], ...]
    ) -> tuple[events.Units, _Lives]:
        rows = np.arange(size).clip(max=len(part) - 1)
        present, service = np.arange(size) < len(part), Service(*np.array(setup.service)[:, rows])
        repairs = np.divide(1, service.mttr, out=service.repair_rate.copy(), where=service.mttr > 0) * present
        units = events.Units(
            service, repairs, setup.stalls[rows], present, part.required, part.crews, setup.shock_rate
        )
        own = np.array([[places[life] for life in kind] for kind in lives])[:, rows]
        return units, _Lives(
            forms[own, 0], forms[own, 1], np.array([setup.locations, setup.new_locations])[:, rows], own
        )

    units, lives = jax.tree.map(
        lambda *by_part: np.array(by_part), *map(of_part, mission.parts, setups, both)
    )
    return RepairInput(units, lives, tables, wiring_of(mission), mission.tau)


@functools.lru_cache(maxsize=256)
def _table(life: DrawnLife, tau: float) -> Floats:
    return cdf_tables.cdf_table(life, tau, *_TABLE_ERROR)
