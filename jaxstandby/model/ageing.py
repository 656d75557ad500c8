"""What is left of a life of any family, once it has lasted to some age: S(age + t) / S(age).

Why the directions of the axes carry over, and why `cdf_range` holds, is in docs/guarantee.md, step 12.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Lifetime
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import LOCATION, BuiltIn, Family, Floats, arrays_like
from jaxstandby.model.limits import MAX_IN_ALL

_LEAST_SURVIVAL = 1e-200
_CANCELS = 0.01
"""If the cumulative hazard grows by a smaller share, the hazard is integrated in place of a subtraction."""
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_PIECE, _BOW = 1.04, 1.1
"""A shape or a sigma is cut into pieces of a ratio r up to this. A peak in one adds exp(`_BOW`·(r − 1)²)."""
_USER_ERROR = 1e-14


class _MayOwnTheLocation:
    """An age can lie within an interval of locations. The location is then a parameter of the new family."""

    def __post_init__(self) -> None:
        """The family that it is made of has been checked."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class _AgedBuiltIn(_MayOwnTheLocation, BuiltIn):
    pass


@dataclass(frozen=True, eq=False)
class _AgedFamily(_MayOwnTheLocation, Family):
    pass


def aged(life: Lifetime, age: float) -> Lifetime:
    """Return what is left of `life` at this `age`, which counts toward its location."""
    if not age:
        return life
    base, (lo, hi), location = life.family, life.own_ends, life.location
    if location.width:
        family = _aged_family(base, age, owns_location=True, may_peak=True)
        return Lifetime(family, (*life.lo, 0.0), (*life.hi, 0.0))
    if age <= location.lo or (isinstance(base, BuiltIn) and base.name == "exponential"):
        left = max(location.lo - age, 0.0)
        return Lifetime(base, (*lo, left), (*hi, left))
    may_peak = any(not axis.lengthens and a < b for axis, a, b in zip(life.axes, lo, hi, strict=False))
    family = _aged_family(base, age - location.lo, owns_location=False, may_peak=may_peak)
    return Lifetime(family, (*lo, 0.0), (*hi, 0.0))


def check_age(life: Lifetime, age: float) -> None:
    """Refuse an `age` that some `life` of the box has no real chance to reach."""
    if age and life.survival(np.array([age]), life.corners()).min() < _LEAST_SURVIVAL:
        raise InputError(
            f"the chance to last to an age of {age:.12g} is below {_LEAST_SURVIVAL:g}; check that the age is "
            "in the unit of the lifetime"
        )


@functools.lru_cache(maxsize=MAX_IN_ALL)  # families are compared by their functions, so copies must share one
def _aged_family(base: Family, age: float, owns_location: bool, may_peak: bool) -> Family:
    left = _Remainder(base, age, owns_location)
    name, parameters = f"aged {base.name}", (*base.parameters, *[LOCATION] * owns_location)
    if not isinstance(base, BuiltIn):
        return _AgedFamily(name, parameters, left.ratio, envelope=base.envelope and left.envelope)
    location = [families.axes(base)[-1]._replace(lengthens=0)] if owns_location else []
    return _AgedBuiltIn(
        name,
        parameters,
        left.survival,
        cdf=left.cdf,
        axes=(*base.axes, *location),
        hazard=None,
        bend=None,
        steepness=left.steepness,
        cdf_range=left.cdf_range if may_peak else None,
        has_concave_tail=not owns_location,
    )


