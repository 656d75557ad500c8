"""Reads the user's own columns: those of numbers are resources, and the rest are ignored."""

from collections.abc import Sequence

from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.grid import Row
from jaxstandby.files.reader.report import Report, quoted
from jaxstandby.files.reader.units import Units
from jaxstandby.files.reader.values import Notation, is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import header_key, split_header
from jaxstandby.model import checks
from jaxstandby.model.errors import InputError


def resources_of(
    rows: Sequence[Row], columns: list[Column], notation: Notation, report: Report
) -> list[dict[str, float]]:
    """For each row, what it uses of each resource. `Floor space (m²)` has the key `floor_space`."""
    resources: list[dict[str, float]] = [{} for _ in rows]
    taken: dict[str, Column] = {}
    for column in columns:
        if column.role != "other" or not (amounts := _amounts(rows, column, notation, report)):
            continue
        if (first := taken.setdefault(header_key(column.header), column)) != column:
            report.fault(
                column.within(""), f"the column {quoted(first.header)} is the same resource; rename one"
            )
        key = "_".join(split_header(column.header)[0]) or column.header
        for index, amount in amounts.items():
            resources[index][key] = amount
    if taken:
        headers = ", ".join(quoted(column.header) for column in taken.values())
        subject = f"column {headers} plays" if len(taken) == 1 else f"columns {headers} play"
        report.notice("", f"the {subject} no part in the model; such a resource serves only design --limit")
    return resources


def _amounts(rows: Sequence[Row], column: Column, notation: Notation, report: Report) -> dict[int, float]:
    """The column's numbers by row; or none, with a notice, if it is no resource."""
    cells = {
        index: row.cells[column.position] for index, row in enumerate(rows) if column.position in row.cells
    }
    amounts, units, reason = {}, Units(), ""
    for index, cell in cells.items():
        if is_placeholder(cell):
            continue
        try:
            number = notation.number(units.without_currency(cell) if isinstance(cell, str) else cell)
            amounts[index] = checks.non_negative("a resource", number)
        except InputError as error:
            if any(looks_numeric(other) for other in cells.values()):
                reason = f" (it is no resource, because of {rows[index].place}: {error})"
            amounts = {}
            break
    if not amounts:
        report.notice("", f"the column {quoted(column.header)} is not known, and is ignored{reason}")
    return amounts
