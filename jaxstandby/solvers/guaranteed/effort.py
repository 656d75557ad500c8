"""One guaranteed end, which is proven again with more effort for as long as it is too far out."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers import continuous
from jaxstandby.solvers.guaranteed.backward import Effort, Proof, Readings, prove
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_ROUNDING_SHARE = 0.25
"""Of the excess that an end may have, the part for the time step. Most of the rest is for clustering."""
_COVER_SHARE = 0.45
"""A cover's looseness over the excess, both as shares of the attained width."""
_BOX_WORK = 30
"""A run over the boxes takes at least about so many times the work of one at a point."""
_VALUE_WORK = 2.5
"""For one row, curve and node."""
_CURVES_A_ROW = 6
"""Where work is short, this share between the two gives the closest bounds."""
_FIRST_CURVES = {Goal.COST: 24, Goal.FAILURE: 12}
_TRIVIAL_WORK = 1e7
"""A first run within this is no dearer than the trials that would plan it."""
_STEPS_A_SPARE = 4
_LEAST_STEPS, _MOST_STEPS = 112, 1 << 17
_MOST_GROWTH = 8
"""Of the steps from one trial to the next."""
_LEAST_ROWS, _MOST_ROWS = 9, 1024
_MOST_FIRST_CURVES = 128
_MOST_REFINEMENTS = 6
_FIRST_LOOSENESS = 0.002
"""A finer aim is approached in stages, which show where the excess is."""
_RARE = 1e-4
_WEIGHT_STEPS = 64
_MOST_VALUES = 2e7
"""In one stage, which holds a few arrays of that size."""


def simplified(spares: Sequence[Spare], tau: float, goal: Goal, sign: int) -> tuple[Sequence[Spare], float]:
    """Return a chain and a mission time, rounded toward `sign`, that are easier and have the same `goal`."""
    return (spares, tau) if goal is Goal.COST else rule.without_delays(spares, tau, sign)


def possible(mission: Mission, goal: Goal) -> Interval:
    """Return the bounds on this `goal` of a chain that need no proof."""
    if goal is Goal.COST:
        return rule.possible_cost(mission.spares, mission.tau)
    return Interval(0.0, float(rule.can_fail(mission.spares, mission.tau)))


def _read(curve: Floats, share: Fraction, sign: int) -> float:
    """The curve at this share of its length: exactly, and then moved one float toward `sign`."""
    position = share * (len(curve) - 1)
    node = min(math.floor(position), len(curve) - 2)
    left, right = map(Fraction, curve[node : node + 2].tolist())
    return math.nextafter(float(left + (position - node) * (right - left)), sign * math.inf)


class Guide:
    """What both ends of a goal share: their tables, and the `points` of the least and the largest value."""

    def __init__(self, mission: Mission, goal: Goal, points: Sequence[Points]) -> None:
        self._mission, self._goal, self.readings = mission, goal, Readings()
        self.witnesses = dict(zip((-1, +1), map(mission.spares_at, points), strict=True))

    def weights(self, sign: int) -> Floats:
        """Return when each spare is called: mostly as at this end's witness, a little as at the other's."""
        return (3 * self._calls[sign] + self._calls[-sign]) / 4

    @functools.cached_property
    def _calls(self) -> dict[int, Floats]:
        steps, tau = max(_WEIGHT_STEPS, 2 * len(self._mission)), self._mission.tau
        chains = {sign: simplified(spares, tau, self._goal, 0) for sign, spares in self.witnesses.items()}
        return {sign: continuous.calls(*chain, steps) for sign, chain in chains.items()}


