"""Lays out a fit's own table, with a parameter in each row or in each column, as a row a component.

The cell for `Alpha` and `Lower CI` goes under the header `Alpha Lower CI`, and the grammar does the rest.
"""

import itertools
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any, NamedTuple

from jaxstandby.files.reader.cells import CellGrid, Row, check_width
from jaxstandby.files.reader.fitters import family_of
from jaxstandby.files.reader.grammar import ENDS, Header, parse
from jaxstandby.files.reader.properties import PROPERTIES
from jaxstandby.files.reader.review import Review, ignore_flag, quoted
from jaxstandby.files.reader.values import is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import SUBSYSTEM, Vocabulary, header_key, name_of

_SUMMARIES = {"mean": "estimate", "sd": "se", "std": "se", "stddev": "se"}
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
_Name = tuple[str, ...]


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
    grid = _with_row_names(grid)
    headers = {p: " ".join(str(cell).split()) for p, cell in grid.header.cells.items() if p not in ignored}
    parsed = {position: parse(header, vocabulary) for position, header in headers.items()}
    by_column = any(h.role == "parameter" and _key(headers[p]) not in _SUMMARIES for p, h in parsed.items())
    by_row = not by_column and any(header.is_statistic for header in parsed.values())
    positions = sorted({position for row in grid.rows for position in row.cells} - set(ignored))
    subsystem = next((p for p in headers if parsed[p].role == SUBSYSTEM), None)
    for position in positions:
        role = parsed.get(position, Header()).role
        labels = [cell for row in grid.rows if isinstance(cell := row.cells.get(position), str)]
        if role not in ("", "name"):
            continue
        name = next((p for p in headers if parsed[p].role == "name" and p != position), None)
        names = _names(grid, name, subsystem)
        stated = [each for each, row in zip(names, grid.rows, strict=True) if name in row.cells]
        if by_row and any(_is_parameter(label, vocabulary) for label in labels):
            review.legacy = False
        elif by_row or not _are_statistics(labels, grid, position in headers, stated, vocabulary, review):
            continue
        headers.pop(position, None)
        return _Fit(grid, by_row, vocabulary, review).laid_out(position, names, headers, ignored)
    return None


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _names(grid: CellGrid, *positions: int | None) -> list[_Name]:
    """For each row, what it has in these columns. An empty cell continues the row above."""
    names, current = [], ("",) * len(positions)
    for row in grid.rows:
        current = tuple(
            str(row.cells.get(p, above)) if p is not None else ""
            for p, above in zip(positions, current, strict=True)
        )
        names.append(current)
    return names


def _with_row_names(grid: CellGrid) -> CellGrid:
    """R's `write.table` gives the column of row names no cell in the header."""
    length = grid.header.length
    are_named = (
        max(row.cells) == length and not looks_numeric(row.cells.get(0, 0)) for row in grid.rows if row.cells
    )
    if not length or not all(are_named):
        return grid
    cells = {position + 1: cell for position, cell in grid.header.cells.items()}
    return grid._replace(header=grid.header._replace(cells=cells, length=length + 1))


def _is_parameter(label: str, vocabulary: Vocabulary) -> bool:
    """Of some model, built in or not: `Alpha 1` is a mixture's."""
    parsed = parse(re.sub(r" \d$", "", label), vocabulary)
    is_named = parsed.role == "parameter" and not vocabulary.distribution(label)
    return is_named or bool(_LOG_SCALE.fullmatch(label))


def _statistic(label: str, vocabulary: Vocabulary) -> Header | None:
    parsed = parse(_SUMMARIES.get(_key(label), label), vocabulary)
    is_median = not parsed.role and "number" in parsed.kinds and not parsed.part
    return parsed if parsed.is_statistic or is_median else None


def _are_statistics(
    labels: list[str],
    grid: CellGrid,
    has_header: bool,
    names: list[_Name],
    vocabulary: Vocabulary,
    review: Review,
) -> bool:
    """Whether a column labels its rows as the estimate, the ends and so on, and not as spares."""
    words = [label for label in labels if not re.fullmatch(r"[\d.,]+|.", label)]
    found = {word: statistic for word in words if (statistic := _statistic(word, vocabulary))}
    parts = {statistic.part for statistic in found.values()}
    are_named = len(set(names)) == len(grid.rows)
    if not are_named and _are_unmistakable(found):
        return len(parts) > 1
    is_all_codes = all(map(_CODE.fullmatch, found)) and not _has_percentile_pair(found)
    if is_all_codes or not set(ENDS) <= parts or sum(word in found for word in words) < len(grid.rows):
        return False
    if len(set(names)) < len(names):  # no two spares have one name
        return True
    if len(found) < len(grid.rows):
        return False
    if has_header and not (are_named and set(map(_key, found)) == {"low", "high"}):
        remark = (
            f"the rows {', '.join(map(quoted, words[:3]))} are read as separate spares; if they are the ends "
            "of one spare's intervals, call them 'Lower CI', 'Estimate' and 'Upper CI'"
        )
        review.warn("", remark)
    return not has_header


