"""The picture of `design`: reliability against cost, or against resources."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jaxstandby.files.figures import COLOURS, drawing, subject
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED, Alternative, Design, any_has_costs
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {MET: "Chosen design", UNDECIDED: "Undecided design", MISSED: "Nearest miss"}
_FLOOR = 1e-40
_COST, _MOST_PANELS = "expected cost", 3


class _Axis(NamedTuple):
    """What reliability is drawn against."""

    label: str
    limit: float | None = None
    is_resource: bool = False

    def of(self, design: Design | Alternative, cost: Interval) -> tuple[float, float]:
        if self.is_resource:
            return (design.resources[self.label],) * 2
        return cost if self.label == _COST else (len(design.order),) * 2


def plot_design(path: Path, result: Design) -> None:
    """Where failure is rare, reliabilities would crowd at 1, so the axis is the unreliability's logarithm."""
    kind = "guaranteed" if "guaranteed" in result.bounds else "attained"
    own, axes = result.bounds[kind], _axes_of(result)
    rare = own.unreliability.hi < 0.01

    def heights(bounds: Bounds) -> np.ndarray:
        return np.maximum(bounds.unreliability, _FLOOR) if rare else np.array(bounds.reliability)

    with drawing(path, width=4.0 + 4 * len(axes), height=5.4) as figure:
        panels = figure.subplots(1, len(axes), sharey=True, squeeze=False)[0]
        for panel, axis in zip(panels, axes, strict=True):
            if result.front:
                ends = np.array([(axis.of(one, one.cost), heights(one)) for one in result.front])
                _draw_front(panel, ends, [len(one.order) for one in result.front], rare, result.ranked_by)
            (left, right), (bottom, top) = axis.of(result, own.cost), heights(own)
            colour, label = COLOURS["guaranteed"], f"{_TITLES[result.status].lower()}: {kind} bounds"
            box = [left, right, right, left], [bottom, bottom, top, top]
            panel.fill(*box, color=colour, alpha=0.3, lw=6 if left == right else 1, label=label)
            panel.plot((left + right) / 2, (bottom + top) / 2, "*", ms=11, color=colour, zorder=3)
            _draw_requirements(panel, result, axis, rare)
            panel.set_xlabel(axis.label)
            panel.grid(alpha=0.25)
        if rare:
            panels[0].set_yscale("log")
            panels[0].invert_yaxis()
        panels[0].set_ylabel("unreliability (more reliable upward)" if rare else "reliability")
        figure.suptitle(f"{_TITLES[result.status]}, τ = {result.tau:g}\n{subject(result)}")
        marks = {
            label: mark
            for panel in panels
            for mark, label in zip(*panel.get_legend_handles_labels(), strict=True)
        }
        figure.legend(marks.values(), marks.keys(), loc="outside lower center", ncols=2)


def _axes_of(result: Design) -> list[_Axis]:
    if (
        any_has_costs(result)
        and not result.minimize
        and (result.min_reliability, result.max_cost) != (None, None)
    ):
        return [_Axis(_COST, result.max_cost)]
    names = [result.minimize] if result.minimize else list(result.limits)[:_MOST_PANELS]
    return [_Axis(name, result.limits.get(name), True) for name in names] or [_Axis("units")]


def _draw_front(panel: "Axes", ends: np.ndarray, sizes: list[int], rare: bool, kind: str) -> None:
    """`ends` is (designs, 2 axes, 2 ends). Each size's first design is marked, if there is room."""
    (x, y), (x_error, y_error) = ends.mean(axis=2).T, np.ptp(ends, axis=2).T / 2
    label = f"designs worth having: {kind} bounds, and size"
    panel.errorbar(x, y, y_error, x_error, "o", ms=4, lw=0.8, color=COLOURS[kind], label=label)
    spots = np.column_stack([x, np.log(y) if rare else y])
    marked: list[int] = []
    for size in dict.fromkeys(sizes):
        at = sizes.index(size)
        if (np.abs(spots[marked] - spots[at]) < 0.04 * np.ptp(spots, axis=0)).all(axis=1).any():
            continue
        marked.append(at)
        panel.annotate(str(size), (x[at], y[at]), (-5, 5), textcoords="offset points", ha="right", size=9)


def _draw_requirements(panel: "Axes", result: Design, axis: _Axis, rare: bool) -> None:
    look: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1}
    if axis.limit is not None:
        name = axis.label if axis.is_resource else "cost"
        panel.axvline(axis.limit, label=f"{name} ≤ {axis.limit:.12g}", **look)
    if result.min_reliability is not None:
        height = max(1 - result.min_reliability, _FLOOR) if rare else result.min_reliability
        panel.axhline(height, label=f"reliability ≥ {result.min_reliability:.16g}", **look)
