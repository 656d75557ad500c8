"""The share of the time that kernels take, which is the part that a faster device can shorten.

Each case runs twice on one device, and the second run counts, so imports and compilation do not. Nor do
pictures. Every jitted call is waited for and timed; moving arrays to and from the device counts as host time.
"""

import functools
import tempfile
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

from benchmarks.clock import isolated, once, warm

# Name: the number of mission times, and further arguments.
SWEEPS: dict[str, tuple[int, dict[str, Any]]] = {
    "default sweep": (512, {}),
    "GA sweep": (64, {"method": "ga"}),
    "warm sweep": (10_000, {"dormancy": 0.1}),
    "short warm sweep": (8, {"dormancy": 0.1}),
}
CASES = (*SWEEPS, "optimize 200")


def measure(cases: tuple[str, ...] = CASES) -> dict[str, Any]:
    return {case: isolated(share, case, environment={"JAX_NUM_CPU_DEVICES": "1"}) for case in cases}


def quick() -> dict[str, Any]:
    """What a user with a GPU wants to know first."""
    return {"microseconds_an_order": isolated(scorer_speed), **measure(CASES[:2])}


def scorer_speed() -> float:
    import jaxstandby as js
    from tests.systems import random_orders

    score, orders = js.scorer("paper", 500), random_orders(0, 1 << 18, 10)
    return 1e6 * warm(lambda: score(orders)) / len(orders)


def share(case: str) -> dict[str, float]:
    import jax

    spent = [0.0]
    with (
        mock.patch.object(jax, "jit", _timing(jax.jit, spent)),
        mock.patch("jaxstandby.sweeps.outputs._draw"),
    ):
        _run(case, rehearsal=True)
        spent[0] = 0.0
        seconds = once(lambda: _run(case))[0]
    figures = {"seconds": seconds, "kernel_share": spent[0] / seconds}
    return figures | ({"seconds_a_tau": seconds / SWEEPS[case][0]} if case in SWEEPS else {})


def _run(case: str, rehearsal: bool = False) -> None:
    import jaxstandby as js
    from tests.systems import generate

    if case not in SWEEPS:
        js.optimize(generate(0, 200), 12_000)
        return
    count, options = SWEEPS[case]
    if rehearsal and case == "GA sweep":  # every generation runs the same kernel
        options = options | {"ga": js.GASettings(generations=1)}
    count = min(count, 1024) if rehearsal else count
    with tempfile.TemporaryDirectory() as out:
        js.sweep("paper", f"400:600:{count}", "0.1:10:100", out=out, **options)


def _timing(jit: Callable[..., Any], spent: list[float]) -> Callable[..., Any]:
    """`jax.jit`, for functions that add their time to `spent`."""
    import jax

    def timed_jit(function: Callable[..., Any] | None = None, **options: Any) -> Any:
        if function is None:
            return functools.partial(timed_jit, **options)
        kernel = jit(function, **options)

        @functools.wraps(function)
        def run(*arguments: Any, **named: Any) -> Any:
            start = time.perf_counter()
            result = jax.block_until_ready(kernel(*arguments, **named))
            spent[0] += time.perf_counter() - start
            return result

        return run

    return timed_jit
