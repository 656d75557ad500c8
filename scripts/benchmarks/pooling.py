"""Sweeps that pool their searches, as whole commands beside the release, and the evaluator."""

import csv
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.clock import isolated, once, warm
from benchmarks.release import ROOT, released, sweep_command
from jaxstandby.model.service import NotGiven, Service
from tests import systems

RHO0 = "0.1:10:20:log"
WARM = "paper", "--dormancy", "0.1"
PLANT = (str(ROOT / "jaxstandby" / "data" / "plant.csv"),)
SHARP = [
    ("436.2..566.2", "13.06..16.94", "1", "0.03551..0.04282", 277.9, 1.419),
    ("9455..10540", "14..16", "0", "0.1674..0.2225", 176.7, 0.6959),
    ("953.2..1047", "1.232..1.368", "0.4563..0.5437", "0.07644", "125..138.8", 1.83),
    ("10000", "0.6", "0.0882..0.1118", "0.1148", 201.1, "0.6993..0.9119"),
]
SYSTEMS = 20


def measure() -> dict[str, Any]:
    with released() as old, tempfile.TemporaryDirectory() as tables:
        return speed(old, Path(tables)) | {"keys": keys(old, Path(tables)), "evaluator": isolated(evaluator)}


def speed(old: str, tables: Path) -> dict[str, Any]:
    columns = "scale", "shape", "dormancy", "standby_cost", "startup_cost", "running_cost"
    sharp = _saved(js.load([dict(zip(columns, row, strict=True)) for row in SHARP]), tables / "sharp.csv")
    cold = _saved(systems.generate(0, 30), tables / "cold.csv")
    figures = {}
    # The release's time is extrapolated from two smaller grids.
    for name, system, span, count, smaller in [
        ("warm", WARM, "200:800", 10_000, (16, 64)),
        ("plant", PLANT, "1000:8000", 10_000, (4, 68)),
        ("30 cold units", (cold,), "1000:2600", 1000, (2, 8)),
    ]:
        few, more = (_timed(old, system, f"{span}:{size}")[0] for size in smaller)
        theirs = more + (more - few) / (smaller[1] - smaller[0]) * (count - smaller[1])
        seconds, megabytes = _timed(str(ROOT), system, f"{span}:{count}")
        figures[name] = _beside(theirs, seconds) | {"megabytes": megabytes}
        print(name, figures[name], file=sys.stderr)
    for name, system, grid in [("warm", WARM, "200:800:{}"), ("sharp", (sharp,), "20:3000:{}:log")]:
        for count in (3, 15, 16):
            both = (_timed(folder, system, grid.format(count))[0] for folder in (old, str(ROOT)))
            figures[f"{name}, {count} tau"] = _beside(*both)
    return figures


def keys(old: str, tables: Path) -> dict[str, Any]:
    """The release searches 4 values of τ, which lie inside the chunks of a sweep of 257."""

    def compare(seed: int) -> np.ndarray:
        system, tau = _generated(seed)
        table, taus = _saved(system, tables / f"{seed}.csv"), np.linspace(0.8 * tau, 1.2 * tau, 257).round(6)
        theirs, ours = (
            _cells(folder, table, own)
            for folder, own in ((old, taus[[21, 111, 143, 238]]), (str(ROOT), taus))
        )
        excess = [ours[cell][0] / key - 1 for cell, (key, *_) in theirs.items()]
        same = [ours[cell][2] - ends for cell, (_, order, ends) in theirs.items() if order == ours[cell][1]]
        worst = np.array([max(excess), -min(excess), np.abs(same).max(initial=0)])
        print(seed, worst, file=sys.stderr)
        return worst

    with ThreadPoolExecutor(2) as pool:
        worst = np.max(list(pool.map(compare, range(SYSTEMS))), axis=0).tolist()
    return dict(zip(("most_above", "most_below", "reliabilities_differ_by"), worst, strict=True))


def evaluator() -> dict[str, float]:
    """The paper's system with a dormancy of 0.1, beside the same method in a loop over NumPy."""
    import jax

    from jaxstandby.solvers.chain_curves import curves_at

    jax.config.update("jax_enable_x64", True)
    model, mission = (
        js.evaluator("paper", 800, dormancy=0.1),
        systems.mission_of(js.load("paper"), 800, dormancy=0.1),
    )
    draws = np.random.default_rng(0).uniform(model.lo, model.hi, (1 << 14, len(model.axes)))
    many = jax.jit(lambda draws: jax.lax.map(lambda x: model(x, 500.0), draws, batch_size=256))
    points = [
        tuple(tuple(x.at(own[: len(x.lo)])) for x in mission.spares)
        for own in np.random.default_rng(0).random((200, 16))
    ]
    return {
        "draws_a_second": len(draws) / warm(lambda: jax.block_until_ready(many(draws)), 3),
        "numpy_draws_a_second": len(points)
        / once(lambda: [curves_at(mission, [x], 800, model._nodes) for x in points])[0],
        "error": model.error,
    }


def _generated(seed: int) -> tuple[js.System, float]:
    """Every fourth has sharp lives, and every fourth locations. Every fifth has k = 2."""
    size, box = (4, 5, 8, 4, 6, 9)[seed % 6], (0.08, 0.2, 0)[seed % 3]
    lives = [{"shapes": (6, 16)}, {"locations": True}, {"families": systems.FAMILIES}, {}][seed % 4]
    required = 2 if seed % 5 == 4 else 1
    units = systems.with_spares(
        systems.generate(seed, 4 if required > 1 else size, box=box, **lives), seed, box
    )
    return js.System(systems.group(units, required)), 40.0 * len(units) / required


def _saved(system: js.System, file: Path) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, NotGiven):
            return None
        return f"[{value[0]!r}, {value[1]!r}]" if isinstance(value, tuple) else value

    names = "name", "distribution", "required", *Service._fields
    rows = [{name: getattr(unit, name) for name in names} | dict(unit.parameters) for unit in system]
    columns = dict.fromkeys(name for row in rows for name in row if cell(row[name]) is not None)
    with file.open("w", newline="") as text:
        csv.writer(text).writerows([columns, *([cell(row.get(name)) for name in columns] for row in rows)])
    return str(file)


def _timed(folder: str, system: tuple[str, ...], tau: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        return sweep_command(folder, *system, "--tau", tau, "--rho0", RHO0, "--out", out)


def _cells(folder: str, table: str, taus: np.ndarray) -> dict[tuple[str, str], tuple[float, str, np.ndarray]]:
    """The key, the order and the reliability in each, on one core."""
    with tempfile.TemporaryDirectory() as out:
        grid = ",".join(map(str, taus))
        sweep_command(folder, table, "--tau", grid, "--rho0", RHO0, "--out", out, JAX_NUM_CPU_DEVICES="1")
        with open(Path(out, "sweep.csv"), newline="") as file:
            return {
                (row["tau"], row["rho0"]): (
                    float(row["rho0"]) * float(row["cost_lo"]) + float(row["cost_hi"]),
                    row["order"],
                    np.array([row["reliability_lo"], row["reliability_hi"]], float),
                )
                for row in csv.DictReader(file)
            }


def _beside(theirs: float, ours: float) -> dict[str, float]:
    return {"released_seconds": theirs, "seconds": ours, "ratio": ours / theirs}
