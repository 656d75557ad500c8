"""Which kinds of bounds a system can have."""

from jaxstandby.model.component import is_exponential
from jaxstandby.model.family import BuiltIn
from jaxstandby.model.mission import Mission
from jaxstandby.paper import scope
from jaxstandby.solvers.solver_list import prover_for


def unavailable(mission: Mission, kind: str) -> str | None:
    """Why this kind of bounds cannot be had, if it cannot."""
    if kind in ("stagewise", "naive") and (departure := scope.departure(mission)):
        return f"the paper's rule covers only the paper's model, and here {departure}"
    if kind != "guaranteed":
        return None
    if reason := unprovable_life(mission):
        return reason
    for part in mission.parts if mission.is_repaired else ():
        if not prover_for(part).has_guarantee:
            return f"with repair, {part.title} has too many unlike units, and is simulated"
    return None


def unprovable_life(mission: Mission) -> str | None:
    """Why no selection of these components need have guaranteed bounds."""
    for part in mission.parts if mission.is_repaired else ():
        if part.is_repaired and not all(map(is_exponential, part.system)):
            return f"with repair, {part.title} is simulated, since its lives are not all exponential"
    for life in mission.lifetimes:
        if (
            not isinstance(life.family, BuiltIn)
            and life.family.envelope is None
            and not life.unshifted.is_point
        ):
            return f"the family {life.family.name} has interval parameters and no envelope"
        for name, axis, value in zip(life.names, life.axes, life.hi, strict=True):
            if value > axis.trusted_to:
                return (
                    f"a {life.family.name} {name} above {axis.trusted_to:g} cannot be computed accurately "
                    "enough; so sharp a life is all but normal"
                )
    return None


def usual_ranking(mission: Mission) -> str:
    """The kind that orders are ranked by, unless the user names one."""
    return "attained" if scope.departure(mission) else "stagewise"
