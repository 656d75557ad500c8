"""Both durations with their bounds, as a result has them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from jaxstandby.bounds.availability import unavailable
from jaxstandby.bounds.extrapolation import ACCURACY, notify_unsettled
from jaxstandby.bounds.groups.methods import Method, method_for
from jaxstandby.bounds.life import enclosure, safe_time
from jaxstandby.bounds.life.mean import mean_lives
from jaxstandby.bounds.life.settings import Setting, Spans, in_words, nominal_setting, priced
from jaxstandby.bounds.life.survival import Survival
from jaxstandby.bounds.life.tail import has_bounded_tail
from jaxstandby.model import remarks
from jaxstandby.model.decisions import Duration
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission

_STATED_ACCURACY = 10 * ACCURACY
_NO_TAIL = "nothing bounds how long its longest lives can last"


class Durations(NamedTuple):
    mttf: Duration
    time: Duration
    may_never_fail: bool
    unavailable: Mapping[str, str]


def durations(mission: Mission, reliability: float) -> Durations:
    mission = priced(mission)
    survivals, nominal = mean_lives(mission), nominal_setting(mission)
    shortest, longest = (pick(survivals.values(), key=lambda one: one.mean) for pick in (min, max))
    for survival in (survivals[nominal], shortest, longest):
        _say_if_unsettled(survival)
    is_finite = 0 < survivals[nominal].mean < math.inf
    guess = survivals[nominal].falls_to(reliability) if is_finite else Spans(mission, nominal).typical
    crossings = safe_time.crossings(mission, reliability, guess)

    horizon = max([guess, *(one.times[-1] for one in survivals.values() if len(one.times))])
    _say_if_simulated(mission.until(float(horizon)))
    reasons = dict.fromkeys(("mttf", "time"), unavailable(mission.until(float(horizon)), "guaranteed"))
    mean = time = None
    if not reasons["time"]:
        time = safe_time.enclose(mission, reliability, crossings)
        if shortest.mean < math.inf and (longest.mean == math.inf or has_bounded_tail(mission)):
            with remarks.gathered(aloud=False):
                mean = enclosure.enclose(mission, shortest, longest)
        if not mean:
            reasons["mttf"] = _NO_TAIL
    return Durations(
        _duration(mission, {setting: one.mean for setting, one in survivals.items()}, mean),
        _duration(mission, {setting: one.time for setting, one in crossings.items()}, time),
        bool(longest.mean == math.inf),
        Frozen((name, reason) for name, reason in reasons.items() if reason),
    )


def _duration(mission: Mission, values: dict[Setting, float], guaranteed: Interval | None) -> Duration:
    lo, hi = (pick(values, key=values.__getitem__) for pick in (min, max))
    witness = Frozen({"lo": in_words(mission, lo), "hi": in_words(mission, hi)})
    nominal, *ends = (float(values[setting]) for setting in (nominal_setting(mission), lo, hi))
    return Duration(nominal, Interval(*ends), guaranteed and Interval(*map(float, guaranteed)), witness)


def _say_if_unsettled(survival: Survival) -> None:
    if survival.error == math.inf:
        remarks.warn(
            "the reliability falls so slowly that the MTTF may be infinite; the figure counts only the time "
            "until it is 1e-12, and is too low"
        )
    elif survival.error > _STATED_ACCURACY * survival.mean > 0:
        notify_unsettled("the MTTF", survival.error / (_STATED_ACCURACY * survival.mean))


def _say_if_simulated(mission: Mission) -> None:
    for part in mission.parts:
        if method_for(part) is Method.SIMULATED:
            remarks.notify(f"the MTTF rests on simulated missions of {part.title}, and has a sampling error")
