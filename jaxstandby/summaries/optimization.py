"""What `optimize` shows."""

from jaxstandby.model.results import Optimization
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Table
from jaxstandby.summaries.evaluation import figures_clause, lattice, with_answer

_SEARCHES = {"exact": "exact search", "ga": "the paper's GA", "heuristic": "a GA with local search"}


def optimization(result: Optimization) -> list[Block]:
    clause = f"in the best order found, {figures_clause(result)}"
    answer = phrases.sentence(phrases.assuming(result._outline, clause))
    blocks = with_answer(result, answer, ("search", _claim(result)))
    if result.proven_optimal and len(result.hull) > 1:
        rows = [
            (f"{part.rho0_from:.5f}", phrases.order_text(part.order), phrases.cost_range(part.cost))
            for part in result.hull
        ]
        blocks.append(Table(("from ρ₀", "best order", f"{result.ranked_by} cost"), rows))
    return blocks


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
