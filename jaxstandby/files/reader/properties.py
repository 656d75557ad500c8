"""The columns that say what a spare costs, and how it waits and starts. A further one is one more row."""

from typing import NamedTuple

from jaxstandby.files.reader.unit_parser import Dimension


class Property(NamedTuple):
    meaning: str
    aliases: str = ""
    is_cost: bool = False
    """A cost may carry a currency sign. Any other property is a fraction, and may be a percentage."""
    dimension: Dimension = Dimension.NONE
    is_required: bool = False
    """Its column may have no empty cell. Otherwise such a cell leaves the value to `Component`."""
    complement_of: str = ""
    """The property that is 1 minus this one."""


PROPERTIES = {
    "startup_cost": Property("the cost of one start", "V", is_cost=True, is_required=True),
    "running_cost": Property(
        "the cost of running for one unit of time",
        "w",
        is_cost=True,
        dimension=Dimension.RATE,
        is_required=True,
    ),
    "standby_cost": Property(
        "the cost of waiting for one unit of time", is_cost=True, dimension=Dimension.RATE
    ),
    "dormancy": Property("how fast it ages while it waits", "dorm dormancy_factor dormancy_ratio"),
    "start_probability": Property(
        "the chance that it starts",
        "start_prob starting_probability probability_of_start probability_of_starting probability_to_start "
        "start_success start_reliability starting_reliability",
    ),
    "fail_to_start": Property(
        "the chance that it does not start",
        "fails_to_start failure_to_start start_failure_probability probability_of_start_failure",
        complement_of="start_probability",
    ),
    "switch_probability": Property(
        "the chance that the switch to it works",
        "switch_prob switching_probability switchover_probability switch_success switch_reliability",
    ),
}
"""By header. Each that is no complement is the argument of `Component` with that name."""

COSTS = tuple(name for name, each in PROPERTIES.items() if each.is_cost)
FRACTIONS = tuple(name for name in PROPERTIES if name not in COSTS)