class _Remainder:
    """The functions of a `base` life past this `age`. Their last value is the location if it `owns` that."""

    def __init__(self, base: Any, age: float, owns: bool) -> None:
        self._base, self._age, self._owns = base, age, owns

    def ratio(self, t: Any, *values: Any) -> Any:
        """The survival function as it is defined, with an absolute round-off. JAX can trace it."""
        xp, (own, past) = arrays_like(t), self._split(values)

        def survival(age: Any) -> Any:
            return xp.where(age > 0, self._base.survival(xp.where(age > 0, age, 1.0), *own), 1.0)

        return survival(past + t) / survival(xp.asarray(past))

    def survival(self, t: Floats, *values: Any) -> Floats:
        return np.exp(-self._hazard_after(t, values))

    def cdf(self, t: Any, *values: Any) -> Any:
        return (
            -np.expm1(-self._hazard_after(t, values)) if arrays_like(t) is np else 1 - self.ratio(t, *values)
        )

    def steepness(self, lo: Sequence[float], hi: Sequence[float]) -> float:
        """A subtraction magnifies the old allowance, whose fixed part is that of a steepness of 100."""
        return (1 + 2 / _CANCELS) * (100 + self._base.steepness(self._split(lo)[0], self._split(hi)[0]))

    def cdf_range(self, t: Floats, lo: Sequence[float], hi: Sequence[float]) -> tuple[Floats, Floats]:
        (least, oldest), (most, youngest) = self._split(lo), self._split(hi)

        def hazards(sign: int, past: float, other: float, pieces: int) -> Floats:
            """With the latest end and the widest ratio of two ages for `sign` +1, or the opposite."""
            end = np.maximum(past + t, 0)
            span = end if other <= 0 else end * (t / (other + t))
            sides = zip(self._base.axes, least, most, strict=True)
            nodes = [
                np.geomspace(a, b, pieces + 1) if not axis.lengthens else (a, b)[sign * axis.lengthens < 0]
                for axis, a, b in sides
            ]
            points = np.atleast_2d(np.transpose(np.broadcast_arrays(*nodes)))
            return np.array([_hazard_within(self._base, end - span, span, point) for point in points])

        sides = zip(self._base.axes, least, most, strict=True)
        ratio = max((b / a for axis, a, b in sides if not axis.lengthens), default=1.0)
        pieces = math.ceil(math.log(ratio, _PIECE))
        bow = math.exp(_BOW * (ratio ** (1 / max(pieces, 1)) - 1) ** 2)
        lower, upper = hazards(-1, youngest, oldest, min(pieces, 1)), hazards(+1, oldest, youngest, pieces)
        return -np.expm1(-lower.min(axis=0)), -np.expm1(-bow * upper.max(axis=0))

    def envelope(self, t: Floats, lo: Sequence[float], hi: Sequence[float]) -> tuple[Floats, Floats]:
        """For a family of the user's: the least survival over the largest, and the reverse."""
        (least, oldest), (most, youngest) = self._split(lo), self._split(hi)

        def survival(past: Any, sign: int) -> Floats:
            ages = np.maximum(np.append(past, self._age), 0)  # an envelope needs one age that is over 0
            failure = families.cdf_envelope(self._base, ages, least, most)[sign < 0][:-1]
            return np.clip(1 - failure + sign * _USER_ERROR, _LEAST_SURVIVAL, 1).reshape(np.shape(past))

        return (
            survival(oldest + t, -1) / survival(youngest, +1),
            np.minimum(survival(youngest + t, +1) / survival(oldest, -1), 1),
        )

    def _hazard_after(self, t: Floats, values: Sequence[Any]) -> Floats:
        own, past = self._split(values)
        return _hazard_within(self._base, np.maximum(past, 0), np.maximum(np.minimum(past, 0) + t, 0), own)

    def _split(self, values: Sequence[Any]) -> tuple[Sequence[Any], Any]:
        """The old family's parameters, and the age past the location."""
        return (values[:-1], self._age - values[-1]) if self._owns else (values, self._age)


def _hazard_within(base: BuiltIn, start: Any, span: Floats, values: Sequence[Any]) -> Floats:
    """The integral of the hazard over this `span` from the age `start`, with its digits however small."""

    def cumulative(age: Any) -> Floats:
        failure = families.cdf(base, np.asarray(age), (*values, 0.0))
        with np.errstate(divide="ignore"):
            if np.all(failure < 0.5):
                return -np.log1p(-failure)
            return np.where(
                failure < 0.5, -np.log1p(-failure), -np.log(families.survival(base, age, (*values, 0.0)))
            )

    before = cumulative(start)
    with np.errstate(invalid="ignore"):
        gained = np.array(np.nan_to_num(cumulative(start + span) - before, nan=np.inf, posinf=np.inf))
    if (cancels := (gained < _CANCELS * before) & (span < start)).any():
        start, span, *values = (
            np.broadcast_to(x, gained.shape)[cancels, None] for x in (start, span, *values)
        )
        assert base.hazard
        gained[cancels] = (
            span * base.hazard(start + span * (_GAUSS_NODES + 1) / 2, *values) @ _GAUSS_WEIGHTS / 2
        )
    return gained
