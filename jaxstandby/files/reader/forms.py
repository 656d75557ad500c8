"""The sets of quantities that can give each family, and their conversion to its own parameters."""

import decimal
import itertools
import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from jaxstandby.model.errors import InputError
from jaxstandby.model.families import FAMILIES
from jaxstandby.model.family import LOCATION, Family
from jaxstandby.model.interval import Interval

_SHAPE_OF_LEAST_MEAN = 1 / 0.46163214496836234
"""Γ(1 + 1/shape) has its one minimum here, so it is the only extreme that is not at a corner."""
_DIGITS_OF_A_BOX = 4


class ParameterBox(NamedTuple):
    parameters: dict[str, Interval]
    nominal: dict[str, float]


class Conversion(NamedTuple):
    given: tuple[str, str]
    """A life, counted from time 0 and so with any location in it, and one more quantity."""
    convert: Callable[[float, float], dict[str, float]]
    keeps_a_box: bool
    """Whether an interval for the life alone moves only one parameter."""


def _weibull_from_b10(b10: float, shape: float) -> dict[str, float]:
    return {"scale": b10 * (-math.log(0.9)) ** (-1 / shape), "shape": shape}


def _weibull_from_mean(mean: float, shape: float) -> dict[str, float]:
    return {"scale": mean / math.gamma(1 + 1 / shape), "shape": shape}


def _lognormal_from_moments(mean: float, sd: float) -> dict[str, float]:
    variance = math.log1p((sd / mean) ** 2)
    return {"mu": math.log(mean) - variance / 2, "sigma": math.sqrt(variance)}


_CONVERSIONS: dict[str | Family, tuple[Conversion, ...]] = {
    "weibull": (
        Conversion(("b10", "shape"), _weibull_from_b10, keeps_a_box=True),
        Conversion(("mean", "shape"), _weibull_from_mean, keeps_a_box=True),
    ),
    "lognormal": (Conversion(("mean", "sd"), _lognormal_from_moments, keeps_a_box=False),),
}


def own_forms(distribution: str | Family) -> tuple[Family, ...]:
    return FAMILIES[distribution] if isinstance(distribution, str) else (distribution,)


def forms_of(distribution: str | Family) -> list[tuple[str, ...]]:
    """Each set of quantities that gives the distribution, apart from the location."""
    own = [form.parameters for form in own_forms(distribution)]
    return own + [conversion.given for conversion in _CONVERSIONS.get(distribution, ())]


def conversion_for(distribution: str | Family, names: Collection[str]) -> Conversion | None:
    conversions = _CONVERSIONS.get(distribution, ())
    return next((each for each in conversions if set(each.given) == set(names) - {LOCATION}), None)


def converted(box: ParameterBox, conversion: Conversion, unit: str | None) -> ParameterBox:
    """The box in the family's own parameters. `unit` is named in the fault where there is no such box."""
    name, other_name = conversion.given
    life, other = box.parameters[name], box.parameters[other_name]
    location = box.parameters.get(LOCATION, Interval(0.0, 0.0))
    if life.lo <= location.hi:
        raise InputError(f"the {name} includes the location, and so must be greater than it")
    lives = life - location
    others = [*other, _SHAPE_OF_LEAST_MEAN] if _SHAPE_OF_LEAST_MEAN in other else other
    try:
        corners = [conversion.convert(*corner) for corner in itertools.product(lives, others)]
    except OverflowError:
        raise InputError(f"this {name} and {other_name} give a parameter past the range of numbers") from None
    hull = {key: Interval(min(c[key] for c in corners), max(c[key] for c in corners)) for key in corners[0]}
    if other.width or location.width or (life.width and not conversion.keeps_a_box):
        units = {"scale": f" {unit}", "mu": f" log {unit}"} if unit else {}
        sides = " and ".join(f"{key} = {_outward(ends)}{units.get(key, '')}" for key, ends in hull.items())
        raise InputError(
            f"with these intervals, {name} and {other_name} make no box in {' and '.join(hull)}; give the "
            f"box that encloses them instead, which is wider: {sides}"
        )
    kept = {LOCATION: location} if LOCATION in box.parameters else {}
    nominal = conversion.convert(box.nominal[name] - location.lo, other.lo) if name in box.nominal else {}
    return ParameterBox(hull | kept, nominal)


def _outward(ends: Interval) -> str:
    lo, hi = (
        decimal.Context(_DIGITS_OF_A_BOX, rounding).create_decimal(repr(end))
        for end, rounding in zip(ends, (decimal.ROUND_FLOOR, decimal.ROUND_CEILING), strict=True)
    )
    return f"[{_unmistakable(lo)}, {_unmistakable(hi)}]"


def _unmistakable(value: decimal.Decimal) -> str:
    """1.125 could be read as thousands in a table with semicolons, and 1.1250 cannot."""
    text = f"{float(value):g}"
    return text + "0" if len(text.partition(".")[2]) == 3 and "e" not in text else text
