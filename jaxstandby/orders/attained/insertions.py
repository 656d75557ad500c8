"""Local search at an order's own two witnesses, where a few matrix products price every insertion.

A move changes the witnesses only a little, so it changes the ends by nearly what it does at those points.
"""

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Orders
from jaxstandby.numerics import local_search
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.ascent import ascend
from jaxstandby.stages.polynomial import MatrixStages

_REACH = 96
"""The most places by which one move takes a spare."""
_PLACE_WORK = 2e5
"""What one place of an order costs beyond its arithmetic."""


def witnesses(tables: PolynomialTables, order: Orders) -> tuple[Floats, np.ndarray]:
    """Return the (2,) costs of one `order`, and the (ends, spares) grid points that reach them."""
    costs, choices = [], []
    for end, sign in enumerate((-1, +1)[-len(tables.idle) :]):
        stages = MatrixStages(tables.step, tables.reward[end], tables.idle[end]).signed(sign)
        ascents = [ascend(stages, order, start[order]) for start in tables.starts[end]]
        total, rows = max(ascents, key=lambda ascent: ascent[0])
        costs.append(abs(total))
        choices.append(rows[np.argsort(order)])
    return np.array([costs[0], costs[-1]]), np.array(choices)


def at_witnesses(tables: PolynomialTables, choices: np.ndarray) -> PolynomialTables:
    """Return the `tables` of the grid points `choices` alone, which score far sooner."""
    spares, ends = np.arange(tables.components)[:, None], len(choices)
    starts = np.broadcast_to(np.arange(ends, dtype=np.int32)[:, None, None], (ends, 1, tables.components))
    reward, idle = (table[:, spares, choices.T] for table in (tables.reward, tables.idle))
    return PolynomialTables(tables.step[spares, choices.T], reward, idle, starts.copy(), tables.rounds[:0])


def with_totals(tables: PolynomialTables, end: int, choice: np.ndarray) -> Floats:
    """Return the matrices of one `end` at the rows `choice`, with one more entry for the cost so far."""
    spares, size = np.arange(tables.components), tables.step.shape[-1]
    upper = np.concatenate([tables.step[spares, choice], tables.reward[end, spares, choice, :, None]], axis=2)
    return np.concatenate([upper, np.tile(np.eye(size + 1)[-1], (len(spares), 1, 1))], axis=1)


class Descent:
    """At fixed witnesses. `work` counts the entries of the matrices that were applied, eight to a product."""

    def __init__(
        self, tables: PolynomialTables, choices: np.ndarray, rho0: float, deadline: Deadline
    ) -> None:
        self._matrices = np.array([with_totals(tables, end, choice) for end, choice in enumerate(choices)])
        self._weights = np.array([rho0, 1.0])[-len(choices) :]
        self._deadline, self.work = deadline, 0.0

    def run(self, order: Orders, effort: float) -> Orders:
        """Improve `order` until no insertion does, or `work` has reached `effort`."""
        key, moves = self._gaining_moves(order)
        while len(moves) and self.work < effort:
            self._deadline.check()
            for candidate in (
                local_search.together(order, moves)[-1],
                local_search.together(order, moves[:1])[0],
            ):
                better, onward = self._gaining_moves(candidate)
                if better < key - local_search.GAIN * abs(key) / 2:
                    break
            else:
                break
            order, key, moves = candidate, better, onward
        return order

    def _gaining_moves(self, order: Orders) -> tuple[float, local_search.Moves]:
        """The key, less what all orders share, and the moves that lower it, best first."""
        chain = self._matrices[:, order]
        back = chain[:, ::-1].swapaxes(-1, -2)
        opening, total = np.eye(chain.shape[-1])[-2:]
        before, after = _partial_products(opening, chain), _partial_products(total, back)
        key = float(self._weights @ before[:, -1, -1])
        later = np.tensordot(self._weights, _moved_on(chain, before, after[:, ::-1]), 1)
        earlier = np.tensordot(self._weights, _moved_on(back, after, before[:, ::-1]), 1)[::-1]
        self.work += chain.size * (3 + later.shape[1] / 4) + _PLACE_WORK * len(order)
        keys = np.stack([later, earlier])
        backward, place, reach = np.nonzero(keys < key - local_search.GAIN * abs(key))
        first = np.where(backward, place - reach - 1, place)
        moves = np.column_stack(
            [first, first + reach + 1, np.where(backward, local_search.EARLIER, local_search.LATER)]
        )
        return key, moves[np.argsort(keys[backward, place, reach], kind="stable")[: 8 * len(order)]].astype(
            np.int32
        )


def _partial_products(vector: Floats, chain: Floats) -> Floats:
    """(ends, spares + 1, size): `vector` times the first 0, 1, … matrices."""
    products = np.empty((len(chain), chain.shape[1] + 1, len(vector)))
    products[:, 0] = vector
    for place in range(chain.shape[1]):
        products[:, place + 1] = (products[:, place, None] @ chain[:, place])[:, 0]
    return products


def _moved_on(chain: Floats, before: Floats, after: Floats) -> Floats:
    """(ends, places, reach): the whole product with one matrix moved on by 1, 2, … places, or NaN."""
    count = chain.shape[1]
    reach = min(_REACH, max(count - 1, 1))
    totals, closed = (
        np.full((len(chain), count, reach), np.nan),
        np.zeros((len(chain), count, reach, chain.shape[-1])),
    )
    passing = before[:, :-1].copy()  # row i has left out the matrix at place i
    for place in range(count):
        ahead = after[:, place + 2 : place + 2 + reach]
        closed[:, place, : ahead.shape[1]] = ahead @ chain[:, place].swapaxes(-1, -2)
        rows = np.arange(max(0, place - reach), place)
        passing[:, rows] = passing[:, rows] @ chain[:, place]
        totals[:, rows, place - rows - 1] = np.vecdot(passing[:, rows], closed[:, rows, place - rows - 1])
    return totals
