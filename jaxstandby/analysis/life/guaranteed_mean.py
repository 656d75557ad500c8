"""Guaranteed bounds on the mean life (docs/guarantee.md, step 11)."""

import math
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis import joining
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.analysis.life.panels import MeanLife
from jaxstandby.analysis.life.tail import system_tail_bound
from jaxstandby.analysis.life.time_scales import priced
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.runtime import progress
from jaxstandby.structure import structure_of

_ROUND_OFF = 1e-10
"""Relative: far more than sums of a million terms can lose."""
_FOLLOWED = 1e-5
"""Panels reach at least to where the longest life has this share of its reliability left."""
_FIRST_FALL = 0.3
"""If the shortest life loses more of its reliability in the first quarter of a panel, that gets its own."""
_TAIL_SHARE = 1e-4
"""Panels are added until the tail's bound is this share of the mean, or no longer falls."""
_RATIO, _MOST_PANELS = 4, 24


class _EnclosedPanel(NamedTuple):
    end: float
    area: Interval
    tail: float
    """A bound on the area past the end."""


def enclose(mission: Mission, shortest: MeanLife, longest: MeanLife) -> Interval:
    """Return bounds on the MTTF, up to infinity if the tail has none. The two lives only guide the effort."""
    ends, panels = _ends_of_panels(shortest, longest if longest.mean < math.inf else shortest), []
    for done, end in enumerate(ends):
        with progress.within("guaranteed mean life", done, len(ends)):
            panels.append(_panel(mission, end, is_first=not done))
    area = sum((panel.area for panel in panels), Interval(0, 0))
    if not mission.has_several_parts and mission.required == 1 and mission.is_plain:
        area = Interval(*np.clip(area, *_time_run(mission.until(ends[-1]))).tolist())
    whole = area + _beyond(mission, panels[-1], _TAIL_SHARE * area.hi)
    return Interval(whole.lo * (1 - _ROUND_OFF), whole.hi * (1 + _ROUND_OFF))


def _ends_of_panels(shortest: MeanLife, longest: MeanLife) -> list[float]:
    ends = [longest.falls_to(_FOLLOWED * longest.at_once)]
    early = shortest.falls_to((1 - _FIRST_FALL) * shortest.at_once)
    while ends[0] / _RATIO > early and len(ends) < _MOST_PANELS:
        ends.insert(0, ends[0] / _RATIO)
    return ends


def _beyond(mission: Mission, last: _EnclosedPanel, negligible: float) -> Interval:
    """The mean life past a panel: the tail's bound, or one more panel and what follows, if that is less."""
    end = _RATIO * last.end
    if negligible < last.tail < math.inf:
        further = _panel(mission, end, is_first=False)
        if further.area.hi + further.tail < last.tail:
            return further.area + _beyond(mission, further, negligible)
    return Interval(0, last.tail)


def _panel(mission: Mission, end: float, is_first: bool) -> _EnclosedPanel:
    """Reliability only falls, so within a step it lies between its values at the step's two ends."""
    by_part = [Analysis(part.until(end)).prover.enclosing_curves(to_integrate=True) for part in mission.parts]
    least, most = joining.enclosing_curves(structure_of(mission), by_part)
    shares = np.linspace(0, 1, len(least))
    lengths = end * np.diff(shares if is_first else shares.clip(min=1 / _RATIO))
    area = Interval(float(lengths @ (1 - most[1:])), float(lengths @ (1 - least[:-1])))
    return _EnclosedPanel(end, area, system_tail_bound(mission, end, float(1 - least[-1])))


def _time_run(chain: Mission) -> Interval:
    """One unit runs for as long as a chain works, so at a running cost of 1 its cost is its life up to τ."""
    return Analysis(priced(chain, running_cost=1.0)).guaranteed.cost
