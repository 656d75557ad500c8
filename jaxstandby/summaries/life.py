"""What `life` shows."""

import math

from jaxstandby.files import digits
from jaxstandby.model import copies
from jaxstandby.model.decisions import Duration, Life
from jaxstandby.model.interval import Interval
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Answer, Block, Note, Notes, Table

_MOST_NAMES = 24
"""A longer order would bury the figures."""


def life(result: Life) -> list[Block]:
    level, unit, both = f"{result.reliability:.16g}", result.time_unit, (result.mttf, result.time)
    answer = f"the MTTF {_mean_clause(result.mttf, unit)}, and {_time_clause(result.time, level, unit)}"
    rows = [("nominal", *(_time_text(one.nominal, result) for one in both))]
    if any(one.attained.lo < one.attained.hi for one in both):
        rows.append(("attained", *(_range_text(one.attained, result) for one in both)))
    meanings = []
    if result.time.attained.lo < math.inf or result.mttf.attained.lo < math.inf:
        if any(one.guaranteed for one in both):
            rows.append(("guaranteed", *(_range_text(one.guaranteed, result, outward=True) for one in both)))
        for reason in dict.fromkeys(result.unavailable.values()):
            what = "" if "time" in result.unavailable else " on the MTTF"
            meanings.append(("unavailable", f"Guaranteed bounds{what}: {reason}."))
    header = [f"{title} ({unit})" if unit else title for title in ("MTTF", f"time to reliability {level}")]
    return [
        Answer(phrases.sentence(phrases.assuming(result._outline, phrases.by_simulation(result, answer)))),
        Notes(_notes(result)),
        Table(("", *header), rows),
        Notes([*((kind, phrases.PROMISES[kind]) for kind, *_ in rows), *meanings]),
    ]


def _notes(result: Life) -> list[Note]:
    notes = [("order", f"{len(result.order):,} units, as given")]
    if len(copies.runs(result.order)) <= _MOST_NAMES:
        notes = [
            ("order", phrases.order_text(result.order)),
            *phrases.typed_order(result._outline, result.order),
        ]
    if flags := phrases.changed_flags(result):
        notes.append(("spares", ", ".join(flags)))
    notes += phrases.downtime_notes(result.unavailability)
    if result.may_never_fail:
        notes.append(
            ("no end", "The system may never fail, or not before 1e100. Its MTTF then counts as infinite.")
        )
    if sampling := result.simulated:
        ends = _range_text(sampling.mttf_range, result, outward=True)
        text = f"With about {sampling.confidence:.1%} confidence, the nominal MTTF is in {ends}."
        notes.append(("simulated", f"The MTTF is an estimate from {sampling.samples:,} lives. {text}"))
    return [
        *phrases.plant_notes(result._outline, result.structure),
        *notes,
        *phrases.warning_notes(result.warnings),
    ]


def _mean_clause(mttf: Duration, unit: str | None) -> str:
    if mttf.attained.lo == math.inf:
        return "is infinite"
    is_one_case, amount = _least(mttf, unit)
    return f"{'can be' if is_one_case else 'is'} {amount}"


def _time_clause(time: Duration, level: str, unit: str | None) -> str:
    if time.attained.lo == math.inf:
        return f"reliability never falls below {level}"
    if not time.attained.lo:
        return f"reliability {'can fall' if time.attained.hi else 'falls'} below {level} at once"
    is_one_case, amount = _least(time, unit)
    return f"a reliability of {level} {'can hold' if is_one_case else 'holds'} for {amount}"


def _least(duration: Duration, unit: str | None) -> tuple[bool, str]:
    """Whether it is only the worst case found, and the amount."""
    if duration.guaranteed and duration.guaranteed.lo:
        return False, phrases.with_unit(f"at least {digits.headline_text(duration.guaranteed.lo, -1)}", unit)
    lo, hi = duration.attained
    lead = "as little as " if lo < hi else "about " if lo else ""
    return lo < hi, phrases.with_unit(lead + digits.headline_text(lo), unit)


def _time_text(time: float, result: Life, direction: int = 0) -> str:
    if time == math.inf:
        return "infinite"
    return (digits.headline_text if result.simulated else digits.time_text)(time, direction)


def _range_text(ends: Interval | None, result: Life, outward: bool = False) -> str:
    if not ends:
        return "none"
    return f"[{_time_text(ends.lo, result, -outward)}, {_time_text(ends.hi, result, outward)}]"
