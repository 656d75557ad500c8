"""A subsystem at one point, as the simulator reads it. Ages and common causes are worked out afresh here."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import Lifetime, Point, service_of
from jaxstandby.model.component import new_lifetime_of
from jaxstandby.model.families import exponential
from jaxstandby.model.family import Family, Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.service import Service


class DrawnLife(NamedTuple):
    """A life of this `family` with these `values`, given that it has lasted for `worn` past its location."""

    family: Family
    values: Point
    worn: float = 0.0


class Setup(NamedTuple):
    """Arrays are over the units."""

    lives: Sequence[DrawnLife]
    locations: Floats
    """What their ages have left of them."""
    new_locations: Floats
    service: Service
    stalls: Floats
    """The chance of the one event that keeps several from starting, or 0 for a unit that it spares."""
    shock_rate: float = 0.0

    def shock_by(self, tau: float) -> float:
        """Return the chance that a shock has failed the subsystem by `tau`."""
        return -math.expm1(-self.shock_rate * tau)

    def stalled(self) -> "Setup":
        """Return the same, given that event."""
        starts = np.where(self.stalls > 0, 0, self.service.start_probability)
        return self._replace(service=self.service._replace(start_probability=starts))


def setups_of(mission: Mission, points: Sequence[Points], are_struck: bool = True) -> list[list[Setup]]:
    """Return each subsystem's setup at each of the `points`; with common causes if they `are_struck`."""
    found, first = [], 0
    for part in mission.parts:
        units = [(new_lifetime_of(unit), unit.age) for unit in part.system]
        own = [_apart(units, point[first : first + len(part)]) for point in points]
        found.append([_struck(one, part) for one in own] if are_struck and part.has_common_cause else own)
        first += len(part)
    return found


def _apart(units: list[tuple[Lifetime, float]], points: Points) -> Setup:
    lives, locations = [], []
    for (new, age), point in zip(units, points, strict=True):
        count = len(new.family.parameters)
        location = point[count] if new.location.width else new.location.lo
        lives.append(DrawnLife(new.family, tuple(point[:count]), max(age - location, 0.0)))
        locations.append((max(location - age, 0.0), location))
    service = Service(*np.array([service_of(point) for point in points]).T)
    return Setup(lives, np.array(locations)[:, 0], np.array(locations)[:, 1], service, np.zeros(len(points)))


def _struck(apart: Setup, part: Mission) -> Setup:
    beta, rate = apart.service.ccf_beta[0], apart.service.ccf_rate[0]
    if part.spares[0].service.ccf_beta.hi:
        rates = np.array([x if life.parameters == ("rate",) else 1 / x for life, (x,), _ in apart.lives])
        rate += beta * np.prod(rates ** (1 / len(rates)))
        apart = apart._replace(
            lives=[DrawnLife(exponential.FORMS[0], ((1 - beta) * x,)) for x in rates.tolist()]
        )
        misses = 1 - apart.service.start_probability
        if (count := np.count_nonzero(misses)) >= 2:
            stalls = beta * np.prod(misses[misses > 0] ** (1 / count)) * (misses > 0)
            service = apart.service._replace(start_probability=1 - (1 - beta) * misses)
            apart = apart._replace(service=service, stalls=stalls)
    return apart._replace(shock_rate=rate)
