"""A mission's u-functions as values at a few points of a circle, so that a stage needs no convolution.

With L = 2m and a radius r < 1, the stage cost is coefficient m of U(z)·G(z):

    Σ_k c_k (−1)^k Re(U_k G_k) / (L r^m),   c_0 = c_m = 1 and c_k = 2 otherwise,

where U is `alive` and G is the stage cost by steps left. Euler summation makes the first K terms of
this alternating sum enough, and K comes from an error estimate for the mission at hand.
"""

from typing import NamedTuple

import numpy as np
import scipy
from jaxtyping import ArrayLike, Complex, Float
from numpy.typing import NDArray

from jaxstandby.bounds import lattice
from jaxstandby.bounds.lattice import PASSES
from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.limits import require_memory
from jaxstandby.model.mission import Mission

Complexes = NDArray[np.complex128]

ACCURACY = 1e-8
"""The relative error that scores stay within. Estimates aim ten times lower."""
_TARGET = ACCURACY / 10
_PROBES = 96
_FIRST_WIDTH = 2048


class Tables(NamedTuple):
    """Everything a kernel needs to know of a mission. Short lists of corners repeat their first."""

    step: Complex[ArrayLike, "passes components corners points"]
    """The pmf times the switch probability."""
    gain: Complex[ArrayLike, "passes components corners points"]
    """Dotted with `alive`, corner 0 gives its stage cost, and each other corner gives its working time
    less corner 0's, signed so that the pass wants the largest. The weights of the sum are folded in."""
    price: Float[ArrayLike, "passes components"]
    """The running cost, with the same sign."""

    @property
    def points(self) -> int:
        return np.shape(self.step)[-1]


class _Spectra(NamedTuple):
    """Unweighted values at the first points of the circle, but for the factor (−1)^k c_k / (L r^m)."""

    step: Complexes
    work: Complexes
    """Corner 0's working time, and the other corners' differences from it."""
    mass: Complexes


def build_tables(mission: Mission) -> Tables:
    damping = _damping(mission)
    width = min(mission.steps + 1, _FIRST_WIDTH)
    while True:
        spectra = _spectra(mission, damping, width)
        if points := _enough_points(mission, spectra):
            break
        width = min(mission.steps + 1, 8 * width)
    weights = euler_weights(points) if points <= mission.steps else 1.0  # the whole circle is exact
    signs = np.array(PASSES, dtype=float)[:, None]
    gain = spectra.work[..., :points] * signs[..., None, None]
    gain[:, :, 0] = (
        mission.startup_costs[:, None] * spectra.mass[:points]
        + mission.running_costs[:, None] * spectra.work[:, :, 0, :points]
    )
    return Tables(spectra.step[..., :points].copy(), gain * weights, signs * mission.running_costs)


def euler_weights(points: int) -> Floats:
    """Ones, then a binomial tail over the last half."""
    tail = points // 2
    return np.concatenate([np.ones(points - tail), scipy.special.bdtrc(np.arange(tail), tail, 0.5)])


def _damping(mission: Mission) -> float:
    """r^L, the share of the cost at 3τ that leaks into the cost at τ.

    It is made small enough for the dearest stages to vanish beside the cheapest first stage. The floor
    is there because round-off grows like 1/√(r^L).
    """
    t = np.linspace(0, mission.tau, 17)[1:]
    alive = np.array([life.survival(t, life.corners()).min(axis=0).mean() for life in mission.lifetimes])
    least = np.min(mission.startup_costs + mission.running_costs * mission.tau * alive)
    most = mission.startup_costs.sum() + 3 * mission.tau * mission.running_costs.max()
    return float(np.clip(_TARGET * least / most, 1e-13, 1e-10)) if most > 0 else 1e-10


