"""One spare as a user describes it: its lifetime, its costs, and how it waits and starts."""

import operator
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from jaxstandby.model import ageing, checks
from jaxstandby.model.boxes import Lifetime, Spare
from jaxstandby.model.errors import InputError
from jaxstandby.model.families import FAMILIES
from jaxstandby.model.family import LOCATION, BuiltIn, Family, axes, survival
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.limits import MAX_COMPONENTS
from jaxstandby.model.service import CHECKS, NotGiven, Service

_UNSTATED = Service(*map(NotGiven, Service()))
_properties = operator.attrgetter(*Service._fields)


@dataclass(frozen=True)
class Component:
    """One spare.

    Args:
        name: Unique within a system.
        parameters: A number or a `(lo, hi)` pair for each parameter of the distribution, and for
            `location` if there is a failure-free time.
        distribution: `weibull`, `exponential`, `gamma`, `lognormal`, `normal`, or a `Family`.
        startup_cost: Paid when the component is started (V).
        running_cost: Paid for each unit of time that it runs (w).
        standby_cost: Paid for each unit of time that it waits (u).
        dormancy: How fast it ages while it waits, from 0 or `cold` to 1 or `hot` (d).
        start_probability: If it fails to start, the next one is called (q).
        switch_probability: If the switch to it fails, the mission fails (p). Each of these six is a number
            or a `(lo, hi)` pair. The last three take a verb's argument of that name if they are not given.
        age: The age that it is known to have survived to. It counts toward a location.
        ccf_beta: For exponential lives: the share of its subsystem's failures that are common.
        ccf_rate: The rate of a shock that fails its subsystem whole. These two are numbers or pairs, and one
            unit may state them for all.
        mttr: The mean time to repair it, where repair is turned on. With none, it is never repaired.
        repair_rate: Or 1 over that.
        repair_cost: Paid for each failure that sends it to repair. These three are numbers or pairs.
        crews: How many units of its subsystem can be in repair at once; 1 by default.
        nominal: Best estimates within intervals. One that is not given is its interval's midpoint.
        resources: What it uses of each resource that `design` can limit.
        subsystem: Components with the same one back each other up.
        required: How many units of its subsystem must run (k). One of them may state it for all.

    >>> Component("pump", {"scale": (900, 1100), "shape": 1.5}, startup_cost=10).nominal
    {'scale': 1000.0, 'shape': 1.5}
    """

    name: str
    parameters: Mapping[str, Any]
    _: KW_ONLY
    distribution: str | Family = "weibull"
    startup_cost: Any = _UNSTATED.startup_cost
    running_cost: Any = _UNSTATED.running_cost
    standby_cost: Any = _UNSTATED.standby_cost
    dormancy: Any = _UNSTATED.dormancy
    start_probability: Any = _UNSTATED.start_probability
    switch_probability: Any = _UNSTATED.switch_probability
    age: float = 0.0
    ccf_beta: Any = _UNSTATED.ccf_beta
    ccf_rate: Any = _UNSTATED.ccf_rate
    mttr: Any = _UNSTATED.mttr
    repair_rate: Any = _UNSTATED.repair_rate
    repair_cost: Any = _UNSTATED.repair_cost
    crews: int | None = None
    nominal: Mapping[str, float] = field(default_factory=dict)
    resources: Mapping[str, float] = field(default_factory=dict)
    subsystem: str | None = None
    required: int | None = None

    def __post_init__(self) -> None:
        faults: list[str] = []

        def checked(check: Callable[..., Any], *arguments: Any) -> Any:
            try:
                return check(*arguments)
            except InputError as error:
                faults.extend(f"component {self.name}: {fault}" for fault in error.faults)
                return None

        check_name(self.name)
        for role in ("parameters", "nominal", "resources"):
            given = getattr(self, role)
            if not isinstance(given, (dict, Mapping)) or (
                given and not all(isinstance(k, str) for k in given)
            ):
                raise InputError(f"component {self.name}: {role} must map names to values, got {given!r}")
        family = checked(find_family, self.distribution, self.parameters)
        box, nominal = {}, {}
        for name in (*family.parameters, LOCATION) if family else ():
            if name in self.parameters and (
                ends := checked(check_parameter, family, name, self.parameters[name])
            ):
                box[name], nominal[name] = ends, ends.midpoint
        service = dict(zip(Service._fields, _properties(self), strict=True))
        for name, value in service.items():
            if not isinstance(value, NotGiven):
                service[name] = checked(check_property, name, value)
        uncertain = {name: ends for name, ends in service.items() if isinstance(ends, Interval)}
        for name, ends in uncertain.items():
            nominal[name] = ends.midpoint
            if name in box:
                faults.append(
                    f"component {self.name}: {name} is an interval and a parameter too; rename the parameter"
                )
        for name, value in self.nominal.items():
            if name in nominal:
                nominal[name] = checked(check_nominal, name, value, (box | uncertain)[name])
            elif name not in self.parameters and name not in service:
                faults.append(
                    f"component {self.name}: nominal names {name!r}, which is not among its parameters"
                )
            elif service.get(name) is not None:
                checked(check_nominal, name, value, Interval(service[name], service[name]))
        clean = {
            "parameters": Frozen(box),
            "nominal": Frozen(nominal),
            **service,
            "age": checked(checks.non_negative, "age", self.age),
            "resources": Frozen({k: checked(checks.non_negative, k, v) for k, v in self.resources.items()}),
        }
        if self.subsystem is not None:
            clean["subsystem"] = checked(check_name, self.subsystem, "subsystem")
        if self.required is not None:
            clean["required"] = checked(check_required, self.required)
        if self.crews is not None:
            clean["crews"] = checked(checks.whole, "crews", self.crews, 1, MAX_COMPONENTS)
        checked(_check_repair, service["mttr"], service["repair_rate"])
        if faults:
            raise InputError(*faults)
        vars(self).update(clean)
        if not isinstance(family, BuiltIn):
            _check_falls(self)
        if self.age:
            checked(ageing.check_age, new_lifetime_of(self), self.age)
            if faults:
                raise InputError(*faults)


