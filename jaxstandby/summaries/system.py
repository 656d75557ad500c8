"""A system as it was read, with flags filled in and copies in one row."""

import itertools
import operator
import re

from jaxstandby.model.boxes import Spare
from jaxstandby.model.component import Component
from jaxstandby.model.mission import Mission, plan_mission
from jaxstandby.model.service import Service
from jaxstandby.model.system import System
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Notes, Table


def system(read: System) -> list[Block]:
    notes = [("time unit", read.time_unit or "not stated"), *phrases.warning_notes(read.warnings)]
    return [table_as_read(plan_mission(read, 1.0)), Notes(notes)]


def table_as_read(mission: Mission) -> Table:
    """A column in which every unit has the usual value is left out."""
    resources = list(dict.fromkeys(name for unit in mission.system for name in unit.resources))
    rows = []
    for part in mission.parts:
        cells = [_cells(unit, spare, resources) for unit, spare in zip(part.system, part.spares, strict=True)]
        names = [name.removeprefix(f"{part.subsystem}/") for name in part.system.names]
        for own, alike in itertools.groupby(zip(names, cells, strict=True), operator.itemgetter(1)):
            for name in phrases.shortened([name for name, _ in alike], longest_run=1):
                rows.append((part.subsystem or "", str(part.required), *_name_and_count(name), *own))
    usual = {"subsystem": "", "required": "1", "name": None, "count": "1", "lifetime": None}
    usual |= {name.replace("_", " "): _number(value) for name, value in Service()._asdict().items()}
    idle = [place for place, value in enumerate(usual.values()) if all(row[place] == value for row in rows)]
    return Table((*usual, *resources), rows).without(*idle)


def _name_and_count(name: str) -> tuple[str, str]:
    """
    >>> _name_and_count("pump#1…3"), _name_and_count("pump#4…5")
    (('pump', '3'), ('pump#4…5', '2'))
    """
    if not (run := re.fullmatch(r"(.+)#(\d+)…(\d+)", name)):
        return name, "1"
    return run[1] if run[2] == "1" else name, str(int(run[3]) - int(run[2]) + 1)


def _cells(unit: Component, spare: Spare, resources: list[str]) -> tuple[str, ...]:
    def value(name: str, axis: int) -> str:
        lo, hi = spare.lo[axis], spare.hi[axis]
        if lo == hi:
            return _number(lo)
        is_stated = _number(unit.nominal[name]) != _number((lo + hi) / 2)
        return f"[{_number(lo)}, {_number(hi)}]" + f" (nominal {_number(unit.nominal[name])})" * is_stated

    parameters = ", ".join(f"{name} {value(name, spare.names.index(name))}" for name in unit.parameters)
    first = len(spare.names) - len(Service._fields)
    return (
        f"{spare.family.name}: {parameters}",
        *(value(name, axis) for axis, name in enumerate(Service._fields, first)),
        *(_number(unit.resources[name]) if name in unit.resources else "" for name in resources),
    )


def _number(value: float) -> str:
    return f"{value:.7g}"
