"""Turns a list of dicts or a pandas DataFrame into rows of cells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from jaxstandby.files.reader.cells import CellGrid, Row, row_of
from jaxstandby.files.reader.review import Review, quoted


def from_dicts(records: Sequence[Any], review: Review) -> CellGrid:
    columns: dict[Any, int] = {}
    rows = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            problem = f"expected only dicts or only Component objects, got {quoted(record)}"
            review.stop(f"row {number}", problem)
        rows.append(_row(number, ((columns.setdefault(k, len(columns)), v) for k, v in record.items())))
        review.check_width(len(columns), "")
    return _grid(columns, rows, review)


def from_frame(frame: Any, review: Review) -> CellGrid:
    """An index with a name is a column like any other. One of text with no name gets a notice."""
    index = {level: name for level, name in enumerate(frame.index.names) if name not in frame.columns}
    if list(index.values()) == [None] and not any(isinstance(label, str) for label in frame.index[:1]):
        index = {}
    labels = [frame.index.get_level_values(level) for level in index]
    headers = [*index.values(), *frame.columns]
    review.check_width(len(headers), "")
    rows = (
        _row(number + 1, enumerate([*(level[number] for level in labels), *values]))
        for number, values in enumerate(frame.itertuples(index=False, name=None))
    )
    return _grid(headers, rows, review)


def _grid(headers: Iterable[Any], rows: Iterable[Row], review: Review) -> CellGrid:
    return CellGrid(row_of("", enumerate(headers)), list(review.within_limits(rows)))


def _row(number: int, values: Iterable[tuple[int, Any]]) -> Row:
    return row_of(f"row {number}", ((index, _plain(value)) for index, value in values))


def _plain(value: Any) -> Any:
    """Python's own types for NumPy's, and None for the ways in which pandas marks an empty cell."""
    if isinstance(value, np.generic) or (hasattr(value, "tolist") and getattr(value, "size", 3) in (1, 2)):
        value = value.tolist()
    is_nan = isinstance(value, float) and math.isnan(value)
    return None if is_nan or type(value).__name__ in ("NAType", "NaTType") else value
