"""Which kinds of bounds a system can have."""

from jaxstandby.model.family import BuiltIn
from jaxstandby.model.mission import Mission
from jaxstandby.paper import scope


def unavailable(mission: Mission, kind: str) -> str | None:
    """Why this kind of bounds cannot be had, if it cannot."""
    if kind in ("stagewise", "naive") and (departure := scope.departure(mission)):
        return f"the paper's rule covers only the paper's model, and here {departure}"
    return unprovable_life(mission) if kind == "guaranteed" else None


def unprovable_life(mission: Mission) -> str | None:
    """Why no selection of these components need have guaranteed bounds."""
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
