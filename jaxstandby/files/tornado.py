"""The picture of `importance`: how far each end of the attained bounds would move in after a test."""

from pathlib import Path
from typing import TYPE_CHECKING

from jaxstandby.files.figures import drawing
from jaxstandby.files.labels import short_names
from jaxstandby.model.decisions import Importance, best_tests, label_of, most_telling
from jaxstandby.model.interval import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 15
_LOWER, _UPPER = "#D55E00", "#0072B2"


def plot_tornado(path: Path, result: Importance) -> None:
    """A bar's whole length is the narrowing."""
    before, tests = result.bounds["attained"], best_tests(result)
    widths = {"reliability": before.unreliability.width, "expected cost": before.cost.width}
    quantities = [name for name, width in widths.items() if width]
    shown = most_telling(tests, _MOST_BARS if quantities else 0)
    with drawing(
        path, width=4.5 + 3 * max(len(quantities), 1), height=2.0 + 0.28 * max(len(shown), 2)
    ) as figure:
        panels = figure.subplots(1, max(len(quantities), 1), sharey=True, squeeze=False)[0]
        for panel, quantity in zip(panels, quantities, strict=False):
            if quantity == "reliability":  # from the unreliability, which keeps the digits of rare failures
                moves = [_moves(before.unreliability, one.bounds.unreliability)[::-1] for one in shown]
            else:
                moves = [_moves(before.cost, one.bounds.cost) for one in shown]
            _draw_bars(panel, moves)
            panel.set_xlabel(f"share of the range of {quantity}")
        if quantities:
            names = short_names(map(label_of, tests), 40)
            labels = [f"{names[label_of(one)]}: {one.parameter}" for one in shown]
            panels[0].set_yticks(range(len(shown)), labels)
            panels[0].invert_yaxis()
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        else:
            panels[0].set_axis_off()
            panels[0].text(0.5, 0.5, "No interval affects the results.", ha="center")
        some = f"\nthe {len(shown)} largest of {len(tests):,}" * (0 < len(shown) < len(tests))
        tau = f"τ = {result.tau:g} {result.time_unit or ''}".strip()
        figure.suptitle(f"What fixing one parameter at its nominal value would remove, {tau}{some}")


def _moves(before: Interval, after: Interval) -> tuple[float, float]:
    return max(after.lo - before.lo, 0) / before.width, max(before.hi - after.hi, 0) / before.width


def _draw_bars(panel: "Axes", moves: list[tuple[float, float]]) -> None:
    rows, reach = range(len(moves)), 1.08 * max(map(max, moves)) or 1
    panel.barh(rows, [-lower for lower, _ in moves], color=_LOWER, label="the lower end rises")
    panel.barh(rows, [upper for _, upper in moves], color=_UPPER, label="the upper end falls")
    panel.axvline(0, color="black", lw=0.8)
    panel.set_xlim(-reach, reach)
    panel.locator_params(axis="x", nbins=6)
    panel.xaxis.set_major_formatter(lambda share, _: f"{100 * abs(share):.3g}%")
    panel.grid(axis="x", alpha=0.25)
