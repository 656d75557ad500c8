"""A sweep's pictures: the map of the best order, and cost and reliability against τ."""

import colorsys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray
from scipy import ndimage

from jaxstandby.files.figures import COLOURS, drawing
from jaxstandby.files.labels import short_orders
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Segment

Order = tuple[str, ...]
Codes = NDArray[np.intp]

_PIXELS = 900, 500
_NAMED = 48
"""The most orders that get a number and a line in the legend."""
_LABEL_LENGTH = 58
_GREYS = (0.8, 0.8, 0.8), (0.9, 0.9, 0.9)


class Column(NamedTuple):
    """One τ. Its intervals span those of the best orders at all ρ₀ of the grid."""

    tau: float
    segments: Sequence[Segment]
    cost: Interval
    reliability: Interval
    proven: bool


class _Axis(NamedTuple):
    """Pixels that are even on the screen. A single value gets a strip."""

    values: Floats
    log: bool
    edges: Floats

    @property
    def centres(self) -> Floats:
        middle = (self.edges[:-1] + self.edges[1:]) / 2
        return middle.clip(self.values[0], self.values[-1])


def draw_map(
    columns: Sequence[Column], rho0: Floats, path: Path, ranked_by: str = "stagewise", unit: str | None = None
) -> None:
    """Regions end at the exact breakpoints. Each carries a number, since dozens of colours look alike."""
    taus = np.array([column.tau for column in columns])
    x, y = _axis(taus, _PIXELS[0], margins=True), _axis(rho0, _PIXELS[1], margins=False)
    codes, orders = _paint(columns, x, y)
    areas = np.bincount(codes.ravel(), minlength=len(orders))
    named = np.sort(np.argsort(-areas, kind="stable")[:_NAMED])
    colours = np.array([_GREYS[code % 2] for code in range(len(orders))])
    colours[named] = [_colour(place) for place in range(len(named))]
    labels = _labels([orders[code] for code in named])
    keys = list(colours[named])
    if rest := len(orders) - len(named):
        labels.append(f"{rest:,} more, in breakpoints.csv")
        keys.append(_GREYS[0])
    across = 3 if max(map(len, labels)) <= 47 else 2
    handles = [Patch(facecolor=tuple(key), edgecolor="0.3", linewidth=0.4) for key in keys]
    best = "Best order" if all(column.proven for column in columns) else "Best order found"
    with drawing(path, 10, 6 + 0.19 * -(-len(labels) // across), required=True) as figure:
        axes = figure.subplots()
        image = axes.imshow(colours[codes], origin="lower", extent=(0, 1, 0, 1), aspect="auto")
        image.set(transform=axes.transAxes, interpolation="nearest")
        _outline(axes, codes, x, y)
        _number(axes, codes, named, x, y)
        _scale(axes, x, y)
        axes.set(xlabel=_tau_label(unit), ylabel="preference ρ₀", title=f"{best}, by {ranked_by} cost")
        figure.legend(handles, labels, loc="outside lower center", ncols=across, fontsize=8)


def draw_bands(columns: Sequence[Column], kind: str, path: Path, unit: str | None = None) -> None:
    taus = np.array([column.tau for column in columns])
    with drawing(path, 8, 6.5, required=True) as figure:
        top, bottom = figure.subplots(2, sharex=True)
        _band(top, taus, [column.cost for column in columns], COLOURS[kind])
        _band(bottom, taus, [column.reliability for column in columns], COLOURS[kind])
        title = f"{kind.capitalize()} bounds of the best orders, over all ρ₀ of the sweep"
        top.set(ylabel="expected cost", title=title)
        bottom.set(xlabel=_tau_label(unit), ylabel="reliability", xscale="log" if _is_log(taus) else "linear")
        if len(taus) == 1:
            bottom.set_xticks(taus)


def _tau_label(unit: str | None) -> str:
    return f"mission time τ ({unit})" if unit else "mission time τ"


def _band(axes: Axes, taus: Floats, intervals: list[Interval], colour: str) -> None:
    """With few values of τ, bars show which were computed."""
    ends, few = np.array(intervals), len(taus) <= 25
    axes.fill_between(taus, ends[:, 0], ends[:, 1], color=colour, alpha=0.25, linewidth=0)
    axes.plot(taus, ends, color=colour, linewidth=1, marker="_" if few else None, markersize=8)
    if few:
        axes.vlines(taus, ends[:, 0], ends[:, 1], color=colour, linewidth=1)
    axes.grid(alpha=0.3)


def _is_log(values: Floats) -> bool:
    """Whether the values lie more evenly on a logarithmic axis, and span enough for it to matter."""
    first, middle, last = values[[0, (len(values) - 1) // 2, -1]]
    return bool(len(values) > 2 and 0 < 10 * first <= last and middle < (first + last) / 3)


def _axis(values: Floats, pixels: int, *, margins: bool) -> _Axis:
    """With `margins`, the first and last values get as much room as their neighbours."""
    if len(values) == 1:
        return _Axis(values, False, values[0] + np.linspace(-0.5, 0.5, 12) * (values[0] or 1))
    # ρ₀ is a ratio, so a wide range of it is best seen in logarithms however the grid is spaced.
    log = _is_log(values) if margins else bool(0 < 30 * values[0] <= values[-1])
    ends = np.log(values[[0, 1, -2, -1]]) if log else values[[0, 1, -2, -1]]
    first, last = ends[0] - margins * (ends[1] - ends[0]) / 2, ends[3] + margins * (ends[3] - ends[2]) / 2
    edges = np.linspace(first if log else max(first, 0), last, pixels + 1)
    return _Axis(values, log, np.exp(edges) if log else edges)


def _paint(columns: Sequence[Column], x: _Axis, y: _Axis) -> tuple[Codes, list[tuple[Order, float]]]:
    """For each pixel, the number of the best order at the nearest τ; and each order with its first τ."""
    left, right = x.values[:-1], x.values[1:]
    nearest = np.searchsorted(np.sqrt(left * right) if x.log else (left + right) / 2, x.centres)
    numbers: dict[Order, int] = {}
    first_taus: list[float] = []
    codes = np.empty((len(y.centres), len(x.centres)), np.intp)
    for place in np.unique(nearest):
        segments = columns[place].segments
        best = np.searchsorted([segment.rho0_from for segment in segments], y.centres, side="right") - 1
        seen, inverse = np.unique(best, return_inverse=True)
        own = np.array([numbers.setdefault(segments[index].order, len(numbers)) for index in seen])
        codes[:, nearest == place] = own[inverse, None]
        first_taus += [columns[place].tau] * (len(numbers) - len(first_taus))
    return codes, list(zip(numbers, first_taus, strict=True))


def _outline(axes: Axes, codes: Codes, x: _Axis, y: _Axis) -> None:
    row, column = np.nonzero(np.diff(codes, axis=1))
    upright = [(x.edges[column + 1],) * 2, (y.edges[row], y.edges[row + 1])]
    row, column = np.nonzero(np.diff(codes, axis=0))
    level = [(x.edges[column], x.edges[column + 1]), (y.edges[row + 1],) * 2]
    for pieces in (upright, level):  # one line with gaps draws far faster than many lines
        xs, ys = (np.c_[start, end, np.full(len(start), np.nan)].ravel() for start, end in pieces)
        axes.plot(xs, ys, color="0.3", linewidth=0.4)


def _number(axes: Axes, codes: Codes, named: Codes, x: _Axis, y: _Axis) -> None:
    """Put each number deep inside the largest patches of its region, clear of those placed before it."""
    boxes = ndimage.find_objects(codes + 1)
    free = np.ones(codes.shape, bool)
    backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
    for number, code in enumerate(named, start=1):
        box = boxes[code]
        patches = ndimage.label(codes[box] == code)[0]
        depth = ndimage.distance_transform_cdt(np.pad(patches > 0, 1))[1:-1, 1:-1]
        sizes = np.bincount(patches.ravel())[1:]
        for rank, patch in enumerate(np.argsort(-sizes, kind="stable")[:3]):
            merit = depth * (patches == patch + 1) * np.where(free[box], 1.0, 1e-3)
            if rank and (merit.max() < 3 or sizes[patch] < codes.size / 500):
                continue
            deepest = np.argwhere(merit == merit.max())
            central = np.square(deepest - deepest.mean(axis=0)).sum(axis=1).argmin()
            row, column = deepest[central] + (box[0].start, box[1].start)
            free[max(0, row - 14) : row + 15, max(0, column - 18) : column + 19] = False
            place = x.edges[column : column + 2].mean(), y.edges[row : row + 2].mean()
            axes.text(*place, str(number), ha="center", va="center", fontsize=8, bbox=backing)


def _scale(axes: Axes, x: _Axis, y: _Axis) -> None:
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    axes.set(xlim=x.edges[[0, -1]], ylim=y.edges[[0, -1]])
    for axis, drawn, most in ((x, axes.xaxis, 6), (y, axes.yaxis, 1)):
        if axis.log:
            drawn.set_major_formatter("{x:g}")
        elif len(axis.values) <= most:
            drawn.set_ticks(axis.values)


def _colour(place: int) -> tuple[float, float, float]:
    """Hues a golden angle apart, so that orders that follow each other differ most."""
    return colorsys.hls_to_rgb((0.58 + 0.381966 * place) % 1, (0.72, 0.82, 0.62)[place % 3], 0.6)


def _labels(orders: list[tuple[Order, float]]) -> list[str]:
    """An order that is too long to show says where breakpoints.csv has it."""
    labels: list[str] = []
    tight = short_orders([order for order, _ in orders], _LABEL_LENGTH, ">")
    for (order, first_tau), text in zip(orders, tight, strict=True):
        if len(spaced := " > ".join(order)) <= 42:
            text = spaced
        elif len(text) > _LABEL_LENGTH:
            where = f"… (at τ = {first_tau:g})"
            text = text[: _LABEL_LENGTH - len(where)] + where
        labels.append(f"{len(labels) + 1}:  {text}")
    return labels
