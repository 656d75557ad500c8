"""Block diagrams: how evaluation grows with their size, and two published allocation problems."""

import tracemalloc
from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.clock import isolated, once, peak_megabytes
from tests.plants import known


def measure() -> dict[str, Any]:
    return {
        "evaluate": {count: isolated(evaluate, count) for count in (40, 400)},
        "allocation": {name: isolated(allocate, name) for name in ("bridge_problem", "ten_problem")},
    }


def evaluate(count: int) -> dict[str, Any]:
    """Warm Weibull pairs with ±10 %, in 2-of-3 votes. Each vote needs one of four shared supplies."""
    scales = np.random.default_rng(0).uniform(800, 1600, count)
    unit = {"name": "unit", "shape": 1.5, "dormancy": 0.1, "running_cost": 1, "count": 2}
    rows = [unit | {"subsystem": f"s{i}", "scale": (0.9 * x, 1.1 * x)} for i, x in enumerate(scales)]
    votes = (f"(s{i % 4} and 2 of (s{i}, s{i + 1}, s{i + 2}))" for i in range(4, count, 3))
    structure = " and ".join(f"({one} or {other})" for one, other in zip(votes, votes, strict=True))
    js.evaluate(rows[:1], 300)
    seconds, result = once(lambda: js.evaluate(rows, 500, structure=structure))
    peak = peak_megabytes()
    tracemalloc.start()
    js.evaluate(rows, 501, structure=structure)
    return {
        "seconds": seconds,
        "peak_megabytes": peak,
        "allocated_megabytes": tracemalloc.get_traced_memory()[1] / 1e6,
        "width_ratio": dict(result.bounds["guaranteed"].width_ratio),
    }


def allocate(name: str) -> dict[str, Any]:
    rows, options = getattr(known, name)()
    seconds, result = once(lambda: js.design(rows, 100, **options))
    return {"seconds": seconds, "proven": result.proven_optimal, "reliability": result.nominal.reliability}
