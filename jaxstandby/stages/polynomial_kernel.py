"""The `polynomial` stages of one chain for many mission times, tabulated in kernels.

Spares of different families share arrays of points. A short point has zeros in front.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Spare, life_of, service_of
from jaxstandby.model.family import Family, Floats
from jaxstandby.runtime import devices
from jaxstandby.stages import polynomial, rule
from jaxstandby.stages.box_grid import grid_over
from jaxstandby.stages.polynomial import Frame, Maps
from jaxstandby.stages.rule import Goal

ENDS = ((Goal.COST, -1), (Goal.COST, +1), (Goal.FAILURE, 0))
"""The rewards of a grid: for the cost with the least and with the largest prices, and for failure."""


class Kinds(NamedTuple):
    """What a kernel is compiled for."""

    families: tuple[Family, ...]
    """Of each spare."""
    waits: bool
    """Whether waiting costs anything."""


def is_traceable(spares: Sequence[Spare]) -> bool:
    """Return whether a kernel can tabulate these `spares`. A location would need a frame for each point."""
    return all(families.is_traceable(spare.family) and not spare.location.hi for spare in spares)


class Boxes:
    """A chain's boxes, and a grid of each. `fractions` say how far across its interval each value lies."""

    def __init__(self, spares: Sequence[Spare], most: int) -> None:
        """A grid has all corners, and inner points up to `most` in all. Short grids repeat."""
        self._faces = {sign: rule.extreme_faces(spares, Goal.COST, sign) for sign in (-1, +1)}
        self._axes = max(len(spare.lo) for spare in spares)
        faces = self._faces[-1]
        waits = any(spare.service.standby_cost.hi for spare in spares)
        self.kinds = Kinds(tuple(spare.family for spare in spares), waits)
        self.is_point = all(spare.is_point for spare in spares)
        self.curved = np.array([self._padded(face.free & ~rule.linear_axes(face)) for face in faces])
        """(spares, axes): along which an extreme can lie inside the box."""
        grids = [self._padded(grid_over(face, most)) for face in faces]
        rows = np.arange(max(map(len, grids)))
        self.grid = np.array([grid[rows % len(grid)] for grid in grids])
        """(spares, points, axes), as fractions."""

    def at(self, fractions: Floats, sign: int) -> Floats:
        """Return the points at `fractions` (…, spares, points, axes), with low (-1) or high (+1) prices."""
        points = np.zeros(fractions.shape)
        for row, face in enumerate(self._faces[sign]):
            own = ..., row, slice(None), slice(-len(face.lo), None)
            points[own] = face.at(fractions[own])
        return points

    def _padded(self, values: np.ndarray) -> np.ndarray:
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(self._axes - values.shape[-1], 0)])


def tabulate(boxes: Boxes, taus: Floats, nodes: int) -> Maps:
    """Return maps (`taus`, …, spares, grid, …) with the rewards of `ENDS`. It needs `standard_settings`."""
    points = np.array([boxes.at(boxes.grid, sign or -1) for _, sign in ENDS])
    return kernel(boxes.kinds, polynomial.plain_frame(nodes), points, taus)


@functools.partial(jax.jit, static_argnums=0)
def kernel(kinds: Kinds, frame: Frame, points: Float[Array, "ends spares grid axes"], taus: Array) -> Maps:
    """Return `maps_at` these `points` for each of the `taus`."""
    ends = [(goal, own) for (goal, _), own in zip(ENDS, points, strict=True)]
    mission_bytes = point_bytes(frame) * points.shape[1] * points.shape[2]
    return devices.each(lambda tau: maps_at(kinds, frame, ends, tau), taus, mission_bytes)


def point_bytes(frame: Frame) -> int:
    """Return the memory that it takes to tabulate one stage on this `frame`."""
    return 8 * len(frame.calls) * len(frame.samples)


def maps_at(
    kinds: Kinds, frame: Frame, ends: Sequence[tuple[Goal, Float[Array, "spares grid axes"]]], tau: Array
) -> Maps:
    """Return `polynomial.maps_on` for these `ends`, with an axis for the spares before that of the points."""
    spares, grid, axes = ends[0][1].shape
    rows = {family: np.flatnonzero([own == family for own in kinds.families]) for family in kinds.families}
    lives = life_of(jnp.moveaxis(ends[0][1], -1, 0))[:-1, ..., None]  # with no location

    def survival(t: Array) -> Array:
        by_spare = t.reshape(spares, grid, -1)
        if len(rows) == 1:
            return _survival(kinds.families[0], by_spare, lives).reshape(t.shape)
        parts = [_survival(family, by_spare[own], lives[:, own]) for family, own in rows.items()]
        return jnp.concatenate(parts)[np.argsort(np.concatenate(list(rows.values())))].reshape(t.shape)

    services: Any = [(goal, service_of(list(own.reshape(-1, axes).T[..., None]))) for goal, own in ends]
    step, reward, idle = polynomial.maps_on(frame, survival, services, tau, kinds.waits)
    return Maps(
        step.reshape(spares, grid, *step.shape[1:]),
        reward.reshape(len(ends), spares, grid, -1),
        idle.reshape(len(ends), spares, grid),
    )


def _survival(family: Family, t: Array, parameters: Array) -> Array:
    return family.survival(jnp.maximum(t, 0), *parameters[-len(family.parameters) :])
