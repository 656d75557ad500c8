"""The chance that a block diagram fails, from those of its subsystems, with no decision diagram.

Blocks that share no subsystem are independent. Otherwise, the subsystem that occurs most often is taken first
as failed and then as working.
"""

from collections import Counter

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.gates import Block, Gate, independent_sets, joined_like, leaves

_MOST_LEAVES = 2_000_000
"""In all the gates that one plan looks at."""
_FAILED, _WORKING = Gate(1, ()), Gate(0, ())


class TooTangledError(Exception):
    """The diagram repeats too many names."""


class Factoring:
    """A plan for one `gate`, as steps that join earlier results. The first results are the subsystems'."""

    def __init__(self, gate: Gate, subsystems: int) -> None:
        self._steps: list[tuple[int | None, list[int]]] = []
        """(how many must work, inputs); or (None, [a subsystem, the result if it has failed, and if not])."""
        self._places: dict[Block, int] = {part: part for part in range(subsystems)}
        self._subsystems, self._leaves = subsystems, 0
        try:
            self._root = self._place(gate)
        except RecursionError:
            raise TooTangledError from None

    def unreliability(self, chances: Floats) -> Floats:
        """Return the system's for each column of the subsystems' `chances`."""
        results = list(chances)
        for needed, places in self._steps:
            inputs = [results[place] for place in places]
            if needed is None:
                results.append(inputs[0] * inputs[1] + (1 - inputs[0]) * inputs[2])
            else:
                results.append(_too_few(needed, inputs, chances.shape[1]))
        return results[self._root]

    def _place(self, block: Block) -> int:
        if block not in self._places:
            assert isinstance(block, Gate)
            self._steps.append(self._step(block))
            self._places[block] = self._subsystems + len(self._steps) - 1
        return self._places[block]

    def _step(self, gate: Gate) -> tuple[int | None, list[int]]:
        counts, sets = Counter(leaves(gate)), independent_sets(gate.inputs)
        self._leaves += counts.total()
        if self._leaves > _MOST_LEAVES:
            raise TooTangledError
        if len(sets) == len(gate.inputs):
            return gate.needed, list(map(self._place, gate.inputs))
        if len(sets) > 1 and (gate.is_series or gate.is_parallel):
            return len(sets) if gate.is_series else 1, [self._place(joined_like(gate, own)) for own in sets]
        ((commonest, _),) = counts.most_common(1)
        return None, [
            commonest,
            *(self._place(_given(gate, commonest, state)) for state in (_FAILED, _WORKING)),
        ]


def _given(block: Block, subsystem: int, state: Gate) -> Block:
    """The `block` that is left once this `subsystem` is in this `state`."""
    if isinstance(block, int):
        return state if block == subsystem else block
    inputs = [_given(one, subsystem, state) for one in block.inputs]
    needed, open_ = block.needed - inputs.count(_WORKING), [x for x in inputs if x not in (_FAILED, _WORKING)]
    if not 0 < needed <= len(open_):
        return _FAILED if needed > 0 else _WORKING
    return open_[0] if len(open_) == 1 else Gate(needed, tuple(open_))


def _too_few(needed: int, inputs: list[Floats], columns: int) -> Floats:
    """The chance that fewer than `needed` of these independent `inputs` work."""
    allowed = len(inputs) - needed
    if allowed < 0:
        return np.ones(columns)
    by_failures, beyond = np.eye(allowed + 1, 1) * np.ones(columns), np.zeros(columns)
    for chance in inputs:
        beyond += by_failures[-1] * chance
        by_failures = by_failures * (1 - chance) + np.vstack([0 * chance, by_failures[:-1] * chance])
    return beyond
