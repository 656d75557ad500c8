"""Tilts one call toward failure: each outcome is drawn in proportion to its chance times the risk it leaves.

With the true risk, every mission would fail and have the same weight. The *guide* is a rough one, worked out
backward from the last unit. It knows only how many positions will fall empty before τ, and their mean
`pressure`. A poor guide costs precision, but adds no bias: each mission is weighted by what was really drawn.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxstandby.model.family import Floats
from jaxstandby.model.service import Service

_MARKS, _BINS = 1024, 24
_VALUES, _LEAST_NODES, _MOST_NODES = 2048, 32, 256
"""In the guide for one unit, and along its axis of pressure."""
_UNEVEN = 1.0, 1.5, 2.5
"""The pressure of the position that is filled next, over the mean. The guide averages over these."""
_STEEPEST = 10.0
"""The most that ln(risk) falls to the next node, so that failure-free times leave no cliff."""
_NO_RISK = 1e-300


class GuidedUnit(NamedTuple):
    """At one point, or with the units along a first axis."""

    marks: Float[Any, "*units 2 marks"]
    """Chances and ages at which its life may be cut into bins."""
    location: Any
    is_first: Any
    service: Service


class Situation(NamedTuple):
    """At a call. Times are shares of τ."""

    left: Array
    """Until τ."""
    others: Any
    """How many other positions fall empty before τ."""
    others_pressure: Array
    """Their sum."""


class Outcomes(NamedTuple):
    lo: Array
    hi: Array
    """The cdf at its life lies between these."""
    chances: Array
    risks: Array
    """Of failure, afterward."""


STRANDS, STALLS, _DEAD, _FIRST_BIN, _OUTLASTS = 0, 1, 2, 3, 3 + _BINS
WAYS = np.arange(_OUTLASTS + 1, dtype=np.int32)[:, None]
"""They part all that can befall a unit. Its switch fails; it does not start; it has died waiting, whatever
its switch and its start would do; it runs, and fails at an age in one of the bins; or it outlasts τ."""


def marks_of(table: Floats) -> Floats:
    """Return the `marks` for a table of a cdf. They are even in a mix of time, early failure and late."""
    chances, ages = np.column_stack([np.zeros(2), table])
    share = chances / chances[-1]
    way = ages / ages[-1] + share**0.25 - np.sqrt(1 - share)
    even = np.linspace(way[0], way[-1], _MARKS)
    return np.stack([np.interp(even, way, chances), np.interp(even, way, ages / ages[-1])])


def _marks_served(unit: GuidedUnit, left: Array) -> tuple[Array, Array, Array]:
    """Its age past its location at a call with so much time `left`, and the marks around its ages until τ."""
    waited = unit.service.dormancy * (1 - left) - unit.location
    first, last = jnp.searchsorted(unit.marks[1], jnp.stack([waited, waited + left])).astype(jnp.int32)
    return waited, jnp.maximum(first - 1, 0), jnp.minimum(last, _MARKS - 1)


def pressure_at(pressures: Array, left: Array) -> Array:
    """Return the pressure with so much time `left`, from a table of `pressures` at even times."""
    return _read(pressures, (left * (len(pressures) - 1) + 0.5).astype(jnp.int32))


def outcomes(unit: GuidedUnit, guide: Array, pressures: Array, at: Situation, ways: Any) -> Outcomes:
    """Return these `ways` that calling `unit` can go, with risks from the `guide` to the units after it."""
    (chances, ages), service = unit.marks, unit.service
    waited, first, last = _marks_served(unit, at.left)

    def mark(halves: Array) -> Array:
        return first + lax.div((last - first) * jnp.clip(halves, 0, 2 * _BINS), jnp.int32(2 * _BINS))

    halves, outlasts = 2 * (ways - _FIRST_BIN), ways == _OUTLASTS
    lo = jnp.where(ways == _DEAD, 0, _read(chances, mark(halves)))
    hi = jnp.where((ways < _DEAD) | outlasts, 1, _read(chances, mark(halves + 2)))
    p, q = jnp.where(unit.is_first, 1, service.switch_probability), service.start_probability
    share = jnp.where(
        ways < _DEAD, jnp.where(ways == STRANDS, 1 - p, p * (1 - q)), jnp.where(ways == _DEAD, 1, p * q)
    )
    runs_for = jnp.where(ways < _FIRST_BIN, 0, jnp.clip(_read(ages, mark(halves + 1)) - waited, 0, at.left))
    added = jnp.where(outlasts, 0, pressure_at(pressures, at.left - runs_for))
    risk = _risk(guide, at.others + ~outlasts, at.others_pressure + added)
    return Outcomes(lo, hi, share * (hi - lo), jnp.where(ways == STRANDS, 1, risk))


def _read(table: Array, index: Array) -> Array:
    return table.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _risk(guide: Array, empty: Array, pressure: Array) -> Array:
    """With so many positions that fall `empty`, and this sum of their `pressure`."""
    rows, nodes = guide.shape
    place = jnp.clip(nodes * pressure / jnp.maximum(empty, 1) - 1, 0, nodes - 1)
    node = jnp.minimum(place.astype(jnp.int32), nodes - 2)
    index, flat = jnp.minimum(empty, rows - 1) * nodes + node, guide.ravel()
    below, above = _read(flat, index), _read(flat, index + 1)
    return jnp.exp(below + (place - node) * (above - below))


@jax.jit(static_argnums=0)
def guides(positions: int, units: GuidedUnit, pressures: Array, count: Array) -> Array:
    """Return ln(risk) after each of the first `count` `units`: (units, empty positions, mean pressure)."""
    nodes = int(np.clip(_VALUES // positions, _LEAST_NODES, _MOST_NODES))
    grid = np.meshgrid(
        _UNEVEN[: 1 if positions == 1 else None], np.arange(positions + 1), np.arange(nodes), indexing="ij"
    )
    uneven, empty, node = (axis.ravel() for axis in grid)
    mean = (node + 1) / nodes
    own = np.minimum(mean * np.clip(empty, 1, uneven), 1)
    left = jnp.interp(own, pressures, np.linspace(0, 1, len(pressures)))
    of_first = Situation(np.ones_like(mean), empty, empty * mean)
    of_spare = Situation(left, np.maximum(empty - 1, 0), np.maximum(empty * mean - own, 0))

    def step_back(done: Array, known: Array) -> Array:
        row = count - 1 - done
        unit = jax.tree.map(lambda column: column[row], units)
        at = jax.tree.map(lambda *both: jnp.where(unit.is_first, *both), of_first, of_spare)
        ways = outcomes(unit, known[row], pressures, at, WAYS)
        risk = jnp.where(unit.is_first | (empty > 0), jnp.sum(ways.chances * ways.risks, axis=0), 0)
        before = jnp.log(risk.reshape(grid[0].shape).mean(axis=0) + _NO_RISK)
        return known.at[row - 1].set(before.at[:, :-1].max(before[:, 1:] - _STEEPEST))

    at_end = jnp.zeros((len(units.location), positions + 1, nodes)).at[:, 0].set(np.log(_NO_RISK))
    return lax.fori_loop(0, count - 1, step_back, at_end)
