"""When a device fails: out of memory, the work starts again in smaller blocks; otherwise it is refused.

This imports no JAX, so that a verb can check its input inside it.
"""

import re
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from jaxstandby.model.errors import InputError, first_line
from jaxstandby.model.remarks import notify
from jaxstandby.runtime import interrupts, memory

R = TypeVar("R")
_FACTOR = 8
_MOST_DIVISOR = _FACTOR**3
"""Blocks this much smaller take so little memory that they cannot be what does not fit."""
_OUT_OF_MEMORY = re.compile(r"RESOURCE_EXHAUSTED|out.of.memory|ALLOC_FAILED", re.IGNORECASE)
"""In the words of XLA, of the CUDA driver, and of cuBLAS and cuFFT."""

_divisor: ContextVar[int] = ContextVar("block divisor", default=1)


def block_divisor() -> int:
    """Return how many times smaller than usual this thread's blocks must be, which is a power of two."""
    return _divisor.get()


class Recovery:
    """Runs pieces of work, each starting with the size of blocks that fitted the one before."""

    def __init__(self) -> None:
        self._divisor = 1

    def run(self, work: Callable[[], R], *, repeatable: bool = True) -> R:
        memory.require_room_for_libraries()
        divisor = self._divisor
        while True:
            token = _divisor.set(divisor)
            try:
                with interrupts.never_dropped():
                    result = work()
            except MemoryError:
                raise InputError(
                    "this request does not fit in memory; use fewer steps or components"
                ) from None
            except (RuntimeError, ValueError) as error:
                if not _is_from_device(error):
                    raise
                if not _OUT_OF_MEMORY.search(str(error)):
                    raise InputError(
                        f"the device failed ({first_line(error)}); JAX_PLATFORMS=cpu does without a GPU"
                    ) from error
                if divisor == _MOST_DIVISOR or not repeatable:
                    raise InputError(
                        f"the device is out of memory ({first_line(error)}); end other programs that use "
                        "it, use fewer steps or components, or set JAX_PLATFORMS=cpu"
                    ) from None
            else:
                self._divisor = divisor
                return result
            finally:
                _divisor.reset(token)
            # Only here is the error gone, and with it the arrays that its traceback kept on the device.
            notify("the device ran out of memory; trying again with smaller blocks")
            divisor *= _FACTOR


def _is_from_device(error: Exception) -> bool:
    if type(error) is ValueError:  # how a compiled function's fast path can report XLA's status
        return str(error).startswith("RESOURCE_EXHAUSTED")
    jax = sys.modules.get("jax")
    return jax is not None and isinstance(error, jax.errors.JaxRuntimeError)
