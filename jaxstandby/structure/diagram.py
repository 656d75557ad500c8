"""Subsystems in any block diagram. Chances are sums over the paths of its decision diagram."""

import heapq
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxstandby.model.family import Floats, arrays_like
from jaxstandby.model.gates import Block, Gate
from jaxstandby.structure.decision_diagram import FAILS, WORKS, nodes_of

_ROUND_OFF = 16 * float(np.finfo(float).eps)
"""Relative, for each subsystem. No term is negative, and a path has four roundings for each."""
_VALUES = 1 << 22
"""The most that one pass holds."""
_MOST_PATHS = 20_000
"""That a search for cut sets follows to their ends."""


class Diagram:
    def __init__(self, gate: Gate) -> None:
        self._gate, self._nodes = gate, nodes_of(gate)
        self._levels = [(own, self._nodes.subsystem[own.start]) for own in self._nodes.levels]

    @property
    def round_off(self) -> float:
        return _ROUND_OFF * (len(self._levels) + 1)

    def unreliability(self, unreliabilities: ArrayLike) -> Floats:
        return self._in_pieces(lambda own: self._chances(FAILS, own, 1 - own)[-1], unreliabilities)

    def reliability(self, reliabilities: ArrayLike) -> Floats:
        return self._in_pieces(lambda own: self._chances(WORKS, 1 - own, own)[-1], reliabilities)

    def birnbaum(self, unreliabilities: ArrayLike) -> Floats:
        return self._in_pieces(self._slopes, unreliabilities)

    def if_perfect(self, unreliabilities: ArrayLike) -> Floats:
        failures = np.asarray(unreliabilities)
        return self.unreliability(failures[:, None] * (1 - np.eye(len(failures))))

    def life(self, lives: Sequence[float]) -> float:
        def of(block: Block) -> float:
            return lives[block] if isinstance(block, int) else sorted(map(of, block.inputs))[-block.needed]

        return of(self._gate)

    def lightest_cuts(self, weights: Sequence[float], count: int) -> list[tuple[int, ...]]:
        """Each minimal cut set is the failed subsystems of one path. Paths are followed lightest first."""
        subsystems, if_failed, if_working = (column.tolist() for column in self._nodes)
        least = [math.inf, 0.0]
        for node in range(len(least), len(subsystems)):
            least.append(min(weights[subsystems[node]] + least[if_failed[node]], least[if_working[node]]))
        found, ended = list[tuple[int, ...]](), 0
        paths: list[tuple[float, int, tuple[int, ...], float]] = [(least[-1], len(least) - 1, (), 0.0)]
        while paths and paths[0][0] < math.inf and len(found) < count and ended < _MOST_PATHS:
            total, node, cut, weight = heapq.heappop(paths)
            if node == FAILS:
                ended += 1
                found += [tuple(sorted(cut))] if self._is_minimal(cut) else []
                continue
            ways = (
                (if_working[node], cut, weight),
                (if_failed[node], (*cut, subsystems[node]), weight + weights[subsystems[node]]),
            )
            best, other = sorted(ways, key=lambda way: way[2] + least[way[0]])
            heapq.heappush(paths, (total, *best))  # the same total, whatever the round-off, so it comes next
            heapq.heappush(paths, (max(other[2] + least[other[0]], total), *other))
        return found

    def _is_minimal(self, cut: tuple[int, ...]) -> bool:
        failed = np.zeros((self._nodes.subsystem.max() + 1, len(cut)))
        failed[list(cut)] = 1 - np.eye(len(cut))
        return not self.unreliability(failed).any()

    def _chances(self, end: int, failed: Any, working: Any) -> Any:
        """(nodes, cases): the chance that a path from each node comes to this `end`."""
        xp, nodes = arrays_like(failed), self._nodes
        chances = xp.zeros((len(nodes.subsystem), failed.shape[1]), failed.dtype)
        chances = _with(chances, end, 1)
        for own, asked in self._levels:
            either = (
                failed[asked] * chances[nodes.if_failed[own]]
                + working[asked] * chances[nodes.if_working[own]]
            )
            chances = _with(chances, own, either)
        return chances

    def _slopes(self, failed: Floats) -> Floats:
        failing, nodes = self._chances(FAILS, failed, 1 - failed), self._nodes
        reached, slopes = np.zeros_like(failing), np.zeros_like(failed)
        reached[-1] = 1
        for own, asked in reversed(self._levels):
            np.add.at(reached, nodes.if_failed[own], failed[asked] * reached[own])
            np.add.at(reached, nodes.if_working[own], (1 - failed[asked]) * reached[own])
            matters = failing[nodes.if_failed[own]] - failing[nodes.if_working[own]]
            slopes[asked] = np.sum(reached[own] * np.maximum(matters, 0), axis=0)
        return slopes

    def _in_pieces(self, compute: Callable[[Any], Any], chances: Any) -> Any:
        """`compute` gets (subsystems, cases), with as many cases as the memory allows."""
        xp = arrays_like(chances)
        chances = np.asarray(chances, float) if xp is np else chances
        flat, size = chances.reshape(len(chances), -1), max(_VALUES // len(self._nodes.subsystem), 1)
        found = xp.concatenate(
            [compute(flat[:, i : i + size]) for i in range(0, max(flat.shape[1], 1), size)], -1
        )
        return found.reshape((*found.shape[:-1], *chances.shape[1:]))


def _with(table: Any, rows: int | slice, values: Any) -> Any:
    """The `table` with these `rows` set: in place, unless it is traced."""
    if arrays_like(table) is not np:
        return table.at[rows].set(values)
    table[rows] = values
    return table
