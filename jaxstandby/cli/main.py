"""The program: lists the commands, and turns errors and notices into plain lines."""

import contextlib
import functools
import sys
import warnings
from collections.abc import Callable, Iterator
from importlib import metadata
from typing import Annotated, Any

import typer

from jaxstandby.cli import commands, decision_commands, design_command, environment, streams, sweep_command
from jaxstandby.cli.compile_cache import mend_cache
from jaxstandby.cli.flag_sets import with_flags
from jaxstandby.cli.help import Command, Program
from jaxstandby.cli.spelling import spell_on_standard_streams
from jaxstandby.cli.terminal import say
from jaxstandby.model.errors import InputError, ModelWarning, Notice, first_line
from jaxstandby.runtime import interrupts

COMMANDS: list[Callable[..., None]] = [
    commands.evaluate,
    commands.optimize,
    commands.validate,
    decision_commands.life,
    decision_commands.importance,
    design_command.design,
    sweep_command.sweep,
    commands.reproduce,
    commands.example,
]

app = typer.Typer(
    cls=Program,
    help="Plan standby spares whose lifetime parameters are only known as intervals.\n\n"
    "Start with: jaxstandby optimize paper --tau 500",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        with _errors_as_lines():
            print(f"jaxstandby {metadata.version('jaxstandby')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _plainly(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("default", Notice)
            warnings.filterwarnings("always", ".*persistent compilation cache")
            # Text shows warnings beside the verdict. A sweep is too long to wait for that.
            if not arguments.get("as_json") and command.__name__ != "sweep":
                warnings.simplefilter("ignore", ModelWarning)
            warnings.showwarning = _show_warning
            with _errors_as_lines():
                command(**arguments)

    return run


@contextlib.contextmanager
def _errors_as_lines() -> Iterator[None]:
    """Left to Python or to Typer, these would end in status 1, which reads as "the answer is no"."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except InputError as error:
        for fault in error.faults:
            say(f"error: {fault}")
        sys.exit(2)
    except OSError as error:
        streams.discard_stdout()
        if isinstance(error, BrokenPipeError):
            sys.exit(141)
        say(f"error: {error.filename or 'cannot write the result'}: {error.strerror or first_line(error)}")
        sys.exit(2)
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer's help has turned it into status 1
            sys.exit(141)
        raise
    except ImportError as error:
        say(f"error: a library cannot be loaded ({first_line(error)}); install jaxstandby again")
        sys.exit(2)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if not mend_cache(str(message)):
        say(f"{'notice' if category is Notice else 'warning'}: {message}")


for _command in COMMANDS:
    app.command(cls=Command)(_plainly(with_flags(_command)))


@interrupts.exiting_at_once()
def main() -> None:
    streams.open_closed_streams()
    spell_on_standard_streams()
    streams.tolerate_failing_stderr()
    environment.configure()
    try:
        with _errors_as_lines():  # for the help
            sys.exit(app(prog_name="jaxstandby", standalone_mode=False))
    except typer.Abort:
        sys.exit(130)
    except typer.TyperException as error:  # an unknown flag, or a value of the wrong type
        if message := error.format_message():  # with no arguments, the help has been printed instead
            say(f"error: {message}")
        sys.exit(2)