def lifetime_of(component: Component) -> Lifetime:
    """Return the box of the life that `component` has left."""
    return ageing.aged(new_lifetime_of(component), component.age)


def new_lifetime_of(component: Component) -> Lifetime:
    family = find_family(component.distribution, component.parameters)
    sides = [component.parameters.get(name, (0.0, 0.0)) for name in (*family.parameters, LOCATION)]
    return Lifetime(family, *zip(*sides, strict=True))


def spare_of(component: Component, unstated: Service) -> Spare:
    """Return the box of `component`, with the `unstated` values for the properties that it does not give."""
    family, lo, hi = lifetime_of(component)
    least, most = list(unstated), list(unstated)
    for place, value in enumerate(_properties(component)):
        if not isinstance(value, NotGiven):
            least[place], most[place] = value if isinstance(value, Interval) else (value, value)
    return Spare(family, (*lo, *least), (*hi, *most))


def nominal_life(component: Component) -> tuple[float, ...]:
    """Return the nominal point of the lifetime that `component` had when new."""
    return tuple(component.nominal.get(name, 0.0) for name in new_lifetime_of(component).names)


def median_life(component: Component) -> float:
    """Return the median life of `component` at its nominal values, to within a few percent."""
    times = np.geomspace(1e-6, 1e12, 1000)
    curve = survival(new_lifetime_of(component).family, times, nominal_life(component))
    return float(times[min(int(np.sum(curve > 0.5)), len(times) - 1)])


def is_exponential(component: Component) -> bool:
    """Return whether `component` fails at a constant rate from time 0."""
    life = new_lifetime_of(component)
    return life.family in FAMILIES["exponential"] and not life.location.hi


def states(component: Component, names: Collection[str]) -> bool:
    """Return whether `component` has a value above 0 for any of the properties with these `names`."""
    return any(getattr(component, name) not in (None, 0, (0, 0)) for name in names)


def check_required(value: Any) -> int:
    return checks.whole("required", value, 1, MAX_COMPONENTS)


def check_name(name: Any, owner: str = "component") -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {owner}'s name must be text that is not empty, got {name!r}")
    if ">" in name:
        raise InputError(f"the name {name!r} holds '>', which separates names in an order; rename it")
    if name != name.strip() or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name):
        raise InputError(
            f"the name {name!r} holds a control character, a line break or outer spaces, "
            "which cannot be shown or typed; rename it"
        )
    return name


def find_family(distribution: str | Family, names: Collection[str]) -> Family:
    """The form of `distribution` whose parameters are exactly `names`, apart from the location."""
    forms: tuple[Family, ...]
    if isinstance(distribution, Family):
        forms = (distribution,)
    else:
        forms = FAMILIES[checks.choice("distribution", distribution, FAMILIES)]
    own = set(names) - {LOCATION}
    for form in forms:
        if set(form.parameters) == own:
            return form
    given = [name for name in names if name != LOCATION]
    expected = ", or ".join(" and ".join(form.parameters) for form in forms)
    raise InputError(f"{forms[0].name} takes {expected}; got {', '.join(given) or 'no parameters'}")


def check_parameter(family: Family, name: str, value: Any) -> Interval:
    """A number or a (lo, hi) pair, as an interval within the parameter's domain."""
    return check_ends(axes(family)[(*family.parameters, LOCATION).index(name)].check, name, value)


def check_property(name: str, value: Any) -> float | Interval:
    """A property of `Service`. A number stays a number."""
    return check_ends(CHECKS[name], name, value) if _is_pair(value) else CHECKS[name](name, value)


def _is_pair(value: Any) -> bool:
    return isinstance(value, (tuple, list)) or getattr(value, "ndim", 0) > 0


def check_ends(check: Callable[[str, Any], float], name: str, value: Any) -> Interval:
    """A number or a (lo, hi) pair whose ends pass `check`, as an interval."""
    if not _is_pair(value):
        return Interval(number := check(name, value), number)
    if len(value) != 2:
        raise InputError(f"{name} must be a number or a (lo, hi) pair, got {value!r}")
    lo, hi = [check(name, end) for end in value]
    if lo > hi:
        raise InputError(f"{name} is reversed: expected [lo, hi] with lo ≤ hi, got [{lo:.12g}, {hi:.12g}]")
    return Interval(lo, hi)


def check_nominal(name: str, value: Any, ends: Interval) -> float:
    nominal = checks.number(f"the nominal {name}", value)
    if nominal not in ends:
        raise InputError(
            f"the nominal {name} must lie in [{ends.lo:.12g}, {ends.hi:.12g}], got {nominal:.12g}"
        )
    return nominal


def _check_repair(mttr: Any, rate: Any) -> None:
    if mttr and rate:
        raise InputError("mttr and repair_rate give one value; keep one of them")
    if isinstance(rate, Interval) and rate.lo == 0 < rate.hi:
        raise InputError(
            "an interval of repair_rate must lie above 0, since a unit is either repaired or not"
        )


def _check_falls(component: Component) -> None:
    """Catch the likeliest slip in a user's family: a cdf or a density given as the survival function."""
    family = new_lifetime_of(component).family
    curve = survival(family, np.geomspace(1e-6, 1e9, 151), (*nominal_life(component)[:-1], 0.0))
    if np.any(np.diff(curve) > 1e-9):
        raise InputError(
            f"component {component.name}: the survival function of {family.name} rises with time; "
            "expected P(lifetime > t)"
        )
