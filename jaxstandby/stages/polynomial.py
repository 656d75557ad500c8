"""A stage as a small dense matrix.

What is still to come is smooth in the time of the call, so its values at K Chebyshev-Lobatto nodes of [0, τ]
describe it. One more entry stands for the opening of the mission, which needs no switch. The error is
absolute, so this is no way to tiny unreliabilities.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from jaxstandby.model import family as families
from jaxstandby.model.boxes import life_of, service_of
from jaxstandby.model.family import Family, Floats, arrays_like
from jaxstandby.model.service import Service
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_SPARE_SAMPLES = 48
"""An integral takes 2K Gauss points, which is exact for the polynomial, and so many more for the life."""


class Maps(NamedTuple):
    """With h for the next spare, this one gives `step @ h + reward`. The opening is the last entry.

    h is what is to come beyond the value of its `Goal`, so it is 0 after the last spare.
    """

    step: Any
    """(points, K + 1, K + 1)."""
    reward: Any
    """(ends, points, K + 1)."""
    idle: Any
    """(ends, points): the cost if it is never called, which `reward` leaves out."""


class MatrixStages(NamedTuple):
    """`passes.UnitStages` for one objective, in NumPy or in JAX."""

    step: Any
    """(units, rows, K + 1, K + 1)."""
    reward: Any
    never_called: Any

    @property
    def start(self) -> Any:
        return arrays_like(self.step).eye(self.step.shape[-1])[-1]

    @property
    def end(self) -> Any:
        return arrays_like(self.step).zeros(self.step.shape[-1])

    def advance(self, unit: Any, row: Any, state: Any) -> Any:
        matrix = self.step[unit, row]
        return state @ matrix if isinstance(matrix, np.ndarray) else (state[:, None] * matrix).sum(axis=0)

    def pull(self, unit: Any, row: Any, later: Any) -> Any:
        matrix = self.step[unit, row]  # XLA fuses this look-up with a sum, but not with a matrix product
        onward = matrix @ later if isinstance(matrix, np.ndarray) else (matrix * later).sum(axis=1)
        return onward + self.reward[unit, row]

    def idle(self, units: Any, rows: Any) -> Any:
        return self.never_called[units, rows].sum()

    def prices(self, unit: Any, state: Any, later: Any) -> Any:
        return (self.step[unit] @ later + self.reward[unit]) @ state + self.never_called[unit]

    def all_prices(self, states: Any, later: Any) -> Any:
        """Return `prices` for all units at once, from the state before each and what comes after it."""
        onward = arrays_like(self.step).einsum("urij,uj->uri", self.step, later)
        return ((onward + self.reward) * states[:, None]).sum(axis=-1) + self.never_called

    @property
    def lives(self) -> Any:
        """(units, rows): more for a longer life, which leaves less time to the others if it opens."""
        return -(self.step[:, :, -1, :-1] @ (1 - node_times(self.step.shape[-1] - 1)))

    def signed(self, sign: Any) -> "MatrixStages":
        """Return these stages with all rewards times `sign`."""
        return MatrixStages(self.step, sign * self.reward, sign * self.never_called)


class Frame(NamedTuple):
    """What depends neither on a spare's life nor on τ, which is the unit of time here."""

    calls: Any
    """(K + 1,): the nodes, and then the opening."""
    starts: Any
    """For each call, where its integral starts."""
    samples: Any
    weights: Any
    values: Any
    """(K + 1, K + 1): interpolation to each start."""
    polynomials: Any
    """(K + 1, samples, K − 1): Chebyshev's, at the Gauss points from each start to τ."""
    to_slope: Any
    """(K − 1, K + 1): from h to the coefficients of its slope."""


def maps(family: Family, points: Floats, tau: float, nodes: int) -> Maps:
    """Return the cost's maps for `points` (ends, points, axes), whose ends differ only in their prices."""
    calls, life = _calls(nodes), life_of(points[0].T[..., None])
    ageing = _terms(service_of(points[0].T[..., None]), Goal.COST, nodes).ageing
    # By parts from where the failure-free time ends, since a life is roughest there.
    starts = np.clip(calls - ageing * calls + life[-1] / tau, calls, 1)
    waits = service_of(points.T).standby_cost.any()

    def some(rows: np.ndarray, start: Floats) -> Maps:
        def survival(t: Floats) -> Floats:
            values = life[:, rows].reshape(len(life), -1, *(1,) * (t.ndim - 1))
            return families.survival(family, t, list(values))

        ends = [(Goal.COST, service_of(end[rows].T[..., None])) for end in points]
        return maps_on(_frame(nodes, start.tobytes()), survival, ends, tau, waits)

    shape = *points.shape[:2], nodes + 1
    step, reward, idle = np.empty((*shape[1:], nodes + 1)), np.empty(shape), np.empty(shape[:2])
    distinct, kinds = np.unique(starts, axis=0, return_inverse=True)
    for kind, start in enumerate(distinct):
        rows = kinds.ravel() == kind
        step[rows], reward[:, rows], idle[:, rows] = some(rows, start)
    return Maps(step, reward, idle)


