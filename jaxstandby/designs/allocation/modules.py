"""Turns a block diagram into *modules* in series, each with a list of designs, for a knapsack to join.

A module shares no subsystem with the rest. So of two designs for it, one that spends and fails no less can
go. Within a module, subsystems are added one at a time, and a partial design goes if it cannot meet the goal
even when each open subsystem has the best design that it can still afford.
"""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxstandby.designs.allocation.design_list import DesignList
from jaxstandby.designs.allocation.prefix_tree import promising
from jaxstandby.designs.problem import COST, FAILURE, Aim, DesignProblem
from jaxstandby.model.family import Floats
from jaxstandby.model.gates import Block, Gate, independent_sets, joined_like, leaves
from jaxstandby.numerics.knapsack import ROUND_OFF
from jaxstandby.numerics.pareto import undominated
from jaxstandby.runtime.progress import Deadline
from jaxstandby.stages.rule import Goal
from jaxstandby.structure import structure_for, structure_of

_VALUES, _LEAST_WIDTH = 4e7, 30
"""At an effort of 1: pairs of designs × subsystems in one join, and the designs that it keeps in any case."""
_TIE = 1e-9


class Module(NamedTuple):
    """Designs of some subsystems, a row each, with the arrays of a `DesignList`."""

    parts: list[int]
    picks: np.ndarray
    """(designs, parts): places in the subsystems' own lists."""
    ends: Floats
    """(designs, goals, 2)."""
    used: Floats
    sizes: np.ndarray

    @classmethod
    def of(cls, part: int, own: DesignList, ends: Floats) -> "Module":
        return cls([part], np.arange(len(own))[:, None], ends, own.used, own.sizes)


class _Partial(NamedTuple):
    parts: list[int]
    picks: np.ndarray
    spent: Floats
    """(designs, columns): what adds up over subsystems, and has a limit or is to be least."""

    def only(self, rows: np.ndarray) -> "_Partial":
        return self._replace(picks=self.picks[rows], spent=self.spent[rows])


