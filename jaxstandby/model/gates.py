"""A block diagram as a tree of gates. Its leaves are the numbers of subsystems, which may repeat."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias


class Gate(NamedTuple):
    """It works while so many of its `inputs` do: all for `and`, and one for `or`."""

    needed: int
    inputs: tuple["Block", ...]

    @property
    def is_series(self) -> bool:
        return self.needed == len(self.inputs)

    @property
    def is_parallel(self) -> bool:
        return self.needed == 1

    @property
    def has_backup(self) -> bool:
        """Whether it is more than subsystems in series."""
        return not (self.is_series and all(isinstance(one, int) for one in self.inputs))


Block: TypeAlias = Gate | int


def leaves(block: Block) -> list[int]:
    """Return the subsystems of `block` from left to right, as often as they occur."""
    return [block] if isinstance(block, int) else [leaf for one in block.inputs for leaf in leaves(one)]


def independent_sets(blocks: Sequence[Block]) -> list[list[Block]]:
    """Return the `blocks` in the smallest sets that share no subsystem with each other.

    >>> independent_sets([Gate(1, (0, 1)), 2, 1])
    [[Gate(needed=1, inputs=(0, 1)), 1], [2]]
    """
    leader, first_with = list(range(len(blocks))), dict[int, int]()

    def head(place: int) -> int:
        while leader[place] != place:
            leader[place] = leader[leader[place]]
            place = leader[place]
        return place

    for place, block in enumerate(blocks):
        for leaf in leaves(block):
            leader[head(place)] = head(first_with.setdefault(leaf, place))
    sets: dict[int, list[Block]] = {}
    for place, block in enumerate(blocks):
        sets.setdefault(head(place), []).append(block)
    return list(sets.values())


def joined_like(gate: Gate, blocks: Sequence[Block]) -> Block:
    """Return some `blocks` in series if `gate` is a series, or else in parallel."""
    return blocks[0] if len(blocks) == 1 else Gate(len(blocks) if gate.is_series else 1, tuple(blocks))
