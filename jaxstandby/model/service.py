"""What a spare is besides its lifetime: its costs, waiting, start, repair and common causes."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from jaxstandby.model import checks
from jaxstandby.model.errors import InputError


class Service(NamedTuple):
    """One value of each property, or an array of them. `Component` says what they mean."""

    startup_cost: Any = 0.0
    running_cost: Any = 0.0
    standby_cost: Any = 0.0
    dormancy: Any = 0.0
    start_probability: Any = 1.0
    switch_probability: Any = 1.0
    ccf_beta: Any = 0.0
    ccf_rate: Any = 0.0
    mttr: Any = 0.0
    repair_rate: Any = 0.0
    """With neither of these two, it is never repaired."""
    repair_cost: Any = 0.0


PRICES = "startup_cost", "running_cost", "standby_cost", "repair_cost"
"""The cost rises with each of these, and the reliability does not depend on them."""
REPAIR_TIMES = "mttr", "repair_rate"
"""A unit is repaired if it has either."""
OF_REPAIR = *REPAIR_TIMES, "repair_cost", "crews"
"""They count only where repair is turned on."""
SHARED = "ccf_beta", "ccf_rate"
"""The properties of a whole subsystem. All its units state them, and in a point the first unit's count."""


class NotGiven(float):
    """A property's usual value, in a component that states none. A flag takes its place."""


_DORMANCY_WORDS = {"cold": 0.0, "hot": 1.0}


def _dormancy(name: str, value: Any) -> float:
    meaning = "how fast a waiting spare ages, from 0 (cold) to 1 (hot)"
    if isinstance(value, str):
        if (word := value.strip().lower()) in _DORMANCY_WORDS:
            return _DORMANCY_WORDS[word]
        cause = "'warm' does not say how warm" if word == "warm" else f"got {value!r}"
        raise InputError(f"{name} is {meaning}, but {cause}; write cold, hot, or a number such as 0.1")
    result = checks.non_negative(name, value)
    if result > 1:
        percent = f"for {result:g} % write {result / 100:.12g}; " if result <= 100 else ""
        raise InputError(
            f"{name} is {meaning}, got {result:g}; {percent}if it ages {result:g} times more slowly than "
            f"it does running, write {1 / result:.4g}"
        )
    return checks.positive(name, result) if result else 0.0


CHECKS: dict[str, Callable[[str, Any], float]] = Service(
    startup_cost=checks.non_negative,
    running_cost=checks.non_negative,
    standby_cost=checks.non_negative,
    dormancy=_dormancy,
    start_probability=checks.probability,
    switch_probability=checks.probability,
    ccf_beta=checks.probability,
    ccf_rate=checks.non_negative,
    mttr=checks.positive,
    repair_rate=checks.non_negative,
    repair_cost=checks.non_negative,
)._asdict()


@dataclass(frozen=True)
class Flags:
    """The values for the components that state none."""

    switch_probability: float = 1.0
    dormancy: Any = 0.0
    start_probability: float = 1.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = CHECKS[field.name](field.name.replace("_", " "), getattr(self, field.name))
            object.__setattr__(self, field.name, value)
