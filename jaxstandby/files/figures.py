"""What all plots share: the file check, the look, and saving. Matplotlib is imported only to draw."""

import contextlib
import io
import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxstandby.files.labels import short_orders
from jaxstandby.files.writing import can_write, write_whole
from jaxstandby.model.errors import InputError
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Evaluation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
COLOURS = {"stagewise": "#D55E00", "naive": "#999999", "attained": "#009E73", "guaranteed": "#0072B2"}
_NO_GLYPH = "the font lacks some letters of the names; set font.family in a matplotlibrc file"
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # users' names are text, whatever they hold
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "svg.hashsalt": "jaxstandby",
}
_TITLE_LENGTH = 70
_one_at_a_time = threading.RLock()
"""Matplotlib's settings, and the handling of warnings, belong to the whole process."""


def check_plot_path(path: str | os.PathLike[str] | None) -> Path | None:
    return check_output_path("plot", path, FORMATS)


def check_output_path(role: str, path: str | os.PathLike[str] | None, formats: Sequence[str]) -> Path | None:
    """Refuse a file that could not be written, before the work is done."""
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{role} must be a file name, got {path!r}")
    file = Path(path)
    if file.suffix.lower()[1:] not in formats:
        raise InputError(
            f"{role} {file}: expected a name that ends in .{', .'.join(formats[:-1])} or .{formats[-1]}"
        )
    if not os.path.isdir(file.parent):
        raise InputError(f"{role} {file}: the folder {file.parent} does not exist")
    if not can_write(file):
        raise InputError(f"{role} {file}: cannot write there")
    return file


@contextlib.contextmanager
def drawing(
    path: Path, width: float = 8.0, height: float = 4.8, *, required: bool = False
) -> Iterator["Figure"]:
    """A figure, saved to `path` when the block ends. It leaves pyplot's state and back end alone."""
    from matplotlib.figure import Figure

    with _one_at_a_time, _styled(), _own_warnings() as caught:
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        _spell_out_log_ticks(figure)
        suffix, image = path.suffix.lower()[1:], io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
        figure.savefig(image, format=suffix, dpi=130, metadata=undated)
    for message in dict.fromkeys(_NO_GLYPH if "Glyph" in message else message for message in caught):
        notify(f"plot {path.name}: {message}")
    try:
        write_whole(path, image.getvalue())
    except OSError as error:  # the result itself is worth more than its picture
        if required:
            raise
        notify(f"plot {path} was not written: {error.strerror}")


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    """`rc_context` would put back every setting, and so undo what another thread has set meanwhile."""
    from matplotlib import rcParams

    before = {key: rcParams[key] for key in _STYLE}
    try:
        rcParams.update(_STYLE)
        yield
    finally:
        rcParams.update(before)


@contextlib.contextmanager
def _own_warnings() -> Iterator[list[str]]:
    """Gathers this thread's warnings. Those of others are shown as usual."""
    caught: list[str] = []
    thread, show = threading.current_thread(), warnings.showwarning

    def gather(message: Warning | str, *details: Any, **more: Any) -> None:
        if threading.current_thread() is thread:
            caught.append(str(message))
        else:
            show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.filterwarnings("always", "Glyph ")
        warnings.showwarning = gather
        yield caught


def _spell_out_log_ticks(figure: "Figure") -> None:
    """Matplotlib writes powers of ten as maths, which is switched off here."""
    from matplotlib import ticker

    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
            axis.set_major_formatter("{x:g}")
        if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
            axis.set_minor_formatter(ticker.LogFormatter())


def subject(result: Evaluation) -> str:
    """For a title."""
    if len(result.subsystems) > 1:
        return f"{len(result.order):,} units in {len(result.subsystems):,} subsystems"
    (order,) = short_orders([result.order], _TITLE_LENGTH, " > ")
    if len(order) > _TITLE_LENGTH:
        order = order[: _TITLE_LENGTH - 1] + "…"
    return order if result.required == 1 else f"{result.required} running of {order}"
