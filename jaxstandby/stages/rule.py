"""The standby rule, as the weights of one linear map, and what follows from it without computing.

A spare with lifetime T is called at time s. It has aged by d·s, and is passed over if T ≤ d·s. Otherwise
its switch works with chance p, or else the mission fails. It then costs V, and starts with chance q, or
else the next one is called. It runs until (1 − d)·s + T, at w a unit of time. Waiting costs u a unit of time.

Let h(s) be what is still to come when the *next* spare is called at s, beyond what comes if it never is.
With `dead` = P(T ≤ d·s) and e = max(s, (1 − d)·s + T), the same for this spare is

    runs · E[h(e), if e ≤ τ]  +  passes_on(dead) · h(s)  +  reward(dead, work, wait).

Where k units must run, each holds a *position*. The next spare is called when the first position falls empty,
and the first k units need no switch.
"""

import enum
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare, service_of
from jaxstandby.model.family import arrays_like
from jaxstandby.model.interval import Interval
from jaxstandby.model.service import PRICES, Service


class Goal(enum.Enum):
    """What is added up. The value is what comes when a spare is called and none is left."""

    COST = 0.0
    FAILURE = 1.0

    @property
    def row(self) -> int:
        """Its place along an axis of goals."""
        return int(self is Goal.FAILURE)

    def of(self, result: Any) -> Any:
        """Return the cost or the unreliability of an `Outcome`, or of `Bounds`."""
        return result.cost if self is Goal.COST else result.unreliability


class Terms(NamedTuple):
    """Numbers, or arrays over spares."""

    ageing: Any
    runs: Any
    skips: Any
    """The chance that a live spare is switched in, and does not start."""
    strands: Any
    """The chance that the switch to a live spare fails."""
    entry: Any
    """What calling a live spare adds."""
    running: Any
    waiting: Any

    def passes_on(self, dead: Any, called: Any = 1) -> Any:
        """Return the chance that the next spare is called at once, but for the `dead` that `runs` counts."""
        return self.skips * called + self.strands * dead

    def reward(self, dead: Any, work: Any, wait: Any, called: Any = 1) -> Any:
        """Return what it adds when `called`, from the expected times that it would `work` and does `wait`."""
        return (called - dead) * self.entry + self.runs * self.running * work + self.waiting * wait


def terms(service: Service, goal: Goal, first: Any) -> Terms:
    """Return the weights of `service` for a `goal`. A `first` spare needs no switch, and has not aged."""
    xp = arrays_like(service.dormancy)
    p, q = xp.where(first, 1.0, service.switch_probability), service.start_probability
    chances = xp.where(first, 0.0, service.dormancy), p * q, p * (1 - q), 1 - p
    if goal is Goal.FAILURE:
        return Terms(*chances, 1 - p, 0 * p, 0 * p)
    return Terms(*chances, p * service.startup_cost, service.running_cost, service.standby_cost)


_LINEAR = (*PRICES, "start_probability", "switch_probability")
_BETTER = dict.fromkeys((*PRICES, "dormancy", "ccf_rate"), -1) | {
    "start_probability": +1,
    "switch_probability": +1,
}


def linear_axes(spare: Spare) -> np.ndarray:
    """Return along which axes of `spare` both goals are linear, so that their extremes lie at the ends."""
    return np.isin(np.arange(len(spare.lo)), [spare.axis_of(name) for name in _LINEAR])


def service_corners(spare: Spare) -> list[Service]:
    """Return the distinct corners of the properties of `spare`, with the dormancy left at 0."""
    sides = (sorted({*ends}) for ends in spare.service._replace(dormancy=(0, 0)))
    return [Service(*corner) for corner in itertools.product(*sides)]


def ages(spares: Sequence[Spare], running: int = 1) -> bool:
    """Return whether any of these `spares` can age while it waits, past so many that are `running`."""
    return any(map(_ages, spares[running:]))


def switches_fail(spares: Sequence[Spare], running: int = 1) -> bool:
    """Return whether the switch to any of these `spares` can fail, past so many that are `running`."""
    return any(map(_switch_fails, spares[running:]))


def longer_is_safer(spares: Sequence[Spare]) -> list[bool]:
    """Return, for each of a chain's `spares`, whether the unreliability cannot rise as its life grows.

    A longer life makes the next call later, and a later call makes each later end no earlier. That can only
    harm through a spare that both ages and has a switch that can fail, since a dead one needs no switch.
    """
    risky = [place for place, spare in enumerate(spares) if place and _ages(spare) and _switch_fails(spare)]
    return [place > max(risky, default=-1) for place in range(len(spares))]


def order_is_free(spares: Sequence[Spare], required: int = 1) -> bool:
    """Return whether any selection of `spares` has one reliability in all orders, with so many running."""
    services = [spare.service for spare in spares]
    ageing = {service.dormancy for service in services}
    perfect = all(service.switch_probability.lo == 1 for service in services)
    if any(map(_is_repaired, spares)):
        return False  # crews follow the order
    return perfect and (ageing == {(1, 1)} or (ageing == {(0, 0)} and required == 1))


