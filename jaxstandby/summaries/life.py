"""What `life` shows."""

import math

from jaxstandby.files import digits
from jaxstandby.model.decisions import Duration, Life
from jaxstandby.model.interval import Interval
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Answer, Block, Notes, Table


def life(result: Life) -> list[Block]:
    level, unit, both = f"{result.reliability:.16g}", result.time_unit, (result.mttf, result.time)
    notes = [("order", phrases.order_text(result.order))]
    if flags := phrases.changed_flags(result):
        notes.append(("spares", ", ".join(flags)))
    if result.may_never_fail:
        notes.append(("no end", "The system may never fail, and then its MTTF is infinite."))
    rows = [("nominal", *(_time_text(one.nominal) for one in both))]
    if any(one.attained.lo < one.attained.hi for one in both):
        rows.append(("attained", *(_range_text(one.attained) for one in both)))
    if any(one.guaranteed for one in both):
        rows.append(("guaranteed", *(_range_text(one.guaranteed, outward=True) for one in both)))
    header = [title + f" ({unit})" * bool(unit) for title in ("MTTF", f"time to reliability {level}")]
    meanings = [(kind, phrases.PROMISES[kind]) for kind, *_ in rows]
    for reason in dict.fromkeys(result.unavailable.values()):
        what = " on the MTTF" * ("time" not in result.unavailable)
        meanings.append(("unavailable", f"Guaranteed bounds{what}: {reason}."))
    return [
        Answer(f"The MTTF {_mean_clause(result.mttf, unit)}, and {_time_clause(result.time, level, unit)}."),
        Notes([*notes, *phrases.warning_notes(result.warnings)]),
        Table(("", *header), rows),
        Notes(meanings),
    ]


def _mean_clause(mttf: Duration, unit: str | None) -> str:
    return "is infinite" if mttf.attained.lo == math.inf else f"is {_least(mttf, unit)}"


def _time_clause(time: Duration, level: str, unit: str | None) -> str:
    if time.attained.lo == math.inf:
        return f"reliability never falls to {level}"
    if not time.attained.lo:
        return f"reliability {'can be' if time.attained.hi else 'is'} below {level} from the start"
    return f"reliability stays above {level} for {_least(time, unit)}"


def _least(duration: Duration, unit: str | None) -> str:
    if duration.guaranteed:
        return phrases.with_unit(f"at least {digits.headline_text(duration.guaranteed.lo, -1)}", unit)
    lead = "as little as" if duration.attained.lo < duration.attained.hi else "about"
    return phrases.with_unit(f"{lead} {digits.headline_text(duration.attained.lo)}", unit)


def _time_text(time: float, direction: int = 0) -> str:
    return "infinite" if time == math.inf else digits.time_text(time, direction)


def _range_text(ends: Interval | None, outward: bool = False) -> str:
    return f"[{_time_text(ends.lo, -outward)}, {_time_text(ends.hi, outward)}]" if ends else "none"
