"""The points with the shortest and the longest mean life that a search finds."""

import math

import numpy as np

from jaxstandby.analysis.life.panels import CurveCache, MeanLife, mean_life
from jaxstandby.analysis.life.time_scales import SystemPoint, TimeScales, corner_point, nominal_point
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission
from jaxstandby.runtime import progress
from jaxstandby.solvers.attained.extremes import faces_of
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.rule import Goal

_REACHES = 1, 16, 1024
"""Corners are picked for missions of so many nominal horizons: a long tail wins only in a long one."""
_SEARCHES, _LONGER = 3, 1.2
"""A search is repeated if the lives that it finds call for a horizon that is so much longer."""
_SEARCHED_DOWN_TO, _MOST_LIVES = 1e-4, 16
"""A search looks ahead until so little reliability is left, or for so many mean lives."""


def mean_lives(mission: Mission) -> dict[SystemPoint, MeanLife]:
    """Return the mean life of `mission` at the nominal point, and at the candidates for either end."""
    curves, nominal = CurveCache(mission), nominal_point(mission)
    found = {nominal: mean_life(curves, nominal)}

    def solved(point: SystemPoint) -> MeanLife:
        if point not in found:
            found[point] = mean_life(curves, point)
        return found[point]

    def search(horizon: float, direction: int) -> None:
        corners = [corner_point(mission, reach * horizon, direction) for reach in _REACHES]
        point, looked = max(corners, key=lambda corner: direction * solved(corner).mean), 0.0
        for _ in range(_SEARCHES):
            known = solved(point)
            if not 0 < known.mean < math.inf or _horizon(known) < _LONGER * looked:
                return
            point, looked = _searched(mission, point, known, direction), _horizon(known)
        solved(point)

    scales = TimeScales(mission, nominal)
    for done, direction in enumerate(() if mission.is_point else (-1, +1)):
        with progress.within("mean life", done, 2):
            search(scales.longest if scales.may_be_endless else float(found[nominal].times[-1]), direction)
    return found


def _horizon(known: MeanLife) -> float:
    return min(known.falls_to(_SEARCHED_DOWN_TO * known.at_once), _MOST_LIVES * known.mean / known.at_once)


def _searched(mission: Mission, start: SystemPoint, known: MeanLife, direction: int) -> SystemPoint:
    """Each subsystem's best points, with the others as they are at `start`."""
    horizon, found, slopes = _horizon(known), [], known.structure.birnbaum(1 - known.by_part)
    for part, points, others in zip(mission.parts, start, slopes, strict=True):
        lived = np.append(0, np.cumsum(np.diff(known.times) * (others[1:] + others[:-1]) / 2))

        def losses(steps: int, lived: Floats = lived) -> Floats:
            """The mean life that the system loses if this subsystem fails at each node."""
            by_node = np.interp(np.linspace(0, horizon, steps + 1), known.times, lived)
            return by_node[-1] - by_node

        is_settled = all(face.is_point for face in faces_of(part, Goal.FAILURE, -direction))
        best = None if is_settled else solver_for(part.until(horizon)).extreme_loss(losses, -direction)
        found.append(best or points)
    return tuple(found)
