"""The `sweep` command."""

import contextlib
import datetime
import logging
import sys
import time
from collections.abc import Iterator
from typing import Annotated

import typer

import jaxstandby as js
from jaxstandby.cli import options
from jaxstandby.cli.terminal import progress_bar, say, show
from jaxstandby.runtime import progress

_LOG_SECONDS = 30

Taus = Annotated[
    str,
    typer.Option(
        "--tau",
        metavar="GRID",
        help="Mission times: a list such as 400,500,600, or start:stop:count, with :log at the end for "
        "geometric spacing. Values may have a unit, as in 1y:5y:9.",
    ),
]
Rho0s = Annotated[
    str,
    typer.Option(
        "--rho0", metavar="GRID", help="Preferences, in the same forms. One search serves them all."
    ),
]
Out = Annotated[str, typer.Option(metavar="DIR", help="A new or empty folder, or that of this same sweep.")]
Kind = Annotated[
    str | None, options.ranking("The bounds in sweep.csv. With attained, orders are ranked by them too.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on this Dask scheduler, such as tcp://host:8786.",
        show_default="this machine's devices",
    ),
]


def sweep(
    *,
    system: options.System,
    tau: Taus,
    out: Out,
    rho0: Rho0s = "1",
    method: options.Method = "auto",
    bounds: Kind = None,
    seed: options.Seed = 0,
    scheduler: Scheduler = None,
    steps: options.Steps = None,
    model: options.Model,
    as_json: options.Json = False,
    ga: options.GA,
) -> None:
    """Find the best order over a grid of mission times and preferences.

    Writes tables and pictures to a folder. After an interruption, the same command goes on where it stopped.
    """
    try:
        with _log_shown(), progress_bar() if sys.stderr.isatty() else progress.listening(ProgressLines()):
            result = js.sweep(
                system,
                tau,
                rho0,
                out=out,
                method=method,
                bounds=bounds,
                seed=seed,
                ga=ga,
                scheduler=scheduler,
                steps=steps,
                **model,
            )
    except KeyboardInterrupt:
        say("Stopped. Finished chunks are kept, and the same command goes on from them.")
        raise typer.Exit(130) from None
    show(result, as_json)


class ProgressLines:
    """Progress for a log file, where a bar cannot be drawn: a line now and then."""

    def __init__(self) -> None:
        self._start = self._last = time.monotonic()

    def __call__(self, label: str, done: float, total: float) -> None:
        now = time.monotonic()
        if not done:
            self._start = self._last = now
        elif now - self._last >= _LOG_SECONDS:
            self._last = now
            left = datetime.timedelta(seconds=round((now - self._start) * (total - done) / done))
            say(f"{label}: {done / total:.0%} done, about {left} remaining")


class _Say(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def _log_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("jaxstandby"), _Say()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
