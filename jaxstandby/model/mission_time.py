"""The mission time as a user gives it: a number in the system's unit, or text with a unit, such as `24h`."""

import re
from fractions import Fraction
from typing import Any

from jaxstandby.model import checks, units
from jaxstandby.model.errors import InputError
from jaxstandby.model.system import System

_WITH_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_]+)")


def has_unit(given: Any) -> bool:
    return isinstance(given, str) and bool(_WITH_UNIT.fullmatch(given.strip()))


def mission_time(system: System, given: Any, name: str = "tau") -> float:
    """τ in the system's unit. Messages call it by this `name`.

    >>> from jaxstandby import Component
    >>> mission_time(System([Component("a", {"scale": 1, "shape": 1})], time_unit="h"), "1.5 days")
    36.0
    """
    if isinstance(given, str) and (match := _WITH_UNIT.fullmatch(given.strip())):
        amount = checks.positive(name, _number(name, match[1], given))
        return checks.positive(name, float(Fraction(repr(amount)) * _factor(name, match[2], system, given)))
    tau = checks.positive(name, _number(name, given, given) if isinstance(given, str) else given)
    if system._mixed_units:
        raise InputError(
            f"{name} is {tau:.12g} with no unit, but the table uses several; "
            "say which you mean, as in 24h or 2y"
        )
    return tau


def _number(name: str, text: str, given: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} must be a number, or one with a unit such as 24h, got {given!r}") from None


def _factor(name: str, word: str, system: System, given: str) -> Fraction:
    if not (unit := units.unit_named(word)):
        raise InputError(f"{name} is {given!r}, but {word!r} is no known unit; use {', '.join(units.UNITS)}")
    if not system.time_unit:
        raise InputError(
            f"{name} is {given!r}, but the system states no unit to convert that to; put the unit of its "
            f"lifetimes in a header's brackets, or give {name} as a bare number in that same unit"
        )
    if (factor := units.factor(unit, system.time_unit)) is None:
        raise InputError(f"{name} is in {unit}, which cannot be converted to the system's {system.time_unit}")
    return factor
