"""Reads one quantity of a row from its columns: a number, an interval in a cell, or ends with a nominal."""

from collections.abc import Callable
from typing import Any, NamedTuple

from jaxstandby.files.reader.cells import Row
from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.grammar import ENDS
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.timescale import Timescale
from jaxstandby.files.reader.unit_parser import Dimension
from jaxstandby.files.reader.values import Notation, is_interval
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
    def __init__(
        self, columns: list[Column], notation: Notation, timescale: Timescale, review: Review
    ) -> None:
        self._ends = [column for column in columns if column.part in ENDS and column.role != "ignored"]
        self._notation, self._timescale, self._review = notation, timescale, review

    def read(self, quantity: QuantityRule, given: Given, row: Row, place: str) -> Value | None:
        """None after a fault."""
        cells: dict[str, Interval] = {}
        for part, column in given.items():
            rivals = given.values() if is_interval(row.cells[column.position]) else ()  # ends beside it
            with self._review.at(place, column, *rivals):
                cells[part] = self._cell(quantity, column, len(given) == 1, row, place)
        ends = [given[end] for end in ENDS if end in given]
        if not self._are_paired(ends, given, place) or cells.keys() != given.keys():
            return None
        if not ends and "interval" not in given:
            return Value(cells[""], None)
        span = None
        with self._review.at(place, *ends, *given.values()):
            span = quantity.check((cells["lo"].lo, cells["hi"].lo)) if ends else cells["interval"]
        if span and "" in given:
            with self._review.at(place, given[""], *given.values()):
                return Value(span, check_nominal(quantity.name, cells[""].lo, span))
            return None
        return Value(span, None) if span else None

    def _cell(self, quantity: QuantityRule, column: Column, is_alone: bool, row: Row, place: str) -> Interval:
        """In the table's unit of time."""
        cell = quantity.plain(row.cells[column.position])
        if column.part == "interval" and not is_interval(cell):
            raise InputError(f"expected both ends of an interval, as in [57, 62], got {quoted(cell)}")
        takes_interval = column.part == "interval" or (is_alone and not column.part)
        ends = self._notation.interval(cell) if takes_interval else (self._notation.number(cell),) * 2
        lo, hi = (
            self._timescale.convert(end, quantity.dimension, row, column, place)
            for end in quantity.check(ends)
        )
        return quantity.check((lo, hi))

    def _are_paired(self, ends: list[Column], given: Given, place: str) -> bool:
        if len(ends) == 1:
            (end,) = ends
            for column in self._ends:
                if column.word == end.word and column.part != end.part:
                    self._review.fault(place, "the value is missing; expected both ends", column, end)
            return False
        if ends and "interval" in given:
            problem = "the interval is given by its ends too; expected only one of the two"
            self._review.fault(place, problem, given["interval"], *ends)
            return False
        return True


def checked_ends(check: Callable[[str, Any], float], name: str, ends: tuple[float, float]) -> Interval:
    """For a quantity that the model does not know, and that is converted before it gets there."""
    lo, hi = (check(name, end) for end in ends)
    if lo > hi:
        raise InputError(f"{name} is reversed: expected [lo, hi] with lo ≤ hi, got [{lo:.12g}, {hi:.12g}]")
    return Interval(lo, hi)
