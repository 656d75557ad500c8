"""The `life` and `importance` commands."""

from typing import Annotated

import typer

import jaxstandby as js
from jaxstandby.api.life import DEFAULT_RELIABILITY
from jaxstandby.cli import options
from jaxstandby.cli.terminal import progress_bar, show


def life(
    *,
    system: options.System,
    reliability: Annotated[
        float, typer.Option(metavar="R", help="Find the longest mission that keeps this reliability.")
    ] = DEFAULT_RELIABILITY,
    order: options.Order = None,
    model: options.Model,
    as_json: options.Json = False,
) -> None:
    """Give the MTTF, and the longest mission that keeps a reliability, with bounds."""
    with progress_bar():
        result = js.life(system, reliability=reliability, order=order, **model)
    show(result, as_json)


def importance(
    *,
    system: options.System,
    tau: options.Tau,
    order: options.Order = None,
    model: options.Model,
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Say what to measure next, what each spare adds, and which subsystem is the weakest.

    --plot draws a tornado chart of the intervals.
    """
    with progress_bar():
        result = js.importance(system, tau, order=order, plot=plot, **model)
    show(result, as_json)
