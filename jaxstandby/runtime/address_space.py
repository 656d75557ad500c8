"""The limit of `ulimit -v`, which counts the memory that is reserved, whether or not it is used."""

import ctypes
import functools
import math
import platform

import psutil

from jaxstandby.model.errors import InputError
from jaxstandby.runtime.cores import usable_cores

_LEAST_LIMIT = 650e6
"""With less, JAX and SciPy cannot both be loaded, and SciPy's BLAS may try for ever."""
_JAX_BYTES, _BYTES_A_CORE = 120e6, 16e6
"""What JAX takes beyond its libraries for a small search: the compiler's memory, and its threads' stacks."""
_M_ARENA_MAX = -8
"""From glibc's malloc.h."""


def room() -> float:
    """The bytes that can still be reserved."""
    return _limit() - psutil.Process().memory_info().vms


def require_room_for_libraries() -> None:
    _refuse_if_short(_LEAST_LIMIT - _limit())


@functools.cache
def make_room_for_jax() -> None:
    """Once, before its devices start: XLA aborts the process if it is denied memory."""
    if _limit() == math.inf:
        return
    _refuse_if_short(_JAX_BYTES + _BYTES_A_CORE * usable_cores() - room())
    if platform.libc_ver()[0] == "glibc":  # which would reserve 64 MB for each of XLA's threads
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _limit() -> float:
    if not hasattr(psutil, "RLIMIT_AS"):  # Windows and macOS have none
        return math.inf
    limit, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
    return math.inf if limit == psutil.RLIM_INFINITY else limit


def _refuse_if_short(missing: float) -> None:
    if missing > 0:
        raise InputError(
            f"the limit on virtual memory (ulimit -v) is at least {math.ceil(missing / 1e6):,} MB too small; "
            "raise it, or set it to unlimited"
        )
