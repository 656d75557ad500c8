"""Both durations with their bounds, as a result has them."""

import math
from collections.abc import Mapping
from itertools import chain
from statistics import NormalDist
from typing import NamedTuple

from jaxstandby.analysis.bound_kinds import unavailable
from jaxstandby.analysis.life import guaranteed_mean, safe_time
from jaxstandby.analysis.life.attained_mean import mean_lives
from jaxstandby.analysis.life.panels import MeanLife
from jaxstandby.analysis.life.tail import system_tail_bound
from jaxstandby.analysis.life.time_scales import SystemPoint, TimeScales, nominal_point, priced
from jaxstandby.model import remarks
from jaxstandby.model.decisions import Duration, LifeSampling
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, named
from jaxstandby.simulation.ranges import CONFIDENCE
from jaxstandby.solvers.accuracy import ACCURACY
from jaxstandby.solvers.solver_list import solver_for

_STATED_ACCURACY = 10 * ACCURACY
_NO_TAIL = "nothing bounds how long its longest lives can last"


class Durations(NamedTuple):
    mttf: Duration
    time: Duration
    may_never_fail: bool
    unavailable: Mapping[str, str]
    simulated: LifeSampling | None


def durations(mission: Mission, reliability: float) -> Durations:
    """Return the MTTF of `mission`, whose τ plays no part, and when it falls to this `reliability`."""
    mission = priced(mission)
    lives, nominal = mean_lives(mission), nominal_point(mission)
    shortest, longest = (pick(lives.values(), key=lambda one: one.mean) for pick in (min, max))
    _say_if_unsettled([lives[nominal], shortest, longest])
    is_finite = 0 < lives[nominal].mean < math.inf
    guess = lives[nominal].falls_to(reliability) if is_finite else TimeScales(mission, nominal).typical
    crossings = safe_time.crossings(mission, reliability, guess)

    horizon = float(max([guess, *(one.times[-1] for one in lives.values() if len(one.times))]))
    if reason := unavailable(mission, "guaranteed"):
        mean, time, reasons = None, None, {"mttf": reason, "time": reason}
    else:
        mean = _enclosed_mean(mission, shortest, longest)
        time = safe_time.enclose(mission, reliability, crossings)
        reasons = {} if mean else {"mttf": _NO_TAIL}
    return Durations(
        _duration(mission, {point: one.mean for point, one in lives.items()}, mean),
        _duration(mission, {point: one.time for point, one in crossings.items()}, time),
        bool(longest.mean == math.inf),
        Frozen(reasons),
        _sampling(mission.until(horizon), lives[nominal]) if is_finite else None,
    )


def _enclosed_mean(mission: Mission, shortest: MeanLife, longest: MeanLife) -> Interval | None:
    """A system that may never fail needs no bound on its tail, since its upper end is infinite anyway."""
    needs_a_tail = longest.mean < math.inf
    if shortest.mean == math.inf or (needs_a_tail and system_tail_bound(mission, 0.0, 1.0) == math.inf):
        return None
    with remarks.gathered(aloud=False):
        return guaranteed_mean.enclose(mission, shortest, longest)


def _duration(mission: Mission, values: dict[SystemPoint, float], guaranteed: Interval | None) -> Duration:
    lo, hi = (pick(values, key=values.__getitem__) for pick in (min, max))
    witness = Frozen({"lo": named(mission, tuple(chain(*lo))), "hi": named(mission, tuple(chain(*hi)))})
    nominal, *ends = (float(values[point]) for point in (nominal_point(mission), lo, hi))
    return Duration(nominal, Interval(*ends), guaranteed and Interval(*map(float, guaranteed)), witness)


def _say_if_unsettled(lives: list[MeanLife]) -> None:
    error = max((one.error / one.mean for one in lives if 0 < one.mean < math.inf), default=0)
    if error == math.inf:
        remarks.warn(
            "the reliability falls so slowly that the MTTF may be infinite; the figure counts only the time "
            "until it is 1e-12, and is too low"
        )
    elif error > _STATED_ACCURACY:
        remarks.notify(
            f"the MTTF did not settle: its nominal and attained values may be off by {100 * error:.2g}%"
        )


def _sampling(mission: Mission, nominal: MeanLife) -> LifeSampling | None:
    """By the normal approximation. The life's whole spread counts, though only some subsystems are drawn."""
    counts = [solver_for(part).curve_samples for part in mission.parts]
    if not (samples := min(filter(None, counts), default=0)):
        return None
    margin = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * nominal.spread / math.sqrt(samples)
    return LifeSampling(samples, CONFIDENCE, Interval(nominal.mean - margin, nominal.mean + margin))
