"""Reads the table in an xlsx workbook."""

import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from jaxstandby.files.reader.archive import repack, unpack
from jaxstandby.files.reader.grid import MAX_OTHER_ROWS, Grid, Row, Unreadable, row_of, within_limits
from jaxstandby.files.reader.header_row import CLEAR_HEADER, grid_of, likeness
from jaxstandby.files.reader.report import Report, brief, quoted
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.errors import InputError

MAX_CELLS = 5_000_000
"""Empty cells left of or above a used one count too, since openpyxl walks through them."""

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s/>]")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_NO_RESULT = Unreadable("a formula with no saved result (open the workbook in a spreadsheet and save it)")


def read_workbook(data: bytes, vocabulary: Vocabulary, report: Report) -> Grid:
    parts = unpack(data, report)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about features that it would not save
            book = _Workbook(parts, report)
            title = _sheet_with_table(book, vocabulary, report)
            return grid_of(within_limits(book.rows(title), report), vocabulary, report)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets a dozen types through from a malformed part
        report.stop("", f"this is no valid xlsx workbook ({brief(str(error))}); save it again as xlsx or CSV")


class _Workbook:
    """openpyxl gives either formulas or their results, and it takes both to see that a result is missing."""

    def __init__(self, parts: dict[str, bytes], report: Report) -> None:
        self._report = report
        self._walked = 0
        archive = repack(parts)
        self._results = openpyxl.load_workbook(archive, read_only=True, keep_links=False, data_only=True)
        self._formulas = None
        if any(_FORMULA.search(part) for part in parts.values()):
            self._formulas = openpyxl.load_workbook(archive, read_only=True, keep_links=False)
        # Libraries that cannot calculate write 0 for every result, and ask the spreadsheet to do it.
        self._zeros_are_stand_ins = bool(_NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
        self.titles = [sheet.title for sheet in self._results.worksheets]
        self.visible = [title for title in self.titles if self._results[title].sheet_state == "visible"]

    def rows(self, title: str) -> Iterator[Row]:
        """The rows that are not empty."""
        twins = _walk(self._formulas[title]) if self._formulas else itertools.repeat(())
        for number, (cells, twin) in enumerate(zip(_walk(self._results[title]), twins, strict=False), 1):
            self._walked += len(cells) + 4
            if self._walked > MAX_CELLS:
                self._report.stop(
                    f"sheet {quoted(title)}",
                    f"the used range is past the limit of {MAX_CELLS:,} cells; "
                    "copy the table to a new workbook",
                )
            if not cells:
                continue
            values = {index: _value(cell) for index, cell in enumerate(cells) if cell.value is not None}
            for index, cell in enumerate(twin):
                if cell.data_type == "f" and self._lacks_result(cells[index]):
                    values[index] = _NO_RESULT
            if (
                values
                and (row := row_of(f"sheet {quoted(title)}, row {number}", sorted(values.items()))).cells
            ):
                yield row

    def _lacks_result(self, cell: Any) -> bool:
        if cell.value is None:
            return cell.data_type not in ("s", "str")  # a result of "" is an empty cell
        return self._zeros_are_stand_ins and cell.value == 0


def _walk(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the declared ones can be far too large, or too small
    return sheet.iter_rows()


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {brief(str(cell.value))}")
    if cell.data_type == "d":
        return Unreadable(f"the date or time {cell.value} (format the cell as text and type it again)")
    return cell.value


def _sheet_with_table(book: _Workbook, vocabulary: Vocabulary, report: Report) -> str:
    if not book.visible:
        report.stop("", "the workbook has no visible sheet")
    if len(book.titles) == 1:
        return book.titles[0]
    scores = {}
    for title in book.visible:
        if top := list(itertools.islice(book.rows(title), MAX_OTHER_ROWS)):
            scores[title] = max(likeness(row, vocabulary) for row in top)
    tables = [title for title, score in scores.items() if score >= CLEAR_HEADER]
    if len(tables) > 1:
        report.stop(
            "",
            f"the sheets {', '.join(map(quoted, tables))} each hold a table; expected one, so hide or "
            "delete the others",
        )
    chosen = max(scores, key=scores.__getitem__, default=book.visible[0])
    if others := [t for t in book.titles if t != chosen and (t in scores or t not in book.visible)]:
        report.notice("", f"the sheet {quoted(chosen)} is read, and not {', '.join(map(quoted, others))}")
    return chosen
