"""Works out what each column of a table holds."""

import re
from typing import Any

from jaxstandby.files.reader.cells import CellGrid, Column, Unreadable
from jaxstandby.files.reader.concerns import OTHER_FAMILY, SPREAD, concern_about
from jaxstandby.files.reader.directives import Directives
from jaxstandby.files.reader.grammar import AFR, ENDS, Header, parse, pieces_of
from jaxstandby.files.reader.properties import COUNT, PROPERTIES, STRUCTURE, SUBSYSTEM
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.slips import meant, misspelling
from jaxstandby.files.reader.unit_parser import is_time
from jaxstandby.files.reader.values import is_interval, is_placeholder
from jaxstandby.files.reader.vocabulary import Meaning, Vocabulary, header_key, split_header

_FAMILY_HEADERS = {"distribution", "dist", "family", "law", "model"}
_OTHER_DURATIONS = {"lead", "delivery", "warranty"}
"""A `unit` right after such a column may be its unit, and not that of the lifetimes."""
_LEVELS = {"ci", "cl", "confidence", "confidencelevel", "conf.level"}
"""Beside ends, such a column only says how they were made."""
_STOCK_LEVELS = {"min", "max", "minimum", "maximum", "low", "high", "from", "to", "l", "u"}
_COMPLEMENTS = [{role, each.complement_of} for role, each in PROPERTIES.items() if each.complement_of]
_PLAIN_AFR = re.compile(r"\W*0[.,]0|0$|.*%|.*e-")
"""It has a percent sign, or is too small to be meant as a percentage."""
_REPEAT = re.compile(r"(?<=[a-zA-Z%])\.\d$")
"""What pandas and R add to a repeated header, as in `lower.1`."""


def columns_of(
    grid: CellGrid, vocabulary: Vocabulary, told: Directives, set_aside: dict[int, str], review: Review
) -> list[Column]:
    """The columns that have a header. Those `set_aside` are not read, for the reason given."""
    if not grid.header.cells:
        review.stop("", "the table has no named columns; expected some such as name, scale and shape")
    reader = _ColumnReader(grid, vocabulary, review)
    ignored = told.ignored(grid.header)
    columns = []
    for position, cell in grid.header.cells.items():
        if isinstance(cell, Unreadable):
            review.fault(grid.header.place, f"expected a header in column {position + 1}, got {cell.what}")
        header = " ".join(str(cell).split())
        legacy = vocabulary.legacy_meaning(header)
        column = Column(position, header, is_limited=told.is_limited(header) and not (legacy and legacy.end))
        if position in ignored:
            column = column if column.is_limited else column._replace(role="ignored")
        elif position in set_aside:
            column = column.unread(set_aside[position])
        elif legacy or not column.is_limited:
            column = reader.read(column)
        columns.append(column)
    columns = _with_percentiles_paired(_with_labels_spread(columns))
    free = [c for c in columns if c.role == "other" and not c.is_limited and c.position not in set_aside]
    ends = _unnamed_ends(free, columns, vocabulary)
    for column in free:
        columns[columns.index(column)] = ends.get(column) or reader.read_by_context(column, columns)
    columns = [reader.unless_error(column, columns) for column in columns]
    return _checked(reader.with_one_subsystem(columns), grid.header.place, review)


