"""Picks out the rows that are components, and checks that their cells line up with the header."""

import itertools
import re
from typing import NamedTuple

from jaxstandby.files.reader.cells import CellGrid, Column, Row
from jaxstandby.files.reader.properties import COUNT, FRACTIONS, STRUCTURE, SUBSYSTEM
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.subsystem_rows import subsystem_key
from jaxstandby.files.reader.unit_parser import PERCENT, StatedUnit, parse_unit, split_unit
from jaxstandby.files.reader.values import is_placeholder, looks_numeric
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import LOCATION

_TOTAL = re.compile(r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_SUBTOTAL = re.compile(
    rf"{_TOTAL.pattern}(?: of| for)?\W+(.+?)\)?|(.+?)\W+{_TOTAL.pattern}\)?", re.IGNORECASE
)
"""With a subsystem's name, as in Excel's `pumps Total`."""
_COMMENT = re.compile(r"#(?!\s?\d)")
_OF_A_FRACTION = {"%": PERCENT, "percent": PERCENT} | dict.fromkeys(
    ("", "-", "probability", "fraction", "per demand", "/demand", "1/demand", "per start")
)
_LONGEST_LABEL = 250
_UNREAD = ("other", "ignored")


class Body(NamedTuple):
    rows: list[Row]
    """Those that are components, and the headings of subsystems."""
    columns: list[Column]
    """With the units that a row under the header gives them."""
    comments: list[Row]
    total: Row | None
    units: dict[int, str]
    """The cells of a row of units under the header."""


def body_of(grid: CellGrid, columns: list[Column], review: Review) -> Body:
    rows, comments, total, units = list(grid.rows), [], None, Row("", {})
    if grid.header.place:  # a file; a list or a DataFrame holds nothing but components
        comments = [row for row in rows if _is_comment(row, columns, review)]
        skipped = set(map(id, comments))
        rows = [row for row in rows if id(row) not in skipped]
        if rows and _is_units(rows[0], rows[1:], columns, review):
            units = rows.pop(0)
            columns = [_with_unit(column, units, review) for column in columns]
        if len(rows) > 1 and _is_total(rows[-1], columns, review):
            total = rows.pop()
    if subsystem := next((column for column in columns if column.role == SUBSYSTEM), None):
        rows = _without_subtotals(rows, columns, subsystem, review)
        rows = _with_headings(rows, grid, columns, subsystem, review)
        _warn_of_comments(grid, comments, subsystem, review)
    if not rows:
        review.stop(grid.header.place, "the table has a header but no components; expected a row for each")
    return Body(rows, columns, comments, total, units.cells)


def lines_up(row: Row, grid: CellGrid, columns: list[Column], review: Review) -> bool:
    """False, with a fault, if the row's cells may be under the wrong headers."""
    if problem := _swallowed_rows(row, grid) or _split_number(row, grid, columns):
        review.fault(row.place, problem)
        return False
    for position, cell in row.cells.items():
        if position in grid.header.cells:
            continue
        overflows = grid.separator and position >= grid.header.length
        if overflows or (position > columns[0].position and looks_numeric(cell)):
            remedy = "name the column, or put quotes around a cell that holds " + repr(grid.separator)
            remedy = remedy if grid.separator else "name the column or empty it"
            problem = f"{quoted(cell)} is in column {position + 1}, which has no header"
            review.fault(row.place, f"{problem}; {remedy}")
            return False
        review.notice("", f"column {position + 1} has no header, and is ignored")
    return True


def _swallowed_rows(row: Row, grid: CellGrid) -> str | None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    for line in row.quoted_lines.split("\n") if row.quoted_lines else ():
        pieces = line.split(grid.separator)
        if len(pieces) >= len(grid.header.cells) and any(looks_numeric(piece.strip()) for piece in pieces):
            return f'a quote (") here takes the row {quoted(line)} into one cell; remove or close it'
    return None


def _split_number(row: Row, grid: CellGrid, columns: list[Column]) -> str | None:
    """An unquoted 1,5 pushes cells to the right, and a last column that may be empty would hide that."""
    last = columns[-1]
    may_be_empty = last.role in (*_UNREAD, COUNT) or last.is_new or last.word == LOCATION
    is_too_long = row.length > grid.header.length and max(row.cells) == last.position
    if grid.separator == "," and is_too_long and may_be_empty:
        for left, right in itertools.pairwise(row.cells.values()):
            if left.isdecimal() and right[0].isdecimal():
                return (
                    f"the row has {row.length} cells and the header {grid.header.length}, so "
                    f"{quoted(f'{left},{right}')} may be one number; write decimals with a point, no "
                    "thousands separator, and no comma at the end"
                )
    return None


def _is_comment(row: Row, columns: list[Column], review: Review) -> bool:
    first = next(iter(row.cells.values()))
    if not isinstance(first, str) or not _COMMENT.match(first):
        return False
    if any(map(looks_numeric, row.cells.values())):
        review.notice(row.place, f"the row {quoted(first)} is read as a component; to drop it, delete it")
        return False
    parameters = (row.cells.get(column.position) for column in columns if column.role == "parameter")
    if any(isinstance(cell, str) and looks_numeric(split_unit(cell)[0]) for cell in parameters):
        review.warn(row.place, f"the row {quoted(first)} is ignored as a comment; for a spare, drop the #")
    else:
        review.notice(row.place, "a row that starts with # and holds no number is ignored as a comment")
    return True


def _is_units(row: Row, below: list[Row], columns: list[Column], review: Review) -> bool:
    if any(not isinstance(cell, str) or looks_numeric(cell) for cell in row.cells.values()):
        return False
    names = (row.cells.get(c.position, "-") for c in columns if c.role == "name")
    name = next((cell.strip("()[]").lower() for cell in names), None)
    cells = {c.position: row.cells.get(c.position, "") for c in columns if c.is_numeric}
    units = {position: cell for position, cell in cells.items() if cell.strip("-–") and parse_unit(cell)}
    has_percent = any(cell.strip("([ ])") == "%" for cell in cells.values())
    read = [row.cells[c.position] for c in columns if c.role not in _UNREAD and c.position in row.cells]
    has_dashes = set(read) == {"-"} and bool(below)  # only a column that is not read has a unit
    if name not in (None, "-", "unit", "units") or not (units or has_percent or has_dashes):
        return False
    # `1000 h` and `1e-6/h` are units, but they are values too.
    values = [p for p, cell in units.items() if split_unit(cell)[1] and not re.match(r"1\s*/|10\^", cell)]
    if values and not any(looks_numeric(other.cells.get(p, "")) for other in below for p in values):
        return False
    if values and name is None:
        problem = f"{quoted(units[values[0]])} can be a value or the unit of those below"
        review.stop(row.place, f"{problem}; put a unit in the header")
    return True


def _with_unit(column: Column, units: Row, review: Review) -> Column:
    text = units.cells.get(column.position, "").strip("([ ])").lower()
    if column.role in FRACTIONS and text in _OF_A_FRACTION:
        return column._replace(unit=_OF_A_FRACTION[text] or column.unit)
    if column.is_numeric and column.position in units.cells:
        with review.at(units.place, column):
            if (unit := parse_unit(cell := units.cells[column.position])) is None:
                raise InputError(f"expected a unit such as h, 1/h, FIT, per 10^6 h or $, got {quoted(cell)}")
            stated = column.unit or StatedUnit()
            other_time = unit.time and stated.time and (unit.time, unit.size) != (stated.time, stated.size)
            if other_time or len({unit.money, stated.money} - {""}) > 1:
                raise InputError("the header states another unit; keep the one that is meant")
            timed = stated if stated.time else unit
            return column._replace(unit=timed._replace(money=stated.money or unit.money))
    return column


def _is_total(row: Row, columns: list[Column], review: Review) -> bool:
    labels = {p: cell for p, cell in row.cells.items() if isinstance(cell, str) and _TOTAL.fullmatch(cell)}
    own = {c.position for c in columns if (c.role in _UNREAD or c.is_new) and c.role != SUBSYSTEM}
    parameters = {column.position for column in columns if column.role == "parameter"}
    parameters = parameters - own or parameters
    has_parameters = bool((row.cells.keys() - labels.keys()) & parameters)
    if not labels or (has_parameters and labels.keys() <= own and min(labels) > min(row.cells)):
        return False
    _leave_out_total(row, labels[min(labels)], has_parameters, review)
    return True


def _leave_out_total(row: Row, label: str, has_parameters: bool, review: Review) -> None:
    subject = f"the row {quoted(label)}"
    if has_parameters:
        remedy = "rename or delete it, and give --series if this is a parts list"
        review.fault(row.place, f"{subject} can be a component or a sum of them; {remedy}")
    else:
        review.notice(row.place, f"{subject} is no component, and is ignored")


def _without_subtotals(
    rows: list[Row], columns: list[Column], subsystem: Column, review: Review
) -> list[Row]:
    """Among subsystems, a total can stand anywhere."""
    names = {subsystem_key(row.cells[subsystem.position]) for row in rows if subsystem.position in row.cells}

    def is_label(cell: object) -> bool:
        if not isinstance(cell, str) or len(cell) > _LONGEST_LABEL:
            return False
        match = _SUBTOTAL.fullmatch(cell)
        return bool(_TOTAL.fullmatch(cell) or (match and subsystem_key(match[1] or match[2]) in names))

    kept = []
    for row in rows:
        cells = (row.cells.get(column.position) for column in columns if column.role in ("name", SUBSYSTEM))
        if label := next(filter(is_label, cells), None):
            values = (row.cells.get(c.position, "-") for c in columns if c.role == "parameter")
            has_parameters = any(value is not label and not is_placeholder(value) for value in values)
            _leave_out_total(row, label, has_parameters, review)
            review.legacy = False
        else:
            kept.append(row)
    return kept


def _with_headings(
    rows: list[Row], grid: CellGrid, columns: list[Column], subsystem: Column, review: Review
) -> list[Row]:
    """A heading opens a subsystem and says nothing of a unit. It may be merged across the table."""
    of_units = {column.position for column in columns if column.role not in (*STRUCTURE, *_UNREAD)}
    structure = {column.position for column in columns if column.role in STRUCTURE}
    stored = {row.place: row.cells for row in grid.unmerged.rows} if grid.unmerged else {}
    marked, current = [], None
    for row in rows:
        name = row.cells.get(subsystem.position)
        alike = {position for position, cell in row.cells.items() if cell is name}
        merged = alike if alike.difference(stored.get(row.place, alike), row.continued) else set()
        own = {p: cell for p, cell in row.cells.items() if p not in merged and not is_placeholder(cell)}
        if name is not None and str(name) != current and of_units.isdisjoint(own):
            cells = {p: cell for p, cell in own.items() if p in structure} | {subsystem.position: name}
            row = row._replace(cells=cells, is_heading=True)
            review.notice(row.place, "a row that names a subsystem and no unit is read as its heading")
            review.legacy = False
        current = current if name is None else str(name)
        marked.append(row)
    return marked


def _warn_of_comments(grid: CellGrid, comments: list[Row], subsystem: Column, review: Review) -> None:
    """`# fans` may be meant as the heading of the rows below."""
    places = {row.place for row in comments if subsystem.position in row.cells}
    for row, below in itertools.pairwise(grid.rows):
        if row.place in places and subsystem.position not in below.cells:
            remark = "a comment opens no subsystem, so the rows below continue the one above; name theirs"
            review.warn(row.place, remark, subsystem)
