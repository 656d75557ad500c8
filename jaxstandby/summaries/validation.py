"""What `validate` shows."""

from jaxstandby.files import digits
from jaxstandby.model.results import IMPORTANCE, Validation, Verdict, has_costs
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Notes, Table
from jaxstandby.summaries.evaluation import figures_clause, with_answer


def validation(result: Validation) -> list[Block]:
    answer = phrases.sentence(phrases.assuming(result._outline, verdict_clause(result)))
    return [*with_answer(result, answer), verdict_notes(result)]


def verdict_clause(result: Validation) -> str:
    if not result.verdicts:
        return figures_clause(result)
    verdicts = result.verdicts.items()
    refuted = [kind for kind, verdict in verdicts if not verdict.holds]
    upheld, untested = (
        [kind for kind, verdict in verdicts if verdict.holds and verdict.reliability_tested == tested]
        for tested in (True, False)
    )
    groups = (
        ("does not contradict", upheld),
        ("could not test the reliability in", untested),
        ("refutes", refuted),
    )
    clauses = [f"{verb} the {phrases.joined(kinds)} bounds" for verb, kinds in groups if kinds]
    if "guaranteed" in refuted:
        clauses.reverse()
    caveat = ", which are only an estimate" if refuted == ["stagewise"] else ""
    if not (untested or any(verdict.reliability_tested for _, verdict in verdicts)):
        caveat += ", and could not test the reliability"
    return f"simulation {', and '.join(clauses)}{caveat}"


def verdict_notes(result: Validation) -> Notes:
    count = len(result.trials)
    points = f"each of {count} parameter points" if count > 1 else "one point"
    method = (
        f"{result.samples:,} missions at {points} (seed {result.seed}). "
        f"The ranges below hold together with {result.confidence:.1%} confidence."
    )
    notes = [("simulation", method)]
    if tilted := sum(trial.sampling == IMPORTANCE for trial in result.trials):
        where = "" if tilted == count else f" at {tilted} of them"
        notes.append(("", f"Few missions failed{where}, so {phrases.BY_IMPORTANCE}"))
    if result.unavailability:
        notes.append(("", "With repair, missions are not tilted, and the cost's confidence is approximate."))
    if not all(verdict.reliability_tested for verdict in result.verdicts.values()):
        notes.append(("", _why_untested(result)))
    return Notes([*notes, *((kind, _verdict_text(verdict)) for kind, verdict in result.verdicts.items())])


def _why_untested(result: Validation) -> str:
    if not any(trial.unreliability_range.hi for trial in result.trials):
        return "No mission can fail at these points, so there is no unreliability to test."
    return "The ranges are too wide to refute an unreliability that is wrong tenfold."


def _verdict_text(verdict: Verdict) -> str:
    trial = verdict.worst.trial
    if verdict.worst.quantity == "cost":
        found = f"cost in {phrases.cost_range(trial.cost_range, outward=True)}"
    else:
        found = f"unreliability in {phrases.chance_range(trial.unreliability_range)}"
    word = verdict.word.capitalize() if verdict.holds else verdict.word.upper()
    return f"{word}. Worst point: {trial.label}, with {found}."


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
            "unreliability",
            digits.chance_text(computed.unreliability),
            phrases.chance_range(trial.unreliability_range),
        ),
        (
            "expected cost",
            digits.cost_text(computed.cost),
            phrases.cost_range(trial.cost_range, outward=True),
        ),
    ]
    return Table(("at nominal values", "computed", "simulated"), rows if has_costs(result) else rows[:-1])
