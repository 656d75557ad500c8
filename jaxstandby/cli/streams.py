"""Standard streams that are closed or full: standard error may fail unnoticed, standard output may not."""

import contextlib
import os
import sys
from typing import Any, TextIO


class _Lossy:
    """A stream that drops what it cannot write."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with contextlib.suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with contextlib.suppress(OSError):
            self._stream.flush()


def open_closed_streams() -> None:
    """Or `print` would lose the result in silence, and the next file to be opened would get their text."""
    if sys.stdout is None:
        sys.stdout = _to_null(1, os.O_RDONLY)  # so that every write fails
    if sys.stderr is None:
        sys.stderr = _to_null(2, os.O_WRONLY)


def tolerate_failing_stderr() -> None:
    if not isinstance(sys.stderr, _Lossy):
        sys.stderr = _Lossy(sys.stderr)


def discard_stdout() -> None:
    """After a failed write, or Python tries it again as it exits."""
    _to_null(1, os.O_WRONLY)


def _to_null(descriptor: int, flags: int) -> TextIO:
    os.dup2(os.open(os.devnull, flags), descriptor)
    os.set_inheritable(descriptor, True)
    return open(descriptor, "w", encoding="utf-8", closefd=False)