class GuaranteedEnd:
    """The upper (+1) or lower (-1) end. `bound` is the best proven so far, and `reached` is attained."""

    def __init__(self, mission: Mission, goal: Goal, sign: int, reached: float, guide: Guide) -> None:
        self._goal, self._sign, self.reached, self._guide = goal, sign, reached, guide
        self.bound = possible(mission, goal)[sign > 0]
        self._faces = rule.extreme_faces(mission.spares, goal, sign)
        self._spares, self._tau = whole = simplified(self._faces, mission.tau, goal, sign)
        self._is_point = all(spare.is_point for spare in self._spares)
        self._witness = (
            whole if self._is_point else simplified(guide.witnesses[sign], mission.tau, goal, sign)
        )
        self._steps = max(_LEAST_STEPS, _STEPS_A_SPARE * len(mission))
        self._trial: Proof | None = None
        self._last: Proof | None = None
        self._curves: list[Floats] = []
        self._stalled, self._spent, self._refinements = False, 0.0, 0

    @property
    def excess(self) -> float:
        return self._sign * (self.bound - self.reached)

    def improve(self, allowed: float, width: float, most_work: float, deadline: Deadline | None) -> bool:
        """Make one more run toward an excess of `allowed`, where the intervals move the goal by `width`.

        Return False if none is left that would gain. One run takes at most `most_work`, and all twice that.
        """
        if self._is_point:
            tried = self._trial
            self._fit_steps(allowed, most_work, deadline)
            assert self._trial
            self._keep(self._trial)
            return self._trial is not tried
        if self._last or self._first_effort(allowed, width, most_work).curves == 1:
            self._fit_steps(_ROUNDING_SHARE * allowed, most_work / _BOX_WORK, deadline)
        first = self._first_effort(allowed, width, most_work)
        effort = self._next_effort(first, allowed, min(most_work, 2 * most_work - self._spent))
        if not effort:
            return False
        weights, before = self._guide.weights(self._sign) if effort.curves > 1 else None, self.excess
        grew = self._last is not None and effort.curves > self._last.effort.curves
        goal, readings = self._goal, self._guide.readings
        self._last = prove(self._spares, self._tau, goal, self._sign, effort, deadline, weights, readings)
        self._keep(self._last)
        self._spent += self._last.work
        self._stalled = grew and self.excess > 0.75 * before
        return True

    def shorter(self, tau: float) -> list[float]:
        """Return what each run so far proves of a shorter `tau`, for spares that lose nothing by waiting."""
        spares, rest = simplified(self._faces, tau, self._goal, self._sign)
        if spares != self._spares:  # failure-free times fill this mission, and were taken off the other
            return []
        start = 1 - Fraction(rest) / Fraction(self._tau)
        return [_read(curve, start, self._sign) for curve in self._curves]

    def _keep(self, proof: Proof) -> None:
        self._curves.append(proof.curve)
        if self._sign * proof.bound < self._sign * self.bound:
            self.bound = proof.bound

    def _fit_steps(self, allowed: float, most_work: float, deadline: Deadline | None) -> None:
        """Try steps at the witness, where all excess is rounding. That falls, and work grows, like steps²."""
        while True:
            if proof := self._trial:
                steps = proof.effort.steps
                wanted = 1.1 * math.sqrt(max(self._sign * (proof.bound - self.reached), 0) / allowed)
                growth = min(wanted, math.sqrt(most_work / proof.work), _MOST_STEPS / steps, _MOST_GROWTH)
                if growth <= 1.1:
                    return
                self._steps = max(self._steps, math.ceil(steps * growth))
                if growth < _MOST_GROWTH / 2 and not self._is_point:  # near enough to trust the estimate
                    return
            self._trial = prove(*self._witness, self._goal, self._sign, Effort(self._steps), deadline)

    def _first_effort(self, allowed: float, width: float, most_work: float) -> Effort:
        nodes = self._steps * len(self._spares)
        values = min(most_work, 10 * _TRIVIAL_WORK + nodes * 1e3) / (_VALUE_WORK * nodes)
        rows = int(np.clip(math.sqrt(values / _CURVES_A_ROW), _LEAST_ROWS, _MOST_ROWS))
        curves = _FIRST_CURVES[self._goal]
        trivial = _VALUE_WORK * nodes * rows * curves <= _TRIVIAL_WORK
        rare = self._goal is Goal.FAILURE and self.reached < _RARE
        looseness = _COVER_SHARE * allowed / max(width, allowed)
        return Effort(self._steps, curves if trivial else 1, rows, looseness, rare)

    def _next_effort(self, first: Effort, allowed: float, most_work: float) -> Effort | None:
        """Finer covers if the aim is finer or curves no longer help; or else more curves."""
        if not self._last:
            return first._replace(looseness=max(first.looseness, _FIRST_LOOSENESS))
        last, proof = self._last.effort, self._last
        # More steps may take half of the work that is left, so that the other errors can still shrink.
        longer = min(self._steps / last.steps, max(math.sqrt(max(most_work, 0) / proof.work / 2), 1))
        fixed, growing = (proof.work - proof.curve_work) * longer**2, proof.curve_work * longer**1.5
        room = min((most_work - fixed) / growing, _MOST_VALUES / (proof.largest * longer))
        effort = last._replace(steps=round(longer * last.steps) if longer > 1.1 else last.steps)
        if self._stalled or not proof.merged or first.looseness < last.looseness:
            more = min(_MOST_GROWTH / 2, most_work / (fixed + growing), room, _MOST_ROWS / proof.rows)
            if more >= 1.5 and self._refinements < _MOST_REFINEMENTS:
                self._refinements += 1
                looseness = float(np.clip(first.looseness, last.looseness / 16, last.looseness / 3))
                return effort._replace(rows=math.floor(more * proof.rows), looseness=looseness)
        # The excess falls about like 1 / √curves, and more slowly over the first few.
        wanted = 2 * (self.excess / allowed) ** (2 if last.curves > 1 else 4)
        growth = min(max(wanted, 2), _MOST_GROWTH / 2 if last.curves > 1 else _MOST_FIRST_CURVES, room)
        if proof.merged and growth >= 1.5:
            return effort._replace(curves=round(last.curves * growth))
        return effort if effort != last and room >= 1 else None