def maps_on(
    frame: Frame, survival: Callable[[Any], Any], ends: Sequence[tuple[Goal, Service]], tau: Any, waits: bool
) -> Maps:
    """Return the maps of some points, in NumPy or in JAX.

    Args:
        frame: Its starts must suit every point.
        survival: Of times (points, …).
        ends: Each has a column of values for each property. They differ only in their goals and prices.
        tau: The mission time.
        waits: Whether waiting costs anything.
    """
    xp, calls, starts, nodes = arrays_like(frame.calls), frame.calls, frame.starts, len(frame.calls) - 1
    by_end = [_terms(service, goal, nodes) for goal, service in ends]
    terms, left = by_end[0], (1 - starts)[:, None]
    ages = terms.ageing * calls
    dead, lasting = 1 - survival(tau * ages), survival(tau * (ages + 1 - calls))
    weighted = survival(tau * ((ages + starts - calls)[..., None] + left * frame.samples))
    weighted = weighted * (left * frame.weights)
    work = starts - calls + weighted.sum(axis=-1)

    entries = np.eye(nodes + 1)
    at_tau, at_call = entries[nodes - 1], entries[np.arange(nodes + 1) % nodes]
    rise = (weighted.swapaxes(0, 1) @ frame.polynomials).swapaxes(0, 1) @ frame.to_slope
    step = terms.runs[..., None] * (frame.values + rise - lasting[..., None] * at_tau)
    step = step + terms.passes_on(dead)[..., None] * at_call

    unwaited = xp.broadcast_to(1 - calls, ages.shape)
    if waits:
        later = calls[:, None] + (1 - calls)[:, None] * frame.samples
        unwaited = survival(tau * (terms.ageing[:, :1, None] * later)) @ frame.weights * (1 - calls)
    no_next_call = 1 - terms.runs * (1 - lasting) - terms.passes_on(dead)
    rewards = [
        end.reward(dead, tau * work, -tau * unwaited) - goal.value * no_next_call
        for end, (goal, _) in zip(by_end, ends, strict=True)
    ]
    idle = [end.waiting[:, 0] * tau * unwaited[:, 0] for end in by_end]
    return Maps(step, xp.stack(rewards), xp.stack(idle))


@functools.cache
def plain_frame(nodes: int) -> Frame:
    """Return the frame on so many `nodes` for lives with no location."""
    return _frame(nodes, _calls(nodes).tobytes())


def node_times(count: int) -> Floats:
    """Return the times of `count` nodes, in units of τ."""
    return (chebyshev.chebpts2(count) + 1) / 2


def _calls(nodes: int) -> Floats:
    return np.append(node_times(nodes), 0.0)


def _terms(service: Service, goal: Goal, nodes: int) -> rule.Terms:
    return rule.terms(service, goal, first=np.arange(nodes + 1) == nodes)


@functools.cache
def _quadrature(nodes: int) -> tuple[Floats, Floats]:
    """Gauss points on [0, 1], crowded toward both ends by the map 3u² − 2u³."""
    x, weights = legendre.leggauss(2 * nodes + _SPARE_SAMPLES)
    u = (x + 1) / 2
    return u**2 * (3 - 2 * u), 3 * u * (1 - u) * weights


@functools.cache
def _to_coefficients(nodes: int) -> Floats:
    """From h to its Chebyshev coefficients, in which the opening has no part."""
    inverse = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts2(nodes), nodes - 1))
    return np.pad(inverse, ((0, 0), (0, 1)))


@functools.cache
def _to_slope(nodes: int) -> Floats:
    return 2 * chebyshev.chebder(_to_coefficients(nodes))


@functools.lru_cache(maxsize=1)  # all spares with no location share one
def _frame(nodes: int, starts: bytes) -> Frame:
    start, (samples, weights) = np.frombuffer(starts), _quadrature(nodes)
    times = start[:, None] + (1 - start)[:, None] * samples
    values = chebyshev.chebvander(2 * start - 1, nodes - 1) @ _to_coefficients(nodes)
    polynomials = np.ascontiguousarray(chebyshev.chebvander(2 * times - 1, nodes - 2))
    return Frame(_calls(nodes), start, samples, weights, values, polynomials, _to_slope(nodes))
