"""Pieces of text that several summaries share."""

import textwrap
from collections.abc import Iterable, Sequence

from jaxstandby.files import digits
from jaxstandby.model import copies
from jaxstandby.model.decisions import Importance, Life
from jaxstandby.model.interval import Interval
from jaxstandby.model.outline import Outline
from jaxstandby.model.results import IMPORTANCE, Evaluation, Outcome, Sampling, Unavailability
from jaxstandby.model.service import Flags
from jaxstandby.summaries.blocks import Note

PROMISES = {
    "nominal": "At the nominal parameters, or else the midpoints.",
    "stagewise": "The paper's rule: an estimate to rank orders by. The truth can lie outside it.",
    "naive": "The paper's Algorithm 1 as written: encloses its lattice model, far too widely.",
    "attained": "Reached at real parameter points: the true range is at least this wide.",
    "guaranteed": "No parameters within the intervals fall outside: the true range is at most this wide.",
}
TO_REQUIRE_RELIABILITY = "To require a reliability, use design --min-reliability."
BY_IMPORTANCE = "the unreliability comes from importance sampling, whose confidence is approximate."
MOST_PARTS = 20
"""A longer parts list would bury the figures of the whole, so only its weakest rows are shown."""
_LONGEST_STRUCTURE = 600
_LEAST_RUN = 9
"""Of copies that are worth shortening in an order."""


def order_text(names: Sequence[str]) -> str:
    """As `--order` takes it.

    >>> order_text(["a", *(f"b#{copy}" for copy in range(1, 41))])
    'a b#1…40'
    """
    return (" > " if any(" " in name or "," in name for name in names) else " ").join(
        copies.shortened(names, _LEAST_RUN)
    )


def typed_order(outline: Outline | None, order: Sequence[str]) -> list[Note]:
    """What to type for an order that is shown by its labels."""
    if not (outline and outline.labels):
        return []
    names = {label: name for name, label in outline.labels.items()}
    return [("--order", ",".join(copies.shortened([names.get(label, label) for label in order], _LEAST_RUN)))]


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    """
    >>> joined(["a", "b", "c"])
    'a, b and c'
    """
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def sentence(text: str) -> str:
    """For text that starts with a word of ours, and not with a name."""
    return f"{text[0].upper()}{text[1:]}."


def assuming(outline: Outline | None, clause: str) -> str:
    """`clause`, after the structure that it holds for.

    >>> assuming(Outline(subsystems=1, running=2, spares=3, standby=("cold", "hot")), "all is well")
    'with 2 units running and 3 cold or hot spares, all is well'
    """
    if outline is None:
        return clause
    if outline.subsystems > 1:
        parts = [f"{outline.subsystems:,} subsystems in {'a block diagram' if outline.gate else 'series'}"]
    else:
        spares = (
            counted(outline.spares, f"{joined(outline.standby, 'or')} spare")
            if outline.spares
            else "no spares"
        )
        parts = [f"{counted(outline.running, 'unit')} running", spares]
    if outline.has_common_cause:
        parts.append("common causes")
    if outline.is_repaired:
        parts.append("repair")
    return f"with {joined(parts)}, {clause}"


def plant_notes(outline: Outline | None, structure: str | None) -> list[Note]:
    """What the answer's sentence has no room for."""
    notes = (
        [("structure", textwrap.shorten(structure, _LONGEST_STRUCTURE, placeholder=" …"))]
        if structure
        else []
    )
    if outline and outline.is_repaired and outline.gate and outline.gate.has_backup:
        notes.append(
            ("repair", "A subsystem that has been down counts as failed, so reliability is conservative.")
        )
    if outline and outline.aged:
        notes.append(
            (
                "age",
                f"{outline.aged:,} of {counted(outline.running + outline.spares, 'unit')} not new",
            )
        )
    return notes


def downtime_notes(found: Unavailability | None) -> list[Note]:
    if not found:
        return []
    text = f"The long-run unavailability is {digits.chance_text(found.nominal)} at nominal values"
    if found.range:
        text += f", by simulation, and in {chance_range(found.range)} with about 99.9% confidence"
    if found.attained and found.attained.width:
        text += f"; attained [{', '.join(map(digits.chance_text, found.attained))}]"
    if found.guaranteed:
        text += f"; guaranteed {chance_range(found.guaranteed)}"
    return [("downtime", f"{text}.")]


def by_simulation(result: Evaluation | Life | Importance, clause: str) -> str:
    """`clause`, marked if the result is simulated."""
    return f"by simulation, {clause}" if result.simulated else clause


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def with_unit(amount: str, unit: str | None) -> str:
    return f"{amount} {unit}" if unit else amount


def changed_flags(result: Evaluation | Life | Importance) -> list[str]:
    values = {name: getattr(result, name) for name in vars(Flags())}
    return [f"{name.replace('_', ' ')} {x:.12g}" for name, x in values.items() if x != getattr(Flags(), name)]


def mission_note(result: Evaluation | Importance) -> Note:
    tau = with_unit(f"τ = {result.tau:.12g}", result.time_unit)
    return "mission", ", ".join([tau, *changed_flags(result)])


def sampling_notes(sampling: Sampling | None) -> list[Note]:
    if not sampling:
        return []
    ranges = f"the nominal reliability is in {reliability_range(sampling.reliability_range)}"
    if is_rare := sampling.sampling == IMPORTANCE:
        ranges = f"the nominal unreliability is in {chance_range(sampling.unreliability_range)}"
    if sampling.cost_range.hi:
        ranges += f", and the cost in {cost_range(sampling.cost_range, outward=True)}"
    text = f"Nominal and attained figures are estimates from {sampling.samples:,} missions."
    if is_rare:
        text += f" Few failed, so {BY_IMPORTANCE}"
    return [("simulated", f"{text} With {sampling.confidence:.1%} confidence, {ranges}.")]


def warning_notes(warnings: Iterable[str]) -> list[Note]:
    return [("warning", text) for text in warnings]


def nominal_reliability(outcome: Outcome) -> str:
    return digits.reliability_text(outcome.reliability, 0, digits.reliability_places(outcome.unreliability))


def reliability_range(ends: Interval, more_places: int = 0) -> str:
    """Rounded outward."""
    places = digits.reliability_places(1 - ends.lo) + more_places
    return f"[{digits.reliability_text(ends.lo, -1, places)}, {digits.reliability_text(ends.hi, +1, places)}]"


def chance_range(ends: Interval) -> str:
    """Rounded outward."""
    return f"[{digits.chance_text(ends.lo, -1)}, {digits.chance_text(ends.hi, +1)}]"


def cost_range(cost: Interval, outward: bool = False) -> str:
    return f"[{digits.cost_text(cost.lo, -outward)}, {digits.cost_text(cost.hi, outward)}]"
