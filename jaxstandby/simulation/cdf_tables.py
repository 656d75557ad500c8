"""A lifetime as a table of its cdf. Between two nodes, the chance is a power of the age."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxstandby.model import family as families
from jaxstandby.model.family import Floats
from jaxstandby.simulation.setup import DrawnLife

_FIRST_AGES = np.union1d(np.geomspace(1e-12, 1, 256), np.linspace(0, 1, 513)[1:])
"""In units of τ."""
_MOST_AGES = 1 << 17
_SPLITS = 120
"""Enough to pin a jump down to neighbouring floats."""
_SPLIT_AT = 0.45
"""Off the middle, or two equal jumps could pass for a smooth rise."""
_STEEP = 4
"""A cell in which the chance grows by a larger factor is split in any case."""
_LEAST_CHANCE = 1e-300
_NEGLIGIBLE = 1e-40
"""A share of the chance to fail by τ."""
_CANCELLATION = 1e-12
"""Relative: the round-off in the two chances whose difference is an aged unit's."""
_ROUND_OFF = 4e-16
"""Of a cdf that is 1 minus a survival function."""


def cdf_table(life: DrawnLife, tau: float, absolute: float = 0, relative: float = 0) -> Floats:
    """Return (2, nodes): chances, and ages up to `tau` past the location, for what is left of a `life`.

    The table errs by at most `absolute`, plus this `relative` share of the chance.
    """
    family, point, worn = life.family, (*life.values, 0.0), life.worn
    lost, left_over = (
        float(of(family, np.array([worn]), point)[0]) for of in (families.cdf, families.survival)
    )

    def nodes_at(ages: Floats) -> Floats:
        if lost < 0.5:
            chances = families.cdf(family, worn + ages, point) - lost
        else:
            chances = left_over - families.survival(family, worn + ages, point)
        return np.stack([np.maximum(chances / left_over, _LEAST_CHANCE), ages])

    nodes = [nodes_at(tau * _FIRST_AGES)]
    absolute += _NEGLIGIBLE * nodes[0][0, -1] if family.cdf else _ROUND_OFF
    absolute += _CANCELLATION * min(lost, left_over) / left_over
    left, right = nodes[0][:, :-1], nodes[0][:, 1:]
    for _ in range(_SPLITS):
        ages = left[1] + _SPLIT_AT * (right[1] - left[1])
        middle = nodes_at(np.clip(ages, np.nextafter(left[1], np.inf), right[1]))
        share = np.log1p((middle[1] - left[1]) / left[1]) / np.log1p((right[1] - left[1]) / left[1])
        error = np.abs(middle[0] - left[0] * (right[0] / left[0]) ** share)
        hides_a_jump = right[0] > np.maximum(_STEEP * left[0], absolute)
        bent = ((error > absolute + relative * middle[0]) | hides_a_jump) & (middle[1] < right[1])
        if not bent.any() or sum(part.shape[1] for part in nodes) > _MOST_AGES:
            break
        nodes.append(middle[:, bent])
        left, right = np.hstack([left[:, bent], nodes[-1]]), np.hstack([nodes[-1], right[:, bent]])
    chances, ages = np.hstack(nodes)[:, np.argsort(np.hstack(nodes)[1])]
    # A life that ends in a jump ends at its upper edge.
    ages[:-1] = np.where(np.nextafter(ages[:-1], np.inf) == ages[1:], ages[1:], ages[:-1])
    return np.stack([np.maximum.accumulate(chances), ages])


def padded(table: Floats, size: int) -> Floats:
    """Return the `table` with its last node repeated, up to this `size`."""
    return table.take(np.arange(size), axis=1, mode="clip")


def shortest_life(table: Floats) -> float:
    """Return the age up to which the `table` has no chance of failure."""
    chances, ages = table
    return float(ages[chances <= _LEAST_CHANCE].max(initial=0))


def life_at(tables: Array, table: Any, chances: Array) -> Array:
    """Return the ages at which the cdf reaches these `chances`, in this `table` among the `tables`.

    A life past its table outlasts the mission.
    """
    size = tables.shape[2]

    def halve(_: Array, known: tuple[Array, Array]) -> tuple[Array, Array]:
        node, stride = known
        ahead = jnp.minimum(node + stride, size - 2)
        return jnp.where(tables[table, 0, ahead] < chances, ahead, node), stride // 2

    halvings = (size - 1).bit_length()
    start = (
        jnp.zeros(jnp.broadcast_shapes(jnp.shape(table), chances.shape), jnp.int32),
        jnp.int32(1 << halvings >> 1),
    )
    node = lax.fori_loop(0, halvings, halve, start)[0]
    before, after, earlier, later = (tables[table, row, node + side] for row in (0, 1) for side in (0, 1))
    share = jnp.where(chances > before, jnp.log(chances / before) / jnp.log(after / before), 0)
    return jnp.where(chances > after, 2 * tables[table, 1, -1], earlier * (later / earlier) ** share)
