"""Follows the rows into their subsystems, and checks each subsystem's size and its `required`."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from jaxstandby.files.reader.cells import Column, Row, Unreadable
from jaxstandby.files.reader.names import name_in
from jaxstandby.files.reader.properties import REQUIRED, SUBSYSTEM
from jaxstandby.files.reader.review import Review, brief, quoted
from jaxstandby.files.reader.values import Notation, is_placeholder, looks_numeric
from jaxstandby.model import copies
from jaxstandby.model.component import check_required
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_COMPONENTS, MAX_IN_ALL
from jaxstandby.model.subsystems import too_few

_WHOLE = re.compile(r"(\d+)[.,]0{1,2}")
"""pandas writes 1 as 1.0 in a column with empty cells."""
_SLIGHT = re.compile(r"(?<!\d)[\s_#-]+|[\s_-]+(?!\d)|(?<![\d.,])0+(?=\d)")
_NO_NAME = re.compile(r"(?i)[-–—\"'“”„’`´〃^.?\s]+|ditto|same|(?:same )?as above|n/?a|nan|none|null")
_OF_UNITS = re.compile(r"(?i)(?!0[.,]\d|.*%|.*\d{4}-\d).*\d|(?:all|both|one|two|three|four)$|.*formula|.*#")
"""A cell that may be meant as a number of units, which `yes`, `0.95` and a date are not."""


def subsystem_key(cell: Any) -> str:
    """What the names of subsystems are compared by.

    >>> subsystem_key("Feed pumps 01") == subsystem_key("feed_pumps1")
    True
    """
    text = unicodedata.normalize("NFKC", _without_decimals(str(cell)))
    return _SLIGHT.sub("", " ".join(text.casefold().split()))


def _without_decimals(cell: Any) -> Any:
    return whole[1] if isinstance(cell, str) and (whole := _WHOLE.fullmatch(cell)) else cell


@dataclass
class SubsystemTally:
    name: str | None
    place: str
    units: int = 0
    required: dict[int, str] = field(default_factory=dict)
    """Each value that its rows give, with the place of the first to do so."""
    claimed: dict[str, str] = field(default_factory=dict)
    """The names that are taken, each with its place."""

    @property
    def label(self) -> str:
        return f"the subsystem {quoted(self.name)}" if self.name else "the system"


class SubsystemReader:
    """A fault here is final: to go on without these columns would make a plant one chain of spares."""

    def __init__(
        self,
        rows: list[Row],
        columns: list[Column],
        notation: Notation,
        series: bool,
        by_row: bool,
        review: Review,
    ) -> None:
        self._is_parts_list, self._is_by_row = series, by_row
        by_role = {column.role: column for column in columns}
        self._column, self._required = by_role.get(SUBSYSTEM), by_role.get(REQUIRED)
        self._name_columns = [column for column in columns if column.role == "name"]
        self._notation, self._review = notation, review
        cells = (row.cells.get(self._required.position, "") for row in rows) if self._required else ()
        self._is_of_units = any(_OF_UNITS.match(str(cell)[:100]) for cell in cells)
        self._subsystems: dict[str, SubsystemTally] = {}
        self._current: SubsystemTally | None = None
        self._is_under_heading = False
        self._total = 0
        self._names: set[str] = set()
        self.are_counted = True
        """False once a fault leaves it open how many units some subsystem has."""

    def read(self, row: Row, place: str, name: str | None = None, is_heading: bool = False) -> SubsystemTally:
        """The subsystem of a row, which has this `name`."""
        if self._is_by_row:
            self._current = self._subsystems.setdefault(name or row.place, SubsystemTally(name, row.place))
        elif self._column and self._column.position in row.cells:
            self._current, self._is_under_heading = self._named(row, place, self._column), is_heading
        elif self._current is None:
            self._current = self._subsystems[""] = SubsystemTally(None, row.place)
            if self._column:
                self.are_counted = False
                self._refuse(place, "the value is missing, with no row above to continue", self._column)
        elif self._column and not self._is_under_heading:
            self._review.notice(row.place, "an empty subsystem continues that of the row above")
        if self._required and not is_placeholder(cell := row.cells.get(self._required.position, "-")):
            try:
                self._current.required.setdefault(self._number(cell), row.place)
            except InputError as error:
                self._review.fault(place, str(error), self._required)
                self._review.is_final |= self._is_of_units
        return self._current

    def admit(self, row: Row, place: str, name: str | None, count: int) -> list[str]:
        """Add the copies of the row that was just read, and name them. Past a limit, there are no names."""
        subsystem = self._current
        assert subsystem is not None
        subsystem.units += count
        self._total += count
        self._review.legacy &= self._total <= MAX_COMPONENTS
        if not name or self._is_too_large(subsystem) or self._total > MAX_IN_ALL:
            return []
        names = copies.names_of(name, count)
        claimed, places = [name, *names], subsystem.claimed
        if repeated := next((each for each in claimed if each in places), None):
            problem = f"the name {quoted(repeated)} is repeated from {places[repeated]}; names must differ"
            within = f" within {subsystem.label}" if subsystem.name else ""
            self._review.fault(place, problem + within, *self._name_columns)
        for each in claimed:
            places.setdefault(each, row.place)
        self._review.legacy &= self._names.isdisjoint(claimed)
        self._names.update(claimed)
        return names

    def _is_too_large(self, subsystem: SubsystemTally) -> bool:
        return subsystem.units > MAX_COMPONENTS and not self._is_parts_list

    def close(self) -> None:
        if self._total > MAX_IN_ALL and (len(self._subsystems) > 1 or self._is_parts_list):
            problem = f"{self._total:,} components are past the limit of {MAX_IN_ALL:,} in all"
            self._review.fault("", f"with their counts, {problem}")
        for subsystem in self._subsystems.values():
            if self._is_too_large(subsystem):
                problem = f"{subsystem.units:,} components are past the limit of {MAX_COMPONENTS:,}"
                where = f"subsystem {brief(subsystem.name)}" if subsystem.name else ""
                self._review.fault(where, f"with their counts, {problem} in one subsystem")
            if self._column and self.are_counted and not subsystem.units:
                problem = f"{subsystem.label} has a heading and no components; add some, or delete the row"
                self._refuse(subsystem.place, problem, self._column)
            elif self._required and subsystem.required:
                self._check_required(subsystem, self._required)

    def _named(self, row: Row, place: str, column: Column) -> SubsystemTally:
        cell = row.cells[column.position]
        try:
            name = name_in(_without_decimals(cell))
            if _NO_NAME.fullmatch(name):
                remedy = "write the name, or one of its own for a unit that no other backs up"
                raise InputError(f"{quoted(name)} names no subsystem; {remedy}")
        except InputError as error:
            self.are_counted = False
            self._refuse(place, str(error), column)
            return SubsystemTally(None, row.place)
        subsystem = self._subsystems.setdefault(subsystem_key(name), SubsystemTally(name, row.place))
        if subsystem.name != name:
            remark = (
                f"{quoted(name)} is read as {subsystem.label} of {subsystem.place}; spell them alike, or "
                "tell them apart by more than letter case, spaces and hyphens"
            )
            self._review.warn(row.place, remark, column)
        return subsystem

    def _number(self, cell: Any) -> int:
        if not (looks_numeric(cell) or isinstance(cell, Unreadable)):
            raise InputError(
                f"expected a whole number, that of the units that must work, got {quoted(cell)}; the rows "
                "and their 'count' say how many units there are"
            )
        return check_required(self._notation.number(cell))

    def _check_required(self, subsystem: SubsystemTally, column: Column) -> None:
        (required, first), *others = subsystem.required.items()
        remedy = "" if self._column else ", and a column 'subsystem' tells subsystems apart"
        for other, place in others:
            problem = (
                f"required is {other} here and {required} at {first}, but {subsystem.label} has one value; "
                f"it is given in one row or the same in all{remedy}"
            )
            self._refuse(place, problem, column)
        if self.are_counted and not others and (shortage := too_few(required, subsystem.units)):
            self._refuse(first, f"in {subsystem.label}, {shortage}" if subsystem.name else shortage, column)

    def _refuse(self, place: str, problem: str, column: Column) -> None:
        self._review.fault(place, problem, column)
        self._review.is_final = True