class _ColumnReader:
    def __init__(self, grid: CellGrid, vocabulary: Vocabulary, review: Review) -> None:
        self._grid, self._vocabulary, self._review = grid, vocabulary, review
        legacy = (vocabulary.legacy_meaning(str(cell)) for cell in grid.header.cells.values())
        self._present = {meaning for meaning in legacy if meaning}

    def read(self, column: Column) -> Column:
        """What the header says by itself. A misspelt one is taken as meant, so that its cells are checked."""
        header, place = column.header, self._grid.header.place
        parsed = parse(header, self._vocabulary)
        legacy = self._vocabulary.legacy_meaning(header)
        near = None if legacy else meant(header, self._vocabulary, self._present)
        known = legacy or near
        if parsed.role and (known or self._has_one_sense(header, parsed)):
            if near or (legacy and not self._reads_as_before(parsed, legacy)):
                self._review.legacy = False
            column = _meaning(column, parsed)._replace(is_new=not known)
            return column._replace(role="unit") if parsed.part == "unit" else column
        if not known:
            return column
        if near:
            self._review.fault(place, misspelling(header, near), column)
        else:
            remark = quoted(split_header(header)[1])
            problem = f"expected a unit such as h, 1/h, FIT or $, an end or a label in brackets, got {remark}"
            self._review.fault(place, problem, column)
        if near in self._present:
            return column._replace(role="ignored")
        return _meaning(column, Header(known.role, known.word, known.end))

    def read_by_context(self, column: Column, columns: list[Column]) -> Column:
        """A column whose header names no quantity, by its cells and its neighbours."""
        parsed = parse(column.header, self._vocabulary)
        cells = self._cells(column)
        if parsed.part == "unit" and not parsed.role:
            return self._as_units(column, cells, columns)
        if parsed.role and AFR.search(column.header):
            return self._as_afr(column, parsed, cells, columns)
        roles, key = {other.role for other in columns}, header_key(column.header)
        families = [self._vocabulary.distribution(cell) for cell in cells]
        if "distribution" not in roles and any(families):
            return self._as_families(column, families)
        if key in _LEVELS and any(other.part in ENDS for other in columns):
            return column
        return column.unread(concern_about(column.header, cells, self._vocabulary))

    def unless_error(self, column: Column, columns: list[Column]) -> Column:
        """A standard error is not read. That is harmless beside an interval for its parameter."""
        if column.part != "error":
            return column
        peers = [c for c in columns if c.word and self._vocabulary.are_synonyms(c.word, column.word)]
        has_interval = all(
            any(
                c.position in row.cells
                and (c.part in (*ENDS, "interval") or is_interval(row.cells[c.position]))
                for c in peers
            )
            for row in self._grid.rows
            if column.position in row.cells
        )
        return column.unread(None if has_interval else SPREAD)

    def with_one_subsystem(self, columns: list[Column]) -> list[Column]:
        """An empty column of subsystems says nothing, nor does their number beside their name."""
        named = [column for column in columns if column.role == SUBSYSTEM]
        filled = sorted(filter(self._cells, named), key=lambda c: "name" not in header_key(c.header))
        kept = filled[:1] + [other for other in filled[1:] if not self._group_alike(filled[0], other)]
        idle = [column for column in named if column not in kept]
        for column in idle:
            self._review.notice("", f"the column {quoted(column.header)} adds nothing, and is ignored")
        return [Column(c.position, c.header, "ignored") if c in idle else c for c in columns]

    def _group_alike(self, *columns: Column) -> bool:
        pairs = {tuple(str(row.cells.get(c.position, "")) for c in columns) for row in self._grid.rows}
        return all(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True))

    def _has_one_sense(self, header: str, parsed: Header) -> bool:
        """`V low` is more likely a voltage than a cost, unless `V` is there. `component unit` is no name."""
        if parsed.word in ("V", "w"):
            return bool(parsed.part) and Meaning(parsed.role, parsed.word) in self._present
        return parsed.role not in ("name", "distribution", COUNT) and not AFR.search(header)

    def _reads_as_before(self, parsed: Header, legacy: Meaning) -> bool:
        is_synonym = not parsed.label or self._vocabulary.are_synonyms(parsed.word, parsed.label)
        return parsed.part == legacy.end and is_synonym

    def _cells(self, column: Column) -> list[Any]:
        cells = (row.cells.get(column.position) for row in self._grid.rows)
        return [cell for cell in cells if cell is not None and not is_placeholder(cell)]

    def _as_units(self, column: Column, cells: list[Any], columns: list[Column]) -> Column:
        """`unit` may as well hold `pcs` or `kg`, or say that a spare belongs to unit A."""
        times = list(filter(is_time, cells))
        is_about_time = "time" in header_key(column.header)
        are_letters = len(times) < len(cells) and all(len(time) == 1 and time != "h" for time in times)
        if not is_about_time and (not times or are_letters):
            is_count = cells and not any(isinstance(c, str) and not c.isdigit() for c in cells)
            return column.unread(concern_about(column.header, (), self._vocabulary) if is_count else None)
        before = [c for c in columns if c.position == column.position - 1 and c.role == "other"]
        if before and not is_about_time and _OTHER_DURATIONS & set(pieces_of(before[0].header)):
            return column.unread(f"it may be the unit of {quoted(before[0].header)} or of the lifetimes")
        return column._replace(role="unit", is_new=True)

    def _as_afr(self, column: Column, parsed: Header, cells: list[Any], columns: list[Column]) -> Column:
        """Data sheets give an AFR beside the MTBF that it comes from, so it counts only by itself."""
        if any(other.role == "parameter" and not AFR.search(other.header) for other in columns):
            return column.unread(concern_about(column.header, cells, self._vocabulary))
        if "%" not in column.header and not all(_PLAIN_AFR.match(str(cell)) for cell in cells):
            remark = "it is read as failures for each unit-year; if it holds percentages, call it 'AFR (%)'"
            self._review.warn("", remark, column)
        return _meaning(column, parsed)._replace(is_new=True)

    def _as_families(self, column: Column, families: list[Any]) -> Column:
        """A column such as `type` that names families, which would otherwise all be taken for Weibull."""
        named = set(filter(None, families))
        cells = {header_key(str(row.cells.get(column.position, "weibull"))) for row in self._grid.rows}
        legacy_names = {header_key(name) for name in self._vocabulary.family_names} - {"normal"}
        was_refused = named != {"weibull"} and cells <= legacy_names
        listed = column._replace(role="distribution", word="distribution", is_new=not was_refused)
        if all(families) and (named == {"weibull"} or _FAMILY_HEADERS & set(pieces_of(column.header))):
            return listed
        if was_refused:
            problem = f"{quoted(column.header)} is not a known header; did you mean 'distribution'?"
            self._review.fault(self._grid.header.place, problem, column)
            return listed
        if named == {"normal"}:  # as in `priority`
            return column.unread(concern_about(column.header, (), self._vocabulary))
        return column.unread(OTHER_FAMILY)


