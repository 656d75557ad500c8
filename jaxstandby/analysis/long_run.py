"""The long-run unavailability of a system with repair. Its subsystems are down independently."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.remarks import notify, warn
from jaxstandby.model.results import Unavailability
from jaxstandby.runtime import progress
from jaxstandby.solvers.solver_list import unavailability_of
from jaxstandby.structure import structure_of


def by_subsystem(mission: Mission, with_bounds: bool) -> list[Unavailability]:
    """Return the unavailability of each subsystem of `mission`, with what there is to say of it."""
    found = []
    for done, part in enumerate(mission.parts):
        with progress.within("unavailability", done, len(mission.parts)):
            found.append(unavailability_of(part, with_bounds))
        if not part.is_repaired and found[-1].nominal == 1:
            notify(f"{part.title} has no unit that is repaired, so in the long run it is down")
        if part.spares[0].service.ccf_beta.hi and np.sum(part.nominal.start_probability < 1) > 1:
            warn(
                f"{part.title}: with repair, a common failure to start is drawn once for a mission, and not "
                "at every demand; the unavailability leaves it out"
            )
    return found


def joined(mission: Mission, parts: Sequence[Unavailability]) -> Unavailability:
    """Return the unavailability of `mission` from that of its `parts`."""
    structure = structure_of(mission)

    def ends(own: list[Interval | None], share: float = 0.0) -> Interval | None:
        if None in own:
            return None
        outward = structure.unreliability(np.array(own)) * [1 - share, 1 + share]
        return Interval(*np.minimum(outward, 1).tolist())

    ranges = [part.range or Interval(part.nominal, part.nominal) for part in parts]
    guaranteed = ends([part.guaranteed for part in parts], structure.round_off + 1e-15)
    return Unavailability(
        float(structure.unreliability([part.nominal for part in parts])),
        ends([part.attained for part in parts]),
        guaranteed and Interval(guaranteed.lo, max(guaranteed.hi, 1e-290)),
        ends(list(ranges)) if any(part.range for part in parts) else None,
    )
