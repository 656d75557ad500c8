"""The settings with the shortest and the longest mean life that a search finds."""

import math
from collections.abc import Callable

import numpy as np

from jaxstandby.analysis.life.settings import Setting, Spans, corner_setting, nominal_setting
from jaxstandby.analysis.life.survival import Curves, Survival, survival
from jaxstandby.model import progress
from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.solvers.attained.common import common_extremes
from jaxstandby.solvers.attained.extremes import Search, Stages, faces_of
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.methods import Method, method_for
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.layouts import Layout, Survivors
from jaxstandby.stages.rule import Goal
from jaxstandby.structure import series

Losses = Callable[[int], Floats]
"""For a number of steps: the mean life that the system loses if one subsystem fails at each node."""

_REACHES = 1, 16, 1024
"""Corners are picked for missions of so many nominal horizons: a long tail wins only in a long one."""
_SEARCHES, _LONGER = 3, 1.2
"""A search is repeated if the lives that it finds call for a horizon that is so much longer."""
_SEARCHED_DOWN_TO, _MOST_LIVES = 1e-4, 16
"""A search looks ahead until so little reliability is left, or for so many mean lives."""
_COUNTING_STEPS = 128


def mean_lives(mission: Mission) -> dict[Setting, Survival]:
    """At the nominal setting, and at the candidates for either end."""
    curves, nominal = Curves(mission), nominal_setting(mission)
    found = {nominal: survival(curves, nominal)}

    def solved(setting: Setting) -> Survival:
        if setting not in found:
            found[setting] = survival(curves, setting)
        return found[setting]

    def search(horizon: float, direction: int) -> None:
        corners = [corner_setting(mission, reach * horizon, direction) for reach in _REACHES]
        setting, looked = max(corners, key=lambda corner: direction * solved(corner).mean), 0.0
        for _ in range(_SEARCHES):
            known = solved(setting)
            if not 0 < known.mean < math.inf or _horizon(known) < _LONGER * looked:
                return
            setting, looked = _searched(mission, setting, known, direction), _horizon(known)
        solved(setting)

    spans = Spans(mission, nominal)
    for done, direction in enumerate(() if mission.is_point else (-1, +1)):
        with progress.within("mean life", done, 2):
            search(spans.longest if spans.may_be_endless else float(found[nominal].times[-1]), direction)
    return found


def _horizon(known: Survival) -> float:
    return min(known.falls_to(_SEARCHED_DOWN_TO * known.at_once), _MOST_LIVES * known.mean / known.at_once)


def _searched(mission: Mission, start: Setting, known: Survival, direction: int) -> Setting:
    """Each subsystem's best points, with the others as they are at `start`."""
    horizon, found = _horizon(known), []
    for part, points, others in zip(mission.parts, start, series.others(known.by_part), strict=True):
        lived = np.append(0, np.cumsum(np.diff(known.times) * (others[1:] + others[:-1]) / 2))

        def losses(steps: int, lived: Floats = lived) -> Floats:
            by_node = np.interp(np.linspace(0, horizon, steps + 1), known.times, lived)
            return by_node[-1] - by_node

        is_settled = all(face.is_point for face in faces_of(part, Goal.FAILURE, -direction))
        is_fixed = is_settled or method_for(part.until(horizon)) is Method.SIMULATED
        found.append(points if is_fixed else _extreme(solver_for(part.until(horizon)), losses, -direction))
    return tuple(found)


def _extreme(solver: Solver, losses: Losses, sign: int) -> Points:
    """The points with the largest (+1) or the least (-1) expected loss."""
    part, layout = solver.part, solver.search_layout(0)
    if isinstance(layout, Survivors):
        layout = Survivors(part.required, _COUNTING_STEPS)
    if layout:
        return _LossSearch(part, sign, layout, losses).extreme(sign)
    steps = 4 * solver.curve_steps[0]

    def loss(unit: Spare) -> float:
        failure = solver.curve((unit.lo,) * len(part), steps)
        return float(-np.diff(losses(steps)) @ (failure[1:] + failure[:-1]))

    return common_extremes(part, Goal.FAILURE, loss)[sign > 0]


class _LossSearch(Search):
    """The cost is the life that is lost. That is a sum of unreliabilities, so it has their faces."""

    def __init__(self, part: Mission, sign: int, layout: int | Layout, losses: Losses) -> None:
        super().__init__(faces_of(part, Goal.FAILURE, sign), part.required, part.tau, Goal.COST, layout)
        self._losses = losses(layout if isinstance(layout, int) else layout.steps)
        self._end = self._losses if isinstance(layout, int) else layout.paid(self._losses)

    def _stages(self, spare: Spare, fractions: Floats, first: bool) -> Stages:
        stages = super()._stages(spare, fractions, first)
        stages.charge_failures(self._losses)
        return stages
