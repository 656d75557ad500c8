"""How subsystems join into a system. `coherent` says what `series` and `diagram` can both do."""

import functools

from jaxstandby.model.gates import Gate
from jaxstandby.model.mission import Mission
from jaxstandby.structure.coherent import Structure
from jaxstandby.structure.diagram import Diagram
from jaxstandby.structure.series import Series

_diagram_of = functools.lru_cache(maxsize=16)(Diagram)


def structure_of(mission: Mission) -> Structure:
    """Return how the `parts` of this mission join."""
    return structure_for(mission.system._gate, len(mission.parts))


def structure_for(gate: Gate | None, size: int) -> Structure:
    """Return the structure of a system's `gate`, or with None that of so many subsystems in series."""
    return _diagram_of(gate) if gate else Series(size)
