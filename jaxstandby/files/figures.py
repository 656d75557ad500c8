"""What all plots share: the file check, the look, and saving. Matplotlib is imported only to draw."""

import contextlib
import io
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jaxstandby.model.errors import InputError
from jaxstandby.model.remarks import notify
from jaxstandby.model.results import Evaluation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
COLOURS = {"stagewise": "#D55E00", "naive": "#999999", "attained": "#009E73", "guaranteed": "#0072B2"}
_NO_GLYPH = "the font lacks some letters of the names; set font.family in a matplotlibrc file"
_STYLE = {
    "text.parse_math": False,  # users' names are text, whatever they hold
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "svg.hashsalt": "jaxstandby",
}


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
    if os.path.isdir(file) or not os.access(file if os.path.exists(file) else file.parent, os.W_OK):
        raise InputError(f"{role} {file}: cannot write there")
    return file


@contextlib.contextmanager
def drawing(
    path: Path, width: float = 8.0, height: float = 4.8, *, required: bool = False
) -> Iterator["Figure"]:
    """A figure, saved to `path` when the block ends. It leaves pyplot's state and back end alone."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:  # type: ignore[arg-type]
        warnings.filterwarnings("always", "Glyph ")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        _spell_out_log_ticks(figure)
        suffix, image = path.suffix.lower()[1:], io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(suffix)
        figure.savefig(image, format=suffix, dpi=130, metadata=undated)
    for message in {"Glyph" if "Glyph" in str(one.message) else str(one.message) for one in caught}:
        notify(f"plot {path.name}: {_NO_GLYPH if message == 'Glyph' else message}")
    try:
        path.write_bytes(image.getvalue())
    except OSError as error:  # the result itself is worth more than its picture
        if required:
            raise
        notify(f"plot {path} was not written: {error.strerror}")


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
    return f"{result.required} running of " * (result.required != 1) + short_order(result.order)


def short_order(names: tuple[str, ...], limit: int = 70) -> str:
    text = " > ".join(names)
    return text if len(text) <= limit else text[: limit - 1] + "…"
