"""Where to cut a spare's box, for a given number of rows. No proof depends on this."""

import math

import numpy as np

from jaxstandby.model.boxes import Lifetime, Spare
from jaxstandby.model.family import BuiltIn, Floats
from jaxstandby.stages.enclosure import upper_bounds
from jaxstandby.stages.enclosure.cover import Cuts, bends
from jaxstandby.stages.enclosure.upper_bounds import Shifts

_AGES = np.geomspace(1e-6, 1, 97)
"""Where, in units of τ, cdfs are compared."""
_NEGLIGIBLE = 1e-12
_TRIAL_CUTS = 4
_BOW_SLACK = 16
"""The bound on a bow is about four times the bow, and is then spread over three times the ages."""
_CROSSING_SHARE = 0.25
"""One side of a cell's envelope errs only where its cdfs cross, which is about this share of its width."""


def plan(
    spare: Spare, tau: float, one_sided: bool, rare: bool, most_rows: int, aim: float
) -> tuple[Cuts, Shifts]:
    """Return cuts of `spare` that err by the share `aim` of what its intervals do, within `most_rows`.

    Cells err in proportion to their size, and nodes and shifts in proportion to its square.
    """
    life = spare.lifetime.unshifted
    own = len(life.own_ends[0])
    slips = np.array(upper_bounds.slips(spare, tau))
    free = np.append(life.free[:own], slips > 0)
    if not free.any():
        return Cuts((0,) * own, by_nodes=False), Shifts()
    t = max(tau - spare.location.lo, 1e-9 * tau) * _AGES
    gaps = _gaps(life, own, t)
    moved, bowed = np.transpose([_slip_effects(life, slip, t) if slip else (0.0, 0.0) for slip in slips])
    whole = gaps.sum() + moved.sum() + (1e-300 if rare and one_sided else _NEGLIGIBLE * tau)
    gaps *= _CROSSING_SHARE if one_sided else 1
    counts, error = _cut(free, np.append(gaps, bowed) / whole, np.array([1] * own + [2, 2]), most_rows, aim)
    by_nodes = False
    if (
        isinstance(life.family, BuiltIn)
        and life.family.bend
        and not (one_sided and rare)
        and free[:own].any()
    ):
        curved = np.array([np.diff(t) @ bend for bend in bends(life, t)]) / 4
        errors = np.append(curved, bowed) / whole
        node_counts, node_error = _cut(free, errors, np.full(own + 2, 2), most_rows, aim)
        if by_nodes := bool(node_error < max(error, aim)):
            counts = node_counts
    return Cuts(tuple(counts[:own]), by_nodes), Shifts(*counts[own:])


def _gaps(life: Lifetime, axes: int, t: Floats) -> Floats:
    """For each of the first axes, the area between the cdfs at its two ends."""
    half = np.eye(axes, len(life.lo)) / 2
    cdfs = life.cdf(t, life.at(0.5 + np.concatenate([-half, half])))
    return np.asarray(np.trapezoid(np.abs(cdfs[axes:] - cdfs[:axes]), t))


def _slip_effects(life: Lifetime, slip: float, t: Floats) -> tuple[float, float]:
    """The area by which moving a life by `slip` moves its cdf, and the error of interpolating across that."""
    half = slip / (2 * _TRIAL_CUTS)
    before, here, after = (life.cdf(np.maximum(t + shift, 0), life.corners()) for shift in (-half, 0, half))
    moved = np.trapezoid(after - before, t).max()
    bowed = np.trapezoid(np.abs((before + after) / 2 - here), t).max()
    return moved * _TRIAL_CUTS, _BOW_SLACK * bowed * _TRIAL_CUTS**2


def _cut(
    free: np.ndarray, errors: Floats, powers: np.ndarray, most_rows: int, aim: float
) -> tuple[list[int], float]:
    """Cut the loosest axis again and again. An axis with n cuts adds its error over n^power."""
    counts, axes = free.astype(int).tolist(), list(zip(errors.tolist(), powers.tolist(), strict=True))
    while True:
        shares = [error / n**power if n else 0.0 for n, (error, power) in zip(counts, axes, strict=True)]
        finer = counts.copy()
        finer[shares.index(max(shares))] += 1
        rows = math.prod(max(n + power - 1, 1) for n, (_, power) in zip(finer, axes, strict=True))
        if sum(shares) <= aim or rows > most_rows:
            return counts, sum(shares)
        counts = finer
