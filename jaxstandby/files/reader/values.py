"""Reads numbers and intervals from cells."""

import decimal
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from jaxstandby.files.reader.cells import Unreadable
from jaxstandby.files.reader.review import quoted
from jaxstandby.model import checks
from jaxstandby.model.errors import InputError

_LONGEST = 200
_EXACT = decimal.Context(prec=2 * _LONGEST)
"""In floats, 1.1 ± 0.1 would end at 1.2000000000000002, and so differ from [1.0, 1.2]."""

# Not NFKC, which turns 10² into 102.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_PLAIN = re.compile(r"[+-]?(?:\d+,\d+|\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,4})?")
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.'’\u00a0\u202f\u2009])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_PLUS_MINUS = re.compile(r"±|\+/?-")
_PERCENT_SIGN = re.compile(r"(?<=[\d\])])\s?%(?!\d)")
_NUMERIC = re.compile(r"[-−+\[($€£¥]*\s*\.?\d[-−+\d.,;eE\s±/%\])$€£¥]*")
_PLACEHOLDERS = ("-", "–", "—", "n/a", "na")
_FORMS = "a number or an interval such as [57, 62], 57..62 or 59.5 ± 2.5"


def is_placeholder(cell: Any) -> bool:
    """Whether a cell says that it has no value."""
    return isinstance(cell, str) and cell.lower() in _PLACEHOLDERS


def looks_numeric(cell: Any) -> bool:
    """Whether a cell was meant as a number or an interval, valid or not."""
    if isinstance(cell, str):
        return len(cell) <= _LONGEST and bool(_NUMERIC.fullmatch(cell))
    return not isinstance(cell, Unreadable)


