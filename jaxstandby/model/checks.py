"""Checks of single arguments. Each returns the clean value or raises `InputError`."""

import difflib
import math
import operator
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_MAGNITUDE


def number(name: str, value: Any) -> float:
    """A finite real number."""
    try:
        if isinstance(value, (str, bytes, bool)):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, got {value!r}") from None
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, got {result}")
    if abs(result) > MAX_MAGNITUDE:
        raise InputError(f"{name} is {result:g}, past the limit of {MAX_MAGNITUDE:g}")
    return result + 0.0  # turns -0.0 into 0.0


def positive(name: str, value: Any) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be greater than 0, got {result:g}")
    if result < 1 / MAX_MAGNITUDE:
        raise InputError(f"{name} is {result:g}, below the limit of {1 / MAX_MAGNITUDE:g}")
    return result


def non_negative(name: str, value: Any) -> float:
    result = number(name, value)
    if result < 0:
        raise InputError(f"{name} must be 0 or more, got {result:g}")
    return result


def probability(name: str, value: Any) -> float:
    result = number(name, value)
    if not 0 <= result <= 1:
        hint = f"; for {result:.12g} % write {result / 100:.12g}" if 1 < result <= 100 else ""
        raise InputError(f"{name} must be between 0 and 1, got {result:.12g}{hint}")
    return result


def whole(name: str, value: Any, least: int, most: int) -> int:
    try:
        if isinstance(value, bool):
            raise TypeError
        result = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, got {value!r}") from None
    if result < least:
        raise InputError(f"{name} must be at least {least}, got {result}")
    if result > most:
        raise InputError(f"{name} is {result:,}, past the limit of {most:,}")
    return result


def seed(value: Any) -> int:
    return whole("seed", value, 0, 2**63 - 1)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    options = tuple(options)
    if not isinstance(value, str) or value not in options:
        hint = suggestion(str(value), options)
        raise InputError(f"{name} must be one of {', '.join(options)}, got {value!r}{hint}")
    return str(value)


def suggestion(word: str, options: Iterable[str]) -> str:
    """ "; did you mean ...?" if one of `options` is close to `word`, or else nothing."""
    return f"; did you mean {close!r}?" if (close := nearest(word, options)) else ""


def nearest(word: str, options: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The one of `options` that is most like `word`, if it is so alike, or differs only in letter case."""
    options = list(options)
    alike = [option for option in options if option.casefold() == word.casefold()]
    return next(iter(alike or difflib.get_close_matches(word, options, n=1, cutoff=cutoff)), None)


def listed(names: Sequence[str], most: int = 8) -> str:
    """For a message: the first of these `names`, with a sign if there are more."""
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def as_typed(name: str) -> str:
    """A no-break space, or an accent that is stored apart from its letter, cannot be told on a screen."""
    return " ".join(unicodedata.normalize("NFC", name).split())
