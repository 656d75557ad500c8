"""The mean life at one point: the integral of the reliability, over panels that double in length.

A panel ends at a power of two, and has a lattice from 0 to there for each subsystem. Lattices are
extrapolated (Richardson), and the one that adds most to the estimated error is refined.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.life.tail import LEAST_POWER
from jaxstandby.analysis.life.time_scales import SystemPoint, TimeScales
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.numerics.extrapolation import extrapolate
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.structure import Structure, structure_of

_AIM = 3 * ACCURACY
"""For the estimated error. Extrapolations converge at second order or better, so a third of it is real."""
_FLOOR = 1e-12
"""A reliability is computed as 1 − unreliability, so a smaller one has too few digits."""
_UNFOLLOWED_SHARE = 0.1
"""Of the accuracy, the part for what lies past the last panel."""
_LEAST_SHARE = 0.02
"""With less of its integral in its second half, the first panel is too long to resolve the lives."""
_MOST_SPLITS = 80
_WORST_SHARE = 1 / 8
"""One round refines the lattices whose error is at least this share of the worst."""


class MeanLife(NamedTuple):
    mean: float
    error: float
    """Estimated. It is infinite if the tail is too long to follow."""
    times: Floats
    by_part: Floats
    """(subsystems, times): their reliabilities."""
    structure: Structure

    @property
    def reliability(self) -> Floats:
        return self.structure.reliability(self.by_part)

    @property
    def at_once(self) -> float:
        """The reliability at time 0."""
        return float(self.reliability[0])

    @property
    def spread(self) -> float:
        """Roughly, the standard deviation of the life."""
        second_moment = 2 * np.trapezoid(self.times * self.reliability, self.times)
        return math.sqrt(max(second_moment - self.mean**2, 0))

    def falls_to(self, reliability: float) -> float:
        """Return roughly when it falls to this `reliability`, or else the last time."""
        reached = np.flatnonzero(self.reliability <= reliability)
        return float(self.times[max(reached[0], 1) if len(reached) else -1])


class CurveCache:
    """Keeps the reliability curves of a system's subsystems, which its points largely share."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.structure = mission, structure_of(mission)
        self.solver = functools.cache(self._solver)
        self.of = functools.cache(self._curve)

    def _solver(self, part: int, horizon: float) -> Solver:
        return solver_for(self.mission.parts[part].until(horizon))

    def _curve(self, part: int, points: Points, horizon: float, steps: int) -> Floats:
        return 1 - self.solver(part, horizon).curve(points, steps)


def mean_life(curves: CurveCache, point: SystemPoint) -> MeanLife:
    """Return the mean life at one `point`, from these `curves`."""
    scales = TimeScales(curves.mission, point)
    if scales.may_be_endless:
        return MeanLife(math.inf, 0.0, np.zeros(0), np.zeros((len(point), 0)), curves.structure)
    panels = [_LatticePanel(curves, point, 2.0 ** math.floor(math.log2(scales.typical)))]
    for _ in range(_MOST_SPLITS):
        if panels[0].areas[1] > _LEAST_SHARE * panels[0].areas[0]:
            break
        panels = [panels[0].first_half(), *panels]
    while (last := panels[-1]).left > _FLOOR:
        if last.left * (scales.longest - last.end) <= _UNFOLLOWED_SHARE * ACCURACY * _total(panels):
            break
        panels.append(_LatticePanel(curves, point, 2 * last.end, is_first=False))
    _refine(panels)
    tail, doubt = _tail(panels[-1], scales.longest)
    error = sum(panel.errors.sum() for panel in panels) + doubt
    times, by_part = map(np.hstack, zip(*(panel.curves() for panel in panels), strict=True))
    return MeanLife(max(_total(panels) + tail, 0.0), float(error), times, by_part, curves.structure)


def _total(panels: list["_LatticePanel"]) -> float:
    return math.fsum(area for panel in panels for area in panel.areas)


