"""A stage as small dense matrices that do not depend on τ, which only says when to stop counting.

The *state* is the chance that a unit has been called by each of K Chebyshev-Lobatto nodes in √(t / horizon).
One more entry stands for the opening of the mission, which needs no switch. A stage gives the next state, and
a *curve* for each goal: what it adds to a mission that ends at each node. Errors are relative to the values
at the horizon. `curves`, `Frame.read` and `MatrixStages` can be traced.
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
from jaxstandby.numerics.loops import loops_for
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

NODES = (15, 23, 31, 47, 63, 95, 127, 191)
"""The values of K to try. With the opening, these make sizes that suit vector units."""


class Calls(NamedTuple):
    """Some states, one along each last axis, in the forms that a stage integrates."""

    by_node: Any
    """(K, states)."""
    rises: Any
    """(K, Q, states): for each node, the chances of a call at Q Gauss points before it. The first is 0."""
    values: Any
    slopes: Any
    """(Q, states): these two are at Q Chebyshev points."""
    opens: Any
    """(states,): 1 for the opening, and otherwise 0."""


class Frame(NamedTuple):
    """What depends on no unit. The horizon is the unit of time here, and x is the root of a time."""

    basis: Calls
    """For the K + 1 entries of a state."""
    call_times: Any
    """(K + 1, Q): the Gauss points before each node, and then the Chebyshev points."""
    lags: Any
    """From each of these to its node, and then 0."""
    over_x: Any
    over_time: Any
    """(Q, K): these two integrate values at the Chebyshev points, up to each node."""
    accumulating: Any
    """(K, K): integrates a curve over time."""
    to_coefficients: Any
    """(K, K): from a curve to its Chebyshev coefficients."""

    def ages(self, dormancy: Any) -> Any:
        """Return the (K + 1, Q) ages, as shares of the horizon, at which a stage needs a unit's cdf."""
        return self.lags + dormancy * self.call_times

    def weights(self, shares: Floats) -> Floats:
        """Return the (K, `shares`) weights that read a curve at these shares of the horizon, on the host."""
        return self.to_coefficients @ _polynomials(np.sqrt(shares), len(self.to_coefficients)).T

    def read(self, curves: Any, shares: Any) -> Any:
        """Return `curves` (…, K) at these `shares` of the horizon, along a last axis (Clenshaw's sum)."""
        xp = arrays_like(curves)
        z, terms = 2 * xp.sqrt(shares) - 1, xp.moveaxis(curves @ self.to_coefficients, -1, 0)[..., None]

        def step(sums: tuple[Any, Any], turn: tuple[Any]) -> tuple[tuple[Any, Any], tuple]:
            return (turn[0] + 2 * z * sums[0] - sums[1], sums[0]), ()

        zeros = xp.zeros_like(terms[0] * z)
        (last, before), _ = loops_for(terms).scan(step, (zeros, zeros), (terms,), reverse=True)
        return last - z * before


class Maps(NamedTuple):
    """A unit's stages at some points. A state becomes `state @ step`, and adds `state @ reward`."""

    step: Any
    """(points, states, K + 1)."""
    reward: Any
    """(ends, points, states, K): curves."""
    idle: Any
    """(ends, points, K): the curve if it is never called, which `reward` leaves out."""


class MatrixStages(NamedTuple):
    """`passes.UnitStages` for one objective and one τ, in NumPy or in JAX."""

    step: Any
    """(units, rows, K + 1, K + 1)."""
    reward: Any
    never_called: Any
    unmet: Any = 0.0
    """What a call adds that finds no unit left."""

    @property
    def start(self) -> Any:
        return arrays_like(self.step).eye(self.step.shape[-1])[-1]

    @property
    def end(self) -> Any:
        return arrays_like(self.step).zeros(self.step.shape[-1]) + self.unmet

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

    def signed(self, sign: Any) -> "MatrixStages":
        """Return these stages with all rewards times `sign`."""
        return MatrixStages(self.step, sign * self.reward, sign * self.never_called, sign * self.unmet)


def maps(family: Family, points: Floats, horizon: float, nodes: int, goal: Goal = Goal.COST) -> Maps:
    """Return the maps for `points` (ends, points, axes), whose ends differ only in their prices."""
    frame = frame_of(nodes)
    ends = [(goal, service_of(end.T[..., None, None])) for end in points]
    return _stage(frame, frame.basis, cdf_tables(family, points[0], horizon, frame), ends, horizon)


def cdf_tables(family: Family, points: Floats, horizon: float, frame: Frame) -> Floats:
    """Return the cdf at the `ages` of this `frame`, for a unit at each of the `points` (points, axes)."""
    values = points.T[..., None, None]
    return families.cdf(family, horizon * frame.ages(service_of(values).dormancy), life_of(values))


