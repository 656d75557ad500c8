"""Turns a file's bytes into text.

Only a code page is guessed. Digits are ASCII in all of them, so a wrong guess can misspell a name but
cannot change a number, and the user is told of the guess.
"""

import codecs
import contextlib
import re
from typing import Any

from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.model.errors import InputError

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS = tuple(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950))
_CODE_PAGES = (*_WINDOWS, "cp874", "mac_roman", "cp850")
_SAMPLE = 20_000

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_OUR_SIGNS = re.compile(r'\d\s?±\s?\d|(?<![^,;\t"\n])(?:η[12]?|[αβλσ])(?=[,;\t"\r\n_])')
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*+[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_NOT_WESTERN = re.compile(
    r"[À-ÖØ-öø-ÿ]{3}|\b[À-ÖØ-öø-ÿ]{2}\b|[a-z][À-ÖØ-Þ]|[ƒˆ˜†‡‰¤¦¨¬¯¸]|[£¥³¹¼½¾±ŒŸ][a-z]{2}|[a-z][£¥¿¹][a-z]"
)


def decode(data: bytes, encoding: str | None, review: Review) -> str:
    """The text, with `\\n` for every line end. Without an `encoding`, it is worked out."""
    text = _as_told(data, encoding, review) if encoding else _as_found(data, review)
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS programs end a file with Ctrl-Z
    _refuse_binary(text[:_SAMPLE], review)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_encoding(name: Any) -> None:
    try:
        "a".encode(name).decode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding must name a text encoding, such as utf-8, cp1252 or shift_jis, got {quoted(name)}"
        ) from None


def _as_told(data: bytes, encoding: str, review: Review) -> str:
    marked = next((form for mark, form in _MARKS if data.startswith(mark)), None)
    if marked and not codecs.lookup(encoding).name.startswith(marked):
        review.stop("", f"the file marks itself as {marked.upper()}, not {encoding}; leave out --encoding")
    try:
        return data.decode(encoding)
    except ValueError:
        review.stop("", f"the file is not valid {encoding}; name another encoding, or none")


def _as_found(data: bytes, review: Review) -> str:
    encoding = _unicode_form(data)
    if encoding is None:
        _refuse_binary(data[:_SAMPLE].decode("latin-1"), review)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            review.stop("", f"byte {error.start + 1:,} is not valid {encoding.upper()}; save the file again")
        if _is_mostly_utf8(_sample(data)):
            line = data.count(b"\n", 0, error.start) + 1
            review.stop(f"line {line}", "the file is UTF-8, but a character here is not; type it again")
        return _from_code_page(data, review)


def _unicode_form(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or that a zero in every other byte betrays."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(text: str, review: Review) -> None:
    if len(_CONTROL.findall(text)) > max(2, len(text) / 50):
        review.stop("", "this is not text; expected a CSV, TSV or xlsx file")


def _is_mostly_utf8(sample: bytes) -> bool:
    foreign = [character for character in sample.decode("utf-8", "replace") if not character.isascii()]
    return 2 * foreign.count("\ufffd") < len(foreign)


def _from_code_page(data: bytes, review: Review) -> str:
    sample = _sample(data)
    for page in _likeliest_first(sample):
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(page)
            words = _FOREIGN_WORD.findall(_OUR_SIGNS.sub(" ", sample.decode(page, "replace")))
            if words := [word for word in dict.fromkeys(words) if any(map(str.isalpha, word))]:
                guess = f"is read as {page}, which gives {', '.join(map(quoted, words[:3]))}"
                remedy = "if that is misspelt, give --encoding, or save it as CSV UTF-8"
                review.notice("", f"the file does not state its encoding, and {guess}; {remedy}")
            return text
    review.stop("", "the file's encoding cannot be told; give --encoding, or save it as CSV UTF-8")


def _sample(data: bytes) -> bytes:
    """Some whole lines, from about the first byte that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 100) if first else 0
    sample = data[start : start + _SAMPLE]
    return sample if len(sample) < _SAMPLE else sample.rpartition(b"\n")[0] or sample


def _likeliest_first(sample: bytes) -> list[str]:
    """Code pages that show the most of our own signs; among them Western, unless it gives nonsense."""
    readings = {}
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings[page] = sample.decode(page)
    signs = {page: len(_OUR_SIGNS.findall(text)) for page, text in readings.items()}
    pages = [page for page in readings if signs[page] == max(signs.values())]
    if "cp1252" in pages and not _NOT_WESTERN.search(readings["cp1252"]):
        return pages

    from charset_normalizer import from_bytes  # slow to import

    # Numbers and English headers would drown the few words that tell the language.
    cells = (cell for cell in re.split(rb'[,;\t\r\n"]', sample) if not cell.isascii())
    words = b" ".join(cell for cell in cells if not re.search(rb"\d ?\xb1", cell))
    windows = [page for page in pages if page in _WINDOWS] or pages
    best = from_bytes(words, cp_isolation=windows, preemptive_behaviour=False).best()
    return [best.encoding, *pages] if best else pages
