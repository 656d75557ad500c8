"""A mission's u-functions as values at a few points of a circle, so that a stage needs no convolution.

A stage's cost is coefficient m of U(z)·G(z), where U is `alive` and G is the stage cost by steps left. The
first K points of the `circle` give it, and K comes from an error estimate for the mission at hand.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model.family import Floats, arrays_like
from jaxstandby.model.mission import Mission
from jaxstandby.paper import scope, ugf
from jaxstandby.paper.circle import Circle, Complexes, euler_weights, sum_weights
from jaxstandby.paper.recursion import TransformTables
from jaxstandby.paper.ugf import PASSES
from jaxstandby.runtime import progress
from jaxstandby.runtime.memory import require_memory

Indices = NDArray[np.intp]

ACCURACY = 1e-8
"""The relative error that scores stay within. Estimates aim ten times lower."""
_TARGET = ACCURACY / 10
_SAMPLES = 72
"""Random orders on which the error is estimated."""
_FIRST_WIDTH = 2048
"""Points that are computed at first. Only lives with a sharp peak need more."""
_DAMPING_RANGE = 1e-13, 1e-10
"""Below it, round-off, which grows like 1/√(r^L), would pass the target."""
_NEAR, _KEPT_ESTIMATES = 1.2, 64
"""The ratio of the values of τ at which a sweep estimates the error; and how many it remembers."""
_NEGLIGIBLE_TERM = 1e-24
_CHEAP_SHARE = 1e-4
"""An order that costs a smaller share of the dearest one is held to an absolute error only."""


class Spectra(NamedTuple):
    """Unweighted values at the first points of the circle, but for the factor (−1)^k c_k / (L r^m)."""

    step: Complexes
    work: Complexes
    """Corner 0's working time, and the other corners' differences from it."""
    mass: Complexes


def build_tables(mission: Mission, circle: tuple[float, int] | None = None) -> TransformTables:
    """Return the scorer's tables for `mission`, on a `circle` as from `common_circle`, or on its own."""
    spectra = _spectra(mission, *circle) if circle else _resolved(mission, _damping(mission))
    weights = sum_weights(mission.steps, len(spectra.mass))
    return tables_of(spectra, weights, mission.nominal.startup_cost, mission.nominal.running_cost)


def common_circle(missions: Sequence[Mission]) -> tuple[float, int]:
    """Return a damping and a number of points that suit all these `missions`, which differ in τ alone.

    The error changes slowly with τ. So it is estimated only at fixed values of τ, on either side of each.
    """
    below = {math.floor(math.log(mission.tau, _NEAR)) for mission in missions}
    samples = [missions[0].until(_NEAR**power) for power in below | {power + 1 for power in below}]
    damping = min(map(_round_damping, samples))
    return damping, max(_points(sample, damping) for sample in samples)


@functools.lru_cache(_KEPT_ESTIMATES)
def _round_damping(mission: Mission) -> float:
    return max(10.0 ** math.floor(math.log10(_damping(mission))), _DAMPING_RANGE[0])


@functools.lru_cache(_KEPT_ESTIMATES)
def _points(mission: Mission, damping: float) -> int:
    return len(_resolved(mission, damping).mass)


def tables_of(
    spectra: Spectra, weights: Floats, startup_cost: Floats, running_cost: Floats
) -> TransformTables:
    """Return the tables for `spectra` with these costs and `weights` of the sum, in NumPy or JAX."""
    signs = np.array(PASSES, dtype=float)[:, None]
    first = startup_cost[:, None] * spectra.mass + running_cost[:, None] * spectra.work[:, :, 0]
    others = spectra.work[:, :, 1:] * signs[..., None, None]
    gain = arrays_like(first).concatenate([first[:, :, None], others], axis=2)
    return TransformTables(spectra.step.copy(), gain * weights, signs * running_cost)


def _resolved(mission: Mission, damping: float) -> Spectra:
    """On just as many points as are needed."""
    width = min(mission.steps + 1, _FIRST_WIDTH)
    while True:
        spectra = _spectra(mission, damping, width)
        if points := _enough_points(mission, spectra):
            return Spectra(*(part[..., :points] for part in spectra))
        width = min(mission.steps + 1, 8 * width)


def _damping(mission: Mission) -> float:
    """r^L, the share of the cost at 3τ that leaks into the cost at τ.

    It is made small enough for the dearest stages to vanish beside the cheapest first stage.
    """
    t = np.linspace(0, mission.tau, 17)[1:]
    alive = np.array([life.survival(t, life.corners()).min(axis=0).mean() for life in mission.lifetimes])
    least = np.min(mission.nominal.startup_cost + mission.nominal.running_cost * mission.tau * alive)
    most = mission.nominal.startup_cost.sum() + 3 * mission.tau * mission.nominal.running_cost.max()
    return float(np.clip(_TARGET * least / most, *_DAMPING_RANGE)) if most > 0 else _DAMPING_RANGE[1]


