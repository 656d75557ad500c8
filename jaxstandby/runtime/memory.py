"""How much host memory this process can still use, within the limits of its container, job or worker."""

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

import psutil

from jaxstandby.model.errors import InputError
from jaxstandby.runtime import address_space, cgroups


class _Version(NamedTuple):
    """The names that one version of Linux's control groups has for things."""

    limits: tuple[str, ...]
    usage: str
    file_cache: tuple[str, ...]
    """Keys of `memory.stat`. This counts as usage, but the kernel gives it up on demand."""


_V1 = _Version(
    ("memory.limit_in_bytes",),
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_V2 = _Version(("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file"))

_cap: ContextVar[float] = ContextVar("memory cap", default=math.inf)


def free_memory() -> int:
    """In bytes."""
    resident = psutil.Process().memory_info().rss
    in_groups = (room for group in cgroups.groups("memory") for room in _room_in(*group, resident))
    available = psutil.virtual_memory().available
    return max(0, int(min(available, _cap.get() - resident, address_space.room(), *in_groups)))


@contextlib.contextmanager
def capped(limit: float) -> Iterator[None]:
    """Tell this thread's checks that the process may hold no more than `limit` bytes."""
    token = _cap.set(limit)
    try:
        yield
    finally:
        _cap.reset(token)


def _room_in(group: Path, version: int, resident: int) -> Iterator[int]:
    """What each limit of a group leaves, after all its processes."""
    names = _V1 if version == 1 else _V2
    for name in names.limits:
        if limit := cgroups.number(cgroups.read(group / name)):
            stated = dict(line.split() for line in cgroups.read(group / "memory.stat").splitlines())
            cache = sum(int(stated.get(key, 0)) for key in names.file_cache)
            usage = cgroups.number(cgroups.read(group / names.usage))
            yield limit - (usage - cache if usage else resident)


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse work that needs `needed` bytes when they are not there."""
    if needed < 1e8:  # less than importing JAX takes, and not worth a system call
        return
    free = free_memory()
    if needed > free:
        raise InputError(
            f"{what} needs about {needed / 1e9:,.1f} GB, past the memory limit "
            f"({free / 1e9:,.1f} GB are free); {remedy}"
        )
