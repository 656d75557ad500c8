"""What `optimize` shows."""

from jaxstandby.files import digits
from jaxstandby.model.results import Optimization, has_costs
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Note, Table
from jaxstandby.summaries.evaluation import figures_clause, guaranteed_reliability, lattice, with_answer

_SEARCHES = {"exact": "exact search", "ga": "the paper's GA", "heuristic": "a GA with local search"}


def optimization(result: Optimization) -> list[Block]:
    clause = f"in the best order found, {figures_clause(result)}"
    answer = phrases.sentence(phrases.assuming(result._outline, clause))
    blocks = with_answer(result, answer, ("search", _claim(result)), *_more_reliable(result))
    if result.proven_optimal and len(result.hull) > 1:
        rows = [
            (f"{part.rho0_from:.5f}", phrases.order_text(part.order), phrases.cost_range(part.cost))
            for part in result.hull
        ]
        blocks.append(Table(("from ρ₀", "best order", f"{result.ranked_by} cost"), rows))
    return blocks


def _more_reliable(result: Optimization) -> list[Note]:
    if not (other := result.more_reliable):
        return []
    theirs, ours = (phrases.nominal_reliability(one.nominal) for one in (other, result))
    text = f"Its nominal reliability is {theirs} against {ours}"
    if has_costs(result):
        theirs, ours = (digits.cost_text(one.nominal.cost) for one in (other, result))
        text += f", for a cost of {theirs} against {ours}"
    if guaranteed := other.bounds.get("guaranteed"):
        text += f". Its guaranteed reliability is {guaranteed_reliability(guaranteed)}"
    order = [
        ("safer order", phrases.order_text(other.order)),
        *phrases.typed_order(result._outline, other.order),
    ]
    return [*order, ("", f"{text}. {phrases.TO_REQUIRE_RELIABILITY}")]


def _claim(result: Optimization) -> str:
    how, kind, preference = _SEARCHES[result.method], result.ranked_by, f"ρ₀ = {result.rho0:g}"
    if result.proven_optimal:
        return f"Proven best of all orders by {kind} cost, at {preference}{lattice(result, kind)}."
    if result.stopped_early:
        return f"Stopped early: the best order so far at {preference}. Not proven best."
    if kind in ("naive", "guaranteed"):
        return f"Best by {kind} cost at {preference} of a shortlist from {how}. Not proven best."
    if result.method == "exact":
        return f"Best by {kind} cost at {preference}, with every order scored. Those scores are no proof."
    how = "local search" if (result.method, kind) == ("heuristic", "attained") else how
    return f"Best by {kind} cost that {how} found (seed {result.seed}) at {preference}. Not proven best."
