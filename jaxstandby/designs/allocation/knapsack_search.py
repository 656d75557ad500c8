"""Proposes the combination of listed designs with the best lower bound, until none can beat one that is met.

With n subsystems, no spare is added to one whose unreliability is below 1e-6 / n of what the required
reliability allows. With no such requirement, that floor is 1e-9 / n; or 1e-30 for a chain, or if the best
system fails less often than 2e-5.
"""

import math

import numpy as np

from jaxstandby.designs.allocation.combination import Combinations
from jaxstandby.designs.allocation.design_list import DesignList
from jaxstandby.designs.allocation.prefix_tree import count_designs, stocks_of
from jaxstandby.designs.pareto_front import Candidates
from jaxstandby.designs.problem import Aim, DesignProblem, Rows
from jaxstandby.designs.proposer import Proposer
from jaxstandby.designs.verification import Verification, attained_ends, surely_reached
from jaxstandby.model.design_result import MISSED, UNDECIDED
from jaxstandby.numerics.knapsack import ROUND_OFF
from jaxstandby.numerics.proof import excludes
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.solvers.accuracy import ACCURACY, RELATIVE
from jaxstandby.solvers.prefixes import NEVER
from jaxstandby.stages.rule import Goal

_NEGLIGIBLE = 1e-6
"""The share of the system's unreliability that spares which are not listed could take off, in all."""
_USUAL_FAILURE = 1e-3
"""A first guess at the unreliability of the most reliable design."""
_LEEWAY = 0.02
"""If it turns out below this share of the guess, spares that matter may not have been listed."""
_HURRIED_EFFORT = 0.01
_LEAST_SEEN = 1e-3
"""A share of the verified value, so that an estimate of 0 does not bring the cap down to 0."""


class KnapsackSearch(Proposer):
    """For any plant, and for a small chain that is ranked by attained bounds."""

    is_best_first, patience = False, 24
    _effort, _is_sure = 1.0, False

    def __init__(self, problem: DesignProblem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        guess = 0.0 if problem.is_chain else _USUAL_FAILURE
        self._list(problem.cap if problem.capped is Goal.FAILURE else guess)

    @staticmethod
    def applies(problem: DesignProblem) -> bool:
        if not (problem.is_chain and problem.usable):
            return True
        return problem.ranked_by == "attained" and count_designs(problem) is not None

    def propose(self, best: Verification | None) -> Rows | None:
        """Guessed errors find the best design, and sure ones must then confirm that none is left."""
        rows = self._pick(best)
        is_guess = self._problem.capped is not Goal.FAILURE and self._usual_failure > 0
        if not rows and is_guess and best and best.objective <= _LEEWAY * _USUAL_FAILURE:
            self._list(0.0)
            rows = self._pick(best)
        if rows or self._is_sure or not self.is_exact or (best and not self._has_true_ends()):
            return rows
        self._is_sure = True
        if not (doubtful := sum(own.use_sure_errors() for own in self._lists)):
            return None
        self._lower_bound = -math.inf
        if (rows := self._pick(best)) and doubtful > self.patience:  # too many to verify each
            self.is_exact = False
        return rows if self.is_exact else None

    def correct(self, latest: Verification, safety: int) -> None:
        """An undecided design's subsystems count with their guaranteed ends from now on."""
        aim, capped = self._problem.aim.value, self._problem.capped
        picked = list(zip(self._lists, self._picks, latest.analysis.parts, strict=True))
        if capped and safety:
            seen = self._combinations.lower_bounds(self._picks)[capped.row, 1]
            self._lower_cap(max(seen, _LEAST_SEEN * latest.worst), latest, safety)
        for own, pick, part in picked if aim else ():
            own.correct(pick, aim, attained_ends(part)[aim.row])
        if capped and latest.status in (MISSED, UNDECIDED):
            for own, pick, part in picked:
                upper = (
                    surely_reached(part, capped) if latest.status == MISSED else capped.of(part.guaranteed).hi
                )
                if upper == own.lower[pick, capped.row, 1]:  # round-off may be keeping it within the cap
                    upper = upper * (1 + 1e-9) + 1e-300
                own.correct(pick, capped, np.array([capped.of(part.attained).lo, upper]))

    def proves(self, best: Verification) -> bool:
        return self.is_exact and self._is_sure and self._is_unbeatable(best) and self._has_true_ends()

    def nearest_miss(self) -> Rows:
        for own in self._lists:
            own.lower = own.estimates.copy()
        picks, _ = Combinations(self._problem.nearest(), self._lists).best(
            math.inf, self._deadline, self._effort
        )
        least = [int(self._problem.shares(own.used).sum(axis=1).argmin()) for own in self._lists]
        return self._combinations.rows(picks or least)

    def candidates(self, chosen: Verification) -> Candidates:
        return self._combinations.candidates(chosen)

    def hurry(self) -> None:
        self._deadline, self._effort = Deadline(), _HURRIED_EFFORT

    def _list(self, usual_failure: float) -> None:
        """`usual_failure` is the size of the unreliabilities that matter."""
        problem, lists, count = self._problem, list[DesignList](), len(self._problem.mission.parts)
        negligible = max(_NEGLIGIBLE * usual_failure / count, NEVER)
        for stock in stocks_of(problem, negligible):
            progress.report("listing designs", len(lists), count)
            try:
                self._deadline.check()
                lists.append(DesignList(problem, stock, self._deadline))
            except (OutOfTimeError, KeyboardInterrupt):
                self._deadline = Deadline(1e-9)  # Ctrl-C is for the other lists too, and for the search
                lists.append(DesignList(problem, stock, None))
        self._lists, self._combinations = lists, Combinations(problem, lists)
        self._usual_failure, self._unlisted = usual_failure, negligible * count
        self._lower_bound, self._is_sure, self.is_exact = -math.inf, False, True

    def _pick(self, best: Verification | None) -> Rows | None:
        self._deadline.check()
        if best and self._is_unbeatable(best):
            return None
        picks, is_exact = self._combinations.best(self._cap, self._deadline, self._effort)
        self.is_exact &= is_exact and all(own.is_sound for own in self._lists)
        if not picks:
            self._lower_bound = math.inf
            return None
        self._picks, rows = picks, self._combinations.rows(picks)
        self._lower_bound = self._problem.objective(rows, self._combinations.lower_bounds(picks))
        return None if best and self._is_unbeatable(best) else rows

    def _is_unbeatable(self, best: Verification) -> bool:
        """A lower bound has its error taken off already. Reliabilities tie within the accuracy of results."""
        ties = {
            Aim.FAILURE: max(min(ACCURACY, RELATIVE * best.objective), self._unlisted),
            Aim.RESOURCE: ROUND_OFF * best.objective,
        }
        return bool(excludes(best.objective, 0.0, self._lower_bound, 0.0, ties.get(self._problem.aim)))

    def _has_true_ends(self) -> bool:
        goal = self._problem.aim.value
        return goal is None or all(own.has_true_ends(goal) for own in self._lists)
