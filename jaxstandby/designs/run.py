"""Proposes designs and rules on them, until one meets the requirement or none is left."""

import contextlib

from jaxstandby.designs.exact.search import ExactSearch, is_small
from jaxstandby.designs.front import front_of
from jaxstandby.designs.heuristic import HeuristicSearch
from jaxstandby.designs.judge import Ruling, judge
from jaxstandby.designs.listing import Listing, all_designs
from jaxstandby.designs.outcome import PATIENCE, Outcome, notice_if_late
from jaxstandby.designs.problem import Problem, Rows
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED, Alternative
from jaxstandby.runtime.progress import Deadline, OutOfTimeError

Search = ExactSearch | Listing | HeuristicSearch

_MOST_CAUTION = 16
"""Caution is a power on the factor by which a design passed the cap. A search lowers its own cap by that."""


def find_design(problem: Problem, seed: int, deadline: Deadline) -> Outcome:
    """At the deadline, or on Ctrl-C, settle for a design that is quick to find and to check."""
    if not (usable := problem.usable()):
        least_over = int(problem.shares().max(axis=1).argmin())
        ruling = judge(problem, (least_over,), None)._replace(status=MISSED)
        return Outcome(ruling, exact=True, finished=True, undecided=[], front=())
    problem = problem.among(usable)
    search: Search | None = None
    trial, finished = _Trial(problem), True
    try:
        if search := _exact_search(problem, deadline):
            trial.hear(search, deadline)
        if search is None or not (search.exhaustive or trial.having(MET)):
            search = HeuristicSearch(problem, seed, deadline)
            trial.hear(search, deadline)
        shown = trial.conclude(search, deadline)
    except (OutOfTimeError, KeyboardInterrupt):
        finished = False
        search = search if isinstance(search, HeuristicSearch) else HeuristicSearch(problem, seed, deadline)
        search.hurry()
        trial.hear(search, None)
        shown = trial.conclude(search, None)
    front: tuple[Alternative, ...] = ()
    with contextlib.suppress(KeyboardInterrupt):  # the design is worth more than its rivals
        front = front_of(problem, search.candidates(), shown.rows, hurried=not finished)
    notice_if_late(deadline)
    return Outcome(shown, search.exhaustive, finished, trial.having(UNDECIDED), front)


def _exact_search(problem: Problem, deadline: Deadline) -> Search | None:
    if problem.ranked_by == "stagewise":
        return ExactSearch(problem, deadline) if is_small(problem) else None
    tree = all_designs(problem)
    return Listing(problem, tree, deadline) if tree else None


class _Trial:
    """The rulings so far, in the sequence that they were made. No deadline means haste, as in `judge`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rulings: dict[Rows, Ruling] = {}

    def having(self, status: str) -> list[Ruling]:
        return [ruling for ruling in self._rulings.values() if ruling.status == status]

    def hear(self, search: Search, deadline: Deadline | None) -> None:
        """Rule on the search's proposals until one is met. Caution doubles with each that is not."""
        caution = 0
        while not self.having(MET) and (rows := search.propose()):
            ruling = self._ruling(rows, deadline)
            if ruling.status == MET:
                return
            wary = not deadline or len(self.having(ruling.status)) >= PATIENCE[ruling.status]
            caution = max(1, 2 * caution) if wary else caution
            search.learn(ruling, caution if wary else 0)
            if caution > _MOST_CAUTION:
                return

    def conclude(self, search: Search, deadline: Deadline | None) -> Ruling:
        if met := self.having(MET):
            return met[0]
        nearest = self._ruling(search.nearest_miss(), deadline)
        if nearest.status == MET:  # it was chosen for its safety, so better designs may have been passed over
            search.exhaustive = False
            return nearest
        return next(iter(self.having(UNDECIDED)), nearest)

    def _ruling(self, rows: Rows, deadline: Deadline | None) -> Ruling:
        if rows not in self._rulings:
            self._rulings[rows] = judge(self._problem, rows, deadline)
        return self._rulings[rows]
