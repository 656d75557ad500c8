"""Attained bounds for many orders and mission times of one chain, with the work in kernels.

The search is that of `extremes`, on `polynomial` stages. Each end is then worked out again on more nodes, and
counts only if the two agree to the accuracy of `evaluate`. A *job* is one end of one order of one mission.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxstandby import devices
from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Orders
from jaxstandby.numerics.adam import Ascent
from jaxstandby.solvers.accuracy import is_accurate
from jaxstandby.solvers.attained.climb import backward, climb, opening, price
from jaxstandby.solvers.attained.extremes import GRADIENT_STEPS, nudges_at, worth_polishing
from jaxstandby.stages import polynomial, polynomial_kernel
from jaxstandby.stages.polynomial import Frame, Maps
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


class Ends:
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
            values[rows], fractions[rows] = self._polished(
                goal, jobs.some(rows), values[rows], fractions[rows], slopes[rows], loose[rows]
            )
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

    def _polished(
        self, goal: Goal, jobs: _Jobs, best: Floats, fractions: Floats, slopes: Floats, loose: np.ndarray
    ) -> tuple[Floats, Floats]:
        """Projected Adam steps along the `loose` axes: the best values that they meet, and where."""
        filled = np.arange(_ASCENTS) % len(best)
        ascent = Ascent(fractions[filled], GRADIENT_STEPS)
        for _ in range(GRADIENT_STEPS):
            moved = ascent.step((slopes * loose)[filled])[: len(best)]
            values, slopes = self._survey(goal, jobs, moved)
            gains = jobs.signs * (values - best) > 0
            best[gains], fractions[gains] = values[gains], moved[gains]
        return best, fractions

    def _prices(self, goal: Goal, jobs: _Jobs, fractions: Floats, frame: Frame) -> tuple[Floats, Floats]:
        """For fractions (jobs, spares, points, axes): the values at the first points, and all prices."""
        progress.report("attained bounds", list(Goal).index(goal), len(Goal))
        points = np.empty(fractions.shape)
        for sign in (-1, +1):
            points[jobs.signs == sign] = self._boxes.at(fractions[jobs.signs == sign], sign)
        totals, prices = devices.run_jobs(
            functools.partial(survey, self._boxes.kinds, frame),
            (self._taus[jobs.owners], jobs.orders, points, np.full(len(points), list(Goal).index(goal))),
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
    """The best of four: from the shortest and the longest lives, and from a grid's two ends."""

    def one(owner: Array, order: Array, sign: Array, end: Array) -> Array:
        step, reward, idle = maps.step[owner], sign * maps.reward[owner, end], sign * maps.idle[owner, end]
        shortest, longest = polynomial.extreme_lives(step)
        starts = jnp.stack([shortest, longest, 0 * longest, 0 * longest + step.shape[1] - 1])
        totals, choices = jax.vmap(lambda start: climb(step, reward, idle, order, start))(starts)
        return choices[totals.argmax()]

    return jax.vmap(one)(*jobs)


@functools.partial(jax.jit, static_argnums=0)
def survey(
    kinds: Kinds, frame: Frame, jobs: tuple[Array, ...]
) -> tuple[Float[Array, " jobs"], Float[Array, "jobs spares points"]]:
    """Each total with all spares at their first points, and the prices of all points."""

    def one(tau: Array, order: Array, points: Array, goal: Array) -> tuple[Array, Array]:
        step, rewards, idles = polynomial_kernel.maps_at(kinds, frame, [(each, points) for each in Goal], tau)
        reward, idle, places = rewards[goal], idles[goal], jnp.argsort(order)
        total, later = backward(step, reward, idle, order, jnp.zeros_like(order))
        alive = lax.scan(lambda alive, row: (alive @ step[row, 0], alive), opening(step), order)[1]
        return total, jax.vmap(price)(step, reward, idle, alive[places], later[places])

    return jax.vmap(one)(*jobs)
