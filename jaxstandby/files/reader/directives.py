"""What the user says about a table's columns from outside it."""

from collections.abc import Collection, Iterable
from typing import Any

from jaxstandby.files.reader.cells import Row
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.vocabulary import header_key, split_header
from jaxstandby.model.errors import InputError

_HEADERS_SHOWN = 20


class Directives:
    """The columns to ignore, those under a limit, and how its rows make up the system."""

    def __init__(self, ignore: Any, resources: Collection[str], series: bool, structure: str | None) -> None:
        self.series, self.structure = series, structure
        is_many = isinstance(ignore, Iterable) and not isinstance(ignore, str | bytes)
        self.ignore = list(ignore) if is_many else [] if ignore is None else [ignore]
        if not all(isinstance(name, str) and name.strip() for name in self.ignore):
            raise InputError(f"ignore must be a column's header or a list of them, got {quoted(ignore)}")
        self._limited = {header_key(name) for name in resources if isinstance(name, str)}

    def is_limited(self, header: str) -> bool:
        return header_key(header) in self._limited

    def ignored(self, header: Row) -> set[int]:
        """The positions of the columns to leave out."""
        return {position for name in self.ignore for position in _named(name, header)}

    def check(self, headers: list[Row], review: Review) -> None:
        """Refuse to ignore a column that none of `headers` has."""
        for name in self.ignore:
            if not any(_named(name, header) for header in headers):
                known = ", ".join(map(quoted, list(headers[0].cells.values())[:_HEADERS_SHOWN]))
                review.stop("", f"ignore: there is no column {quoted(name)}; the columns are {known}")


def _named(name: str, header: Row) -> list[int]:
    """`scale` names `Scale (h)` too, unless a column is called just that."""
    cells = {position: str(cell) for position, cell in header.cells.items()}
    alike = [position for position, cell in cells.items() if header_key(cell) == header_key(name)]
    remark = split_header(name)[1].casefold().split()
    same = [position for position in alike if split_header(cells[position])[1].casefold().split() == remark]
    return same if same or remark else alike
