"""`design`: which components to use, and in what order, under a requirement and resource limits."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxstandby.analysis.bound_kinds import unprovable_life
from jaxstandby.api import overwriting, ranking, request
from jaxstandby.api.report import Report
from jaxstandby.api.resources import Resources, check_limit_names
from jaxstandby.designs.problem import Aim, DesignProblem, allowed_unreliability
from jaxstandby.files.figures import check_plot_path
from jaxstandby.model import checks
from jaxstandby.model.design_result import MET, Design, Undecided
from jaxstandby.model.errors import InputError
from jaxstandby.model.interval import Interval
from jaxstandby.model.labels import labelled
from jaxstandby.model.limits import MAX_IN_ALL
from jaxstandby.model.mission import Mission
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import extend
from jaxstandby.model.service import Flags
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal

if TYPE_CHECKING:
    from jaxstandby.designs.design_loop import DesignOutcome
    from jaxstandby.designs.verification import Verification
    from jaxstandby.paper.resolution import Ranked

_RANKINGS = ("stagewise", "attained")


@request.with_remarks
def design(
    system: Any,
    tau: request.Tau,
    *,
    min_reliability: float | None = None,
    max_cost: float | None = None,
    limits: Mapping[str, float] | None = None,
    minimize: str | None = None,
    max_units: int | None = None,
    rho0: float = 1.0,
    bounds: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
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
) -> Design:
    """The best selection and order of components whose guaranteed bounds meet one requirement.

    With limits and no requirement, it is the most reliable one within them.

    Args:
        system: The catalogue. Each component can be used once, so a table's `count` is the stock.
        min_reliability: Find the least cost, by Definition 2.1, with at least this reliability.
        max_cost: Or find the most reliability, by Definition 2.2, with at most this expected cost.
        limits: The most that the chosen components may use of each resource, such as `{"weight": 40}`.
        minimize: With `min_reliability`, find the least of this resource in place of the least cost.
        max_units: The most units in each subsystem.
        bounds: What designs are ranked by: stagewise, the default for the paper's model, or attained.
        seed: Fixes the result of the heuristic, which large catalogues get.
        time_limit: The most seconds to search. Then, or on Ctrl-C, the best so far is checked and returned.
        steps: The one lattice on which all designs are ranked; the default suits the whole catalogue.
        plot: A png, svg or pdf file for cost against reliability of the designs worth having.

    The other arguments are those of `optimize`.

    >>> stock = [{"name": "pump", "scale": 1000, "shape": 1, "V": 10, "w": 0.1, "count": 5}]
    >>> design(stock, tau=1000, min_reliability=0.9).order
    ('pump#1', 'pump#2', 'pump#3')
    """
    study = Report(design, locals())
    overwriting.check_files(system, plot=plot, report=report)
    limits, minimize = check_limit_names(limits), _check_minimize(minimize, min_reliability, max_cost)
    flags = Flags(switch_probability, dormancy, start_probability)
    named = [*limits, minimize] if minimize else list(limits)
    mission = request.mission_for(
        system, tau, steps, flags, required, series, structure, repair, resources=named
    )
    max_units = _check_max_units(mission, max_units)
    min_reliability, max_cost, cap = _check_requirement(min_reliability, max_cost, bool(limits or max_units))
    capped = Goal.COST if max_cost is not None else Goal.FAILURE if min_reliability is not None else None
    aim = Aim.RESOURCE if minimize else Aim.COST if capped is Goal.FAILURE else Aim.FAILURE
    resources = Resources(mission.system, limits, minimize)
    rho0, seed = checks.non_negative("rho0", rho0), checks.seed(seed)
    problem = DesignProblem(mission, aim, capped, cap, resources.usage, resources.most, max_units, rho0, seed)
    problem = replace(problem, ranked_by=_check_ranking(problem, bounds))
    seconds, file = request.check_time_limit(time_limit), check_plot_path(plot)
    if capped and (reason := unprovable_life(mission)):
        raise InputError(f"guaranteed bounds are unavailable: {reason}")
    outcome = _search(problem, bounds is None, steps is not None, seconds)
    chosen = outcome.chosen
    evaluation = chosen.analysis.evaluation(request.usual_kinds(chosen.analysis.mission))
    result = Design(
        **extend(evaluation),
        feasible=chosen.status == MET,
        status=chosen.status,
        proven_optimal=outcome.is_proven,
        min_reliability=min_reliability,
        max_cost=max_cost,
        minimize=minimize,
        max_units=max_units,
        limits=resources.limits,
        resources=resources.used_by(evaluation.order),
        rho0=rho0,
        method="exact" if outcome.is_exact else "heuristic",
        ranked_by=problem.ranked_by,
        seed=seed,
        stopped_early=not outcome.is_finished,
        undecided=tuple(_undecided(other, capped is Goal.COST) for other in outcome.undecided),
        front=tuple(replace(one, resources=resources.used_by(one.order)) for one in outcome.front),
    )
    result = request.outlined(result, chosen.analysis.mission)
    if file:
        from jaxstandby.files.design_plot import plot_design

        plot_design(file, labelled(result))
    study.write(mission, chosen.analysis, result)
    return result


def _search(
    problem: DesignProblem, is_usual: bool, has_steps: bool, seconds: float | None
) -> "DesignOutcome":
    """With the notices that the ranking calls for. It `is_usual` if the caller did not choose it."""
    mission, is_stagewise = problem.mission, problem.ranked_by == "stagewise"
    if problem.counts_units:
        notify("all costs are 0, so the design with the fewest units is chosen; --minimize names a resource")
    elif problem.is_chain:
        ranking.notice_if_free(mission)
    if is_stagewise:
        ranked: Ranked = "cheap designs" if problem.aim is Aim.COST else "reliable designs"
        steps = ranking.lattice_to_rank_on([mission], ranked, has_steps)
        problem = replace(problem, mission=replace(mission, steps=steps))

    from jaxstandby.designs.design_loop import find_design

    outcome = find_design(problem, Deadline(seconds))
    if (
        is_usual
        and is_stagewise
        and outcome.is_finished
        and problem.aim is Aim.COST
        and problem.order_is_free
    ):
        chosen = outcome.chosen.analysis.mission
        ranking.notice_if_truly_beaten(chosen, np.arange(len(chosen), dtype=np.int32), problem.rho0)
    return outcome


def _check_ranking(problem: DesignProblem, bounds: str | None) -> str:
    _, ranked_by = request.check_ranking(
        problem.mission, bounds and checks.choice("bounds", bounds, _RANKINGS)
    )
    if bounds == "stagewise" and not problem.is_chain:
        raise InputError("with --minimize, or with limits alone, designs are ranked by attained bounds only")
    return ranked_by if problem.is_chain else "attained"


def _check_minimize(minimize: Any, min_reliability: Any, max_cost: Any) -> str | None:
    if minimize is not None and not (isinstance(minimize, str) and minimize.strip()):
        raise InputError(f"minimize must name a resource, such as 'price', got {minimize!r}")
    if minimize and (min_reliability is None or max_cost is not None):
        raise InputError(f"--minimize {minimize} needs --min-reliability, and takes no --max-cost")
    return minimize


def _check_max_units(mission: Mission, max_units: Any) -> int | None:
    if max_units is None:
        return None
    most = checks.whole("max units", max_units, 1, MAX_IN_ALL)
    for part in mission.parts:
        if part.required > most:
            raise InputError(f"max units is {most}, but {part.title} needs {part.required} running units")
    return most


def _check_requirement(
    min_reliability: Any, max_cost: Any, is_limited: bool
) -> tuple[float | None, float | None, float]:
    """The two arguments, and the cap on the unreliability or the cost."""
    if min_reliability is None and max_cost is None and is_limited:
        return None, None, math.inf
    if (min_reliability is None) == (max_cost is None):
        given = "neither; or give --limit or --max-units alone" if max_cost is None else "both"
        raise InputError(f"design needs one of --min-reliability and --max-cost, got {given}")
    if max_cost is None:
        reliability = checks.probability("min reliability", min_reliability)
        return reliability, None, allowed_unreliability(reliability)
    cost = checks.non_negative("max cost", max_cost)
    return None, cost, cost


def _undecided(design: "Verification", of_cost: bool) -> Undecided:
    both = design.analysis.attained, design.analysis.guaranteed
    ends = sorted(bounds.cost.hi if of_cost else bounds.reliability.lo for bounds in both)
    return Undecided(design.analysis.mission.system.names, Interval(*ends))
