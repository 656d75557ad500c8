"""Picks designs by optimistic estimates and works them out, until one is met and none promises more."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.designs.allocation.choice import Chooser
from jaxstandby.designs.allocation.judge import joined, judge, total
from jaxstandby.designs.allocation.options import Options
from jaxstandby.designs.allocation.question import COST, FAILURE, Aim, Question
from jaxstandby.designs.judge import Ruling, surely_reached, upper_end
from jaxstandby.designs.outcome import PATIENCE
from jaxstandby.designs.problem import ROUND_OFF, Rows
from jaxstandby.model.design_result import MET, MISSED, UNDECIDED
from jaxstandby.model.family import Floats
from jaxstandby.numerics.proof import TIE_SHARE
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.accuracy import ACCURACY, RELATIVE
from jaxstandby.stages.rule import Goal

_ROUNDS = 24
"""After so many picks, the best that is met stands, and until one is, estimates are raised for caution."""
_MOST_CAUTIOUS_ROUNDS = 8
_MOST_FACTOR = 1e3
"""On what one ruling can add to the caution, so that an estimate of 0 does not make it infinite."""

Picks = tuple[int, ...]
"""For each subsystem, a design's place in its `Options`."""


class _Met(NamedTuple):
    key: float
    picks: Picks


class Trial:
    """The rulings so far. It corrects the estimates in `options` as it goes."""

    def __init__(self, question: Question, options: Sequence[Options], unlisted: float) -> None:
        """`unlisted` is how much further spares could take off the unreliability."""
        self._question, self._options, self._unlisted = question, options, unlisted
        self.rulings: dict[Picks, Ruling] = {}
        self.met: _Met | None = None
        """The best design that is met so far."""
        self.is_exact = True
        """Whether every pick was the best that the estimates allowed."""
        self.fits = True
        """False once `conclude` has found that no design is within the limits."""
        self.is_closed = False
        """Whether no estimate promised more than `met` gives."""

    def having(self, status: str) -> list[Ruling]:
        return [ruling for ruling in self.rulings.values() if ruling.status == status]

    def run(self, chooser: Chooser, deadline: Deadline | None) -> None:
        """No deadline means haste: the first design that is met stands."""
        cautious_rounds = 0
        for done in range(_ROUNDS + _MOST_CAUTIOUS_ROUNDS):
            progress.report("checking designs", done, _ROUNDS)
            choice = chooser.choose()
            self.is_exact &= choice.is_exact and all(own.is_sound for own in self._options)
            if choice.picks is None:
                return
            picks, hope = tuple(choice.picks), chooser.key(choice.picks)
            if self._closes(hope):
                return
            with progress.within("checking designs", done, _ROUNDS):
                ruling = self._ruling(picks, deadline)
            reached = self._attained(picks)
            if ruling.status == MET and (not self.met or chooser.key(picks, reached) < self.met.key):
                self.met = _Met(chooser.key(picks, reached), picks)
            must_settle = not deadline or done + 1 >= _ROUNDS
            if self._closes(hope) or (self.met and (cautious_rounds or must_settle)):
                return
            if ruling.status != MET and (must_settle or len(self.having(UNDECIDED)) >= PATIENCE[UNDECIDED]):
                cautious_rounds += 1
                chooser.caution = self._caution(picks, ruling, chooser.caution, cautious_rounds)
                self.is_exact &= ruling.status == UNDECIDED
            elif not self._correct(picks, reached, ruling):
                if ruling.status == MET:
                    return
                self._exclude(picks)
        self.is_exact = False

    def conclude(self) -> Picks:
        """The best that is met, or else the best undecided, or else the nearest miss."""
        if self.met:
            return self.met.picks
        question = self._question
        for own in self._options:
            own.ends = own.estimates.copy()
        aim = Aim.CHEAP if question.capped is Goal.COST else Aim.RELIABLE
        uncapped = replace(question, aim=aim, capped=None, rho0=0.0)
        if (found := Chooser(uncapped, self._options, Deadline()).choose().picks) is None:
            return self._least_over_the_limits()
        nearest = tuple(found)
        if self._ruling(nearest, None).status == MET:  # chosen for its safety, so not the best
            self.is_exact = False
            return nearest
        return next((picks for picks, one in self.rulings.items() if one.status == UNDECIDED), nearest)

    def _least_over_the_limits(self) -> Picks:
        limits = np.maximum(self._question.limits, 1e-150)
        picks = tuple(int((own.used / limits).sum(axis=1).argmin()) for own in self._options)
        rows, self.fits = self._rows(picks), False
        analysis = joined(self._question, rows, self._parts(picks))
        self.rulings[picks] = Ruling(rows, MISSED, analysis, (), math.inf, None)
        return picks

    def _closes(self, hope: float) -> bool:
        """Whether the best that is met is within the accuracy of results of the best that estimates allow."""
        if self.met:
            key = self.met.key
            margins = {
                Aim.RELIABLE: max(min(ACCURACY, RELATIVE * key), self._unlisted),
                Aim.CHEAP: TIE_SHARE * key,
                Aim.FRUGAL: ROUND_OFF * key,
            }
            self.is_closed = key <= hope + margins[self._question.aim]
        return self.is_closed

    def _ruling(self, picks: Picks, deadline: Deadline | None) -> Ruling:
        if picks not in self.rulings:
            self.rulings[picks] = judge(self._question, self._rows(picks), self._parts(picks), deadline)
        return self.rulings[picks]

    def _attained(self, picks: Picks) -> Floats:
        """(subsystems, goals, 2)."""
        return np.array([(part.attained.cost, part.attained.unreliability) for part in self._parts(picks)])

    def _correct(self, picks: Picks, reached: Floats, ruling: Ruling) -> bool:
        """Put what was worked out in place of the estimates. False if that changes nothing.

        An undecided design's subsystems count with their guaranteed ends from now on.
        """
        question, changed, ends = self._question, False, reached.copy()
        goals = {Aim.RELIABLE: {FAILURE}, Aim.CHEAP: {COST}, Aim.FRUGAL: set()}[question.aim]
        if question.capped and ruling.status != MET:
            goals.add(question.capped_at)
            ends[:, question.capped_at, 1] = [
                surely_reached(part, question.capped)
                if ruling.status == MISSED
                else upper_end(part.guaranteed, question.capped)
                for part in ruling.analysis.parts
            ]
        for own, pick, values in zip(self._options, picks, ends, strict=True):
            for goal in goals:
                changed |= own.correct(pick, goal, values[goal])
        return changed

    def _exclude(self, picks: Picks) -> None:
        """Round-off keeps these picks just within the cap, though they are not met. Nudge them over it."""
        capped = self._question.capped_at
        for own, pick in zip(self._options, picks, strict=True):
            own.correct(pick, capped, own.ends[pick, capped] * (1 + 1e-9) + 1e-300)

    def _caution(self, picks: Picks, ruling: Ruling, before: Floats, level: int) -> Floats:
        """For each subsystem, the factor by which its designs are likely to be worse than they look.

        From the second `level`, all are also raised by the factor by which this design passed the cap, to a
        power that doubles each time.
        """
        goal, capped = self._question.capped, self._question.capped_at
        assert goal
        seen = np.array([own.ends[pick, capped, 1] for own, pick in zip(self._options, picks, strict=True)])
        true = np.array([upper_end(part.guaranteed, goal) for part in ruling.analysis.parts])
        factors = np.maximum(before, np.clip((true + 1e-300) / (seen + 1e-300), 1, _MOST_FACTOR))
        over = min(total(goal, true.tolist()) / max(self._question.cap, 1e-300), _MOST_FACTOR)
        return factors if level == 1 else factors * (over + 1e-9) ** 2.0 ** (level - 2)

    def _rows(self, picks: Picks) -> Rows:
        firsts = np.cumsum([0, *(len(own.part) for own in self._options)]).tolist()
        return tuple(
            first + row
            for own, pick, first in zip(self._options, picks, firsts, strict=False)
            for row in own.rows(pick)
        )

    def _parts(self, picks: Picks) -> list[Analysis]:
        return [own.analysis(pick) for own, pick in zip(self._options, picks, strict=True)]
