"""A stage on an even lattice that keeps mean lives, which is second-order accurate.

The time of a call is a distribution `alive` over the nodes 0, Δ, …, τ. Each step's mass is split between its
two ends so that its mean is kept, and what lies past τ is dropped. With no ageing that is a
convolution. No term is negative, so direct sums keep tiny chances accurate.
"""

import itertools
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from jaxstandby.model import family as families
from jaxstandby.model.boxes import Point, life_of, service_of
from jaxstandby.model.family import Family, Floats
from jaxstandby.model.service import Service
from jaxstandby.numerics import banded
from jaxstandby.numerics.quadrature import by_family, pmf_of, step_means
from jaxstandby.stages import rule
from jaxstandby.stages.rule import Goal

_AGE_CELLS = 4
"""Table cells a step where spares age. Ages are interpolated between them, which adds 1/16 to the error."""
SHRINKING = 0.7
"""On half the step, `straddling` halves, once a lattice resolves the lives. Above this share, it does not."""
DIRECT_WIDTH = 400
"""A convolution with a life of more steps than this is faster by FFT."""
_PLAIN = 0.0, 1.0, 0.0
"""The weights of a spare that does not age, always runs and never passes a call on."""
_KEPT_STEPS, _KEPT_MATRICES = 128, 16
"""A search goes over one small lattice many times, so the places of its entries are kept: 2 MB at most."""
_BEYOND = 8
"""Steps that tables run past τ: one of a lattice that is three times `coarser`."""


class _LifeTables(NamedTuple):
    """A row for each spare. The last three have a column for each node, or just the first if none ages."""

    means: Floats
    """Of the cdf over each table cell, up to where it is 1."""
    ending: Floats
    """The chance that a spare called then has ended by τ."""
    dead: Floats
    unwaited: Floats
    """For how much longer it would wait, if it were not called then. With no ageing, `ChainStages` knows."""


def at_start(steps: int) -> Floats:
    """Return `alive` for the first spare, on so many `steps`."""
    return np.eye(1, steps + 1)[0]


def by_node(mass: Floats, at_once: float) -> Floats:
    """Return the cdf of the `mass` at each node, from `at_once` at 0. Inner masses lie on both sides."""
    cdf = np.cumsum(mass)
    cdf[1:-1] -= mass[1:-1] / 2
    cdf[0] = at_once
    return cdf


def tabulate(
    kinds: Sequence[Family],
    points: Sequence[Point] | Floats,
    first: bool | np.ndarray,
    tau: float,
    steps: int,
) -> "ChainStages":
    """Return a stage for each family of `kinds` at its point. `first` says which open the mission."""
    service = Service(*np.array([service_of(point) for point in points]).T[..., None])
    first = np.reshape(first, (-1, 1))
    weights, lives = rule.terms(service, Goal.COST, first), [life_of(point) for point in points]
    cells, times = _AGE_CELLS if weights.ageing.any() else 1, np.arange(steps + 1) * (tau / steps)
    means = step_means(kinds, lives, tau / (cells * steps), cells * (steps + _BEYOND))
    means = means[:, : np.count_nonzero(means.min(axis=0) < 1) + 1].copy()
    times = times if cells > 1 else times[:1]
    ending, dead = np.zeros((2, len(kinds), len(times)))
    for family, rows, values in by_family(kinds, lives, steps):
        ages = weights.ageing[rows] * times
        ending[rows] = families.cdf(family, np.maximum(tau - times, 0) + ages, values)
        if cells > 1:
            dead[rows] = families.cdf(family, ages, values)
    unwaited = np.tile(tau - times, (len(kinds), 1))
    for row in np.flatnonzero(weights.ageing * weights.waiting).tolist():
        aged = step_means([kinds[row]], [lives[row]], weights.ageing[row, 0] * times[1], steps)[0]
        unwaited[row, :-1] = np.cumsum(1 - aged[::-1])[::-1] * times[1]
    terms = {Goal.COST: weights, Goal.FAILURE: rule.terms(service, Goal.FAILURE, first)}
    return ChainStages(_LifeTables(means, ending, dead, unwaited), terms, tau, steps, cells)


