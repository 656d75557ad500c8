"""How subsystems join into a system. `coherent` says what a structure can do, and `series` is one."""

from jaxstandby.model.mission import Mission
from jaxstandby.structure.coherent import Structure
from jaxstandby.structure.series import Series


def structure_of(mission: Mission) -> Structure:
    """Return how the `parts` of this mission join."""
    return Series(len(mission.parts))
