"""The tests that could be made: each fixes one parameter at its nominal value."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from jaxstandby.model import copies
from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission


class Fixing(NamedTuple):
    parameter: str
    rows: tuple[int, ...]
    """In its subsystem."""
    axis: int
    value: float

    def applied(self, spare: Spare) -> Spare:
        lo, hi = list(spare.lo), list(spare.hi)
        lo[self.axis] = hi[self.axis] = self.value
        return spare._replace(lo=tuple(lo), hi=tuple(hi))


def of_units(part: Mission) -> list[Fixing]:
    return [one for row in range(len(part)) for one in _of_rows(part, (row,))]


def of_copies(part: Mission) -> list[Fixing]:
    """For identical units `name#1`, `name#2`, … together."""
    rows = defaultdict(list)
    for row, name in enumerate(part.system.names):
        if stem := copies.stem_of(name):
            rows[stem, part.spares[row], part.nominal_points[row]].append(row)
    return [one for own in rows.values() if len(own) > 1 for one in _of_rows(part, tuple(own))]


def of_all(part: Mission) -> list[Fixing]:
    """For a subsystem of identical units."""
    return _of_rows(part, tuple(range(len(part))))


def narrowed(part: Mission, fixing: Fixing) -> Mission:
    units = list(part.system)
    for row in fixing.rows:
        unit, value = units[row], {fixing.parameter: fixing.value}
        change: dict[str, Any] = value
        if fixing.parameter in unit.parameters:
            change = {"parameters": {**unit.parameters, **value}}
        units[row] = replace(unit, nominal={**unit.nominal, **value}, **change)
    return replace(part, system=replace(part.system, components=units))


def _of_rows(part: Mission, rows: tuple[int, ...]) -> list[Fixing]:
    spare, point = part.spares[rows[0]], part.nominal_points[rows[0]]
    return [
        Fixing(name, rows, axis, point[axis]) for axis, name in enumerate(spare.names) if spare.free[axis]
    ]
