"""Times beside those of release 0.2.0, which is unpacked from the repository's history."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil

RELEASE = "0eb6d12"
ROOT = Path(__file__).parents[2]

# Name: (what runs untimed before, what is timed). Both sides run each in a new process.
CASES = {
    "paper, first call": ("", "js.evaluate('paper', 500)"),
    "Table 2's six rows, later calls": ("table_2()", "table_2()"),
    "nominal, 200 later calls": ("nominal()", "nominal()"),
    "100 components": ("", "js.evaluate(generate(0, 100), 8000)"),
    "100 components, half their life": ("", "js.evaluate(generate(0, 100), 4200)"),
    "1,000 components": ("", "js.evaluate(generate(0, 1000), 80_000)"),
    "48 guaranteed tau": ("sweep(48)", "sweep(48)"),
    "112 guaranteed tau": ("sweep(48)", "sweep(112)"),
    "scoring a million orders": (
        "score = js.scorer('paper', 500); orders = random_orders(0, 10**6, 10); score(orders)",
        "score(orders)",
    ),
    "warm evaluate": ("", "js.evaluate('paper', 500, dormancy=0.1)"),
    "optimize": ("", "js.optimize('paper', 500)"),
    "warm optimize": ("", "js.optimize('paper', 500, dormancy=0.1)"),
    "optimize with two running": ("", "js.optimize(generate(0, 6), 150, required=2)"),
    "validate": ("", "js.validate('paper', 500)"),
    "life": ("", "js.life('paper')"),
    "importance": ("", "js.importance('paper', 500)"),
    "evaluate the plant": ("", "js.evaluate(PLANT, 4000)"),
    "optimize the plant": ("", "js.optimize(PLANT, 4000)"),
    "design": ("", "js.design('paper', 300, min_reliability=0.9)"),
    "warm design": ("", "js.design(generate(0, 6), 200, min_reliability=0.9, dormancy=0.1)"),
    "design the plant": ("", "js.design(PLANT, 4000, min_reliability=0.9)"),
    "borderline design": ("", "borderline()"),
    "tau just above the locations": (
        "",
        "js.evaluate(copies(5, {'scale': 100, 'shape': 3, 'location': 900}), 4520)",
    ),
}
PROGRAM = """
import json, resource, tempfile, time, warnings
import jaxstandby as js
from tests.systems import copies, generate, random_orders
warnings.simplefilter("ignore")
PLANT = js.load("jaxstandby/data/plant.csv")

def table_2():
    best = {400: "9,7,5,8,6,2,1,10,3,4", 500: "9,7,3,5,8,6,2,1,10,4", 600: "3,9,7,5,8,10,1,6,2,4"}
    return [js.evaluate("paper", tau, order=order) for tau in best for order in (best[tau], None)]

def nominal():
    points = [dict(component.nominal) for component in js.load("paper")]
    for _ in range(200):
        js.evaluate([js.Component(str(i), point) for i, point in enumerate(points)], 500, bounds=())

def sweep(count):
    with tempfile.TemporaryDirectory() as out:
        js.sweep("paper", f"400:600:{count}", bounds="guaranteed", out=out)

def borderline():
    system = copies(4, {"scale": (900, 1100), "shape": (1.2, 1.8)})
    least = js.evaluate(system, 2000, order="c0,c1,c2", bounds="attained").bounds["attained"].reliability.lo
    js.design(system, 2000, min_reliability=least - 1e-7)

%s
start = time.perf_counter()
%s
print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]))
"""


@contextlib.contextmanager
def released() -> Iterator[str]:
    """A folder with the release's code."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        ).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield folder


def sweep_command(folder: str, *arguments: str, **variables: str) -> tuple[float, float]:
    """The seconds that the whole command takes with the code in `folder`, and all its processes' peak MB."""
    command, start, peak = [sys.executable, "-m", "jaxstandby", "sweep", *arguments], time.perf_counter(), 0
    environment = os.environ | {"PYTHONPATH": folder} | variables
    process = psutil.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
        time.sleep(0.1)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 1e6


def measure() -> dict[str, Any]:
    figures: dict[str, Any] = {}
    with released() as old_folder:
        folders = old_folder, str(ROOT)
        for name, code in CASES.items():
            (old, old_peak), (new, peak) = _least(folders, PROGRAM % code)
            figures[name] = {"released_seconds": old, "seconds": new, "ratio": new / old}
            figures[name] |= {"released_megabytes": old_peak, "megabytes": peak}
        default = {count: [_default_sweep(folder, count) for folder in folders] for count in (512, 1536)}
    few, many = figures.pop("48 guaranteed tau"), figures.pop("112 guaranteed tau")
    old, new = ((many[key] - few[key]) / 64 for key in ("released_seconds", "seconds"))
    figures["one more guaranteed tau"] = {"released_seconds": old, "seconds": new, "ratio": new / old}
    old, new = ((more[0] - less[0]) / 1024 for less, more in zip(*default.values(), strict=True))
    theirs, ours = (table for _, table in default[1536])
    figures["one more tau"] = {"released_seconds": old, "seconds": new, "ratio": new / old} | _agreement(
        theirs, ours
    )
    return figures


def _default_sweep(folder: str, count: int) -> tuple[float, list[list[str]]]:
    """The whole command on all cores, and the rows of its sweep.csv."""
    with tempfile.TemporaryDirectory() as out:
        seconds, _ = sweep_command(
            folder, "paper", "--tau", f"400:600:{count}", "--rho0", "0.1:10:100", "--out", out
        )
        return seconds, [line.split(",") for line in Path(out, "sweep.csv").read_text().splitlines()[1:]]


def _agreement(theirs: list[list[str]], ours: list[list[str]]) -> dict[str, Any]:
    old, new = (np.array([row[4:8] for row in table], float) for table in (theirs, ours))
    same = [row[:4] for row in theirs] == [row[:4] for row in ours]
    return {"same_orders": same, "largest_difference": float(np.abs(new / old - 1).max())}


def _least(folders: tuple[str, str], program: str) -> list[list[float]]:
    """Each side's least time and memory. Short cases take turns three times, since times here are noisy."""
    runs = [[_run(folder, program) for folder in folders]]
    while len(runs) < 3 and runs[0][0][0] < 6:
        runs.append([_run(folder, program) for folder in folders])
    return np.min(runs, axis=0).tolist()


def _run(folder: str, program: str) -> list[float]:
    """On one device, so that a sweep's time is that of its work; but the scorer gets all cores."""
    environment = (
        os.environ | {"PYTHONPATH": folder} | ({} if "js.scorer" in program else {"JAX_NUM_CPU_DEVICES": "1"})
    )
    ended = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=environment, check=True, capture_output=True
    )
    return json.loads(ended.stdout)
