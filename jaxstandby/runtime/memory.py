"""How much host memory this process can still use, within the limits of its container, job or worker.

The limit of `ulimit -v` counts the address space that is reserved, whether or not it is used.
"""

import contextlib
import ctypes
import functools
import math
import platform
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

import psutil

from jaxstandby.model.errors import InputError
from jaxstandby.runtime import cgroups
from jaxstandby.runtime.cores import usable_cores

_LEAST_LIMIT = 650e6
"""With less, JAX and SciPy cannot both be loaded, and SciPy's BLAS may try for ever."""
_JAX_BYTES, _BYTES_A_CORE = 120e6, 16e6
"""What JAX takes beyond its libraries for a small search: the compiler's memory, and its threads' stacks."""
_M_ARENA_MAX = -8
"""From glibc's malloc.h."""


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
    """Return the bytes that this process can still use."""
    resident = psutil.Process().memory_info().rss
    in_cgroups = (room for cgroup in cgroups.folders("memory") for room in _room_in(*cgroup, resident))
    available = psutil.virtual_memory().available
    return max(0, int(min(available, _cap.get() - resident, _address_room(), *in_cgroups)))


@contextlib.contextmanager
def capped(limit: float) -> Iterator[None]:
    """Tell this thread's checks that the process may hold no more than `limit` bytes."""
    token = _cap.set(limit)
    try:
        yield
    finally:
        _cap.reset(token)


def _room_in(cgroup: Path, version: int, resident: int) -> Iterator[int]:
    """What each limit of a group leaves, after all its processes."""
    names = _V1 if version == 1 else _V2
    for name in names.limits:
        if limit := cgroups.number(cgroups.read(cgroup / name)):
            stated = dict(line.split() for line in cgroups.read(cgroup / "memory.stat").splitlines())
            cache = sum(int(stated.get(key, 0)) for key in names.file_cache)
            usage = cgroups.number(cgroups.read(cgroup / names.usage))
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


def _address_room() -> float:
    """The bytes that can still be reserved."""
    return _address_limit() - psutil.Process().memory_info().vms


def require_room_for_libraries() -> None:
    _refuse_if_short(_LEAST_LIMIT - _address_limit())


@functools.cache
def make_room_for_jax() -> None:
    """Check the address space once, before JAX's devices start: XLA aborts if it is denied memory."""
    if _address_limit() == math.inf:
        return
    _refuse_if_short(_JAX_BYTES + _BYTES_A_CORE * usable_cores() - _address_room())
    if platform.libc_ver()[0] == "glibc":  # which would reserve 64 MB for each of XLA's threads
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _address_limit() -> float:
    if sys.platform != "linux":  # no other enforces one
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _refuse_if_short(missing: float) -> None:
    if missing > 0:
        raise InputError(
            f"the limit on virtual memory (ulimit -v) is at least {math.ceil(missing / 1e6):,} MB too small; "
            "raise it, or set it to unlimited"
        )
