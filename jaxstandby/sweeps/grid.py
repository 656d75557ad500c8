"""The values that a sweep gives to τ or to ρ₀."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jaxstandby.model import checks
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Floats
from jaxstandby.model.limits import MAX_SWEEP_CELLS
from jaxstandby.model.mission_time import has_unit

Check = Callable[[str, Any], float]

_FORMS = "a list such as 400,500,600, or start:stop:count, with :log at the end for geometric spacing"
_DIGITS = 14
_BLOCK = 1 << 16


@dataclass(frozen=True)
class Grid:
    """The listed `points`, or `count` values from the first of two points to the second.

    A range stays three numbers, so that it is small in a manifest and on its way to a worker.
    """

    points: tuple[float, ...]
    count: int | None = None
    log: bool = False

    @cached_property
    def values(self) -> Floats:
        """Distinct, rising and read-only."""
        if self.count is None:
            values = np.array(self.points)
        else:
            start, stop = self.points
            values = (np.geomspace if self.log else np.linspace)(start, stop, self.count)
            for first in range(1, self.count - 1, _BLOCK):
                inner = values[first : min(first + _BLOCK, self.count - 1)]
                inner[:] = np.clip(_as_typed(inner), start, stop)
        if not np.all(values[1:] > values[:-1]):
            values = np.unique(values)
        values.flags.writeable = False
        return values

    @property
    def stated_size(self) -> int:
        """The number of values as it was asked for, without making them."""
        return self.count or len(self.points)

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Grid, (self.points, self.count, self.log)

    def stored(self) -> str | list[float]:
        """What `parse_grid` makes this grid from."""
        if self.count is None:
            return list(self.points)
        return f"{self.points[0]!r}:{self.points[1]!r}:{self.count}" + (":log" if self.log else "")


def parse_grid(name: str, given: Any, check: Check) -> Grid:
    """Return the grid `given` as a number, numbers or text. `check` vets each number, or text with a unit.

    >>> parse_grid("tau", "0.1:0.5:5", checks.positive).values.tolist()
    [0.1, 0.2, 0.3, 0.4, 0.5]
    """
    if isinstance(given, str):
        if ":" in given:
            return _range(name, given, check)
        given = [_number(name, word, given) for word in given.split(",")]
    elif isinstance(given, bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        given = [given]
    items = list(itertools.islice(given, MAX_SWEEP_CELLS + 1))
    if len(items) > MAX_SWEEP_CELLS:
        raise InputError(f"{name} has more values than the limit of {MAX_SWEEP_CELLS:,} sweep cells")
    if not items:
        raise InputError(f"{name} is empty; give at least one value")
    return Grid(tuple(sorted(set(_checked(name, items, check)))))


def _range(name: str, text: str, check: Check) -> Grid:
    words = [word.strip() for word in text.split(":")]
    log = words[-1].lower() == "log"
    if len(words) != (4 if log else 3):
        raise InputError(f"{name} must be {_FORMS}; got {text!r}")
    start, stop = sorted(_checked(name, [_number(name, word, text) for word in words[:2]], check))
    count = checks.whole(
        f"the count in {name}'s start:stop:count", _number(name, words[2], text), 1, MAX_SWEEP_CELLS
    )
    if count == 1 and start != stop:
        raise InputError(
            f"{name} is {text!r}, but one value cannot span a range; the third number is a count"
        )
    if log and start == 0:
        raise InputError(f"{name} is {text!r}, but geometric spacing cannot start at 0")
    return Grid((start,)) if start == stop else Grid((start, stop), count, log)


def _checked(name: str, items: list[Any], check: Check) -> list[float]:
    values = [check(name, item) for item in items]
    if len(set(map(has_unit, items))) > 1:
        raise InputError(
            f"some values of {name} have a unit and some do not; give it with each, or with none"
        )
    return values


def _number(name: str, word: str, text: str) -> float | str:
    try:
        return word.strip() if has_unit(word) else float(word)
    except ValueError:
        raise InputError(f"{name} must be {_FORMS}; {word.strip()!r} in {text[:80]!r} is no number") from None


def _as_typed(values: Floats) -> Floats:
    """Rounded to 14 digits, so that a grid holds 0.3 and not 0.30000000000000004."""
    places = _DIGITS - 1 - np.floor(np.log10(values))
    scale = 10.0 ** np.clip(places, 0, 22)  # the powers of ten that a float holds exactly
    return np.where((places >= 0) & (places <= 22), np.round(values * scale) / scale, values)
