"""A system with its mission: the checked input of all numerical code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model import checks
from jaxstandby.model.boxes import Lifetime, Point, Spare, service_of, with_service
from jaxstandby.model.component import Component, spare_of, states
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.limits import MAX_STEPS
from jaxstandby.model.results import NamedPoint
from jaxstandby.model.service import REPAIR_TIMES, SHARED, Flags, Service
from jaxstandby.model.subsystems import by_subsystem, without
from jaxstandby.model.system import System

Points = tuple[Point, ...]
"""One point for each component."""
Orders = NDArray[np.int32]
"""Zero-based row numbers, with an order along the last axis."""
LEAST_STEPS = 1000
"""Of a lattice that the user did not choose."""


@dataclass(frozen=True)
class Mission:
    system: System
    tau: float
    steps: int
    """m, the number of steps of the paper's lattice. Continuous-time results choose their own."""
    flags: Flags = field(default_factory=Flags)
    """They end in `spares`."""

    def __len__(self) -> int:
        return len(self.system)

    def ordered(self, rows: Iterable[int]) -> "Mission":
        """Return the same mission for the components in these `rows`, in this order."""
        return self.with_units([self.system.components[row] for row in rows])

    def with_parts(self, parts: Iterable["Mission"]) -> "Mission":
        """Return the same mission for the units of these subsystems."""
        return self.with_units([unit for part in parts for unit in part.system])

    def with_units(self, components: Sequence[Component]) -> "Mission":
        """Return the same mission and lattice for these `components`. Some subsystems have no structure."""
        structure = self.system.structure
        if structure and {unit.subsystem for unit in components} != self._subsystems:
            structure = None
        return replace(self, system=replace(self.system, components=components, structure=structure))

    @cached_property
    def _subsystems(self) -> set[str | None]:
        return {unit.subsystem for unit in self.system}

    @cached_property
    def has_common_cause(self) -> bool:
        return any(states(unit, SHARED) for unit in self.system)

    @cached_property
    def is_repaired(self) -> bool:
        """Whether some unit is."""
        return any(states(unit, REPAIR_TIMES) for unit in self.system)

    @property
    def is_plain(self) -> bool:
        """Whether each unit is called at most once and fails by itself, as `stages` needs."""
        return not (self.is_repaired or self.has_common_cause)

    @property
    def crews(self) -> int:
        """Of a part."""
        return self.system.components[0].crews or 1

    @property
    def together(self) -> int:
        """How many units at the head of a part's order can be swapped freely. Crews tell them apart."""
        return 1 if self.is_repaired else self.required

    @cached_property
    def independent(self) -> "Mission":
        """The same with no common cause. It has the same costs, and so the same best order."""
        return (
            self.with_units([without(unit, SHARED) for unit in self.system])
            if self.has_common_cause
            else self
        )

    def until(self, tau: float) -> "Mission":
        return replace(self, tau=tau)

    @cached_property
    def parts(self) -> tuple["Mission", ...]:
        """A mission for each subsystem. Most numerical code takes one of these."""
        members = by_subsystem(self.system)
        return (self,) if len(members) == 1 else tuple(map(self.with_units, members.values()))

    @property
    def has_several_parts(self) -> bool:
        return self.system.components[0].subsystem != self.system.components[-1].subsystem

    @property
    def subsystem(self) -> str | None:
        """Of a part."""
        return self.system.components[0].subsystem

    @property
    def title(self) -> str:
        """What a message calls a part."""
        return f"subsystem {self.subsystem}" if self.subsystem else "the system"

    @property
    def required(self) -> int:
        """k: how many units of a part must run."""
        return self.system.components[0].required or 1

    @cached_property
    def spares(self) -> tuple[Spare, ...]:
        unstated = Service(**vars(self.flags))
        return tuple(spare_of(component, unstated) for component in self.system)

    def spares_at(self, points: Points) -> list[Spare]:
        """Return the spares with each box shrunk to its one of the `points`."""
        return [Spare(spare.family, x, x) for spare, x in zip(self.spares, points, strict=True)]

    @cached_property
    def lifetimes(self) -> tuple[Lifetime, ...]:
        return tuple(spare.lifetime for spare in self.spares)

    @cached_property
    def nominal_points(self) -> Points:
        return unnamed(self, {component.name: component.nominal for component in self.system})

    @cached_property
    def nominal(self) -> Service:
        """An array over the components for each property."""
        return Service(*np.array([service_of(point) for point in self.nominal_points]).T)

    @property
    def is_point(self) -> bool:
        return all(spare.is_point for spare in self.spares)


def named(mission: Mission, points: Points) -> NamedPoint:
    """Return `points` in the user's terms: component name → parameter → value."""
    firsts: dict[str | None, Service] = {}

    def values(component: Component, spare: Spare, point: Point) -> Frozen[float]:
        shared = firsts.setdefault(component.subsystem, service_of(point))
        point = with_service(point, **{name: getattr(shared, name) for name in SHARED})
        free = {
            name: float(x) for name, x, lo, hi in zip(spare.names, point, *spare[1:], strict=True) if lo < hi
        }
        return Frozen({**component.nominal, **free})

    rows = zip(mission.system, mission.spares, points, strict=True)
    return Frozen((row[0].name, values(*row)) for row in rows)


def unnamed(mission: Mission, point: NamedPoint) -> Points:
    """Return the points that `named` made this `point` from. Components that `mission` lacks are left out."""

    def values(name: str, spare: Spare) -> Point:
        sides = zip(spare.names, spare.lo, spare.hi, strict=True)
        return tuple(point[name][axis] if lo < hi else lo for axis, lo, hi in sides)

    pairs = zip(mission.system.names, mission.spares, strict=True)
    return tuple(spare.lo if spare.is_point else values(name, spare) for name, spare in pairs)


def plan_mission(system: System, tau: float, steps: int | None = None, flags: Flags | None = None) -> Mission:
    """Check the arguments that every verb shares. By default there are the paper's 100 steps a component."""
    usual = max(LEAST_STEPS, 100 * max(map(len, by_subsystem(system).values())))
    return Mission(
        system,
        checks.positive("tau", tau),
        usual if steps is None else checks.whole("steps", steps, 1, MAX_STEPS),
        flags or Flags(),
    )
