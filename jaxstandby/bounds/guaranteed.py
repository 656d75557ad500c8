"""Guaranteed bounds: no parameter point of the box falls outside, in continuous time.

`backward` proves each bound, within what the mission allows at all. This module decides where to spend
effort: how many steps, and which intervals to split. The attained bounds guide those choices, and no
proof depends on them.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from jaxstandby.bounds import continuous, tilt
from jaxstandby.bounds.backward import End, Recursion
from jaxstandby.bounds.splitting import Tree
from jaxstandby.model import progress
from jaxstandby.model.family import BuiltIn
from jaxstandby.model.frozen import Frozen
from jaxstandby.model.interval import Interval
from jaxstandby.model.lifetime import Lifetime
from jaxstandby.model.limits import MAX_STEPS
from jaxstandby.model.mission import Mission, Points, unnamed
from jaxstandby.model.progress import Deadline, OutOfTimeError
from jaxstandby.model.results import Attained, Guaranteed

DEFAULT_TOLERANCE = 0.35
DEFAULT_SECONDS = 120.0
_RUN_WORK = 1e7
"""Bands × steps × components for one run by default. A count, not a time, so that results repeat."""
_SPLIT_WORK = 5e7
_PRESS_WORK = 8e7
_RARE_NODES = 2e8
RARE = 1e-5
"""Unreliabilities below this need tilted FFTs."""
_RARE_ROUNDING = 0.035
"""The share by which rounding may move an unreliability, so that ends stay within a factor of 1.1."""
_POINT_ROUNDING = 3e-3


def guaranteed(
    mission: Mission, reached: Attained, tolerance: float | None = None, seconds: float | None = None
) -> Guaranteed:
    """The enclosure; with a `tolerance`, refined until it is met, `seconds` have passed, or Ctrl-C."""
    quantities = [_Quantity(mission, reached, of_cost) for of_cost in (True, False)]
    for done, quantity in enumerate(quantities):
        progress.report("guaranteed bounds", done, 2)
        quantity.refine(DEFAULT_TOLERANCE, _RUN_WORK, _SPLIT_WORK, Deadline())
    if tolerance is not None:
        seconds = DEFAULT_SECONDS if seconds is None else seconds
        whole = Deadline(seconds)
        wanting = [quantity for quantity in quantities if not quantity.within(tolerance)]
        with contextlib.suppress(KeyboardInterrupt):  # what is proven so far stands
            for quantity in sorted(wanting, key=lambda quantity: quantity.of_cost):
                share = 0.5 if len(wanting) == 2 and not quantity.of_cost else 1 - whole.share_used
                with contextlib.suppress(OutOfTimeError):
                    quantity.refine(tolerance, 4 * _RUN_WORK, math.inf, Deadline(max(share * seconds, 1e-9)))
    cost, failure = quantities
    return _enclosure(cost, failure, tolerance)


def pressed_below(
    mission: Mission, reached: Attained, known: Guaranteed, of_cost: bool, cap: float, deadline: Deadline
) -> Guaranteed:
    """`known`, with the upper end of the cost or the unreliability refined until it is at most `cap`.

    It gives up after a fixed amount of work, so the result repeats.
    """
    cost, failure = (_Quantity(mission, reached, which) for which in (True, False))
    cost.bounds, failure.bounds = known.cost, known.unreliability
    (cost if of_cost else failure).press_below(cap, deadline)
    return _enclosure(cost, failure, None)


def _enclosure(cost: "_Quantity", failure: "_Quantity", tolerance: float | None) -> Guaranteed:
    lo, hi = failure.bounds
    return Guaranteed(
        cost=cost.bounds,
        reliability=Interval(_complement(hi, -1), _complement(lo, +1)),
        unreliability=failure.bounds,
        width_ratio=Frozen({"cost": cost.ratio, "reliability": failure.ratio}),
        tolerance=tolerance,
        tolerance_met=None if tolerance is None else cost.within(tolerance) and failure.within(tolerance),
    )


def rare_tilt(mission: Mission, points: Points) -> float:
    """The θ·m that suits the unreliability near `points`."""
    steps = max(2048, 8 * len(mission))
    return steps * tilt.saddle(continuous.pmf_of(continuous.cdf_means(mission, points, steps)), steps)


def _complement(chance: float, sign: int) -> float:
    """1 − chance, rounded outward."""
    result = 1 - chance
    inward = sign * ((1 - result) - chance) > 0  # both subtractions are exact unless the first rounded
    return math.nextafter(result, sign * math.inf) if inward else result


class _Quantity:
    """Cost or unreliability, with the best enclosure proven so far."""

    def __init__(self, mission: Mission, reached: Attained, of_cost: bool) -> None:
        self.mission, self.of_cost = mission, of_cost
        self.reached = reached.cost if of_cost else reached.unreliability
        ends = ("cost_lo", "cost_hi") if of_cost else ("reliability_hi", "reliability_lo")
        self.witnesses = [unnamed(mission, reached.witness[end]) for end in ends]
        self.bounds = mission.possible_cost if of_cost else Interval(0.0, float(mission.can_fail))

    @property
    def ratio(self) -> float | None:
        ratio = self.bounds.width / self.reached.width if self.reached.width > 0 else math.inf
        return ratio if math.isfinite(ratio) else None

    def within(self, tolerance: float) -> bool:
        return self.bounds.width <= (1 + tolerance) * self.reached.width

    def refine(self, tolerance: float, run_work: float, split_work: float, deadline: Deadline) -> None:
        trees = [self._tree(side, tolerance, run_work, deadline) for side in (0, 1)]
        while True:
            lo, hi = (tree.bound for tree in trees)
            self.bounds = Interval(max(lo, self.bounds.lo), min(hi, self.bounds.hi))
            open_ = [side for side in (0, 1) if trees[side].can_gain]
            # Splitting gains slowly, so it gets more time where the goal is near.
            budget = split_work * (4 if self.within(1.5 * tolerance) else 1)
            if self.within(tolerance) or not open_ or sum(tree.work for tree in trees) > budget:
                return
            if deadline.is_set:
                progress.report("refining", deadline.share_used, 1)
            trees[max(open_, key=lambda side: trees[side].excess)].split(deadline)

    def press_below(self, cap: float, deadline: Deadline) -> None:
        room = cap - self.reached.hi
        if room <= 0 or self.bounds.hi <= cap:
            return
        # With this tolerance, rounding may take a third of the room.
        scale = self.reached.width / 4 or 3 * _POINT_ROUNDING * self.reached.hi
        tree = self._tree(1, room / max(scale, room / DEFAULT_TOLERANCE), _RUN_WORK, deadline)
        while tree.bound > cap and tree.can_gain and tree.work < _PRESS_WORK:
            if tree.bound - tree.excess > cap:  # rounding alone is too much, and no split can help
                break
            progress.report("refining", tree.work, _PRESS_WORK)
            tree.split(deadline)
        self.bounds = Interval(self.bounds.lo, min(self.bounds.hi, tree.bound))

    def _tree(self, side: int, tolerance: float, run_work: float, deadline: Deadline) -> Tree:
        mission, sign, witness = self.mission, 2 * side - 1, self.witnesses[side]
        # The unreliability falls as any survival function rises, which fixes most parameters at one end.
        boxes = [life if self.of_cost else life.toward(-sign) for life in mission.lifetimes]
        coarse = max(256, 2 * len(mission))
        pmfs = continuous.pmf_of(continuous.cdf_means(mission, witness, coarse))
        end = End(self.of_cost, sign, max(1024, 32 * len(mission)), looseness=tolerance / 16)
        if not self.of_cost and self.reached[side] < RARE:
            theta = rare_tilt(mission, witness)
            end = replace(end, tilts=(theta,) if mission.switch_probability == 1 else (0.0, theta))
        rows = np.mean([_usual_rows(box) for box in boxes])
        end, floor = self._enough_steps(end, side, tolerance, run_work / (rows * len(mission)), deadline)
        most_rows = int(np.clip(2 * run_work / (end.steps * len(mission)), 4, 128))
        weights = np.array([alive[::-1] for alive in continuous.arrivals(pmfs, coarse + 1)][:-1])
        weights *= mission.switch_probability ** np.arange(len(mission))[:, None]
        return Tree(Recursion(mission, replace(end, most_rows=most_rows), weights), boxes, floor, deadline)

    def _enough_steps(
        self, end: End, side: int, tolerance: float, affordable: float, deadline: Deadline
    ) -> tuple[End, float]:
        """Steps for which rounding takes a small part of the tolerance, and the witness's bound with them."""
        value, count = self.reached[side], len(self.mission)
        allowed = tolerance * (self.reached.width / 12 or _POINT_ROUNDING * value)
        witness = [
            life.fixed_at(p) for life, p in zip(self.mission.lifetimes, self.witnesses[side], strict=True)
        ]
        while True:
            bound = float(Recursion(self.mission, end).run(witness, deadline).curve[-1])
            rounding = abs(bound - value)
            wanted = min(
                end.steps * rounding / max(allowed, 1e-12 * value, 1e-18), max(affordable, 64 * count)
            )
            if not self.of_cost and value > 1e-16:
                factor = abs(math.log(max(bound, 1e-300) / value))
                spread = math.log(self.reached.hi / max(self.reached.lo, 1e-16))
                for_ratio = end.steps * factor / max(_RARE_ROUNDING, tolerance * spread / 12)
                wanted = max(wanted, min(for_ratio, (_RARE_NODES / count if spread < 1 else affordable)))
            steps = min(MAX_STEPS, math.ceil(wanted), 64 * end.steps)
            if steps <= 1.05 * end.steps:
                return end, bound
            # Small rounding falls like 1 / steps. Where trying again is dear, that estimate has to do.
            if steps < 64 * end.steps and (rounding < 0.2 * value or count > 500):
                return replace(end, steps=steps), value + (bound - value) * end.steps / steps
            end = replace(end, steps=steps)


def _usual_rows(box: Lifetime) -> float:
    free = sum(lo < hi for lo, hi in zip(box.lo[:-1], box.hi[:-1], strict=True))
    return 2 + min(3.0 if isinstance(box.family, BuiltIn) else 12.0, 64 ** (1 / max(free, 1))) ** free
