"""Finds a table's structure: in the one cell of a column `structure`, unless the caller gives another."""

import re

from jaxstandby.files.reader.body import Body
from jaxstandby.files.reader.cells import CellGrid
from jaxstandby.files.reader.directives import Directives
from jaxstandby.files.reader.names import name_in
from jaxstandby.files.reader.properties import SUBSYSTEM
from jaxstandby.files.reader.review import Review
from jaxstandby.files.reader.unused import UnusedColumn
from jaxstandby.files.reader.values import is_placeholder
from jaxstandby.files.reader.vocabulary import header_key
from jaxstandby.model.errors import InputError
from jaxstandby.model.structure_text import gate_of

_JOINS = re.compile(r"(?i)\b(?:and|or|\d+ of)\b|[&|]")
"""A column `structure` with none of these is about something else, such as a material."""


class StructureCell:
    """A cell that cannot be used leaves the system in series, as in earlier releases, with a warning."""

    def __init__(self, grid: CellGrid, body: Body, told: Directives, review: Review) -> None:
        self._told, self._review, self._concern = told, review, ""
        own = [c for c in body.columns if c.role == "other" and header_key(c.header) == "structure"]
        cells = {
            str(row.cells[c.position]): row.place for c in own for row in grid.rows if c.position in row.cells
        }
        self._places = {text: place for text, place in cells.items() if not is_placeholder(text)}
        self._positions = {c.position for c in own} if any(map(_JOINS.search, self._places)) else set()
        self._text = next(iter(self._places)) if self._positions and told.structure is None else None
        has_subsystems = any(column.role == SUBSYSTEM for column in body.columns)
        if self._text and (len(self._places) > 1 or told.series):
            self._reject("--series is given" if told.series else "it has several texts; write it in one cell")
        elif self._text and not has_subsystems:
            self._check(_row_names(body))
        self.is_by_row = not has_subsystems and bool(self._text or told.structure is not None)
        """Each row is a subsystem."""

    def text_for(self, subsystems: tuple[str, ...]) -> str | None:
        """Return the structure of a table with these `subsystems`."""
        if self._text:
            self._check(subsystems)
        return self._text or self._told.structure

    def still_idle(self, idle: list[UnusedColumn]) -> list[UnusedColumn]:
        """Return the `idle` columns without this one, or with the reason why it is not read."""
        own = [each for each in idle if each.column.position in self._positions]
        if own and self._told.structure is not None:
            self._review.notice("", "the structure that is given takes the place of the table's own")
        unread = [each._replace(column=each.column.unread(self._concern)) for each in own if self._concern]
        return [each for each in idle if each not in own] + unread

    def _check(self, names: tuple[str, ...]) -> None:
        assert self._text
        try:
            gate_of(self._text, names)
        except InputError as error:
            self._reject(f"{self._places[self._text]}, {error.faults[0]}")

    def _reject(self, reason: str) -> None:
        self._text, self._concern = None, f"it cannot be used, because of {reason}"


def _row_names(body: Body) -> tuple[str, ...]:
    position = next((column.position for column in body.columns if column.role == "name"), -1)
    try:
        return tuple(name_in(row.cells.get(position, number)) for number, row in enumerate(body.rows, 1))
    except InputError:  # which the row's own reading reports
        return ()
