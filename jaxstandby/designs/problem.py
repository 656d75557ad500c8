"""A design question in the form that the searches use."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import cost_key
from jaxstandby.model.mission import Mission, Points
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.stages import rule

Rows = tuple[int, ...]
"""A design: zero-based rows of the catalogue, in their activation order."""

ROUND_OFF = 1e-12
"""A sum may pass its limit by this share, so that 0.1 + 0.2 is within 0.3."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Keep one of cost and unreliability at most `cap`, and make the key of the other least."""

    mission: Mission
    """The whole catalogue."""
    caps_cost: bool
    cap: float
    usage: Floats
    """(components, limited resources)."""
    limits: Floats
    rho0: float
    ranked_by: str = "stagewise"

    @cached_property
    def groups(self) -> CornerGroups:
        return CornerGroups(self.mission, [tuple(row) for row in self.usage.tolist()])

    @cached_property
    def order_is_free(self) -> bool:
        """Whether the true reliability depends on the set alone."""
        return rule.order_is_free(self.mission.spares)

    def key(self, one: Any, other: Any) -> Any:
        """Definition 2.1 for the two ends of a cost, or 2.2 for an unreliability's. Less is better."""
        return cost_key(np.minimum(one, other), np.maximum(one, other), self.rho0) / (1 + self.rho0)

    def fits(self, used: Floats) -> Any:
        """Whether amounts (..., resources) are within every limit."""
        return np.all(used <= self.limits * (1 + ROUND_OFF), axis=-1)

    def shares(self) -> Floats:
        """`usage` as shares of the limits."""
        return self.usage / np.maximum(self.limits, 1e-150)

    def usable(self) -> list[int]:
        """The rows left without the components, and the surplus copies, that cannot fit."""
        copies = [(row, count) for rows in self.groups.rows for count, row in enumerate(rows, start=1)]
        return sorted(row for row, count in copies if self.fits(count * self.usage[row]))

    def among(self, rows: list[int]) -> "Problem":
        return replace(self, mission=self.mission.ordered(rows), usage=self.usage[rows])

    def nearest(self) -> "Problem":
        """The problem whose answer comes nearest to this one's cap, whatever else it gives up."""
        return replace(self, caps_cost=not self.caps_cost, cap=math.inf, rho0=0.0)

    def rows_for(self, sequence: Any) -> Rows:
        """The design that takes these groups in turn. Copies are used in file order."""
        copies = [iter(rows) for rows in self.groups.rows]
        return tuple(next(copies[group]) for group in sequence)

    def groups_in(self, rows: Rows) -> tuple[int, ...]:
        return tuple(self.groups.of_row[list(rows)].tolist())


def with_witness(points: Points, rows: Rows, witness: Points) -> Points:
    """`points`, but for the components of one design."""
    known = dict(zip(rows, witness, strict=True))
    return tuple(known.get(row, point) for row, point in enumerate(points))


def allowed_unreliability(reliability: float) -> float:
    """1 − reliability, never rounded up."""
    chance = 1 - reliability
    return math.nextafter(chance, 0) if 1 - chance < reliability else chance
