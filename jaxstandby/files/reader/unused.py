"""Reads the columns that the model does not: those of numbers are resources, and the rest are ignored."""

from collections.abc import Sequence

from jaxstandby.files.reader.cells import Row
from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.review import Review, ignore_flag, quoted
from jaxstandby.files.reader.unit_parser import Currency
from jaxstandby.files.reader.values import Notation, is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import header_key, split_header
from jaxstandby.model import checks
from jaxstandby.model.errors import InputError


def resources_of(
    rows: Sequence[Row], columns: list[Column], notation: Notation, review: Review
) -> list[dict[str, float]]:
    """For each row, what it uses of each resource. `Floor space (m²)` has the key `floor_space`."""
    resources: list[dict[str, float]] = [{} for _ in rows]
    taken: dict[str, Column] = {}
    for column in columns:
        if column.role != "other" and not column.is_limited:
            continue
        amounts, obstacle = _amounts(rows, column, notation)
        key = ("_".join(split_header(column.header)[0]) or column.header) if amounts else ""
        if not column.is_limited:
            _remark_on(column, key, obstacle, rows, review)
        elif obstacle and column.role == "other":
            review.fault("", f"it is under a limit, but is no resource, because of {obstacle}", column)
        if amounts and (first := taken.setdefault(header_key(column.header), column)) != column:
            review.fault("", f"the column {quoted(first.header)} is the same resource; rename one", column)
        for index, amount in amounts.items():
            resources[index][key] = amount
    return resources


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


def _remark_on(column: Column, key: str, obstacle: str, rows: Sequence[Row], review: Review) -> None:
    subject = f"the column {quoted(column.header)}"
    cells = [row.cells[column.position] for row in rows if column.position in row.cells]
    if column.concern and not all(map(is_placeholder, cells)):
        remedy = f"if the model is right without it, say so with {ignore_flag(column.header)}"
        review.warn("", f"{subject} is not read: {column.concern} ({remedy})", resource=key)
    elif key:
        remark = f"{subject} plays no part in the model; such a resource serves only design"
        review.notice("", remark, resource=key)
    else:
        is_near = obstacle and any(map(looks_numeric, cells))
        reason = f" (it is no resource, because of {obstacle})" if is_near else ""
        review.notice("", f"{subject} is not known, and is ignored{reason}")
