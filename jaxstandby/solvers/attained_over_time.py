"""The attained ends of a subsystem's orders at many mission times, from witnesses that are found at a few."""

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from jaxstandby.model.boxes import life_of
from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Points
from jaxstandby.numerics.bisection import places_to_search
from jaxstandby.solvers.accuracy import aimed_error
from jaxstandby.solvers.attained.matrix_grids import MatrixExtremes
from jaxstandby.solvers.base import Solver
from jaxstandby.solvers.chain_curves import confirmed
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.box_grid import extreme_points
from jaxstandby.stages.rule import Goal

Order = tuple[int, ...]
_Read = Callable[[tuple[Points, ...], range], Floats]

_WIDEST, _NARROWEST, _SHARE_OF_A_LIFE = 0.1, 0.005, 0.15
"""Searches lie at most the first apart in ln τ. Sharp lives must not gain more than the last in between."""
_STOPS = np.linspace(0, 1, 5)
_BETWEEN_STOPS = np.vander(np.linspace(0, 1, 401), len(_STOPS)) @ np.linalg.inv(np.vander(_STOPS))
_AGES = np.geomspace(1e-3, 1, 2000)


def _widest_gap(part: Mission) -> float:
    """Return the largest ratio of two mission times up to that of `part` with no search between them."""
    points = [np.array([life_of(point)]) for point in part.nominal_points]
    rises = (np.diff(life.cdf(part.tau * _AGES, x)) for life, x in zip(part.lifetimes, points, strict=True))
    steepest = max(rise.max() for rise in rises) / np.log(_AGES[1] / _AGES[0])
    return float(np.exp(np.clip(_SHARE_OF_A_LIFE / (steepest + 1e-9), _NARROWEST, _WIDEST)))


