"""Notices and warnings: said as they arise, and gathered for the result."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from jaxstandby.model.errors import InputError, ModelWarning, Notice


class Remark(NamedTuple):
    text: str
    warns: bool = False
    """A warning says that the model may not be what was meant. Anything else is a notice."""
    resource: str = ""
    """The resource that it is about, if any. A limit on that resource withdraws it."""
    answered_by: tuple[str, ...] = ()
    """The arguments, of `series`, `required` and `repair`, that settle its doubt. Giving one withdraws it."""


@dataclass
class Log:
    """The remarks of one call."""

    strict: bool = False
    remarks: list[Remark] = field(default_factory=list)
    aloud: bool = True


_log: ContextVar[Log | None] = ContextVar("remarks", default=None)


@contextlib.contextmanager
def gathered(strict: bool = False, aloud: bool = True) -> Iterator[Log]:
    """Keep this thread's remarks. With `strict`, a warning raises `InputError`.

    Work on the way to a result, whose remarks would only confuse, is not done `aloud`.
    """
    if not isinstance(strict, bool):
        raise InputError(f"strict must be True or False, got {strict!r}")
    log = Log(strict, aloud=aloud)
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)


def record(remarks: Iterable[Remark], aloud: bool = True) -> None:
    """Add remarks to the current log, each once. `aloud` also raises them as Python warnings."""
    log = _log.get() or Log()
    new = [remark for remark in dict.fromkeys(remarks) if remark not in log.remarks]
    if log.strict and (refused := texts(new, warns=True)):
        raise InputError(*(f"{text} (a warning, which strict refuses)" for text in refused))
    log.remarks += new
    for remark in new if aloud and log.aloud else ():
        warnings.warn(remark.text, ModelWarning if remark.warns else Notice, stacklevel=3)


def so_far() -> tuple[Remark, ...]:
    return tuple((_log.get() or Log()).remarks)


def notify(message: str) -> None:
    record([Remark(message)])


def warn(message: str) -> None:
    record([Remark(message, warns=True)])


def texts(remarks: Iterable[Remark], *, warns: bool) -> tuple[str, ...]:
    return tuple(remark.text for remark in remarks if remark.warns == warns)
