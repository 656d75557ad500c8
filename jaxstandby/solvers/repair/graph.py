"""The states of a subsystem under repair, and what leads from one to another. This is the rule of repair.

Identical units that follow each other in the order are a *run*, and a state has the numbers that are running
and that have failed in each. While a position is empty and some unit waits, the state is a *call*, which
takes no time. Any other is *timed*, and is *down* if a position is empty.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model.boxes import Spare
from jaxstandby.model.common_cause import failure_rate
from jaxstandby.model.errors import InputError
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import Interval
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import Service

MOST_STATES = 60_000
FAILS, DIES, IS_REPAIRED, SHOCK = range(4)
"""The events: a running unit fails, a waiting one dies, a repair ends, or a shock fails every unit."""

_State = tuple[tuple[int, ...], tuple[int, ...]]


class Shape(NamedTuple):
    """All that the graph depends on."""

    sizes: tuple[int, ...]
    are_repaired: tuple[bool, ...]
    required: int
    crews: int
    ages: bool
    can_miss: bool
    """Some switch or start can fail."""
    has_shock: bool


class RepairGraph(NamedTuple):
    """Timed states are numbered first, and calls after them."""

    running: np.ndarray
    waiting: np.ndarray
    """These two are (timed states, runs)."""
    is_down: np.ndarray
    events: np.ndarray
    """(5, events): from where, to where, what happens, in which run, and to how many units it can."""
    calls: np.ndarray
    """(3, calls): the run that is called, and the state that follows if its unit runs, and if it does not."""
    layers: list[slice]
    """Of the calls. Each leads only to earlier layers, and to timed states."""
    openings: np.ndarray
    """The states that the mission can open in."""
    misses: np.ndarray
    """(openings, runs): how many of the first k units have then failed to start."""


class Runs(NamedTuple):
    """A subsystem within some boxes. Arrays have the two ends along their first axis, and then the runs."""

    shape: Shape
    service: Service
    rates: Floats
    """(2, kinds of event, runs): for one unit."""

    @property
    def graph(self) -> RepairGraph:
        return _graph_of(self.shape)

    @property
    def firsts(self) -> np.ndarray:
        """How many units of each run open the mission."""
        return _firsts(self.shape)

    @property
    def repair_costs(self) -> Floats:
        return self.service.repair_cost * self.shape.are_repaired

    def event_rates(self) -> Floats:
        *_, kinds, runs, counts = self.graph.events
        return self.rates[:, kinds, runs] * counts

    def event_costs(self) -> Floats:
        *_, kinds, runs, _ = self.graph.events
        return self.repair_costs[:, runs] * (kinds <= DIES)

    def state_costs(self) -> Floats:
        """For a unit of time."""
        return (
            self.service.running_cost @ self.graph.running.T
            + self.service.standby_cost @ self.graph.waiting.T
        )

    def opening_chances(self) -> Floats:
        starts, misses = self.service.start_probability[:, None], self.graph.misses
        ways = scipy.special.comb(self.firsts, misses)
        return np.prod(ways * starts ** (self.firsts - misses) * (1 - starts[::-1]) ** misses, axis=-1)

    def opening_costs(self) -> Floats:
        service = self.service
        return (
            service.startup_cost + (1 - service.start_probability[::-1]) * self.repair_costs
        ) @ self.firsts


def runs_of(part: Mission, spares: Sequence[Spare], shock: Interval | None = None) -> Runs:
    """Return `part` with these `spares`, whose lives are exponential, and a `shock` at this rate."""
    units, sizes = zip(*((unit, len(list(own))) for unit, own in itertools.groupby(spares)), strict=True)
    service = Service(*np.array([unit.service for unit in units]).transpose(1, 2, 0))
    fails = np.array([failure_rate(unit) for unit in units]).T
    with np.errstate(divide="ignore"):
        repairs = np.where(service.mttr > 0, 1 / service.mttr[::-1], service.repair_rate)
    shocks = np.broadcast_to(np.c_[list(shock or (0.0, 0.0))], fails.shape)
    shape = Shape(
        sizes,
        tuple((repairs[1] > 0).tolist()),
        part.required,
        part.crews,
        ages=bool(service.dormancy.any()),
        can_miss=bool(np.any(service.start_probability * service.switch_probability < 1)),
        has_shock=bool(shocks.any()),
    )
    return Runs(shape, service, np.stack([fails, fails * service.dormancy, repairs, shocks], axis=1))


def count_states(sizes: Sequence[int], required: int) -> float:
    """Return the most timed states that runs of these `sizes` can have while `required` units run."""
    ways = np.ones(1)
    for size in sizes:  # with r of a run's units running, 0 to size − r have failed
        ways = np.convolve(ways, size + 1.0 - np.arange(size + 1))[: required + 1].clip(max=1e30)
    return float(ways[required])


@functools.lru_cache(maxsize=8)
def _graph_of(shape: Shape) -> RepairGraph:
    if count_states(shape.sizes, shape.required) > MOST_STATES:
        raise InputError(f"with repair, units that differ this much have over {MOST_STATES:,} states")
    firsts = _firsts(shape)
    misses = np.array(list(itertools.product(*(range(1 + own * shape.can_miss) for own in firsts.tolist()))))
    states = [(tuple((firsts - own).tolist()), tuple(own.tolist())) for own in misses]
    numbers = {state: number for number, state in enumerate(states)}

    def number_of(state: _State) -> int:
        if state not in numbers:
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    events, calls = [], {}
    for number, (running, failed) in enumerate(states):
        waiting = [size - r - f for size, r, f in zip(shape.sizes, running, failed, strict=True)]
        if sum(running) < shape.required and any(waiting):
            run = next(run for run, count in enumerate(waiting) if count)
            if_runs = number_of((_moved(running, run, +1), failed))
            calls[number] = (
                run,
                if_runs,
                number_of((running, _moved(failed, run, +1))) if shape.can_miss else if_runs,
            )
        else:
            events += [
                (number, number_of(to), *rest) for to, *rest in _events(shape, running, failed, waiting)
            ]
    running, failed = np.array(states).swapaxes(0, 1)
    waiting, depth = shape.sizes - running - failed, np.zeros(len(states), int)
    for number in sorted(calls, key=waiting.sum(axis=1).__getitem__):
        depth[number] = 1 + max(depth[following] for following in calls[number][1:])
    order = np.argsort(depth, kind="stable")
    place, timed = np.argsort(order), order[: len(states) - len(calls)]
    event_table = np.array(events, int).reshape(-1, 5).T
    call_table = np.array([calls[number] for number in order[len(timed) :].tolist()], int).reshape(-1, 3).T
    event_table[:2], call_table[1:] = place[event_table[:2]], place[call_table[1:]]
    layers = itertools.pairwise(np.cumsum([0, *np.bincount(depth)[1:]]).tolist())
    is_down = running[timed].sum(axis=1) < shape.required
    return RepairGraph(
        running[timed],
        waiting[timed],
        is_down,
        event_table,
        call_table,
        [slice(*x) for x in layers],
        place[: len(misses)],
        misses,
    )


def _events(
    shape: Shape, running: tuple[int, ...], failed: tuple[int, ...], waiting: list[int]
) -> Iterator[tuple[_State, int, int, int]]:
    """Crews work on the failed units that come first in the order."""
    crews = shape.crews
    for run, is_repaired in enumerate(shape.are_repaired):
        if running[run]:
            yield (_moved(running, run, -1), _moved(failed, run, +1)), FAILS, run, running[run]
        if waiting[run] and shape.ages:
            yield (running, _moved(failed, run, +1)), DIES, run, waiting[run]
        if is_repaired and (served := min(failed[run], crews)):
            crews -= served
            yield (running, _moved(failed, run, -1)), IS_REPAIRED, run, served
    if shape.has_shock:
        yield ((0,) * len(failed), shape.sizes), SHOCK, 0, 1


def _firsts(shape: Shape) -> np.ndarray:
    return np.diff(np.cumsum([0, *shape.sizes]).clip(max=shape.required))


def _moved(counts: tuple[int, ...], run: int, change: int) -> tuple[int, ...]:
    return (*counts[:run], counts[run] + change, *counts[run + 1 :])
