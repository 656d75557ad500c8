"""A box of lifetimes as a few piecewise-linear cdfs, each with a radius (docs/guarantee.md, step 2).

Every cdf of the box is a mixture of functions that each lie within the radius of one of these *rows*.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Lifetime
from jaxstandby.model.family import BuiltIn, Floats

CDF_ERROR = 1e-11
"""The relative error allowed for in a computed cdf, before `STEEP_ERROR` times the steepness is added."""
STEEP_ERROR = 1e-13
USER_ERROR = 1e-14
"""The absolute error allowed for where a cdf is 1 minus a user's survival function or envelope."""
FLOOR = 1e-140
"""Smaller chances count as error, so that no product of two underflows."""
_CELLS_A_STEP = 8
"""With so many, a table's own error is about an eighth of the lattice's."""
_CELLS_A_LIFE, _SHORT_CELLS = 64, 1 << 15
"""A median life gets at least the first, however short it is, unless all rows would pass the second."""
_ROUGH_CELLS = 1 << 18
"""The most in all rows, where nothing is known of the density. The error then falls only in proportion, so
the cells of a step grow with the steps."""
_SUBSTEPS = 2.0 ** np.arange(-12, 0)
_SCOUT_POWERS = np.linspace(0, 1, 129)
_TIME_ERROR = 4 * float(np.finfo(float).eps)
_USELESS_BEND = 1e9


class Cuts(NamedTuple):
    """Into how many pieces each of the family's parameters is cut; 0 for a number."""

    counts: tuple[int, ...]
    by_nodes: bool
    """Rows are the nodes of that grid, or else its cells."""


class Cover(NamedTuple):
    """Ages run along the first axis, from 0, and rows along the second."""

    cdf: Floats
    """At the edges of the table's cells. Later it keeps its last value."""
    radius: Floats
    """In each cell, and later the last value. One column may serve all rows."""
    cells: int
    """In one step of the lattice."""