class AttainedOverTime:
    """For the orders of `part`, at *places* among the rising `taus`. Nothing is searched or solved twice."""

    def __init__(self, part: Mission, taus: Floats) -> None:
        self._part, self._taus = part, taus
        self.widest_gap = _widest_gap(part.until(float(taus[-1])))
        self._ordered, self._value = functools.cache(part.ordered), functools.cache(self._solve)
        self._octaves = np.ceil(np.log2(taus / taus[-1]))
        self._solver = functools.lru_cache(maxsize=8)(self._solver_at)  # a simulation keeps its results
        self._estimated = functools.cache(self._estimate)
        self._matrices = functools.lru_cache(maxsize=4)(self._matrix_extremes)
        self._found: dict[tuple[Order, Goal], dict[int, tuple[Points, Points]]] = defaultdict(dict)

    def octave_of(self, place: int) -> range:
        """Return the places that share a horizon with this one. Errors are relative to the values there."""
        first, stop = np.searchsorted(self._octaves, self._octaves[place] + np.arange(2)).tolist()
        return range(first, stop)

    def at(self, order: Order, place: int, found_at: int) -> Floats:
        """Return the ends of the cost at one `place` by the witnesses `found_at` another, and their error."""
        witnesses = self._witnesses(order, Goal.COST, found_at)
        values, errors = zip(*(self._value(order, Goal.COST, place, x) for x in witnesses), strict=True)
        return np.array([min(values), max(values), max(errors)])

    def between(self, order: Order, first: int, last: int, goal: Goal = Goal.COST) -> Floats:
        """Return the (places, 2) ends of `goal`, from the `first` place to the `last`."""
        read = functools.cache(functools.partial(self._read, order, goal))
        ends = [self._end(order, goal, side, range(first, last + 1), read) for side in range(2)]
        return np.sort(np.transpose(ends), axis=1)

    def _end(self, order: Order, goal: Goal, side: int, span: range, read: _Read) -> Floats:
        """A witness jumps from one corner to another, or glides across the box, nearly on a straight line."""
        sign, pieces = (-1, +1)[side], list[tuple[range, Floats]]()

        def witness(place: int) -> Points:
            return self._witnesses(order, goal, place)[side]

        def shortfall(place: int, value: float) -> float:
            own, error = self._estimated(order, goal, place, witness(place))
            return (sign * own - value) / max(error, aimed_error(goal, own))

        def regret(here: int, there: int) -> Floats:
            if witness(here) == witness(there):
                return np.zeros(1)
            return np.array([shortfall(here, sign * self._estimated(order, goal, here, witness(there))[0])])

        def is_foreseen(left: int, middle: int, right: int) -> bool:
            own = range(left, right + 1)
            if len(own) == 3:  # no other time is left to read
                return False
            peaks = _peak(sign * read(_line(witness(left), witness(right)), own))
            if all(abs(shortfall(place, peaks[place - left])) <= 1 for place in (left, right, middle)):
                pieces.append((own, peaks))
                return True
            return False

        known = {span[0], span[-1], *(place for place in self._found[order, goal] if place in span)}
        places = places_to_search(self._taus, known, regret, self.widest_gap, is_foreseen)
        # Each witness is read up to the searches on either side of those that found it.
        reach: dict[Points, range] = {}
        for before, place, after in zip([span[0], *places], places, [*places[1:], span[-1]], strict=False):
            reach[witness(place)] = range(reach.get(witness(place), [before])[0], after + 1)
        pieces += [(own, sign * read((points,), own)[0]) for points, own in reach.items()]
        best = np.full(len(span), -np.inf)
        for own, values in pieces:
            stretch = best[own.start - span.start : own.stop - span.start]
            np.maximum(stretch, values, out=stretch)
        return sign * best

    def _read(self, order: Order, goal: Goal, witnesses: Sequence[Points], span: range) -> Floats:
        if len(span) <= 2:  # both were searched
            return np.array([[self._value(order, goal, place, x)[0] for place in span] for x in witnesses])
        return self._solver(order, span[-1]).over_time(witnesses, goal, self._taus[span.start : span.stop])

    def _witnesses(self, order: Order, goal: Goal, place: int) -> Sequence[Points]:
        """Where the goal is least and largest. On a lattice, these are the points that `evaluate` finds."""
        found = self._found[order, goal]
        if place not in found:
            solver = self._solver(order, place)
            points = [solver.part.nominal_points]
            if not solver.part.is_point and (matrices := self._matrices(goal, self.octave_of(place))):
                points = matrices.witnesses(solver.part)
            elif not solver.part.is_point:
                points += solver.extremes(goal, solver.solve(points[0]).steps)
                points.sort(key=lambda x: self._value(order, goal, place, x)[0])
            found[place] = points[0], points[-1]
        return found[place]

    def _estimate(self, order: Order, goal: Goal, place: int, points: Points) -> tuple[float, float]:
        """As `_solve`, but sooner, and with no error estimate of its own."""
        if matrices := self._matrices(goal, self.octave_of(place)):
            return matrices.value(self._ordered(order).until(float(self._taus[place])), points), 0.0
        return self._value(order, goal, place, points)

    def _matrix_extremes(self, goal: Goal, octave: range) -> MatrixExtremes | None:
        """For a chain whose shortest and longest lives polynomials resolve in this octave."""
        if self._part.required > 1 or not self._part.is_plain:
            return None
        taus = self._taus[octave]
        corners = [extreme_points(self._part.spares, taus[-1], sign) for sign in (-1, +1)]
        found = confirmed(self._part, corners, goal, taus)
        return found and MatrixExtremes(goal, taus[-1], found.nodes)

    def _solve(self, order: Order, goal: Goal, place: int, points: Points) -> tuple[float, float]:
        return self._solver(order, place).value(points, goal)

    def _solver_at(self, order: Order, place: int) -> Solver:
        return solver_for(self._ordered(order).until(float(self._taus[place])))


def _line(one: Points, other: Points) -> tuple[Points, ...]:
    """The points at `_STOPS` of the way from `one` to the `other`."""
    by_unit = [np.linspace(*pair, len(_STOPS)).tolist() for pair in zip(one, other, strict=True)]
    return tuple(tuple(map(tuple, points)) for points in zip(*by_unit, strict=True))


def _peak(values: Floats) -> Floats:
    """For each column of values at the `_STOPS`: the largest on the polynomial through them."""
    return (_BETWEEN_STOPS @ values).max(axis=0)
