"""Calls in a subsystem whose spares are all as bad as the worst, or as good as the best, for any k.

With one kind of spare, the k positions are independent (docs/guarantee.md, step 8). Switches come later.
"""

import functools
from collections import Counter
from collections.abc import Callable

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages import renewal, rule
from jaxstandby.stages.layouts import Survivors
from jaxstandby.stages.rounded import Rounded


def envelope_calls(part: Mission, side: int, steps: int, deadline: Deadline) -> tuple[Floats, Floats]:
    """Return two arrays over the nodes for the early (-1) or the late (+1) `side` of `part`.

    They are the chance that each unit, and then one more, has been called; and the time for which a spare
    holds its position, as a number of `steps`, if it is called then.
    """
    refill, held = _refill(part, side, steps, deadline)
    positions = []
    for spare, count in Counter(part.spares[: part.required]).items():
        ended = np.empty((len(part) - part.required + 1, steps + 1))
        ended[0] = Rounded(spare, True, side, part.tau, steps).lost
        masses = np.diff(ended[0], prepend=0)
        for row in ended[1:]:
            deadline.check()
            masses = refill(masses)
            np.cumsum(masses, out=row)
        positions.append((ended, count))
    return renewal.called(positions), held


def hot_calls(part: Mission, steps: int, deadline: Deadline) -> Floats:
    """Return the first array of `envelope_calls` for the early side, if instead each spare is made hot."""
    layout = Survivors(part.required, steps)
    state = layout.start()
    called = [layout.called(state)]
    for spare in part.spares:
        deadline.check()
        state = layout.advance(state, Rounded(spare, True, -1, part.tau, steps).lost)
        called.append(layout.called(state))
    return np.array(called)


def _refill(
    part: Mission, side: int, steps: int, deadline: Deadline
) -> tuple[Callable[[Floats], Floats], Floats]:
    """What a spare does to the masses of a position's next call, and how long it holds the position."""
    ages, nodes = rule.ages(part.spares, part.required), np.arange(steps + 1)

    def next_call(unit: Rounded) -> Floats:
        deadline.check()
        return unit.next_call(nodes) if ages else unit.lost

    units = (
        Rounded(x, False, side, part.tau, steps) for x in {*part.spares[part.required :]} or part.spares[:1]
    )
    ended = functools.reduce(np.minimum if side > 0 else np.maximum, map(next_call, units))
    masses = np.diff(ended, prepend=0)
    if ages:
        return masses.T.dot, np.triu(1 - ended)[:, :-1].sum(axis=1)
    masses = masses[: max(len(np.trim_zeros(masses, "b")), 1)]
    return lambda calls: np.convolve(calls, masses)[: steps + 1], np.append(
        np.cumsum(1 - ended[:-1])[::-1], 0
    )
