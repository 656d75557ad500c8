"""Runs chunks on this machine, with one worker for each device."""

import contextlib
import logging
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from jaxstandby.model.component import lifetime_of
from jaxstandby.model.family import BuiltIn
from jaxstandby.model.remarks import notify
from jaxstandby.runtime import devices, progress
from jaxstandby.runtime.memory import free_memory
from jaxstandby.runtime.recovery import Recovery
from jaxstandby.sweeps import hardware
from jaxstandby.sweeps.chunk import compute_chunk, one_blas_thread
from jaxstandby.sweeps.findings import Finding
from jaxstandby.sweeps.plan import Plan
from jaxstandby.sweeps.worker import Worker, WorkerLostError

_PROCESS_BYTES = 1 << 30
"""Memory to allow a worker process: JAX itself, and a search of the size that `auto` takes on."""

_log = logging.getLogger(__name__)


class _StoppedError(Exception):
    """Ends the work of a thread when the sweep is over."""


class _DeviceRunner:
    """One device, driven through a worker process or else from a thread of this one."""

    def __init__(self, device: Any, apart: bool) -> None:
        self.device, self.worker = device, None
        self._stopped, self._recovery = threading.Event(), Recovery()
        if apart and (environment := hardware.environment_for(device)):
            with contextlib.suppress(OSError):  # no more processes are allowed; a thread will do
                self.worker = Worker(environment)

    def prepare(self) -> None:
        if self.worker:
            self.worker.wait_until_ready()

    def compute(self, plan: Plan) -> list[Finding]:
        if self.worker:
            return self.worker.compute(plan)
        with progress.listening(self._check):
            return self._recovery.run(lambda: compute_chunk(plan, self.device))

    def stop(self) -> None:
        self._stopped.set()
        if self.worker:
            self.worker.kill()

    def close(self) -> None:
        if self.worker:
            self.worker.close()
            self.worker = None

    def _check(self, label: str, done: float, total: float) -> None:
        if self._stopped.is_set():
            raise _StoppedError


def run_locally(plan: Plan, chunks: Sequence[int]) -> Generator[tuple[int, list[Finding]], None, None]:
    """Yield each chunk as it is finished. Closing the generator stops every worker."""
    available = devices.in_use()
    if warning := hardware.unseen_gpu(available):
        notify(warning)
    chosen = available[: min(len(chunks), max(1, free_memory() // _PROCESS_BYTES))]
    share = "" if len(chosen) == len(available) else f" (of {len(available)})"
    _log.info("devices: %s%s", hardware.describe(device.device_kind for device in chosen), share)
    portable = all(isinstance(lifetime_of(component).family, BuiltIn) for component in plan.system)
    with one_blas_thread(), contextlib.ExitStack() as stack:
        runners: list[_DeviceRunner] = []
        stack.callback(_each, _DeviceRunner.close, runners)
        pool = stack.enter_context(ThreadPoolExecutor(len(chosen), "sweep"))
        stack.callback(_each, _DeviceRunner.stop, runners)
        # The first device starts at once in this process; the others join in when they are ready.
        runners.extend(
            _DeviceRunner(device, apart=portable and place > 0) for place, device in enumerate(chosen)
        )
        yield from _dispatch(plan, chunks, runners, pool)


def _dispatch(
    plan: Plan, chunks: Sequence[int], runners: list[_DeviceRunner], pool: ThreadPoolExecutor
) -> Generator[tuple[int, list[Finding]], None, None]:
    waiting, left, idle = deque(chunks), len(chunks), []
    running: dict[Future[Any], tuple[_DeviceRunner, int | None]]
    running = {pool.submit(runner.prepare): (runner, None) for runner in runners}
    while left:
        # With no time-out, Ctrl-C would not end the wait on Windows.
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            runner, index = running.pop(future)
            idle.append(runner)
            if isinstance(future.exception(), WorkerLostError):
                notify(f"the worker process for {runner.device} has ended; a thread takes over its work")
                runner.close()
                if index is not None:
                    waiting.appendleft(index)
            elif index is not None:
                left -= 1
                yield index, future.result()
        while idle and waiting:
            runner, index = idle.pop(), waiting.popleft()
            running[pool.submit(runner.compute, plan.chunk(index))] = runner, index


def _each(action: Callable[[_DeviceRunner], None], runners: list[_DeviceRunner]) -> None:
    for runner in runners:
        action(runner)
