"""Finds the header among the rows at the top of a file."""

import itertools
from collections.abc import Iterator

from jaxstandby.files.reader.grid import MAX_OTHER_ROWS, Grid, Row
from jaxstandby.files.reader.report import Report, quoted
from jaxstandby.files.reader.vocabulary import Vocabulary

CLEAR_HEADER = 1.75
"""The likeness of a parameter with one more known header."""
_LONGEST_HEADER = 100


def likeness(row: Row, vocabulary: Vocabulary) -> float:
    """How much a row looks like the header: its distinct known headers, of which parameters count most."""
    texts = {cell for cell in row.cells.values() if isinstance(cell, str) and len(cell) <= _LONGEST_HEADER}
    meanings = {meaning for text in texts if (meaning := vocabulary.meaning(text))}
    return sum(1.0 if meaning.role == "parameter" else 0.75 for meaning in meanings)


def grid_of(rows: Iterator[Row], vocabulary: Vocabulary, report: Report, separator: str = "") -> Grid:
    top = list(itertools.islice(rows, MAX_OTHER_ROWS))
    if not top:
        report.stop("", "the file is empty; expected a header such as name,scale,shape and a row a component")
    scores = [likeness(row, vocabulary) for row in top]
    if not any(scores):
        report.stop(
            top[0].place,
            "no header found; expected a row such as name,scale,shape, with commas, semicolons or tabs "
            f"between cells, got {quoted((separator or ' ').join(map(str, top[0].cells.values())))}",
        )
    index = scores.index(max(scores))
    return Grid(top[index], [*top[index + 1 :], *rows], top[:index], separator)
