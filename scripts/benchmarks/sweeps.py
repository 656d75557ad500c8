"""How the `sweep` command scales with ρ₀, with τ and with cores. Run it on a quiet machine.

Each figure is for a whole command, from its start to its last picture: exact search of the paper's
system, with the compilation cache off.
"""

import contextlib
import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

import psutil

from jaxstandby.runtime.cores import usable_cores

TAUS = 60
RHO0S = 1_000


def measure() -> dict[str, Any]:
    _run(1, 1, cores=1)  # so that no later run pays for a cold file cache
    runs = {
        "one_rho0": _run(TAUS, 1, cores=1),
        "many_rho0": _run(TAUS, RHO0S, cores=1),
        "many_tau": _run(10 * TAUS, RHO0S, cores=1),
    }
    if len(_cores()) > 1:
        # One core comes before and after, so that a drift in the machine's speed falls on both sides.
        pair = [_run(10 * TAUS, RHO0S, cores=2) for _ in range(2)]
        runs["two_cores"] = _mean(pair)
        runs["many_tau"] = _mean([runs["many_tau"], _run(10 * TAUS, RHO0S, cores=1)])

    def ratio(figure: str, over: str, under: str) -> float | None:
        return runs[over][figure] / runs[under][figure] if under in runs else None

    return {
        "rho0_time_ratio": ratio("seconds", "many_rho0", "one_rho0"),
        "tau_time_ratio": ratio("seconds", "many_tau", "many_rho0"),
        "tau_memory_ratio": ratio("peak_bytes", "many_tau", "many_rho0"),
        "two_core_speedup": ratio("seconds", "many_tau", "two_cores"),
        "runs": runs,
    }


def _mean(runs: list[dict[str, float]]) -> dict[str, float]:
    return {key: statistics.mean(run[key] for run in runs) for key in runs[0]}


def _cores() -> list[int]:
    count = usable_cores()
    return sorted(os.sched_getaffinity(0))[:count] if sys.platform == "linux" else list(range(count))


def _run(taus: int, rho0s: int, cores: int) -> dict[str, float]:
    """One command with a CPU device for each core, and on Linux confined to that many cores."""
    tau, rho0 = f"400:600:{taus}" if taus > 1 else "500", f"0.1:10:{rho0s}" if rho0s > 1 else "1"
    settings = {"JAX_PLATFORMS": "cpu", "JAX_NUM_CPU_DEVICES": str(cores), "JAXSTANDBY_CACHE": "off"}
    confine = (
        functools.partial(os.sched_setaffinity, 0, _cores()[:cores]) if sys.platform == "linux" else None
    )
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, "-m", "jaxstandby", "sweep", "paper", "--method", "exact"]
        command += ["--tau", tau, "--rho0", rho0, "--out", out]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, env=os.environ | settings, stdout=log, stderr=log, preexec_fn=confine)
        while process.poll() is None:
            peak = max(peak, _resident(process))
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(f"the sweep failed:\n{log.read()}")
    return {"tau_count": taus, "rho0_count": rho0s, "cores": cores, "seconds": seconds, "peak_bytes": peak}


def _resident(process: psutil.Process) -> int:
    """The memory of a process and its workers, or 0 if one of them has just ended."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return sum(member.memory_info().rss for member in (process, *process.children()))
    return 0
