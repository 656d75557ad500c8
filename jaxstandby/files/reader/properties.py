"""The columns other than parameters: how units make up a system, and the properties of a spare."""

import re
from typing import NamedTuple

COUNT, SUBSYSTEM, REQUIRED = "count", "subsystem", "required"
_STATE = "k|units|working|running|active"
STRUCTURE = {
    SUBSYSTEM: re.compile(r"(?:nameof(?:the)?)?subsys(?:tems?)?(?:name|id|no|nr|number|code|label|tag)?"),
    REQUIRED: re.compile(
        rf"(?:min|minimum)?(?:(?:number|no)of(?=units|working|running|active))?(?:{_STATE})*"
        rf"required(?:{_STATE}|to(?:run|work|operate))*"
    ),
}
"""Whole headers, in lower case and with no punctuation. In a parts list, `qty required` is a count."""


class Property(NamedTuple):
    meaning: str
    aliases: str = ""
    is_cost: bool = False
    """A cost may carry a currency sign. Any other property is a fraction, and may be a percentage."""
    is_rate: bool = False
    is_required: bool = False
    """Its column may have no empty cell. Otherwise such a cell leaves the value to `Component`."""
    complement_of: str = ""
    """The property that is 1 minus this one."""


PROPERTIES = {
    "startup_cost": Property("the cost of one start", "V", is_cost=True, is_required=True),
    "running_cost": Property(
        "the cost of running for one unit of time", "w", is_cost=True, is_rate=True, is_required=True
    ),
    "standby_cost": Property("the cost of waiting for one unit of time", is_cost=True, is_rate=True),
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

PLANT_COLUMNS = {
    "age": "hours_in_service running_hours odometer",
    "dormant_rate": "standby_failure_rate dormant_failure_rate",
    "ccf_beta": "beta_factor β_factor ccf_β ccf_beta_factor common_cause_beta",
    "ccf_rate": "common_cause_rate common_cause_failure_rate",
    "mttr": "mean_time_to_repair mean_repair_time repair_time",
    "repair_rate": "",
    "repair_cost": "cost_per_repair",
    "crews": "repair_crews",
}
"""With their other names. `plant_columns` reads these after all the rest."""

COSTS = tuple(name for name, each in PROPERTIES.items() if each.is_cost)
FRACTIONS = (*(name for name in PROPERTIES if name not in COSTS), "ccf_beta")
