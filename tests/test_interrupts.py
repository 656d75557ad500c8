"""Ctrl-C that lands in a callback of the garbage collector, as it does in JAX's."""

import gc
import signal
import sys
import time

import pytest

import jaxstandby as js
from jaxstandby.orders import by_stagewise


@pytest.fixture(autouse=True)
def usual_handler():
    """A job that a shell starts in the background ignores the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_a_search_still_stops_and_gives_an_order(monkeypatch):
    def press(*_):
        gc.callbacks.remove(press)
        signal.raise_signal(signal.SIGINT)

    def search(_):
        gc.callbacks.append(press)
        gc.collect(0)
        for _ in range(3000):
            time.sleep(0.01)
        pytest.fail("the interrupt was lost")

    monkeypatch.setattr(by_stagewise, "build_tables", search)
    hook = sys.unraisablehook
    result = js.optimize(js.load("paper").components[:3], 100)
    assert (result.stopped_early, len(result.order), sys.unraisablehook) == (True, 3, hook)