def _refine(panels: list["_LatticePanel"]) -> None:
    """Halve steps, or the first panel if its error lies early, until the error is small or nothing can."""
    for _ in range(_MOST_SPLITS):
        allowed, first = _AIM * _total(panels), panels[0]
        early, late = first.errors.sum(axis=0)
        removable = [np.where(panel.can_refine, panel.errors.sum(axis=1), 0) for panel in panels]
        worst = max(errors.max() for errors in removable)
        if early > late and early > max(worst, allowed / 4):
            panels.insert(0, first.first_half())
        elif np.sum(removable) > allowed:
            for panel, errors in zip(panels, removable, strict=True):
                panel.refine(errors >= _WORST_SHARE * worst)
        else:
            return


def _tail(last: "_LatticePanel", longest: float) -> tuple[float, float]:
    """What lies past the last panel if the reliability goes on falling as a power of time; and its error."""
    reliability = last.structure.reliability(last.curves()[1])
    before, left = reliability[0 if not last.is_first else len(reliability) // 2], last.left
    if left <= 0 or last.end >= longest:
        return 0.0, 0.0
    power = math.log2(max(before, left) / left)
    if power <= LEAST_POWER:
        if left > _FLOOR:  # a plateau
            return 0.0, left * (longest - last.end)
        return 0.0, math.inf if before > _FLOOR else 0.0
    tail = left * min(last.end / (power - 1), longest - last.end)
    return tail, tail / 4


def _simpson(values: Floats) -> Floats:
    """Along the last axis, in steps of 1. Importing SciPy's takes longer than a whole mean life does."""
    return (values[..., :-1:2] + 4 * values[..., 1::2] + values[..., 2::2]).sum(axis=-1) / 3


class _LatticePanel:
    """The time up to `end`: from 0 for the first panel, and from half of `end` for the others."""

    def __init__(self, curves: CurveCache, point: SystemPoint, end: float, is_first: bool = True) -> None:
        self._curves, self._point, self.end, self.is_first = curves, point, end, is_first
        self.structure = curves.structure
        solvers = [curves.solver(part, end) for part in range(len(point))]
        least, self._most = np.array([solver.curve_steps for solver in solvers]).T
        self._is_sampled = np.array([solver.curve_samples > 0 for solver in solvers])
        self._steps = 4 * least
        self._weigh()

    @property
    def can_refine(self) -> np.ndarray:
        return self._steps < self._most

    @property
    def left(self) -> float:
        """The reliability at the end."""
        by_part = [self._lattice(part, 1)[-1] for part in range(len(self._steps))]
        return float(self.structure.reliability(by_part))

    def refine(self, parts: np.ndarray) -> None:
        if parts.any():
            self._steps[parts] *= 2
            self._weigh()

    def first_half(self) -> "_LatticePanel":
        """Return a new first panel. This one keeps its second half."""
        self.is_first = False
        self._weigh()
        return _LatticePanel(self._curves, self._point, self.end / 2)

    def curves(self) -> tuple[Floats, Floats]:
        """Return the times, and each subsystem's reliability on its finest lattice."""
        shares = self._shares()
        return self.end * shares, self._sampled(shares, 1).clip(0, 1)

    def _weigh(self) -> None:
        """Sets `areas` (halves,) and `errors` (subsystems, halves)."""
        shares = self._shares()
        levels = np.array([self._sampled(shares, divisor) for divisor in (1, 2, 4)])
        best = extrapolate(levels).value

        def by_half(values: Floats) -> Floats:
            centre, step = len(shares) // 2, self.end * (shares[1] - shares[0])
            halves = values[..., : centre + 1], values[..., centre:]
            return step * np.stack([_simpson(half) for half in halves], axis=-1)

        self.areas = by_half(self.structure.reliability(best))
        self.errors = extrapolate(by_half(levels * self.structure.birnbaum(1 - best))).error
        self.errors[self._is_sampled] = 0  # no lattice can lessen a sampling error

    def _shares(self) -> Floats:
        """Of `end`: the nodes of the finest lattice, and the middles of its steps."""
        cells = 2 * int(self._steps.max())
        return np.arange(0 if self.is_first else cells // 2, cells + 1) / cells

    def _sampled(self, shares: Floats, divisor: int) -> Floats:
        lattices = (self._lattice(part, divisor) for part in range(len(self._steps)))
        return np.array([np.interp(shares, np.linspace(0, 1, len(curve)), curve) for curve in lattices])

    def _lattice(self, part: int, divisor: int) -> Floats:
        return self._curves.of(part, self._point[part], self.end, int(self._steps[part]) // divisor)
