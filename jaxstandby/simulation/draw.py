"""One call of a spare with real random outcomes. It shares nothing with the stages that it checks."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxstandby.model.mission import Mission
from jaxstandby.model.service import Service


class Drawn(NamedTuple):
    """What chance holds for one unit, which lasts `location` + `life`."""

    life: Array
    location: Array
    switches: Any
    starts: Any


class ChainMissions(NamedTuple):
    """The next call comes at `delayed` + `lived`. Added up, a tiny life would vanish beside a location."""

    delayed: Float[Array, "points missions"]
    lived: Float[Array, "points missions"]
    calling: Bool[Array, "points missions"]
    """The mission is neither complete nor cut off by a switch."""
    stranded: Bool[Array, "points missions"]
    cost: Float[Array, "points missions"]

    @property
    def failed(self) -> Array:
        return self.calling | self.stranded

    @property
    def needs(self) -> Array:
        """As below, for the one position."""
        return jnp.where(self.calling, self.delayed + self.lived, jnp.inf)[None]


class KOutOfNMissions(NamedTuple):
    """The same with several running units."""

    needs: Float[Array, "positions points missions"]
    """When the earliest few positions fall empty, sorted; infinite for one that is filled until τ."""
    stranded: Bool[Array, "points missions"]
    cost: Float[Array, "points missions"]

    @property
    def failed(self) -> Array:
        return jnp.isfinite(self.needs[0]) | self.stranded


Missions = ChainMissions | KOutOfNMissions


def positions_of(part: Mission) -> int:
    """Return how many positions of `part` to follow, or 0 for a chain.

    With n spares, only the n + 1 earliest ends matter. That is rounded up, so that few sizes compile.
    """
    needed = min(part.required, len(part) - part.required + 1)
    coarse = 1 << max(needed.bit_length() - 3, 0)
    return -(-needed // coarse) * coarse if part.required > 1 else 0


def exact_locations(locations: Any, tau: float) -> Any:
    """Return the `locations` on the spacing of floats at `tau`, where they add up exactly."""
    spacing = math.ulp(tau)
    return np.ceil(np.minimum(locations, 2 * tau) / spacing) * spacing


def at_opening(positions: int, cost: Array) -> Missions:
    """Return missions at time 0 that have this `cost` so far. `positions` is 0 for one running unit."""
    zeros, no = jnp.zeros_like(cost), jnp.zeros(cost.shape, bool)
    if positions:
        return KOutOfNMissions(jnp.full((positions, *cost.shape), jnp.inf), no, cost)
    return ChainMissions(zeros, zeros, ~no, no, cost)


def call(missions: Missions, drawn: Drawn, spare: Service, first: Array, tau: Any) -> Missions:
    """Return `missions` after calling a `spare`, which may be among the `first` k.

    A property that no spare has is None, and costs nothing here.
    """
    if isinstance(missions, ChainMissions):
        return _call_in_chain(missions, drawn, spare, first, tau)
    needs, stranded, cost = missions
    now = jnp.where(first, 0, needs[0])
    calling = jnp.isfinite(now) & ~stranded
    own = ChainMissions(jnp.where(calling, now, 0), jnp.zeros_like(now), calling, stranded, cost)
    # The barrier keeps the compiler from working the call out again for every position.
    own = lax.optimization_barrier(_call_in_chain(own, drawn, spare, first, tau))
    never = jnp.full_like(needs[:1], jnp.inf)
    others = jnp.where(first, needs, jnp.concatenate([needs[1:], never]))
    return KOutOfNMissions(
        jnp.clip(own.needs, jnp.concatenate([-never, others[:-1]]), others), own.stranded, own.cost
    )


def _call_in_chain(
    missions: ChainMissions, drawn: Drawn, spare: Service, first: Array, tau: Any
) -> ChainMissions:
    delayed, lived, calling, stranded, cost = missions
    now, life, location = delayed + lived, drawn.life, drawn.location
    dormancy = 0.0 if spare.dormancy is None else spare.dormancy
    if spare.standby_cost is not None:
        dies = jnp.where(dormancy > 0, (location + life) / jnp.where(dormancy > 0, dormancy, 1), jnp.inf)
        cost += spare.standby_cost * jnp.minimum(jnp.where(calling, now, tau), dies)
    reached = calling
    if spare.dormancy is not None:
        reached &= (dormancy * now <= location) | (life > dormancy * now - location)
    if spare.switch_probability is not None:
        lost = reached & ~first & ~drawn.switches
        reached, calling, stranded = reached & ~lost, calling & ~lost, stranded | lost
    runs = reached if spare.start_probability is None else reached & drawn.starts
    delayed_after, lived_after = (1 - dormancy) * delayed + location, (1 - dormancy) * lived + life
    if spare.startup_cost is not None:
        cost += jnp.where(reached, spare.startup_cost, 0)
    if spare.running_cost is not None:
        cost += jnp.where(runs, spare.running_cost * (jnp.minimum(delayed_after + lived_after, tau) - now), 0)
    # A life is longer than its location, even where it is too short for a float.
    completes = runs & ((delayed_after >= tau) | (lived_after > tau - delayed_after))
    delayed, lived = jnp.where(runs, delayed_after, delayed), jnp.where(runs, lived_after, lived)
    return ChainMissions(delayed, lived, calling & ~completes, stranded, cost)
