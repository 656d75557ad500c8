"""A component's lifetime as the numerics see it: a family and a box of parameter values."""

import itertools
from typing import NamedTuple

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.family import Family, Floats


class Lifetime(NamedTuple):
    """A *point* lists the family's parameters in its order, and then the location."""

    family: Family
    lo: tuple[float, ...]
    hi: tuple[float, ...]

    @property
    def is_point(self) -> bool:
        return self.lo == self.hi

    def fixed_at(self, point: Floats | tuple[float, ...]) -> "Lifetime":
        values = tuple(map(float, point))
        return Lifetime(self.family, values, values)

    def narrowed(self, axis: int, lo: float, hi: float) -> "Lifetime":
        """The same box, but for one parameter's interval."""
        return Lifetime(
            self.family,
            (*self.lo[:axis], lo, *self.lo[axis + 1 :]),
            (*self.hi[:axis], hi, *self.hi[axis + 1 :]),
        )

    def toward(self, direction: int) -> "Lifetime":
        """The face of the box with the longest (+1) or shortest (-1) lives.

        Parameters that move the whole survival function one way are fixed; the others stay intervals.
        """
        lo, hi = list(self.lo), list(self.hi)
        for i, axis in enumerate(families.axes(self.family)):
            if axis.lengthens:
                lo[i] = hi[i] = hi[i] if axis.lengthens == direction else lo[i]
        return Lifetime(self.family, tuple(lo), tuple(hi))

    def corners(self) -> Floats:
        """The distinct corners of the box, a point a row."""
        return np.array(list(itertools.product(*(sorted({*ends}) for ends in zip(*self[1:], strict=True)))))

    def at(self, fractions: Floats) -> Floats:
        """The points at `fractions` (..., parameters) of the way across the box."""
        sides = zip(families.axes(self.family), self.lo, self.hi, strict=True)
        return np.stack([axis.at(lo, hi, fractions[..., i]) for i, (axis, lo, hi) in enumerate(sides)], -1)

    def survival(self, t: Floats, points: Floats) -> Floats:
        """S(t) for each row of `points`."""
        return families.survival(self.family, t, list(points.T[..., None]))

    def cdf(self, t: Floats, points: Floats) -> Floats:
        """F(t) for each row of `points`."""
        return families.cdf(self.family, t, list(points.T[..., None]))
