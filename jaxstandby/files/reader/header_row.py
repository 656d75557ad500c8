"""Finds the header among the rows at the top of a file."""

import itertools
import re
from collections.abc import Iterable, Iterator

from jaxstandby.files.reader.cells import CellGrid, Row
from jaxstandby.files.reader.grammar import ENDS, LONGEST_HEADER, Header, parse, statistic_in
from jaxstandby.files.reader.review import MAX_OTHER_ROWS, Review, quoted
from jaxstandby.files.reader.values import is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import Vocabulary

CLEAR_HEADER = 1.75
"""The likeness of a parameter with one more known header."""
_LEGACY_BONUS = 1000
"""A header that was clear to the first release outranks all others, so that old files keep their table."""
_ROW_OF_A_FIT = 0.1
"""The likeness of a row such as `shape,2`, which is below that of any header."""
_MAX_PARSED = 400
"""Cells of text above the header. The grammar is too slow to try on all the cells of a large file."""


def likenesses(rows: Iterable[Row], vocabulary: Vocabulary) -> list[float]:
    """How much each row looks like the header: its distinct known headers, of which parameters count most."""
    rows = list(rows)
    texts = [{cell for cell in row.cells.values() if _is_wordy(cell)} for row in rows]
    legacy = [_weight(m.role for m in set(map(vocabulary.legacy_meaning, each)) if m) for each in texts]
    if max(legacy, default=0) >= CLEAR_HEADER:
        return [_LEGACY_BONUS + score if score >= CLEAR_HEADER else 0.0 for score in legacy]
    above = itertools.accumulate(map(len, texts), initial=0)
    return [
        _likeness(row, each, vocabulary) if count < _MAX_PARSED else 0.0
        for row, each, count in zip(rows, texts, above, strict=False)
    ]


def _likeness(row: Row, texts: set[str], vocabulary: Vocabulary) -> float:
    if len(row.cells) == 1 and any(re.search(r",\s*\d", text) for text in texts):
        return 0.0  # a line that another separator would split
    roles = []
    for text in texts:
        header = Header() if vocabulary.distribution(text) else parse(text, vocabulary)
        if header.role or header.is_statistic or header.kinds == {"filler"}:
            roles.append(header.role)
        elif legacy := vocabulary.legacy_meaning(text):  # with a fault in its brackets
            roles.append(legacy.role)
    is_row_of_a_fit = roles == ["parameter"] and any(map(looks_numeric, row.cells.values()))
    return _ROW_OF_A_FIT if is_row_of_a_fit else _weight(roles)


def _is_wordy(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) <= LONGEST_HEADER and bool(re.search(r"[^\W\d]|%", cell))


def is_rival(score: float, best: float) -> bool:
    """Whether a row of this likeness heads a second table, in a file whose best has the other."""
    return score >= (_LEGACY_BONUS if best >= _LEGACY_BONUS else CLEAR_HEADER)


def grid_of(rows: Iterator[Row], vocabulary: Vocabulary, review: Review, separator: str = "") -> CellGrid:
    top, rest = list(itertools.islice(rows, MAX_OTHER_ROWS)), list(rows)
    if not top:
        review.stop("", "the file is empty; expected a header such as name,scale,shape and a row a component")
    scores = likenesses(top, vocabulary)
    index = scores.index(max(scores))
    if scores[index] == _ROW_OF_A_FIT and len(top[index].cells) == 2:  # a named vector, saved with no header
        labels = dict(zip(top[index].cells, ("parameter", "estimate"), strict=True))
        if all(len(row.cells) == 1 or not any(map(looks_numeric, row.cells.values())) for row in top[:index]):
            return CellGrid(top[index]._replace(cells=labels), [*top[index:], *rest], top[:index], separator)
    while scores[index] and _is_data(top[index], [*top[index + 1 :], *rest[:MAX_OTHER_ROWS]], vocabulary):
        scores[index] = 0
        index = scores.index(max(scores))
    if not scores[index]:
        limit = f" within the limit of {MAX_OTHER_ROWS} rows down to it" if rest else ""
        first = quoted((separator or " ").join(map(str, top[0].cells.values())))
        form = "a row such as name,scale,shape, with commas, semicolons or tabs between cells"
        problem = f"no header found{limit}: no column gives a lifetime; expected {form}, got {first}"
        review.stop(top[0].place, problem)
    header, body = top[index], [*top[index + 1 :], *rest]
    if body:  # cells that are merged with the header above them are part of it
        below = body[0]._replace(cells={p: c for p, c in body[0].cells.items() if p not in body[0].continued})
        joined = _joined(header, below, vocabulary)
        header, body = (joined, body[1:]) if joined else (header, [below, *body[1:]])
    return CellGrid(header, body, top[:index], separator)


def _is_data(row: Row, below: list[Row], vocabulary: Vocabulary) -> bool:
    """A row with numbers, such as `B10,0.4,20`, is a header only if values stand under its parameters."""
    named = [p for p, c in row.cells.items() if _is_wordy(c) and parse(c, vocabulary).role == "parameter"]
    under = (str(other.cells[p]) for other in below for p in named if p in other.cells)
    return bool(named) and any(map(looks_numeric, row.cells.values())) and all(c[0].isalpha() for c in under)


def _weight(roles: Iterable[str]) -> float:
    return sum(1.0 if role == "parameter" else 0.75 for role in roles)


def _joined(header: Row, below: Row, vocabulary: Vocabulary) -> Row | None:
    """One header from two rows, where `Scale` spans `lower` and `upper`."""
    parts = set()
    for cell in below.cells.values():
        parsed = (statistic_in(cell, vocabulary) or parse(cell, vocabulary)) if _is_wordy(cell) else Header()
        if parsed.role or not (parsed.kinds or is_placeholder(cell)):
            return None
        parts.add(parsed.part)
    if not set(ENDS) <= parts or min(below.cells) < min(header.cells):
        return None
    cells = dict(header.cells)
    for position, cell in below.cells.items():
        above = header.cells[max(p for p in header.cells if p <= position)]
        cells[position] = f"{above} {cell}"
    return header._replace(cells=dict(sorted(cells.items())), length=max(header.length, below.length))
