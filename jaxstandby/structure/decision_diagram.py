"""Builds the ordered binary decision diagram of a tree of gates (Bryant, 1986).

A node asks whether one subsystem has failed, and leads to one of two later nodes. The libraries for this need
a compiler or complemented edges, with which a tiny chance would be worked out as 1 − x.
"""

from typing import NamedTuple

import numpy as np

from jaxstandby.model.errors import InputError
from jaxstandby.model.gates import Block, Gate, leaves
from jaxstandby.model.limits import MAX_DIAGRAM_STEPS

WORKS, FAILS = 0, 1
"""The two nodes at which every path ends."""


class Nodes(NamedTuple):
    """Columns over the nodes. Each comes after those that it leads to, and the last is the root."""

    subsystem: np.ndarray
    if_failed: np.ndarray
    if_working: np.ndarray

    @property
    def levels(self) -> list[slice]:
        """The nodes that ask about each subsystem, from the ends up. They lead only to earlier levels."""
        starts = np.flatnonzero(np.diff(self.subsystem)) + 1
        return list(map(slice, starts, [*starts[1:], len(self.subsystem)]))


def nodes_of(gate: Gate) -> Nodes:
    """Return the diagram of `gate`. It asks about the subsystems in the order in which they first occur."""
    asked = list(dict.fromkeys(leaves(gate)))
    builder = _Builder({subsystem: level for level, subsystem in enumerate(asked)})
    root = builder.node_for(gate)
    reached = {WORKS, FAILS, root}
    for node in range(root, FAILS, -1):
        if node in reached:
            reached.update(builder.nodes[node][1:])
    kept = sorted(reached, key=lambda node: (-builder.nodes[node][0], node))
    place = {node: new for new, node in enumerate(kept)}
    rows = (builder.nodes[node] for node in kept)
    subsystems = [*asked, -1]
    return Nodes(*np.array([(subsystems[level], place[one], place[other]) for level, one, other in rows]).T)


class _Builder:
    def __init__(self, levels: dict[int, int]) -> None:
        self._levels = levels
        self.nodes = [(len(levels), WORKS, WORKS), (len(levels), FAILS, FAILS)]
        """(level, if failed, if working)."""
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}

    def node_for(self, block: Block) -> int:
        """Inputs are taken from the last, so that each only goes on top of what is there."""
        if isinstance(block, int):
            return self._node(self._levels[block], FAILS, WORKS)
        if_needed = {0: WORKS}
        for done, one in enumerate(reversed(block.inputs), start=1):
            own, earlier = self.node_for(one), len(block.inputs) - done
            if_needed = {0: WORKS} | {
                needed: self._choice(own, if_needed.get(needed, FAILS), if_needed[needed - 1])
                for needed in range(max(block.needed - earlier, 1), min(block.needed, done) + 1)
            }
        return if_needed[block.needed]

    def _choice(self, *wanted: int) -> int:
        """The node for: if the first fails, the second; or else the third. Recursion would go too deep."""
        stack = [wanted]
        while stack:
            if self._known(task := stack[-1]) is not None:
                stack.pop()
                continue
            level = min(self.nodes[node][0] for node in task)
            halves = [
                tuple(self.nodes[node][side] if self.nodes[node][0] == level else node for node in task)
                for side in (1, 2)
            ]
            if_failed, if_working = map(self._known, halves)
            if if_failed is None or if_working is None:
                stack += halves
            else:
                self._remember(task, self._node(level, if_failed, if_working))
        found = self._known(wanted)
        assert found is not None
        return found

    def _known(self, task: tuple[int, ...]) -> int | None:
        test, if_failed, if_working = task
        if test == FAILS or if_failed == if_working:
            return if_failed
        return if_working if test == WORKS else self._chosen.get((test, if_failed, if_working))

    def _remember(self, task: tuple[int, ...], node: int) -> None:
        if len(self._chosen) >= MAX_DIAGRAM_STEPS:
            raise InputError(
                f"structure: its decision diagram is past the limit of {MAX_DIAGRAM_STEPS:,} steps; repeat "
                "fewer names, or write the blocks that share a name next to each other"
            )
        test, if_failed, if_working = task
        self._chosen[test, if_failed, if_working] = node

    def _node(self, level: int, if_failed: int, if_working: int) -> int:
        if if_failed == if_working:
            return if_failed
        if (row := (level, if_failed, if_working)) not in self._numbers:
            self._numbers[row] = len(self.nodes)
            self.nodes.append(row)
        return self._numbers[row]
