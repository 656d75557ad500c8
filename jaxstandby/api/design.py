"""`design`: which components to use, and in what order, under a requirement and resource limits."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxstandby.analysis.availability import unprovable_life
from jaxstandby.api import overwriting, ranking, request
from jaxstandby.api.report import Report
from jaxstandby.api.resources import Resources, check_limit_names
from jaxstandby.designs.allocation.question import Aim, Question
from jaxstandby.designs.problem import Problem, allowed_unreliability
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
    from jaxstandby.designs.judge import Ruling
    from jaxstandby.designs.outcome import Outcome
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
    flags, named = (
        Flags(switch_probability, dormancy, start_probability),
        [*limits, *filter(None, [minimize])],
    )
    mission = request.mission_for(system, tau, steps, flags, required, series, resources=named)
    max_units = _check_max_units(mission, max_units)
    min_reliability, max_cost, cap = _check_requirement(min_reliability, max_cost, bool(limits or max_units))
    capped = Goal.COST if max_cost is not None else Goal.FAILURE if min_reliability is not None else None
    is_chain = not (mission.has_several_parts or mission.required > 1 or minimize or capped is None)
    ranked_by = _check_ranking(mission, bounds, is_chain)
    resources = Resources(mission.system, limits, minimize)
    rho0, seed = checks.non_negative("rho0", rho0), checks.seed(seed)
    seconds, file = request.check_time_limit(time_limit), check_plot_path(plot)
    if capped and (reason := unprovable_life(mission)):
        raise InputError(f"guaranteed bounds are unavailable: {reason}")
    aim = Aim.FRUGAL if minimize else Aim.CHEAP if capped is Goal.FAILURE else Aim.RELIABLE
    question = Question(mission, aim, capped, cap, resources.usage, resources.most, max_units, rho0)
    if is_chain:
        outcome, proven = _for_chain(question, ranked_by, bounds is None, steps is not None, seed, seconds)
    else:
        outcome, proven = _allocation(question, seed, seconds)
    ruling = outcome.ruling
    evaluation = ruling.analysis.evaluation(request.usual_kinds(ruling.analysis.mission))
    result = Design(
        **extend(evaluation),
        feasible=ruling.status == MET,
        status=ruling.status,
        proven_optimal=proven,
        min_reliability=min_reliability,
        max_cost=max_cost,
        minimize=minimize,
        max_units=max_units,
        limits=resources.limits,
        resources=resources.used_by(evaluation.order),
        rho0=rho0,
        method="exact" if outcome.exact else "heuristic",
        ranked_by=ranked_by,
        seed=seed,
        stopped_early=not outcome.finished,
        undecided=tuple(_undecided(other, capped is Goal.COST) for other in outcome.undecided),
        front=tuple(replace(one, resources=resources.used_by(one.order)) for one in outcome.front),
    )
    result = request.outlined(result, ruling.analysis.mission)
    if file:
        from jaxstandby.files.design_plot import plot_design

        plot_design(file, labelled(result))
    study.write(mission, ruling.analysis, result)
    return result


def _for_chain(
    question: Question, ranked_by: str, is_usual: bool, has_steps: bool, seed: int, seconds: float | None
) -> tuple["Outcome", bool]:
    """One chain under one requirement, as in the paper. And whether the design is proven best."""
    mission, usage, limits, caps_cost = (
        question.mission,
        question.usage,
        question.limits,
        question.capped is Goal.COST,
    )
    ranking.notice_if_free(mission)
    if ranked_by == "stagewise":
        ranked: Ranked = "reliable designs" if caps_cost else "cheap designs"
        mission = replace(mission, steps=ranking.lattice_to_rank_on([mission], ranked, has_steps))
    if question.max_units:
        usage, limits = np.column_stack([usage, np.ones(len(mission))]), np.append(limits, question.max_units)

    from jaxstandby.designs.run import find_design

    problem = Problem(mission, caps_cost, question.cap, usage, limits, question.rho0, ranked_by)
    outcome = find_design(problem, seed, Deadline(seconds))
    if is_usual and ranked_by == "stagewise" and outcome.finished and not caps_cost and problem.order_is_free:
        chosen = outcome.ruling.analysis.mission
        ranking.notice_if_truly_beaten(chosen, np.arange(len(chosen), dtype=np.int32), question.rho0)
    ranks_surely = ranked_by == "stagewise" or mission.is_point  # attained ends come from a local search
    is_best = outcome.exact and outcome.finished and not outcome.undecided and ranks_surely
    return outcome, is_best and outcome.ruling.status == MET


def _allocation(question: Question, seed: int, seconds: float | None) -> tuple["Outcome", bool]:
    if question.counts_units:
        notify("all costs are 0, so the design with the fewest units is chosen; --minimize names a resource")

    from jaxstandby.designs.allocation.run import allocate

    return allocate(question, seed, Deadline(seconds))


def _check_ranking(mission: Mission, bounds: str | None, is_chain: bool) -> str:
    ranked_by = request.check_ranking(mission, bounds and checks.choice("bounds", bounds, _RANKINGS))[1]
    if bounds == "stagewise" and not is_chain:
        raise InputError("with --minimize, or with limits alone, designs are ranked by attained bounds only")
    return ranked_by if is_chain else "attained"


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


def _undecided(ruling: "Ruling", of_cost: bool) -> Undecided:
    assert ruling.enclosure
    both = ruling.analysis.attained, ruling.enclosure
    ends = sorted(bounds.cost.hi if of_cost else bounds.reliability.lo for bounds in both)
    return Undecided(ruling.analysis.mission.system.names, Interval(*ends))
