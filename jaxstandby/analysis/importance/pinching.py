"""The tests that could be made: each *pinches* one interval to its nominal value."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from jaxstandby.model import copies
from jaxstandby.model.boxes import Spare
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import SHARED


class Pinch(NamedTuple):
    parameter: str
    rows: tuple[int, ...]
    """In its subsystem."""
    axis: int
    value: float

    def applied(self, spare: Spare) -> Spare:
        """Return the box of `spare` with this interval pinched."""
        lo, hi = list(spare.lo), list(spare.hi)
        lo[self.axis] = hi[self.axis] = self.value
        return spare._replace(lo=tuple(lo), hi=tuple(hi))


def of_units(part: Mission) -> list[Pinch]:
    """Return a pinch for each interval of each unit of `part`, and for each of its common causes."""
    shared = [one for one in of_all(part) if one.parameter in SHARED]
    return [one for row in range(len(part)) for one in _of_rows(part.independent, (row,))] + shared


def of_copies(part: Mission) -> list[Pinch]:
    """Return the pinches of identical units `name#1`, `name#2`, … of `part` together."""
    rows = defaultdict(list)
    for row, name in enumerate(part.system.names):
        if stem := copies.stem_of(name):
            rows[stem, part.spares[row], part.nominal_points[row]].append(row)
    return [one for own in rows.values() if len(own) > 1 for one in _of_rows(part.independent, tuple(own))]


def of_all(part: Mission) -> list[Pinch]:
    """Return the pinches of all units of `part` together, which must be identical."""
    return _of_rows(part, tuple(range(len(part))))


def narrowed(part: Mission, pinch: Pinch) -> Mission:
    """Return the subsystem `part` after this `pinch`."""
    units = list(part.system)
    for row in pinch.rows:
        unit, value = units[row], {pinch.parameter: pinch.value}
        change: dict[str, Any] = value
        if pinch.parameter in unit.parameters:
            change = {"parameters": {**unit.parameters, **value}}
        units[row] = replace(unit, nominal={**unit.nominal, **value}, **change)
    return part.with_units(units)


def _of_rows(part: Mission, rows: tuple[int, ...]) -> list[Pinch]:
    spare, point = part.spares[rows[0]], part.nominal_points[rows[0]]
    return [Pinch(name, rows, axis, point[axis]) for axis, name in enumerate(spare.names) if spare.free[axis]]
