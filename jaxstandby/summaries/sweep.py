"""What `sweep` shows."""

import itertools

from jaxstandby.model import copies
from jaxstandby.model.labels import labels_for
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Answer, Block, Notes, Table
from jaxstandby.sweeps.outputs import FILES
from jaxstandby.sweeps.sweep_result import Sweep

_SHOWN_BREAKPOINTS = 12


def sweep(result: Sweep) -> list[Block]:
    facts, labels = result.to_dict(), result._outline.labels
    ranking, count = f"{facts['ranked_by']} cost", facts["distinct_orders"]
    claim = (
        f"proven optimal by {ranking}"
        if facts["proven_optimal"]
        else f"the best found by {ranking}, with no proof"
    )
    cells = phrases.counted(facts["cells"], "cell" if result.complete else "finished cell")
    chosen = f"{phrases.counted(count, 'order')} {'is' if count == 1 else 'are'} chosen"
    answer = phrases.sentence(phrases.assuming(result._outline, f"{chosen} over {cells}: {claim}"))
    notes = [
        *phrases.plant_notes(result._outline, result.structure),
        ("grid", f"{len(result.tau):,} τ × {len(result.rho0):,} ρ₀"),
        ("bounds", facts["bounds"]),
    ]
    if labels and result._outline.spares:
        rows_named = ((run, labels_for(run, labels)) for run in copies.runs(list(labels)))
        key = ", ".join(f"{copies.label(run, run)} is {copies.label(own, own)}" for run, own in rows_named)
        notes.append(("names", f"In the files and for --order, {key}."))
    if result._more_reliable:
        cell, other = result._more_reliable
        order = phrases.order_text(labels_for(other.order, labels))
        theirs, ours = phrases.nominal_reliability(other.nominal), phrases.reliability_range(cell.reliability)
        text = f"At τ = {cell.tau:.12g}, the order {order} has a nominal reliability of {theirs}"
        text += f", against {ours} for the cheapest. {phrases.TO_REQUIRE_RELIABILITY}"
        notes.append(("safer order", text))
    notes += phrases.warning_notes(result.warnings)
    blocks: list[Block] = [Answer(answer), Notes(notes)]
    breakpoints = list(itertools.islice(result.breakpoints(), _SHOWN_BREAKPOINTS + 1))
    if result._outline.spares and 0 < len(breakpoints) <= _SHOWN_BREAKPOINTS:
        rows = [
            (
                f"{one.tau:.12g}",
                f"{one.rho0_from:.6g}",
                phrases.cost_range(one.cost),
                phrases.order_text(labels_for(one.order, labels)),
            )
            for one in breakpoints
        ]
        table = Table(
            (f"τ ({result.time_unit})" if result.time_unit else "τ", "from ρ₀", ranking, "order"), rows
        )
        blocks.append(table if any(one.cost.hi for one in breakpoints) else table.without(2))
    if result.complete:
        blocks.append(Table(("file", f"in {result.folder}"), list(FILES.items())))
    return blocks
