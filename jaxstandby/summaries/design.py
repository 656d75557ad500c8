"""What `design` shows."""

from jaxstandby.model.design_result import MET, MISSED, UNDECIDED, Design, any_has_costs
from jaxstandby.model.interval import Interval
from jaxstandby.summaries import phrases
from jaxstandby.summaries.blocks import Block, Table
from jaxstandby.summaries.evaluation import figures_clause, lattice, with_answer


def design(result: Design) -> list[Block]:
    findings = [("required", _requirement(result))]
    if result.resources:
        amounts = (
            f"{name} {x:.12g}" + (f" of {result.limits[name]:.12g}" if name in result.limits else "")
            for name, x in result.resources.items()
        )
        findings.append(("resources", ", ".join(amounts)))
    blocks = with_answer(result, _answer(result), *findings, ("search", _claim(result)))
    if result.undecided:
        quantity = "least reliability" if result.max_cost is None else "largest cost"
        rows = [(phrases.order_text(one.order), _range(result, one.worst_case)) for one in result.undecided]
        blocks.append(Table(("undecided design", f"its {quantity} lies in"), rows))
    return blocks


def _answer(result: Design) -> str:
    if result.feasible:
        size = phrases.counted(len(result.order), "unit")
        clause = f"a design of {size} meets the request: {figures_clause(result)}"
        return phrases.sentence(phrases.assuming(result._outline, clause))
    nearest = "best undecided one" if result.status == UNDECIDED else "nearest miss"
    figures = phrases.assuming(result._outline, figures_clause(result))
    return f"No design was shown to meet the request; in the {nearest}, {figures}."


def _requirement(result: Design) -> str:
    is_over = result.status == MISSED and not result.front and result.limits
    if result.max_cost is None and result.min_reliability is None:
        return "the limits alone: " + ("MISSED, since no design fits them." if is_over else "met.")
    wanted = (
        f"reliability ≥ {result.min_reliability:.16g}"
        if result.max_cost is None
        else f"cost ≤ {result.max_cost:.15g}"
    )
    if result.status == MET:
        return f"{wanted}: met by the guaranteed bounds."
    if result.status == UNDECIDED:
        return (
            f"{wanted}: UNDECIDED. No point was shown to miss it, but the guaranteed bounds do not meet it."
        )
    if is_over:
        smallest = "component" if len(result.order) == 1 else "design"
        return f"{wanted}: MISSED, since no {smallest} fits the limits."
    return f"{wanted}: MISSED at real parameters; see the attained bounds."


def _claim(result: Design) -> str:
    aim = "reliability" if result.min_reliability is None else "cost"
    key = result.minimize or f"{result.ranked_by} {aim} at ρ₀ = {result.rho0:g}"
    if aim == "cost" and not result.minimize and not any_has_costs(result) and result.ranked_by == "attained":
        key = "the number of units"
    how = "exact search" if result.method == "exact" else f"a heuristic (seed {result.seed})"
    how = "the time that the search was stopped" if result.stopped_early else how
    if result.proven_optimal:
        return f"Proven best of all designs that meet it, by {key}{lattice(result, result.ranked_by)}."
    if result.feasible:
        doubt = ": an undecided design below may be better" if result.undecided else ""
        return f"Best found by {how}, ranked by {key}. Not proven best{doubt}."
    if result.status == UNDECIDED:
        return f"No design was shown to be feasible by {how}. This is the best undecided one."
    if result.method == "exact":
        return "No design is feasible. This is the nearest miss."
    return f"No feasible design was found by {how}, though one may exist. This is the nearest miss."


def _range(result: Design, worst: Interval) -> str:
    if result.max_cost is not None:
        return phrases.cost_range(worst, outward=True)
    return phrases.reliability_range(worst, more_places=2)
