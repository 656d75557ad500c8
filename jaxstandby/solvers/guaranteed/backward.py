"""One guaranteed end, by working backward over the spares (docs/guarantee.md, step 5)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.guaranteed import clustering
from jaxstandby.stages import rule
from jaxstandby.stages.enclosure import cuts, upper_bounds
from jaxstandby.stages.enclosure.chord_errors import Reading
from jaxstandby.stages.enclosure.cover import cover
from jaxstandby.stages.enclosure.upper_bounds import AT_START, Shifts
from jaxstandby.stages.rule import Goal

_TAIL_SHARE = 0.002
"""Lives are cut off where that adds about a tenth to the error of the lattice, which is (spares / steps)²."""
_KEPT_CELLS = 1 << 20
_QUIET_NODES = 1 << 16
"""A smaller run is over too soon to report its progress."""


class Effort(NamedTuple):
    steps: int
    curves: int = 1
    rows: int = 32
    """The most for one spare."""
    looseness: float = 0.01
    """Fewer rows are taken if they cover a box to about this share of its own effect."""
    rare: bool = True
    """Covers must suit tiny chances, and may then converge more slowly."""


class Proof(NamedTuple):
    effort: Effort
    bound: float
    curve: Floats
    """Between its nodes, it bounds the goal for a mission that starts then, if no spare ages."""
    work: float
    """In all, in units of roughly 10 ns."""
    curve_work: float
    """The part of it that grows with the curves."""
    largest: int
    """The most values in one stage."""
    rows: int
    """The most for one spare."""
    merged: bool
    """Whether some curves were merged, so that more of them could gain."""


class Readings:
    """Keeps the tables of recent runs, which the other end and the next run mostly need again."""

    def __init__(self) -> None:
        self._kept: dict[tuple[object, ...], tuple[Reading, Shifts]] = {}
        self._size = 0

    def of(self, spare: Spare, side: int, tau: float, effort: Effort, tail: float) -> tuple[Reading, Shifts]:
        """Return the tables of `spare`, and how its shifts are cut. `side` and `tail` are as in `cover`."""
        key = spare.lifetime, spare.service.dormancy, side, tau, effort._replace(curves=0)
        if key not in self._kept:
            if self._size > _KEPT_CELLS:
                self._kept, self._size = {}, 0
            pieces, shifts = cuts.plan(spare, tau, bool(side), effort.rare, effort.rows, effort.looseness)
            slip = upper_bounds.slip(spare, shifts, tau, effort.steps)
            step, relative = tau / effort.steps, effort.rare and side < 0
            rows = cover(spare.lifetime, pieces, side, step, effort.steps, slip, tail, relative)
            self._kept[key] = Reading(rows, effort.steps, slip * rows.cells), shifts
            self._size += rows.cdf.size
        return self._kept[key]


def prove(
    spares: Sequence[Spare],
    tau: float,
    goal: Goal,
    sign: int,
    effort: Effort,
    deadline: Deadline | None = None,
    weights: Floats | None = None,
    readings: Readings | None = None,
) -> Proof:
    """Return an upper (+1) or lower (-1) bound on the `goal` of these `spares`, proven with this `effort`.

    Args:
        weights: (spares, times): how likely each spare is to be called at each of some evenly spaced times.
            They guide the clustering, and one curve needs none.
    """
    sides = [sign if safer and goal is Goal.FAILURE else 0 for safer in rule.longer_is_safer(spares)]
    most = 1.0 if goal is Goal.FAILURE else rule.possible_cost(spares, tau).hi
    faces, steps = rule.extreme_faces(spares, goal, sign), effort.steps
    faces[0] = rule.as_first(faces[0])
    tail = _TAIL_SHARE * min(1 / len(spares), len(spares) / steps**2)
    later, works, sizes = upper_bounds.after_the_last(goal, sign, steps), [], []
    readings, rows = readings or Readings(), 1
    for j in reversed(range(len(faces))):
        if deadline:
            deadline.check()
        if len(faces) * steps * effort.curves > _QUIET_NODES and not (deadline and deadline.is_set):
            progress.report(f"guaranteed {goal.name.lower()}", len(faces) - j, len(faces))
        reading, shifts = readings.of(faces[j], sides[j], tau, effort, tail)
        found = upper_bounds.candidates(faces[j], reading, shifts, later, goal, sign, j == 0, tau)
        works.append(upper_bounds.work(faces[j], reading, shifts, found.size, tau, steps))
        works.append((0.0, clustering.work(found.shape[1], effort.curves)))
        sizes.append(found.shape[1])
        rows = max(rows, reading.cdf.shape[1] * (shifts.location + 1) * (shifts.dormancy + 1))
        if j and weights is not None and effort.curves > 1:
            later = clustering.merged(found, weights[j], effort.curves)
        else:
            later = found.max(axis=1, keepdims=True)
        later = upper_bounds.capped(later, most if sign > 0 else 0.0, most)
    bound, curve = (
        sign * float(later[AT_START, 0]) + 0.0,
        sign * later[:AT_START, 0],
    )
    fixed, growing = np.sum(works, axis=0).tolist()
    was_merged = max(sizes[:-1], default=0) > effort.curves
    return Proof(effort, bound, curve, fixed + growing, growing, max(sizes) * steps, rows, was_merged)