def curves(frame: Frame, cdf_of: Callable[[Any], Any], services: Service, order: Any, horizon: Any) -> Any:
    """Return the (goals, K) curves of a chain at one point.

    Args:
        cdf_of: Gives a unit's cdf at the `ages` of the `frame`.
        services: Has an array over the units for each property.
        order: The units, in their activation order.
    """
    xp = arrays_like(frame.lags)

    def call(state: Any, turn: tuple[Any]) -> tuple[Any, tuple[Any]]:
        calls = Calls(*((table @ state)[..., None] for table in frame.basis))
        service = Service(*(values[turn[0]] for values in services))
        step, reward, idle = _stage(
            frame, calls, cdf_of(turn[0])[None], [(x, service) for x in Goal], horizon
        )
        return step[0, 0], (reward[:, 0, 0] + idle[:, 0],)

    unmet, (added,) = loops_for(frame.lags).scan(call, frame.basis.opens, (order,))
    return added.sum(axis=0) + xp.stack([goal.value * unmet[:-1] for goal in Goal])


def _stage(frame: Frame, calls: Calls, cdf: Any, ends: Sequence[tuple[Goal, Service]], horizon: Any) -> Maps:
    """The rule, for the states of `calls` and the points of `cdf`. `ends` differ only in goals and prices."""
    xp, called, aged = arrays_like(cdf), calls.by_node.T, cdf[:, -1:]
    if xp is np:
        ended = (cdf[:, :-1].swapaxes(0, 1) @ calls.rises).transpose(1, 2, 0)
    else:  # XLA fuses the cdf into a sum, but not into a matrix product
        ended = (cdf[:, :-1, :, None] * calls.rises).sum(axis=2).swapaxes(1, 2)
    dead = (aged * calls.slopes.T) @ frame.over_x
    work = (called - ended) @ (horizon * frame.accumulating)
    unwaited = ((1 - aged) * calls.values.T) @ (horizon * frame.over_time)
    waited = (1 - aged) @ (horizon * frame.over_time)
    by_end = [rule.terms(service, goal, calls.opens[:, None] > 0) for goal, service in ends]
    following = by_end[0].runs * ended + by_end[0].passes_on(dead, called)
    return Maps(
        xp.concatenate([following, 0 * following[..., :1]], axis=-1),
        xp.stack([terms.reward(dead, work, -unwaited, called) for terms in by_end]),
        xp.stack([(terms.waiting * waited)[:, 0] for terms in by_end]),
    )


@functools.lru_cache(maxsize=6)
def frame_of(nodes: int) -> Frame:
    """Return the frame on so many `nodes`."""
    count = 3 * nodes // 2 + 10  # enough for the polynomial, and a few more for the life
    x, samples = ((chebyshev.chebpts2(size) + 1) / 2 for size in (nodes, count))
    to_coefficients = np.linalg.inv(_polynomials(x, nodes))
    in_state = np.column_stack([to_coefficients, np.eye(nodes)[0]])  # the opening is 1 at all times
    slope = 2 * chebyshev.chebder(in_state)

    # A life is roughest at its start, so the Gauss points are crowded toward both ends by 3u² − 2u³.
    roots, weights = legendre.leggauss(count - 1)
    u = np.append(0, (roots + 1) / 2)
    before = x[:, None] * u**2 * (3 - 2 * u)
    lengths = x[:, None] * 3 * u * (1 - u) * np.append(0, weights)
    rises = _polynomials(before, nodes - 1) @ slope * lengths[..., None]
    by_node = np.column_stack([np.eye(nodes), np.ones(nodes)])
    rises[:, 0] = by_node[0]

    integrals = chebyshev.chebint(np.linalg.inv(_polynomials(samples, count)), lbnd=-1) / 2
    over_x = (_polynomials(x, count + 1) @ integrals).T
    over_x[:, 0] = 0
    over_time = 2 * samples[:, None] * over_x
    values, slopes = _polynomials(samples, nodes) @ in_state, _polynomials(samples, nodes - 1) @ slope
    return Frame(
        Calls(by_node, rises, values, slopes, np.eye(nodes + 1)[-1]),
        np.vstack([before, samples]) ** 2,
        np.vstack([x[:, None] ** 2 - before**2, np.zeros(count)]),
        over_x,
        over_time,
        values[:, :-1].T @ over_time,
        to_coefficients.T,
    )


def _polynomials(x: Floats, count: int) -> Floats:
    """The first so many of Chebyshev's on [0, 1], along a last axis."""
    return chebyshev.chebvander(2 * x - 1, count - 1)
