"""Proposes designs and rules on them, until one meets the requirement or none is left."""

import contextlib
from typing import NamedTuple

from jaxstandby.model.design_result import MET, MISSED, UNDECIDED, Alternative
from jaxstandby.model.progress import Deadline, OutOfTimeError
from jaxstandby.search.design.exact import ExactSearch, is_small
from jaxstandby.search.design.front import front_of
from jaxstandby.search.design.heuristic import HeuristicSearch
from jaxstandby.search.design.judge import Ruling, judge
from jaxstandby.search.design.problem import Problem

Search = ExactSearch | HeuristicSearch

PATIENCE = {UNDECIDED: 3, MISSED: 40}
"""After so many rulings of one sort, designs that look as borderline are passed over."""
_MOST_CAUTION = 6
_HURRIED_RULINGS = 4


class Outcome(NamedTuple):
    ruling: Ruling
    """On the design to show: the best that is met, or else the best undecided, or else the nearest miss."""
    exact: bool
    finished: bool
    undecided: list[Ruling]
    front: tuple[Alternative, ...]


def find_design(problem: Problem, seed: int, deadline: Deadline) -> Outcome:
    """At the deadline, or on Ctrl-C, settle for a design that is quick to find and to check."""
    if not (usable := problem.usable()):
        least_over = int(problem.shares().max(axis=1).argmin())
        ruling = judge(problem, (least_over,), None)._replace(status=MISSED)
        return Outcome(ruling, exact=True, finished=True, undecided=[], front=())
    problem = problem.among(usable)
    search: Search | None = None
    rulings: list[Ruling] = []
    finished = True
    try:
        search = (
            ExactSearch(problem, deadline) if is_small(problem) else HeuristicSearch(problem, seed, deadline)
        )
        _rule_in_turn(problem, search, rulings, deadline)
    except (OutOfTimeError, KeyboardInterrupt):
        finished = False
        search = search if isinstance(search, HeuristicSearch) else HeuristicSearch(problem, seed, deadline)
        search.hurry()
        _rule_in_turn(problem, search, rulings, None)
    undecided = [ruling for ruling in rulings if ruling.status == UNDECIDED]
    shown = next(iter([ruling for ruling in rulings if ruling.status == MET] + undecided), rulings[-1])
    front: tuple[Alternative, ...] = ()
    with contextlib.suppress(KeyboardInterrupt):  # the design is worth more than its rivals
        front = front_of(problem, search.candidates(), shown.rows, hurried=not finished)
    return Outcome(shown, search.exhaustive, finished, undecided, front)


def _rule_in_turn(problem: Problem, search: Search, rulings: list[Ruling], deadline: Deadline | None) -> None:
    """Add to `rulings`. The last is met, or else it is on the nearest miss. No deadline means haste."""
    known = {ruling.rows: ruling for ruling in rulings}
    caution, first = 0, len(rulings)
    while rows := search.propose():
        ruling = known.get(rows) or judge(problem, rows, deadline)
        if rows not in known:
            rulings.append(ruling)
        if ruling.status == MET:
            return
        alike = sum(other.status == ruling.status for other in rulings)
        wary = alike >= PATIENCE[ruling.status] or not deadline
        caution += wary
        if caution > _MOST_CAUTION or (not deadline and len(rulings) - first >= _HURRIED_RULINGS):
            search.exhaustive &= ruling.status != MISSED
            break
        known[rows] = ruling
        search.learn(ruling, 2 ** (caution - 1) if wary else 0)
    rows = search.nearest_miss()
    if (nearest := known.get(rows)) is None or nearest.status == MISSED:
        rulings.append(nearest or judge(problem, rows, deadline))
        # It is proposed for its safety and not for its rank, so if it is met, better ones were passed over.
        search.exhaustive &= rulings[-1].status != MET