class Notation:
    """How one table writes numbers. `1,200` and `1.200` can only be read in the light of the others."""

    def __init__(self, cells: Iterable[Any], separator: str) -> None:
        self._marks: set[str] = set()
        self._semicolons = separator == ";"
        self._commas_are_suspect = False
        for cell in cells:
            if isinstance(cell, str) and len(cell) <= _LONGEST:
                form, parts = _split(cell)
                marks = {_decimal_mark(part.strip("$€£¥₹% ")) for part in parts if form != "unclear"}
                self._marks |= marks - {""}
                self._commas_are_suspect |= form == "number" and "." in marks and separator not in (";", "\t")

    def number(self, cell: Any) -> float:
        if is_interval(cell):
            raise InputError(f"expected one number, got {quoted(cell)}; this column takes no interval")
        return self._one(cell, "a number")

    def interval(self, cell: Any) -> tuple[float, float]:
        """The two ends, in the order given. They are equal for a number."""
        if isinstance(cell, tuple | list) and len(cell) == 2:
            return self._one(cell[0], "a number at each end"), self._one(cell[1], "a number at each end")
        if not isinstance(cell, str) or not is_interval(cell):
            value = self._one(cell, _FORMS)
            return value, value
        form, parts = _split(cell)
        if form == "unclear":
            raise InputError(
                f"{quoted(cell)} is ambiguous; expected two ends, as in [1.2, 3], [1,2; 3] or 1.2..3"
            )
        percent = form == "spread" and parts[1].endswith("%")
        first = self._decimal(parts[0], cell, _FORMS)
        second = self._decimal(parts[1][:-1].rstrip() if percent else parts[1], cell, _FORMS)
        if form == "ends":
            return float(first), float(second)
        if second < 0:
            raise InputError(f"expected a margin of 0 or more after ±, got {quoted(cell)}")
        margin = _EXACT.divide(_EXACT.multiply(first.copy_abs(), second), 100) if percent else second
        return float(_EXACT.subtract(first, margin)), float(_EXACT.add(first, margin))

    def without_percent(self, cell: Any, is_percent: bool) -> Any:
        """The number or the pair in a cell such as `97%` or `95..99%`, or in any that `is_percent`.

        Any other cell is given back. That includes `0.9 ± 5%`, whose margin is relative.
        """
        if isinstance(cell, str):
            text = cell.translate(_TO_ASCII)
            if "%" in _PLUS_MINUS.split(text)[0]:
                cell, is_percent = _PERCENT_SIGN.sub("", text), True
            elif is_percent and "%" in text:
                raise InputError(f"{quoted(cell)} is ambiguous; write % after both numbers or after neither")
        if not is_percent:
            return cell
        lo, hi = (float(_EXACT.divide(Decimal(repr(end)), 100)) for end in self.interval(cell))
        return (lo, hi) if is_interval(cell) else lo

    def _one(self, cell: Any, expected: str) -> float:
        if isinstance(cell, str):
            cell = float(self._decimal(cell.translate(_TO_ASCII).strip(), cell, expected))
        elif isinstance(cell, Unreadable):
            raise InputError(f"expected a number, got {cell.what}")
        elif isinstance(cell, bool | bytes) or not hasattr(cell, "__float__") or np.ndim(cell) > 0:
            raise InputError(f"expected {expected}, got {quoted(cell)}")
        return checks.number("the value", cell)

    def _decimal(self, text: str, cell: str, expected: str) -> Decimal:
        if len(text) <= _LONGEST and _PLAIN.fullmatch(text):
            self._refuse_doubt(text)
            value = Decimal(text.replace(",", "."))
            if value and not -300 < value.adjusted() < 300:
                raise InputError(f"{quoted(cell)} is too {'large' if value.adjusted() > 0 else 'small'}")
            return value
        if len(text) <= _LONGEST and (grouped := _GROUPED.fullmatch(text)):
            return Decimal(text.replace(grouped[1], "").replace(",", "."))
        raise InputError(f"expected {expected}, got {quoted(cell)}")

    def _refuse_doubt(self, text: str) -> None:
        if doubtful := _DOUBTFUL.fullmatch(text):
            mark = doubtful[1]
            points_by_default = mark == "." and not self._marks and not self._semicolons
            if self._marks != {mark} and not points_by_default:
                whole = text.replace(mark, "")
                fraction = text.replace(mark, "," if self._marks == {","} else ".")
                fraction = fraction[:-2] if text.endswith("00") else fraction + "0"
                problem = f"{text!r} is ambiguous: {mark!r} can mark thousands or decimals"
                raise InputError(f"{problem}; write {whole} or {fraction}")
        elif "," in text and self._commas_are_suspect:
            forms = f"{text.replace(',', '.')} or [{text.replace(',', ', ')}]"
            raise InputError(f"{quoted(text)} is ambiguous among numbers with decimal points; write {forms}")


def is_interval(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) <= _LONGEST and _split(cell)[0] != "number"
    return isinstance(cell, tuple | list)


def _split(cell: str) -> tuple[str, list[str]]:
    """The form of a cell (number, ends, spread or unclear), and the text of each number in it."""
    text = cell.translate(_TO_ASCII).strip().replace(" to ", "..")
    if text[:1] + text[-1:] in ("[]", "()"):
        inner = text[1:-1].strip()
        if text[0] == "(" and _DOUBTFUL.fullmatch(inner):  # an accountant's −1200
            return "unclear", [text]
        divider = next((d for d in (";", r"\.\.", r",\s") if re.search(d, inner)), ",")
        form, parts = "ends", re.split(divider, inner)
    elif _PLUS_MINUS.search(text):
        form, parts = "spread", _PLUS_MINUS.split(text)
    elif ".." in text:
        form, parts = "ends", text.split("..")
    else:
        return "number", [text]
    return form if len(parts) == 2 and "..." not in text else "unclear", [part.strip() for part in parts]


def _decimal_mark(text: str) -> str:
    """The decimal mark that a number shows beyond doubt, if any."""
    if _PLAIN.fullmatch(text):
        return "" if _DOUBTFUL.fullmatch(text) else next((mark for mark in ",." if mark in text), "")
    grouped = _GROUPED.fullmatch(text)
    return (grouped[2] or {",": ".", ".": ","}.get(grouped[1], "")) if grouped else ""
