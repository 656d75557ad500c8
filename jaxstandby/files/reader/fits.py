"""Lays out a fit's own table, with a parameter in each row or in each column, as a row a component.

The cell for `Alpha` and `Lower CI` goes under the header `Alpha Lower CI`, and the grammar does the rest.
"""

import itertools
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any, NamedTuple

from jaxstandby.files.reader.cells import CellGrid, Row
from jaxstandby.files.reader.fitters import family_of
from jaxstandby.files.reader.grammar import ENDS, STATISTICS, bare, parse, statistic_in
from jaxstandby.files.reader.properties import PROPERTIES, SUBSYSTEM
from jaxstandby.files.reader.review import Review, ignore_flag, quoted
from jaxstandby.files.reader.values import is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import Vocabulary, header_key, name_of

_EVERYDAY_LABELS = (
    "lower low lo min minimum from ll lb upper high hi max maximum to up ul ub "
    "value nominal nom typ typical fitted mean median std"
)
_CODE = re.compile(r"[^\W\d]{1,2}[ .-]?(\d+(?:[.,]\d+)?)|(\d+(?:[.,]\d+)?)\s?%")
"""`P10` and `40%` can be percentiles, but also a pump and its efficiency."""
_DIAGNOSTIC = re.compile(
    r"[zpt]|[zpt](?:value|stat|score)|statistic|cmpto|log2p|pr[zt]|rhat|neff|ess\w*|mcse\w*|"
    r"goodnessoffit|loglik(?:elihood)?|aicc?|bic|ad|andersondarling|r2|n|method"
)
"""The rows and columns of a fit that say how good it is."""
_LOG_SCALE = re.compile(r"(?i)\(?intercept\)?|(?:log|ln)[\s_(.]+(?:scale|shape|sigma).*|exp\(coef\).*")
_Name = tuple[str, str]
"""Of a component, and of its subsystem."""


class _Entry(NamedTuple):
    row: Row
    quantity: str
    statistic: str
    """Empty for what is said of the whole component, such as its count."""
    cell: Any


def as_components(
    grid: CellGrid, vocabulary: Vocabulary, ignored: Collection[int], review: Review
) -> CellGrid | None:
    """None if the table is no fit. It may hold a fit for each name in each subsystem."""
    fit = _Fit(_with_row_names(grid), vocabulary, ignored, review)
    return next(filter(None, map(fit.labelled_by, fit.positions)), None)


def _filled_down(grid: CellGrid, position: int | None) -> list[str]:
    """What each row has in a column. An empty cell continues the row above."""
    cells = [""]
    for row in grid.rows:
        cells.append(cells[-1] if position is None else str(row.cells.get(position, cells[-1])))
    return cells[1:]


def _with_row_names(grid: CellGrid) -> CellGrid:
    """R's `write.table` gives the column of row names no cell in the header."""
    length = grid.header.length
    rows = [row.cells for row in grid.rows if row.cells]
    if not length or any(max(cells) != length or looks_numeric(cells.get(0, 0)) for cells in rows):
        return grid
    cells = {position + 1: cell for position, cell in grid.header.cells.items()}
    return grid._replace(header=grid.header._replace(cells=cells, length=length + 1))


def _are_unmistakable(labels: Collection[str]) -> bool:
    """Bearings can be upper and lower, and pumps P10 and P90; neither has a CI or a standard error."""
    words = {bare(label) for label in labels if not _CODE.fullmatch(label)}
    percentages = [label for label in labels if label.endswith("%")]
    return bool(words - set(_EVERYDAY_LABELS.split())) or _has_percentile_pair(percentages)


def _has_percentile_pair(labels: Collection[str]) -> bool:
    """Such as 2.5% and 97.5%, or q025 and q975, which leave as much below as above."""
    codes = filter(None, map(_CODE.fullmatch, labels))
    levels = {Decimal((code[1] or code[2]).replace(",", ".")) for code in codes}
    return any(low + high in (1, 100, 1000) for low, high in itertools.combinations(levels, 2))


