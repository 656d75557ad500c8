"""A system with a mission to fly: the checked input of all numerical code."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jaxstandby.model import checks
from jaxstandby.model.component import lifetime_of, nominal_point
from jaxstandby.model.family import Floats
from jaxstandby.model.lifetime import Lifetime
from jaxstandby.model.limits import MAX_STEPS
from jaxstandby.model.system import System

Points = tuple[tuple[float, ...], ...]
"""One parameter point for each component."""


@dataclass(frozen=True)
class Mission:
    system: System
    tau: float
    steps: int
    """m, the number of steps of the paper's lattice. Continuous-time results choose their own."""
    switch_probability: float = 1.0

    def __len__(self) -> int:
        return len(self.system)

    def ordered(self, rows: Iterable[int]) -> "Mission":
        """The same mission and lattice, flown by these rows in this order."""
        return replace(self, system=System([self.system.components[row] for row in rows]))

    @cached_property
    def lifetimes(self) -> tuple[Lifetime, ...]:
        return tuple(map(lifetime_of, self.system))

    @cached_property
    def nominal_points(self) -> Points:
        return tuple(map(nominal_point, self.system))

    @cached_property
    def startup_costs(self) -> Floats:
        return np.array([component.startup_cost for component in self.system])

    @cached_property
    def running_costs(self) -> Floats:
        return np.array([component.running_cost for component in self.system])

    @property
    def is_point(self) -> bool:
        return all(lifetime.is_point for lifetime in self.lifetimes)


def plan_mission(
    system: System, tau: float, steps: int | None = None, switch_probability: float = 1.0
) -> Mission:
    """Check the arguments that every verb shares."""
    return Mission(
        system,
        checks.positive("tau", tau),
        max(1000, 100 * len(system)) if steps is None else checks.whole("steps", steps, 1, MAX_STEPS),
        checks.probability("switch probability", switch_probability),
    )