def _spectra(mission: Mission, damping: float, width: int) -> Spectra:
    length, step = 2 * mission.steps, mission.tau / mission.steps
    corners = {life: [ugf.candidates(life, sign) for sign in PASSES] for life in mission.lifetimes}
    shape = (2, len(mission), max(len(rows) for pair in corners.values() for rows in pair), width)
    require_memory(
        16 * (5 * np.prod(shape, dtype=float) + 10 * _SAMPLES * width + 8 * shape[2] * length),
        f"scoring {len(mission):,} components on {width:,} transform points",
        "use fewer steps",
    )
    circle = Circle(mission.steps, damping, width)
    transform, factor = circle.transform, circle.weights
    pmfs, works = np.empty(shape, complex), np.zeros(shape, complex)
    first_row: dict[object, int] = {}
    for j, lifetime in enumerate(mission.lifetimes):
        progress.report("transforms", j, len(mission))
        if (twin := first_row.setdefault(lifetime, j)) != j:
            pmfs[:, j], works[:, j] = pmfs[:, twin], works[:, twin]
            continue
        for side, points in enumerate(corners[lifetime]):
            curves = ugf.tabulate(lifetime, points, step, length)
            work = curves.work(step)
            work[1:] = -step * np.cumsum(curves.cdf[1:] - curves.cdf[0], axis=1)
            works[side, j, : len(points)] = transform(work) * factor
            pmfs[side, j, : len(points)] = scope.switch_probability(mission) * transform(curves.pmf)
            pmfs[side, j, len(points) :] = pmfs[side, j, 0]
    return Spectra(pmfs, works, transform(np.minimum(np.arange(length), 1.0)) * factor)


def _enough_points(mission: Mission, spectra: Spectra) -> int | None:
    """The least K of 16, 24, 32, 48, … that, like every larger one, meets the target on all samples."""
    width = len(spectra.mass)
    ladder = [k for power in range(3, 21) for k in (2 << power, 3 << power) if k <= 0.6 * width]
    errors = _sample_errors(mission, spectra, ladder) if ladder else []
    enough = width if width > mission.steps else None
    for points, error in zip(ladder[::-1], errors[::-1], strict=True):
        if error > _TARGET:
            break
        enough = points
    return enough


def _sample_errors(mission: Mission, spectra: Spectra, ladder: list[int]) -> list[float]:
    """For each K, the largest relative difference from the longest sum at hand, over sample orders.

    Errors add up without sign over the stages, and as complex numbers within one, so that no sample
    passes by a lucky phase. Working times count even when they cost nothing, since they choose corners.
    """
    width, prices = len(spectra.mass), mission.nominal
    filters = np.tile(euler_weights(width)[:, None], len(ladder) + 1)
    for column, points in enumerate(ladder, start=1):
        filters[:points, column] -= euler_weights(points)
    orders, sides, chosen = _sample_orders(mission, spectra, ladder)
    works = spectra.work.copy()
    works[:, :, 1:] += spectra.work[:, :, :1]
    alive = np.ones((len(orders), width), complex)
    cost, work = np.zeros((2, len(orders), len(ladder) + 1))
    for rows, corners in zip(orders.T, chosen.T, strict=True):
        live = alive.shape[1]
        working = works[sides, rows, corners, :live]
        stage_mass, stage_work = (_sums(alive * g, filters[:live]) for g in (spectra.mass[:live], working))
        cost += prices.startup_cost[rows, None] * stage_mass + prices.running_cost[rows, None] * stage_work
        work += stage_work
        alive *= spectra.step[sides, rows, corners, :live]
        alive = alive[:, : np.flatnonzero(np.abs(alive).max(axis=0) > _NEGLIGIBLE_TERM).max(initial=0) + 1]
    tiny = np.finfo(float).tiny
    scale = np.maximum(cost[:, :1], _CHEAP_SHARE * cost[:, 0].max() + tiny)
    return list(np.maximum(cost[:, 1:] / scale, work[:, 1:] / mission.tau).max(axis=0))


def _sums(terms: Complexes, filters: Floats) -> Floats:
    """Column 0 is the stage's value, and the others are the sizes of its errors."""
    real, imaginary = terms.real.copy() @ filters, terms.imag.copy() @ filters
    imaginary[:, 0] = 0
    return np.hypot(real, imaginary)


def _sample_orders(mission: Mission, spectra: Spectra, ladder: list[int]) -> tuple[Indices, Indices, Indices]:
    """Orders to estimate the error on, with each one's pass and each stage's corner.

    For each K, one order is the most likely to go wrong: it starts with the components that smooth that
    frequency least for the time that they use. The others shade from sharpest or cheapest first to random.
    """
    rng, count = np.random.default_rng(0), len(mission)
    log_size = np.log(np.abs(spectra.step[..., [0, *ladder]]) + 1e-300)
    time_used = np.maximum(np.log(max(scope.switch_probability(mission), 1e-300)) - log_size[..., :1], 1e-9)
    smoothing = ((log_size[..., :1] - log_size[..., 1:]) / time_used).transpose(0, 3, 1, 2)
    smoothing = smoothing.reshape(-1, *smoothing.shape[2:])  # (pass and K, components, corners)
    worst = np.argsort(smoothing.min(axis=2), kind="stable")

    dearness = mission.nominal.startup_cost + mission.nominal.running_cost * mission.tau / count
    ranks = np.argsort([*worst, np.argsort(dearness)])
    chosen = np.where(np.arange(_SAMPLES) % 3, rng.integers(len(worst), size=_SAMPLES), -1)
    disorder = np.geomspace(0.5, 4 * count, _SAMPLES)[:, None]
    shuffled = np.argsort(ranks[chosen] + disorder * rng.normal(size=(_SAMPLES, count)))
    sides = np.concatenate([np.repeat([0, 1], len(ladder)), np.arange(_SAMPLES) % 2])
    sharpest = np.take_along_axis(smoothing.argmin(axis=2), worst, axis=1)
    corners = np.concatenate([sharpest, rng.integers(smoothing.shape[2], size=shuffled.shape)])
    return np.concatenate([worst, shuffled]), sides, corners