class _Fit:
    def __init__(
        self, grid: CellGrid, vocabulary: Vocabulary, ignored: Collection[int], review: Review
    ) -> None:
        self._grid, self._vocabulary, self._review = grid, vocabulary, review
        self._notes = list(grid.titles)
        self.positions = sorted({position for row in grid.rows for position in row.cells} - set(ignored))
        self._headers = {
            p: " ".join(str(c).split()) for p, c in grid.header.cells.items() if p not in ignored
        }
        parsed = {position: parse(header, vocabulary) for position, header in self._headers.items()}
        self._roles = {position: header.role for position, header in parsed.items() if header.role}
        named = (bare(self._headers[p]) for p, role in self._roles.items() if role == "parameter")
        self._by_row = set(named) <= STATISTICS.keys() and any(h.is_statistic for h in parsed.values())

    def labelled_by(self, position: int) -> CellGrid | None:
        """The table laid out, if this column says which parameter or statistic each row holds."""
        if self._roles.get(position, "name") != "name":
            return None
        rows = self._grid.rows
        labels = [cell for row in rows if isinstance(cell := row.cells.get(position), str)]
        subsystem = next((p for p, role in self._roles.items() if role == SUBSYSTEM), None)
        name = next((p for p, role in self._roles.items() if role == "name" and p != position), None)
        if name is None and subsystem is None and (not self._by_row or len(set(labels)) < len(labels)):
            name = next((p for p in self.positions if p < position and self._holds_names(p)), None)
        names = list(zip(_filled_down(self._grid, name), _filled_down(self._grid, subsystem), strict=True))
        stated = [each for each, row in zip(names, rows, strict=True) if name in row.cells]
        if self._by_row and any(map(self._is_parameter, labels)):
            self._review.legacy = False
        elif self._by_row or not self._are_statistics(labels, position in self._headers, stated):
            return None
        headers = self._headers if name is None else self._headers | {name: "name"}
        return self._laid_out(position, names, {p: text for p, text in headers.items() if p != position})

    def _holds_names(self, position: int) -> bool:
        """An unread column with several words, of which none is a family or a statistic."""
        cells = {str(row.cells[position]) for row in self._grid.rows if position in row.cells}
        known = (self._vocabulary.distribution(c) or statistic_in(c, self._vocabulary) for c in cells)
        return (
            position not in self._roles and len(cells) > 1 and not any([*known, *map(looks_numeric, cells)])
        )

    def _is_parameter(self, label: str) -> bool:
        """Of some model, built in or not: `Alpha 1` is a mixture's."""
        is_named = parse(re.sub(r" \d$", "", label), self._vocabulary).role == "parameter"
        return (is_named and not self._vocabulary.distribution(label)) or bool(_LOG_SCALE.fullmatch(label))

    def _are_statistics(self, labels: list[str], has_header: bool, names: list[_Name]) -> bool:
        """Whether a column labels its rows as the estimate, the ends and so on, and not as spares."""
        words = [label for label in labels if len(label) > 1 and re.search(r"[^\W\d]|%", label)]
        found = {word: statistic for word in words if (statistic := statistic_in(word, self._vocabulary))}
        parts, rows = {statistic.part for statistic in found.values()}, len(self._grid.rows)
        are_named = len(set(names)) == rows
        if not are_named and _are_unmistakable(found):
            return len(parts) > 1
        is_all_codes = all(map(_CODE.fullmatch, found)) and not _has_percentile_pair(found)
        if is_all_codes or not set(ENDS) <= parts or sum(word in found for word in words) < rows:
            return False
        if len(set(names)) < len(names):  # no two spares have one name
            return True
        if len(found) == rows and has_header and not (are_named and set(map(bare, found)) == {"low", "high"}):
            remark = (
                f"the rows {', '.join(map(quoted, words[:3]))} are read as separate spares; if they are the "
                "ends of one spare's intervals, call them 'Lower CI', 'Estimate' and 'Upper CI'"
            )
            self._review.warn("", remark)
        return len(found) == rows and not has_header and not are_named

    def _laid_out(self, label: int, names: list[_Name], headers: dict[int, str]) -> CellGrid:
        """`label` is the position of the rows' labels, which `headers` lacks."""
        groups: dict[_Name, list[_Entry]] = {}
        for row, name in zip(self._grid.rows, names, strict=True):
            stray = [p for p in row.cells if p > label and p not in headers and p in self.positions]
            if entries := self._entries(row, str(row.cells.get(label, "")), headers):
                groups.setdefault(name, []).extend(entries)
                if stray:
                    self._review.stop(row.place, f"column {stray[0] + 1} has a value and no header")
        positions: dict[str, int] = {}
        rows = []
        for entries in groups.values():
            cells = {positions.setdefault(h, len(positions)): c for h, c in self._cells(entries).items()}
            self._review.check_width(len(positions), "")
            rows.append(Row(f"the fit at {entries[0].row.place}", dict(sorted(cells.items()))))
        header = Row(self._grid.header.place, {position: text for text, position in positions.items()})
        self._review.notice("", "the table is read as a fit: its parameters together give one component")
        return CellGrid(header, rows, self._notes, self._grid.separator)

    def _entries(self, row: Row, label: str, headers: dict[int, str]) -> list[_Entry]:
        cells = {headers[p]: cell for p, cell in row.cells.items() if p in headers}
        if len(cells) < len(row.cells.keys() & headers.keys()):
            self._review.stop(self._grid.header.place, "two columns of the fit have the same header")
        if any(_LOG_SCALE.fullmatch(str(text)[:100]) for text in (*row.cells.values(), *cells)):
            self._review.stop(
                row.place,
                "this is a regression, whose coefficients are logarithms; give the distribution's own "
                "parameters. For survreg's Weibull, scale = exp(Intercept) and shape = exp(−Log(scale))",
            )
        role = parse(label, self._vocabulary).role
        if _DIAGNOSTIC.fullmatch(bare(label)) and not (self._by_row and bare(label) == "p"):
            return []
        if not role and not any(re.search(r"\d", str(cell)) for cell in cells.values()):
            self._notes.append(row)
            return []
        if not self._by_row and not statistic_in(label, self._vocabulary):
            self._review.stop(row.place, f"expected an estimate, an end or an error, got {quoted(label)}")
        entries = []
        for header, cell in cells.items():
            parsed = parse(header, self._vocabulary)
            if is_placeholder(cell) or (self._by_row and _DIAGNOSTIC.fullmatch(bare(header))):
                continue
            if not self._by_row:
                is_own = parsed.role != "parameter" and not header.endswith("_") and "/" not in header
                entries.append(_Entry(row, header, "" if is_own else label, cell))
            elif statistic_in(header, self._vocabulary):
                has_statistics = role in ("", "parameter", *PROPERTIES)
                entries.append(_Entry(row, label, header if has_statistics else "", cell))
            elif parsed.part == "unit":
                entries.append(_Entry(row, label, header, cell))
            else:
                entries.append(_Entry(row, header, "", cell))
        return entries

    def _cells(self, entries: list[_Entry]) -> dict[str, Any]:
        """One component's cells, by their header in an ordinary table."""
        family, names = self._family(entries)
        parts = {(e.quantity, s.part) for e in entries if (s := statistic_in(e.statistic, self._vocabulary))}
        cells: dict[str, Any] = {}
        for row, quantity, statistic, cell in entries:
            header = names.get(quantity.lower(), quantity)
            parsed = statistic_in(statistic, self._vocabulary)
            if not header or (parsed and parsed.part == "error" and (quantity, "lo") in parts):
                continue
            role = parse(header, self._vocabulary).role
            if statistic and role not in ("parameter", *PROPERTIES):
                problem = f"{quoted(quantity)} is no parameter of a built-in family"
                causes = "mixtures and covariates are not modelled, and the rows of one fit need one name"
                self._review.stop(row.place, f"{problem}; {causes}")
            if statistic and not (parsed and not parsed.part and not parsed.unit):
                header += " " + STATISTICS.get(bare(statistic), statistic)
            if header in cells and statistic:
                self._review.stop(row.place, f"the fit gives {quoted(header)} twice; expected one fit a name")
            if cells.get(header, cell) != cell and (looks_numeric(cell) or role):
                problem = f"{quoted(header)} differs between the rows of one fit, and is no estimate or end"
                self._review.stop(row.place, f"{problem}; to leave it out, give {ignore_flag(header)}")
            cells.setdefault(header, cell)
        return cells | ({"distribution": family} if family else {})

    def _family(self, entries: list[_Entry]) -> tuple[str, dict[str, str]]:
        """The family to add to the row, if any, and our names for the tool's parameters."""
        quantities = {entry.quantity for entry in entries if entry.statistic}
        parameters = {q.lower() for q in quantities if parse(q, self._vocabulary).role not in PROPERTIES}
        cell = next((e.cell for e in entries if header_key(e.quantity) == "distribution"), None)
        stated = cell and name_of(self._vocabulary.distribution(cell) or str(cell))
        family, names = family_of(parameters, stated, self._notes, entries[0].row.place, self._review)
        return "" if stated else family, names
