"""The scorer: against the NumPy loop, against the machine's limit, and as the job grows."""

import statistics
from typing import Any

import numpy as np

import jaxstandby as js
from benchmarks.baseline import numpy_scorer
from benchmarks.clock import isolated, once, peak_megabytes, warm
from jaxstandby.runtime.cores import usable_cores
from tests.systems import generate, random_orders

ORDERS = 32_768
_CORNERS = 2


def measure() -> dict[str, Any]:
    figures = isolated(against_numpy)
    product_rate = isolated(matrix_product_rate, environment={"OPENBLAS_NUM_THREADS": str(usable_cores())})
    return figures | {
        "matrix_product_gflops": product_rate,
        "share_of_matrix_product_rate": figures["gflops"] / product_rate,
        "growth": isolated(growth),
        "working_megabytes": {str(count): isolated(working_memory, count) for count in (10_000, 1_000_000)},
    }


def against_numpy() -> dict[str, float]:
    """The two sides take turns, each on fresh orders, and the medians are compared."""
    paper = js.load("paper")
    score, loop = js.scorer(paper, 500), numpy_scorer(paper, 500)
    score(random_orders(0, ORDERS, 10))
    ours, theirs, error = [], [], 0.0
    for seed in range(1, 16):
        orders = random_orders(seed, ORDERS, 10)
        seconds, scores = once(lambda: score(orders))  # noqa: B023 (called at once)
        ours.append(seconds / ORDERS)
        seconds, expected = once(lambda: [loop(order) for order in orders[:32]])  # noqa: B023
        theirs.append(seconds / 32)
        error = max(error, np.abs(scores[:32] / expected - 1).max())
    fast, slow = statistics.median(ours), statistics.median(theirs)
    operations = (
        10 * 2 * score.points * (6 + 4 * _CORNERS)
    )  # a complex product, and a real dot for each corner
    return {
        "microseconds_an_order": 1e6 * fast,
        "numpy_microseconds_an_order": 1e6 * slow,
        "speedup": slow / fast,
        "largest_relative_error": error,
        "points": score.points,
        "setup_seconds": warm(lambda: js.scorer(paper, 500)),
        "gflops": operations / fast / 1e9,
    }


def matrix_product_rate() -> float:
    """The better of NumPy on all cores and JAX on its devices, in float64."""
    import jax

    matrix = np.random.default_rng(0).random((2048, 2048))
    with jax.enable_x64(True):
        copies = [jax.device_put(matrix, device) for device in jax.local_devices()]
        on_devices = warm(lambda: jax.block_until_ready([copy @ copy for copy in copies]), 3) / len(copies)
    return 2 * 2048**3 / min(on_devices, warm(lambda: matrix @ matrix, 3)) / 1e9


def growth() -> dict[str, Any]:
    """Ten times the components (and the mission), the steps or the orders, on generated systems."""

    def timed(size: int, steps: int, count: int) -> dict[str, float]:
        system, orders = generate(0, size), random_orders(0, count, size)
        score = js.scorer(system, 55 * size, steps=steps)
        setup = warm(lambda: js.scorer(system, 55 * size, steps=steps), 3)
        return {"seconds": warm(lambda: score(orders)), "setup_seconds": setup, "points": score.points}

    base = timed(10, 1000, ORDERS)
    larger = {
        "components": (100, 1000, ORDERS),
        "steps": (10, 10_000, ORDERS),
        "orders": (10, 1000, 10 * ORDERS),
    }
    runs = {name: timed(*sizes) for name, sizes in larger.items()}
    return {"base": base} | {
        name: run | {"ratio": run["seconds"] / base["seconds"]} for name, run in runs.items()
    }


def working_memory(count: int) -> float:
    """The process's peak, less the orders that go in and the scores that come out."""
    orders = np.tile(random_orders(0, 1000, 10).astype(np.int8), (count // 1000, 1))
    scores = js.scorer("paper", 500)(orders)
    return peak_megabytes() - (orders.nbytes + scores.nbytes) / 1e6
