"""`evaluate` and `scorer`: the cost and reliability of given orders."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from jaxstandby.analysis.bound_kinds import usual_ranking
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api import overwriting, request
from jaxstandby.api.report import Report
from jaxstandby.files.figures import check_plot_path
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import BuiltIn
from jaxstandby.model.mission import plan_mission
from jaxstandby.model.mission_time import mission_time
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Evaluation
from jaxstandby.model.service import Flags
from jaxstandby.paper import scope
from jaxstandby.runtime.recovery import Recovery

if TYPE_CHECKING:
    from jaxstandby.analysis.evaluator import Evaluator
    from jaxstandby.orders.scorer import Scorer


@request.with_remarks
def evaluate(
    system: Any,
    tau: request.Tau,
    *,
    order: request.Order = None,
    bounds: str | Iterable[str] | None = None,
    tolerance: float | None = None,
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
) -> Evaluation:
    """The nominal cost and reliability of one activation order, and their bounds.

    Args:
        system: A `System`, or anything that `load` takes.
        tau: The mission time: a number in the system's unit, or text with a unit, such as `24h`.
        order: Component names; the default is the system's order. A subset is a smaller system.
        bounds: The kinds to compute; the default is stagewise, attained and guaranteed.
        tolerance: Refine guaranteed bounds until they are at most this share wider than attained ones.
        time_limit: The most seconds to spend on that; the default is 120.
        steps: The lattice of stagewise and naive bounds; the default is 100 a component, at least 1000.
        switch_probability: The chance that each switch-over to a spare succeeds.
        dormancy: How fast a waiting spare ages, from 0 or `cold` to 1 or `hot`.
        start_probability: The chance that a spare starts. These three are for components that state none.
        required: How many units must run (k), in each subsystem that states no number.
        series: Take the table as a parts list: every row is needed, with all its copies.
        structure: When the system works, such as `a and (b or c)`. The default is all subsystems in series.
        repair: Repair the units that have an `mttr` or a `repair_rate`.
        plot: A png, svg or pdf file for the reliability band over time.
        report: An html file for the whole study, to print and sign.
        strict: Raise `InputError` in place of any warning.

    >>> round(evaluate("paper", tau=500, bounds="stagewise").nominal.reliability, 6)
    0.882334
    """
    study = Report(evaluate, locals())
    overwriting.check_files(system, plot=plot, report=report)
    flags = Flags(switch_probability, dormancy, start_probability)
    whole = request.mission_for(system, tau, steps, flags, required, series, structure, repair)
    mission = request.in_order(whole, order, steps)
    kinds = request.check_kinds(mission, bounds)
    refinement = request.check_tolerance(mission, tolerance, kinds), request.check_time_limit(time_limit)
    file = check_plot_path(plot)
    if time_limit is not None and tolerance is None:
        notify("the time limit plays no part, since it only limits refining for a tolerance")

    analysis = Analysis(mission, *refinement)
    result = request.outlined(analysis.evaluation(kinds), mission)
    request.draw_band(file, analysis, result)
    study.write(whole, analysis, result)
    return result


def scorer(
    system: Any,
    tau: request.Tau,
    *,
    steps: int | None = None,
    switch_probability: float = 1.0,
    dormancy: float | str = 0.0,
    start_probability: float = 1.0,
    series: bool = False,
) -> "Scorer":
    """A function from (B, N) zero-based row numbers to (B, 2) cost intervals, on every local device.

    They are stagewise for the paper's model. For any other they are attained, on a grid of each box.

    >>> score = scorer("paper", tau=500)
    >>> score([[8, 6, 2, 4, 7, 5, 1, 0, 9, 3]]).round(3).tolist()
    [[1963.85, 2075.494]]
    """
    flags = Flags(switch_probability, dormancy, start_probability)
    mission = request.mission_for(system, tau, steps, flags)
    if series:
        raise InputError(
            "with series, every unit runs from the start, so there is no order to score; use evaluate"
        )
    if mission.has_several_parts or mission.required > 1:
        raise InputError(
            f"the scorer is for one chain with one running unit, and here {scope.departure(mission)}; "
            "use optimize or evaluate, or pass the components of one such subsystem"
        )

    from jaxstandby.orders.scorer import RecoveringScorer
    from jaxstandby.orders.scorer_choice import scorer_for

    return Recovery().run(lambda: scorer_for(mission.independent, usual_ranking(mission), RecoveringScorer))


def evaluator(
    system: Any,
    horizon: request.Tau,
    *,
    switch_probability: float = 1.0,
    dormancy: float | str = 0.0,
    start_probability: float = 1.0,
    series: bool = False,
    structure: str | None = None,
) -> "Evaluator":
    """A pure JAX function from parameter values and τ, up to `horizon`, to cost and unreliability.

    It works under `jit`, `vmap` and `grad`, on the caller's device and in the caller's precision.

    Raises:
        InputError: For a subsystem with several running units or a common cause, a family of your own, or
            lives that it cannot compute to the usual accuracy.

    >>> model = evaluator([{"name": "pump", "rate": "1e-3..2e-3", "count": 2}], horizon=1000)
    >>> model.axes
    (('pump#1', 'rate'), ('pump#2', 'rate'))
    >>> cost, unreliability = model(model.lo, 1000)
    >>> round(float(unreliability), 4)
    0.2642
    """
    flags = Flags(switch_probability, dormancy, start_probability)
    system = request.system_for(system, series=series, structure=structure)
    mission = plan_mission(system, mission_time(system, horizon, "horizon"), None, flags)
    for part in mission.parts:
        if part.required > 1:
            raise InputError(
                f"an evaluator is for subsystems with one running unit, and {part.title} needs "
                f"{part.required}; use evaluate or sweep"
            )
        if part.has_common_cause:
            raise InputError(
                f"an evaluator is for independent units, and {part.title} has a common cause; "
                "use evaluate or sweep"
            )
    for name, spare in zip(mission.system.names, mission.spares, strict=True):
        if not isinstance(spare.family, BuiltIn):
            raise InputError(
                f"an evaluator is for built-in families, and {name} has the family {spare.family.name}; "
                "use evaluate or sweep"
            )

    from jaxstandby.analysis.evaluator import Evaluator

    return Evaluator(mission)
