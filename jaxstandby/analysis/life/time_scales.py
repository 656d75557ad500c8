"""The parameter points of a whole system, and the rough size of its lives at one."""

import functools
import math
from dataclasses import replace

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import life_of, service_of
from jaxstandby.model.common_cause import split
from jaxstandby.model.family import Floats
from jaxstandby.model.limits import MAX_MAGNITUDE
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import PRICES
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.structure import structure_of

SystemPoint = tuple[Points, ...]
"""The points of each subsystem."""

AGES = 2.0 ** np.arange(-340, 341)
"""They span all input numbers. A life that outlasts them counts as endless."""
_RESOLVED = 1e-5
"""With repair, a reliability is followed down to this, and is then taken to fall exponentially."""
_ENDED = 1e-15
"""A life is over once its survival function is below this."""


def priced(mission: Mission, running_cost: float = 0.0) -> Mission:
    """Return `mission` with this `running_cost` for every unit, and no other cost."""
    prices = dict.fromkeys(PRICES, 0.0) | {"running_cost": running_cost}
    units = [
        replace(unit, **prices, nominal={name: x for name, x in unit.nominal.items() if name not in prices})  # type: ignore[arg-type]
        for unit in mission.system
    ]
    return mission.with_units(units)


def nominal_point(mission: Mission) -> SystemPoint:
    """Return the nominal points of each subsystem of `mission`."""
    return tuple(part.nominal_points for part in mission.parts)


def corner_point(mission: Mission, horizon: float, direction: int) -> SystemPoint:
    """Return each unit at the corner that serves longest (+1) or shortest (-1) up to `horizon`."""
    return tuple(extreme_points(part.spares, horizon, direction) for part in mission.parts)


class TimeScales:
    """Times that are right to a factor of about 2, from each unit's life alone."""

    def __init__(self, mission: Mission, system_point: SystemPoint) -> None:
        self._structure = structure_of(mission)
        self._shocks, self._parts = zip(*map(_apart, mission.parts, system_point), strict=True)
        lives = [
            [(spare.family, life_of(point)) for spare, point in zip(part.spares, points, strict=True)]
            for part, points in self._parts
        ]
        survivals = {life: families.survival(life[0], AGES, life[1]) for own in lives for life in own}
        self._survivals = [np.array([survivals[life] for life in own]) for own in lives]

    @property
    def typical(self) -> float:
        """The time for which median lives could keep the system going."""
        life = self._structure.life(self._served(0.5))
        return life if life < math.inf else 1.0

    @property
    def longest(self) -> float:
        """After this, nothing fails any more."""
        served = self._served(_ENDED)
        if self.may_be_endless:
            return max(filter(math.isfinite, served), default=float(AGES[-1]))
        life = self._structure.life(served)
        return life if life < math.inf else float(AGES[-1])

    def shortest(self, chance: float) -> float:
        """Return a time before which some life has ended with less than this `chance`."""
        ended = sum((1 - survivals).sum(axis=0) for survivals in self._survivals)
        ended += sum(self._shocks) * AGES
        return float(AGES[max(int(np.sum(ended < chance)) - 1, 0)])

    @property
    def may_be_endless(self) -> bool:
        lives = [
            math.inf if not shock and _may_be_endless(part, points, survivals[:, -1]) else 0.0
            for shock, (part, points), survivals in zip(
                self._shocks, self._parts, self._survivals, strict=True
            )
        ]
        return self._structure.life(lives) == math.inf

    def _served(self, survival: float) -> list[float]:
        """For each subsystem: the ages at which its lives fall to `survival`, shared among the positions."""
        totals = []
        for shock, (part, points), curves in zip(self._shocks, self._parts, self._survivals, strict=True):
            falls = curves[:, -1] <= survival
            ages = AGES[np.count_nonzero(curves[falls] > survival, axis=1)]
            positions = part.required - int(np.sum(~falls))
            has_an_end = len(ages) and (positions > 0 or self.may_be_endless)
            total = math.fsum(ages) / max(positions, 1) if has_an_end else math.inf
            if part.is_repaired and total < math.inf:
                total = _with_repair(part, points, total, survival)
            totals.append(min(total, -math.log(survival) / shock) if shock else total)
        return totals


@functools.lru_cache(maxsize=256)  # where repair is simulated, this takes seconds
def _with_repair(part: Mission, points: Points, time: float, survival: float) -> float:
    """When its reliability has fallen to `survival`, which is no sooner than about this `time`."""
    while time < MAX_MAGNITUDE:
        solver = solver_for(part.until(time))
        left = 1 - solver.curve(points, solver.curve_steps[0])[-1]
        if left <= max(survival, _RESOLVED):
            return time * (1 if survival >= _RESOLVED else math.log(survival) / math.log(_RESOLVED))
        time *= 2 if left < 0.9 else 8
    return math.inf


def _apart(part: Mission, points: Points) -> tuple[float, tuple[Mission, Points]]:
    """The rate of the shocks to a subsystem, and its independent units at their points."""
    if not part.has_common_cause:
        return 0.0, (part, points)
    shock, _, alone, _ = split(part, part.spares_at(points))
    return shock.lo, (alone, points if alone is part.independent else alone.nominal_points)


def _may_be_endless(part: Mission, points: Points, lasting: Floats) -> bool:
    """Whether k units that may never fail can all get to run. `lasting` is each one's chance of that."""
    running = 0
    for place, (point, lasts) in enumerate(zip(points, lasting, strict=True)):
        service = service_of(point)
        if place >= part.required and not service.switch_probability:
            if not service.dormancy or lasts == 1:  # or else it may be dead, and need no switch
                return False
        elif lasts > _ENDED and service.start_probability:
            running += 1
        if running == part.required:
            return True
    return False
