"""Warns where a table shows signs of another structure than spares that take over one by one."""

import re
from collections import Counter

from jaxstandby.files.reader.cells import Column, Entries, Row
from jaxstandby.files.reader.properties import COSTS, COUNT
from jaxstandby.files.reader.review import Review
from jaxstandby.files.reader.vocabulary import header_key
from jaxstandby.model.component import Component, median_life

_SERIES = {"series", "in series"}
_SHARE = re.compile(
    r"\d+ ?[x×] ?\d\d?(?:[.,]\d+)? ?%.*|\d+[ -]?(?:oo|out[ -]of)[ -]?\d+(?:d|:[fg])?|[n2-9] ?\+ ?[1-9]"
)
"""Such as `3 x 50%`, `2oo3` and `N+1`. Under `2 x 100%`, one unit is enough."""
_RUNS = {"primary", "duty"}
_MAY_RUN = {*_RUNS, "main", "active", "running", "operating", "online"}
"""Most of these are also said of a product, so they count only beside a unit that `_WAITS`."""
_WAITS = re.compile(r"(?:\w+ )?(?:back-?up|stand-?by|spare|reserve)")
_GOODNESS_OF_FIT = {"aic", "aicc", "bic", "loglik", "loglikelihood"}
_IN_SERIES = "but all units are read as spares; give --series if all are needed, or add a column 'subsystem'"
_SEVERAL_RUN = "several units may run at once; say how many must work, with --required or a column 'required'"


def warn_of_structure(entries: Entries, columns: list[Column], total: Row | None, review: Review) -> set[int]:
    """Gives the positions of the unread columns that it warned of."""
    units = [unit for _, copies in entries for unit in copies]
    is_one_chain = len(units) > 1 and not any(unit.subsystem or unit.required for unit in units)
    if total and is_one_chain and any(column.role == COUNT for column in columns):
        remark = f"counts with a total suggest a parts list, {_IN_SERIES}"
        review.warn(total.place, remark, answered_by=("series", "required"))
    if is_one_chain and len(units) == len(entries) and _are_rival_fits(units, columns):
        remark = "the rows may be several fits to one life, but are read as spares; keep one, or add a 'name'"
        review.warn("", remark)
    signs = {c: sign for c in columns if c.role == "other" and (sign := _sign_in(c, entries, is_one_chain))}
    for column, (concern, answers) in signs.items():
        review.warn_unread(column, concern, answered_by=answers)
    return {column.position for column in signs}


def _are_rival_fits(units: list[Component], columns: list[Column]) -> bool:
    """Unnamed rows with a goodness of fit, or with a different built-in family each and about one life."""
    if any(column.role == "name" for column in columns):
        return False
    if any(c.role == "other" and header_key(c.header) in _GOODNESS_OF_FIT for c in columns):
        return True
    families = {unit.distribution for unit in units if isinstance(unit.distribution, str)}
    if len(families) < len(units) or any(column.role in COSTS for column in columns):
        return False
    lives = list(map(median_life, units))
    return max(lives) < 1.5 * min(lives)


def _sign_in(column: Column, entries: Entries, is_one_chain: bool) -> tuple[str, tuple[str, ...]] | None:
    """What the column's cells suggest, and the arguments that would settle it."""
    settled = {units[0].subsystem for _, units in entries if units[0].required}
    counts: Counter[tuple[str | None, str]] = Counter()
    for row, units in entries:
        if column.position in row.cells and units[0].subsystem not in settled:
            counts[units[0].subsystem, str(row.cells[column.position])[:100].lower()] += len(units)
    texts = {text for _, text in counts}
    if is_one_chain and texts & _SERIES:
        return f"it says 'series', {_IN_SERIES}", ("series", "required") if texts <= _SERIES else ()
    runs = _MAY_RUN if any(map(_WAITS.fullmatch, texts)) else _RUNS
    running = Counter(subsystem for subsystem, text in counts.elements() if text in runs)
    if any(map(_SHARE.fullmatch, texts)) or max(running.values(), default=0) > 1:
        return _SEVERAL_RUN, ("series", "required") if texts <= runs else ("required",)
    return None