class ChainStages:
    """Rows of stages on one lattice. With `exact`, no FFT is used."""

    def __init__(
        self, tables: _LifeTables, terms: dict[Goal, rule.Terms], tau: float, steps: int, cells: int
    ) -> None:
        self._tables, self._goals, self._tau, self.steps, self._cells = tables, terms, tau, steps, cells
        self._terms = chances = terms[Goal.COST]
        self._passing = chances.passes_on(tables.dead)
        self._windows = tables.means if cells == 1 else _window_means(tables.means, cells)
        self._pmfs = pmf_of(self._windows, cells)
        self._widths = [min(steps, count // cells + 2) for count in (self._windows < 1).sum(axis=1).tolist()]
        columns = chances.ageing[:, 0], chances.runs[:, 0], self._passing[:, -1]
        self._weights = list(zip(*(column.tolist() for column in columns), strict=True))
        self._ending = self._smooth_ending()
        self._rewards: dict[Goal, Floats] = {}

    def _smooth_ending(self) -> Floats:
        """With no ageing, the last node stands for both sides of τ, and half its mass is in time.

        The error then depends on the density of the calls at τ, and not on how a life starts, which can be
        far rougher. Only the calls at exactly 0 need no such care.
        """
        means = self._windows[:, self._origin :: self._cells]
        backward = _up_to(means, self.steps + 1)[:, ::-1]
        between = (backward[:, 1:-1] + backward[:, 2:]) / 2
        ending = np.concatenate([self._tables.ending[:, :1], between, backward[:, -1:]], axis=1)
        return np.where(self._terms.ageing > 0, self._tables.ending, ending) if self._cells > 1 else ending

    @property
    def entries(self) -> int:
        """The size of the matrices of the spares that age."""
        return self.steps * sum(itertools.compress(self._widths, self._terms.ageing[:, 0]))

    @property
    def products(self) -> int:
        """The multiplications that direct sums take."""
        return self.steps * sum(self._widths)

    def coarser(self) -> "ChainStages":
        """Return the same stages on half as many steps."""
        means, *at_nodes = self._tables
        paired = _up_to(means, means.shape[1] // 2 * 2 + 2)
        tables = _LifeTables((paired[:, ::2] + paired[:, 1::2]) / 2, *(table[:, ::2] for table in at_nodes))
        return ChainStages(tables, self._goals, self._tau, self.steps // 2, self._cells)

    def adds_to(self, goal: Goal) -> bool:
        """Return whether any `rewards` of this goal can differ from 0."""
        terms = self._goals[goal]
        return bool((terms.entry + terms.running + terms.waiting).any())

    def rewards(self, goal: Goal) -> Floats:
        """Return (rows, nodes): what a call at each node adds to the `goal`. `idle` has the rest."""
        if goal not in self._rewards:
            terms, tables = self._goals[goal], self._tables
            work = self.work if terms.running.any() else np.zeros(self._ending.shape)
            step = self._tau / self.steps
            wait = -tables.unwaited if self._cells > 1 else np.arange(-self.steps, 1) * step
            self._rewards[goal] = terms.reward(tables.dead, work, wait)
        return self._rewards[goal]

    def idle(self, goal: Goal) -> Floats:
        """Return, for each row, what the spare adds to the `goal` if it is never called."""
        return self._goals[goal].waiting[:, 0] * self._tables.unwaited[:, 0]

    @property
    def work(self) -> Floats:
        """(rows, nodes): for how long a spare that is called then would run."""
        means, cells = self._tables.means, self._cells
        served = np.zeros((len(means), means.shape[1] + 1))
        np.cumsum((1 - means) * (self._tau / (cells * self.steps)), axis=1, out=served[:, 1:])
        left = cells * np.arange(self.steps, -1, -1)
        if cells == 1:
            return served.take(left, axis=1, mode="clip")
        ages = self._terms.ageing * left[::-1]
        return _at(served, left + ages) - _at(served, ages)

    def advance(self, row: int, alive: Floats, exact: bool = True) -> Floats:
        """Return when the next spare is called, if that of this `row` is called as in `alive`."""
        ageing, runs, passes = self._weights[row]
        following = self._aged(row, alive) if ageing else _convolve(alive, self._unaged(row), exact)
        following[-1] = max(alive.dot(self._ending[row]) - np.add.reduce(following[:-1]), 0.0)
        if runs != 1:
            following *= runs
        return following + self._passing[row] * alive if passes else following

    def walk(self, alive: Floats, count: int, exact: bool) -> tuple[Floats, Floats]:
        """Advance `alive` by each row in turn. Return when each is called, and the `alive` that is left.

        No call follows the first `count` rows.
        """
        rows, before = range(len(self._widths))[: max(count, 0)], max(self._widths) - 1
        padded = np.zeros((len(self._widths) + 1, before + self.steps + 1))
        history = padded[:, before:]
        history[0] = alive
        if set(self._weights) != {_PLAIN} or before >= DIRECT_WIDTH:
            for row in rows:
                history[row + 1] = self.advance(row, history[row], exact)
            return history[:-1], history[-1]
        # Small lattices spend most of `advance` on their last node. No other depends on it, so it can wait.
        for row in rows:
            pmf = self._pmfs[row, : self._widths[row]]
            history[row + 1] = np.correlate(padded[row, before + 1 - len(pmf) :], pmf[::-1])
        rest = np.vecdot(history[:-1, :-1], self._ending[:, :-1]) - history[1:, :-1].sum(axis=1)
        last = float(alive[-1])
        for row, part, ending in zip(rows, rest.tolist(), self._ending[:, -1].tolist(), strict=False):
            history[row + 1, -1] = last = max(part + last * ending, 0.0)
        return history[:-1], history[-1]

    def matrix(self, row: int) -> Floats:
        """Return `advance` for this `row` as a matrix, for many `alive` at once."""
        ageing, runs, _ = self._weights[row]
        nodes = np.arange(self.steps + 1)
        ahead = nodes - nodes[:, None]
        ages = self._origin + self._cells * (ageing * nodes[:, None] + ahead)
        moves = np.where(ahead >= 0, banded.between(np.append(self._pmfs[row], 0), ages), 0)
        if ageing:
            moves[nodes, nodes] += self._already[row]
        moves[:, -1] = np.maximum(self._ending[row] - moves[:, :-1].sum(axis=1), 0)
        return runs * moves + np.diag(np.broadcast_to(self._passing[row], len(nodes)))

    def pull(self, row: int, later: Floats) -> Floats:
        """Return the transpose of `advance`: the mean of `later` at the next call, for each node of this."""
        ageing, runs, _ = self._weights[row]
        rise, onward = later - later[-1], later[-1] * self._ending[row]
        if ageing:
            onward += self._already[row] * rise
            ahead = banded.windows(rise, self.steps, self._widths[row])
            for rows, cells, shares in self._blocks(ageing, self._widths[row]):
                matrix = banded.interpolated(self._pmfs[row], cells, shares)
                onward[rows] += np.vecdot(matrix, ahead[rows, : matrix.shape[1]])
        else:
            onward += _convolve(rise[::-1], self._unaged(row), exact=True)[::-1]
        return runs * onward + self._passing[row] * later

    def weigh(self, alive: Floats, later: Floats) -> Floats:
        """Return `alive @ pull(row, later)` for every row, in little more than the time of one."""
        rise, width = later - later[-1], max(self._widths)
        onward = later[-1] * (self._ending @ alive)
        for ageing in {ageing for ageing, _, _ in self._weights}:
            alike = self._terms.ageing[:, 0] == ageing
            if ageing:
                influence, ahead = np.zeros(self._pmfs.shape[1]), banded.windows(rise, self.steps, width)
                for rows, cells, shares in self._blocks(ageing, width):
                    mass = alive[rows, None] * ahead[rows, : cells.shape[1]]
                    for shift, part in enumerate((mass * (1 - shares), mass * shares)):
                        by_cell = np.bincount(cells.ravel() + shift, part.ravel(), len(influence))
                        influence += by_cell[: len(influence)]
                onward[alike] += self._pmfs[alike] @ influence + self._already[alike] @ (alive * rise)
            else:
                pmfs = self._pmfs[alike, self._origin :: self._cells][:, :width]
                onward[alike] += pmfs @ np.correlate(np.append(rise, np.zeros(pmfs.shape[1] - 1)), alive)
        onward *= self._terms.runs[:, 0]
        if self._passing.any():
            onward += np.broadcast_to(self._passing, self._ending.shape) @ (alive * later)
        return onward

    def straddling(self, alive: Floats, rows: int | slice = slice(None)) -> Floats:
        """Return, for each row of `alive`, the chance that one step decides its end by τ, or its death."""
        ending = self._ending[rows]
        changes = np.abs(ending[..., 1:] - ending[..., :-1])
        if self._cells > 1:
            changes += np.diff(self._tables.dead[rows])
        # Node 0 is exact.
        return np.vecdot(alive[:, 1:], changes) + np.vecdot(alive[:, 1:-1], changes[..., 1:])

    @property
    def _origin(self) -> int:
        """The column of `_windows` for the first step of a life. The next starts one table cell later."""
        return self._cells if self._cells > 1 else 0

    def _aged(self, row: int, alive: Floats) -> Floats:
        """The counterpart of a convolution for a spare that ages."""
        following = alive * self._already[row]
        for rows, cells, shares in self._blocks(self._weights[row][0], self._widths[row]):
            moved = banded.interpolated(self._pmfs[row], cells, shares)
            moved *= alive[rows, None]
            sums = _diagonal_sums(moved)[: self.steps - rows.start]
            following[rows.start : rows.start + len(sums)] += sums
        return following

    def _unaged(self, row: int) -> Floats:
        return self._pmfs[row, self._origin :: self._cells][: self._widths[row]]

    def _blocks(self, ageing: float, width: int) -> banded.Blocks:
        blocks = _kept_blocks if self.steps <= _KEPT_STEPS else _blocks
        return blocks(ageing, self._cells, self.steps, width)

    @cached_property
    def _already(self) -> Floats:
        """The mass of the steps of a life that lie before the call."""
        return _at(self._windows, self._terms.ageing * self._cells * np.arange(self.steps + 1))


def _blocks(ageing: float, cells: int, steps: int, width: int) -> banded.Blocks:
    """The first step of a life is in column `cells` of a table for spares that age."""
    return banded.blocks(ageing * cells * np.arange(steps) + cells, cells, width)


@lru_cache(_KEPT_MATRICES)
def _kept_blocks(ageing: float, cells: int, steps: int, width: int) -> banded.Blocks:
    return tuple(_blocks(ageing, cells, steps, width))


def _up_to(means: Floats, columns: int) -> Floats:
    """So many columns of a table that goes on as 1."""
    if columns <= means.shape[1]:
        return means[:, :columns]
    padded = np.ones((len(means), columns))
    padded[:, : means.shape[1]] = means
    return padded


def _window_means(means: Floats, cells: int) -> Floats:
    """The means over `cells` cells, from the window that ends at age 0 to one whose mass is 0."""
    padded = np.hstack([np.zeros((len(means), cells)), means, np.ones((len(means), 2 * cells + 1))])
    size = padded.shape[1] - cells + 1
    return sum(padded[:, shift : shift + size] for shift in range(cells)) / cells  # type: ignore[return-value]


def _at(tables: Floats, positions: Floats) -> Floats:
    """Each row's table, interpolated at that row's positions."""
    nodes = np.arange(tables.shape[1])
    return np.array([np.interp(at, nodes, table) for table, at in zip(tables, positions, strict=True)])


def _diagonal_sums(block: Floats) -> Floats:
    """Entry j is the sum of block[i, k] over i + k = j."""
    block = block.T if len(block) > block.shape[1] else block
    rows, width = block.shape
    padded = np.zeros((rows, width + rows))
    padded[:, :width] = block
    return padded.ravel()[:-rows].reshape(rows, -1).sum(axis=0)


def _convolve(values: Floats, pmf: Floats, exact: bool) -> Floats:
    if exact or len(pmf) <= DIRECT_WIDTH:
        return np.correlate(values, pmf[::-1], "full")[: len(values)]
    length = scipy.fft.next_fast_len(len(values) + len(pmf), real=True)
    spectrum = np.fft.rfft(values, length) * np.fft.rfft(pmf, length)
    return np.maximum(np.fft.irfft(spectrum, length)[: len(values)], 0)
