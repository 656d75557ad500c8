"""Gathers a table's faults, warnings and notices, so that the user gets them all at once."""

import contextlib
import reprlib
import shlex
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

from jaxstandby.files.reader.cells import Column, Row
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_COMPONENTS, MAX_IN_ALL
from jaxstandby.model.remarks import Remark

MAX_COLUMNS = 200
MAX_OTHER_ROWS = 100
"""Rows that hold something other than a component: titles, the header, comments."""
MAX_ROWS = 3 * MAX_IN_ALL + MAX_OTHER_ROWS
"""Each subsystem may have a heading and a total."""
MAX_CELLS = 500_000
MAX_FAULTS = 5 * MAX_COMPONENTS
_MAX_SHOWN = 60


def brief(text: str) -> str:
    """A user's text, cut to a length that suits a message."""
    return text if len(text) <= _MAX_SHOWN else text[:_MAX_SHOWN] + "…"


def quoted(value: Any) -> str:
    return repr(brief(value)) if isinstance(value, str) else brief(reprlib.repr(value))


def ignore_flag(header: str) -> str:
    return f"--ignore {shlex.quote(brief(header))}"


class Review:
    """What there is to say about one table.

    A `place` is such as "line 3, component B". Where `columns` follow it, they are those that the remark
    is about, and the first is added to the place.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self.faults: list[str] = []
        self.legacy = True
        """False once the table shows something that the first release refused. See `readings`."""
        self.is_final = False
        """True after a fault that must not become a warning, even in a legacy table."""
        self.blamed: dict[Column, str] = {}
        """The new columns that have a part in a fault, each with the first such fault."""
        self._doubts: list[str] = []
        self._remarks: list[Remark] = []
        self._said: set[str] = set()

    def fault(self, place: str, problem: str, *columns: Column) -> None:
        if len(self.faults) >= MAX_FAULTS:
            self.stop("", f"reading stopped at the limit of {MAX_FAULTS:,} faults")
        new = [column for column in columns if column.is_new]
        for column in new:
            self.blamed.setdefault(column, f"{_within(place, columns)}: {problem}")
        if new:
            problem += f" (if {quoted(new[0].header)} means something else, use {ignore_flag(new[0].header)})"
        self.faults.append(self._line(_within(place, columns), problem))

    def fault_once(self, place: str, problem: str, *columns: Column) -> None:
        """A fault that one change to the header mends, and that every row would otherwise repeat."""
        if self._is_first(problem):
            self.fault(place, problem, *columns)

    def stop(self, place: str, problem: str) -> NoReturn:
        """A fault after which there is no reading on."""
        raise InputError(*self.faults, self._line(place, problem)) from None

    def doubt(self, place: str, problem: str, column: Column) -> None:
        """Two readings: a warning in a legacy table, which must go on loading, and a fault in any other."""
        if column.is_new:
            self.fault_once(place, problem, column)
        elif self._is_first(problem):
            self._doubts.append(self._line(_within(place, (column,)), problem))

    def warn(self, place: str, remark: str, *columns: Column, **about: Any) -> None:
        """`about` has the fields of a `Remark` that say what withdraws it."""
        if self._is_first(remark):
            self._remarks.append(Remark(self._line(_within(place, columns), remark), True, **about))

    def warn_unread(self, column: Column, concern: str, **about: Any) -> None:
        remedy = f"if the model is right without it, say so with {ignore_flag(column.header)}"
        self.warn("", f"the column {quoted(column.header)} is not read: {concern} ({remedy})", **about)

    def notice(self, place: str, remark: str, *, resource: str = "") -> None:
        if self._is_first(remark):
            self._remarks.append(Remark(self._line(place, remark), False, resource))

    @contextlib.contextmanager
    def at(self, place: str, *columns: Column) -> Iterator[None]:
        """Record an `InputError` from the block as faults at `place`, and go on after the block."""
        try:
            yield
        except InputError as error:
            for problem in error.faults:
                self.fault(place, problem, *columns)

    def within_limits(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows that are not empty, for as long as the table is within its limits."""
        cells = 0
        for count, row in enumerate(row for row in rows if row.cells):
            if count >= MAX_ROWS:
                self.stop("", f"the table has more rows than the limit of {MAX_IN_ALL:,} components in all")
            if (cells := cells + len(row.cells)) > MAX_CELLS:
                self.stop("", f"the table is past the limit of {MAX_CELLS:,} cells that are not empty")
            self.check_width(len(row.cells), row.place)
            yield row

    def check_width(self, columns: int, place: str) -> None:
        if columns > MAX_COLUMNS:
            self.stop(place, f"{columns:,} columns are past the limit of {MAX_COLUMNS}")

    def raise_faults(self) -> None:
        if faults := self.faults + ([] if self.legacy else self._doubts):
            raise InputError(*faults)

    def remarks(self) -> tuple[Remark, ...]:
        return (*self._remarks, *(Remark(doubt, warns=True) for doubt in self._doubts))

    def _is_first(self, text: str) -> bool:
        is_first = text not in self._said
        self._said.add(text)
        return is_first

    def _line(self, place: str, text: str) -> str:
        line = f"{self.source}, {place}: {text}" if place else f"{self.source}: {text}"
        return line if line.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)


def _within(place: str, columns: tuple[Column, ...]) -> str:
    return f"{place}, column {brief(columns[0].header)}".removeprefix(", ") if columns else place
