"""The conventions of docs/models.md that bear on one system."""

from jaxstandby.model.mission import Mission
from jaxstandby.model.results import Evaluation, has_costs
from jaxstandby.stages import rule

_CALLS = (
    "When a running unit fails, the next spare in the order is called. Failures are detected at once, "
    "and switching takes no time."
)
_WARM = (
    "A waiting spare ages at its dormancy times the running rate, and keeps that age when it starts. "
    "One that has died waiting is skipped."
)
_FAILED_START = "When a unit fails to start, the next spare is called at once."
_DIAGRAM = (
    "The mission succeeds if those that work at the mission time τ make a path through the diagram. All run "
    "from time 0, and one that has failed stays so."
)
_AGED = "A unit with an age is known to have survived to it, and has the life that is left from there."
_INDEPENDENT = "Lifetimes, switches and starts are independent: there are no common-cause failures."
_COMMON = (
    "A common cause is a shock that fails a whole subsystem, running and waiting units alike. It changes no "
    "cost. Otherwise, lifetimes, switches and starts are independent."
)
_BETA = (
    "A unit fails alone at (1 − β) times its rate, and the shock comes at β times the geometric mean of the "
    "rates. Where two or more units can fail to start, β splits that chance likewise."
)
_REPAIR = (
    "A unit that fails, or fails to start, goes to repair at once, for an exponential time, and costs its "
    "repair cost. Crews take the failed units in their order. A repaired unit is as new, and waits. For "
    "reliability, a subsystem has failed for good once it lacks a unit; for cost and unavailability, repair "
    "goes on."
)
_COST = (
    "Cost is the mean over all missions, failed ones included. It counts starting, running and waiting "
    "up to τ, and is not discounted. A failed mission costs nothing extra."
)
_INTERVALS = (
    "Each parameter has one true value, which lies within its interval. Intervals vary independently, "
    "even between copies of a part. They carry no confidence level, and so neither do the bounds."
)


def assumptions(mission: Mission, result: Evaluation) -> list[str]:
    # After a repair, the first units wait too.
    spares = [
        one for part in mission.parts for one in part.spares[0 if part.is_repaired else part.required :]
    ]
    has_spares, ages, switches_fail = bool(spares), rule.ages(spares, 0), rule.switches_fail(spares, 0)
    starts_fail = any(spare.service.start_probability.lo < 1 for spare in mission.spares)
    whole = "every subsystem" if mission.has_several_parts else "the system"
    need = "its required number of units" if any(part.required > 1 for part in mission.parts) else "one unit"
    structure = mission.system.structure
    left_out = "Maintenance" if mission.is_repaired else "Repair, maintenance"
    statements = [
        (not structure, f"The mission succeeds if {whole} keeps {need} running until the mission time τ."),
        (bool(structure), f"A subsystem works while it keeps {need} running. {_DIAGRAM}"),
        (has_spares, _CALLS),
        (True, _AGED if any(unit.age for unit in mission.system) else "All units are new at time 0."),
        (True, _COMMON if mission.has_common_cause else _INDEPENDENT),
        (any(spare.service.ccf_beta.hi for spare in mission.spares), _BETA),
        (has_spares, _WARM if ages else "Spares are cold: they do not age or fail while they wait."),
        (
            has_spares,
            "A failed switch to a spare fails the mission." if switches_fail else "No switch fails.",
        ),
        (True, _FAILED_START if starts_fail else "Every unit starts when it is called."),
        (has_costs(result), _COST),
        (True, "Every parameter is known exactly." if mission.is_point else _INTERVALS),
        (mission.is_repaired, _REPAIR),
        (True, f"{left_out} and load sharing are not modelled."),
    ]
    return [text for applies, text in statements if applies]
