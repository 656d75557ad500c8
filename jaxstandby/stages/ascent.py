"""Coordinate ascent over a grid of each unit's box, on the host or traced in a kernel."""

from typing import Any

from jaxstandby.numerics.loops import loops_for
from jaxstandby.stages.passes import UnitStages, backward, forward
from jaxstandby.stages.polynomial import MatrixStages

_SWEEPS = 12
_GAIN = 1e-10
"""A move must gain this share of the total."""


def ascend(stages: UnitStages, order: Any, rows: Any) -> tuple[Any, Any]:
    """Move each unit of `order` in turn to its row with the largest total, until none moves.

    `rows` has the start for each place. Return the total, and the rows that reach it.
    """
    loops = loops_for(stages.start)

    def sweep(so_far: tuple[Any, ...]) -> tuple[Any, ...]:
        sweeps, _, _, rows = so_far
        total, later = backward(stages, order, rows)

        def move(state: Any, turn: tuple[Any, Any, Any]) -> tuple[Any, tuple[Any, Any]]:
            unit, row, to_come = turn
            prices = stages.prices(unit, state, to_come)
            is_better = prices.max() - prices[row] > _GAIN * abs(total)
            best = loops.where(is_better, prices.argmax().astype(rows.dtype), row)
            return stages.advance(unit, best, state), (best, prices[best] - prices[row])

        _, (moved, gains) = loops.scan(move, stages.start, (order, rows, later))
        return sweeps + 1, gains.max() > 0, total + gains.sum(), moved

    def goes_on(so_far: tuple[Any, ...]) -> Any:
        sweeps, has_moved, *_ = so_far
        return has_moved & (sweeps < _SWEEPS)

    _, _, total, rows = loops.while_loop(goes_on, sweep, (0, True, 0.0, rows))
    return total, rows


def usual_starts(lives: Any, last: Any) -> list[Any]:
    """Return rows to ascend from: the shortest and the longest lives, and then each grid's two ends.

    `lives` (units, rows) is larger for a longer life, and `last` has each unit's last row.
    """
    return [lives.argmin(axis=1), lives.argmax(axis=1), 0 * last, last]


def ascend_together(stages: MatrixStages, order: Any, rows: Any, rounds: Any) -> Any:
    """Return the largest total that `order` has, if all units move at once in each of the `rounds`.

    `rows` has the start for each unit. A round can also lose, but for a batch of orders all prices are one
    matrix product, where `ascend` would look up a whole grid for every place of every order.
    """
    places = order.argsort()

    def move(rows: Any, _: Any) -> tuple[Any, tuple[Any]]:
        total, later = backward(stages, order, rows[order])
        prices = stages.all_prices(forward(stages, order, rows[order])[places], later[places])
        return prices.argmax(axis=1).astype(rows.dtype), (total,)

    if not len(rounds):
        return backward(stages, order, rows[order])[0]
    rows, (totals,) = loops_for(stages.start).scan(move, rows, (rounds,))
    return backward(stages, order, rows[order])[0].clip(min=totals.max())
