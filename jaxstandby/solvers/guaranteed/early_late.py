"""Bounds for k running units, from an early and a late subsystem (docs/guarantee.md, steps 7, 8)."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import Service
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.guaranteed.envelope_spares import envelope_calls, hot_calls
from jaxstandby.stages import rule
from jaxstandby.stages.enclosure.chord_errors import EPS
from jaxstandby.stages.enclosure.cover import FLOOR
from jaxstandby.stages.layouts import MovedLayout, Positions
from jaxstandby.stages.rounded import Rounded
from jaxstandby.stages.rule import Goal


class Enclosure(NamedTuple):
    cost: Interval
    failure: Floats
    """(2, nodes): the least and the most unreliability for a mission that ends at each node."""


class _Side(NamedTuple):
    """A row for each unit, and in the first two one more for the lack of one. A column for each node."""

    called: Floats
    """The chance that it has been called by then."""
    stranded: Floats
    """The chance that the switch to an earlier unit has failed by then."""
    dead: Floats
    worked: Floats
    """The expected running time of the units up to this one, in all."""


def enclose(
    part: Mission, layout_type: type[MovedLayout] | None, steps: int, deadline: Deadline
) -> Enclosure:
    """Return the bounds of `part` on so many `steps`. With no `layout_type`, envelopes replace its spares."""
    if layout_type:
        layout = layout_type(part.required, steps)
        early, late = (_side(part, layout, side, steps, deadline) for side in (-1, +1))
    else:
        early, late = (_envelope_side(part, side, steps, deadline) for side in (-1, +1))
    # A result is a sum of products of non-negative terms. None goes through more roundings than this.
    longest_sum = steps ** (part.required - 1) if layout_type is Positions else 0
    share = 4 * EPS * (len(part) + 4) * (part.required * (steps + len(part) + 16) + longest_sum)
    least, most = ((one.called[-1] + one.stranded[-1]) for one in (late, early))
    if not layout_type and len(set(part.spares[part.required :])) > 1:
        most = np.minimum(most, _failure_if_hot(part, steps, deadline))
    can_fail = any(rule.can_fail([spare], part.tau) for spare in part.spares[: part.required])
    failure = np.clip([least * (1 - share) - FLOOR, most * (1 + share) + (FLOOR if can_fail else 0)], 0, 1)
    possible = rule.possible_cost(part.spares, part.tau, part.required)
    if not possible.hi:
        return Enclosure(possible, failure)
    lo, hi = (_cost(part, early, late, end, share) for end in (0, 1))
    return Enclosure(Interval(max(lo, possible.lo), min(hi, possible.hi)), failure)


def _side(part: Mission, layout: MovedLayout, side: int, steps: int, deadline: Deadline) -> _Side:
    has_costs = not rule.is_free(part.spares)
    called, stranded = np.zeros((2, len(part) + 1, steps + 1))
    dead, work, state = np.zeros((len(part), steps + 1)), np.zeros(len(part)), layout.start()
    called[0] = layout.called(state)
    for j, unit in enumerate(_rounded_units(part, side, steps, deadline)):
        calls = _masses(called[j])
        stranded[j + 1] = stranded[j] + unit.strands * np.cumsum(calls * (1 - unit.dead))
        dead[j], work[j] = unit.dead, calls @ unit.work if has_costs else 0
        state = layout.advance(state, unit.matrix if isinstance(layout, Positions) else unit.lost)
        called[j + 1] = layout.called(state)
    return _Side(called, stranded, dead, np.cumsum(work))


def _envelope_side(part: Mission, side: int, steps: int, deadline: Deadline) -> _Side:
    """The same for any k, with one kind of spare in place of them all."""
    dead, strands, work = np.zeros((len(part), steps + 1)), np.zeros(len(part)), np.zeros(len(part))
    for j, unit in enumerate(_rounded_units(part, side, steps, deadline)):
        dead[j], strands[j] = unit.dead, unit.strands * (1 - unit.dead[-1] if side > 0 else 1)
        work[j] = np.sum(1 - unit.lost[:-1])
    unswitched, held = envelope_calls(part, side, steps, deadline)
    called, stranded = _switched(unswitched, strands)
    spares = slice(part.required, len(part))
    work[spares] = (1 - strands[spares]) * (_masses(called[spares]) @ held)
    return _Side(called, stranded, dead, np.cumsum(work) * (part.tau / steps))


def _switched(called: Floats, strands: Floats) -> tuple[Floats, Floats]:
    """The first two arrays of a `_Side`, if a call of each unit `strands` the mission by these chances."""
    called = called * np.cumprod([1, *(1 - strands)])[:, None]
    return called, np.cumsum(np.vstack([0 * called[0], strands[:, None] * called[:-1]]), axis=0)


def _failure_if_hot(part: Mission, steps: int, deadline: Deadline) -> Floats:
    """An upper bound that knows each spare's own life, where the envelope knows only the worst."""
    strands = np.array([unit.strands for unit in _rounded_units(part, -1, steps, deadline)])
    called, stranded = _switched(hot_calls(part, steps, deadline), strands)
    return called[-1] + stranded[-1]


def _rounded_units(part: Mission, side: int, steps: int, deadline: Deadline) -> Iterator[Rounded]:
    keys = ((spare, j < part.required) for j, spare in enumerate(part.spares))
    for key, copies in itertools.groupby(keys):
        unit = Rounded(*key, side, part.tau, steps)
        for _ in copies:
            deadline.check()
            yield unit


def _masses(called: Floats) -> Floats:
    return np.diff(np.maximum.accumulate(called, axis=-1), prepend=0)


def _cost(part: Mission, early: _Side, late: _Side, end: int, share: float) -> float:
    """The lower (0) or upper (1) end. The three sorts of cost are bounded each on its own."""
    ends = np.array([spare.service for spare in part.spares])[..., end]
    terms = rule.terms(Service(*ends.T), Goal.COST, np.arange(len(part)) < part.required)
    unsure = early.stranded - late.stranded
    called = np.clip([late.called - unsure, early.called + unsure], 0, 1)[:, :-1]
    alive = 1 - (early.dead if end else np.column_stack([late.dead[:, 1:], late.dead[:, -1]]))
    starts = np.vecdot(-np.diff(alive, append=0), called[end])
    waits = np.vecdot(alive[:, :-1], 1 - called[1 - end, :, :-1]) * (part.tau / (alive.shape[1] - 1))
    # By parts, the running cost is a sum over how long the first j units run in all, which lives only raise.
    drops = -np.diff(terms.running, append=0)
    running = drops @ np.where((drops > 0) == end, late.worked, early.worked)
    size = terms.entry.sum() + part.tau * (terms.waiting.sum() + part.required * np.abs(drops).sum())
    return float(terms.entry @ starts + terms.waiting @ waits + running + (2 * end - 1) * 4 * share * size)
