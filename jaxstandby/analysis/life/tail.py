"""A bound on the mean life that lies past a horizon (docs/guarantee.md, step 11)."""

import functools
import math

import numpy as np

from jaxstandby.model.boxes import Lifetime
from jaxstandby.model.common_cause import split
from jaxstandby.model.family import BuiltIn, Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.solvers.solver_list import prover_for
from jaxstandby.stages.rounded import cdf_bound
from jaxstandby.structure import structure_of

_AGES = 2.0 ** (np.arange(-1360, 1361) / 4)
_ANCHOR = 0.01
"""The fall of a survival function is measured from where it is at least this."""
LEAST_POWER = 1.01
"""The integral of t^−a is finite only for a > 1, and the margin keeps its round-off small."""


def system_tail_bound(mission: Mission, horizon: float, left: float) -> float:
    """Return the least sum of `tail_bound` over a cut set, one of whose subsystems must work."""
    tails = [_with_shocks(part, horizon, left) for part in mission.parts]
    cuts = structure_of(mission).lightest_cuts(tails, 1)
    return math.fsum(tails[j] for j in cuts[0]) if cuts else math.inf


def _with_shocks(part: Mission, horizon: float, left: float) -> float:
    """A subsystem outlives neither its units nor a shock. β is halved, since 0 and 1 each leave one."""
    if not part.has_common_cause:
        return tail_bound(part, horizon, left)
    beta, bounds = part.spares[0].service.ccf_beta, []
    for half in {Interval(beta.lo, beta.midpoint), Interval(beta.midpoint, beta.hi)}:
        (rate, _), _, alone, _ = split(part, part.spares, half)
        bounds.append(min(tail_bound(alone, horizon, left), _falling_like(1.0, rate, horizon, left)))
    return max(bounds)


def _falling_like(start: float, rate: float, horizon: float, left: float) -> float:
    """The bound for a reliability that is at most `start` · exp(−`rate` · t)."""
    if not rate:
        return math.inf
    falls_below = max(math.log(start / max(left, 1e-300)) / rate, horizon)
    return left * (falls_below - horizon) + start * math.exp(-rate * falls_below) / rate


def tail_bound(part: Mission, horizon: float, left: float) -> float:
    """Return a bound on the integral of the reliability from `horizon` on, where it is at most `left`.

    While this subsystem works, k of its units run. Each is given an age x: all but its life beyond x is used
    up by some time, until which the reliability is at most `left`.
    """
    if part.is_repaired:  # by Markov's inequality, it outlasts e mean lives with a chance of at most 1 / e
        return _falling_like(math.e, 1 / (math.e * prover_for(part).longest_mean()), horizon, left)
    ages, beyond = [], []
    for life in part.lifetimes:
        excess = _excess(life.unshifted)
        best = int(np.argmin(left * _AGES + excess))
        if excess[best] < math.inf:
            ages.append(float(_AGES[best]) + life.location.hi)
            beyond.append(float(excess[best]))
    positions = part.required - (len(part) - len(ages))  # units with no bound may hold the others for ever
    if positions < 1:
        return math.inf
    return left * max(math.fsum(ages) / positions - horizon, 0) + math.fsum(beyond) / positions


@functools.lru_cache(maxsize=64)
def _excess(life: Lifetime) -> Floats:
    """For each of `_AGES`, a bound over the box on the mean life beyond it.

    In each built-in family, ln S is concave in ln t. So past any age, S falls at least like the power of t by
    which it fell before.
    """
    unknown = np.full(len(_AGES), np.inf)
    if not (isinstance(life.family, BuiltIn) and life.family.has_concave_tail):
        return unknown
    least, most = (1 - cdf_bound(life, _AGES, sign) for sign in (+1, -1))
    anchor = max(int(np.sum(least >= _ANCHOR)) - 1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.log(least[anchor] / most) / np.log(_AGES / _AGES[anchor])
        return np.where((_AGES[anchor] < _AGES) & (power > LEAST_POWER), _AGES * most / (power - 1), unknown)
