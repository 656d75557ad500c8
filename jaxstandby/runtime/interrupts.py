"""Ctrl-C while JAX is at work: it must neither be lost nor end in a crash."""

import _thread
import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from types import FrameType

_DELAY_SECONDS = 0.01
"""Time for the main thread to leave the callback. If it is in another by then, all this happens again."""


@contextlib.contextmanager
def never_dropped() -> Iterator[None]:
    """Within the block, an interrupt that Python drops is raised again.

    Python raises it in whatever code runs next. That can be JAX's callback from the garbage collector
    (https://github.com/jax-ml/jax/issues/18246), or a `__del__`, where exceptions are printed and dropped.
    """
    if threading.current_thread() is not threading.main_thread():  # only that one is ever interrupted
        yield
        return
    usual = sys.unraisablehook

    def hook(dropped: "sys.UnraisableHookArgs") -> None:
        if issubclass(dropped.exc_type, KeyboardInterrupt):
            # A `threading.Thread` waits for its start, and so could be interrupted in this very hook.
            _thread.start_new_thread(_interrupt_soon, ())
        else:
            usual(dropped)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual


@contextlib.contextmanager
def exiting_at_once() -> Iterator[None]:
    """For a whole program: after Ctrl-C, `sys.exit` skips the clean-up of Python and of its libraries.

    An interrupted compilation goes on in a thread of XLA's, and crashes if XLA is taken down around it.
    The program must have flushed its output.
    """
    usual, was_pressed = signal.getsignal(signal.SIGINT), False
    if not callable(usual):  # the signal is ignored, as in a job in the background
        yield
        return

    def note(number: int, frame: FrameType | None) -> None:
        nonlocal was_pressed
        was_pressed = True
        usual(number, frame)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    except SystemExit as stop:
        if was_pressed:
            os._exit(int(stop.code or 0))
        raise
    finally:
        signal.signal(signal.SIGINT, usual)


def _interrupt_soon() -> None:
    time.sleep(_DELAY_SECONDS)
    _thread.interrupt_main()
