"""What `importance` shows."""

import itertools
import operator

from jaxstandby.files import digits
from jaxstandby.model import copies
from jaxstandby.model.decisions import Importance, Weakness, best_tests, label_of, most_telling
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Answer, Block, Notes, Table

_SHOWN_TESTS = 15
_NARROWING = (
    "The share of the attained width that goes if a test fixes this one parameter at its nominal value. "
    "The shares need not add up to 100%."
)
_WITHOUT = "The system's unreliability at nominal values, with this unit removed and the later ones moved up."
_BIRNBAUM = "How fast the system's reliability rises with this subsystem's, at nominal values."
_FUSSELL_VESELY = (
    "Fussell-Vesely: the share of the system's unreliability that would go if this subsystem never failed. "
    "The weakest subsystem has the largest, and comes first."
)
_CUT_SETS = "The most probable sets of subsystems whose failure fails the system, with none to spare."


def importance(result: Importance) -> list[Block]:
    notes, outline = [phrases.mission_note(result)], result._outline
    notes += phrases.plant_notes(outline, result.structure)
    if outline and outline.labels and outline.spares:
        notes += [("order", phrases.order_text(result.order)), *phrases.typed_order(outline, result.order)]
    notes += [*phrases.sampling_notes(result.simulated), *phrases.warning_notes(result.warnings)]
    answer = phrases.sentence(phrases.assuming(outline, advice_clause(result)))
    return [Answer(answer), Notes(notes), *measures(result)]


def advice_clause(result: Importance) -> str:
    tests, clause = best_tests(result), "no test of a parameter would narrow the bounds"
    for quantity in ("cost", "reliability"):  # reliability has the last word
        share_of = operator.attrgetter(f"{quantity}_narrowing")
        best = max(tests, key=share_of, default=None)
        if best and (share := share_of(best)):
            whose = f"component {label_of(best)}" if best.component[0].isdigit() else label_of(best)
            what = f"the {best.parameter.replace('_', ' ')} of {whose}"
            clause = f"measure {what} next, which could narrow the range of {quantity} by {share:.1%}"
    if len(parts := result.subsystems) > 1 and _weakness(parts[0]) > _weakness(parts[-1]):
        clause += f"; at nominal values, the weakest subsystem is {parts[0].subsystem}"
    return phrases.by_simulation(result, clause)


def _weakness(part: Weakness) -> tuple[float, float]:
    return round(part.fussell_vesely, 9), part.unreliability


def measures(result: Importance) -> list[Block]:
    """Each table, with its definition under it."""
    return [*_tests(result), *_components(result), *_subsystems(result), *_cut_sets(result)]


def _tests(result: Importance) -> list[Block]:
    tests, before = best_tests(result), result.bounds["attained"]
    idle = [column for column, ends in ((2, before.unreliability), (3, before.cost)) if not ends.width]
    if len(idle) == 2:
        return []
    shown = most_telling(tests, _SHOWN_TESTS)
    rows = [
        (label_of(one), one.parameter, f"{one.reliability_narrowing:.1%}", f"{one.cost_narrowing:.1%}")
        for one in shown
    ]
    some = f" These are the {len(shown)} largest of {len(tests):,}." if len(shown) < len(tests) else ""
    table = Table(("component", "parameter", "narrows reliability", "narrows cost"), rows)
    return [table.without(*idle), Notes([("narrows", _NARROWING + some)])]


def _has_no_spares(result: Importance) -> bool:
    return bool(result._outline and not result._outline.spares)


def _components(result: Importance) -> list[Block]:
    if _has_no_spares(result):
        return []  # the system fails without any one of them
    whole = result.nominal.unreliability
    rows = [("(with all)", digits.chance_text(whole), "")]
    for failure, alike in itertools.groupby(result.components, lambda one: one.unreliability_without):
        factor = f"{failure / whole:.4g}" if whole else ""
        for run in copies.runs([one.component for one in alike]):
            label = f"one of {copies.shortened(run)[0]}" if len(run) > 1 else run[0]
            rows.append((label, digits.chance_text(failure), factor))
    return [Table(("without", "unreliability", "times as much"), rows), Notes([("without", _WITHOUT)])]


def _subsystems(result: Importance) -> list[Block]:
    if len(result.subsystems) < 2:
        return []
    shown = result.subsystems[: phrases.MOST_PARTS] if _has_no_spares(result) else result.subsystems
    rows = [
        (
            one.subsystem,
            digits.chance_text(one.unreliability),
            digits.chance_text(one.birnbaum),
            f"{one.fussell_vesely:.2%}",
        )
        for one in shown
    ]
    count = len(result.subsystems)
    some = f" These are the {len(rows)} weakest of {count:,}." if len(rows) < count else ""
    notes = [("Birnbaum", _BIRNBAUM), ("F-V", _FUSSELL_VESELY + some)]
    return [Table(("subsystem", "unreliability", "Birnbaum", "Fussell-Vesely"), rows), Notes(notes)]


def _cut_sets(result: Importance) -> list[Block]:
    """In series, they would only repeat the subsystems."""
    if not (result.structure and result.cut_sets):
        return []
    rows = [(", ".join(one.subsystems), digits.chance_text(one.probability)) for one in result.cut_sets]
    return [Table(("minimal cut set", "probability"), rows), Notes([("cut sets", _CUT_SETS)])]
