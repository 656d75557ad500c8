"""Picks a design for each subsystem, by the estimates as they stand.

Costs add over subsystems, and so do *hazards*, −ln(reliability). So each question is a knapsack, or a few.
"""

from collections.abc import Sequence

import numpy as np

from jaxstandby.designs.allocation.knapsack import Choice, Knapsack
from jaxstandby.designs.allocation.options import Options
from jaxstandby.designs.allocation.question import COST, FAILURE, Aim, Question
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import key_of
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal
from jaxstandby.structure.series import hazard

_HOPELESS = 40.0
"""The hazard of a design whose unreliability is 1 as a float."""
_TIE = 1e-9
_MOST_WEIGHTS = 40
"""Knapsacks that one search for the most reliable picks may solve."""


class Chooser:
    """`caution` (subsystems,) raises the capped goal of all their designs by a factor."""

    def __init__(
        self, question: Question, options: Sequence[Options], deadline: Deadline, effort: float = 1.0
    ) -> None:
        self.question, self._options, self._deadline, self._effort = question, options, deadline, effort
        self.caution: Floats = np.ones(len(options))
        self.prices: Floats | None = None
        """What each whole limit was worth in hazard, if reliability is the aim."""

    def choose(self) -> Choice:
        if self.question.aim is not Aim.RELIABLE:
            return self.knapsack().solve(self._deadline, self._effort)
        return self._most_reliable()

    def key(self, picks: Sequence[int], ends: Floats | None = None) -> float:
        """What the question makes least. `ends` (subsystems, goals, 2) stand in for the estimates."""
        question, pairs = self.question, list(zip(self._options, picks, strict=True))
        ends = np.array([own.ends[pick] for own, pick in pairs]) if ends is None else ends
        if question.aim is Aim.RELIABLE:
            return self._key_of_hazards(_hazards(ends[:, FAILURE]).sum(axis=0))
        if question.aim is Aim.CHEAP and not self.question.counts_units:
            return float(key_of(ends[:, COST].sum(axis=0), question.rho0)) / (1 + question.rho0)
        return float(sum(self._values(own, 0)[pick] for own, pick in pairs))

    def knapsack(self, weight: float = 0.5) -> Knapsack:
        """`weight` is that of the least hazard beside the largest, where reliability is the aim."""
        question, limited = self.question, np.isfinite(self.question.limits)
        usages, limits = [own.used[:, limited] for own in self._options], question.limits[limited]
        if question.capped:
            of_cost = question.capped is Goal.COST
            uppers = (
                factor * own.ends[:, question.capped_at, 1]
                for own, factor in zip(self._options, self.caution, strict=True)
            )
            usages = [
                np.column_stack([usage, upper if of_cost else _hazards(upper)])
                for usage, upper in zip(usages, uppers, strict=True)
            ]
            limits = np.append(limits, question.cap if of_cost else min(hazard(question.cap), 1e100))
        return Knapsack([self._values(own, weight) for own in self._options], usages, limits)

    def _values(self, own: Options, weight: float) -> Floats:
        if self.question.aim is Aim.RELIABLE:
            return _hazards(own.ends[:, FAILURE]) @ [weight, 1 - weight]
        if self.question.aim is Aim.FRUGAL:
            return own.used[:, -1]
        return (
            own.sizes.astype(float)
            if self.question.counts_units
            else key_of(own.ends[:, COST], self.question.rho0)
        )

    def _most_reliable(self) -> Choice:
        """Definition 2.2's key is concave in the two hazards, so the best is least for some weighting.

        Between the picks for two weightings, no other can pass the corner where their lines of equal weight
        meet. If that corner is promising, the weighting at which the two tie is tried.
        """
        rho0, found = self.question.rho0, dict[float, tuple[Choice, Floats]]()

        def pick(weight: float) -> Floats:
            knapsack = self.knapsack(weight)
            choice, self.prices = knapsack.solve(self._deadline, self._effort), knapsack.prices
            pairs = zip(self._options, choice.picks or (), strict=False)
            found[weight] = choice, sum((_hazards(own.ends[i, FAILURE]) for own, i in pairs), np.zeros(2))
            return found[weight][1]

        least = rho0 / (1 + rho0)  # the slope of the key gives the least hazard at least this weight
        pick(least)
        is_point = all(np.array_equal(*own.ends[:, FAILURE].T) for own in self._options)
        spans = [] if is_point or not rho0 or not found[least][0].picks else [(least, 1.0)]
        if spans:
            pick(1.0)
        while spans and len(found) < _MOST_WEIGHTS:
            left, right = spans.pop()
            one, other = found[left][1], found[right][1]
            weights = np.array([[left, 1 - left], [right, 1 - right]])
            corner = np.linalg.solve(weights, np.vecdot(weights, [one, other]))
            best = min(self._key_of_hazards(hazards) for _, hazards in found.values())
            if self._key_of_hazards(corner) < best * (1 - _TIE):
                gain, loss = (one - other) * [1, -1]
                if gain + loss > 0 and left < (weight := loss / (gain + loss)) < right:
                    tied = np.array([weight, 1 - weight])
                    if tied @ pick(weight) < tied @ one * (1 - _TIE):
                        spans += [(left, weight), (weight, right)]
        choices = [entry for entry in found.values() if entry[0].picks] or [found[least]]
        choice = min(choices, key=lambda entry: self._key_of_hazards(entry[1]))[0]
        return choice._replace(is_exact=not spans and all(entry[0].is_exact for entry in found.values()))

    def _key_of_hazards(self, hazards: Floats) -> float:
        return float(key_of(-np.expm1(-hazards), self.question.rho0)) / (1 + self.question.rho0)


def _hazards(failure: Floats) -> Floats:
    return np.minimum(hazard(failure), _HOPELESS)
