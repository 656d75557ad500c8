"""What `validate` shows."""

from jaxstandby.files import digits
from jaxstandby.model.results import Validation, Verdict, has_costs
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Notes, Table
from jaxstandby.summaries.evaluation import figures_clause, with_answer


def validation(result: Validation) -> list[Block]:
    answer = phrases.sentence(phrases.assuming(result._outline, verdict_clause(result)))
    return [*with_answer(result, answer), verdict_notes(result)]


def verdict_clause(result: Validation) -> str:
    if not result.verdicts:
        return figures_clause(result)
    upheld, refuted = (
        [kind for kind, verdict in result.verdicts.items() if verdict.holds == holds]
        for holds in (True, False)
    )
    clauses = [
        f"{verb} the {phrases.joined(kinds)} bounds"
        for verb, kinds in (("does not contradict", upheld), ("refutes", refuted))
        if kinds
    ]
    if "guaranteed" in refuted:
        clauses.reverse()
    caveat = ", which are only an estimate" if refuted == ["stagewise"] else ""
    return f"simulation {', and '.join(clauses)}{caveat}"


def verdict_notes(result: Validation) -> Notes:
    count = len(result.trials)
    points = f"each of {count} parameter points" if count > 1 else "one point"
    method = (
        f"{result.samples:,} missions at {points} (seed {result.seed}). "
        f"The ranges below hold together with {result.confidence:.1%} confidence."
    )
    notes = [("simulation", method)]
    if not any(trial.failures for trial in result.trials):
        least = digits.chance_text(1 - result.trials[0].reliability_range.lo, +1)
        notes.append(("", f"No mission failed, so this cannot test an unreliability below {least}."))
    return Notes([*notes, *((kind, _verdict_text(verdict)) for kind, verdict in result.verdicts.items())])


def _verdict_text(verdict: Verdict) -> str:
    trial = verdict.worst.trial
    if verdict.worst.quantity == "cost":
        found = phrases.cost_range(trial.cost_range, outward=True)
    else:
        found = phrases.reliability_range(trial.reliability_range)
    word = "Upheld" if verdict.holds else "REFUTED"
    return f"{word}. Worst point: {trial.label}, with {verdict.worst.quantity} in {found}."


def nominal_check(result: Validation) -> Table:
    """The computed nominal values beside the simulated ones."""
    trial, computed = result.trials[0], result.nominal
    places = digits.reliability_places(computed.unreliability)
    rows = [
        (
            "reliability",
            digits.reliability_text(computed.reliability, 0, places),
            phrases.reliability_range(trial.reliability_range),
        ),
        (
            "expected cost",
            digits.cost_text(computed.cost),
            phrases.cost_range(trial.cost_range, outward=True),
        ),
    ]
    return Table(("at nominal values", "computed", "simulated"), rows if has_costs(result) else rows[:1])
