"""Parses a unit, such as `h`, `FIT`, `per 10^6 h` or `$/day`, in a header or after a value."""

import enum
import functools
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from jaxstandby.model.errors import InputError
from jaxstandby.model.units import unit_named


class Dimension(enum.Enum):
    """How a value changes with the unit of time."""

    NONE = "a pure number"
    TIME = "a time"
    RATE = "a rate"
    LOG_TIME = "the logarithm of a time"
    UNKNOWN = "a parameter of your own family"


class StatedUnit(NamedTuple):
    time: str = ""
    """A key of `model.units.UNITS`, if it names one."""
    dimension: Dimension = Dimension.NONE
    size: Fraction = Fraction(1)
    """What a value is multiplied by to be in plain `time`, or per `time`: 1e-9 for FIT."""
    money: str = ""


PERCENT = StatedUnit(size=Fraction(1, 100))
"""Of a probability or a dormancy. It is no unit of a lifetime, so `parse_unit` does not know it."""
PER_YEAR = StatedUnit("years", Dimension.RATE)

_LONGEST = 40
_LONGEST_CELL = 200
_MONEY = {
    spelling + plural: money
    for money, spellings in {
        "$": "$ usd",
        "€": "€ eur",
        "£": "£ gbp",
        "¥": "¥ jpy cny",
        "₹": "₹ inr",
        "CHF": "chf",
    }.items()
    for spelling in spellings.split()
    for plural in ("", "s")
}
_ABBREVIATIONS = {
    r"\bfits?\b": "per 1e9 h",
    r"\bfpmh\b": "per 1e6 h",
    r"\b(?:annual|yearly)\b": "per year",
    r"\bhourly\b": "per h",
    r"\bk ?(?=(?:h|hr|hour|cycle)s?\b)": "1e3 ",
    r"\bm ?(?=(?:h|hr|hour|cycle)s?\b)": "1e6 ",
    r"\b10e(?=[-+]?\d)": "?",  # often meant as 10^n, which is a tenth of what it says
}
_FACTORS = {"thousand": 1e3, "million": 1e6, "mio": 1e6, "billion": 1e9, "%": 1e-2}
_IDLE_WORDS = ("failures", "failure", "f", "x", "×", "*", "·", "operating", "of")
_LOGARITHM = ("log", "ln")
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_INVERSE = re.compile(r"(?<![\de^])\^?-1$|(?<=cycle)\^?-1$|(?<=mile)\^?-1$")
_POWER = r"(?:10 ?(?:\^|\*\*) ?|10(?=-)|1?e)([-+]?\d{1,2})(?!\d)"
_WORD = re.compile(rf"{_POWER}|\d+(?:[,' ]000)*|[^\W\d_]+|[^\s()\[\]_\-–]")
_SIGN = re.compile(r"(?<!\d)([$€£¥₹])\s*|\s*([$€£¥₹])(?!\s*\d)")
# What follows a number, up to the end of the cell or the next part of an interval. An exponent is no unit.
_AFTER_VALUE = re.compile(
    r"(?<=[\d\])%])(?![eE][-+−]?\d)\s*((?:\s1\s*/|[/×*$€£¥₹]|[^\W\d_]).*?)\s*(?=$|\.\.|[;\]±]|,(?!000)|\+/?-)"
)


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> StatedUnit | None:
    """The unit that `text` spells, if any. A dash is the unit of a pure number.

    >>> parse_unit("failures per 10⁶ h") == parse_unit("FPMH") == parse_unit("1e-6/hour")
    True
    """
    if len(text) >= _LONGEST:
        return None
    text = _SUPERSCRIPT.sub(r"^\g<0>", text).replace("^^", "^")
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace("_", " ").strip()
    for abbreviation, meaning in _ABBREVIATIONS.items():
        text = re.sub(abbreviation, meaning, text)
    text, inverted = _INVERSE.subn("", text)
    unit, dimension = StatedUnit(), Dimension.RATE if inverted else Dimension.TIME
    divides = False
    for match in _WORD.finditer(text):
        word = match[0]
        if word in ("/", "per"):
            divides = True
            dimension = dimension if unit.time else Dimension.RATE
        elif (time := unit_named(word)) and unit.time in ("", time):
            unit = unit._replace(time=time)
        elif word in _MONEY and unit.money in ("", _MONEY[word]):
            unit = unit._replace(money=_MONEY[word])
        elif size := _factor(word, match[1]):
            unit = unit._replace(size=unit.size / size if divides else unit.size * size)
        elif word == "1" and re.match(r"\s*(?:/|per)", text[match.end() :]):
            continue
        elif word in _LOGARITHM:
            dimension = Dimension.LOG_TIME
        elif word not in _IDLE_WORDS:
            return None
    if not unit.time:
        # Words such as `log` and `x` only qualify a time, and are no unit by themselves.
        words = set(re.findall(r"\w*[^\W\d]\w*", text)) - {*_MONEY, "per", "failures"}
        return unit if unit.size == 1 and not words else None
    # `10^6/h` and `10^-3 h` say that the values were multiplied as often as that they should be.
    is_backward = unit.size > 1 if dimension is Dimension.RATE else unit.size < 1
    return None if is_backward or (unit.money and unit.size > 1) else unit._replace(dimension=dimension)


def is_time(cell: object) -> bool:
    """Whether a cell is a unit of time or of a rate. `A` is more often a letter of a series."""
    unit = parse_unit(cell) if isinstance(cell, str) and cell != "A" else None
    return bool(unit and unit.time)


def _factor(word: str, exponent: str | None) -> Fraction | None:
    if exponent:
        return Fraction(10) ** int(exponent)
    if re.fullmatch(r"10{2,}", digits := re.sub("[,' ]", "", word)):
        return Fraction(digits)
    return Fraction(str(_FACTORS[word])) if word in _FACTORS else None


def split_unit(cell: str) -> tuple[str, StatedUnit | None]:
    """A cell without the unit that follows its numbers, and that unit.

    >>> value, unit = split_unit("[2 years, 3 years]")
    >>> value, unit.time
    ('[2, 3]', 'years')
    """
    if len(cell) > _LONGEST_CELL:
        return cell, None
    text = cell.replace(" to ", "..")
    units = {parse_unit(match[1]) for match in _AFTER_VALUE.finditer(text)}
    if len(units) != 1 or (unit := units.pop()) is None or not (unit.time or unit.money):
        return cell, None
    return _AFTER_VALUE.sub("", text), unit


class Currency:
    """The one unit of money that a table may name. Money is never converted."""

    def __init__(self) -> None:
        self._named = ""

    def add(self, money: str) -> None:
        self._named = self._named or money
        if money and money != self._named:
            raise InputError(
                f"expected one unit of money throughout, got {self._named} and {money}; it is not converted"
            )

    def strip(self, cell: object) -> object:
        """A cell such as `$10.00` or `[$8, $12]` without its signs."""
        if not isinstance(cell, str) or len(cell) > _LONGEST_CELL:
            return cell
        for before, after in _SIGN.findall(cell):
            self.add(before or after)
        return _SIGN.sub("", cell) or cell
