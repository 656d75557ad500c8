"""Tells a misspelt header or family from a word of the user's own."""

import re
from collections.abc import Collection

from jaxstandby.files.reader.properties import COUNT, PROPERTIES
from jaxstandby.files.reader.review import ignore_flag, quoted
from jaxstandby.files.reader.unit_parser import parse_unit
from jaxstandby.files.reader.vocabulary import LEGACY_ENDS, Meaning, Vocabulary, header_key, split_header

OTHER_WORDS = {
    *("date", "gate", "crate", "late", "mate", "race", "rare", "rated", "same", "meta", "zeta"),
    *("share", "shade", "sale", "stale", "mount", "county", "mttr", "mttd", "mtbr", "mtbm", "mttfd", "mtbcf"),
    *("failuredate", "runningloss", "startuploss", "startupcount", "runningcount", "composant"),
}
"""Words in their own right that are within a slip of a known header."""

_STAND_INS = {
    **dict.fromkeys(("startup", "startcost", "startingcost"), "startup_cost"),
    **dict.fromkeys(("running", "runcost", "operatingcost"), "running_cost"),
    **dict.fromkeys(("loc", "gamma", "γ", "failurefreetime"), "location"),
    **dict.fromkeys(("qty", "quantity", "copies"), "count"),
    **dict.fromkeys(("distr", "distrib"), "distribution"),
    "componentname": "name",
}
"""What people write for an optional column, whose absence would otherwise pass."""

_LOOSE_ENDS = {
    **LEGACY_ENDS,
    **dict.fromkeys(("low", "lb", "lcl", "lowerbound", "minimum", "from"), "lo"),
    **dict.fromkeys(("high", "up", "ub", "ucl", "upperbound", "maximum", "to"), "hi"),
    **dict.fromkeys(("nominal", "nom"), ""),
}
_GLOSSES = {role: each.meaning for role, each in PROPERTIES.items()}
_GLOSSES[COUNT] = "the number of copies (they back each other up; for a parts list, give --series too)"
_NEWER_UNIT_WORDS = {"mo", "mth", "annum", "mi", "log", "ln", "x", "f", "of", "failure", "operating"}


def meant(header: str, vocabulary: Vocabulary, present: Collection[Meaning]) -> Meaning | None:
    """The legacy header that another narrowly misses, in a table with the headers `present`.

    The first release refused these, so no table that it loaded has one. To catch more would refuse
    old tables: `concerns` warns of other slips instead.
    """
    words = split_header(header)[0]
    key = "".join(words).rstrip(".:*")
    known = vocabulary.legacy_quantities
    if key in OTHER_WORDS or len(key) > 50:
        return None
    if word := _STAND_INS.get(key):
        taken = any(word in (meaning.role, meaning.word) for meaning in present)
        return None if taken else known[header_key(word)]
    for cut in range(1, len(words)):
        head, tail = "".join(words[:cut]), "".join(words[cut:])
        for stem, suffix in ((head, tail), (tail, head)):
            if (end := _end(suffix)) is not None and len(stem) > 1 and (near := _nearest(stem, known)):
                return near._replace(end=end)
        if len(head) > 2 and head in known and _is_legacy_unit(words[cut:]):
            return known[head]
    return _nearest(key, known)


def misspelling(header: str, meaning: Meaning) -> str:
    """The fault of a header that misses `meaning`. Its hint keeps the header's unit."""
    words, remark = split_header(header)
    key, word = "".join(words), header_key(meaning.word)
    problem = f"{quoted(header)} is not a known header"
    # `sigma2`, `lscale` and `scale_b` are other quantities, and renaming one would give another model.
    extends = word in key and (word in words or not key.startswith(word)) and not meaning.end
    if extends or re.findall(r"\d", key) != re.findall(r"\d", word):
        return f"{problem}, and may not be the same as {meaning.word!r}; see docs/table-format.md"
    spelling = f"{meaning.word}_{meaning.end}".rstrip("_") + (f" ({remark})" if remark else "")
    gloss = f", {_GLOSSES[meaning.role]}" if meaning.role in _GLOSSES else ""
    return f"{problem}; did you mean {spelling!r}{gloss}? If not, leave it out: {ignore_flag(header)}"


def family_hint(cell: str, names: Collection[str]) -> str:
    """A hint only for a slip of the keys. `loglogistic` and `dweibull` are families in their own right."""
    key = header_key(cell[:50])
    for name in names:
        known = header_key(name)
        if key[:1] == known[:1] and known not in key and within(key, known, 1):
            return f"; did you mean {name!r}?"
    return ""


def _is_legacy_unit(words: list[str]) -> bool:
    unit = parse_unit(" ".join(words))
    is_newer = any(word.removesuffix("s") in _NEWER_UNIT_WORDS or "(" in word for word in words)
    return unit is not None and unit.size == 1 and not is_newer


def _end(word: str) -> str | None:
    for spelling, end in _LOOSE_ENDS.items():
        if word == spelling or (len(spelling) > 4 and within(word, spelling, 1)):
            return end
    return None


def _nearest(key: str, known: dict[str, Meaning]) -> Meaning | None:
    """The known header within one slip of `key`, or two if it is long. Short ones are near everything."""
    if key in OTHER_WORDS or key == "mean":
        return None
    for slips, shortest in ((0, 1), (1, 4), (2, 9)):
        for spelling, meaning in known.items():
            if len(spelling) >= shortest and spelling != "mean" and within(key, spelling, slips):
                return meaning
    return None


def within(a: str, b: str, slips: int) -> bool:
    """Whether so many wrong, missing, extra or swapped letters turn `a` into `b`.

    difflib's ratio will not do: it puts `space` as near to `shape` as `sahpe`.
    """
    if a == b or slips == 0 or abs(len(a) - len(b)) > slips:
        return a == b
    while a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    rests = [(a[1:], b[1:]), (a[1:], b), (a, b[1:])]
    if a[:2] == b[:2][::-1]:
        rests.append((a[2:], b[2:]))
    return any(within(*rest, slips - 1) for rest in rests)
