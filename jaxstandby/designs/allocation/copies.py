"""The designs that are copies of one unit: how many spares to stock. One pass gives every size."""

import numpy as np

from jaxstandby.designs.allocation.tree import NEVER, Listed, Stock
from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.solvers.methods import has_markov_chain
from jaxstandby.solvers.prefixes import LEVELS, extrapolated, is_rough, scenarios
from jaxstandby.solvers.walks import walk_copies
from jaxstandby.stages import uniformization

_FIRST_SPARES = 32
_STEPS, _STEPS_A_LIFE, _MOST_STEPS = 256, 16, 8192


def listed(unit: Spare, kind: int, stock: Stock, tau: float) -> Listed | None:
    """None if none fits, or if the unit is warm and not exponential. `kind` is its place in the stock."""
    required, sizes = stock.required, np.arange(stock.required, min(stock.counts[kind], stock.most) + 1)
    sizes = sizes[np.all(sizes[:, None] * stock.usage[kind] <= stock.room, axis=1)]
    if not len(sizes):
        return None
    units, rough = [unit.fixed_at(point) for (point,) in scenarios([unit], tau)], False
    if has_markov_chain(unit, required, len(sizes) - 1, tau):
        values = np.array([[uniformization.totals(one, required, len(sizes) - 1, tau)[:2] for one in units]])
    elif unit.service.dormancy.hi:
        return None
    else:
        values, steps = _cold(units, required, int(sizes[-1]), tau)
        rough = is_rough(unit, tau, steps)
    estimates = extrapolated(values.swapaxes(-1, -2), rough)
    sizes = sizes[: len(estimates.ends)]
    sequences = [np.full((1, size), kind, np.int16) for size in sizes.tolist()]
    return Listed(sequences, estimates, sizes[:, None] * stock.usage[kind], sizes, is_complete=True)


def _cold(units: list[Spare], required: int, most: int, tau: float) -> tuple[Floats, int]:
    """(levels, scenarios, goals, sizes), until a further spare is never called; and the finest steps."""
    count = min(required + _FIRST_SPARES, most)
    while True:
        steps = int(np.clip(1 << (_STEPS_A_LIFE * count // required).bit_length(), _STEPS, _MOST_STEPS))
        coarse = [walk_copies(unit, count, required, tau, steps >> LEVELS - 1) for unit in units]
        if count == most or max(walk.calls[-1].sum() for walk in coarse) < NEVER:
            break
        count = min(2 * count - required, most)
    finer = [
        [walk_copies(unit, count, required, tau, steps >> level) for unit in units]
        for level in range(LEVELS - 1)
    ]
    return np.array(
        [[walk.by_size[:, required - 1 :] for walk in level] for level in (*finer, coarse)]
    ), steps
