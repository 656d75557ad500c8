"""The tests that could be made: each fixes one parameter at its nominal value."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission


class Fixing(NamedTuple):
    component: str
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
    return [one for row, name in enumerate(part.system.names) for one in _of_rows(part, name, (row,))]


def of_copies(part: Mission) -> list[Fixing]:
    """For the units `name#1`, `name#2`, … together, which come from one row of a table."""
    rows = defaultdict(list)
    for row, name in enumerate(part.system.names):
        if stem := name.rpartition("#")[0]:
            rows[stem, part.spares[row], part.nominal_points[row]].append(row)
    return [
        one for (stem, *_), own in rows.items() if len(own) > 1 for one in _of_rows(part, stem, tuple(own))
    ]


def of_all(part: Mission) -> list[Fixing]:
    """For a subsystem of identical units."""
    names = part.system.names
    stem, *others = {name.rpartition("#")[0] for name in names}
    return _of_rows(part, f"{names[0]}…{names[-1]}" if others or not stem else stem, tuple(range(len(part))))


def narrowed(part: Mission, fixing: Fixing) -> Mission:
    units = list(part.system)
    for row in fixing.rows:
        unit, value = units[row], {fixing.parameter: fixing.value}
        change: dict[str, Any] = value
        if fixing.parameter in unit.parameters:
            change = {"parameters": {**unit.parameters, **value}}
        units[row] = replace(unit, nominal={**unit.nominal, **value}, **change)
    return replace(part, system=replace(part.system, components=units))


def _of_rows(part: Mission, label: str, rows: tuple[int, ...]) -> list[Fixing]:
    spare, point = part.spares[rows[0]], part.nominal_points[rows[0]]
    return [
        Fixing(label, name, rows, axis, point[axis])
        for axis, name in enumerate(spare.names)
        if spare.free[axis]
    ]
