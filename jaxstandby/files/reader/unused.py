"""Reads the columns that the model does not: those of numbers are resources, and the rest are ignored."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.unit_parser import Currency
from jaxstandby.files.reader.values import Notation, is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import header_key, split_header
from jaxstandby.model import checks
from jaxstandby.model.errors import InputError

_HEADERS_SHOWN = 8


class UnusedColumn(NamedTuple):
    column: Column
    resource: str
    """Its key, if it is one."""
    obstacle: str
    """Why a column that has numbers is none."""


def resources_of(
    rows: Sequence[Row], columns: list[Column], notation: Notation, review: Review
) -> tuple[list[dict[str, float]], list[UnusedColumn]]:
    """What each row uses of each resource, and the columns that are neither read nor under a limit.

    `Floor space (m²)` has the key `floor_space`. Columns of numbers that share a key are no resources.
    """
    resources: list[dict[str, float]] = [{} for _ in rows]
    read = {c: _amounts(rows, c, notation) for c in columns if c.role == "other" or c.is_limited}
    namesakes = Counter(header_key(column.header) for column, (amounts, _) in read.items() if amounts)
    unused = []
    for column, (amounts, obstacle) in read.items():
        if is_shared := bool(amounts) and namesakes[header_key(column.header)] > 1:
            amounts, obstacle = {}, "another column with the same name outside brackets; rename one"
        key = ("_".join(split_header(column.header)[0]) or column.header) if amounts else ""
        for index, amount in amounts.items():
            resources[index][key] = amount
        cells = [row.cells.get(column.position, "-") for row in rows]
        if not column.is_limited:
            column = column.unread(None) if all(map(is_placeholder, cells)) else column
            unused.append(UnusedColumn(column, key, obstacle if any(map(looks_numeric, cells)) else ""))
        elif obstacle and (column.role == "other" or is_shared):
            review.fault("", f"it is under a limit, but is no resource, because of {obstacle}", column)
    return resources, unused


def _amounts(rows: Sequence[Row], column: Column, notation: Notation) -> tuple[dict[int, float], str]:
    """The column's numbers by row; or none, and the cell that keeps it from being a resource."""
    amounts, currency = {}, Currency()
    for index, row in enumerate(rows):
        cell = row.cells.get(column.position)
        if cell is not None and not is_placeholder(cell):
            try:
                amounts[index] = checks.non_negative("a resource", notation.number(currency.strip(cell)))
            except InputError as error:
                return {}, f"{row.place}: {error}"
    return amounts, ""


def remark_on(unused: list[UnusedColumn], review: Review) -> None:
    """A warning for each column that may bear on the model, and one notice for all the others."""
    for column, key, _ in unused:
        if column.concern:
            review.warn_unread(column, column.concern, resource=key)
    if not (harmless := [each for each in unused if not each.column.concern]):
        return
    headers = ", ".join(quoted(each.column.header) for each in harmless[:_HEADERS_SHOWN])
    if len(harmless) > _HEADERS_SHOWN:
        headers += f" and {len(harmless) - _HEADERS_SHOWN} more"
    is_one = len(harmless) == 1
    remark = f"the model does not use the {'column' if is_one else 'columns'} {headers}"
    if any(each.resource for each in harmless):
        remark += "; a column of numbers is a resource, which serves only design"
    if near := next((each for each in harmless if each.obstacle), None):
        remark += f" ({quoted(near.column.header)} is no resource, because of {near.obstacle})"
    review.notice("", remark, resource=harmless[0].resource if is_one else "")
