"""What the verbs return. All results are immutable, and their public fields are the JSON keys."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, NamedTuple, TypeVar

from jaxstandby.model.family import Floats
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.outline import Outline
from jaxstandby.model.shown import Shown

JSON_FORMAT = 1
KINDS = ("stagewise", "naive", "attained", "guaranteed")
INTERRUPTED = "interrupted"
"""Why a kind of bounds is unavailable after Ctrl-C."""

PLAIN, IMPORTANCE = "plain", "importance"
"""How an unreliability was sampled. The ranges of the second have only approximate confidence."""

_ANY_CHANCE = Interval(0.0, 1.0)

NamedPoint = Mapping[str, Mapping[str, float]]
"""Component name → parameter → value."""


@dataclass(frozen=True)
class Outcome:
    """The continuous-time result at one parameter point."""

    cost: float
    reliability: float
    unreliability: float


@dataclass(frozen=True)
class Bounds:
    """The ranges over the parameter box, by one kind of bounds."""

    cost: Interval
    reliability: Interval
    unreliability: Interval


@dataclass(frozen=True)
class Attained(Bounds):
    witness: Mapping[str, NamedPoint]
    """The point that reaches `cost_lo`, `cost_hi`, `reliability_lo` and `reliability_hi`."""


@dataclass(frozen=True)
class Guaranteed(Bounds):
    width_ratio: Mapping[str, float | None]
    """For `cost` and `reliability`: this width over the attained one, or None where that is 0."""
    tolerance: float | None
    tolerance_met: bool | None
    """Both are None unless a tolerance was asked for."""


@dataclass(frozen=True)
class Sampling:
    """Says that figures are simulated. The ranges hold the true nominal values with this confidence."""

    samples: int
    confidence: float
    cost_range: Interval
    reliability_range: Interval
    unreliability_range: Interval = _ANY_CHANCE
    sampling: str = PLAIN


@dataclass(frozen=True)
class Unavailability:
    """The long-run share of time that a system under repair is down. Bounds are None unless asked for."""

    nominal: float
    attained: Interval | None = None
    guaranteed: Interval | None = None
    range: Interval | None = None
    """Where it is simulated: holds the nominal value with about the usual confidence."""


@dataclass(frozen=True)
class Subsystem:
    required: int
    order: tuple[str, ...]
    nominal: Outcome
    bounds: Mapping[str, Bounds]
    simulated: Sampling | None = None
    unavailability: Unavailability | None = None


class Result(Shown):
    format = JSON_FORMAT

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists and dicts: exactly what `--json` prints."""
        return {"format": self.format, **plain(self)}


@dataclass(frozen=True, kw_only=True)
class Outlined(Result):
    """A result about one activation order."""

    _outline: Outline | None = field(default=None, compare=False, repr=False)
    """The verbs fill it in."""


AnyOutlined = TypeVar("AnyOutlined", bound=Outlined)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Outlined):
    """Cost and reliability of one activation order."""

    tau: float
    order: tuple[str, ...]
    steps: int
    switch_probability: float
    dormancy: float = 0.0
    start_probability: float = 1.0
    """These three are for the components that state none."""
    nominal: Outcome
    bounds: Mapping[str, Bounds]
    unavailable: Mapping[str, str]
    """Each kind of bounds that this system cannot have, with the reason."""
    required: int | None = 1
    """How many units must run; None for several subsystems."""
    subsystems: Mapping[str, Subsystem] = field(default_factory=Frozen)
    """Empty if the system names none."""
    structure: str | None = None
    """The text that says when the system works. None if it needs every subsystem."""
    simulated: Sampling | None = None
    unavailability: Unavailability | None = None
    """With repair. The JSON has these two keys only where they apply."""
    time_unit: str | None = None
    """The unit of `tau` and of all parameters, if the system states one."""
    warnings: tuple[str, ...] = ()
    """Why the model, or the answer, may not be what was meant."""
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Segment:
    """The order that is best from `rho0_from` up to the next segment's, with the cost that ranks it."""

    rho0_from: float
    order: tuple[str, ...]
    cost: Interval


@dataclass(frozen=True)
class MoreReliable:
    """The most reliable order found. Its nominal unreliability is at least a tenth below the cheapest's."""

    order: tuple[str, ...]
    nominal: Outcome
    bounds: Mapping[str, Bounds]


@dataclass(frozen=True, kw_only=True)
class Optimization(Evaluation):
    """The best order found, evaluated."""

    rho0: float
    method: str
    """The search that ran: `exact`, `ga` or `heuristic`."""
    seed: int
    proven_optimal: bool
    ranked_by: str
    stopped_early: bool
    hull: tuple[Segment, ...]
    """The best of the orders found for every ρ₀. Only a finished exact search has seen all orders."""
    more_reliable: MoreReliable | None = None


@dataclass(frozen=True)
class Trial:
    """Simulated missions at one parameter point. The ranges allow for all points tried."""

    label: str
    cost: float
    cost_range: Interval
    reliability: float
    reliability_range: Interval
    failures: int
    """Among the plain missions."""
    unreliability: float = math.nan
    unreliability_range: Interval = _ANY_CHANCE
    sampling: str = PLAIN


@dataclass(frozen=True)
class Worst:
    """The point that lies farthest outside a kind of bounds, or nearest to it if none is outside."""

    trial: Trial
    quantity: str
    parameters: NamedPoint


@dataclass(frozen=True)
class Verdict:
    holds: bool
    """False if some point lies outside by more than sampling error."""
    worst: Worst
    reliability_tested: bool = True
    """False if the ranges are too wide to have refuted an unreliability that is wrong tenfold."""

    @property
    def word(self) -> str:
        if not self.holds:
            return "refuted"
        return "upheld" if self.reliability_tested else "reliability not tested"


@dataclass(frozen=True, kw_only=True)
class Validation(Evaluation):
    """Bounds set against simulation."""

    samples: int
    seed: int
    confidence: float
    verdicts: Mapping[str, Verdict]
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class Comparison:
    """One row of the paper's tables. Figures are text, with as many digits as were printed."""

    table: int
    tau: float
    rho0: float
    published: Mapping[str, str]
    computed: Mapping[str, str]
    matches: bool


@dataclass(frozen=True, kw_only=True)
class Reproduction(Result):
    seed: int
    matches: bool
    rows: tuple[Comparison, ...]
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


class Band(NamedTuple):
    """The unreliability over time, for a picture. A pair is (lower, upper)."""

    times: Floats
    nominal: Floats
    witnesses: tuple[Floats, Floats]
    guaranteed: tuple[Floats, Floats, Floats] | None
    """With times of its own in front."""
    subsystems: Mapping[str, Floats] = Frozen()
    """The nominal curve of each, if there are several. The weakest comes first."""


def has_costs(result: Evaluation) -> bool:
    return bool(result.nominal.cost) or any(bounds.cost.hi for bounds in result.bounds.values())


def extend(evaluation: Evaluation) -> dict[str, Any]:
    """The public fields of an evaluation, to build a richer result on."""
    return {name: getattr(evaluation, name) for name in _public_fields(Evaluation)}


def _public_fields(kind: Any) -> list[str]:
    return [field.name for field in fields(kind) if not field.name.startswith("_")]


def plain(value: Any) -> Any:
    if is_dataclass(value):
        items = ((name, getattr(value, name)) for name in _public_fields(value))
        return {
            name: plain(item)
            for name, item in items
            if item is not None or name not in ("simulated", "unavailability")
        }
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and value == math.inf else value
