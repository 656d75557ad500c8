"""Sweeps that several tests share."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import jaxstandby as js
from jaxstandby.runtime import progress
from tests.systems import generate, with_spares

ROOT = Path(__file__).parents[2]
SMALL = {"system": generate(3, 5, box=0.25), "tau": "100:400:4", "rho0": "0.01:100:9:log", "steps": 120}
# So weak a GA that its results depend on every draw.
WEAK_GA = {
    "system": generate(5, 9, box=0.25),
    "tau": "200:700:18",
    "rho0": "0.1:10:3:log",
    "steps": 120,
    "method": "ga",
    "seed": 7,
    "ga": js.GASettings(population=4, generations=2, runs=3),
}
EXACT = {"system": generate(4, 7, box=0.25), "tau": "100:700:24", "rho0": "0.1:10:20", "steps": 200}
WARM = {
    "system": with_spares(generate(6, 4, box=0.2), 6, 0.2),
    "tau": "100:300:3",
    "rho0": [0.1, 10],
    "start_probability": 0.99,
}


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def tables(folder):
    return [(Path(folder) / name).read_bytes() for name in ("sweep.csv", "breakpoints.csv")]


def snapshot(folder):
    return {
        path: (path.is_file() and path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*")
    }


def sweep_with(action, after, **arguments):
    """Sweep, and call `action` once `after` chunks are written."""

    def listener(label, done, total):
        if (label, done) == ("sweep", after):
            action()

    with progress.listening(listener):
        return js.sweep(**arguments)


def run_script(folder, text, devices=2):
    """Run a plain script, with no `__main__` guard. This returns once all its processes have ended."""
    script = folder / "script.py"
    script.write_text("import jaxstandby as js\nfrom tests.sweeps.cases import *\n" + text)
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "JAX_NUM_CPU_DEVICES": str(devices)}
    command = [sys.executable, script]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)
