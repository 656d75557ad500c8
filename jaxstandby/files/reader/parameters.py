"""Reads the parameters of one row's distribution."""

import contextlib
import re
from typing import Any, NamedTuple

from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.grid import Row
from jaxstandby.files.reader.report import Report, quoted
from jaxstandby.files.reader.values import Notation, is_placeholder
from jaxstandby.files.reader.vocabulary import Vocabulary, expected_parameters, forms_of, name_of
from jaxstandby.model.component import check_nominal, check_parameter
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import LOCATION, Family
from jaxstandby.model.interval import Interval

_PLACE = re.compile(r"(?!nan$|inf)[^\W\d]", re.IGNORECASE)

_Given = dict[str, tuple[Column, Any]]
"""The cells that give one parameter, by their end: lo, hi, or "" for the plain column."""


class Box(NamedTuple):
    parameters: dict[str, Interval]
    nominal: dict[str, float]


class ParameterReader:
    def __init__(
        self, columns: list[Column], vocabulary: Vocabulary, notation: Notation, report: Report
    ) -> None:
        self._columns = [column for column in columns if column.role == "parameter"]
        self._vocabulary, self._notation, self._report = vocabulary, notation, report

    def read(self, row: Row, place: str, distribution: str | Family) -> Box:
        """As much of the box as is valid. The rest is reported."""
        given, understood = self._gather(row, place, distribution)
        forms = forms_of(distribution)
        if understood:
            self._check_complete(set(given) - {LOCATION}, place, distribution)
        box = Box({}, {})
        for name, cells in given.items():
            form = next(form for form in forms if name in (*form.parameters, LOCATION))
            if cells.keys() == {""}:
                self._read_cell(box, form, name, *cells[""], place)
            else:
                self._read_ends(box, form, name, cells, place)
        return box

    def _gather(self, row: Row, place: str, distribution: str | Family) -> tuple[dict[str, _Given], bool]:
        """The row's cells by parameter, and whether each had one."""
        given: dict[str, _Given] = {}
        understood = True
        for column in self._columns:
            cell = row.cells.get(column.position)
            if cell is None or is_placeholder(cell):
                continue
            try:
                name = self._vocabulary.parameter(distribution, column.word)
            except InputError as error:
                self._report.fault(column.within(place), str(error))
                understood = False
                continue
            first, _ = given.setdefault(name, {}).setdefault(column.end, (column, cell))
            if first != column:
                problem = f"{quoted(first.header)} gives the {name} too; expected only one of the two"
                self._report.fault(column.within(place), problem)
        return given, understood

    def _check_complete(self, names: set[str], place: str, distribution: str | Family) -> None:
        takes = f"{name_of(distribution)} takes {expected_parameters(distribution)}"
        gaps = [
            [name for name in form.parameters if name not in names]
            for form in forms_of(distribution)
            if names <= set(form.parameters)
        ]
        if not gaps:
            self._report.fault(place, f"{takes}; got {' and '.join(sorted(names))} together")
            return
        columns = self._columns_of(distribution)
        for name in min(gaps, key=lambda gap: (len(gap), len(set(gap) - set(columns)))):
            if name in columns:
                self._report.fault(columns[name].within(place), f"the value is missing; {takes}")
            else:
                self._report.fault_once(place, f"there is no column {name!r}; {takes}")

    def _columns_of(self, distribution: str | Family) -> dict[str, Column]:
        """The first column that could give each parameter."""
        columns: dict[str, Column] = {}
        for column in self._columns:
            with contextlib.suppress(InputError):
                columns.setdefault(self._vocabulary.parameter(distribution, column.word), column)
        return columns

    def _read_cell(self, box: Box, form: Family, name: str, column: Column, cell: Any, place: str) -> None:
        with self._report.at(column.within(place)):
            if name == LOCATION and isinstance(cell, str) and _PLACE.match(cell):
                raise InputError(
                    f"expected a failure-free time, got {quoted(cell)}; if this column says where the "
                    "spare is, call it 'site'"
                )
            box.parameters[name] = check_parameter(form, name, self._notation.interval(cell))

    def _read_ends(self, box: Box, form: Family, name: str, cells: _Given, place: str) -> None:
        numbers = {}
        for end, (column, cell) in cells.items():
            with self._report.at(column.within(place)):
                numbers[end] = check_parameter(form, name, self._notation.number(cell)).lo
        for end, opposite in (("lo", "hi"), ("hi", "lo")):
            if end not in cells:
                word = cells[opposite][0].word
                for column in (c for c in self._columns if (c.word, c.end) == (word, end)):
                    self._report.fault(column.within(place), "the value is missing; expected both ends")
        if "lo" in numbers and "hi" in numbers:
            with self._report.at(cells["lo"][0].within(place)):
                box.parameters[name] = check_parameter(form, name, (numbers["lo"], numbers["hi"]))
        if "" in numbers and name in box.parameters:
            with self._report.at(cells[""][0].within(place)):
                box.nominal[name] = check_nominal(name, numbers[""], box.parameters[name])
