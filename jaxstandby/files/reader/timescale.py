"""Finds the unit of each cell, and converts all to one unit of time."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.files.reader.properties import COSTS, PROPERTIES
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.unit_parser import Currency, Dimension, StatedUnit, parse_unit, split_unit
from jaxstandby.files.reader.values import is_placeholder
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import LOCATION
from jaxstandby.model.units import HOURS, UNITS, factor


class Timescale:
    """The units of one table.

    A cell's unit is the first of these: its own, its column's, that of its parameter's other columns, and
    its row's in a `unit` column. With none of them, it has the table's unit, if there is only one.
    """

    def __init__(
        self, rows: Sequence[Row], columns: list[Column], vocabulary: Vocabulary, review: Review
    ) -> None:
        self._vocabulary, self._review = vocabulary, review
        self._columns = [c for c in columns if c.is_numeric]
        self._unit_columns = [c for c in columns if c.role == "unit"]
        self.currency = Currency()
        self.stated: dict[StatedUnit, Column] = {}
        """Each unit of time that the table uses, and the first column to state it."""
        self._lives_have_units = False
        self._of_cells: dict[tuple[str, int], StatedUnit] = {}
        self._of_rows: dict[tuple[str, str], tuple[StatedUnit, Column]] = {}
        for column in self._columns:
            self._state(column.unit, "", column)
        self.rows = [self._without_units(row) for row in rows]
        """The rows with bare numbers in their cells."""
        bases = {_base(unit) for unit in self.stated}
        self.is_mixed = len(bases) > 1 or any(size != 1 for _, size in bases)
        self.unit = self._common_unit()
        if self.unit and self.is_mixed:
            review.notice("", f"times are converted to {self.unit}; give tau with its unit")
        elif self.unit:
            review.notice("", f"times are in {self.unit}, and so is a tau that has no unit")
            if self.unit != HOURS and not self._lives_have_units:
                remark = f"only a cost has a unit, so the lives are read in {self.unit} too; state their unit"
                review.warn("", remark)

    def convert(self, value: float, dimension: Dimension, row: Row, column: Column, place: str) -> float:
        """A number of the cell at `row` and `column`, in the table's unit."""
        unit = self._of_cells.get((row.place, column.position))
        if unit:
            self._check_fit(unit, dimension, column, place)
        if dimension is Dimension.NONE or (value == 0 and dimension is not Dimension.LOG_TIME):
            return value
        unit = unit or self._implied_unit(dimension, row, column, place)
        ratio = factor(unit.time, self.unit) if unit and self.unit else None
        if unit is None or ratio is None or ratio == unit.size == 1:
            return value
        if dimension is Dimension.UNKNOWN:
            self._refuse(place, f"a family of your own is not converted; give it in {self.unit}", column)
        elif dimension is Dimension.LOG_TIME:
            return value + math.log(unit.size * ratio)
        # By way of its decimal digits, 0.1 years is 876 hours and not 876.0000000000001.
        size = unit.size / ratio if dimension is Dimension.RATE else unit.size * ratio
        return float(Fraction(repr(value)) * size)

    def _state(self, unit: StatedUnit | None, place: str, column: Column) -> None:
        if unit:
            with self._review.at(place, column):
                self.currency.add(unit.money)
        if unit and unit.time:
            self.stated.setdefault(unit._replace(money=""), column)
            self._lives_have_units |= column.role not in PROPERTIES
            if unit.size != 1:
                self._review.legacy &= column.is_new

    def _without_units(self, row: Row) -> Row:
        cells = dict(row.cells)
        filled = [c for c in self._columns if c.position in cells and not is_placeholder(cells[c.position])]
        units = {column: column.unit for column in self._columns if column.unit and column.unit.time}
        for column in filled:
            if isinstance(cell := cells[column.position], str):
                text, unit = split_unit(cell)
                if unit and (column.role in COSTS or not unit.money):
                    cells[column.position] = text
                    self._state(unit, row.place, column)
                    if unit.time:
                        units[column] = unit
                        self._review.legacy &= column.is_new
        bare = []
        for column in filled:
            peers = {unit for other, unit in units.items() if other.word == column.word}
            if unit := units.get(column) or (peers.pop() if len(peers) == 1 else None):
                self._of_cells[row.place, column.position] = unit
            elif column.role == "parameter" and self._vocabulary.parameter("weibull", column.word) != "shape":
                bare.append(column)
        for column in self._unit_columns:
            with self._review.at(row.place, column):
                self._take_row_unit(row, column, bare, [units[c] for c in filled if c in units])
        return row._replace(cells=cells)

    def _take_row_unit(self, row: Row, column: Column, bare: list[Column], others: list[StatedUnit]) -> None:
        cell: Any = row.cells.get(column.position)
        if cell is None or is_placeholder(cell):
            return
        unit = parse_unit(cell) if isinstance(cell, str) else None
        if not unit or not unit.time:
            raise InputError(f"expected a unit such as hours, years or FIT, got {quoted(cell)}")
        if others and not bare and all((o.time, o.size) != (unit.time, unit.size) for o in others):
            raise InputError(f"{quoted(cell)} is not the unit that the row's values or their headers state")
        self._of_rows[row.place, column.word] = unit, column
        self._state(unit, row.place, column)

    def _common_unit(self) -> str | None:
        times = list(dict.fromkeys(unit.time for unit in self.stated))
        if len(times) < 2:
            return times[0] if times else None
        if apart := [time for time in times if factor(time, times[0]) is None]:
            problem = f"{times[0]} and {apart[0]} cannot be converted to each other; give all lives in one"
            self._review.fault("", problem, *self.stated.values())
        return next(name for name in UNITS if factor(times[0], name))  # hours, or km

    def _check_fit(self, unit: StatedUnit, dimension: Dimension, column: Column, place: str) -> None:
        if dimension in (unit.dimension, Dimension.UNKNOWN):
            return
        if dimension is Dimension.LOG_TIME and unit.dimension is Dimension.TIME:
            if "log" not in column.word:
                remark = (
                    "a lognormal mu is the mean of the life's logarithm, and has no unit; if these are the "
                    "mean and the standard deviation of the life itself, call them 'mean' and 'sd'"
                )
                self._review.warn(place, remark, column)
        elif self._vocabulary.are_synonyms(column.word, "sdlog") and unit.size == 1:
            remark = "a lognormal sigma is that of the life's logarithm, with no unit"
            self._review.warn(place, remark, column)
        elif column.role not in COSTS or dimension is not Dimension.RATE or unit.size != 1:  # `w (h)` is fine
            problem = f"{quoted(column.header)} is read as {dimension.value}, but its unit is that of "
            self._review.doubt(place, problem + unit.dimension.value, column)

    def _implied_unit(self, dimension: Dimension, row: Row, column: Column, place: str) -> StatedUnit | None:
        """The unit of a cell that has none of its own, or None where that is the table's."""
        stated = self._of_rows.get((row.place, column.word)) or self._of_rows.get((row.place, ""))
        is_rate = dimension is Dimension.RATE and column.role == "parameter"
        if not stated:
            if self.is_mixed or (is_rate and any(unit.size != 1 for unit in self.stated)):
                problem = "the table has several units, so this value needs its own, or one in the header"
                self._refuse(place, problem, column)
            return None
        unit, source = stated
        if column.role != "parameter" and not source.word and self.is_mixed:
            remark = (
                f"{quoted(column.header)} is read as for each of its own row's {quoted(source.header)}, "
                "which differ; to settle that, state its unit in the header"
            )
            self._review.warn(place, remark, column)
        if unit.dimension is not Dimension.RATE:
            return unit._replace(size=1 / unit.size) if dimension is Dimension.RATE else unit
        if is_rate or dimension is Dimension.UNKNOWN or (source.word and dimension is Dimension.RATE):
            return unit
        if column.role == "parameter" and not self._vocabulary.are_synonyms(column.word, LOCATION):
            self._refuse(place, f"this is {dimension.value}, but the row's unit is that of a rate", column)
        return StatedUnit(unit.time)

    def _refuse(self, place: str, problem: str, column: Column) -> None:
        sources = [source for source in self.stated.values() if source.is_new]
        self._review.fault_once(place, f"{quoted(column.header)}: {problem}", column, *sources)


def _base(unit: StatedUnit) -> tuple[str, Fraction]:
    """What a bare tau would be in: hours for FIT, but thousands of hours for `1000 h`."""
    return unit.time, Fraction(1) if unit.dimension is Dimension.RATE else unit.size
