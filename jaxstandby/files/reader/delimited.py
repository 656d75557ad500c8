"""Splits the text of a CSV or TSV file into rows of cells."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterator

from jaxstandby.files.reader.cells import CellGrid, Row, row_of
from jaxstandby.files.reader.header_row import CLEAR_HEADER, grid_of, likenesses
from jaxstandby.files.reader.printed import printed_fit
from jaxstandby.files.reader.review import MAX_OTHER_ROWS, Review
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.errors import InputError

MAX_ROW_CHARACTERS = 100_000
_SEPARATORS = ",;\t|"

_DECLARATION = re.compile(r'\s*+"?sep=(?:\\(t)|([^\w"\n]))"?[ ,;\t]*+\n', re.IGNORECASE)
_NOTHING = re.compile(r'(?:[\s,;|]++|""|```\w*|[-=:+]{2,}+)*+')
"""Empty cells, and the fences and rules of a table copied from Markdown."""
_OPENS = re.compile(r"\s*[\[(][-−+\d.,;eE\s]+")
_CONTINUES = re.compile(r"[-−+\d.,;eE\s]+(?P<closes>[\])]\s*)?")


def split(text: str, vocabulary: Vocabulary, review: Review) -> CellGrid:
    if declared := _DECLARATION.match(text):
        separator = "\t" if declared[1] else declared[2]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        alike = [each for each in _SEPARATORS if each not in text][1:]  # all that are absent split alike
        fitness = {each: _fitness(text, each, vocabulary) for each in _SEPARATORS if each not in alike}
        separator = max(fitness, key=fitness.__getitem__)
        if fitness[separator] < CLEAR_HEADER and (printed := printed_fit(text, vocabulary, review)):
            return printed
    rows = review.within_limits(_rows(text, separator, review))
    return grid_of(rows, vocabulary, review, separator)


def _fitness(text: str, separator: str, vocabulary: Vocabulary) -> float:
    """How good a header the separator yields. The data cannot tell: their commas may be decimal."""
    top, unheard = [], Review("")
    with contextlib.suppress(InputError):
        for row in itertools.islice(unheard.within_limits(_rows(text, separator, unheard)), MAX_OTHER_ROWS):
            top.append(row)
    return max(likenesses(top, vocabulary), default=0.0)


def _rows(text: str, separator: str, review: Review) -> Iterator[Row]:
    position, start, line, unseen = 0, 0, 1, 0

    def next_line() -> str:
        """`csv.reader` gets a line at a time, so that a huge row is refused before it is split."""
        nonlocal position
        if position >= len(text):
            review.stop(place, 'a quote (") opens here and never closes')
        begin, position = position, text.find("\n", position) + 1 or len(text)
        if position - start > MAX_ROW_CHARACTERS:
            review.stop(place, f"the row is past the limit of {MAX_ROW_CHARACTERS:,} characters")
        return text[begin:position]

    reader = csv.reader(iter(next_line, None), delimiter=separator, skipinitialspace=True)
    # A spreadsheet can save a million empty lines, so each run of them is passed in one step.
    while (nothing := _NOTHING.match(text, position)) and nothing.end() < len(text):
        position = max(position, text.rfind("\n", position, nothing.end()) + 1)
        line += text.count("\n", start, position)
        start, place = position, f"line {line}"
        try:
            cells = _rejoin_brackets(next(reader), separator)
        except csv.Error as error:
            review.stop(place, f"the line cannot be split into cells: {error}")
        row = row_of(place, itertools.compress(enumerate(cells), cells))
        unseen += not row.cells
        if unseen > 10 * MAX_OTHER_ROWS:
            review.stop(place, f"past the limit of {unseen - 1:,} rows of nothing but quoted spaces")
        quoted_lines = "\n".join(cell.partition("\n")[2] for cell in filter(None, cells) if "\n" in cell)
        yield row._replace(length=len(cells), quoted_lines=quoted_lines)


def _rejoin_brackets(pieces: list[str], separator: str) -> list[str]:
    """Undo the split of an interval that was typed without quotes, as in `A,[900, 1100],1.5`."""
    if not {"]", ")"} & {piece.rstrip()[-1:] for piece in set(pieces)}:
        return pieces
    cells: list[str] = []
    opened = None
    for piece in pieces:
        cells.append(piece)
        if _OPENS.fullmatch(piece):
            opened = len(cells) - 1
        elif opened is not None:
            match = _CONTINUES.fullmatch(piece)
            if match and match["closes"]:
                cells[opened:] = [separator.join(cells[opened:])]
            if not match or match["closes"]:
                opened = None
    return cells
