"""Units beside headers and costs. None is converted, so a table may have one for time and one for money."""

import re

from jaxstandby.files.reader.report import quoted
from jaxstandby.model.errors import InputError

_TIME = {
    "seconds": "s sec second",
    "minutes": "min minute",
    "hours": "h hr hour",
    "days": "d day",
    "weeks": "wk week",
    "months": "month",
    "years": "a y yr year",
    "cycles": "cycle",
    "km": "km",
    "miles": "mile",
}
_MONEY = {"$": "$ usd", "€": "€ eur", "£": "£ gbp", "¥": "¥ jpy cny", "₹": "₹ inr", "CHF": "chf"}
_UNITS = {
    spelling + plural: (kind, unit)
    for kind, units in (("time", _TIME), ("money", _MONEY))
    for unit, spellings in units.items()
    for spelling in spellings.split()
    for plural in (("", "s") if len(spelling) > 1 else ("",))
}
_JOINTS = re.compile(r"^1\s*/|\bper\b|\bfailures\b|\^?[-−]1$|⁻¹|[\s/()\[\]\-–]")
_PRICED = re.compile(r"([$€£¥₹])\s*(.+)|(.+?)\s*([$€£¥₹])")


def is_unit(text: str) -> bool:
    """Whether `text` is a plain unit such as `h`, `1/h`, `$ per hour` or `-`, with no factor in it."""
    return len(text) < 40 and all(word in _UNITS for word in _words(text))


def _words(text: str) -> list[str]:
    return _JOINTS.sub(" ", text.lower()).split()


class Units:
    """The units that a table has named so far."""

    def __init__(self) -> None:
        self.named: dict[str, str] = {}

    def add(self, text: str) -> None:
        if not is_unit(text):
            raise InputError(
                f"expected a plain unit such as h, 1/h or $, got {quoted(text)}; nothing is converted, so "
                "give all values in one unit of time and one of money, and leave this out"
            )
        for kind, unit in map(_UNITS.__getitem__, _words(text)):
            if self.named.setdefault(kind, unit) != unit:
                raise InputError(
                    f"expected one unit of {kind} throughout, got {self.named[kind]} and {unit}; "
                    "nothing is converted"
                )

    def without_currency(self, cell: str) -> str:
        """The number in a cell such as `$10.00`, which is how a spreadsheet saves a price."""
        if len(cell) > 100 or not (match := _PRICED.fullmatch(cell)):
            return cell
        self.add(match[1] or match[4])
        return match[2] or match[3]
