"""The figures of one order: all that `evaluate` shows, and the core of what other commands do."""

from jaxstandby.files import digits
from jaxstandby.model import copies
from jaxstandby.model.results import Bounds, Evaluation, Guaranteed, Outcome, has_costs
from jaxstandby.structure import structure_for
from jaxstandby.structure.coherent import weakness
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Answer, Block, Note, Notes, Orders, Table

_OF_THE_PAPER = "stagewise", "naive"
_HOPELESS = 0.1


def evaluation(result: Evaluation) -> list[Block]:
    return with_answer(result, phrases.sentence(phrases.assuming(result._outline, figures_clause(result))))


def figures_clause(result: Evaluation) -> str:
    """The firmest thing that the result can say."""
    if guaranteed := result.bounds.get("guaranteed"):
        text = f"reliability is {guaranteed_reliability(guaranteed)}"
        if has_costs(result):
            text += f" and expected cost at most {digits.headline_text(guaranteed.cost.hi, +1)}"
        return text
    reached = result.bounds.get("attained")
    worst = (
        Outcome(reached.cost.hi, reached.reliability.lo, reached.unreliability.hi)
        if reached
        else result.nominal
    )
    falls, rises = (
        (bool(reached.unreliability.width), bool(reached.cost.width)) if reached else (False, False)
    )
    text = f"reliability {'can fall to' if falls else 'is'} {_outcome_texts(worst)[1]}"
    if has_costs(result):
        text += f" and expected cost {'can rise to' if rises else 'is'} {digits.headline_text(worst.cost)}"
    caveat = ", with no guaranteed bounds" if falls or rises else "" if reached else ", at nominal values"
    return phrases.by_simulation(result, text + caveat)


def guaranteed_reliability(bounds: Bounds) -> str:
    """Its lower end, unless that says nothing."""
    least = digits.reliability_text(
        bounds.reliability.lo, -1, digits.reliability_places(bounds.unreliability.hi)
    )
    if not float(least) and bounds.reliability.hi < _HOPELESS:
        return f"at most {digits.reliability_text(bounds.reliability.hi, +1)}"
    return f"at least {least}"


def with_answer(result: Evaluation, answer: str, *findings: Note) -> list[Block]:
    """`findings` belong right under the order."""
    notes = [phrases.mission_note(result), *phrases.plant_notes(result._outline, result.structure)]
    has_several_parts = len(result.subsystems) > 1
    if not has_several_parts:
        notes.append(("order", phrases.order_text(result.order)))
    if not _is_parts_list(result):
        notes += phrases.typed_order(result._outline, result.order)
    if result.required and result.required > 1:
        notes.append(("running", f"{result.required} of these {len(result.order)} units must work"))
    notes += [
        *findings,
        *phrases.downtime_notes(result.unavailability),
        *phrases.sampling_notes(result.simulated),
        *phrases.warning_notes(result.warnings),
    ]
    kinds = _telling_kinds(result)
    figures = Table(
        ("all" if has_several_parts else "", "cost", "reliability", "unreliability"),
        [
            ("nominal", *_outcome_texts(result.nominal)),
            *((k, *_bounds_texts(result.bounds[k])) for k in kinds),
        ],
    )
    blocks: list[Block] = [Answer(answer), Notes(notes)]
    if has_several_parts:
        if not _is_parts_list(result):
            blocks.append(_orders(result))
        blocks += _subsystems(result, kinds[-1] if kinds else None)
    return [*blocks, figures if has_costs(result) else figures.without(1), Notes(_meanings(result, kinds))]


def _is_parts_list(result: Evaluation) -> bool:
    """Several subsystems that have no spares and bear their units' name, so that orders would say nothing."""
    return len(result.subsystems) > 1 and all(
        part.required == len(part.order) and copies.label(part.order, among=part.order) == name
        for name, part in result.subsystems.items()
    )


def _is_point(result: Evaluation) -> bool:
    reached = result.bounds.get("attained")
    return bool(reached and not reached.cost.width and not reached.unreliability.width)


def _telling_kinds(result: Evaluation) -> list[str]:
    """With no intervals, attained and stagewise bounds only repeat the nominal row."""
    repeats = ("attained", "stagewise") if "guaranteed" in result.bounds else ("attained",)
    return [kind for kind in result.bounds if not (_is_point(result) and kind in repeats)]


