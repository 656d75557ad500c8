"""How components fall into subsystems, each of which needs some number of its units to run."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_COMPONENTS, MAX_IN_ALL

_COPY_NUMBER = re.compile(r"#\d+$")


def by_subsystem(components: Iterable[Component]) -> dict[str | None, list[Component]]:
    members: dict[str | None, list[Component]] = {}
    for component in components:
        members.setdefault(component.subsystem, []).append(component)
    return members


def arranged(components: Sequence[Component]) -> tuple[Component, ...]:
    """One subsystem after another. All its units state its `required`, and shared names get a prefix."""
    members = by_subsystem(components)
    if len(components) > MAX_IN_ALL and len(members) > 1:
        raise InputError(f"{len(components):,} components are past the limit of {MAX_IN_ALL:,} in all")
    if None in members and len(members) > 1:
        raise InputError(f"component {members[None][0].name} has no subsystem; give one to all, or to none")
    homes = Counter(
        name for units in members.values() for name in set(map(_part_name, units)) if len(members) > 1
    )
    result = []
    for subsystem, units in members.items():
        if len(units) > MAX_COMPONENTS:
            raise InputError(
                f"{_place(subsystem)}{len(units):,} components are past the limit of {MAX_COMPONENTS:,}"
            )
        required = _required_of(units)
        for unit in units:
            shared = homes and homes[_part_name(unit)] > 1
            result.append(relabelled(unit, f"{subsystem}/{unit.name}" if shared else unit.name, required))
    return tuple(result)


def with_required(components: Sequence[Component], required: int) -> list[Component]:
    """With this value for the subsystems that state none."""
    for subsystem, units in by_subsystem(components).items():
        if units[0].required is None and (shortage := too_few(required, len(units))):
            raise InputError(f"{_place(subsystem)}{shortage}")
    return [relabelled(unit, unit.name, unit.required or required) for unit in components]


def relabelled(unit: Component, name: str, required: int | None) -> Component:
    """`dataclasses.replace` would check all its parameters again, and `copy.copy` is slow."""
    if (name, required) == (unit.name, unit.required):
        return unit
    twin = object.__new__(Component)
    vars(twin).update(vars(unit), name=name, required=required)
    return twin


def too_few(required: int, units: int) -> str | None:
    if required <= units:
        return None
    return (
        f"required is {required}, but there {'is only 1 unit' if units == 1 else f'are only {units} units'}; "
        "it counts the units that must work, and the units are all that are there, running and spare"
    )


def _required_of(units: list[Component]) -> int | None:
    stating = {unit.required: unit for unit in units[::-1] if unit.required is not None}
    if len(stating) > 1:
        values = " and ".join(f"{k} for {unit.name}" for k, unit in sorted(stating.items()))
        raise InputError(f"{_place(units[0].subsystem)}required is {values}; a subsystem has one value")
    for required, unit in stating.items():
        if shortage := too_few(required, len(units)):
            raise InputError(f"{_place(unit.subsystem)}component {unit.name}: {shortage}")
    return next(iter(stating), None)


def _place(subsystem: str | None) -> str:
    return f"subsystem {subsystem}: " if subsystem else ""


def _part_name(unit: Component) -> str:
    return _COPY_NUMBER.sub("", unit.name)
