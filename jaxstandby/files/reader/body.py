"""Picks out the rows that are components, and checks that their cells line up with the header."""

import itertools
import re

from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.grid import Grid, Row
from jaxstandby.files.reader.header_row import CLEAR_HEADER, likeness
from jaxstandby.files.reader.report import Report, quoted
from jaxstandby.files.reader.units import Units, is_unit
from jaxstandby.files.reader.values import looks_numeric
from jaxstandby.files.reader.vocabulary import COSTS, Vocabulary
from jaxstandby.model.family import LOCATION

_TOTAL = re.compile(r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt):?", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!\s?\d)")


def component_rows(grid: Grid, columns: list[Column], units: Units, report: Report) -> list[Row]:
    rows = list(grid.rows)
    if grid.header.place:  # a file; a list or a DataFrame holds nothing but components
        rows = [row for row in rows if not _is_comment(row, report)]
        if rows and _is_units(rows[0], columns, units, report):
            del rows[0]
        if len(rows) > 1 and _is_total(rows[-1], columns, report):
            del rows[-1]
    if not rows:
        report.stop(grid.header.place, "the table has a header but no components; expected a row for each")
    return rows


def check_titles(grid: Grid, vocabulary: Vocabulary, report: Report) -> None:
    """Tell of a row above the header that may be more than a title, such as `Distribution: gamma`."""
    for upper, lower in itertools.pairwise(grid.titles):
        if likeness(upper, vocabulary) >= CLEAR_HEADER and any(map(looks_numeric, lower.cells.values())):
            report.fault(upper.place, f"a table starts here and another at {grid.header.place}; expected one")
    for row in grid.titles:
        first, *others = row.cells.values()
        if any(map(looks_numeric, others)) or vocabulary.meaning(re.split("[:=]", str(first)[:100])[0]):
            report.notice(row.place, f"the row {quoted(first)} is above the header, and is ignored")


def lines_up(row: Row, grid: Grid, columns: list[Column], report: Report) -> bool:
    """False, with a fault, if the row's cells may be under the wrong headers."""
    if problem := _swallowed_rows(row, grid) or _split_number(row, grid, columns):
        report.fault(row.place, problem)
        return False
    for position, cell in row.cells.items():
        if position in grid.header.cells:
            continue
        overflows = grid.separator and position >= grid.header.length
        if overflows or (position > columns[0].position and looks_numeric(cell)):
            remedy = "name the column, or put quotes around a cell that holds " + repr(grid.separator)
            report.fault(
                row.place,
                f"{quoted(cell)} is in column {position + 1}, which has no header; "
                f"{remedy if grid.separator else 'name the column or empty it'}",
            )
            return False
        report.notice("", f"column {position + 1} has no header, and is ignored")
    return True


def _swallowed_rows(row: Row, grid: Grid) -> str | None:
    """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
    for line in row.quoted_lines.split("\n") if row.quoted_lines else ():
        pieces = line.split(grid.separator)
        if len(pieces) >= len(grid.header.cells) and any(looks_numeric(piece.strip()) for piece in pieces):
            return f'a quote (") here takes the row {quoted(line)} into one cell; remove or close it'
    return None


def _split_number(row: Row, grid: Grid, columns: list[Column]) -> str | None:
    """An unquoted 1,5 pushes cells to the right, and a last column that may be empty would hide that."""
    last = columns[-1]
    may_be_empty = last.role in ("other", "count") or last.word == LOCATION
    if (
        grid.separator == ","
        and row.length > grid.header.length
        and may_be_empty
        and last.position in row.cells
    ):
        for left, right in itertools.pairwise(row.cells.values()):
            if left.isdecimal() and right[0].isdecimal() and max(row.cells) == last.position:
                return (
                    f"the row has {row.length} cells and the header {grid.header.length}, so "
                    f"{quoted(f'{left},{right}')} may be one number; write decimals with a point, no "
                    "thousands separator, and no comma at the end"
                )
    return None


def _is_comment(row: Row, report: Report) -> bool:
    first = next(iter(row.cells.values()))
    if not isinstance(first, str) or not _COMMENT.match(first):
        return False
    if any(map(looks_numeric, row.cells.values())):
        report.notice(
            row.place, f"the row {quoted(first)} is read as a component; to leave it out, delete it"
        )
        return False
    report.notice(row.place, "a row that starts with # and holds no number is ignored as a comment")
    return True


def _is_units(row: Row, columns: list[Column], units: Units, report: Report) -> bool:
    known = [column for column in columns if column.role != "other" and column.position in row.cells]
    cells = {column: row.cells[column.position] for column in known if column.role in ("parameter", *COSTS)}
    named = [str(row.cells[column.position]) for column in known if column.role == "name"]
    if (
        any(not isinstance(cell, str) or looks_numeric(cell) for cell in row.cells.values())
        or any(name.strip("()[]").lower() not in ("-", "unit", "units") for name in named)
        or not any(is_unit(cell) and cell.strip("-–") for cell in cells.values())
    ):
        return False
    for column, cell in cells.items():
        with report.at(column.within(row.place)):
            units.add(cell)
    return True


def _is_total(row: Row, columns: list[Column], report: Report) -> bool:
    labels = {p: cell for p, cell in row.cells.items() if isinstance(cell, str) and _TOTAL.fullmatch(cell)}
    own = {column.position for column in columns if column.role == "other"}
    parameters = {column.position for column in columns if column.role == "parameter"}
    has_parameters = bool((row.cells.keys() - labels.keys()) & parameters)
    if not labels or (has_parameters and labels.keys() <= own and min(labels) > min(row.cells)):
        return False
    label = quoted(labels[min(labels)])
    if has_parameters:
        report.fault(row.place, f"the row {label} can be a component or a sum of them; rename or delete it")
    else:
        report.notice(row.place, f"the row {label} is no component, and is ignored")
    return True
