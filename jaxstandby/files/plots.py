"""The pictures of `evaluate`, `optimize`, `validate` and `reproduce`."""

from pathlib import Path
from typing import Any

import numpy as np

from jaxstandby.files.figures import COLOURS, drawing, subject
from jaxstandby.files.labels import short_names
from jaxstandby.model.family import Floats
from jaxstandby.model.results import IMPORTANCE, Band, Evaluation, Validation

_SUBSYSTEM_COLOURS = "#D55E00", "#CC79A7", "#E69F00", "#777777"
"""For the weakest few."""
_RARE, _FAR_BELOW = 0.01, 1e4
_MARKERS = {"nominal": "*", "witness": "D", "corner": "s", "interior": "o"}


def plot_band(path: Path, band: Band, result: Evaluation) -> None:
    """Reliability over time. Where failure is rare, that would be a flat line, so a log scale joins it."""
    rare = 0 < result.nominal.unreliability < _RARE
    weakest = list(band.subsystems)
    labels = short_names(weakest, 30)
    top = max(curve[-1] for curve in (band.guaranteed[1:] if band.guaranteed else band.witnesses))
    with drawing(path, height=7.2 if rare else 4.8) as figure:
        panels = figure.subplots(1 + rare, squeeze=False, sharex=True)[:, 0]
        for panel, flip in zip(panels, (lambda y: 1 - y, lambda y: y), strict=False):
            if band.guaranteed:
                times, *ends = band.guaranteed
                panel.fill_between(
                    times, *map(flip, ends), color=COLOURS["guaranteed"], alpha=0.3, lw=0, label="guaranteed"
                )
            for curve, label in zip(band.witnesses, ("the two witnesses at τ", None), strict=True):
                panel.plot(band.times, flip(curve), color=COLOURS["attained"], lw=1.2, ls="--", label=label)
            panel.plot(band.times, flip(band.nominal), color="black", lw=1.2, label="nominal")
            for name, colour in zip(weakest, _SUBSYSTEM_COLOURS, strict=False):
                label = f"subsystem {labels[name]}, nominal"
                panel.plot(band.times, flip(band.subsystems[name]), color=colour, lw=1.4, ls=":", label=label)
            panel.set_xlim(0, result.tau)
            panel.grid(alpha=0.25)
        panels[0].set(ylabel="reliability", title=f"Reliability over time\n{subject(result)}")
        if (
            result.structure and top > 1e-12
        ):  # a subsystem that others back up can be far less reliable than the system
            panels[0].set_ylim(max(1 - 1.3 * top, -0.02), 1 + 0.05 * top)
        panels[0].legend(loc="best")
        if rare:
            top = max([top, *(band.subsystems[name][-1] for name in weakest[: len(_SUBSYSTEM_COLOURS)])])
            bottom = max(min(curve[-1] for curve in band.witnesses), 1e-6 * result.nominal.unreliability)
            panels[1].set(ylabel="unreliability", yscale="log", ylim=(bottom * 1e-3, min(1, 3 * top)))
        panels[-1].set_xlabel(f"time ({result.time_unit})" if result.time_unit else "time")


def plot_trials(path: Path, result: Validation) -> None:
    """Each kind of bounds is a box. Without costs, the points line up along the x axis.

    Where failure is rare, the y axis is the unreliability on a log scale. An end at 0 leaves the picture.
    """
    failures = [trial.unreliability for trial in result.trials if trial.unreliability]
    chance = "unreliability" if failures and min(failures) < _RARE else "reliability"
    free = not any(trial.cost_range.hi for trial in result.trials)
    with drawing(path, width=9.0, height=5.4) as figure:
        panel = figure.subplots()
        for kind, bounds in result.bounds.items():
            label = f"{kind}: {result.verdicts[kind].word}"
            (left, right), (bottom, top) = (
                (0, len(result.trials) + 1) if free else bounds.cost,
                getattr(bounds, chance),
            )
            outline = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
            marker = "+" if left == right else ""  # point parameters leave no box to see
            panel.plot(*outline, lw=1.8, marker=marker, ms=16, color=COLOURS[kind], label=label, zorder=3)
        for group, marker in _MARKERS.items():
            if trials := [trial for trial in result.trials if trial.label.startswith(group)]:
                (x, x_error), (y, y_error) = (_spread(trials, name) for name in ("cost", chance))
                if free:
                    x = np.array([1.0 + result.trials.index(trial) for trial in trials])
                panel.errorbar(
                    x, y, y_error, x_error, marker, ms=5, color="black", ecolor="#bbbbbb", lw=0.8, label=group
                )
        title = f"{result.samples:,} simulated missions a point, τ = {result.tau:g}\n{subject(result)}"
        panel.set(xlabel="parameter point" if free else "expected cost", ylabel=chance, title=title)
        if chance == "unreliability":
            panel.set_yscale("log")
            panel.set_ylim(*_log_limits(result))
        about = "about " if any(trial.sampling == IMPORTANCE for trial in result.trials) else ""
        figure.legend(loc="outside right upper", title=f"bars: {about}{result.confidence:.1%}, jointly")


def _log_limits(result: Validation) -> tuple[float, float]:
    """Room for all ranges, and for the ends of the bounds unless they lie far below."""
    seen = np.array([(trial.unreliability, *trial.unreliability_range) for trial in result.trials])
    ends = np.append(seen, [bounds.unreliability for bounds in result.bounds.values()])
    least, most = ends[ends > seen[seen > 0].min() / _FAR_BELOW].min(), ends.max()
    margin = max((most / least) ** 0.06, 1.05)
    return least / margin, most * margin


def plot_convergence(path: Path, best: Floats, published: tuple[float, float]) -> None:
    """The paper's Figure 2, from (generations, runs, 2) costs of each run's best order."""
    with drawing(path, height=6.0) as figure:
        panels = figure.subplots(2, sharex=True)
        winner = np.lexsort(best.sum(axis=2))[0]
        for panel, end, name in zip(panels, (1, 0), ("upper", "lower"), strict=True):
            panel.plot(best[:, :, end], color="#cccccc", lw=0.8)[0].set_label("each run")
            panel.plot(best[:, winner, end], "o-", ms=3, color=COLOURS["guaranteed"], label="best run")
            panel.axhline(
                published[end], ls="--", color=COLOURS["stagewise"], lw=1, label="published optimum"
            )
            panel.set_ylabel(f"{name} end of the cost")
        panels[0].set_title("Figure 2: the best order of each generation, τ = 500, ρ₀ = 1")
        panels[0].legend()
        panels[1].set_xlabel("generation")


def _spread(trials: list[Any], name: str) -> tuple[Floats, Floats]:
    values = np.array([getattr(trial, name) for trial in trials])
    return values, np.abs(np.array([getattr(trial, f"{name}_range") for trial in trials]).T - values)
