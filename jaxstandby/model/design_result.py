"""What `design` returns. Its fields are the JSON keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Bounds, Evaluation, has_costs

MET, MISSED, UNDECIDED = "met", "missed", "undecided"


@dataclass(frozen=True)
class Alternative(Bounds):
    """A design within the limits, with bounds of the kind that ranks designs."""

    order: tuple[str, ...]
    resources: Mapping[str, float] = field(default_factory=Frozen)


@dataclass(frozen=True)
class Undecided:
    """A design that was neither shown to meet the requirement nor to miss it."""

    order: tuple[str, ...]
    worst_case: Interval
    """Where its least reliability, or its largest cost, lies: between the guaranteed and the attained end."""


@dataclass(frozen=True, kw_only=True)
class Design(Evaluation):
    """The chosen components in their order, evaluated. If not `feasible`, the nearest miss."""

    feasible: bool
    status: str
    """`met`, `missed` or `undecided`: how `order` stands to the requirement and the limits."""
    proven_optimal: bool
    min_reliability: float | None
    max_cost: float | None
    minimize: str | None = None
    max_units: int | None = None
    limits: Mapping[str, float]
    resources: Mapping[str, float]
    """What `order` uses of each limited or minimised resource."""
    rho0: float
    method: str
    """`exact` or `heuristic`."""
    ranked_by: str = "stagewise"
    seed: int
    stopped_early: bool
    undecided: tuple[Undecided, ...]
    """Designs that would be better if they met the requirement."""
    front: tuple[Alternative, ...]
    """A spread of designs that trade cost or resources against reliability, least reliable first."""


def any_has_costs(design: Design) -> bool:
    """The chosen design, or one on the front."""
    return has_costs(design) or any(other.cost.hi for other in design.front)
