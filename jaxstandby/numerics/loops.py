"""JAX's control flow, and the same in plain Python, so that one algorithm serves a kernel and the host."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Loops(NamedTuple):
    scan: Callable[..., Any]
    """As `lax.scan`, over a tuple of sequences, with a tuple of results."""
    while_loop: Callable[..., Any]
    where: Callable[..., Any]


def loops_for(array: Any) -> Loops:
    """Return the loops that suit `array`: Python's for NumPy, and traced ones for JAX."""
    if isinstance(array, np.ndarray):
        return Loops(_scan, _while_loop, lambda condition, chosen, other: chosen if condition else other)
    import jax

    return Loops(jax.lax.scan, jax.lax.while_loop, jax.numpy.where)


def _scan(step: Callable[[Any, Any], Any], carried: Any, inputs: tuple, reverse: bool = False) -> Any:
    direction, results = -1 if reverse else 1, []
    for turn in list(zip(*inputs, strict=True))[::direction]:
        carried, result = step(carried, turn)
        results.append(result)
    return carried, tuple(map(np.array, zip(*results[::direction], strict=True)))


def _while_loop(goes_on: Callable[[Any], Any], step: Callable[[Any], Any], state: Any) -> Any:
    while goes_on(state):
        state = step(state)
    return state
