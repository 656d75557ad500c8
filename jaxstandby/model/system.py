"""A cold-standby system: components in their activation order."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from jaxstandby.model.checks import suggestion
from jaxstandby.model.component import Component
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_COMPONENTS


@dataclass(frozen=True)
class System:
    """Components with distinct names. Their order is the default activation order."""

    components: Sequence[Component]

    def __post_init__(self) -> None:
        if not isinstance(self.components, Iterable):
            raise InputError(f"a system is a list of Component objects, got {self.components!r}")
        components = tuple(self.components)
        object.__setattr__(self, "components", components)
        if not components:
            raise InputError("a system needs at least one component")
        if len(components) > MAX_COMPONENTS:
            raise InputError(f"{len(components):,} components are past the limit of {MAX_COMPONENTS:,}")
        for component in components:
            if not isinstance(component, Component):
                raise InputError(f"a system is a list of Component objects, got {component!r} among them")
        if repeated := _repeats(self.names):
            raise InputError(*(f"the name {name!r} is repeated; names must differ" for name in repeated))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(component.name for component in self.components)

    def __len__(self) -> int:
        return len(self.components)

    def __iter__(self) -> Iterator[Component]:
        return iter(self.components)


def rows_of(system: System, order: str | Iterable[str | int] | None) -> tuple[int, ...]:
    """The zero-based rows of the components that `order` names; text is split at `,`, `>` or spaces."""
    if order is None:
        return tuple(range(len(system)))
    if isinstance(order, str):
        text = order.strip().replace(">", ",")
        order = text.split(",") if "," in text or text in system.names else text.split()
    if not isinstance(order, Iterable) or isinstance(order, set | frozenset):
        raise InputError(f"order must list component names in sequence, got {order!r}")
    names = [str(name).strip() for name in order]
    rows = {name: row for row, name in enumerate(system.names)}
    if not names:
        raise InputError("order is empty; name at least one component")
    if unknown := [name for name in names if name not in rows]:
        known = ", ".join(system.names[:12]) + (", …" if len(system) > 12 else "")
        raise InputError(
            f"order: unknown component {', '.join(map(repr, dict.fromkeys(unknown)))} "
            f"(the names are {known}){suggestion(unknown[0], rows)}"
        )
    if repeated := _repeats(names):
        raise InputError(f"order: {', '.join(map(repr, repeated))} is repeated; a component runs only once")
    return tuple(rows[name] for name in names)


def _repeats(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
