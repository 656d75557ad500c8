"""Tells a misspelt header from a column of the user's own."""

from collections.abc import Collection

from jaxstandby.files.reader.units import is_unit
from jaxstandby.files.reader.vocabulary import ENDS, Meaning, Vocabulary, split_header

_OTHER_WORDS = {
    *("date", "gate", "crate", "late", "mate", "race", "rare", "rated", "same", "meta", "zeta"),
    *("share", "shade", "sale", "stale", "mount", "county", "mttr", "mttd", "mtbr", "mtbm"),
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
    **ENDS,
    **dict.fromkeys(("low", "lb", "lcl", "lowerbound", "minimum", "from"), "lo"),
    **dict.fromkeys(("high", "up", "ub", "ucl", "upperbound", "maximum", "to"), "hi"),
    **dict.fromkeys(("nominal", "nom"), ""),
}


def meant(header: str, vocabulary: Vocabulary, present: Collection[Meaning]) -> Meaning | None:
    """The known header that an unknown one narrowly misses, in a table with the headers `present`."""
    words = split_header(header)[0]
    key = "".join(words).rstrip(".:*")
    if key in _OTHER_WORDS or len(key) > 50:
        return None
    if word := _STAND_INS.get(key):
        taken = any(word in (meaning.role, meaning.word) for meaning in present)
        return None if taken else vocabulary.meaning(word)
    for cut in range(1, len(words)):
        head, tail = "".join(words[:cut]), "".join(words[cut:])
        for stem, suffix in ((head, tail), (tail, head)):
            if (end := _end(suffix)) is not None and len(stem) > 1 and (near := _nearest(stem, vocabulary)):
                return near._replace(end=end)
        if len(head) > 2 and head in vocabulary.known and is_unit(" ".join(words[cut:])):
            return vocabulary.known[head]
    return _nearest(key, vocabulary)


def _end(word: str) -> str | None:
    for spelling, end in _LOOSE_ENDS.items():
        if word == spelling or (len(spelling) > 4 and _within(word, spelling, 1)):
            return end
    return None


def _nearest(key: str, vocabulary: Vocabulary) -> Meaning | None:
    """The known header within one slip of `key`, or two if it is long. Short ones are near everything."""
    if key in _OTHER_WORDS or key == "mean":
        return None
    for slips, shortest in ((0, 1), (1, 4), (2, 9)):
        for known, meaning in vocabulary.known.items():
            if len(known) >= shortest and known != "mean" and _within(key, known, slips):
                return meaning
    return None


def _within(a: str, b: str, slips: int) -> bool:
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
    return any(_within(*rest, slips - 1) for rest in rests)
