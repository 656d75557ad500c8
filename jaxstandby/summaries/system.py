"""A system as it was read, with flags filled in and copies in one row."""

import itertools
import operator

from jaxstandby.files.reader.properties import PLANT_COLUMNS
from jaxstandby.model import copies
from jaxstandby.model.boxes import Spare
from jaxstandby.model.component import Component, new_lifetime_of
from jaxstandby.model.labels import labels_for, subsystem_labels
from jaxstandby.model.mission import Mission, plan_mission
from jaxstandby.model.service import Service
from jaxstandby.model.system import System
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Notes, Table


def system(read: System) -> list[Block]:
    notes = [("time unit", read.time_unit or "not stated"), *phrases.plant_notes(None, read.structure)]
    notes += phrases.warning_notes(read.warnings)
    return [table_as_read(plan_mission(read, 1.0)), Notes(notes)]


def table_as_read(mission: Mission) -> Table:
    """A column in which every unit has the usual value is left out."""
    resources = list(dict.fromkeys(name for unit in mission.system for name in unit.resources))
    resources = [name for name in resources if not _is_shown_as_read(name, mission)]
    rows, labels, titles = [], mission.system._labels, subsystem_labels(mission.system)
    for part in mission.parts:
        title = titles.get(part.subsystem, part.subsystem) if part.subsystem else ""
        cells = [_cells(unit, spare, resources) for unit, spare in zip(part.system, part.spares, strict=True)]
        names = [name.removeprefix(f"{part.subsystem}/") for name in part.system.names]
        for own, alike in itertools.groupby(zip(names, cells, strict=True), operator.itemgetter(1)):
            for run in copies.runs([name for name, _ in alike]):
                name = copies.label(run, among=names)
                own_labels = labels_for(run, labels)
                label = copies.label(own_labels, among=own_labels) if run[0] in labels else ""
                rows.append((title, str(part.required), name, label, str(len(run)), *own))
    usual = {
        "subsystem": "",
        "required": "1",
        "name": None,
        "label": "",
        "count": "1",
        "lifetime": None,
        "age": "0",
        "crews": "1",
    }
    usual |= {name.replace("_", " "): _property(name, value) for name, value in Service()._asdict().items()}
    idle = [place for place, value in enumerate(usual.values()) if all(row[place] == value for row in rows)]
    return Table((*usual, *resources), rows).without(*idle)


def _is_shown_as_read(resource: str, mission: Mission) -> bool:
    """A column such as `age` stays a resource too, in its own unit."""
    names = (name for name, aliases in PLANT_COLUMNS.items() if resource in (name, *aliases.split()))
    return any(getattr(unit, name, 0) for name in names for unit in mission.system)


def _cells(unit: Component, spare: Spare, resources: list[str]) -> tuple[str, ...]:
    def value(name: str, lo: float, hi: float) -> str:
        if lo == hi:
            return _property(name, lo)
        ends, nominal = f"[{_number(lo)}, {_number(hi)}]", _number(unit.nominal[name])
        return ends if nominal == _number((lo + hi) / 2) else f"{ends} (nominal {nominal})"

    parameters = ", ".join(f"{name} {value(name, *ends)}" for name, ends in unit.parameters.items())
    new = new_lifetime_of(unit)
    return (
        f"{new.family.name}: {parameters}",
        _number(unit.age),
        str(unit.crews or 1),
        *(value(name, *ends) for name, ends in spare.service._asdict().items()),
        *(_number(unit.resources[name]) if name in unit.resources else "" for name in resources),
    )


def _property(name: str, value: float) -> str:
    """An `mttr` of 0 stands for none, and not for a repair that takes no time."""
    return "" if name == "mttr" and not value else _number(value)


def _number(value: float) -> str:
    return f"{value:.7g}"
