"""Which systems are the paper's."""

from jaxstandby.model.labels import labels_for
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import Service

_COVERED = ("startup_cost", "running_cost", "switch_probability")


def departure(mission: Mission) -> str | None:
    """Return the first way in which `mission` is not the paper's model, if there is one."""
    if mission.has_several_parts:
        return "there are several subsystems"
    if mission.required > 1:
        return f"{mission.required} units must run"
    for name, spare in zip(
        labels_for(mission.system.names, mission.system._labels), mission.spares, strict=True
    ):
        for field, ends, usual in zip(Service._fields, spare.service, Service(), strict=True):
            if field not in _COVERED and ends != (usual, usual):
                return f"{name} has a {field}"
            if ends.width:
                return f"the {field} of {name} is an interval"
        if spare.service.switch_probability.lo != switch_probability(mission):
            return "the switch probabilities differ"
    return None


def switch_probability(mission: Mission) -> float:
    """Return the switch probability that all components of `mission` share."""
    return float(mission.nominal.switch_probability[0])
