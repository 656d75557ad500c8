"""Looks at the rows around a table for what belongs in it: a unit, a family, a second table."""

import itertools
import re
from collections.abc import Collection, Iterable

from jaxstandby.files.reader.cells import CellGrid, Row
from jaxstandby.files.reader.grammar import parse, tokens_of
from jaxstandby.files.reader.header_row import is_rival, likenesses
from jaxstandby.files.reader.properties import REQUIRED
from jaxstandby.files.reader.review import Review, quoted
from jaxstandby.files.reader.unit_parser import StatedUnit
from jaxstandby.files.reader.values import looks_numeric
from jaxstandby.files.reader.vocabulary import FAMILY_PATTERNS, Vocabulary

_LONGEST_TITLE = 300
_PLAINLY_A_UNIT = re.compile(r"(?i:.*(?:[a-z]{2}s|/.*|per .*)|fpmh|km)|FITs?")
"""`hours` and `per year` are units wherever they stand; `year`, `second` and `fit` are words too."""


def check_titles(grid: CellGrid, vocabulary: Vocabulary, review: Review) -> None:
    """Tell of a row above the header that may be more than a title."""
    *scores, best = likenesses([*grid.titles, grid.header], vocabulary)
    for score, (upper, lower) in zip(scores, itertools.pairwise(grid.titles), strict=False):
        if is_rival(score, best) and any(map(looks_numeric, lower.cells.values())):
            review.fault(upper.place, f"a table starts here and another at {grid.header.place}; expected one")
    for row in grid.titles:
        first, *others = row.cells.values()
        label = re.split("[:=]", str(first)[:100])[0]
        if parse(label, vocabulary).role == REQUIRED and re.search(r"\d", _text(row)):
            review.warn(row.place, "how many units must work counts only in a column 'required'")
        elif any(map(looks_numeric, others)) or vocabulary.legacy_meaning(label):
            review.notice(row.place, f"the row {quoted(first)} is above the header, and is ignored")


def families_in(titles: Iterable[Row]) -> dict[str, Row]:
    """The families that the rows name, built in or not, each with the first row to do so."""
    named: dict[str, Row] = {}
    for row in titles:
        text = _text(row).lower().replace("_", " ")
        for family, pattern in FAMILY_PATTERNS.items():
            text, count = re.subn(pattern, "", text)
            if count:
                named.setdefault(family, row)
    return named


def warn_of_families(titles: Iterable[Row], read: Collection[str], review: Review) -> None:
    """For a table with no `distribution` column, whose rows were `read` as these families."""
    for family, row in families_in(titles).items():
        if family not in read:
            remark = f"this row speaks of {family}, but the table is read as {' and '.join(sorted(read))}"
            review.warn(row.place, f"{remark}; a family counts only in a column 'distribution'")


def warn_of_units(
    titles: Iterable[Row], stated: Collection[StatedUnit], vocabulary: Vocabulary, review: Review
) -> None:
    """A unit in a title may be that of all the columns, of some, or of the mission."""
    for row in titles:
        text = _text(row)
        for token in tokens_of(text, vocabulary):
            if token.kind != "measure" or not token.value.time:
                continue
            is_announced = re.search(rf"(?i)(?:\bin|\bunits?\W*|[(\[])\s*{re.escape(token.text)}\b", text)
            is_stated = any((u.time, u.size) == (token.value.time, token.value.size) for u in stated)
            is_base = token.value.size == 1 and any(unit.time == token.value.time for unit in stated)
            if (is_announced or _PLAINLY_A_UNIT.fullmatch(token.text)) and not (is_stated or is_base):
                remark = f"the unit {quoted(token.text)} stands only outside the table, and is not applied"
                review.warn(row.place, f"{remark}; put it in brackets in the headers that it is for")


def _text(row: Row) -> str:
    return " ".join(dict.fromkeys(str(cell)[:_LONGEST_TITLE] for cell in row.cells.values()))[:_LONGEST_TITLE]
