"""What `life` and `importance` return. Their fields are the JSON keys."""

from collections.abc import Mapping
from dataclasses import dataclass

from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Bounds, NamedPoint, Outcome, Outlined, Sampling, Unavailability
from jaxstandby.model.service import SHARED


@dataclass(frozen=True)
class Duration:
    """A time, which may be infinite. JSON has null for that."""

    nominal: float
    attained: Interval
    guaranteed: Interval | None
    witness: Mapping[str, NamedPoint]
    """The points that reach the attained ends, `lo` and `hi`."""


@dataclass(frozen=True)
class LifeSampling:
    """Says that figures are simulated. The range holds the nominal MTTF with about this confidence."""

    samples: int
    confidence: float
    mttf_range: Interval


@dataclass(frozen=True, kw_only=True)
class _OfOneOrder(Outlined):
    order: tuple[str, ...]
    switch_probability: float
    dormancy: float
    start_probability: float
    """These three are for the components that state none."""
    time_unit: str | None
    structure: str | None = None
    unavailability: Unavailability | None = None
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Life(_OfOneOrder):
    """How long a system lasts."""

    mttf: Duration
    reliability: float
    time: Duration
    """When the system's reliability falls to `reliability`."""
    may_never_fail: bool
    """At some parameters within the intervals, it has a chance to run for ever."""
    unavailable: Mapping[str, str]
    """For `mttf` and `time`: why it has no guaranteed bounds, if it has none."""
    simulated: LifeSampling | None = None


@dataclass(frozen=True)
class Narrowing:
    """What a perfect test of one parameter would bring, if it found the nominal value."""

    component: str
    parameter: str
    reliability_narrowing: float
    cost_narrowing: float
    """These two are the shares of the attained widths that go."""
    bounds: Bounds
    """The attained bounds that are left."""
    units: tuple[str, ...]
    """Those in which the parameter is fixed."""


@dataclass(frozen=True)
class Contribution:
    component: str
    unreliability_without: float
    """The system's, at nominal values."""


@dataclass(frozen=True)
class Weakness:
    """At nominal values."""

    subsystem: str
    unreliability: float
    birnbaum: float
    """The slope of the system's reliability in this subsystem's."""
    fussell_vesely: float = 0.0
    """The share of the system's unreliability that would go if this subsystem never failed."""


@dataclass(frozen=True)
class CutSet:
    """Subsystems whose failure fails the system, and none of which can be left out."""

    subsystems: tuple[str, ...]
    probability: float
    """That they all fail, at nominal values."""


@dataclass(frozen=True, kw_only=True)
class Importance(_OfOneOrder):
    """What matters most, and what to measure next."""

    tau: float
    nominal: Outcome
    bounds: Mapping[str, Bounds]
    """The attained ones."""
    parameters: tuple[Narrowing, ...]
    """For each interval, the largest first."""
    copies: tuple[Narrowing, ...]
    """The same with a parameter fixed in all copies of a part at once, as one test of that part would."""
    components: tuple[Contribution, ...]
    subsystems: tuple[Weakness, ...]
    """The weakest first, by `fussell_vesely`. Empty if the system names none."""
    cut_sets: tuple[CutSet, ...] = ()
    """The most probable, in that order. Empty with fewer than two subsystems."""
    simulated: Sampling | None = None


def best_tests(result: Importance) -> list[Narrowing]:
    """The narrowings, largest first, with the copies of a part counted as one."""
    joined = {unit for one in result.copies if one.parameter not in SHARED for unit in one.units}
    single = [one for one in result.parameters if one.component not in joined]
    return by_size([*result.copies, *single])


def most_telling(tests: list[Narrowing], count: int) -> list[Narrowing]:
    """Those that narrow either quantity most, in their given sequence."""
    by_either = sorted(tests, key=lambda one: -max(one.reliability_narrowing, one.cost_narrowing))
    kept = set(by_either[:count])
    return [one for one in tests if one in kept]


def label_of(narrowing: Narrowing) -> str:
    count = len(narrowing.units)
    return (
        f"{narrowing.component} (all {count})"
        if count > 1 and narrowing.parameter not in SHARED
        else narrowing.component
    )


def by_size(narrowings: list[Narrowing]) -> list[Narrowing]:
    return sorted(narrowings, key=lambda one: (-one.reliability_narrowing, -one.cost_narrowing))
