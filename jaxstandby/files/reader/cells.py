"""A table as rows of cells: what every kind of source is turned into."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jaxstandby.files.reader.review import Review
from jaxstandby.model.limits import MAX_IN_ALL

MAX_COLUMNS = 200
MAX_OTHER_ROWS = 100
"""Rows that hold something other than a component: titles, the header, comments."""
MAX_ROWS = 3 * MAX_IN_ALL + MAX_OTHER_ROWS
"""Each subsystem may have a heading and a total."""
MAX_CELLS = 500_000

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"


@dataclass(frozen=True)
class Unreadable:
    """A spreadsheet cell that is neither text nor a number."""

    what: str


class Row(NamedTuple):
    place: str
    cells: dict[int, Any]
    """The cells that are not empty, by their zero-based column."""
    length: int = 0
    """In a text file, how many cells the line has, the empty ones too."""
    quoted_lines: str = ""
    """In a text file, what follows the first line break in each cell that has one."""
    continued: frozenset[int] = frozenset()
    """In a workbook, the columns in which a merged range continues from the row above."""
    is_heading: bool = False
    """It only opens a subsystem. `body` finds that out."""


class CellGrid(NamedTuple):
    header: Row
    rows: Sequence[Row]
    titles: Sequence[Row] = ()
    """The rows above the header."""
    separator: str = ""
    """Empty unless the table came from a text file."""
    unmerged: Any = None
    """For a sheet with merged ranges, the `CellGrid` of its cells as they are stored."""


def row_of(place: str, values: Iterable[tuple[int, Any]]) -> Row:
    """A row from (column, value) pairs, with text trimmed and empty cells left out."""
    cells = {}
    for index, value in values:
        if isinstance(value, str):
            value = value.strip().strip(_INVISIBLE).strip() or None
        if value is not None:
            cells[index] = value
    return Row(place, cells)


def within_limits(rows: Iterable[Row], review: Review) -> Iterator[Row]:
    """The rows that are not empty, for as long as the table is within its limits."""
    cells = 0
    for count, row in enumerate(row for row in rows if row.cells):
        if count >= MAX_ROWS:
            review.stop("", f"the table has more rows than the limit of {MAX_IN_ALL:,} components in all")
        if (cells := cells + len(row.cells)) > MAX_CELLS:
            review.stop("", f"the table is past the limit of {MAX_CELLS:,} cells that are not empty")
        check_width(len(row.cells), row.place, review)
        yield row


def check_width(columns: int, place: str, review: Review) -> None:
    if columns > MAX_COLUMNS:
        review.stop(place, f"{columns:,} columns are past the limit of {MAX_COLUMNS}")
