"""What a design is asked to do. A single chain is a plant of one subsystem."""

import enum
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import cost_key
from jaxstandby.model.mission import Mission
from jaxstandby.numerics.knapsack import ROUND_OFF
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

Rows = tuple[int, ...]
"""A design: zero-based rows of the catalogue, in their activation order."""

COST, FAILURE = Goal.COST.row, Goal.FAILURE.row


class Aim(enum.Enum):
    """What is made least: the key of a goal, or the last resource."""

    COST = Goal.COST
    FAILURE = Goal.FAILURE
    RESOURCE = None


@dataclass(frozen=True, eq=False)
class DesignProblem:
    mission: Mission
    """The whole catalogue."""
    aim: Aim
    capped: Goal | None
    """The goal that the requirement is about. None if there are only limits."""
    cap: float
    """On that goal's upper end."""
    usage: Floats
    """(components, resources)."""
    limits: Floats
    """Infinite for a resource that has none."""
    max_units: int | None = None
    rho0: float = 1.0
    seed: int = 0
    ranked_by: str = "attained"

    @property
    def is_chain(self) -> bool:
        """Whether it is the paper's problem: one plain chain, and cost traded against reliability."""
        is_single = not self.mission.has_several_parts and self.mission.required == 1
        is_single &= self.mission.is_plain
        return is_single and self.capped is not None and self.aim is not Aim.RESOURCE

    @property
    def weighs_cost(self) -> bool:
        return (self.aim is Aim.COST or self.capped is Goal.COST) and not self._is_free

    @property
    def counts_units(self) -> bool:
        """With no costs, the cheapest design is taken to be the smallest."""
        return self.aim is Aim.COST and self._is_free

    @cached_property
    def _is_free(self) -> bool:
        return rule.is_free(self.mission.spares)

    @cached_property
    def groups(self) -> CornerGroups:
        return CornerGroups(self.mission, [tuple(row) for row in self.usage.tolist()])

    @cached_property
    def order_is_free(self) -> bool:
        """Whether a chain's true reliability depends on its set of units alone."""
        return rule.order_is_free(self.mission.spares)

    @cached_property
    def usable(self) -> list[int]:
        """The rows left without the components, and the surplus copies, that cannot fit."""
        copies = [(row, count) for rows in self.groups.rows for count, row in enumerate(rows, start=1)]
        return sorted(row for row, count in copies if self.fits(count * self.usage[row]))

    def key(self, one: Any, other: Any) -> Any:
        """Return Definition 2.1 for two ends of a cost, or 2.2 for an unreliability's. Less is better."""
        return cost_key(np.minimum(one, other), np.maximum(one, other), self.rho0) / (1 + self.rho0)

    def objective(self, rows: Rows, ends: Floats) -> float:
        """Return what is to be least for the design `rows`, whose goals have these `ends` (goals, 2)."""
        if self.aim is Aim.RESOURCE:
            return float(self.used_by(rows)[-1])
        return len(rows) if self.counts_units else float(self.key(*ends[self.aim.value.row]))

    def used_by(self, rows: Rows) -> Floats:
        """Return how much of each resource the design `rows` uses."""
        return self.usage[list(rows)].sum(axis=0)

    def fits(self, used: Floats) -> Any:
        """Return whether the amounts `used` (..., resources) are within every limit."""
        return np.all(used <= self.limits * (1 + ROUND_OFF), axis=-1)

    def shares(self, used: Floats) -> Floats:
        """Return the amounts `used` (..., resources) as shares of the limits."""
        return used / np.maximum(self.limits, 1e-150)

    def reduced(self) -> "DesignProblem":
        """Return a chain's problem with `max_units` as a limit, and without the rows that cannot fit."""
        problem = self
        if self.max_units:
            usage = np.column_stack([self.usage, np.ones(len(self.usage))])
            problem = replace(self, usage=usage, limits=np.append(self.limits, self.max_units))
        if not (rows := problem.usable):
            return problem
        return replace(problem, mission=self.mission.ordered(rows), usage=problem.usage[rows])

    def nearest(self) -> "DesignProblem":
        """Return the problem whose answer comes nearest to this one's cap, whatever else it gives up."""
        return replace(self, aim=Aim(self.capped or Goal.FAILURE), capped=None, cap=math.inf, rho0=0.0)

    def rows_for(self, sequence: Iterable[int]) -> Rows:
        """Return the design that takes the groups of `sequence` in turn. Copies are used in file order."""
        copies = [iter(rows) for rows in self.groups.rows]
        return tuple(next(copies[group]) for group in sequence)

    def groups_in(self, rows: Rows) -> tuple[int, ...]:
        """Return the group of each of these `rows`."""
        return tuple(self.groups.of_row[list(rows)].tolist())


def allowed_unreliability(reliability: float) -> float:
    """Return 1 − `reliability`, never rounded up."""
    chance = 1 - reliability
    return math.nextafter(chance, 0) if 1 - chance < reliability else chance
