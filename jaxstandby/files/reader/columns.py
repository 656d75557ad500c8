"""Works out what each column of a table holds."""

from typing import NamedTuple

from jaxstandby.files.reader.grid import Grid, Unreadable
from jaxstandby.files.reader.report import Report, brief, quoted
from jaxstandby.files.reader.spelling import meant
from jaxstandby.files.reader.units import Units
from jaxstandby.files.reader.vocabulary import COSTS, ENDS, Meaning, Vocabulary, split_header


class Column(NamedTuple):
    position: int
    header: str
    role: str
    """That of its `Meaning`; `other` for a column of the user's own; `refused` for one with a fault."""
    word: str = ""
    end: str = ""

    def within(self, place: str) -> str:
        return f"{place}, column {brief(self.header)}".removeprefix(", ")


def columns_of(grid: Grid, vocabulary: Vocabulary, units: Units, report: Report) -> list[Column]:
    """The columns that have a header. A misspelt one is taken as meant, so that its cells are checked too."""
    if not grid.header.cells:
        report.stop("", "the table has no named columns; expected some such as name, scale and shape")
    headers = {}
    for position, cell in grid.header.cells.items():
        if isinstance(cell, Unreadable):
            report.fault(grid.header.place, f"expected a header in column {position + 1}, got {cell.what}")
        headers[position] = " ".join(str(cell).split())
    exact = {position: vocabulary.meaning(header) for position, header in headers.items()}
    present = {meaning for meaning in exact.values() if meaning}
    columns: list[Column] = []
    for position, header in headers.items():
        meaning = exact[position] or meant(header, vocabulary, present)
        if not meaning and _lists_distributions(grid, position, vocabulary, present):
            meaning = vocabulary.meaning("distribution")
        column = Column(position, header, *meaning) if meaning else Column(position, header, "other")
        place = column.within(grid.header.place)
        if meaning and not exact[position]:
            spelling = f"{meaning.word}_{meaning.end}".rstrip("_")
            report.fault(place, f"{quoted(header)} is not a known header; did you mean {spelling!r}?")
            column = column._replace(role="refused") if meaning in present else column
        elif meaning:
            with report.at(place):
                _take_unit(column, vocabulary, units)
        if problem := _conflict(column, columns):
            report.fault(place, problem)
            column = column._replace(role="refused")
        columns.append(column)
    _check_companions(columns, grid.header.place, report)
    return columns


def _lists_distributions(grid: Grid, position: int, vocabulary: Vocabulary, present: set[Meaning]) -> bool:
    """Whether a column such as `type` names families, which would otherwise all be taken for Weibull."""
    if any(meaning.role == "distribution" for meaning in present):
        return False
    cells = [row.cells[position] for row in grid.rows if position in row.cells]
    return all(map(vocabulary.is_distribution, cells)) and any(cell.lower() != "weibull" for cell in cells)


def _take_unit(column: Column, vocabulary: Vocabulary, units: Units) -> None:
    words, remark = split_header(column.header)
    if not remark or column.role in ("name", "distribution") or vocabulary.are_synonyms(column.word, remark):
        return
    is_end = remark.lower() in ENDS and "".join(words) in vocabulary.known
    if not is_end:
        units.add(remark)


def _conflict(column: Column, earlier: list[Column]) -> str | None:
    if column.role in ("other", "refused"):
        return None
    if column.end and column.role != "parameter":
        return f"{column.role} takes no interval; expected one column, called {column.role!r}"
    for other in earlier:
        if other.role == column.role and (column.role != "parameter" or other[3:] == column[3:]):
            return f"it means the same as the column {quoted(other.header)}; keep one of them"
    return None


def _check_companions(columns: list[Column], place: str, report: Report) -> None:
    ends = {(column.word, column.end): column for column in columns if column.role == "parameter"}
    for (word, end), column in ends.items():
        opposite = {"lo": "hi", "hi": "lo"}.get(end)
        if opposite and (word, opposite) not in ends:
            report.fault(column.within(place), f"expected a column '{word}_{opposite}' with the other end")
    absent = [cost for cost in COSTS if all(column.role != cost for column in columns)]
    if len(absent) == 1:
        report.notice("", f"there is no column {absent[0]!r}, so that cost is 0")
