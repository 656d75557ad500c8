"""Reads the name of a component or of a subsystem from a cell, and finds labels for unnamed rows."""

import contextlib
import numbers
import re
from typing import Any

from jaxstandby.files.reader.cells import Row, Unreadable
from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.grammar import pieces_of
from jaxstandby.files.reader.review import quoted
from jaxstandby.files.reader.values import is_placeholder, looks_numeric
from jaxstandby.model.component import check_name
from jaxstandby.model.errors import InputError

MAX_NAME_CHARACTERS = 200
_LINE_BREAK = re.compile(r"\s*[\n\r\v\u2028\u2029]\s*")
_LABEL_WORDS = {"name", "label", "tag", "id", "item", "part", "equipment", "asset", "description"}


def name_in(cell: Any) -> str:
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):  # a spreadsheet stores 7 as 7.0
        cell = str(cell).removesuffix(".0")
    if not isinstance(cell, str):
        raise InputError(
            f"expected a name, got {cell.what if isinstance(cell, Unreadable) else quoted(cell)}"
        )
    if len(cell) > MAX_NAME_CHARACTERS:
        raise InputError(f"the name {quoted(cell)} is past the limit of {MAX_NAME_CHARACTERS} characters")
    return check_name(_LINE_BREAK.sub(" ", cell))


def labels_of(rows: list[Row], header: Row, columns: list[Column]) -> dict[int, str]:
    """By row, the text that tells the rows apart in a table with no column of names.

    It is in an unread column, which leads the table or has a header such as `Tag`.
    """
    if any(column.role == "name" for column in columns):
        return {}
    units = {index: row for index, row in enumerate(rows) if not row.is_heading}
    first_read = min((c.position for c in columns if c.role == "parameter"), default=0)
    unread = [column for column in columns if column.role == "other" and not column.concern]
    positions = [c.position for c in unread if _LABEL_WORDS.intersection(pieces_of(c.header))]
    positions += [c.position for c in unread if c.position < first_read]
    for position in positions if 0 in header.cells else [0, *positions]:
        cells = {index: row.cells.get(position, "-") for index, row in units.items()}
        if not any(looks_numeric(cell) or is_placeholder(cell) for cell in cells.values()):
            with contextlib.suppress(InputError):
                labels = {index: name_in(cell) for index, cell in cells.items()}
                if len(set(labels.values())) == len(labels):
                    return labels
    return {}
