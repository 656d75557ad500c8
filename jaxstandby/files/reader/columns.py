"""A column of a table, with what it holds."""

from typing import NamedTuple

from jaxstandby.files.reader.unit_parser import StatedUnit


class Column(NamedTuple):
    position: int
    header: str
    role: str = "other"
    """That of a `Header`; `unit`; `other` for one that is not read; `ignored` for one with no remark."""
    word: str = ""
    part: str = ""
    unit: StatedUnit | None = None
    label: str = ""
    family: str = ""
    """These five are as in a `Header`."""
    is_new: bool = False
    """It is read, and the first release took it for a column of the user's own."""
    is_limited: bool = False
    concern: str = ""
    """Why it deserves a warning that it is not read."""

    def unread(self, concern: str | None) -> "Column":
        return Column(self.position, self.header, is_limited=self.is_limited, concern=concern or "")