def _meaning(column: Column, parsed: Header) -> Column:
    """A property goes by one word, so that `V` and `startup_cost_lo` belong together."""
    if parsed.role in PROPERTIES:
        parsed = parsed._replace(word=parsed.role, label="")
    fields = ("role", "word", "part", "unit", "label", "family")
    return column._replace(**{field: getattr(parsed, field) for field in fields})


def _unnamed_ends(free: list[Column], columns: list[Column], vocabulary: Vocabulary) -> dict[Column, Column]:
    """Those of `free` that are the ends of the only parameter, or follow each one: `scale, lower, upper`."""
    parameters = [column for column in columns if column.role == "parameter"]
    words = {column.word for column in parameters}
    ends = {}
    for column in free:
        header = _REPEAT.sub("", column.header)
        parsed = parse(header, vocabulary)
        if parsed.is_statistic and parsed.part in ENDS and header_key(header) not in _STOCK_LEVELS:
            before = [other for other in parameters if other.position < column.position or len(words) == 1]
            if not before:
                return {}
            named = parsed._replace(role="parameter", word=before[-1].word, label=before[-1].label)
            ends[column] = _meaning(column, named)._replace(is_new=True)
    return ends if {end.word for end in ends.values()} == words else {}


def _with_labels_spread(columns: list[Column]) -> list[Column]:
    """Beside `alpha (shape)`, the column `alpha_lower` is an end of the shape."""
    words = {column.label: column.word for column in columns if column.label and column.role == "parameter"}
    return [
        column._replace(word=words[column.word], label=column.word)
        if column.word in words and not column.label and column.part
        else column
        for column in columns
    ]


def _with_percentiles_paired(columns: list[Column]) -> list[Column]:
    """Beside `scale CI 5%`, the column `scale CI 95%` is the upper end and not a whole interval."""
    lower, upper = ({column.word for column in columns if column.part == end} for end in ENDS)
    return [c._replace(part="hi") if c.part == "interval" and c.word in lower - upper else c for c in columns]


def _checked(columns: list[Column], place: str, review: Review) -> list[Column]:
    checked: list[Column] = []
    for column in columns:
        faults, is_read = len(review.faults), column.role not in ("other", "ignored")
        if is_read and column.part and not (column.is_numeric or column.role == "unit"):
            problem = f"{column.role} takes no interval; expected one column, called {column.role!r}"
            review.fault(place, problem, column)
        elif is_read and (rival := next((other for other in checked if _conflict(column, other)), None)):
            review.fault(place, str(_conflict(column, rival)), column, rival)
            review.is_final |= column.role in STRUCTURE or column.role != rival.role
        checked.append(column._replace(role="ignored") if len(review.faults) > faults else column)
    ends = {(c.word, c.part): c for c in checked if c.role != "ignored" and c.part in ENDS}
    for (word, end), column in ends.items():
        opposite = "hi" if end == "lo" else "lo"
        if (word, opposite) not in ends:
            minutes = "; for minutes, write 'minutes'" if "min" in pieces_of(column.header) else ""
            review.fault(place, f"expected a column '{word}_{opposite}' with the other end{minutes}", column)
    roles = {column.role for column in checked}
    absent = [role for role, each in PROPERTIES.items() if each.is_required and role not in roles]
    if len(absent) == 1:
        review.notice("", f"there is no column {absent[0]!r}, so that cost is 0")
    return checked


def _conflict(column: Column, other: Column) -> str | None:
    """Why the two cannot both be read, if they cannot."""
    if {column.role, other.role} in _COMPLEMENTS:
        return f"it is 1 minus {quoted(other.header)}, so both give one value; keep one of them"
    is_same = (other.word, other.part, other.label) == (column.word, column.part, column.label)
    if other.role == column.role and (is_same or not (column.is_numeric or column.role == "unit")):
        keep = "one pair of ends" if column.part in ENDS else "one of them"
        return f"it means the same as the column {quoted(other.header)}; keep {keep}"
    return None
