"""A spare on a lattice, made worse or better than any of its box (docs/guarantee.md, step 7).

The *early* one (side -1) has the shortest life, the most ageing, and the worst start and switch, and its end
is rounded down to a node. The *late* one (side +1) is the opposite.
"""

from functools import cached_property

import numpy as np

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Lifetime, Spare, service_of
from jaxstandby.model.family import BuiltIn, Floats
from jaxstandby.stages import rule
from jaxstandby.stages.enclosure.chord_errors import EPS
from jaxstandby.stages.enclosure.cover import FLOOR, USER_ERROR, relative_error
from jaxstandby.stages.rule import Goal

_AGE_CELLS = 8
"""Table cells a step for a warm spare, whose age at a call is rounded to one of them."""


class Rounded:
    def __init__(self, spare: Spare, first: bool, side: int, tau: float, steps: int) -> None:
        self._side, self._steps, self._step = side, steps, tau / steps
        own, opposite = (
            rule.Terms(*map(float, rule.terms(service_of(rule.best_case(spare, x).lo), Goal.FAILURE, first)))
            for x in (side, -side)
        )
        self._cells = 1 if {own.ageing, opposite.ageing} <= {0, 1} else _AGE_CELLS
        self._ageing, self.strands = own.ageing, own.strands
        self._starts = spare.service.start_probability[side > 0]
        self._switches = 1.0 if first else spare.service.switch_probability[side > 0]
        ages = np.linspace(0, tau, self._cells * steps + 1)
        self._cdf = cdf_bound(spare.lifetime, ages, -side)
        self._offsets = self._ages(own.ageing, -side)
        self.dead = np.zeros(steps + 1)
        """At each node: the chance that it is surely dead (early), or may be (late), and needs no switch."""
        if opposite.ageing:
            self.dead = cdf_bound(spare.lifetime, ages, side)[self._ages(opposite.ageing, side)]

    @property
    def lost(self) -> Floats:
        """If it is called at 0 with no switch: the chance that the next call has come by each node."""
        return self.next_call(np.zeros(1, int))[0]

    def next_call(self, calls: np.ndarray) -> Floats:
        """Return the same for a call at each of the nodes `calls`."""
        has_come = np.arange(self._steps + 1) >= calls[:, None]
        return has_come * (1 - self._starts) + self._starts * self._ended(calls)

    @cached_property
    def matrix(self) -> Floats:
        """From the node of its call to that of the next, with one more for "past τ"."""
        nodes = np.arange(self._steps + 1)
        ended, matrix = self._ended(nodes), np.zeros((self._steps + 2,) * 2)
        matrix[:-1] = np.diff(ended, prepend=0, append=1) * self._switches
        if self.strands and self.dead.any():
            dead = self.dead[:, None]
            matrix[:-1] += np.diff(np.minimum(ended, dead), prepend=0, append=dead) * self.strands
        matrix *= self._starts
        matrix[nodes, nodes] += (1 - self._starts) * (self._switches + self.strands * self.dead)
        return matrix

    @property
    def work(self) -> Floats:
        """For how long it holds its position, if it is called at each node."""
        held = self._step * (1 - self.lost[:-1])
        if not self._ageing and not self.dead.any():
            return self._switches * np.append(np.cumsum(held)[::-1], 0)
        if self._ageing == 1 and not self.strands:
            return np.append(np.cumsum(held[::-1])[::-1], 0)
        nodes = np.minimum(np.arange(self._steps + 2), self._steps)
        return self._step * np.vecdot(self.matrix, nodes - nodes[:, None])[:-1]

    def _ended(self, calls: np.ndarray) -> Floats:
        """(calls, nodes): the chance that its end is rounded to a node no later than each."""
        nodes = np.arange(self._steps + 1)
        reach = nodes if self._side > 0 else np.minimum(nodes + 1, self._steps)
        ages = (self._offsets[calls] - self._cells * calls)[:, None] + self._cells * reach
        return np.where(nodes >= calls[:, None], self._cdf.take(ages, mode="clip"), 0)

    def _ages(self, ageing: float, sign: int) -> np.ndarray:
        """In cells, at each node, rounded toward `sign`."""
        elapsed = self._cells * np.arange(self._steps + 1)
        ages = ageing * elapsed * (1 + sign * 4 * EPS if ageing < 1 else 1)
        return np.minimum(np.ceil(ages) if sign > 0 else np.floor(ages), elapsed).astype(np.intp)


def cdf_bound(life: Lifetime, ages: Floats, sign: int) -> Floats:
    """Return a rising upper (+1) or lower (-1) bound on the cdfs of `life`. Only the last age is exact."""
    outward = 1 + sign * 4 * EPS
    since = np.maximum(np.append(ages[:-1] * outward, ages[-1]) - life.location[sign < 0], 0) * outward
    cdf = families.cdf_envelope(life.family, since, *life.own_ends)[sign > 0]
    by_survival = not isinstance(life.family, BuiltIn) and not (life.family.cdf and life.unshifted.is_point)
    error = relative_error(life) * cdf + np.where(since > 0, USER_ERROR + FLOOR if by_survival else FLOOR, 0)
    bound = np.clip(cdf + sign * error, 0, 1)
    return np.maximum.accumulate(bound)  # which keeps either sort of bound, since a cdf only rises
