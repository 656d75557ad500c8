"""Reads the table in an xlsx workbook."""

import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import openpyxl
from openpyxl.worksheet._reader import WorkSheetParser

from jaxstandby.files.reader.archive import repack, unpack
from jaxstandby.files.reader.cells import CellGrid, Row, Unreadable, row_of
from jaxstandby.files.reader.header_row import grid_of, is_rival, likenesses
from jaxstandby.files.reader.merges import Cells, Range, as_shown
from jaxstandby.files.reader.review import MAX_OTHER_ROWS, Review, brief, quoted
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.errors import InputError

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s/>]")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_NO_RESULT = Unreadable("a formula with no saved result (open the workbook in a spreadsheet and save it)")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def read_workbook(data: bytes, vocabulary: Vocabulary, review: Review) -> CellGrid:
    parts = unpack(data, review)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about features that it would not save
            book = _Workbook(parts)
            sheet = book.sheet(_sheet_with_table(book, vocabulary, review))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets a dozen types through from a malformed part
        review.stop("", f"this is no valid xlsx workbook ({brief(str(error))}); save it again as xlsx or CSV")
    stored = list(review.within_limits(sheet.rows(sheet.cells, {})))
    if not sheet.merged:
        return grid_of(iter(stored), vocabulary, review)
    try:
        shown = sheet.rows(*as_shown(sheet.cells, sheet.merged))
    except InputError as error:
        review.stop(f"sheet {quoted(sheet.title)}", str(error))
    grid = grid_of(review.within_limits(shown), vocabulary, review)
    return grid._replace(unmerged=grid_of(iter(stored), vocabulary, review))


class _Sheet(NamedTuple):
    title: str
    cells: Cells
    merged: list[Range]

    def rows(self, cells: Cells, continued: dict[int, set[int]]) -> Iterator[Row]:
        for number in sorted(cells):
            values = ((column - 1, value) for column, value in sorted(cells[number].items()))
            row = row_of(f"sheet {quoted(self.title)}, row {number}", values)
            yield row._replace(continued=frozenset(column - 1 for column in continued.get(number, ())))


class _Workbook:
    def __init__(self, parts: dict[str, bytes]) -> None:
        self._book = openpyxl.load_workbook(repack(parts), read_only=True, keep_links=False)
        self._has_formulas = any(_FORMULA.search(part) for part in parts.values())
        # Libraries that cannot calculate write 0 for every result, and ask the spreadsheet to do it.
        self._zeros_are_stand_ins = bool(_NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
        self.titles = [sheet.title for sheet in self._book.worksheets]
        self.visible = [title for title in self.titles if self._book[title].sheet_state == "visible"]

    def sheet(self, title: str) -> _Sheet:
        """openpyxl gives either formulas or their results, and it takes both to see that one is missing."""
        formulas = set()
        if self._has_formulas:
            found = (cell for _, cells in self._parser(title, data_only=False).parse() for cell in cells)
            formulas = {(cell["row"], cell["column"]) for cell in found if cell["data_type"] == "f"}
        parser = self._parser(title, data_only=True)
        cells: Cells = {}
        for cell in (cell for _, row in parser.parse() for cell in row):
            is_missing = (cell["row"], cell["column"]) in formulas and self._lacks_result(cell)
            if (value := _NO_RESULT if is_missing else _value(cell)) is not None:
                cells.setdefault(cell["row"], {})[cell["column"]] = value
        merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
        return _Sheet(title, cells, [each.bounds for each in merged])

    def _parser(self, title: str, data_only: bool) -> WorkSheetParser:
        """The public readers will not do: one drops rows that are out of order and knows no merged ranges,
        and the other makes an object for every cell of a range, however large."""
        book, sheet = self._book, self._book[title]
        formats = book._date_formats, book._timedelta_formats
        return WorkSheetParser(sheet._get_source(), sheet._shared_strings, data_only, book.epoch, *formats)

    def _lacks_result(self, cell: dict[str, Any]) -> bool:
        if cell["value"] is None:
            return cell["data_type"] not in ("s", "str")  # a result of "" is an empty cell
        return self._zeros_are_stand_ins and cell["value"] == 0


def _value(cell: dict[str, Any]) -> Any:
    value = cell["value"]
    if value is not None and cell["data_type"] == "e":
        return Unreadable(f"the spreadsheet error {brief(str(value))}")
    if value is not None and cell["data_type"] == "d":
        return Unreadable(f"the date or time {value} (format the cell as text and type it again)")
    return (_ESCAPE.sub(_unescaped, value).strip() or None) if isinstance(value, str) else value


def _unescaped(escape: re.Match[str]) -> str:
    """xlsx writes a carriage return as `_x000D_`. What cannot be shown becomes a line break."""
    character = chr(int(escape[1], 16))
    return character if character.isprintable() else "\n"


def _sheet_with_table(book: _Workbook, vocabulary: Vocabulary, review: Review) -> str:
    if not book.visible:
        review.stop("", "the workbook has no visible sheet")
    if len(book.titles) == 1:
        return book.titles[0]
    scores = {}
    for title in book.visible:
        sheet = book.sheet(title)
        if top := list(itertools.islice(sheet.rows(sheet.cells, {}), MAX_OTHER_ROWS)):
            scores[title] = max(likenesses(top, vocabulary))
    tables = [title for title, score in scores.items() if is_rival(score, max(scores.values()))]
    if len(tables) > 1:
        sheets = ", ".join(map(quoted, tables))
        review.stop("", f"the sheets {sheets} each hold a table; expected one, so hide or delete the others")
    chosen = max(scores, key=scores.__getitem__, default=book.visible[0])
    if others := [t for t in book.titles if t != chosen and (t in scores or t not in book.visible)]:
        review.notice("", f"the sheet {quoted(chosen)} is read, and not {', '.join(map(quoted, others))}")
    return chosen
