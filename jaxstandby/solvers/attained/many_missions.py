"""Attained bounds for many orders and mission times of one chain, with the work in kernels.

The search is that of `extremes`, on `polynomial` stages. Each end is then worked out again on more nodes, and
counts only if the two agree to the accuracy of `evaluate`. A *job* is one end of one order of one mission.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Orders
from jaxstandby.numerics.gradient_ascent import nudges_at, polish, worth_polishing
from jaxstandby.runtime import devices, progress
from jaxstandby.solvers.accuracy import is_accurate
from jaxstandby.stages import polynomial, polynomial_kernel
from jaxstandby.stages.ascent import ascend, usual_starts
from jaxstandby.stages.passes import backward, forward
from jaxstandby.stages.polynomial import Frame, Maps, MatrixStages
from jaxstandby.stages.polynomial_kernel import ENDS, Boxes, Kinds
from jaxstandby.stages.rule import Goal

_LEAST_FAILURE = 1e-8
"""These stages' round-off is absolute. Slopes of a smaller unreliability would drown in it."""
_ASCENTS = 16
"""So many jobs take their gradient steps together, so that one shape compiles."""


class _Jobs(NamedTuple):
    owners: np.ndarray
    """Their missions."""
    orders: Orders
    signs: np.ndarray
    """Whether each seeks the least (-1) or the largest (+1) value."""

    def some(self, rows: np.ndarray) -> "_Jobs":
        return _Jobs(*(part[rows] for part in self))


class BatchEnds:
    """Use it under `devices.standard_settings`."""

    def __init__(self, boxes: Boxes, taus: Floats, maps: Maps, finer: int) -> None:
        """`maps` are from `batch.tabulate`, and `finer` is the number of nodes that checks them."""
        self._boxes, self._taus, self._maps = boxes, taus, maps
        self._frame, self._finer = (
            jax.device_put(polynomial.plain_frame(nodes)) for nodes in (maps.step.shape[-1] - 1, finer)
        )
        # For each spare, a row for each slope to take, with the axis along which it is taken.
        slopes = np.arange(1, boxes.curved.sum(axis=1).max() + 1)[:, None]
        self._along = boxes.curved[:, None] & (boxes.curved.cumsum(axis=1)[:, None] == slopes)

    def find(self, goal: Goal, owners: np.ndarray, orders: Orders) -> Floats:
        """(orders, 2): the least and the largest value for each, or NaN where the host must find them."""
        signs = np.array([+1] if self._boxes.is_point else [-1, +1])
        jobs = _Jobs(
            owners.repeat(len(signs)), orders.repeat(len(signs), axis=0), np.tile(signs, len(orders))
        )
        fractions = self._on_grid(goal, jobs)
        values, slopes = self._survey(goal, jobs, fractions)
        loose = worth_polishing(fractions, slopes)
        sound = (goal is Goal.COST) | (values >= _LEAST_FAILURE)
        open_ = np.flatnonzero(sound & loose.any(axis=(1, 2)))
        for rows in (open_[first : first + _ASCENTS] for first in range(0, len(open_), _ASCENTS)):
            values[rows], fractions[rows] = self._polished(goal, jobs.some(rows), fractions[rows])
        better = self._prices(goal, jobs, fractions[:, :, None], self._finer)[0]
        sound &= [is_accurate(goal, *pair) for pair in zip(better, np.abs(better - values), strict=True)]
        ends = np.where(sound, better, np.nan).reshape(len(orders), -1)
        return np.column_stack([ends.min(axis=1), ends.max(axis=1)])

    def _on_grid(self, goal: Goal, jobs: _Jobs) -> Floats:
        """(jobs, spares, axes): the best fractions of the grid."""
        grid = self._boxes.grid
        ends = np.array([ENDS.index((goal, sign * (goal is Goal.COST))) for sign in jobs.signs.tolist()])
        return grid[np.arange(len(grid)), witnesses(self._maps, *jobs, ends)]

    def _survey(self, goal: Goal, jobs: _Jobs, fractions: Floats) -> tuple[Floats, Floats]:
        """The values at these fractions, and the slopes toward each job's end, as shares of its value."""
        nudges, here = nudges_at(fractions), fractions[:, :, None]
        nearby = np.concatenate([here, here + nudges[:, :, None] * self._along], axis=2)
        values, prices = self._prices(goal, jobs, nearby, self._frame)
        slopes = ((prices[..., 1:] - prices[..., :1])[..., None] * self._along).sum(axis=2) / nudges
        return values, slopes * (jobs.signs / (np.abs(values) + 1e-300))[:, None, None]

    def _polished(self, goal: Goal, jobs: _Jobs, fractions: Floats) -> tuple[Floats, Floats]:
        """The best values that gradient steps from these fractions meet, and where."""
        count = len(fractions)
        filled = np.arange(_ASCENTS) % count

        def survey(moved: Floats, _: np.ndarray) -> tuple[Floats, Floats]:
            values, slopes = self._survey(goal, jobs, moved[:count])
            return (jobs.signs * values)[filled], slopes[filled]

        values, found = polish(survey, fractions[filled], self._boxes.curved)
        return jobs.signs * values[:count], found[:count]

    def _prices(self, goal: Goal, jobs: _Jobs, fractions: Floats, frame: Frame) -> tuple[Floats, Floats]:
        """For fractions (jobs, spares, points, axes): the values at the first points, and all prices."""
        progress.report("attained bounds", goal.row, len(Goal))
        points = np.empty(fractions.shape)
        for sign in (-1, +1):
            points[jobs.signs == sign] = self._boxes.at(fractions[jobs.signs == sign], sign)
        totals, prices = devices.run_jobs(
            functools.partial(survey, self._boxes.kinds, frame),
            (self._taus[jobs.owners], jobs.orders, points, np.full(len(points), goal.row)),
            polynomial_kernel.point_bytes(frame) * points[0, ..., 0].size,
        )
        return totals + goal.value, prices


