"""Ways to measure time and memory."""

import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest import mock


def once(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def warm(function: Callable[[], Any], repeats: int = 5) -> float:
    """The median time of a call, after one that is not counted."""
    function()
    return statistics.median(once(function)[0] for _ in range(repeats))


def peak_megabytes() -> float:
    """This process's largest resident size so far. It does not see a GPU's memory."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def isolated(function: Callable[..., Any], *arguments: Any, environment: dict[str, str] | None = None) -> Any:
    """Call `function` in a new process, so that nothing is compiled yet and its peak memory is its own."""
    context = multiprocessing.get_context("spawn")
    with mock.patch.dict(os.environ, environment or {}), ProcessPoolExecutor(1, mp_context=context) as pool:
        return pool.submit(function, *arguments).result()
