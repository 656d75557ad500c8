"""`importance` and `life`, beside `evaluate` of the same system."""

import tempfile
from pathlib import Path
from typing import Any

import jaxstandby as js
from benchmarks.clock import isolated, once, peak_megabytes, warm
from tests import systems


def measure() -> dict[str, Any]:
    return {name: isolated(times, name) for name in ("paper", "plant", "100 cold", "100 warm")}


def times(name: str) -> dict[str, float]:
    """Seconds in a warm process: medians of five for the small systems, and one run for the large."""
    with tempfile.TemporaryDirectory() as folder:
        js.example(table := Path(folder) / "plant.csv", plant=True)
        system, tau = {
            "paper": (js.load("paper"), 500),
            "plant": (js.load(table), 4000),
            "100 cold": (systems.generate(0, 100), 8000),
            "100 warm": (systems.with_spares(systems.generate(0, 100), 0), 1000),
        }[name]
        calls = {
            "evaluate": lambda: js.evaluate(system, tau),
            "importance": lambda: js.importance(system, tau),
            "life": lambda: js.life(system),
            "report": lambda: js.evaluate(system, tau, report=Path(folder) / "study.html"),
        }
        js.evaluate("paper", 400)
        seconds = {verb: warm(call) if len(system) < 100 else once(call)[0] for verb, call in calls.items()}
    return seconds | {"peak_megabytes": peak_megabytes()}
