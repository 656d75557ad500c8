"""Puts labels in place of names, for people to read. `--order` and JSON keep the names."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from jaxstandby.model import copies
from jaxstandby.model.decisions import Contribution, CutSet, Narrowing, Weakness
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.outline import Outline
from jaxstandby.model.results import AnyOutlined, Band
from jaxstandby.model.service import SHARED
from jaxstandby.model.subsystems import by_subsystem
from jaxstandby.model.system import System


def labels_for(names: Iterable[str], labels: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(labels.get(name, name) for name in names)


def subsystem_labels(system: System) -> Frozen[str]:
    """In a parts list, a subsystem bears the name of its row, and so its label too."""
    found = {}
    for subsystem, units in by_subsystem(system).items():
        names = [unit.name for unit in units]
        if subsystem and names[0] in system._labels and copies.label(names, among=names) == subsystem:
            labels = labels_for(names, system._labels)
            found[subsystem] = copies.label(labels, among=labels)
    return Frozen(found)


def labelled(result: AnyOutlined) -> AnyOutlined:
    """The result as text and pictures show it. Its parameter points keep the names."""
    outline = result._outline
    return _labelled(result, outline) if outline and outline.labels else result


def labelled_band(band: Band, system: System) -> Band:
    titles = labels_for(band.subsystems, subsystem_labels(system))
    return band._replace(subsystems=Frozen(zip(titles, band.subsystems.values(), strict=True)))


def _labelled(record: Any, outline: Outline) -> Any:
    labels, titles = outline.labels, outline.subsystem_labels
    if isinstance(record, Narrowing):
        units = labels_for(record.units, labels)
        whose = record.component if record.parameter in SHARED else copies.label(units, among=labels.values())
        return replace(record, component=whose, units=units)
    if isinstance(record, Contribution):
        return replace(record, component=labels.get(record.component, record.component))
    if isinstance(record, Weakness):
        return replace(record, subsystem=titles.get(record.subsystem, record.subsystem))
    if isinstance(record, CutSet):
        return replace(record, subsystems=labels_for(record.subsystems, titles))
    changes: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if field.name == "order":
            changes["order"] = labels_for(value, labels)
        elif field.name == "subsystems" and isinstance(value, Mapping):
            parts = ((titles.get(name, name), _labelled(part, outline)) for name, part in value.items())
            changes["subsystems"] = Frozen(parts)
        elif is_dataclass(value):
            changes[field.name] = _labelled(value, outline)
        elif isinstance(value, tuple) and all(map(is_dataclass, value)):
            changes[field.name] = tuple(_labelled(item, outline) for item in value)
    return replace(record, **changes)
