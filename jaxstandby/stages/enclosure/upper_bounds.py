"""The rule, applied to upper bounds that are linear between nodes (docs/guarantee.md, step 4).

A lower bound is an upper bound on the negated goal, so `sign` multiplies all that a stage adds.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.numerics import banded
from jaxstandby.stages import rule
from jaxstandby.stages.enclosure.chord_errors import EPS, Reading
from jaxstandby.stages.enclosure.cover import FLOOR, either_end
from jaxstandby.stages.rule import Goal, Terms

AT_START, NEVER = -2, -1
"""An array of bounds has a column for each curve. Its rows are the nodes, and then these two: what is to come
if the spare is called at exactly 0, and if it is never called."""
_MARGIN = 1.001
"""For round-off in the sums that give the errors."""


class Shifts(NamedTuple):
    """Into how many pieces the two intervals that move a life in time are cut; 0 for a number."""

    location: int = 0
    dormancy: int = 0


def after_the_last(goal: Goal, sign: int, steps: int) -> Floats:
    """Return the bounds on `goal` times `sign`, on so many `steps`, where no spare is left."""
    return np.append(np.full(steps + 2, sign * goal.value), 0.0)[:, None]


def slips(spare: Spare, tau: float) -> tuple[float, float]:
    """Return the most by which each interval of `Shifts` moves an age. Locations past `tau` are alike."""
    return min(spare.location.hi, tau) - min(spare.location.lo, tau), tau * spare.service.dormancy.width


def slip(spare: Spare, shifts: Shifts, tau: float, steps: int) -> float:
    """Return the most, in steps, by which an age of `spare` moves within one piece of these `shifts`."""
    pieces = (width / max(count, 1) for width, count in zip(slips(spare, tau), shifts, strict=True))
    return sum(pieces) / tau * steps * (1 + 16 * EPS)


def candidates(
    spare: Spare,
    reading: Reading,
    shifts: Shifts,
    later: Floats,
    goal: Goal,
    sign: int,
    first: bool,
    tau: float,
) -> Floats:
    """Return bounds for `spare` and all after it, from those for the `later` ones. A mixture holds.

    The spare's prices must be numbers.
    """
    service, steps = spare.service, len(later) - 3
    locations = _even(min(spare.location.lo, tau), min(spare.location.hi, tau), shifts.location)
    dormancies = _even(service.dormancy.lo, service.dormancy.hi, shifts.dormancy)
    corners = rule.service_corners(spare)
    can_die = not first and service.dormancy.hi * tau > spare.location.lo * (1 - 4 * EPS)
    found = []
    for location, dormancy in itertools.product(locations, dormancies):
        choices = [_signed(rule.terms(one._replace(dormancy=dormancy), goal, first), sign) for one in corners]
        call = _CallBounds(reading, choices[0], location / tau * steps, can_die, later, tau / steps)
        found += [call.bounds(terms).reshape(len(later), -1) for terms in choices]
    return found[0] if len(found) == 1 else np.concatenate(found, axis=1)


def work(
    spare: Spare, reading: Reading, shifts: Shifts, values: int, tau: float, steps: int
) -> tuple[float, float]:
    """Return roughly what `candidates` takes, in units of 10 ns: for the tables, and for `values`."""
    width = min(steps, reading.size / reading.cells + steps * spare.location.hi / tau)
    entry = 1 + reading.cdf.shape[1] / 2 if spare.service.dormancy.hi else 0.1
    matrices = (shifts.location + 1) * (shifts.dormancy + 1) * steps * width * entry
    by_row = 5 if reading.spread.shape[1] > 1 else 1
    return by_row * (15 * reading.cdf.size + matrices / 2) + matrices / 2, values * (1.5 + width / 100)


def capped(bounds: Floats, cap: float, spread: float) -> Floats:
    """Return `bounds`, kept from running away on a coarse lattice. The truth is up to `spread` below `cap`.

    Only a mixture of the curves is known to hold, so on any step either all of them take the cap, or none.
    """
    nodes = bounds[:AT_START]
    means = (nodes[:-1] + nodes[1:]) / 2
    over = ((means.min(axis=1) > cap) | (means.max(axis=1) > cap + spread))[:, None]
    if over.any():
        left, right = np.where(over, cap, nodes[:-1]), np.where(over, cap, nodes[1:])
        nodes[0], nodes[1:-1], nodes[-1] = left[0], np.maximum(left[1:], right[:-1]), right[-1]
    return bounds


def _even(lo: float, hi: float, cuts: int) -> list[float]:
    return np.linspace(lo, hi, cuts + 1).tolist() if cuts else [lo]


def _signed(terms: Terms, sign: int) -> Terms:
    *chances, entry, running, waiting = map(float, terms)
    return Terms._make([*chances, sign * entry, sign * running, sign * waiting])


class _CallBounds:
    """One location and dormancy. Arrays are (nodes or steps, rows, curves), and broadcast."""

    def __init__(
        self, reading: Reading, terms: Terms, delay: float, can_die: bool, later: Floats, step: float
    ) -> None:
        """`delay` is the location in steps. Of `terms`, only the ageing and the running cost are used."""
        self._reading, self._ageing, self._step, self._can_die = reading, terms.ageing, step, can_die
        self._never, self._start = later[NEVER], later[AT_START] - later[NEVER]
        self._h = h = later[:AT_START] - self._never
        self._steps = steps = len(h) - 1
        self._slopes = np.diff(h, axis=0) + terms.running * step
        self._nodes = np.arange(steps + 1)
        self._offsets = reading.origin + (terms.ageing * self._nodes - delay) * reading.cells
        self._ends = self._offsets + reading.cells * self._nodes[::-1]
        self._width = min(steps, math.ceil((reading.size - self._offsets[0]) / reading.cells) + 1)
        self._run_error = self._error_of_run()

    def bounds(self, terms: Terms) -> Floats:
        """Return (nodes + 2, rows, curves): the bounds for a spare with these `terms`."""
        h, step, steps = self._h[:, None], self._step, self._steps
        dead, dead_error, wait_error, between = self._waiting(terms)
        waited = step * (self._nodes[:, None, None] - np.cumsum(dead, axis=0) + (dead + dead[0]) / 2)
        rates = abs(terms.running) + abs(terms.waiting)
        size = np.abs(self._never) + abs(terms.entry) + rates * step * steps
        rounding = 32 * EPS * size + FLOOR + wait_error
        passing = 32 * EPS * (terms.skips + terms.strands)
        error = terms.runs * self._run_error + dead_error + between + passing * either_end(np.abs(h))
        raised = _MARGIN * (np.concatenate([error[:1], either_end(error), error[-1:]]) + rounding)
        bounds = np.empty((steps + 3, self._reading.cdf.shape[1], h.shape[2]))
        run = self._run(terms, bounds[:AT_START])
        # At exactly 0 no spare is dead, and one that passes the call on does so at exactly 0.
        at_start = run[0] + self._never + terms.passes_on(0) * self._start + terms.reward(0, 0, 0)
        start_error = (
            terms.runs * self._run_error[0] + 32 * EPS * size + FLOOR + passing * np.abs(self._start)
        )
        bounds[AT_START] = bounds[0] + at_start + _MARGIN * start_error
        onward = run + self._never + terms.passes_on(dead) * h
        bounds[:AT_START] += onward + terms.reward(dead, 0, waited) + raised
        never_error = _MARGIN * rounding if terms.waiting else 0.0
        bounds[NEVER] = self._never + terms.waiting * waited[-1] + never_error
        return bounds

    def _run(self, terms: Terms, by_row: Floats) -> Floats:
        """runs · (E[h(e), if e ≤ τ] + w · work), by parts. Beyond `_width` steps the cdf is 1.

        The part that depends on the row is written to `by_row`, and the rest is returned.
        """
        h, reading = terms.runs * self._h, self._reading
        self._product(reading.means, -terms.runs * self._slopes, self._offsets, True, by_row)
        reach = np.minimum(self._nodes + self._width, self._steps)
        shared = h[reach]
        late = slice(0 if self._ageing else max(0, self._steps - self._width), None)
        # For earlier calls the cdf is 1 at τ, and these two terms cancel.
        shared[late] -= h[-1]
        by_row[late] += banded.between(reading.cdf, self._ends[late])[..., None] * h[-1]
        # The running cost comes last, or it would lose its digits beside a dear later spare.
        return (shared + terms.runs * terms.running * self._step * (reach - self._nodes)[:, None])[:, None]

    def _error_of_run(self) -> Floats:
        """For each step, how far the real `_run` can rise above the chord of the computed one."""
        reading, last, sizes = self._reading, self._h[-1], np.abs(self._slopes)
        sweep, back = reading.window(1 - self._ageing), reading.length(1 - self._ageing)
        offsets, ends = self._offsets[:-1], self._ends[:-1] - back
        error = self._product(reading.spread, sizes, offsets)
        beyond = np.vstack([np.cumsum(sizes[::-1], axis=0)[::-1], np.zeros_like(last)])
        error += reading.tail[:, None] * beyond[np.minimum(self._nodes[:-1] + self._width, self._steps), None]
        # Kinks that bend down give concave terms. The last is where the slope drops to 0, at τ.
        concave = np.maximum(-np.diff(self._slopes, axis=0, append=0 * last[None]), 0)
        error += self._product(sweep.sag, concave, offsets + reading.cells - back)
        radius, above, below = (banded.cells(table, ends)[..., None] for table in sweep[:3])
        error += radius * np.abs(last) + above * np.maximum(last, 0) + below * np.maximum(-last, 0)
        if self._can_die:
            sag = banded.cells(reading.window(self._ageing).sag, offsets)[..., None]
            error += sag * np.maximum(-self._slopes, 0)[:, None]
        return error

    def _waiting(self, terms: Terms) -> tuple[Floats, Floats | float, Floats | float, Floats | float]:
        """The chance to be dead at each node; and the errors of reading it, of the wait, and of chords."""
        if not self._can_die:
            return np.zeros((self._steps + 1, 1, 1)), 0.0, 0.0, 0.0
        dead = banded.between(self._reading.cdf, self._offsets)[..., None]
        window, offsets = self._reading.window(self._ageing), self._offsets[:-1]
        radius, above, below = (banded.cells(table, offsets)[..., None] for table in window[:3])
        off, rise = radius + np.maximum(above, below), np.diff(dead, axis=0)
        factor = (terms.strands * self._h - terms.entry)[:, None]  # what `dead` is multiplied by
        chords = rise * (np.abs(np.diff(factor, axis=0)) / 4 + max(terms.waiting, 0) * self._step / 8)
        wait_error = abs(terms.waiting) * self._step * (off.sum(axis=0) + EPS * self._steps**2)
        return dead, off * either_end(np.abs(factor)), wait_error, chords

    def _product(
        self, table: Floats, values: Floats, offsets: Floats, between: bool = False, out: Floats | None = None
    ) -> Floats:
        """Entry (i, row, curve) is Σ_k table[offsets[i] + k steps, row] · values[i + k, curve]."""
        ahead = banded.windows(values, len(offsets), self._width)
        result = np.empty((len(offsets), table.shape[1], values.shape[1])) if out is None else out
        cells, read = self._reading.cells, banded.between if between else banded.cells
        if not self._ageing:
            return np.matmul(read(table, offsets[0] + cells * np.arange(self._width)).T, ahead, out=result)
        for rows, at, shares in banded.blocks(offsets, cells, self._width, table.shape[1]):
            matrix = banded.interpolated(table, at, shares) if between else table.take(at, 0, mode="clip")
            np.matmul(matrix.swapaxes(-1, -2), ahead[rows, : matrix.shape[-2]], out=result[rows])
        return result
