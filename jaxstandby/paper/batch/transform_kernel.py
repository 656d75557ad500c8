"""The lattice's curves and the scorer's tables for a batch of missions."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Point
from jaxstandby.model.family import Family, Floats
from jaxstandby.model.mission import Mission
from jaxstandby.paper import scope, ugf
from jaxstandby.paper.circle import Circle, sum_weights
from jaxstandby.paper.recursion import TransformTables
from jaxstandby.paper.transform import Spectra, tables_of
from jaxstandby.paper.ugf import PASSES, Curves
from jaxstandby.runtime import devices


class CornerCurves(NamedTuple):
    """For each corner that some pass can choose."""

    outcomes: Float[Any, "*missions corners 3 steps"]
    """For a start at each step: the chance to finish, the chance to fail, and the working time."""
    pmf: Float[Any, "*missions corners steps"]


class BatchChain(NamedTuple):
    """What all the missions share."""

    corners: Any
    """(passes, components, corners): rows of `CornerCurves`. Short lists repeat their first."""
    startup_cost: Any
    running_cost: Any
    switches: Any


class _Bases(NamedTuple):
    """(2m, 2K), with the real parts first: matrices from a curve to a transform."""

    pmf: Any
    work: Any
    """From the survival function one step on, so that no running sum is needed."""
    mass: Any
    weights: Any


def tabulate(
    missions: Sequence[Mission], damping: float, points: int
) -> tuple[BatchChain, CornerCurves, TransformTables]:
    """Return the tables of `missions` on a circle with this `damping`, under `standard_settings`."""
    first, steps = missions[0], missions[0].steps
    choices = [[ugf.candidates(life, sign) for life in first.lifetimes] for sign in PASSES]
    most = max(len(own) for side in choices for own in side)
    corners = [
        (life.family, tuple(own[place if place < len(own) else 0].tolist()))
        for side in choices
        for life, own in zip(first.lifetimes, side, strict=True)
        for place in range(most)
    ]
    by_family: dict[Family, list[Point]] = {}
    for family, point in dict.fromkeys(corners):
        by_family.setdefault(family, []).append(point)
    distinct = [(family, point) for family, own in by_family.items() for point in own]
    rows = np.array([distinct.index(corner) for corner in corners], np.int32).reshape(len(PASSES), -1, most)
    prices = first.nominal
    chain = BatchChain(rows, prices.startup_cost, prices.running_cost, scope.switch_probability(first))

    lengths = np.array([mission.tau / steps for mission in missions])
    traced = tuple(family if families.is_traceable(family) else None for family in by_family)
    values = [np.array(own).T[..., None] for own in by_family.values()]
    hosted = [
        None if families.is_traceable(family) else _on_host(family, x, lengths, steps)
        for family, x in zip(by_family, values, strict=True)
    ]
    lives, tables = kernel(traced, chain, values, _bases(steps, damping, points), lengths, hosted)
    return chain, lives, tables


@functools.partial(jax.jit, static_argnums=0)
def kernel(
    traced: tuple[Family | None, ...],
    chain: BatchChain,
    values: list[Any],
    bases: _Bases,
    lengths: Array,
    hosted: list[Any],
) -> tuple[CornerCurves, TransformTables]:
    """Return the tables for steps of these `lengths`. Each family is either `traced` or `hosted`."""
    nodes = len(bases.pmf) + 1

    def one_mission(given: tuple[Array, list[Any]]) -> tuple[CornerCurves, TransformTables]:
        step, own = given
        parts = [
            curves or _traced(family, x, step * jnp.arange(nodes))
            for family, x, curves in zip(traced, values, own, strict=True)
        ]
        curves = Curves(*(jnp.concatenate(column) for column in zip(*parts, strict=True)))  # type: ignore[arg-type]
        to_tau = Curves(*(table[:, : nodes // 2 + 1] for table in curves))
        outcomes = jnp.stack([to_tau.survival, to_tau.cdf, to_tau.work(step)], axis=1)  # type: ignore[arg-type]
        return CornerCurves(outcomes[..., :0:-1], to_tau.pmf), _tables(curves, step, chain, bases)

    return devices.each(one_mission, (lengths, hosted), 16 * nodes * chain.corners.size)


def _on_host(family: Family, values: Floats, lengths: Floats, steps: int) -> Curves:
    t = lengths[:, None, None] * np.arange(2 * steps + 1)
    return Curves(families.survival(family, t, list(values)), families.cdf(family, t, list(values)))


def _traced(family: Any, values: Array, t: Array) -> Curves:
    def both(point: Array) -> Array:
        """As one array, they share a loop. The compiler would otherwise take a Weibull's power twice."""
        *own, location = point
        ages = jnp.maximum(t - location, 0)
        return lax.complex(family.survival(ages, *own), family.cdf(ages, *own))

    curves = devices.each(both, values.swapaxes(0, 1), 64 * len(t))
    return Curves(curves.real, curves.imag)


def _tables(curves: Any, step: Array, chain: BatchChain, bases: _Bases) -> TransformTables:
    def transform(values: Array, basis: Array) -> Array:
        return lax.complex(*jnp.split(jnp.matmul(values, basis, precision="highest"), 2, axis=-1))

    first, others = chain.corners[..., :1], chain.corners[..., 1:]
    gained = jnp.concatenate([curves.survival[first], curves.cdf[first] - curves.cdf[others]], axis=2)
    pmfs = chain.switches * transform(curves.pmf, bases.pmf)[chain.corners]
    spectra = Spectra(pmfs, step * transform(gained[..., 1:], bases.work), bases.mass)  # type: ignore[arg-type]
    return tables_of(spectra, bases.weights, chain.startup_cost, chain.running_cost)


def _bases(steps: int, damping: float, points: int) -> _Bases:
    circle = Circle(steps, damping, points)
    basis = circle.basis()
    later = np.zeros_like(basis)  # row i is the sum of the rows after it
    later[:-1] = np.cumsum(basis[:0:-1], axis=0)[::-1] * circle.weights
    pmf, work = (np.hstack([table.real, table.imag]) for table in (basis, later))
    return _Bases(pmf, work, later[0], sum_weights(steps, points))