def cover(
    lifetime: Lifetime,
    cuts: Cuts,
    side: int,
    step: float,
    steps: int,
    slip: float,
    tail: float,
    relative: bool,
) -> Cover:
    """Return the cover of `lifetime` with these `cuts`, over `steps` steps of age, with no location.

    Args:
        side: 0 for the promise above. With +1 or -1, each cdf of the box is only at most, or at least, some
            cdf within the radius of a row, which is enough where longer lives are safer.
        slip: The steps by which a reading of the table may be shifted.
        tail: The table ends where no life goes on with more than this chance.
        relative: Rows keep radii of their own, so that those with tiny chances are not swamped by the others.
    """
    life = lifetime.unshifted
    smooth = families.peaks_at_corners(life.family) or (
        isinstance(life.family, BuiltIn) and (cuts.by_nodes or life.is_point)
    )
    steps += math.ceil(3 * slip)  # the table's end is a kink, which a slip would widen into an error
    median, span, left = _span(life, step, steps, tail)
    size = math.prod(max(n, 1) for n in cuts.counts) * (span + math.ceil(4 * slip))
    cells = max(_CELLS_A_STEP, min(round(_CELLS_A_LIFE / median), _SHORT_CELLS // size))
    if not smooth:
        cells = max(cells, min(steps // 2, _ROUGH_CELLS // size))
    t = np.arange(cells * span + 3) * (step / cells)
    if not smooth:
        cdf, radius = _by_envelopes(life, cuts, side, t)
    elif cuts.by_nodes:
        cdf, radius = _by_nodes(life, cuts, t)
    else:
        cdf, radius = _by_corners(life, cuts, side, t)
    # The last cell only served as a neighbour. Those before it reach past the span.
    cdf, radius = cdf[:-1], radius[:-1]
    if side and not relative:
        radius = radius.max(axis=1, keepdims=True)
    highest = cdf.max(axis=1, keepdims=True) if radius.shape[1] == 1 else cdf
    radius += relative_error(life) * (highest[1:] + radius) + 2 * FLOOR
    if span < steps:
        cdf, radius = np.vstack([cdf, np.ones_like(cdf[0])]), np.vstack([radius, np.ones_like(radius[:2])])
        radius[-2:] = left + 1 - cdf[-2].min()
    return Cover(np.where(cdf < FLOOR, 0, cdf), radius, cells)


def bends(life: Lifetime, t: Floats) -> list[Floats]:
    """Return the bends of `life` between neighbouring `t`. One that overflows, even to NaN, is just huge."""
    assert isinstance(life.family, BuiltIn)
    assert life.family.bend
    with np.errstate(all="ignore"):
        found = life.family.bend(t[:-1], t[1:], *map(np.array, life.own_ends))  # type: ignore[arg-type]
    return [np.fmin(bend, _USELESS_BEND) for bend in found]


def _span(life: Lifetime, step: float, steps: int, tail: float) -> tuple[float, int, float]:
    """The shortest median life, and where the table can end, in steps; and a bound on survival from there."""
    marks = np.append(_SUBSTEPS, np.ceil(steps**_SCOUT_POWERS).clip(max=steps))
    least, most = families.cdf_envelope(life.family, marks * step * (1 - _TIME_ERROR), *life.own_ends)
    median, end = (
        min(int(np.count_nonzero(short)), len(marks) - 1) for short in (most < 0.5, least < 1 - tail)
    )
    return marks[median], math.ceil(marks[end]), 1 - float(least[end]) + relative_error(life) + USER_ERROR


def relative_error(life: Lifetime) -> float:
    """Return the relative error to allow for in a computed cdf of this `life`."""
    steepness = life.family.steepness(*life.own_ends) if isinstance(life.family, BuiltIn) else 0.0
    return CDF_ERROR + STEEP_ERROR * steepness


def _grid(life: Lifetime, cuts: Cuts, t: Floats) -> Floats:
    """(ages, nodes along each parameter…): the cdfs."""
    sides = ([cut / max(n, 1) for cut in range(n + 1)] for n in cuts.counts)
    fractions = np.array(list(itertools.product(*sides, [0.0])))
    return life.cdf(t, life.at(fractions)).T.reshape(len(t), *(n + 1 for n in cuts.counts))


def _unevenness(life: Lifetime, cdfs: Floats) -> Floats:
    """How far a cdf can leave its chord in each cell, given that its density has one peak.

    In a cell, that density is at least the lesser of its means in the two neighbouring cells.
    """
    rises = np.diff(cdfs, axis=0)
    none = np.zeros_like(rises[:1])
    least = np.minimum(np.concatenate([none, rises[:-1]]), np.concatenate([rises[1:], none]))
    error = 4 * relative_error(life) * np.concatenate([cdfs[2:], cdfs[-1:]])  # two rises, of two values each
    return np.maximum(rises - np.maximum(least, 0), 0) + error


def _by_nodes(life: Lifetime, cuts: Cuts, t: Floats) -> tuple[Floats, Floats]:
    """Multilinear interpolation between nodes errs by at most Σ spacing² · bend / 8."""
    nodes = _grid(life, cuts, t).reshape(len(t), -1)
    rising = np.maximum.accumulate(nodes)
    radius = (_unevenness(life, nodes) + either_end(rising - nodes)).max(axis=1)
    for count, bend in zip(cuts.counts, bends(life, t[1:]), strict=True):
        radius[1:] += 1.01 * bend / (8 * max(count, 1) ** 2)  # 1 % is for round-off in the bound itself
    radius[0] = families.cdf_envelope(life.family, t[1:2], *life.own_ends)[1][0]  # all lie between 0 and this
    return rising, np.minimum(radius, 1)[:, None]


def _by_corners(life: Lifetime, cuts: Cuts, side: int, t: Floats) -> tuple[Floats, Floats]:
    def over_corners(pick: Callable[[Floats, Floats], Floats], values: Floats) -> Floats:
        for axis in 1 + np.flatnonzero(cuts.counts):
            values = pick(np.delete(values, 0, axis), np.delete(values, -1, axis))
        return values.reshape(len(values), -1)

    nodes = _grid(life, cuts, t)
    lower, upper = over_corners(np.minimum, nodes), over_corners(np.maximum, nodes)
    cdf = _centre(lower, upper, side)
    apart = either_end(_reach(upper - cdf, cdf - lower, side))
    return cdf, apart + over_corners(np.maximum, _unevenness(life, nodes))


def _by_envelopes(life: Lifetime, cuts: Cuts, side: int, t: Floats) -> tuple[Floats, Floats]:
    """Only monotonicity in time is used, so jumps are allowed."""
    sides = zip(life.axes, *life.own_ends, cuts.counts, strict=False)
    edges = [axis.at(lo, hi, np.linspace(0, 1, max(n, 1) + 1)).tolist() for axis, lo, hi, n in sides]
    boxes = [
        ([lo for lo, _ in cell], [hi for _, hi in cell])
        for cell in itertools.product(*map(itertools.pairwise, edges))
    ]
    early, late = t * (1 - _TIME_ERROR), t * (1 + _TIME_ERROR)
    lower = np.transpose([families.cdf_envelope(life.family, early, *box)[0] for box in boxes])
    upper = np.transpose([families.cdf_envelope(life.family, late, *box)[1] for box in boxes])
    cdf = _centre(lower, upper, side)
    radius = _reach(upper[1:] - cdf[:-1], cdf[1:] - lower[:-1], side)
    by_survival = not isinstance(life.family, BuiltIn) and (any(cuts.counts) or life.family.cdf is None)
    return cdf, radius + USER_ERROR if by_survival else radius


def _centre(lower: Floats, upper: Floats, side: int) -> Floats:
    return np.maximum.accumulate((lower + upper) / 2 if not side else upper if side > 0 else lower)


def _reach(above: Floats, below: Floats, side: int) -> Floats:
    """How far a band reaches from its row, on the sides that matter."""
    return np.maximum(above if side >= 0 else 0, below if side <= 0 else 0)


def either_end(at_edges: Floats) -> Floats:
    """Return, for each cell, the larger of the values `at_edges` on its two sides."""
    return np.maximum(at_edges[:-1], at_edges[1:])