def extreme_faces(spares: Sequence[Spare], goal: Goal, sign: int) -> list[Spare]:
    """Return the faces of `spares` on which `goal` is known to have its largest (+1) or least (-1) value."""
    if goal is Goal.COST:
        return [_with(spare, dict.fromkeys(PRICES, sign)) for spare in spares]
    if any(map(_is_repaired, spares)):
        return [_with(spare, dict.fromkeys(PRICES, -1)) for spare in spares]  # no direction is known
    always = dict.fromkeys(PRICES, -1) | {"switch_probability": -sign, "ccf_rate": sign}
    faces = (_with(spare, always) for spare in spares)
    return [
        best_case(face, -sign) if safer else face
        for face, safer in zip(faces, longer_is_safer(spares), strict=True)
    ]


def as_first(spare: Spare) -> Spare:
    """Return `spare` without the intervals that mean nothing to a unit that opens the mission."""
    return _with(spare, {"dormancy": -1, "switch_probability": +1})


def best_case(spare: Spare, direction: int) -> Spare:
    """Return the face of `spare` that is best (+1) or worst (-1) in every way that has a clear direction."""
    face = with_repairs(spare.toward(direction), direction)
    return _with(face, {name: direction * side for name, side in _BETTER.items()})


def with_repairs(spare: Spare, direction: int) -> Spare:
    """Return the face of `spare` with the quickest (+1) or the slowest (-1) repairs."""
    return _with(spare, {"mttr": -direction, "repair_rate": direction})


def calls_in_time(spares: Sequence[Spare], tau: float) -> int:
    """Return how many calls can come by `tau`, given failure-free times: one more than all, if all end."""
    earliest = Fraction(0)
    for count, spare in enumerate(spares, start=1):
        if spare.location.lo and spare.service.start_probability.lo == 1:
            end = (1 - Fraction(spare.service.dormancy.hi)) * earliest + Fraction(spare.location.lo)
            if end >= tau:
                return count
            earliest = max(earliest, end)
    return len(spares) + 1


def can_fail(spares: Sequence[Spare], tau: float) -> bool:
    """Return whether a chain of these `spares` has any chance to fail by `tau`."""
    calls = calls_in_time(spares, tau)
    return calls > len(spares) or switches_fail(spares[:calls])


def failure_at_once(spares: Sequence[Spare]) -> Interval:
    """Return the chance, rounded outward, that none of `spares` starts at time 0 before a switch fails."""
    ends = []
    for side, sign in ((1, -1), (0, +1)):
        failing = Fraction(1)
        for place, spare in reversed(list(enumerate(spares))):
            switches = Fraction(spare.service.switch_probability[side] if place else 1)
            skips = switches * (1 - Fraction(spare.service.start_probability[side]))
            failing = Fraction(_rounded(1 - switches + skips * failing, sign))
        ends.append(float(failing))
    return Interval(*ends)


def without_delays(spares: Sequence[Spare], tau: float, sign: int) -> tuple[Sequence[Spare], float]:
    """Return a chain and a mission time, rounded toward `sign`, with the unreliability of `spares`.

    Where only the sum of the lives decides failure, known failure-free times come off the mission. A
    lattice then has only the rest to resolve.
    """
    delays = [spare.location.lo for spare in spares]
    if not any(delays) or ages(spares) or switches_fail(spares):
        return spares, tau
    if any(spare.service.start_probability.lo < 1 or spare.location.width for spare in spares):
        return spares, tau
    rest = Fraction(tau) - _exact_sum(delays)
    if rest <= 0:
        return spares, tau
    return list(map(_undelayed, spares)), _rounded(rest, sign)


def possible_cost(spares: Sequence[Spare], tau: float, required: int = 1) -> Interval:
    """Return what any single mission of these `spares` can cost, rounded outward."""
    most = Service(*zip(*[service_of(spare.hi) for spare in spares], strict=True))
    rate = _exact_sum(most.standby_cost[required:]) + _exact_sum(sorted(most.running_cost)[-required:])
    total = _exact_sum(most.startup_cost) + Fraction(tau) * rate
    least = _exact_sum([service_of(spare.lo).startup_cost for spare in spares[:required]])
    return Interval(_rounded(least, -1), _rounded(total, +1))


def is_free(spares: Sequence[Spare]) -> bool:
    """Return whether none of these `spares` costs anything."""
    return not any(getattr(service_of(spare.hi), price) for spare in spares for price in PRICES)


def is_hot(spare: Spare) -> bool:
    """Return whether `spare` is as good as running while it waits, so that its call decides nothing."""
    least = service_of(spare.lo)
    return bool(least.dormancy == 1 and least.switch_probability == 1)


def _ages(spare: Spare) -> bool:
    return service_of(spare.hi).dormancy > 0


def _is_repaired(spare: Spare) -> bool:
    most = service_of(spare.hi)
    return bool(most.mttr or most.repair_rate)


def _switch_fails(spare: Spare) -> bool:
    return service_of(spare.lo).switch_probability < 1


def _with(spare: Spare, sides: dict[str, int]) -> Spare:
    return spare.at_ends({spare.axis_of(name): side for name, side in sides.items()})


def _exact_sum(values: Sequence[float]) -> Fraction:
    return sum(map(Fraction, filter(None, values)), Fraction(0))


def _undelayed(spare: Spare) -> Spare:
    life = spare.lifetime.unshifted
    return spare._replace(lo=life.lo + spare.lo[len(life.lo) :], hi=life.hi + spare.hi[len(life.hi) :])


def _rounded(exact: Fraction, sign: int) -> float:
    value = float(exact)
    return math.nextafter(value, sign * math.inf) if sign * (exact - Fraction(value)) > 0 else value
