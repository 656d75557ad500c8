"""The time at which the reliability falls to a given value. It only falls, so there is one such time."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.analysis import joining
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.life.time_scales import SystemPoint, TimeScales, corner_point, nominal_point
from jaxstandby.model import remarks
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.runtime import progress
from jaxstandby.solvers.enclosures import witnesses_of
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.rule import Goal
from jaxstandby.structure import structure_of
from jaxstandby.structure.series import hazard

_TIME_ACCURACY = 1e-8
_CLOSE_SHARE = 0.02
"""Of the error of a solution: a reliability that is this close to the one wanted is taken."""
_ROUND_OFF = 1e-12
_PLATEAU = 0.05
"""A reliability that is still at the level after a time longer by this share rests there."""
_EARLY_SHARE = 1e-6
"""A time by which lives add only this share of the unreliability allowed stands for 0."""
_SLOPES = 0.05, 1000.0
"""The limits on d ln hazard / d ln t, where it only sizes the next step."""
_SEARCHES = 3
_GAIN = 1e-6
_PROOFS, _MARGIN = 8, 1.1
"""The most tries for one guaranteed end. Each steps outward by a little more than should be enough."""


class Crossing(NamedTuple):
    time: float
    slope: float
    """Of ln(−ln reliability) against ln t, near there."""


def crossings(mission: Mission, reliability: float, guess: float) -> dict[SystemPoint, Crossing]:
    """Return when it falls to `reliability`, near `guess`: nominally, and at candidates for either end."""
    nominal, aim = nominal_point(mission), _level(1 - reliability)
    found = {nominal: _crossing(mission, nominal, aim, Crossing(guess, 2.0))}
    near = found[nominal] if 0 < found[nominal].time < math.inf else Crossing(guess, 2.0)
    for done, direction in enumerate(() if mission.is_point else (-1, +1)):
        with progress.within("mission time", done, 2):
            point = corner_point(mission, near.time, direction)
            best = found[point] = found.get(point) or _crossing(mission, point, aim, near)
            for _ in range(_SEARCHES):
                if not 0 < best.time < math.inf:
                    break
                if (point := _searched(mission, best.time, direction)) in found:
                    break
                found[point] = _crossing(mission, point, aim, best)
                if direction * (found[point].time - best.time) <= _GAIN * best.time:
                    break
                best = found[point]
    return found


def enclose(mission: Mission, reliability: float, found: dict[SystemPoint, Crossing]) -> Interval:
    """Return a time with this `reliability` guaranteed, and one with less, near the ends `found`."""
    ends = []
    for done, (pick, direction) in enumerate([(min, -1), (max, +1)]):
        point = pick(found, key=lambda point: found[point].time)
        with progress.within("guaranteed mission time", done, 2), remarks.gathered(aloud=False):
            ends.append(_proven(mission, reliability, point, found[point], direction))
    return Interval(*ends)


def _proven(
    mission: Mission, reliability: float, point: SystemPoint, reached: Crossing, direction: int
) -> float:
    plain = math.inf if direction > 0 else 0.0
    if reached.time == plain:
        return plain
    time = reached.time
    if not 0 < time < math.inf:
        earliest, latest = _window(mission, point, _level(1 - reliability))
        time = earliest if direction > 0 else latest
    for attempt in range(_PROOFS):
        bounds = Analysis(mission.until(time)).guaranteed
        if bounds.reliability.hi < reliability if direction > 0 else bounds.reliability.lo >= reliability:
            return time
        failure = bounds.unreliability.lo if direction > 0 else bounds.unreliability.hi
        short = abs(_level(failure) - _level(1 - reliability))
        step = _MARGIN * 2**attempt * min(short / reached.slope, 1 / 4) + _TIME_ACCURACY
        time *= math.exp(direction * step)
    return plain


def _searched(mission: Mission, time: float, direction: int) -> SystemPoint:
    """The most (+1) or least (-1) reliable point for a mission of this length."""
    with remarks.gathered(aloud=False):
        parts = [Analysis(part.until(time)) for part in mission.parts]
        return tuple(witnesses_of(part.mission, part.attained, Goal.FAILURE)[direction < 0] for part in parts)


def _level(failure: float) -> float:
    """ln(−ln reliability), which is close to a straight line in ln t."""
    return math.log(np.clip(hazard(failure), 1e-300, 1e3))


def _window(mission: Mission, point: SystemPoint, aim: float) -> tuple[float, float]:
    """The reliability hardly changes before the first of these times, or after the second."""
    scales = TimeScales(mission, point)
    shortest = scales.shortest(_EARLY_SHARE * min(math.exp(aim), 1))
    return shortest, max(scales.longest, shortest)


def _crossing(mission: Mission, point: SystemPoint, aim: float, near: Crossing) -> Crossing:
    said, wanted = {}, -math.expm1(-math.exp(aim))

    @functools.cache
    def excess(log_time: float) -> float:
        with remarks.gathered(aloud=False) as said[log_time]:
            solvers = (solver_for(part.until(math.exp(log_time))) for part in mission.parts)
            by_part = [solver.solve(points) for solver, points in zip(solvers, point, strict=True)]
            solution = joining.solution(structure_of(mission), by_part)
        failure = solution.outcome.unreliability
        is_close = abs(failure - wanted) <= max(_CLOSE_SHARE * solution.errors[1], _ROUND_OFF * wanted)
        return 0.0 if is_close else _level(failure) - aim

    first, last = map(math.log, _window(mission, point, aim))
    ends = _bracket(excess, float(np.clip(math.log(near.time), first, last)), near.slope, first, last)
    if excess(ends[0]) > 0 or excess(ends[1]) < 0:
        return Crossing(0.0 if excess(ends[0]) > 0 else math.inf, near.slope)
    root, slope = ends[0], near.slope
    if ends[0] < ends[1]:
        root = scipy.optimize.brentq(excess, *ends, xtol=_TIME_ACCURACY)
        nearest = min((x for x in said if excess(x) and x != root), key=lambda x: abs(x - root))
        slope = float(np.clip((excess(nearest) - excess(root)) / (nearest - root), *_SLOPES))
    remarks.record(said[root].remarks)
    if not excess(root) and not excess(min(root + _PLATEAU, last)):
        root = _end_of_plateau(excess, root, last)
    return Crossing(math.exp(root), slope)


def _end_of_plateau(excess: Callable[[float], float], start: float, last: float) -> float:
    """The reliability can rest at the level: in a failure-free time, or once all that can fail has."""
    if excess(last) <= 0:
        return math.inf
    return scipy.optimize.bisect(lambda x: 1 if excess(x) > 0 else -1, start, last, xtol=_TIME_ACCURACY)


def _bracket(
    excess: Callable[[float], float], start: float, slope: float, first: float, last: float
) -> tuple[float, float]:
    """Two places from `first` to `last` that enclose the root of a rising function, if it has one."""
    before, now, stride = start, start, -float(np.clip(_MARGIN * excess(start) / slope, -1, 1))
    while excess(now) * excess(start) > 0 and now != (last if stride > 0 else first):
        before, now, stride = now, float(np.clip(now + stride, first, last)), 2 * stride
    return min(before, now), max(before, now)
