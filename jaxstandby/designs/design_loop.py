"""The one design loop: propose a design, verify it, and correct the proposer's estimates."""

import contextlib
import math
from typing import NamedTuple

from jaxstandby.designs.allocation.knapsack_search import KnapsackSearch
from jaxstandby.designs.exchange_search import ExchangeSearch
from jaxstandby.designs.pareto_front import front_of
from jaxstandby.designs.problem import DesignProblem, Rows
from jaxstandby.designs.proposer import Proposer
from jaxstandby.designs.stagewise.table_search import TableSearch
from jaxstandby.designs.verification import Verification, Verifier
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED, Alternative
from jaxstandby.model.remarks import notify
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.stages import rule

PROPOSERS: tuple[type[Proposer], ...] = (TableSearch, KnapsackSearch, ExchangeSearch)
"""The first that applies runs. The next takes over if that one meets nothing, and was not exact."""

_MOST_UNDECIDED = 3
"""After so many, designs that look as borderline are passed over."""
_MOST_SAFETY = 128


class DesignOutcome(NamedTuple):
    chosen: Verification
    """The best design that is met, or else the best undecided one, or else the nearest miss."""
    is_exact: bool
    is_finished: bool
    """False if the time limit or Ctrl-C ended the search."""
    is_proven: bool
    undecided: list[Verification]
    front: tuple[Alternative, ...]


def find_design(problem: DesignProblem, deadline: Deadline) -> DesignOutcome:
    """Return the best design for `problem`; at the `deadline`, or on Ctrl-C, one that is quick to find."""
    problem = problem.reduced() if problem.is_chain else problem
    kinds = [kind for kind in PROPOSERS if kind.applies(problem)]
    loop, proposer, is_finished = _Loop(problem), None, True
    try:
        for kind in kinds:
            proposer = kind(problem, deadline)
            loop.run(proposer, deadline)
            if loop.best or proposer.is_exact:
                break
        assert proposer, "some proposer applies to every problem"
        chosen = loop.conclude(proposer, deadline)
    except (OutOfTimeError, KeyboardInterrupt):
        if not proposer or not (loop.best or isinstance(proposer, kinds[-1])):
            proposer = kinds[-1](problem, Deadline(1e-9))
        is_finished = proposer.is_exact = False
        if not loop.best:
            proposer.hurry()
            loop.run(proposer, None)
        chosen = loop.conclude(proposer, None)
    is_proven = chosen.status == MET and not loop.undecided and proposer.proves(chosen)
    if chosen.status == MET and not problem.weighs_cost and is_finished:
        chosen = loop.in_cheapest_order(chosen, deadline)
    front: tuple[Alternative, ...] = ()
    if problem.fits(problem.used_by(chosen.rows)):
        with contextlib.suppress(KeyboardInterrupt):  # the design is worth more than its rivals
            front = front_of(problem, proposer.candidates(chosen), chosen, is_hurried=not is_finished)
    if deadline.share_used >= 1:  # a design has no status without its bounds, so those were finished
        notify(
            "the run went past the time limit, which covers the search only: a design must still be "
            "checked, and each check takes about as long as evaluate"
        )
    return DesignOutcome(chosen, proposer.is_exact, is_finished, is_proven, loop.undecided, front)


class _Loop:
    """The designs verified so far. Without a deadline, nothing is refined and the first one met stands."""

    def __init__(self, problem: DesignProblem) -> None:
        self._problem, self._verifier = problem, Verifier(problem)
        self._verified: dict[Rows, Verification] = {}
        self.best: Verification | None = None

    @property
    def undecided(self) -> list[Verification]:
        return [one for one in self._verified.values() if one.status == UNDECIDED]

    def run(self, proposer: Proposer, deadline: Deadline | None) -> None:
        """Verify proposals until none is left. Once it must settle, each failure doubles the safety."""
        done = safety = 0
        while rows := proposer.propose(self.best):
            with progress.within("checking designs", min(done, proposer.patience), proposer.patience):
                latest = self._verify(rows, deadline)
            done += 1
            must_settle = not deadline or done >= proposer.patience
            if self.best and (proposer.is_best_first or safety or must_settle):
                return
            is_one_of_many = latest.status == UNDECIDED and len(self.undecided) >= _MOST_UNDECIDED
            if lowers_cap := must_settle or is_one_of_many:
                safety = max(1, 2 * safety)
                proposer.is_exact &= latest.status != MISSED and safety <= _MOST_SAFETY
            if safety > _MOST_SAFETY:
                return
            proposer.correct(latest, safety if lowers_cap else 0)

    def conclude(self, proposer: Proposer, deadline: Deadline | None) -> Verification:
        if self.best:
            return self.best
        if not self._problem.fits(self._problem.used_by(rows := proposer.nearest_miss())):
            return self._verifier.verify(rows, None)._replace(status=MISSED)
        nearest = self._verify(rows, deadline)
        if nearest.status == MET:  # it was chosen for its safety, so better designs may have been passed over
            proposer.is_exact = False
            return nearest
        return next(iter(self.undecided), nearest)

    def in_cheapest_order(self, chosen: Verification, deadline: Deadline) -> Verification:
        """The same design, with the cheapest order in each subsystem whose order changes no reliability."""
        rho0, rows = self._problem.rho0, list[int]()
        request = SearchRequest((rho0,), ranked_by="attained", seed=self._problem.seed)
        for part in chosen.analysis.mission.parts:
            own = chosen.rows[len(rows) : len(rows) + len(part)]
            if rule.order_is_free(part.spares, part.required) and not rule.is_free(part.spares):
                hull = run_search(part, request, deadline).hull
                own = tuple(own[place] for place in hull.orders[hull.index(rho0)])
            rows += own
        cheaper = chosen if tuple(rows) == chosen.rows else self._verifier.verify(tuple(rows), None)
        return cheaper if cheaper.status == MET else chosen

    def _verify(self, rows: Rows, deadline: Deadline | None) -> Verification:
        if rows not in self._verified:
            to_beat = self.best.objective if self.best else math.inf
            self._verified[rows] = self._verifier.verify(rows, deadline, to_beat)
            if self._verified[rows].status == MET:
                self.best = self._verified[rows]
        return self._verified[rows]
