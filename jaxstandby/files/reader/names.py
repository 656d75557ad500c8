"""Reads the name of a component or of a subsystem from a cell, and finds labels for unnamed rows."""

import contextlib
import itertools
import numbers
import re
from typing import Any

from jaxstandby.files.reader.cells import Column, Entries, Row, Unreadable
from jaxstandby.files.reader.grammar import pieces_of
from jaxstandby.files.reader.review import quoted
from jaxstandby.files.reader.values import is_placeholder, looks_numeric
from jaxstandby.model.component import check_name
from jaxstandby.model.copies import names_of
from jaxstandby.model.errors import InputError
from jaxstandby.model.frozen import Frozen

MAX_NAME_CHARACTERS = 200
_LINE_BREAK = re.compile(r"\s*[\n\r\v\u2028\u2029]\s*")
_LABEL_WORDS = {"name", "label", "tag", "id", "item", "part", "equipment", "asset", "description"}


def name_in(cell: Any) -> str:
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):  # a spreadsheet stores 7 as 7.0
        cell = str(cell).removesuffix(".0")
    if not isinstance(cell, str):
        found = cell.what if isinstance(cell, Unreadable) else quoted(cell)
        raise InputError(f"expected a name, got {found}")
    if len(cell) > MAX_NAME_CHARACTERS:
        raise InputError(f"the name {quoted(cell)} is past the limit of {MAX_NAME_CHARACTERS} characters")
    return check_name(_LINE_BREAK.sub(" ", cell))


def labels_of(entries: Entries, header: Row, columns: list[Column]) -> Frozen[str]:
    """By name, the text that tells the components apart in a table with no column of names.

    It is in an unread column, which has a header such as `Tag` or stands before the parameters.
    """
    if any(column.role == "name" for column in columns):
        return Frozen()
    first_read = min((column.position for column in columns if column.role == "parameter"), default=0)
    unread = [column for column in columns if column.role == "other" and not column.concern]
    positions = [c.position for c in unread if _LABEL_WORDS.intersection(pieces_of(c.header))]
    positions += [c.position for c in unread if c.position < first_read]
    for position in positions if 0 in header.cells else [0, *positions]:
        cells = [row.cells.get(position, "-") for row, _ in entries]
        if any(looks_numeric(cell) or is_placeholder(cell) for cell in cells):
            continue
        with contextlib.suppress(InputError):
            counts = (len(units) for _, units in entries)
            labels = list(itertools.chain(*map(names_of, map(name_in, cells), counts)))
            if len(set(cells)) == len(cells) and len(set(labels)) == len(labels):
                return Frozen(zip((unit.name for _, units in entries for unit in units), labels, strict=True))
    return Frozen()
