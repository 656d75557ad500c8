"""The commands about one system and one mission, and the two about the paper."""

from pathlib import Path
from typing import Annotated

import typer

import jaxstandby as js
from jaxstandby.cli import options
from jaxstandby.cli.terminal import progress_bar, say, show


def evaluate(
    *,
    system: options.System,
    tau: options.Tau,
    order: options.Order = None,
    bounds: options.Kinds = None,
    tolerance: options.Tolerance = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The longest to refine for --tolerance.", show_default="120"),
    ] = None,
    steps: options.Steps = None,
    model: options.Model,
    as_json: options.Json = False,
    plot: options.Plot = None,
    report: options.Report = None,
) -> None:
    """Give the cost and reliability of one activation order, with bounds.

    --plot draws the reliability band over time.
    """
    with progress_bar():
        result = js.evaluate(
            system,
            tau,
            order=order,
            bounds=bounds or None,
            tolerance=tolerance,
            time_limit=time_limit,
            plot=plot,
            report=report,
            steps=steps,
            **model,
        )
    show(result, as_json)


def optimize(
    *,
    system: options.System,
    tau: options.Tau,
    rho0: options.Rho0 = 1.0,
    method: options.Method = "auto",
    bounds: Annotated[
        str | None,
        options.ranking(
            "What orders are ranked by: stagewise or attained; for a shortlist, naive or guaranteed."
        ),
    ] = None,
    seed: options.Seed = 0,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Stop searching then, as Ctrl-C does. The winner's bounds take further time.",
        ),
    ] = None,
    tolerance: options.Tolerance = None,
    steps: options.Steps = None,
    model: options.Model,
    as_json: options.Json = False,
    plot: options.Plot = None,
    report: options.Report = None,
    ga: options.GA,
) -> None:
    """Find the activation order with the least expected cost.

    --plot draws the winner's reliability band over time.
    """
    with progress_bar():
        result = js.optimize(
            system,
            tau,
            rho0=rho0,
            method=method,
            bounds=bounds,
            seed=seed,
            time_limit=time_limit,
            ga=ga,
            tolerance=tolerance,
            plot=plot,
            report=report,
            steps=steps,
            **model,
        )
    show(result, as_json)


def validate(
    *,
    system: options.System,
    tau: options.Tau,
    order: options.Order = None,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Missions to simulate at each parameter point.",
            show_default="200,000; fewer with repair",
        ),
    ] = None,
    seed: options.Seed = 0,
    bounds: options.Kinds = None,
    tolerance: options.Tolerance = None,
    steps: options.Steps = None,
    model: options.Model,
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Test each kind of bounds against simulated missions.

    Exits with 1 if guaranteed bounds are refuted. --plot draws the simulated points against the bounds.
    """
    with progress_bar():
        result = js.validate(
            system,
            tau,
            order=order,
            samples=samples,
            seed=seed,
            bounds=bounds or None,
            tolerance=tolerance,
            plot=plot,
            steps=steps,
            **model,
        )
    show(result, as_json)
    if "guaranteed" in result.verdicts and not result.verdicts["guaranteed"].holds:
        raise typer.Exit(1)


def reproduce(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for reproduction.md and figure2.png.")
    ] = Path("results"),
    seed: options.Seed = 0,
    as_json: options.Json = False,
) -> None:
    """Compute the paper's Tables 2 and 3 and Figure 2, beside the published figures.

    Exits with 1 on a mismatch.
    """
    with progress_bar():
        result = js.reproduce(out, seed=seed)
    show(result, as_json)
    say(f"Wrote {out / 'reproduction.md'} and {out / 'figure2.png'}.")
    if not result.matches:
        raise typer.Exit(1)


def example(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A new csv or xlsx file. Without it, the table is printed."),
    ] = None,
    plant: Annotated[
        bool,
        typer.Option("--plant", help="A small plant with subsystems, warm spares and failures to start."),
    ] = False,
) -> None:
    """Write a table to start from: the paper's Table 1, or a small plant."""
    text = js.example(file, plant=plant)
    if file:
        say(f"Wrote {file}.")
    else:
        print(text, end="")
