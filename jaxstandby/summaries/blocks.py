"""What a summary is made of. All of it is plain text, and never markup."""

from collections.abc import Sequence
from typing import NamedTuple

Note = tuple[str, str]
"""A label, and a paragraph."""


class Answer(NamedTuple):
    """One sentence."""

    text: str


class Notes(NamedTuple):
    notes: Sequence[Note]


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def without(self, *columns: int) -> "Table":
        header, *rows = (
            [cell for column, cell in enumerate(row) if column not in columns]
            for row in (self.header, *self.rows)
        )
        return Table(header, rows)


class Orders(Table):
    """Part of the answer, and no figures."""


Block = Answer | Notes | Table