class ModuleSearch:
    """For the `subsystems` of `problem`. It drops designs that cannot meet `cap` or reach `to_beat`."""

    def __init__(
        self,
        problem: DesignProblem,
        subsystems: Sequence[Module],
        cap: float,
        to_beat: float,
        deadline: Deadline,
        effort: float,
    ) -> None:
        self._problem, self._subsystems, self._deadline = problem, subsystems, deadline
        self._structure = structure_of(problem.mission)
        self._spent = [self._spending(own) for own in subsystems]
        self._least = np.array([spent.min(axis=0) for spent in self._spent])
        self._pairs = effort * _VALUES / len(subsystems)
        self._most_failure = cap if problem.capped is Goal.FAILURE else np.inf
        self._most_key = to_beat * (1 + _TIE) if problem.aim is Aim.FAILURE else np.inf
        limits = [*problem.limits, cap if problem.capped is Goal.COST else np.inf]
        if problem.aim is not Aim.FAILURE:
            column = -1 if problem.aim is Aim.COST else -2
            limits[column] = min(limits[column], to_beat * (1 + _TIE))
        self._limits = np.array(limits) * (1 + ROUND_OFF)
        self.is_exact = True
        """False once a design was dropped for lack of room."""

    def modules(self) -> list[Module]:
        """Return the modules in series. One with no design means that the system has none."""
        gate = self._problem.mission.system._gate
        if not gate:
            return list(self._subsystems)
        blocks = (
            [joined_like(gate, own) for own in independent_sets(gate.inputs)] if gate.is_series else [gate]
        )
        return [
            self._subsystems[x] if isinstance(x, int) else self._module(x, self._designs(x)) for x in blocks
        ]

    def _designs(self, block: Block) -> _Partial:
        """Of a `block` that is a module."""
        if isinstance(block, int):
            every = _Partial([block], self._subsystems[block].picks, self._spent[block])
            return self._undominated(block, self._hopeful(every))
        sets = independent_sets(block.inputs)
        if len(sets) == 1 or not (block.is_series or block.is_parallel):
            inner = map(self._designs, dict.fromkeys(_inner_modules(block, Counter(leaves(block)))))
            return self._undominated(block, functools.reduce(self._joined, inner))
        first, *others = (joined_like(block, own) for own in sets)
        so_far, designs = [first], self._designs(first)
        for other in others:
            so_far.append(other)
            designs = self._undominated(
                joined_like(block, so_far), self._joined(designs, self._designs(other))
            )
        return designs

    def _joined(self, one: _Partial, other: _Partial) -> _Partial:
        other = self._thinned(other, max(self._pairs / max(len(one.picks), 1), self._pairs**0.5))
        one = self._thinned(one, self._pairs / max(len(other.picks), 1))
        left, right = np.indices((len(one.picks), len(other.picks))).reshape(2, -1)
        picks = np.hstack([one.picks[left], other.picks[right]])
        return self._hopeful(_Partial(one.parts + other.parts, picks, one.spent[left] + other.spent[right]))

    def _hopeful(self, designs: _Partial) -> _Partial:
        self._deadline.check()
        designs = designs.only(np.all(self._room(designs) >= 0, axis=1))
        if min(self._most_failure, self._most_key) == np.inf:
            return designs
        safest, weakest = self._best_possible(designs).T
        is_within = weakest <= self._most_failure * (1 + ROUND_OFF)
        return designs.only(is_within & (self._problem.key(safest, weakest) <= self._most_key))

    def _room(self, designs: _Partial) -> Floats:
        """What is left if every open subsystem spends its least."""
        return self._limits - designs.spent - np.delete(self._least, designs.parts, axis=0).sum(axis=0)

    def _best_possible(self, designs: _Partial) -> Floats:
        """(designs, 2): the least that the ends of the system's unreliability can come to."""
        room, failures = self._room(designs), np.zeros((len(self._subsystems), len(designs.picks), 2))
        failures[designs.parts] = self._failures(designs)
        for part in set(range(len(failures))).difference(designs.parts):
            for spent, spare in zip((self._spent[part] - self._least[part]).T, room.T, strict=True):
                rising = np.argsort(spent)
                best = np.minimum.accumulate(self._subsystems[part].ends[rising, FAILURE])
                affordable = np.searchsorted(spent[rising], np.maximum(spare, 0), side="right") - 1
                np.maximum(failures[part], best[affordable], out=failures[part])
        return self._structure.unreliability(failures)

    def _thinned(self, designs: _Partial, width: float) -> _Partial:
        if len(designs.picks) <= (width := max(int(width), _LEAST_WIDTH)):
            return designs
        self.is_exact = False
        traits = np.column_stack([np.log(self._best_possible(designs)[:, 1] + 1e-300), designs.spent])
        return designs.only(promising(traits, np.arange(len(traits)), width, np.random.default_rng(0)))

    def _undominated(self, block: Block, designs: _Partial) -> _Partial:
        failure = self._failure_of(block, designs)
        ends = failure if self._problem.aim is Aim.FAILURE else failure[:, 1:]
        return designs.only(undominated(np.hstack([ends, designs.spent]), self._deadline.check))

    def _failure_of(self, block: Block, designs: _Partial) -> Floats:
        """(designs, 2)."""
        places = {part: place for place, part in enumerate(designs.parts)}
        gate = Gate(1, (_renumbered(block, places),))
        return structure_for(gate, len(places)).unreliability(self._failures(designs))

    def _failures(self, designs: _Partial) -> Floats:
        pairs = zip(designs.parts, designs.picks.T, strict=True)
        return np.array([self._subsystems[part].ends[picks, FAILURE] for part, picks in pairs])

    def _module(self, block: Block, designs: _Partial) -> Module:
        own = [
            (self._subsystems[part], picks)
            for part, picks in zip(designs.parts, designs.picks.T, strict=True)
        ]
        cost, used, sizes = (
            np.sum(column, axis=0)
            for column in zip(
                *((x.ends[rows, COST], x.used[rows], x.sizes[rows]) for x, rows in own), strict=True
            )
        )
        ends = np.stack([cost, self._failure_of(block, designs)], axis=1)
        return Module(designs.parts, designs.picks, ends, used, sizes)

    def _spending(self, own: Module) -> Floats:
        """The resources, and then the cost in the form that the problem asks about."""
        problem, (cheapest, dearest) = self._problem, own.ends[:, COST].T
        if problem.aim is Aim.COST:
            return np.column_stack(
                [own.used, own.sizes if problem.counts_units else problem.key(cheapest, dearest)]
            )
        return np.column_stack([own.used, dearest if problem.capped is Goal.COST else 0 * dearest])


def _inner_modules(gate: Gate, counts: Counter[int]) -> Iterator[Block]:
    """The largest blocks below `gate` that hold all the `counts` of their leaves, and the other leaves."""
    for block in gate.inputs:
        if isinstance(block, int) or all(counts[part] == own for part, own in Counter(leaves(block)).items()):
            yield block
        else:
            yield from _inner_modules(block, counts)


def _renumbered(block: Block, places: dict[int, int]) -> Block:
    if isinstance(block, int):
        return places[block]
    return Gate(block.needed, tuple(_renumbered(one, places) for one in block.inputs))
