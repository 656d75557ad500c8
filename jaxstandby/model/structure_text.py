"""Parses the text of a structure. It is never run.

    whole = block {"and" block} | block {"or" block}
    block = "(" whole ")" | number "of" "(" whole {"," whole} ")" | name

A parser library would be longer to set up than this is, and would not know the nearest name.
"""

import functools
import re
from collections import Counter
from typing import NamedTuple, NoReturn

from jaxstandby.model.checks import as_typed, listed, nearest
from jaxstandby.model.errors import InputError
from jaxstandby.model.gates import Block, Gate, leaves
from jaxstandby.model.limits import MAX_IN_DIAGRAM, MAX_NESTING, MAX_STRUCTURE_CHARACTERS

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”)"""
    r"""|(?P<vote>\d{1,9})\s+(?:out\s+)?of\s*\("""
    r"""|(?P<sign>[(),]|(?:and|or)(?![^\s(),"'“]))"""
    r"""|(?P<word>[^\s(),]+)""",
    re.IGNORECASE,
)
_FOREIGN = re.compile(r"(?i)[&|+*!]|\b(?:not|xor|of|\d+oo\d+)\b")
_SHOWN, _NAMES_SHOWN = 24, 12


class _Token(NamedTuple):
    kind: str
    """`name`, `vote`, `end`, or the sign itself in lower case."""
    text: str
    start: int


@functools.lru_cache(maxsize=16)
def gate_of(text: str, names: tuple[str, ...]) -> Gate:
    """Return the diagram that `text` describes for subsystems with these `names`, all of which it must use.

    >>> gate_of("a and (b or c)", ("a", "b", "c"))
    Gate(needed=2, inputs=(0, Gate(needed=1, inputs=(1, 2))))
    """
    if len(text) > MAX_STRUCTURE_CHARACTERS:
        raise InputError(
            f"structure: {len(text):,} characters are past the limit of {MAX_STRUCTURE_CHARACTERS:,}"
        )
    if len(names) > MAX_IN_DIAGRAM:
        raise InputError(f"structure: {len(names):,} subsystems are past the limit of {MAX_IN_DIAGRAM:,}")
    parser = _Parser(text, names)
    whole = parser.whole(depth=0)
    parser.take("end", "'and', 'or' or the end")
    used = set(leaves(whole))
    if unused := [name for place, name in enumerate(names) if place not in used]:
        raise InputError(
            f"structure: it does not use {listed(unused, _NAMES_SHOWN)}; every subsystem must occur in it, "
            "so add what is missing, or take its rows out of the table"
        )
    return whole if isinstance(whole, Gate) else Gate(1, (whole,))


class _Parser:
    def __init__(self, text: str, names: tuple[str, ...]) -> None:
        self._text, self._names, self._tokens = text, names, _tokens(text)[::-1]
        typed = Counter(map(as_typed, names))
        self._places = {
            as_typed(name): place for place, name in enumerate(names) if typed[as_typed(name)] == 1
        }
        self._places |= {name: place for place, name in enumerate(names)}

    def whole(self, depth: int) -> Block:
        blocks, joint = [self._block(depth)], self._tokens[-1].kind
        while (token := self._tokens[-1]).kind in ("and", "or"):
            if token.kind != joint:
                self._refuse(token, "a mix of 'and' and 'or' needs brackets, as in 'a and (b or c)'")
            self._tokens.pop()
            blocks.append(self._block(depth))
        return _gate(len(blocks) if joint == "and" else 1, blocks)

    def take(self, kind: str, expected: str) -> _Token:
        if (token := self._tokens.pop()).kind != kind:
            self._refuse(token, f"expected {expected}")
        return token

    def _block(self, depth: int) -> Block:
        if self._tokens[-1].kind not in ("(", "vote"):
            return self._subsystem(self.take("name", "a subsystem's name, '(' or 'K of ('"))
        opening = self._tokens.pop()
        if depth >= MAX_NESTING:
            self._refuse(opening, f"the brackets are nested past the limit of {MAX_NESTING}")
        blocks, is_vote = [self.whole(depth + 1)], opening.kind == "vote"
        while is_vote and self._tokens[-1].kind == ",":
            self._tokens.pop()
            blocks.append(self.whole(depth + 1))
        comma = ", ','" if is_vote else ""
        self.take(")", f"'and', 'or'{comma} or the ')' for the bracket at character {opening.start + 1}")
        needed = int(opening.text) if is_vote else 1
        if not 1 <= needed <= len(blocks):
            self._refuse(
                opening, f"K counts the blocks that must work, so it is from 1 to {len(blocks)} here"
            )
        return _gate(needed, blocks)

    def _subsystem(self, token: _Token) -> int:
        place = self._places.get(token.text, self._places.get(as_typed(token.text)))
        if place is not None:
            return place
        names = listed(self._names, _NAMES_SHOWN)
        problem = f"there is no subsystem {token.text[:60]!r} (the names are {names})"
        if _FOREIGN.search(token.text):
            problem += "; blocks are joined only by 'and', 'or' and 'K of (a, b, c)'"
        elif token.text[:1] in ('"', "'", "“"):
            problem += "; its quote is not closed"
        elif near := nearest(token.text[:200], self._names, cutoff=0.4):
            is_plain = [one.text for one in _tokens(near)] == [near, ""]
            problem += f"; did you mean {near!r}{'' if is_plain else ', in quotes'}?"
        self._refuse(token, problem)

    def _refuse(self, token: _Token, problem: str) -> NoReturn:
        rest = self._text[token.start :]
        shown = repr(rest[:_SHOWN] + "…" * (len(rest) > _SHOWN)) if rest else "the end"
        raise InputError(f"structure, character {token.start + 1}, at {shown}: {problem}")


def _tokens(text: str) -> list[_Token]:
    """Words that follow each other make one name."""
    tokens, first_word = list[_Token](), None
    for match in _TOKEN.finditer(text):
        if match["word"]:
            if first_word is None:
                first_word = match.start()
            else:
                tokens.pop()
            tokens.append(_Token("name", text[first_word : min(match.end(), first_word + 500)], first_word))
            continue
        first_word = None
        if quoted := match["quoted"]:
            tokens.append(_Token("name", quoted[1:-1].replace(2 * quoted[0], quoted[0]), match.start()))
        else:
            kind = "vote" if match["vote"] else match["sign"].lower()
            tokens.append(_Token(kind, match["vote"] or kind, match.start()))
    return [*tokens, _Token("end", "", len(text))]


def _gate(needed: int, blocks: list[Block]) -> Block:
    """A series within a series is one series, and likewise in parallel."""
    if len(blocks) == 1:
        return blocks[0]
    outer, inputs = Gate(needed, tuple(blocks)), list[Block]()
    for block in blocks:
        is_alike = isinstance(block, Gate) and (
            (block.is_series and outer.is_series) or (block.is_parallel and outer.is_parallel)
        )
        inputs += block.inputs if isinstance(block, Gate) and is_alike else [block]
    return Gate(len(inputs) if outer.is_series else needed, tuple(inputs))