def _are_unmistakable(labels: Collection[str]) -> bool:
    """Bearings can be upper and lower, and pumps P10 and P90; neither has a CI or a standard error."""
    words = {_key(label) for label in labels if not _CODE.fullmatch(label)}
    percentages = [label for label in labels if label.endswith("%")]
    return bool(words - set(_EVERYDAY_LABELS.split())) or _has_percentile_pair(percentages)


def _has_percentile_pair(labels: Collection[str]) -> bool:
    """Such as 2.5% and 97.5%, or q025 and q975, which leave as much below as above."""
    codes = filter(None, map(_CODE.fullmatch, labels))
    levels = {Decimal((code[1] or code[2]).replace(",", ".")) for code in codes}
    return any(low + high in (1, 100, 1000) for low, high in itertools.combinations(levels, 2))


class _Fit:
    def __init__(self, grid: CellGrid, by_row: bool, vocabulary: Vocabulary, review: Review) -> None:
        self._grid, self._by_row, self._vocabulary, self._review = grid, by_row, vocabulary, review
        self._notes = list(grid.titles)

    def laid_out(
        self, label: int, names: list[_Name], headers: dict[int, str], ignored: Collection[int]
    ) -> CellGrid:
        """`label` is the position of the rows' labels, which `headers` lacks."""
        groups: dict[_Name, list[_Entry]] = {}
        for row, name in zip(self._grid.rows, names, strict=True):
            stray = [p for p in row.cells if p > label and p not in headers and p not in ignored]
            if entries := self._entries(row, str(row.cells.get(label, "")), headers):
                groups.setdefault(name, []).extend(entries)
                if stray:
                    self._review.stop(row.place, f"column {stray[0] + 1} has a value and no header")
        positions: dict[str, int] = {}
        rows = []
        for entries in groups.values():
            cells = {positions.setdefault(h, len(positions)): c for h, c in self._cells(entries).items()}
            check_width(len(positions), "", self._review)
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
        if _DIAGNOSTIC.fullmatch(_key(label)) and not (self._by_row and _key(label) == "p"):
            return []
        if not role and not any(re.search(r"\d", str(cell)) for cell in cells.values()):
            self._notes.append(row)
            return []
        if not self._by_row and not _statistic(label, self._vocabulary):
            self._review.stop(row.place, f"expected an estimate, an end or an error, got {quoted(label)}")
        entries = []
        for header, cell in cells.items():
            parsed = parse(header, self._vocabulary)
            if is_placeholder(cell) or (self._by_row and _DIAGNOSTIC.fullmatch(_key(header))):
                continue
            if not self._by_row:
                is_own = parsed.role != "parameter" and not header.endswith("_") and "/" not in header
                entries.append(_Entry(row, header, "" if is_own else label, cell))
            elif _statistic(header, self._vocabulary):
                entries.append(
                    _Entry(row, label, header if role in ("", "parameter", *PROPERTIES) else "", cell)
                )
            elif parsed.part == "unit":
                entries.append(_Entry(row, label, header, cell))
            else:
                entries.append(_Entry(row, header, "", cell))
        return entries

    def _cells(self, entries: list[_Entry]) -> dict[str, Any]:
        """One component's cells, by their header in an ordinary table."""
        family, names = self._family(entries)
        parts = {(e.quantity, s.part) for e in entries if (s := _statistic(e.statistic, self._vocabulary))}
        cells: dict[str, Any] = {}
        for row, quantity, statistic, cell in entries:
            header = names.get(quantity.lower(), quantity)
            parsed = _statistic(statistic, self._vocabulary)
            if not header or (parsed and parsed.part == "error" and (quantity, "lo") in parts):
                continue
            role = parse(header, self._vocabulary).role
            if statistic and role not in ("parameter", *PROPERTIES):
                self._review.stop(
                    row.place,
                    f"{quoted(quantity)} is no parameter of a built-in family; mixtures, covariates and "
                    "other families are not modelled",
                )
            if statistic and not (parsed and not parsed.part and not parsed.unit):
                header += " " + _SUMMARIES.get(_key(statistic), statistic)
            if header in cells and statistic:
                self._review.stop(row.place, f"the fit gives {quoted(header)} twice; expected one fit a name")
            if cells.get(header, cell) != cell and (looks_numeric(cell) or role):
                self._review.stop(
                    row.place,
                    f"{quoted(header)} differs between the rows of one fit, and is not known as an estimate "
                    f"or an end; if the model is right without it, say so with {ignore_flag(header)}",
                )
            cells.setdefault(header, cell)
        return cells | ({"distribution": family} if family else {})

    def _family(self, entries: list[_Entry]) -> tuple[str, dict[str, str]]:
        """The family to add to the row, if any, and our names for the tool's parameters."""
        quantities = {entry.quantity for entry in entries if entry.statistic}
        parameters = frozenset(
            q.lower() for q in quantities if parse(q, self._vocabulary).role not in PROPERTIES
        )
        cell = next((e.cell for e in entries if header_key(e.quantity) == "distribution"), None)
        stated = cell and name_of(self._vocabulary.distribution(cell) or str(cell))
        family, names = family_of(parameters, stated, self._notes, entries[0].row.place, self._review)
        return "" if stated else family, names
