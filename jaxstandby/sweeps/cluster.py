"""Runs chunks on Dask distributed. Plans and findings travel as messages, so workers need no shared files."""

import itertools
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from jaxstandby.model.errors import InputError, first_line
from jaxstandby.model.remarks import notify
from jaxstandby.sweeps import hardware, remote
from jaxstandby.sweeps.connection import ask
from jaxstandby.sweeps.findings import Finding
from jaxstandby.sweeps.manifest import release
from jaxstandby.sweeps.plan import Plan

_LEAST_SUBMITTED = 256
"""Chunks that the scheduler knows of at once. An adaptive cluster grows only if it sees work waiting."""
_WATCH_SECONDS = 2.0
"""After so long without a finished chunk, the scheduler is asked about its workers."""
_PAUSE_SECONDS = 30.0
"""A paused worker that has been idle for so long has freed all the memory that it will."""
_KEPT = "finished chunks are kept, and the same command goes on from them"

_log = logging.getLogger(__name__)


def run_on_cluster(
    client: Any, plan: Plan, chunks: Sequence[int]
) -> Generator[tuple[int, list[Finding]], None, None]:
    """Yield each chunk as it is finished. Dask runs a lost worker's chunks again on the others."""
    import distributed

    waiting, tasks, watch = iter(chunks), _Tasks(client, plan), _Watch(client)
    try:
        for index in itertools.islice(waiting, max(_LEAST_SUBMITTED, 4 * _survey(client))):
            tasks.submit(index)
        while tasks:
            if finished := tasks.next_finished():
                yield finished
                watch.reset()
                for index in itertools.islice(waiting, 1):
                    tasks.submit(index)
            elif stalled := watch.stalled_workers():
                tasks.take_from(stalled)
    except distributed.KilledWorker:
        raise InputError(
            f"one chunk has ended several workers, perhaps for want of memory; {_KEPT}"
        ) from None
    except (CancelledError, OSError) as error:
        raise InputError(f"lost the Dask scheduler ({first_line(error)}); {_KEPT}") from error
    finally:
        tasks.release()


class _PickledCall:
    """A call that is made when it is unpickled.

    Dask is handed `pickle.loads` and bytes. Given a function of ours, the scheduler would have to import
    it, and a worker that cannot would die in place of reporting that.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


class _Tasks:
    """The chunks that the scheduler has been given."""

    def __init__(self, client: Any, plan: Plan) -> None:
        self._client, self._plan, self._version = client, plan, release()
        self._running: dict[Any, int] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def __bool__(self) -> bool:
        return bool(self._running)

    def submit(self, index: int) -> None:
        import cloudpickle  # type: ignore[import-untyped]

        try:
            plan = cloudpickle.dumps(self._plan.chunk(index))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"a family of your own cannot be sent to Dask: {first_line(error)}") from None
        call = pickle.dumps(_PickledCall(remote.sweep_chunk, self._version, plan))
        key = f"sweep_chunk-{uuid.uuid4().hex}"
        future = ask(self._client, lambda: self._client.submit(pickle.loads, call, key=key))
        self._running[future] = index
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> tuple[int, list[Finding]] | None:
        """None if no chunk finishes for a while."""
        import distributed

        try:
            future = self._finished.get(timeout=_WATCH_SECONDS)
        except queue.Empty:
            return None
        if future not in self._running:  # it has been taken from a stalled worker
            return None
        if future.status == "lost":  # its worker has just gone, and the result with it
            self._submit_again(future)
            return None
        error = ask(self._client, future.exception)
        if error and not isinstance(error, distributed.KilledWorker | CancelledError):
            _inspect(self._client)  # which names the worker, if it is still there
            raise _unfit("a Dask worker", error)
        outcome = pickle.loads(ask(self._client, future.result))
        if isinstance(outcome, Exception):
            raise outcome
        future.release()
        return self._running.pop(future), outcome

    def take_from(self, workers: list[str]) -> None:
        """Dask gives a paused worker no more tasks, but can leave it those that it has."""
        held = ask(self._client, self._client.processing)
        keys = {key for worker in workers for key in held.get(worker, ())}
        for future in [future for future in self._running if future.key in keys]:
            self._submit_again(future)

    def release(self) -> None:
        for future in self._running:
            future.release()

    def _submit_again(self, future: Any) -> None:
        future.release()
        self.submit(self._running.pop(future))


class _Watch:
    """Finds out why nothing finishes."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._paused_since: dict[str, float] = {}

    def reset(self) -> None:
        self._paused_since.clear()

    def stalled_workers(self) -> list[str]:
        """Those that are paused for good. If all are, the sweep is refused."""
        workers = ask(self._client, lambda: self._client.scheduler_info(n_workers=-1)).get("workers", {})
        if not workers:
            notify("the Dask scheduler has no workers; waiting for one")
        now = time.monotonic()
        self._paused_since = {
            address: self._paused_since.get(address, now)
            for address, worker in workers.items()
            if worker.get("status") == "paused" and not worker["metrics"]["task_counts"].get("executing")
        }
        for address in self._paused_since:
            limit = workers[address]["memory_limit"] or 0
            notify(f"Dask has paused the worker {address}, near its memory limit of {limit / 1e9:.2g} GB")
        stalled = [address for address, since in self._paused_since.items() if now - since >= _PAUSE_SECONDS]
        if stalled and len(stalled) == len(workers):
            raise InputError(
                f"every Dask worker is paused for want of memory; give them a higher --memory-limit; {_KEPT}"
            )
        return stalled


def _survey(client: Any) -> int:
    """Say what the workers have, and return how many threads that is."""
    reports = _inspect(client)
    for address, (_, warning) in reports.items():
        if warning:
            notify(f"Dask worker {address}: {warning}")
    if reports:
        kinds = hardware.describe(kind for kind, _ in reports.values())
        _log.info("devices: %s, one for each Dask worker", kinds)
    return sum(ask(client, client.nthreads).values())


def _inspect(client: Any) -> dict[str, tuple[str, str | None]]:
    """Each worker's report. One that cannot run a sweep is refused, since it would fail chunk after chunk."""
    call = pickle.dumps(_PickledCall(remote.inspect_worker, release()))
    reports = ask(client, lambda: client.run(pickle.loads, call, on_error="return"))
    present = {address: report for address, report in reports.items() if not isinstance(report, OSError)}
    for address, report in present.items():
        if isinstance(report, BaseException):
            raise _unfit(f"the Dask worker {address}", report)
    return present


def _unfit(worker: str, error: BaseException) -> InputError:
    remedy = "" if isinstance(error, InputError) else "; install the same on all workers as here"
    return InputError(f"{worker} cannot run this sweep ({first_line(error)}){remedy}; {_KEPT}")