def _spectra(mission: Mission, damping: float, width: int) -> _Spectra:
    """Tables run out to 2τ: cut at τ, they would leave an error that falls only like 1/K."""
    length, step = 2 * mission.steps, mission.tau / mission.steps
    corners = {life: [lattice.candidates(life, sign) for sign in PASSES] for life in mission.lifetimes}
    shape = (2, len(mission), max(len(rows) for pair in corners.values() for rows in pair), width)
    require_memory(
        16 * (5 * np.prod(shape, dtype=float) + 6 * _PROBES * width + 8 * shape[2] * length),
        f"scoring {len(mission):,} components on {width:,} transform points",
        "use fewer steps",
    )
    radii = damping ** (np.arange(length) / length)
    factor = np.where(np.arange(width) % 2, -2.0, 2.0) / (length * radii[mission.steps])
    factor[:: mission.steps] /= 2

    def transform(values: Floats) -> Complexes:
        return np.fft.rfft(values[..., :length] * radii)[..., :width]

    pmfs, works = np.empty(shape, complex), np.zeros(shape, complex)
    first_row: dict[object, int] = {}
    for j, lifetime in enumerate(mission.lifetimes):
        progress.report("transforms", j, len(mission))
        if (twin := first_row.setdefault(lifetime, j)) != j:
            pmfs[:, j], works[:, j] = pmfs[:, twin], works[:, twin]
            continue
        for side, points in enumerate(corners[lifetime]):
            curves = lattice.tabulate(lifetime, points, step, length)
            work = curves.work(step)
            work[1:] = -step * np.cumsum(curves.cdf[1:] - curves.cdf[0], axis=1)
            works[side, j, : len(points)] = transform(work) * factor
            pmfs[side, j, : len(points)] = mission.switch_probability * transform(curves.pmf)
            pmfs[side, j, len(points) :] = pmfs[side, j, 0]
    return _Spectra(pmfs, works, transform(np.minimum(np.arange(length), 1.0)) * factor)


def _enough_points(mission: Mission, spectra: _Spectra) -> int | None:
    """The least K of 16, 24, 32, 48, … that, like every larger one, meets the target on all probes."""
    width = len(spectra.mass)
    ladder = [k for power in range(3, 21) for k in (2 << power, 3 << power) if k <= 0.6 * width]
    errors = _probe_errors(mission, spectra, ladder) if ladder else []
    enough = width if width > mission.steps else None
    for points, error in zip(ladder[::-1], errors[::-1], strict=True):
        if error > _TARGET:
            break
        enough = points
    return enough


def _probe_errors(mission: Mission, spectra: _Spectra, ladder: list[int]) -> list[float]:
    """For each K, the largest relative difference from the longest sum at hand, over probe orders.

    Errors add up without sign over the stages, and as complex numbers within one, so that no probe
    passes by a lucky phase. Working times count even when they cost nothing, since they choose corners.
    """
    width = len(spectra.mass)
    filters = np.tile(euler_weights(width)[:, None], len(ladder) + 1)
    for column, points in enumerate(ladder, start=1):
        filters[:points, column] -= euler_weights(points)
    rng = np.random.default_rng(0)
    sides = np.arange(_PROBES) % 2
    alive = np.ones((_PROBES, width), complex)
    cost, work = np.zeros((2, _PROBES, len(ladder) + 1))
    for rows in _probe_orders(mission, spectra, rng).T:
        live = alive.shape[1]
        corners = rng.integers(spectra.step.shape[2], size=_PROBES)
        working = spectra.work[sides, rows, 0, :live]
        working += (corners > 0)[:, None] * spectra.work[sides, rows, corners, :live]
        stage_mass, stage_work = (_sums(alive * g, filters[:live]) for g in (spectra.mass[:live], working))
        cost += (
            mission.startup_costs[rows, None] * stage_mass + mission.running_costs[rows, None] * stage_work
        )
        work += stage_work
        alive *= spectra.step[sides, rows, corners, :live]
        alive = alive[:, : np.flatnonzero(np.abs(alive).max(axis=0) > 1e-24).max(initial=0) + 1]
    tiny = np.finfo(float).tiny
    scale = np.maximum(cost[:, :1], 1e-4 * cost[:, 0].max() + tiny)
    return list(np.maximum(cost[:, 1:] / scale, work[:, 1:] / mission.tau).max(axis=0))


def _sums(terms: Complexes, filters: Floats) -> Floats:
    """Column 0 is the stage's value, and the others are the sizes of its errors."""
    real, imaginary = terms.real.copy() @ filters, terms.imag.copy() @ filters
    imaginary[:, 0] = 0
    return np.hypot(real, imaginary)


def _probe_orders(mission: Mission, spectra: _Spectra, rng: np.random.Generator) -> NDArray[np.intp]:
    """Random orders, and those most likely to go wrong: sharp lifetimes first, or cheap components first."""
    size = np.abs(spectra.step[..., :256])
    sharpness = (size.sum(axis=-1) / np.maximum(size[..., 0], np.finfo(float).tiny)).max(axis=(0, 2))
    dearness = mission.startup_costs + mission.running_costs * mission.tau / len(mission)
    ranks = np.argsort(np.argsort([-sharpness, -sharpness, dearness]))
    disorder = np.geomspace(1, 4 * len(mission), _PROBES)[:, None]
    return np.argsort(ranks[np.arange(_PROBES) % 3] + disorder * rng.normal(size=(_PROBES, len(mission))))
