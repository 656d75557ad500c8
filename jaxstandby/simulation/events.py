"""One subsystem under repair, event by event. It shares nothing with the Markov chain that it checks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxstandby.model.service import Service
from jaxstandby.simulation.uniforms import Stream

MOST_EVENTS = 100_000
"""In one mission. One that takes more has no result."""
_RUNNING, _WAITING, _FAILED = range(3)
_SWITCH, _START, _LIFE, _WHEN, _WHICH, _STALL = range(6)

Lives = Callable[[Array, Any, Array], Array]
"""From (units, whether they have been repaired, uniform numbers) to lifetimes."""


class Units(NamedTuple):
    """Arrays over the units of a subsystem, and then numbers. Units that are not `present` are padding."""

    service: Service
    repair_rates: Any
    stalls: Any
    present: Any
    required: Any
    crews: Any
    shock_rate: Any


class Played(NamedTuple):
    """For each mission."""

    now: Array
    cost: Array
    failed_at: Array
    """When it first lacked a unit, or a switch failed."""
    late_downtime: Array
    """In the second half of the mission."""


class _Missions(NamedTuple):
    played: Played
    status: Array
    left: Array
    """(units, missions): what each has left of its life."""
    events: Array


def play(units: Units, lives: Lives, tau: Array, stops_at_failure: bool, stream: Stream) -> Played:
    """Return the missions of this `stream` up to `tau`. One that is not over has a `now` before that."""
    service, rows = (
        Service(*(column[:, None] for column in units.service)),
        jnp.arange(len(units.present))[:, None],
    )
    repair_rates, is_stalled = (
        units.repair_rates[:, None],
        stream.child(_STALL).uniform() < units.stalls[:, None],
    )
    repair_costs, is_mended = service.repair_cost * (repair_rates > 0), jnp.any(repair_rates > 0)

    def of(unit: Array, column: Array) -> Array:
        return jnp.take(column[:, 0], unit, mode="clip")

    def is_over(played: Played) -> Array:
        return (played.now >= tau) | (stops_at_failure & jnp.isfinite(played.failed_at))

    def next_event(missions: _Missions) -> _Missions:
        """A call, if a position is empty and a unit waits; or else the next failure, repair or shock."""
        (now, cost, failed_at, downtime), status, left, events = missions
        draws, is_open = stream.child(_STALL + 1 + events), ~is_over(missions.played)
        is_running, is_waiting = status == _RUNNING, status == _WAITING
        is_short = is_running.sum(axis=0) < units.required
        # With no repair at all, a failed switch ends the calls, as it does in the other simulator.
        is_call = is_open & is_short & is_waiting.any(axis=0) & (is_mended | jnp.isinf(failed_at))
        called = jnp.min(jnp.where(is_waiting, rows, len(rows)), axis=0)
        switches = draws.child(_SWITCH).uniform() < of(called, service.switch_probability)
        starts = draws.child(_START).uniform() < of(called, service.start_probability)
        is_tried = is_call & (switches | is_mended) & (rows == called)
        misses = is_tried & ~(switches & starts & ~is_stalled)

        speed = jnp.where(is_running, 1, jnp.where(is_waiting, service.dormancy, 0))
        ends_in = jnp.where(speed > 0, left / speed, jnp.inf)
        in_queue = (status == _FAILED) & (repair_rates > 0)
        rates = jnp.cumsum(
            jnp.where(in_queue & (jnp.cumsum(in_queue, axis=0) <= units.crews), repair_rates, 0), axis=0
        )
        other_rate = rates[-1] + units.shock_rate
        failure_in, other_in = ends_in.min(axis=0), draws.child(_WHEN).exponential() / other_rate
        gap = jnp.where(is_open & ~is_call, jnp.minimum(jnp.minimum(failure_in, other_in), tau - now), 0)
        has_event = is_open & ~is_call & (jnp.minimum(failure_in, other_in) <= tau - now)
        is_other = has_event & (other_in < failure_in)
        mended = jnp.sum(rates < draws.child(_WHICH).uniform() * other_rate, axis=0)
        is_repaired, is_struck = is_other & (rows == mended), is_other & (mended == len(rows))
        fails = misses | is_struck | (has_event & ~is_other & (ends_in == failure_in))

        by_time = jnp.where(is_running, service.running_cost, jnp.where(is_waiting, service.standby_cost, 0))
        cost += jnp.sum(gap * by_time + is_tried * service.startup_cost + fails * repair_costs, axis=0)
        is_lost = jnp.where(is_call, ~switches, is_open & is_short)
        later = jnp.where(is_open & ~is_call & ~has_event, tau, now + gap)
        downtime += is_short * jnp.clip(later - tau / 2, 0, gap)
        status = jnp.where(
            fails, _FAILED, jnp.where(is_tried, _RUNNING, jnp.where(is_repaired, _WAITING, status))
        )
        renewed = lives(jnp.minimum(mended, len(rows) - 1), True, draws.child(_LIFE).uniform())
        left = jnp.where(is_repaired, renewed, jnp.maximum(left - speed * gap, 0))
        played = Played(later, cost, jnp.where(is_lost, jnp.minimum(failed_at, now), failed_at), downtime)
        return _Missions(played, status, left, events + 1)

    own = stream._replace(missions=stream.missions * len(rows) + rows.astype(jnp.uint64))
    is_first, starts = rows < units.required, own.child(_START).uniform() < service.start_probability
    misses = is_first & ~(starts & ~is_stalled)
    status = jnp.where(misses | ~units.present[:, None], _FAILED, jnp.where(is_first, _RUNNING, _WAITING))
    cost = jnp.sum(is_first * service.startup_cost + misses * repair_costs, axis=0)
    opening = Played(0 * cost, cost, jnp.full_like(cost, jnp.inf), 0 * cost)
    start = _Missions(
        opening, status.astype(jnp.int32), lives(rows, False, own.child(_LIFE).uniform()), jnp.int32(0)
    )
    return lax.while_loop(
        lambda x: ~is_over(x.played).all() & (x.events < MOST_EVENTS), next_event, start
    ).played
