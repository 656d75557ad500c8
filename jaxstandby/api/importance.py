"""`importance`: what to measure next, what each spare adds, and which subsystem is the weakest."""

from typing import Any

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api import overwriting, request
from jaxstandby.files.figures import check_plot_path
from jaxstandby.files.tornado import plot_tornado
from jaxstandby.model.decisions import Importance
from jaxstandby.model.labels import labelled
from jaxstandby.model.service import Flags


@request.with_remarks
def importance(
    system: Any,
    tau: request.Tau,
    *,
    order: request.Order = None,
    switch_probability: float = 1.0,
    dormancy: float | str = 0.0,
    start_probability: float = 1.0,
    required: int = 1,
    series: bool = False,
    structure: str | None = None,
    repair: bool = False,
    plot: request.OutputFile = None,
    strict: bool = False,
) -> Importance:
    """How much each interval, component and subsystem matters. docs/commands.md defines the measures.

    Args:
        plot: A png, svg or pdf file for a tornado chart of the intervals.

    The other arguments are those of `evaluate`.

    >>> pump = {"name": "pump", "scale": "700..1300", "shape": "1.4..1.6"}
    >>> importance([pump], tau=500).parameters[0].parameter
    'scale'
    """
    overwriting.check_files(system, plot=plot)
    flags = Flags(switch_probability, dormancy, start_probability)
    mission = request.mission_for(system, tau, None, flags, required, series, structure, repair, order=order)
    file = check_plot_path(plot)

    from jaxstandby.analysis.importance import measures

    result = request.outlined(measures.importance(Analysis(mission)), mission)
    if file:
        plot_tornado(file, labelled(result))
    return result
