"""What an allocation is asked for."""

import enum
from dataclasses import dataclass
from functools import cached_property

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

COST, FAILURE = map(list(Goal).index, (Goal.COST, Goal.FAILURE))
"""Places along an axis of goals."""


class Aim(enum.Enum):
    RELIABLE = enum.auto()
    """The least key of the unreliability."""
    CHEAP = enum.auto()
    """The least key of the cost."""
    FRUGAL = enum.auto()
    """The least of one resource."""


@dataclass(frozen=True, eq=False)
class Question:
    mission: Mission
    """The whole catalogue."""
    aim: Aim
    capped: Goal | None
    """The goal that the requirement is about. None if there are only limits."""
    cap: float
    """On that goal's upper end."""
    usage: Floats
    """(components, resources). One that is minimised comes last."""
    limits: Floats
    """Infinite for a resource that has none."""
    max_units: int | None
    rho0: float

    @property
    def capped_at(self) -> int:
        """The place of `capped` along an axis of goals."""
        return COST if self.capped is Goal.COST else FAILURE

    @property
    def weighs_cost(self) -> bool:
        return self.aim is Aim.CHEAP or self.capped is Goal.COST

    @cached_property
    def counts_units(self) -> bool:
        """With no costs, the cheapest design is taken to be the smallest."""
        return self.aim is Aim.CHEAP and rule.is_free(self.mission.spares)
