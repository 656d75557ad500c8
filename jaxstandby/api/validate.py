"""`validate`: bounds set against simulation."""

from collections.abc import Iterable
from typing import Any

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.api import overwriting, request
from jaxstandby.files.figures import check_plot_path
from jaxstandby.files.plots import plot_trials
from jaxstandby.model import checks
from jaxstandby.model.labels import labelled
from jaxstandby.model.mission import Mission
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Validation
from jaxstandby.model.service import Flags
from jaxstandby.simulation.ranges import affordable_samples

_USUAL_SAMPLES = 200_000
_MOST_SAMPLES = 10**11


@request.with_remarks
def validate(
    system: Any,
    tau: request.Tau,
    *,
    order: request.Order = None,
    samples: int | None = None,
    seed: int = 0,
    bounds: str | Iterable[str] | None = None,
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
    strict: bool = False,
) -> Validation:
    """Simulate the witnesses, corners and interior points of the box, and judge each kind of bounds.

    Args:
        samples: Missions to simulate at each point; the default is 200,000, or fewer with repair.
        seed: Fixes the points and the draws.
        plot: A png, svg or pdf file for the simulated points against the bounds.

    The other arguments are those of `evaluate`.
    """
    overwriting.check_files(system, plot=plot)
    flags = Flags(switch_probability, dormancy, start_probability)
    mission = request.mission_for(system, tau, steps, flags, required, series, structure, repair, order=order)
    samples = _usual_samples(mission) if samples is None else samples
    samples, seed = checks.whole("samples", samples, 2, _MOST_SAMPLES), checks.seed(seed)
    kinds = request.check_kinds(mission, bounds)
    tolerance, file = request.check_tolerance(mission, tolerance, kinds), check_plot_path(plot)

    from jaxstandby.analysis.validation import validation

    analysis = Analysis(mission, tolerance)
    result = request.outlined(validation(analysis, analysis.evaluation(kinds), samples, seed), mission)
    if file:
        plot_trials(file, labelled(result))
    return result


def _usual_samples(mission: Mission) -> int:
    """A mission with repair can have thousands of events."""
    samples = affordable_samples(mission, _USUAL_SAMPLES) if mission.is_repaired else _USUAL_SAMPLES
    if samples < _USUAL_SAMPLES:
        notify(
            f"with repair, missions are long, so {samples:,} are simulated at each point; --samples sets more"
        )
    return samples
