"""How long work tells a display where it is, and learns that it should stop."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar

Listener = Callable[[str, float, float], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(label: str, done: float, total: float) -> None:
    if listener := _listener.get():
        listener(label, done, total)


@contextlib.contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to `listener`, or to nobody."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextlib.contextmanager
def within(label: str, done: float, total: float) -> Iterator[None]:
    """One of several like pieces of work. Its own reports show as this one."""
    report(label, done, total)
    outer = _listener.get()
    with listening(outer and (lambda *_: outer(label, done, total))):
        yield


class OutOfTimeError(Exception):
    """A deadline has passed. Whoever set it catches this, and keeps the best result so far."""


@contextlib.contextmanager
def alongside(work: Callable[[], object]) -> Iterator[None]:
    """Do `work` on a second thread during the block. If the block fails, it ends at its next report."""
    abandoned = threading.Event()

    def stop_if_abandoned(*_: object) -> None:
        if abandoned.is_set():
            raise OutOfTimeError

    def run() -> None:
        with listening(stop_if_abandoned):
            work()

    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(run)
        try:
            yield
            done.result()
        finally:
            abandoned.set()


class Deadline:
    """A time limit that starts now. `None` never ends."""

    def __init__(self, seconds: float | None = None) -> None:
        self._start = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds

    @property
    def is_set(self) -> bool:
        return self._seconds < math.inf

    @property
    def share_used(self) -> float:
        return (time.monotonic() - self._start) / self._seconds

    def share(self, parts: float) -> "Deadline":
        """Return a deadline for one of so many equal `parts` of the time that is left."""
        left = self._seconds - (time.monotonic() - self._start)
        return Deadline(max(left / parts, 1e-9))

    def check(self) -> None:
        if self.share_used >= 1:
            raise OutOfTimeError
