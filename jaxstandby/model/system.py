"""A system: one subsystem after another, each with its components in their activation order."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from jaxstandby.model.checks import as_typed, suggestion
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.gates import Gate
from jaxstandby.model.remarks import Remark, texts
from jaxstandby.model.shown import Shown
from jaxstandby.model.structure_text import gate_of
from jaxstandby.model.subsystems import arranged, by_rows, by_subsystem, without_unusable_betas
from jaxstandby.model.units import UNITS, unit_named

_RUN_OF_COPIES = re.compile(r"(.*#)(\d{1,4})(?:…|\.\.)(\d{1,4})")


@dataclass(frozen=True)
class System(Shown):
    """Components with distinct names. Their order is the default activation order.

    A name that occurs in several subsystems becomes `subsystem/name`.

    Args:
        time_unit: The unit of all their lifetimes, rates and running costs, such as `hours`, if known.
        structure: When it works, such as `a and (b or c)`. The default is all subsystems in series. If the
            components name no subsystems, each is one with its copies.
    """

    components: Sequence[Component]
    _: KW_ONLY
    time_unit: str | None = field(default=None, compare=False)
    structure: str | None = None
    _gate: Gate | None = field(default=None, init=False, compare=False, repr=False)
    """The `structure`, parsed."""
    _mixed_units: bool = field(default=False, compare=False, repr=False)
    """Its table used several units, so a mission time without one has no clear meaning."""
    _remarks: tuple[Remark, ...] = field(default=(), compare=False, repr=False)
    """What reading its table gave cause to say."""
    _labels: Mapping[str, str] = field(default_factory=Frozen, compare=False, repr=False)
    """By name, what its table calls the components that are named by their row's number."""
    _sha256: str | None = field(default=None, compare=False, repr=False)
    """The hex digest of the bytes that were parsed, if it came from a file."""

    def __post_init__(self) -> None:
        if not isinstance(self.components, Iterable):
            raise InputError(f"a system is a list of Component objects, got {self.components!r}")
        components = tuple(self.components)
        if not components:
            raise InputError("a system needs at least one component")
        for component in components:
            if not isinstance(component, Component):
                raise InputError(f"a system is a list of Component objects, got {component!r} among them")
        if self.structure is not None and not any(unit.subsystem for unit in components):
            components = tuple(by_rows(components))
        components, unused = without_unusable_betas(arranged(components))
        object.__setattr__(self, "components", components)
        object.__setattr__(self, "_remarks", (*self._remarks, *(Remark(text, warns=True) for text in unused)))
        if repeated := _repeats(self.names):
            raise InputError(*(f"the name {name!r} is repeated; names must differ" for name in repeated))
        if self.structure is not None:
            names = tuple(map(str, by_subsystem(self.components)))
            object.__setattr__(self, "_gate", gate_of(check_structure(self.structure), names))
        if self.time_unit is not None:
            if not (unit := unit_named(str(self.time_unit))):
                raise InputError(f"time_unit must be one of {', '.join(UNITS)}, got {self.time_unit!r}")
            object.__setattr__(self, "time_unit", unit)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why this may not be the system that its table meant."""
        return texts(self._remarks, warns=True)

    @property
    def notices(self) -> tuple[str, ...]:
        return texts(self._remarks, warns=False)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(component.name for component in self.components)

    def __len__(self) -> int:
        return len(self.components)

    def __iter__(self) -> Iterator[Component]:
        return iter(self.components)


def check_structure(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f"structure must be text, such as 'a and (b or c)', got {type(text).__name__}")
    return text


def rows_of(system: System, order: str | Iterable[str | int] | None) -> tuple[int, ...]:
    """The zero-based rows of the components that `order` names; text is split at `>`, `,` or spaces."""
    if order is None:
        return tuple(range(len(system)))
    if isinstance(order, str):
        order = _names_in(order.strip(), system)
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset):
        raise InputError(f"order must list component names in sequence, got {order!r}")
    names = [str(name).strip() for name in order]
    rows = {name: row for row, name in enumerate(system.names)}
    names = [each for name in names for each in ([name] if name in rows else _spelt_out(name))]
    in_full = {f"{unit.subsystem}/{unit.name}": unit.name for unit in system if unit.subsystem}
    aliases = {label: name for name, label in system._labels.items()} | in_full | {n: n for n in rows}
    typed = Counter(map(as_typed, aliases))
    aliases |= {as_typed(alias): name for alias, name in aliases.items() if typed[as_typed(alias)] == 1}
    names = [aliases.get(name) or aliases.get(as_typed(name), name) for name in names]
    if not names:
        raise InputError("order is empty; name at least one component")
    if unknown := [name for name in names if name not in rows]:
        shown = [*system.names[:12], "…"] if len(system) > 12 else system.names
        known = ", ".join(shown)
        if any("," in name for name in rows):
            known = "; ".join(shown) + ". Some hold a comma, so put > between them"
        if shared := [name for name in rows if name.endswith(f"/{unknown[0]}")]:
            raise InputError(f"order: put its subsystem before {unknown[0]!r}, as in {shared[0]}")
        raise InputError(
            f"order: unknown component {', '.join(map(repr, dict.fromkeys(unknown)))} "
            f"(the names are {known}){suggestion(unknown[0], rows)}"
        )
    if repeated := _repeats(names):
        raise InputError(f"order: {', '.join(map(repr, repeated))} is repeated; a component runs only once")
    return tuple(rows[name] for name in names)


def _names_in(text: str, system: System) -> list[str]:
    if as_typed(text) in map(as_typed, (*system.names, *system._labels.values())):
        return [text]
    if any("," in name for name in system.names):
        return text.split(">")
    return text.replace(">", ",").split(",") if "," in text or ">" in text else text.split()


def _spelt_out(name: str) -> list[str]:
    """
    >>> _spelt_out("lamp#2..4")
    ['lamp#2', 'lamp#3', 'lamp#4']
    """
    run = _RUN_OF_COPIES.fullmatch(name)
    copies = range(int(run[2]), int(run[3]) + 1) if run else ()
    return [f"{run[1]}{copy}" for copy in copies if run] or [name]


def _repeats(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
