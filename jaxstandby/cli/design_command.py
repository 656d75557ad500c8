"""The `design` command."""

from typing import Annotated

import typer

import jaxstandby as js
from jaxstandby.cli import options
from jaxstandby.cli.terminal import progress_bar, show
from jaxstandby.model.errors import InputError

MinReliability = Annotated[
    float | None, typer.Option(metavar="R", help="Find the least cost with at least this reliability.")
]
MaxCost = Annotated[
    float | None, typer.Option(metavar="C", help="Find the most reliability with at most this expected cost.")
]
Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="NAME=AMOUNT",
        help="The most that a design may use of a column, such as weight=40; repeat for several.",
    ),
]
Minimize = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="With --min-reliability, find the least of this column, such as price."
    ),
]
MaxUnits = Annotated[int | None, typer.Option(metavar="N", help="The most units in each subsystem.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop searching then, as Ctrl-C does, and check the best so far."),
]


def design(
    *,
    system: options.System,
    tau: options.Tau,
    min_reliability: MinReliability = None,
    max_cost: MaxCost = None,
    limit: Limits = None,
    minimize: Minimize = None,
    max_units: MaxUnits = None,
    rho0: options.Rho0 = 1.0,
    bounds: Annotated[
        str | None, options.ranking("What designs are ranked by: stagewise or attained.")
    ] = None,
    seed: options.Seed = 0,
    time_limit: TimeLimit = None,
    steps: options.Steps = None,
    model: options.Model,
    as_json: options.Json = False,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Choose components and their order to meet a reliability or a budget.

    With limits alone, find the most reliable design. Exits with 1 if no design is shown to meet the request.
    --plot draws reliability against cost, or against the limited or minimised resource.
    """
    limits = _parse_limits(limit or [])
    with progress_bar():
        result = js.design(
            system,
            tau,
            min_reliability=min_reliability,
            max_cost=max_cost,
            limits=limits,
            minimize=minimize,
            max_units=max_units,
            rho0=rho0,
            bounds=bounds,
            seed=seed,
            time_limit=time_limit,
            plot=plot,
            report=report,
            steps=steps,
            **model,
        )
    show(result, as_json)
    if not result.feasible:
        raise typer.Exit(1)


def _parse_limits(texts: list[str]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for text in texts:
        name, _, amount = (part.strip() for part in text.rpartition("="))
        if name in limits:
            raise InputError(f"--limit {name} is given twice")
        try:
            limits[name] = float(amount if name else "")
        except ValueError:
            raise InputError(f"--limit must be NAME=AMOUNT, such as weight=40, got {text!r}") from None
    return limits
