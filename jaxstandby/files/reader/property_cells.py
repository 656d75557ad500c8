"""Reads a row's `properties`, as the arguments of a `Component`."""

from fractions import Fraction
from functools import partial
from typing import Any

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.files.reader.intervals import Given, IntervalReader, QuantityRule, Value
from jaxstandby.files.reader.properties import PROPERTIES
from jaxstandby.files.reader.unit_parser import PERCENT, Dimension
from jaxstandby.files.reader.values import is_interval, is_placeholder
from jaxstandby.files.reader.vocabulary import LEGACY_ROLES
from jaxstandby.model import checks
from jaxstandby.model.component import check_ends, check_property
from jaxstandby.model.interval import Interval
from jaxstandby.model.service import CHECKS


class PropertyReader:
    def __init__(self, columns: list[Column], intervals: IntervalReader) -> None:
        self._columns: dict[str, list[Column]] = {}
        for column in columns:
            if column.role in PROPERTIES:
                self._columns.setdefault(column.role, []).append(column)
        self._intervals, self._review = intervals, intervals.review

    def read(self, row: Row, place: str) -> tuple[dict[str, Any], dict[str, float]]:
        """A number or a pair for each property that the row gives, and the nominal values that it states."""
        arguments: dict[str, Any] = {}
        nominal: dict[str, float] = {}
        for role, columns in self._columns.items():
            given = {c.part: c for c in columns if not is_placeholder(row.cells.get(c.position, "-"))}
            if not (value := self._value(role, given, row, place)):
                continue
            name = PROPERTIES[role].complement_of or role
            is_number = given.keys() == {""} and not is_interval(row.cells[given[""].position])
            arguments[name] = value.ends.lo if is_number and not value.ends.width else value.ends
            if value.nominal is not None:
                nominal[name] = value.nominal
        return arguments, nominal

    def _value(self, role: str, given: Given, row: Row, place: str) -> Value | None:
        kind = PROPERTIES[role]
        if not given:
            if kind.is_required:
                problem = "the value is missing; expected a number, 0 or more"
                self._review.fault(place, problem, *self._columns[role])
            return None
        check = partial(check_ends, checks.probability if kind.complement_of else CHECKS[role], role)
        currency = self._intervals.timescale.currency
        plain = currency.strip if kind.is_cost else partial(self._fraction, role, place)
        dimension = Dimension.RATE if kind.is_rate else Dimension.NONE
        faults = len(self._review.faults)
        value = self._intervals.read(QuantityRule(role, dimension, check, plain), given, row, place)
        # To go on without a spare's faulty dormancy or chance to start would make it a perfect spare.
        self._review.is_final |= len(self._review.faults) > faults and role not in LEGACY_ROLES
        return _complement(value) if value and kind.complement_of else value

    def _fraction(self, role: str, place: str, cell: Any) -> Any:
        """The number or the pair that a word such as `cold`, or a percentage, stands for."""
        if isinstance(cell, str) and cell[0].isalpha():
            return checks.number(role, cell) if PROPERTIES[role].complement_of else check_property(role, cell)
        marked = next((column for column in self._columns[role] if column.unit == PERCENT), None)
        if marked and isinstance(cell, int | float) and 0 < cell <= 1:
            remark = (
                "its numbers are read as percentages, but a spreadsheet stores 5% as 0.05; if the cells "
                "show a % sign, take it out of the header"
            )
            self._review.warn(place, remark, marked)
        return self._intervals.notation.without_percent(cell, is_percent=bool(marked))


def _complement(value: Value) -> Value:
    nominal = None if value.nominal is None else _one_minus(value.nominal)
    return Value(Interval(_one_minus(value.ends.hi), _one_minus(value.ends.lo)), nominal)


def _one_minus(probability: float) -> float:
    """By way of its decimal digits, 1 − 0.07 is 0.93 and not 0.9299999999999999."""
    return float(1 - Fraction(repr(probability)))
