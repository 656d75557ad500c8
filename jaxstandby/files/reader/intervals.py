"""Reads one quantity of a row from its columns: a number, an interval in a cell, or ends with a nominal."""

from collections.abc import Callable
from typing import Any, NamedTuple

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.files.reader.grammar import ENDS
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.timescale import Timescale
from jaxstandby.files.reader.unit_parser import Dimension
from jaxstandby.files.reader.values import Notation, is_interval
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.component import check_nominal
from jaxstandby.model.errors import InputError
from jaxstandby.model.interval import Interval

Given = dict[str, Column]
"""The columns that give one quantity in a row, by their part: lo, hi, interval, or "" for the value."""


class QuantityRule(NamedTuple):
    name: str
    dimension: Dimension
    check: Callable[[tuple[float, float]], Interval]
    """Refuses ends that are reversed or out of range."""
    plain: Callable[[Any], Any]
    """A cell without what only this quantity allows, such as a currency sign."""


class Value(NamedTuple):
    ends: Interval
    nominal: float | None
    """None unless the table states it."""


class IntervalReader:
    """It holds what all the table's numbers have in common: their `timescale` and their `notation`."""

    def __init__(
        self, rows: list[Row], columns: list[Column], separator: str, vocabulary: Vocabulary, review: Review
    ) -> None:
        self._ends = [column for column in columns if column.part in ENDS and column.role != "ignored"]
        self.timescale, self.review = Timescale(rows, columns, vocabulary, review), review
        cells = (row.cells.get(c.position) for row in self.timescale.rows for c in columns if c.is_numeric)
        self.notation = Notation(cells, separator)

    def read(self, quantity: QuantityRule, given: Given, row: Row, place: str) -> Value | None:
        """None after a fault."""
        cells: dict[str, Interval] = {}
        for part, column in given.items():
            rivals = given.values() if is_interval(row.cells[column.position]) else ()  # ends beside it
            with self.review.at(place, column, *rivals):
                cells[part] = self._cell(quantity, column, len(given) == 1, row, place)
        ends = [given[end] for end in ENDS if end in given]
        if not self._are_paired(ends, given, place) or cells.keys() != given.keys():
            return None
        if not ends and "interval" not in given:
            return Value(cells[""], None)
        span = None
        with self.review.at(place, *ends, *given.values()):
            span = quantity.check((cells["lo"].lo, cells["hi"].lo)) if ends else cells["interval"]
        if span and "" in given:
            with self.review.at(place, given[""], *given.values()):
                return Value(span, check_nominal(quantity.name, cells[""].lo, span))
            return None
        return Value(span, None) if span else None

    def _cell(self, quantity: QuantityRule, column: Column, is_alone: bool, row: Row, place: str) -> Interval:
        """In the table's unit of time."""
        cell = quantity.plain(row.cells[column.position])
        if column.part == "interval" and not is_interval(cell):
            raise InputError(f"expected both ends of an interval, as in [57, 62], got {quoted(cell)}")
        takes_interval = column.part == "interval" or (is_alone and not column.part)
        ends = self.notation.interval(cell) if takes_interval else (self.notation.number(cell),) * 2
        lo, hi = (
            self.timescale.convert(end, quantity.dimension, row, column, place)
            for end in quantity.check(ends)
        )
        return quantity.check((lo, hi))

    def _are_paired(self, ends: list[Column], given: Given, place: str) -> bool:
        if len(ends) == 1:
            (end,) = ends
            for column in self._ends:
                if column.word == end.word and column.part != end.part:
                    self.review.fault(place, "the value is missing; expected both ends", column, end)
            return False
        if ends and "interval" in given:
            problem = "the interval is given by its ends too; expected only one of the two"
            self.review.fault(place, problem, given["interval"], *ends)
            return False
        return True
