"""One call of a spare with real random outcomes. It shares nothing with the stages that it checks."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxstandby.model.service import Service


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


class KOutOfNMissions(NamedTuple):
    """The same with several running units."""

    needs: Float[Array, "positions points missions"]
    """When the earliest few positions fall empty, sorted; infinite for one that is filled until τ."""
    stranded: Bool[Array, "points missions"]
    cost: Float[Array, "points missions"]

    @property
    def failed(self) -> Array:
        return jnp.isfinite(self.needs[0]) | self.stranded


def at_opening(positions: int, cost: Array) -> ChainMissions | KOutOfNMissions:
    """Return missions at time 0 that have this `cost` so far. `positions` is 0 for one running unit."""
    zeros, no = jnp.zeros_like(cost), jnp.zeros(cost.shape, bool)
    if positions:
        return KOutOfNMissions(jnp.full((positions, *cost.shape), jnp.inf), no, cost)
    return ChainMissions(zeros, zeros, ~no, no, cost)


def call_earliest(
    missions: KOutOfNMissions,
    life: Array,
    location: Array,
    spare: Service,
    first: Array,
    tau: Any,
    key: Array,
) -> KOutOfNMissions:
    """Return `missions` after a `call` for a new position, or else for the one that falls empty first."""
    needs, stranded, cost = missions
    now = jnp.where(first, 0, needs[0])
    calling = jnp.isfinite(now) & ~stranded
    own = ChainMissions(jnp.where(calling, now, 0), jnp.zeros_like(now), calling, stranded, cost)
    # The barrier keeps the compiler from working the call out again for every position.
    own = lax.optimization_barrier(call(own, life, location, spare, first, tau, key))
    end, never = jnp.where(own.calling, own.delayed + own.lived, jnp.inf), jnp.full_like(needs[:1], jnp.inf)
    others = jnp.where(first, needs, jnp.concatenate([needs[1:], never]))
    return KOutOfNMissions(
        jnp.clip(end, jnp.concatenate([-never, others[:-1]]), others), own.stranded, own.cost
    )


def call(
    missions: ChainMissions, life: Array, location: Array, spare: Service, first: Array, tau: Any, key: Array
) -> ChainMissions:
    """Return `missions` after calling a `spare` that lasts `location` + `life`.

    A property that no spare has is None, and costs nothing here.
    """
    delayed, lived, calling, stranded, cost = missions
    now, switch_key, start_key = delayed + lived, *jax.random.split(key)
    dormancy = 0.0 if spare.dormancy is None else spare.dormancy

    def happens(chance: Array, key: Array) -> Array:
        return jax.random.uniform(key, now.shape[1:]) < chance

    if spare.standby_cost is not None:
        dies = jnp.where(dormancy > 0, (location + life) / jnp.where(dormancy > 0, dormancy, 1), jnp.inf)
        cost += spare.standby_cost * jnp.minimum(jnp.where(calling, now, tau), dies)
    reached = calling
    if spare.dormancy is not None:
        reached &= (dormancy * now <= location) | (life > dormancy * now - location)
    if spare.switch_probability is not None:
        lost = reached & ~first & ~happens(spare.switch_probability, switch_key)
        reached, calling, stranded = reached & ~lost, calling & ~lost, stranded | lost
    runs = reached
    if spare.start_probability is not None:
        runs &= happens(spare.start_probability, start_key)
    delayed_after, lived_after = (1 - dormancy) * delayed + location, (1 - dormancy) * lived + life
    if spare.startup_cost is not None:
        cost += jnp.where(reached, spare.startup_cost, 0)
    if spare.running_cost is not None:
        cost += jnp.where(runs, spare.running_cost * (jnp.minimum(delayed_after + lived_after, tau) - now), 0)
    # A life is longer than its location, even where it is too short for a float.
    completes = runs & ((delayed_after >= tau) | (lived_after > tau - delayed_after))
    delayed, lived = jnp.where(runs, delayed_after, delayed), jnp.where(runs, lived_after, lived)
    return ChainMissions(delayed, lived, calling & ~completes, stranded, cost)
