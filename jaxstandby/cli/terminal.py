"""Standard output and error. Text is printed as it is, so nothing in a user's name is markup."""

import contextlib
import json
import sys
import textwrap
from collections.abc import Iterator, Sequence

from jaxstandby.cli.direction import isolated
from jaxstandby.cli.spelling import as_printed
from jaxstandby.model.results import Result
from jaxstandby.runtime import progress
from jaxstandby.summaries.blocks import Answer, Block, Notes
from jaxstandby.summaries.choice import summary

_WIDTH, _MARGIN, _GAP = 100, 12, "  "


def show(result: Result, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        print(isolated("\n\n".join("\n".join(_lines(block)) for block in summary(result))))


def _lines(block: Block) -> list[str]:
    if isinstance(block, Answer):
        return [block.text]
    if isinstance(block, Notes):
        return [line for note in block.notes for line in _labelled(*note)]
    first, *others = block.header
    return table([(first.ljust(_MARGIN - len(_GAP)), *others), *block.rows])


def say(message: str) -> None:
    """A notice or an error."""
    print(isolated(message), file=sys.stderr)


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows as aligned lines. No figure is ever cut or wrapped to fit."""
    from rich.cells import cell_len

    rows = [list(map(as_printed, row)) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        _GAP.join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def _labelled(label: str, text: str) -> list[str]:
    """A paragraph with its label in the margin."""
    return textwrap.wrap(
        as_printed(text),
        _WIDTH,
        initial_indent=f"{as_printed(label):<{_MARGIN}}",
        subsequent_indent=" " * _MARGIN,
        break_long_words=False,
        break_on_hyphens=False,
    )


@contextlib.contextmanager
def progress_bar() -> Iterator[None]:
    """On a terminal, show what `model.progress.report` is told, with the time remaining."""
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn()
    display = bars.Progress(
        *columns,
        bars.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        speed_estimate_period=86_400,  # a sweep's chunk can outlast the default of 30 s
        redirect_stdout=False,
    )

    def listen(label: str, done: float, total: float) -> None:
        current = display.tasks[0]
        if label != current.description or done < current.completed:
            display.reset(current.id, description=label, completed=done)  # type: ignore[arg-type]
        display.update(current.id, completed=done, total=total)

    with display, progress.listening(listen):
        display.add_task("starting", total=None)
        yield
