"""Repair with exponential lives, and ±10 % on every life and repair time."""

from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.clock import isolated, once, peak_megabytes


def measure() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    unlike = [_unit(*own) for own in zip(rng.uniform(500, 1500, 10), rng.uniform(300, 900, 10), strict=True)]
    copies = [_unit(1000, 50) | {"count": 300, "required": 275, "crews": 20}]
    cases = {"10 unlike": (unlike, 5000), "300 copies": (copies, 1000)}
    return {name: isolated(evaluate, *case) for name, case in cases.items()}


def _unit(mtbf: float, mttr: float) -> dict[str, Any]:
    times = {"mtbf": (0.9 * mtbf, 1.1 * mtbf), "mttr": (0.9 * mttr, 1.1 * mttr)}
    return times | {"dormancy": 0.1, "start_probability": 0.99, "running_cost": 1, "repair_cost": 100}


def evaluate(rows: list[dict[str, Any]], tau: float) -> dict[str, Any]:
    seconds, result = once(lambda: js.evaluate(rows, tau, repair=True))
    return {
        "seconds": seconds,
        "peak_megabytes": peak_megabytes(),
        "unreliability": result.nominal.unreliability,
        "width_ratio": dict(result.bounds["guaranteed"].width_ratio),
    }
