"""Spends effort on the four guaranteed ends until they are close to the attained ones."""

import contextlib
import math
from collections.abc import Sequence

from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission, Points
from jaxstandby.model.results import Attained, Guaranteed
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline, OutOfTimeError
from jaxstandby.solvers.enclosures import enclosure_of, within, witnesses_of
from jaxstandby.solvers.guaranteed.effort import GuaranteedEnd, Guide
from jaxstandby.stages.rule import Goal

DEFAULT_TOLERANCE = 0.09
_LARGE_TOLERANCE, _FEW_SPARES = 0.21, 18
"""Beyond so many spares the default grows with their square root, up to this: curves then gain slowly."""
DEFAULT_SECONDS = 120.0
_POINT_WIDTH = 8e-5
"""The width to aim at where the attained one is 0: relative for cost, and absolute for reliability."""
_RARE_WIDTH = 0.07
"""The same for an unreliability, relative, so that its ends stay within a factor of 1.1."""
_NEGLIGIBLE = 1e-18
"""No effort goes into the digits of a smaller unreliability."""

# Work is counted in `Proof.work` and not in seconds, so that results repeat. 1e8 is about a second.
_RUN_WORK = 2e7
"""The most for one run by default, and `_WORK_A_SPARE` more for each spare."""
_WORK_A_SPARE = 1.15e6
_CAP_WORK = 6e7
"""The most for one run that is to decide a borderline design."""


def guaranteed(
    mission: Mission, reached: Attained, tolerance: float | None = None, seconds: float | None = None
) -> Guaranteed:
    """Return the bounds around those `reached`, refined to any `tolerance` until `seconds` or Ctrl-C."""
    cost, failure = quantities = [_guided_by(mission, reached, goal) for goal in Goal]
    for done, quantity in enumerate(quantities):
        progress.report("guaranteed bounds", done, 2)
        quantity.refine_by_default()
    if tolerance is not None:
        seconds = DEFAULT_SECONDS if seconds is None else seconds
        whole = Deadline(seconds)
        with contextlib.suppress(KeyboardInterrupt):  # what is proven so far stands
            for quantity in (failure, cost):
                cost_waits = quantity is failure and not within(cost.bounds, reached.cost, tolerance)
                share = 0.5 if cost_waits else 1 - whole.share_used
                with contextlib.suppress(OutOfTimeError):
                    quantity.refine(tolerance, math.inf, Deadline(max(share * seconds, 1e-9)))
    return enclosure_of(cost.bounds, failure.bounds, reached, tolerance)


def refined_to_cap(
    mission: Mission, reached: Attained, known: Guaranteed, goal: Goal, cap: float, deadline: Deadline
) -> Guaranteed:
    """Return `known`, with the upper end of `goal` refined down to `cap`, or until the effort is spent."""
    refined = _guided_by(mission, reached, goal)
    refined.lower.bound, refined.upper.bound = goal.of(known)
    refined.refine_to_cap(cap, deadline)
    cost, failure = (refined.bounds if one is goal else one.of(known) for one in Goal)
    return enclosure_of(cost, failure, reached, None)


def point_width(goal: Goal, value: float) -> float:
    """Return the width to aim at for a `goal` with this `value`, where the attained width is 0."""
    if goal is Goal.COST:
        return _POINT_WIDTH * value
    return min(_POINT_WIDTH, _RARE_WIDTH * max(value, _NEGLIGIBLE))


def _guided_by(mission: Mission, reached: Attained, goal: Goal) -> "GoalEnclosure":
    return GoalEnclosure(mission, goal, goal.of(reached), witnesses_of(mission, reached, goal))


class GoalEnclosure:
    """Cost or unreliability, with the best enclosure proven so far. `reached` has its values at `points`."""

    def __init__(self, mission: Mission, goal: Goal, reached: Interval, points: Sequence[Points]) -> None:
        self._goal, self._reached, self._size = goal, reached, len(mission)
        guide = Guide(mission, goal, points)
        self.lower = GuaranteedEnd(mission, goal, -1, reached.lo, guide)
        self.upper = GuaranteedEnd(mission, goal, +1, reached.hi, guide)

    @property
    def bounds(self) -> Interval:
        return Interval(self.lower.bound, self.upper.bound)

    def refine_by_default(self) -> None:
        """Refine to the default tolerance, within the usual work."""
        self.refine(default_tolerance(self._size), _RUN_WORK + _WORK_A_SPARE * self._size, None)

    def refine(self, tolerance: float, most_work: float, deadline: Deadline | None) -> None:
        """Refine until the bounds are within `tolerance`, in runs of at most `most_work`."""
        open_ = [self.lower, self.upper]
        allowed = dict(zip(open_, _allowed(self._goal, self._reached, tolerance), strict=True))
        while open_ and not is_close(self._goal, self.bounds, self._reached, tolerance):
            if deadline:
                progress.report("refining", deadline.share_used, 1)
            end = max(open_, key=lambda end: end.excess / allowed[end])
            effect = _effect(self._goal, self._reached, end.reached)
            if end.excess <= allowed[end] or not end.improve(allowed[end], effect, most_work, deadline):
                open_.remove(end)

    def refine_to_cap(self, cap: float, deadline: Deadline) -> None:
        """Refine the upper end until it is at most `cap`, or can gain no more."""
        end, effect = self.upper, _effect(self._goal, self._reached, self._reached.hi)
        while end.bound > cap > end.reached and end.improve(cap - end.reached, effect, _CAP_WORK, deadline):
            progress.report("refining", 0, 1)


def default_tolerance(spares: int) -> float:
    """Return the share by which the bounds of so many `spares` may be wider than the attained ones."""
    return min(DEFAULT_TOLERANCE * max(1, math.sqrt(spares / _FEW_SPARES)), _LARGE_TOLERANCE)


def is_close(goal: Goal, proven: Interval, reached: Interval, tolerance: float) -> bool:
    """Return whether `proven` is within `tolerance` of `reached`. One end may use what the other leaves."""
    below, above = _allowed(goal, reached, tolerance)
    return max(reached.lo - proven.lo, 0) / below + max(proven.hi - reached.hi, 0) / above <= 2


def _allowed(goal: Goal, reached: Interval, tolerance: float) -> list[float]:
    """The excess that each end aims at. A tolerance also scales the aim for point parameters."""
    width, scale, aims = reached.width, min(1, tolerance / DEFAULT_TOLERANCE) / 2, []
    for end in reached:
        floor = point_width(goal, end)
        aim = max(tolerance * width / 2, scale * floor if width < floor else 0) + 1e-300
        if goal is Goal.FAILURE and reached.lo > _NEGLIGIBLE:
            aim = min(aim, max(scale * _RARE_WIDTH * end, tolerance * _effect(goal, reached, end) / 2))
        aims.append(aim)
    return aims


def _effect(goal: Goal, reached: Interval, end: float) -> float:
    """What the intervals do to the goal near an end. An unreliability changes by factors."""
    if goal is Goal.COST or not end:
        return reached.width
    lo, hi = (max(value, 1e-300) for value in reached)
    return end * math.log(hi / lo)
