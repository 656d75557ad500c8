"""A component as the numerics see it: a family, and a box of values."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.family import LOCATION, Axis, Family, Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.service import CHECKS, Service

Point = tuple[float, ...]
"""A value for each of a box's `names`."""

_PROPERTIES = len(Service._fields)
_SERVICE_AXES = tuple(Axis(check, 0) for check in CHECKS.values())


class _Ends(NamedTuple):
    family: Family
    lo: Point
    hi: Point


class Box(_Ends):
    @property
    def names(self) -> tuple[str, ...]:
        return (*self.family.parameters, LOCATION)

    @property
    def axes(self) -> tuple[Axis, ...]:
        return families.axes(self.family)

    @property
    def is_point(self) -> bool:
        return self.lo == self.hi

    @property
    def free(self) -> np.ndarray:
        """Which axes are intervals."""
        return np.less(self.lo, self.hi)

    @property
    def location(self) -> Interval:
        axis = len(self.family.parameters)
        return Interval(self.lo[axis], self.hi[axis])

    def fixed_at(self, point: Floats | Point) -> Self:
        """Return the box that holds only this `point`."""
        values = tuple(map(float, point))
        return self._replace(lo=values, hi=values)

    def at_ends(self, sides: Mapping[int, int]) -> Self:
        """Return the face on which each axis in `sides` is at its upper (+1) or lower (-1) end."""
        lo, hi = list(self.lo), list(self.hi)
        for axis, side in sides.items():
            lo[axis] = hi[axis] = hi[axis] if side > 0 else lo[axis]
        return self._replace(lo=tuple(lo), hi=tuple(hi))

    def toward(self, direction: int) -> Self:
        """Return the face with the longest (+1) or shortest (-1) lives.

        Parameters that move the whole survival function one way are fixed; the others stay intervals.
        """
        return self.at_ends(
            {i: direction * axis.lengthens for i, axis in enumerate(self.axes) if axis.lengthens}
        )

    def corners(self) -> Floats:
        """Return the distinct corners of the box, a point a row."""
        sides = zip(self.lo, self.hi, strict=True)
        return np.array(list(itertools.product(*(sorted({*ends}) for ends in sides))))

    def at(self, fractions: Floats) -> Floats:
        """Return the points at `fractions` (…, axes) of the way across the box."""
        points = np.empty((*fractions.shape[:-1], len(self.lo)))
        for i, (axis, lo, hi) in enumerate(zip(self.axes, self.lo, self.hi, strict=True)):
            points[..., i] = axis.at(lo, hi, fractions[..., i]) if lo < hi else lo
        return points


class Lifetime(Box):
    """The family's parameters in its order, and then the location."""

    @property
    def own_ends(self) -> tuple[Point, Point]:
        """The box of the family's own parameters."""
        count = len(self.family.parameters)
        return self.lo[:count], self.hi[:count]

    @property
    def unshifted(self) -> "Lifetime":
        """With no location."""
        lo, hi = self.own_ends
        return Lifetime(self.family, (*lo, 0.0), (*hi, 0.0))

    def survival(self, t: Floats, points: Floats) -> Floats:
        """Return S(`t`) for each row of `points`."""
        return families.survival(self.family, t, list(points.T[..., None]))

    def cdf(self, t: Floats, points: Floats) -> Floats:
        """Return F(`t`) for each row of `points`."""
        return families.cdf(self.family, t, list(points.T[..., None]))


class Spare(Box):
    """A lifetime's axes, and then those of `Service`."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*super().names, *Service._fields)

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (*super().axes, *_SERVICE_AXES)

    @property
    def lifetime(self) -> Lifetime:
        return Lifetime(self.family, life_of(self.lo), life_of(self.hi))

    @property
    def service(self) -> Service:
        """An `Interval` for each property."""
        return Service(*map(Interval, service_of(self.lo), service_of(self.hi)))

    def axis_of(self, name: str) -> int:
        """Return where the property of `Service` with this `name` stands in a point."""
        return len(self.lo) - _PROPERTIES + Service._fields.index(name)


def life_of(point: Any) -> Any:
    """Return the lifetime's part of a spare's `point`, or of an array with the axes first."""
    return point[:-_PROPERTIES]


def service_of(point: Sequence[Any] | Floats) -> Service:
    """Return the properties in a spare's `point`, or in an array with the axes first."""
    return Service._make(point[-_PROPERTIES:])


def with_service(point: Point, **values: float) -> Point:
    """Return a spare's `point` with these `values` for some of its properties."""
    return (*life_of(point), *service_of(point)._replace(**values))
