"""Chooses how a table is read, by the first of three rules that applies.

1. If it has one reading, it is read so.
2. If it is a *legacy* table, one that the first release loaded, what stands in the way is left unread as
   it was then, with a warning. That can be a new column, the layout of a fit, or merged cells. It is never
   a faulty value of how a spare waits or starts, of its subsystem, or of how many units must work.
3. It is refused, with the faults of the first reading.
"""

from collections.abc import Iterator
from copy import deepcopy

from jaxstandby.files.reader.cells import CellGrid, Column
from jaxstandby.files.reader.components import read_system
from jaxstandby.files.reader.directives import Directives
from jaxstandby.files.reader.fits import as_components
from jaxstandby.files.reader.grammar import ENDS
from jaxstandby.files.reader.properties import STRUCTURE
from jaxstandby.files.reader.review import Review
from jaxstandby.files.reader.roles import columns_of
from jaxstandby.files.reader.vocabulary import Vocabulary
from jaxstandby.model.errors import InputError
from jaxstandby.model.system import System

_SELECTIVE_TRIES = 3
"""After so many readings without the columns at fault, all the new ones are set aside."""


def system_of(grid: CellGrid, vocabulary: Vocabulary, directives: Directives, review: Review) -> System:
    refusals: list[InputError] = []
    for layout, start in _layouts(grid, vocabulary, directives, review, refusals):
        set_aside: dict[int, str] = {}
        for attempt in range(_SELECTIVE_TRIES + 2):
            trial, columns = deepcopy(start), []
            try:
                columns = columns_of(layout, vocabulary, directives, set_aside, trial)
                system = read_system(layout, columns, vocabulary, directives, trial)
            except InputError as error:
                if trial.is_final:
                    raise
                refusals.append(error)
            else:
                if trial.legacy or not refusals:
                    return system
                break
            blamed = _blamed(columns, trial) if attempt < _SELECTIVE_TRIES else {}
            new = [c for c in columns if c.is_new and (c.role not in STRUCTURE or c in trial.blamed)]
            more = blamed or {column.position: _cause(refusals[-1], review) for column in new}
            if not more or not start.legacy:
                break
            set_aside |= more
    raise refusals[0]


def _layouts(
    grid: CellGrid, vocabulary: Vocabulary, directives: Directives, review: Review, refusals: list[InputError]
) -> Iterator[tuple[CellGrid, Review]]:
    """The ways to lay the table out, best first, each with what there is to say of it."""
    start, fit = deepcopy(review), None
    try:
        fit = as_components(grid, vocabulary, directives.ignored(grid.header), start)
    except InputError as error:
        refusals.append(error)
    is_fit = bool(fit or refusals)
    directives.check([grid.header, fit.header] if fit else [grid.header], review)
    if not refusals:
        yield fit or grid, start
    fallbacks = {
        "each row is read as a spare, although the table looks like a fit": grid if is_fit else None,
        "merged cells are read as they are stored, and not as they are shown": grid.unmerged,
    }
    for remark, layout in fallbacks.items():
        if layout:
            start = deepcopy(review)
            start.warn("", f"{remark}, because of {_cause(refusals[0], review)}")
            yield layout, start


def _blamed(columns: list[Column], review: Review) -> dict[int, str]:
    """The new columns at fault, and the other ends of the ends among them."""
    reasons = {}
    for culprit, reason in review.blamed.items():
        reasons[culprit.position] = reason
        for column in columns:
            if column.is_new and column.word == culprit.word and {column.part, culprit.part} <= set(ENDS):
                reasons.setdefault(column.position, reason)
    return reasons


def _cause(error: InputError, review: Review) -> str:
    return error.faults[0].removeprefix(review.source).lstrip(",: ")
