"""A table as rows of cells, and its columns: what every kind of source is turned into."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jaxstandby.files.reader.properties import PROPERTIES
from jaxstandby.files.reader.unit_parser import StatedUnit
from jaxstandby.model.component import Component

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


class Column(NamedTuple):
    position: int
    header: str
    role: str = "other"
    """That of a `Header`; `unit`; `other` for one that is not read; `ignored` for one with no remark."""
    word: str = ""
    part: str = ""
    unit: StatedUnit | None = None
    label: str = ""
    family: str = ""
    """These five are as in a `Header`."""
    is_new: bool = False
    """It is read, and the first release took it for a column of the user's own."""
    is_limited: bool = False
    concern: str = ""
    """Why it deserves a warning that it is not read."""

    @property
    def is_numeric(self) -> bool:
        return self.role == "parameter" or self.role in PROPERTIES

    def unread(self, concern: str | None) -> "Column":
        return Column(self.position, self.header, is_limited=self.is_limited, concern=concern or "")


Entries = list[tuple[Row, list[Component]]]
"""Each row that is a component, with its copies."""


def row_of(place: str, values: Iterable[tuple[int, Any]]) -> Row:
    """A row from (column, value) pairs, with text trimmed and empty cells left out."""
    cells = {}
    for index, value in values:
        if isinstance(value, str):
            value = value.strip().strip(_INVISIBLE).strip() or None
        if value is not None:
            cells[index] = value
    return Row(place, cells)
