"""Lays out a block diagram, left to right. A series that is too long for the page goes on in another line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.gates import Block, Gate

PAGE_WIDTH = 760
_HEIGHT, _LETTER, _SMALL_LETTER, _PADDING = 36, 7.8, 6.2, 14
_GAP, _VOTE = 14, 30
"""Between blocks, and the room for a voter's circle."""
_LONGEST = 28


class Label(NamedTuple):
    name: str
    detail: str
    is_marked: bool = False

    @property
    def short_name(self) -> str:
        """A long name loses its middle, since names tend to differ at their ends."""
        half = _LONGEST // 2
        return self.name if len(self.name) <= _LONGEST else f"{self.name[:half]}…{self.name[1 - half :]}"


class DrawnBlock(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    label: Label


class Vote(NamedTuple):
    x: float
    y: float
    text: str


Wire = list[tuple[float, float]]


class Drawing(NamedTuple):
    """It is entered on its left edge at the height `enter`, and left on its right edge at `leave`."""

    width: float
    height: float
    enter: float
    leave: float
    boxes: list[DrawnBlock]
    votes: list[Vote]
    wires: list[Wire]


def drawing_of(gate: Gate, labels: Sequence[Label]) -> Drawing:
    """Return the drawing of `gate`, with these `labels` for its subsystems and a lead at either end."""
    inner = _drawn(gate, labels, PAGE_WIDTH - 2 * _GAP)
    width = inner.width + 2 * _GAP
    leads = [[(0.0, inner.enter), (_GAP, inner.enter)], [(width - _GAP, inner.leave), (width, inner.leave)]]
    return _gathered(inner._replace(width=width, boxes=[], votes=[], wires=leads), [(inner, _GAP, 0)])


def _drawn(block: Block, labels: Sequence[Label], room: float) -> Drawing:
    if isinstance(block, int):
        label = labels[block]
        letters = sum(1 + (ord(letter) > 0x2E00 or letter in "MWmw") * 0.7 for letter in label.short_name)
        width = max(_LETTER * letters, _SMALL_LETTER * len(label.detail)) + _PADDING
        return Drawing(
            width, _HEIGHT, _HEIGHT / 2, _HEIGHT / 2, [DrawnBlock(0, 0, width, _HEIGHT, label)], [], []
        )
    if block.is_series:
        return _in_lines([_drawn(one, labels, room - 2 * _GAP) for one in block.inputs], room)
    vote = "" if block.is_parallel else f"{block.needed}/{len(block.inputs)}"
    return _side_by_side([_drawn(one, labels, room - 2 * _GAP - _VOTE) for one in block.inputs], vote)


def _in_lines(parts: list[Drawing], room: float) -> Drawing:
    if (whole := _in_a_line(parts)).width <= room:
        return whole
    groups, used = [[parts[0]]], parts[0].width
    for part in parts[1:]:
        used += _GAP + part.width
        if used > room - 2 * _GAP:
            groups.append([])
            used = part.width
        groups[-1].append(part)
    lines = list(map(_in_a_line, groups))
    width, top = max(line.width for line in lines) + 2 * _GAP, 0.0
    placed, wire, wires = [], [(0.0, lines[0].enter)], list[Wire]()
    for line in lines:
        placed.append((line, _GAP, top))
        wires.append([*wire, (wire[-1][0], top + line.enter), (_GAP, top + line.enter)])
        right, leave, below = _GAP + line.width, top + line.leave, top + line.height + _GAP
        wire = [(right, leave), (right + _GAP / 2, leave), (right + _GAP / 2, below), (_GAP / 2, below)]
        top = below + _GAP
    wires.append([(right, leave), (width, leave)])
    return _gathered(Drawing(width, top - 2 * _GAP, lines[0].enter, leave, [], [], wires), placed)


def _in_a_line(parts: list[Drawing]) -> Drawing:
    """Each is entered at the height at which the one before is left."""
    placed, wires, x, level = [], list[Wire](), 0.0, 0.0
    for part in parts:
        placed.append((part, x, level - part.enter))
        x, level = x + part.width + _GAP, level - part.enter + part.leave
        wires.append([(x - _GAP, level), (x, level)])
    top, bottom = min(y for *_, y in placed), max(y + part.height for part, _, y in placed)
    line = _gathered(Drawing(0, 0, 0, 0, [], [], wires[:-1]), placed)
    return _gathered(Drawing(x - _GAP, bottom - top, -top, level - top, [], [], []), [(line, 0, -top)])


def _side_by_side(parts: list[Drawing], vote: str) -> Drawing:
    widest, top = max(part.width for part in parts), 0.0
    rail, placed, wires = widest + 2 * _GAP, [], list[Wire]()
    for part in parts:
        x, enter, leave = _GAP + (widest - part.width) / 2, top + part.enter, top + part.leave
        placed.append((part, x, top))
        wires += [[(0, enter), (x, enter)], [(x + part.width, leave), (rail, leave)]]
        top += part.height + _GAP / 2
    (first, _, _), (last, _, y) = placed[0], placed[-1]
    wires += [[(0, first.enter), (0, y + last.enter)], [(rail, first.leave), (rail, y + last.leave)]]
    middle = float(np.clip((top - _GAP / 2) / 2, first.leave, y + last.leave))
    enter, width = (
        float(np.clip(middle, first.enter, y + last.enter)),
        rail + (_VOTE + _GAP / 2 if vote else 0),
    )
    votes = [Vote(width - _VOTE / 2, middle, vote)] if vote else []
    wires.append([(rail, middle), (width, middle)])
    return _gathered(Drawing(width, top - _GAP / 2, enter, middle, [], votes, wires), placed)


def _gathered(frame: Drawing, placed: Sequence[tuple[Drawing, float, float]]) -> Drawing:
    """The `frame` with what the other drawings hold, each moved by its (x, y)."""
    boxes, votes, wires = list(frame.boxes), list(frame.votes), list(frame.wires)
    for part, x, y in placed:
        boxes += [box._replace(x=box.x + x, y=box.y + y) for box in part.boxes]
        votes += [vote._replace(x=vote.x + x, y=vote.y + y) for vote in part.votes]
        wires += [[(across + x, down + y) for across, down in wire] for wire in part.wires]
    return frame._replace(boxes=boxes, votes=votes, wires=wires)
