"""Follows the rows into their subsystems, and checks each subsystem's size and its `required`."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from jaxstandby.files.reader.cells import Row, Unreadable
from jaxstandby.files.reader.columns import Column
from jaxstandby.files.reader.names import name_in
from jaxstandby.files.reader.review import Review, brief, quoted
from jaxstandby.files.reader.values import Notation, is_placeholder, looks_numeric
from jaxstandby.files.reader.vocabulary import REQUIRED, SUBSYSTEM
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
        self, rows: list[Row], columns: list[Column], notation: Notation, series: bool, review: Review
    ) -> None:
        self._most = MAX_IN_ALL if series else MAX_COMPONENTS
        by_role = {column.role: column for column in columns}
        self._column, self._required = by_role.get(SUBSYSTEM), by_role.get(REQUIRED)
        self._notation, self._review = notation, review
        cells = (row.cells.get(self._required.position, "") for row in rows) if self._required else ()
        self._is_of_units = any(_OF_UNITS.match(str(cell)[:100]) for cell in cells)
        self._subsystems: dict[str, SubsystemTally] = {}
        self._current: SubsystemTally | None = None
        self._is_under_heading = False
        self._total = 0
        self.are_counted = True
        """False once a fault leaves it open how many units some subsystem has."""

    def read(self, row: Row, place: str, is_heading: bool = False) -> SubsystemTally:
        if self._column and self._column.position in row.cells:
            self._current, self._is_under_heading = self._named(row, place, self._column), is_heading
        elif self._current is None:
            self._current = self._subsystems[""] = SubsystemTally(None, row.place)
            if self._column:
                self.are_counted = False
                self._refuse(
                    place, "the value is missing, and there is no row above to continue", self._column
                )
        elif self._column and not self._is_under_heading:
            self._review.notice(row.place, "an empty subsystem continues that of the row above")
        if self._required and not is_placeholder(cell := row.cells.get(self._required.position, "-")):
            try:
                self._current.required.setdefault(self._number(cell), row.place)
            except InputError as error:
                self._review.fault(place, str(error), self._required)
                self._review.is_final |= self._is_of_units
        return self._current

    def admits(self, subsystem: SubsystemTally, count: int) -> bool:
        """Count so many more units. False once the table is past a limit."""
        subsystem.units += count
        self._total += count
        self._review.legacy &= self._total <= MAX_COMPONENTS
        return subsystem.units <= self._most and self._total <= MAX_IN_ALL

    def close(self) -> None:
        is_split = len(self._subsystems) > 1 or self._most == MAX_IN_ALL
        if self._total > MAX_IN_ALL and is_split:
            problem = f"{self._total:,} components are past the limit of {MAX_IN_ALL:,} in all"
            self._review.fault("", f"with their counts, {problem}")
        for subsystem in self._subsystems.values():
            if subsystem.units > self._most == MAX_COMPONENTS:
                problem = f"{subsystem.units:,} components are past the limit of {MAX_COMPONENTS:,}"
                where = f"subsystem {brief(subsystem.name)}" if subsystem.name else ""
                self._review.fault(where, f"with their counts, {problem} in one subsystem")
            if self._column and self.are_counted and not subsystem.units:
                problem = (
                    f"{subsystem.label} has a heading and no components; give it some, or delete the row"
                )
                self._refuse(subsystem.place, problem, self._column)
            elif self._required and subsystem.required:
                self._check_required(subsystem, self._required)

    def _named(self, row: Row, place: str, column: Column) -> SubsystemTally:
        cell = row.cells[column.position]
        try:
            name = name_in(_without_decimals(cell))
            if _NO_NAME.fullmatch(name):
                raise InputError(
                    f"{quoted(name)} names no subsystem; write the name, or one of its own for a unit that "
                    "no other backs up"
                )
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
