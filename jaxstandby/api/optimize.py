"""`optimize`: the activation order with the least expected cost."""

from dataclasses import replace
from typing import Any

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api import overwriting, ranking, request
from jaxstandby.api.report import Report
from jaxstandby.files.figures import check_plot_path
from jaxstandby.model import checks
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import INTERRUPTED, KINDS, Optimization, Segment, extend
from jaxstandby.model.service import Flags
from jaxstandby.orders.search_list import METHODS
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime.progress import Deadline


@request.with_remarks
def optimize(
    system: Any,
    tau: request.Tau,
    *,
    rho0: float = 1.0,
    method: str = "auto",
    bounds: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    ga: GASettings | None = None,
    tolerance: float | None = None,
    steps: int | None = None,
    switch_probability: float = 1.0,
    dormancy: float | str = 0.0,
    start_probability: float = 1.0,
    required: int = 1,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
    plot: request.OutputFile = None,
    report: request.OutputFile = None,
    strict: bool = False,
) -> Optimization:
    """The order with the least cost by Definition 2.1, evaluated as `evaluate` would.

    A mission that fails early can be cheap, so `more_reliable` names a much safer order, if one is found.

    Args:
        rho0: The preference. Orders are ranked by ρ₀·lo + hi, so above 1 is optimistic.
        method: `exact`, `ga` (the paper's Algorithm 2), or `auto`: exact where that takes seconds,
            and otherwise a seeded GA followed by local search.
        bounds: What orders are ranked by: by default stagewise for the paper's model, and else attained.
            Naive and guaranteed bounds rank a shortlist from that default, and prove nothing.
        seed: Fixes the result of the GA and of local search.
        time_limit: The most seconds to search. Then, or on Ctrl-C, the best so far is the result.
            Its bounds take further time; Ctrl-C then leaves out those that are not finished.
        ga: The GA's settings.

    The other arguments are those of `evaluate`.
    """
    study = Report(optimize, locals())
    overwriting.check_files(system, plot=plot, report=report)
    flags = Flags(switch_probability, dormancy, start_probability)
    mission = request.mission_for(system, tau, steps, flags, required, series, structure, repair)
    rho0, seed = checks.non_negative("rho0", rho0), checks.seed(seed)
    request.check_ga(ga)
    kind, ranked_by = request.check_ranking(mission, bounds)
    search = SearchRequest((rho0,), checks.choice("method", method, METHODS), ranked_by, seed, ga)
    ranking.notice_if_unused(mission, search)  # which also refuses an exact search that is too large
    kinds = tuple(one for one in KINDS if one in (kind, *request.usual_kinds(mission)))
    tolerance, file = request.check_tolerance(mission, tolerance, kinds), check_plot_path(plot)
    seconds = request.check_time_limit(time_limit)
    ranking.notice_if_free(mission)
    if ranked_by == "stagewise":
        mission = replace(mission, steps=ranking.lattice_to_rank_on([mission], "orders", steps is not None))

    from jaxstandby.orders.running import run_search
    from jaxstandby.orders.shortlist import best_by

    deadline = Deadline(seconds)
    found = run_search(mission, search, deadline)
    hull, finished = found.hull, found.finished
    order = hull.orders[hull.index(rho0)]
    if kind != ranked_by and finished:
        order, ranked_by, finished = best_by(mission, hull, rho0, kind, deadline)
    if bounds is None and ranked_by == "stagewise" and finished:
        ranking.notice_if_truly_beaten(mission, order, rho0)
    analysis = Analysis(mission.ordered(order), tolerance)
    evaluation = analysis.evaluation_so_far(kinds)
    is_interrupted = INTERRUPTED in evaluation.unavailable.values()
    result = Optimization(
        **extend(evaluation),
        more_reliable=None if is_interrupted else ranking.more_reliable(analysis, kinds),
        rho0=rho0,
        method=found.method,
        seed=seed,
        proven_optimal=found.proven and kind == search.ranked_by,
        ranked_by=ranked_by,
        stopped_early=not finished,
        hull=tuple(
            Segment(float(start), mission.ordered(rows).system.names, Interval(*cost.tolist()))
            for start, rows, cost in zip(hull.starts, hull.orders, hull.costs, strict=True)
        ),
    )
    result = request.outlined(result, analysis.mission)
    if "attained" in result.bounds:
        request.draw_band(file, analysis, result)
    study.write(mission, analysis, result)
    return result
