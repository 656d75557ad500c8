"""`life`: the mean time to failure, and the longest mission that keeps a reliability."""

from typing import Any

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api import request
from jaxstandby.model import checks
from jaxstandby.model.decisions import Life
from jaxstandby.model.errors import InputError
from jaxstandby.model.mission import plan_mission
from jaxstandby.model.service import Flags

DEFAULT_RELIABILITY = 0.9
_LEAST_RELIABILITY = 1e-4
"""Reliabilities are computed to 1e-6, so a much smaller one would have no digits."""


@request.with_remarks
def life(
    system: Any,
    *,
    reliability: float = DEFAULT_RELIABILITY,
    order: request.Order = None,
    switch_probability: float = 1.0,
    dormancy: float | str = 0.0,
    start_probability: float = 1.0,
    required: int = 1,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
    strict: bool = False,
) -> Life:
    """The MTTF of one activation order, and the time at which its reliability falls to `reliability`.

    Both are in the system's unit, and have bounds. The other arguments are those of `evaluate`.

    >>> pumps = [{"distribution": "exponential", "scale": "900..1100", "count": 2}]
    >>> [round(end) for end in life(pumps).mttf.attained]
    [1800, 2200]
    """
    flags = Flags(switch_probability, dormancy, start_probability)
    untimed = plan_mission(
        request.system_for(system, required=required, series=series, structure=structure, repair=repair),
        1.0,
        flags=flags,
    )
    mission, reliability = request.in_order(untimed, order), checks.probability("reliability", reliability)
    if not _LEAST_RELIABILITY <= reliability < 1:
        raise InputError(
            f"reliability must be at least {_LEAST_RELIABILITY:g} and less than 1, got {reliability:g}"
        )

    from jaxstandby.analysis.life.durations import durations

    result = Life(
        order=mission.system.names,
        **vars(flags),
        time_unit=mission.system.time_unit,
        structure=mission.system.structure,
        unavailability=Analysis(mission).unavailability(),
        reliability=reliability,
        **durations(mission, reliability)._asdict(),
    )
    return request.outlined(result, mission)