def witnesses(
    maps: Maps, owners: np.ndarray, orders: Orders, signs: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """(jobs, spares): the grid points with the least or largest totals. `ends` say which rewards count."""
    if maps.step.shape[2] == 1:
        return np.zeros(orders.shape, int)
    mission_bytes = maps.step.nbytes // len(maps.step)
    return devices.run_jobs(functools.partial(climbs, maps), (owners, orders, signs, ends), mission_bytes)


@jax.jit
def climbs(maps: Maps, jobs: tuple[Array, ...]) -> Array:
    """Return for each job the rows, by unit, that the best of the usual ascents reaches."""

    def one(owner: Array, order: Array, sign: Array, end: Array) -> Array:
        stages = MatrixStages(maps.step[owner], maps.reward[owner, end], maps.idle[owner, end]).signed(sign)
        starts = jnp.stack(usual_starts(stages.lives, jnp.full(len(order), stages.step.shape[1] - 1)))
        totals, rows = jax.vmap(lambda start: ascend(stages, order, start[order]))(starts)
        return rows[totals.argmax()][jnp.argsort(order)]

    return jax.vmap(one)(*jobs)


@functools.partial(jax.jit, static_argnums=0)
def survey(
    kinds: Kinds, frame: Frame, jobs: tuple[Array, ...]
) -> tuple[Float[Array, " jobs"], Float[Array, "jobs spares points"]]:
    """Each total with all spares at their first points, and the prices of all points."""

    def one(tau: Array, order: Array, points: Array, goal: Array) -> tuple[Array, Array]:
        step, rewards, idles = polynomial_kernel.maps_at(kinds, frame, [(each, points) for each in Goal], tau)
        stages, rows, places = MatrixStages(step, rewards[goal], idles[goal]), 0 * order, jnp.argsort(order)
        total, later = backward(stages, order, rows)
        return total, stages.all_prices(forward(stages, order, rows)[places], later[places])

    return jax.vmap(one)(*jobs)
