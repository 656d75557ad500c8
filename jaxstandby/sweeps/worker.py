"""A worker process and its handle. Search spends much of its time holding the GIL, so threads do not scale.

`multiprocessing` would import the caller's script again, and its workers outlive a killed parent. This
one starts from a module of its own, and ends the moment that the pipe from its parent closes.
"""

import contextlib
import functools
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Mapping
from typing import IO, Any

from jaxstandby.model.errors import InputError
from jaxstandby.runtime.recovery import Recovery
from jaxstandby.sweeps.findings import Finding
from jaxstandby.sweeps.plan import Plan


class WorkerLostError(Exception):
    """The process has ended, or never started."""


class Worker:
    """The parent's handle. Messages are pickles, on pipes that only the two processes hold."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **environment, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the parent, which then ends its workers. POSIX needs the one, Windows the other.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def wait_until_ready(self) -> None:
        self._exchange(None)

    def compute(self, plan: Plan) -> list[Finding]:
        outcome, raised = self._exchange(plan)
        for category, message in raised:
            warnings.warn(message, category, stacklevel=1)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:  # on Windows, a broken pipe is EINVAL
            self.kill()

    def _exchange(self, request: Plan | None) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            if request is not None:
                _send(self._process.stdin, request)
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise WorkerLostError from error


def serve() -> None:
    inbox, replies = _take_pipes()
    try:
        from jaxstandby.runtime import devices
        from jaxstandby.sweeps.chunk import compute_chunk, one_blas_thread

        devices.in_use()
        _send(replies, "ready")
    except (InputError, OSError):  # the parent says that a thread takes over, or is gone itself
        os._exit(1)
    requests: queue.SimpleQueue[Plan] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, requests), daemon=True).start()
    recovery = Recovery()
    with one_blas_thread():
        while True:
            outcome: list[Finding] | Exception
            with warnings.catch_warnings(record=True) as raised:
                try:
                    outcome = recovery.run(functools.partial(compute_chunk, requests.get()))
                except InputError as error:
                    outcome = error
                except Exception:
                    outcome = RuntimeError(f"a worker process failed:\n{traceback.format_exc()}")
            _send(replies, (outcome, [(warning.category, str(warning.message)) for warning in raised]))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the parent's pipes off the standard streams, which libraries touch.

    What one prints must stay out of the replies. And on Windows, loading a BLAS hangs while another thread
    reads standard input (https://github.com/numpy/numpy/issues/24290).
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def _listen(inbox: IO[bytes], requests: "queue.SimpleQueue[Plan]") -> None:
    try:
        while True:
            requests.put(pickle.load(inbox))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


if __name__ == "__main__":
    serve()