def _meanings(result: Evaluation, kinds: list[str]) -> list[Note]:
    promises = dict(phrases.PROMISES)
    if _is_point(result) and not result.simulated:
        promises["nominal"] = "No interval affects it."
        promises["guaranteed"] = "Holds the true value, whatever the numerical error."
    notes = [(kind, promises[kind]) for kind in ("nominal", *kinds)]
    if isinstance(enclosure := result.bounds.get("guaranteed"), Guaranteed) and (
        note := _tightness(enclosure)
    ):
        notes.append(("", note))
    missing = {kind: why for kind, why in result.unavailable.items() if kind not in _OF_THE_PAPER}
    for reason in dict.fromkeys(missing.values()):
        same = [kind for kind, own in missing.items() if own == reason]
        notes.append(("unavailable", phrases.sentence(f"{phrases.joined(same)} bounds: {reason}")))
    return notes


def _outcome_texts(outcome: Outcome) -> tuple[str, str, str]:
    reliability = phrases.nominal_reliability(outcome)
    return digits.cost_text(outcome.cost), reliability, digits.chance_text(outcome.unreliability)


def _bounds_texts(bounds: Bounds) -> tuple[str, str, str]:
    outward = isinstance(bounds, Guaranteed)
    return digits.interval_texts(bounds.cost, bounds.reliability, bounds.unreliability, outward)


def weakest(result: Evaluation, kind: str | None) -> tuple[list[str], list[str]]:
    """The subsystems with the weakest first, by the upper ends of a `kind`; and those to mark."""
    failures = [
        part.bounds[kind].unreliability.hi if kind else part.nominal.unreliability
        for part in result.subsystems.values()
    ]
    structure = structure_for(result._outline.gate if result._outline else None, len(failures))
    keys = dict(zip(result.subsystems, weakness(structure, failures), strict=True))
    least, most = min(keys.values()), max(keys.values())
    return sorted(keys, key=keys.__getitem__, reverse=True), [
        name for name in keys if keys[name] == most > least
    ]


def _subsystems(result: Evaluation, kind: str | None) -> list[Block]:
    """Their figures, with the weakest marked."""
    shown, (ranked, marked) = list(result.subsystems.items()), weakest(result, kind)
    if _is_parts_list(result) and len(shown) > phrases.MOST_PARTS:
        shown = [(name, result.subsystems[name]) for name in ranked[: phrases.MOST_PARTS]]
    rows = []
    for name, part in shown:
        cost, reliability, unreliability = _outcome_texts(part.nominal)
        unreliability = _bounds_texts(part.bounds[kind])[2] if kind else unreliability
        marks = ["weakest"] if name in marked else []
        if part.simulated:
            marks.append("simulated")
        needs = f"{part.required} of {len(part.order)}"
        rows.append((name, needs, cost, reliability, unreliability, ", ".join(marks)))
    header = "subsystem", "needs", "cost", "reliability", f"{kind or ''} unreliability".strip(), ""
    figures = Table(header, rows)
    blocks: list[Block] = [figures if has_costs(result) else figures.without(2)]
    if len(shown) < len(result.subsystems):
        some = f"These are the {len(shown)} weakest of {len(result.subsystems):,}. The JSON has them all."
        blocks.append(Notes([("subsystems", some)]))
    return blocks


def _orders(result: Evaluation) -> Orders:
    rows = [
        (name, phrases.order_text([unit.removeprefix(f"{name}/") for unit in part.order]))
        for name, part in result.subsystems.items()
    ]
    return Orders(("subsystem", "order"), rows)


def _tightness(bounds: Guaranteed) -> str:
    ratios = [f"{ratio:.3g} ({name})" for name, ratio in bounds.width_ratio.items() if ratio]
    note = f"Width over the attained width: {', '.join(ratios)}." if ratios else ""
    if bounds.tolerance is not None:
        note += f" The tolerance of {bounds.tolerance:g} was {'met' if bounds.tolerance_met else 'not met'}"
        note += "." if len(ratios) == 2 or bounds.tolerance_met else ": an attained width is 0."
    return note.strip()


def lattice(result: Evaluation, ranked_by: str) -> str:
    return f" on {result.steps:,} steps" if ranked_by == "stagewise" else ""
