"""How components fall into subsystems, each of which needs some number of its units to run."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from jaxstandby.model.component import Component, is_exponential, states
from jaxstandby.model.copies import stem_of
from jaxstandby.model.errors import InputError
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.limits import MAX_COMPONENTS, MAX_IN_ALL
from jaxstandby.model.service import SHARED, NotGiven

_COPY_NUMBER = re.compile(r"#\d+$")


def by_subsystem(components: Iterable[Component]) -> dict[str | None, list[Component]]:
    members: dict[str | None, list[Component]] = {}
    for component in components:
        members.setdefault(component.subsystem, []).append(component)
    return members


def arranged(components: Sequence[Component]) -> tuple[Component, ...]:
    """One subsystem after another. All its units state what it has one of, and shared names get a prefix."""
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
        for unit in _with_shared_values(units):
            is_shared = homes[_part_name(unit)] > 1 and not _is_own_subsystem(unit, members)
            name = f"{subsystem}/{unit.name}" if is_shared else unit.name
            result.append(relabelled(unit, name=name, required=required))
    return tuple(result)


def in_series(components: Sequence[Component]) -> list[Component]:
    """A parts list: each component and its copies make a subsystem that needs them all."""
    for unit in components:
        if unit.subsystem or unit.required:
            stated = "subsystem" if unit.subsystem else "required"
            raise InputError(
                f"series makes every row a subsystem that needs all its copies, but component {unit.name} "
                f"has a value for {stated!r}; leave out --series, or that column"
            )
    rows = by_rows(components)
    counts = Counter(unit.subsystem for unit in rows)
    return [relabelled(unit, required=counts[unit.subsystem]) for unit in rows]


def by_rows(components: Sequence[Component]) -> list[Component]:
    """Each component and its copies make a subsystem, which bears their name."""
    by_stem: dict[str, list[Component]] = {}
    for unit in components:
        by_stem.setdefault(stem_of(unit.name) or unit.name, []).append(unit)
    stems = {stem for stem, units in by_stem.items() if _are_copies(stem, units)}
    return [
        relabelled(unit, subsystem=stem if (stem := stem_of(unit.name)) in stems else unit.name)
        for unit in components
    ]


def without(unit: Component, names: Sequence[str]) -> Component:
    """Return `unit` with no value for the properties that have these `names`."""
    nominal = Frozen((name, value) for name, value in unit.nominal.items() if name not in names)
    return relabelled(unit, **{name: getattr(Component, name) for name in names}, nominal=nominal)


def without_unusable_betas(components: tuple[Component, ...]) -> tuple[tuple[Component, ...], list[str]]:
    """A β splits constant rates. Return the `components` with none where a life is another, and why."""
    odd = {x.subsystem: x for x in components[::-1] if states(x, ["ccf_beta"]) and not is_exponential(x)}
    reasons = [
        f"{_place(subsystem)}ccf_beta is not used, since it is for exponential lives with no location, and "
        f"{unit.name} has another; give the rate of a shock as ccf_rate"
        for subsystem, unit in odd.items()
    ]
    return tuple(without(x, ["ccf_beta"]) if x.subsystem in odd else x for x in components), reasons[::-1]


def _with_shared_values(units: list[Component]) -> list[Component]:
    for name in (*SHARED, "crews"):
        stating = (unit for unit in units[::-1] if not isinstance(getattr(unit, name), NotGiven | None))
        values = {(getattr(unit, name), unit.nominal.get(name)): unit for unit in stating}
        if len(values) > 1:
            one, other = sorted(values.values(), key=units.index)[:2]
            raise InputError(
                f"{_place(one.subsystem)}{name} differs between {one.name} and {other.name}; a subsystem has "
                "one value, given for one unit or the same for all"
            )
        for value, nominal in values:
            own = {} if nominal is None else {name: nominal}
            units = [relabelled(x, **{name: value}, nominal=Frozen({**x.nominal, **own})) for x in units]
    return units


def _are_copies(stem: str, units: list[Component]) -> bool:
    """`Pump #1` and `Pump #2` are rows of their own, and so are units that differ."""
    first = units[0]
    is_alike = all(relabelled(unit, name=first.name) == first for unit in units)
    return len(units) > 1 and stem == stem.strip() and is_alike


def _is_own_subsystem(unit: Component, members: dict[str | None, list[Component]]) -> bool:
    """In a parts list, `Pump #1` beside `Pump #2` needs no prefix."""
    is_numbered = unit.name == unit.subsystem != _part_name(unit)
    return is_numbered and len(members[unit.subsystem]) == 1


def with_required(components: Sequence[Component], required: int) -> list[Component]:
    """With this value for the subsystems that state none."""
    for subsystem, units in by_subsystem(components).items():
        if units[0].required is None and (shortage := too_few(required, len(units))):
            raise InputError(f"{_place(subsystem)}{shortage}")
    return [relabelled(unit, required=unit.required or required) for unit in components]


def relabelled(unit: Component, **labels: Any) -> Component:
    """`dataclasses.replace` would check all its parameters again, and `copy.copy` is slow."""
    if labels.items() <= vars(unit).items() and "nominal" not in labels:  # a value of 0 equals a missing one
        return unit
    twin = object.__new__(Component)
    vars(twin).update(vars(unit), **labels)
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
