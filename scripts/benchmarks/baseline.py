"""The NumPy loop that speed-ups are measured against: one order at a time, with `np.convolve`."""

from collections.abc import Callable, Sequence

import numpy as np

import jaxstandby as js
from tests.truth import Lattice


def numpy_scorer(system: js.System, tau: float) -> Callable[[Sequence[int]], list[float]]:
    """Both passes of the stagewise rule. The tables are made once, outside any timing."""
    tables = Lattice(system, tau)
    works = [np.ascontiguousarray(work) for work in tables.work]

    def one_pass(order: Sequence[int], pick: Callable[..., np.intp]) -> float:
        alive, total = np.eye(1, tables.steps)[0], 0.0
        for j in order:
            component, work = system.components[j], works[j] @ alive
            corner = pick(work)
            total += component.startup_cost * alive.sum() + component.running_cost * work[corner]
            alive = np.convolve(alive, tables.pmf[j][corner])[: tables.steps]
        return total

    return lambda order: sorted(one_pass(order, pick) for pick in (np.argmax, np.argmin))
