"""The unreliability at every time up to τ."""

from collections.abc import Sequence

import numpy as np

from jaxstandby.bounds.backward import End, Recursion
from jaxstandby.bounds.guaranteed import RARE, rare_tilt
from jaxstandby.bounds.kinds import Analysis
from jaxstandby.model.family import Floats
from jaxstandby.model.lifetime import Lifetime
from jaxstandby.model.mission import Points, unavailable, unnamed
from jaxstandby.model.progress import Deadline
from jaxstandby.model.results import Band


def failure_band(analysis: Analysis) -> Band:
    mission = analysis.mission
    steps = max(4096, 32 * len(mission))

    rare = analysis.attained.unreliability.lo < RARE
    tilts = (0.0, rare_tilt(mission, mission.nominal_points)) if rare else (0.0,)

    def bound(boxes: Sequence[Lifetime], sign: int) -> Floats:
        """The guaranteed lower (-1) or upper (+1) end, without any splitting."""
        recursion = Recursion(mission, End(of_cost=False, sign=sign, steps=steps, most_rows=16, tilts=tilts))
        return recursion.run([box.toward(-sign) for box in boxes], Deadline()).curve

    def at(points: Points) -> Floats:
        """Rounding lifetimes up and rounding them down err by nearly opposite amounts."""
        boxes = [lifetime.fixed_at(point) for lifetime, point in zip(mission.lifetimes, points, strict=True)]
        return (bound(boxes, -1) + bound(boxes, +1)) / 2

    lower, upper = (unnamed(mission, analysis.attained.witness[f"reliability_{end}"]) for end in ("hi", "lo"))
    enclosed = not unavailable(mission, "guaranteed")
    return Band(
        np.linspace(0, mission.tau, steps + 1),
        at(mission.nominal_points),
        (at(lower), at(upper)),
        (bound(mission.lifetimes, -1), bound(mission.lifetimes, +1)) if enclosed else None,
    )
