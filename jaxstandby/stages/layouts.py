"""What must be known of k running units to say when the next spare is called.

A *state* is a vector, or a column for each of several. A *move* is what one unit does to it, and is linear.
No term is negative, so tiny chances keep their digits.
"""

import abc
import functools
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
import scipy

from jaxstandby.model.boxes import Spare
from jaxstandby.model.family import Floats
from jaxstandby.stages import rule

MOST_POSITIONS = 3
"""The state of `Positions` grows like steps^k."""


class Layout(abc.ABC):
    """The states of `required` running units, on a lattice of so many `steps`."""

    size: int
    work: float
    """Multiplications in one move."""
    stage_size: int
    """The values that one unit's stage holds, at most."""

    def __init__(self, required: int, steps: int) -> None:
        self.required, self.steps = required, steps

    def on(self, steps: int) -> Self:
        """Return the same layout on a lattice of `steps`."""
        return type(self)(self.required, steps)

    def start(self) -> Floats:
        """Return the state in which the mission opens."""
        return np.eye(1, self.size)[0]

    @abc.abstractmethod
    def calls(self, state: Floats) -> Floats:
        """Return when the next spare is called in this `state`, as masses at the nodes that keep the mean."""

    @abc.abstractmethod
    def paid(self, rewards: Floats) -> Floats:
        """Return the transpose of `calls`: what `rewards` for a call at each node come to in each state."""


class CallTime(Layout):
    """One running unit. The state is the time of the next call, on which the stages of `lattice` act."""

    def __init__(self, required: int, steps: int) -> None:
        super().__init__(required, steps)
        self.size, self.work, self.stage_size = steps + 1, float(steps**2), steps

    def calls(self, state: Floats) -> Floats:
        return state

    def paid(self, rewards: Floats) -> Floats:
        return rewards


class MovedLayout(Layout):
    """A layout on which a unit acts through an array, its move."""

    has_exact_failure = False
    """Whether the unreliability at τ is right on any number of steps."""
    most_screening_steps = 512
    """A search keeps the moves of all units."""

    def __init__(self, required: int, steps: int) -> None:
        super().__init__(required, steps)
        self.stage_size = steps**2

    @staticmethod
    def needs_no_steps(units: Sequence[Spare]) -> bool:
        """Return whether one step gives exact results for these `units`."""
        return False

    @abc.abstractmethod
    def advance(self, state: Floats, move: Floats) -> Floats:
        """Return the state after a unit's `move`."""

    @abc.abstractmethod
    def pull(self, later: Floats, move: Floats) -> Floats:
        """Return the transpose of `advance`: what is to come in each state before the `move`."""

    @abc.abstractmethod
    def weigh(self, state: Floats, later: Floats, moves: Iterable[Floats]) -> list[float]:
        """Return `state @ pull(later, move)` for each move, in little more than the time of one."""

    @abc.abstractmethod
    def called(self, state: Floats) -> Floats:
        """Return the chance in this `state` that the next spare has been called by each node."""


class Positions(MovedLayout):
    """The nodes at which the k positions next need a unit, sorted, with one more for "past τ".

    A move is the one-unit matrix over those nodes. It acts on the earliest, and they are sorted again.
    """

    def __init__(self, required: int, steps: int) -> None:
        super().__init__(required, steps)
        self._nodes = steps + 2
        self._others = (1, self._nodes, self._nodes * (self._nodes + 1) // 2)[required - 1]
        self.size = self._nodes * self._others
        self.work = float(self.size * self._nodes)

    def advance(self, state: Floats, move: Floats) -> Floats:
        moved = (move.T @ state.reshape(self._nodes, -1)).reshape(state.shape)
        return moved if self.required == 1 else self._sorting @ moved

    def pull(self, later: Floats, move: Floats) -> Floats:
        return (move @ later[self._sorting.indices].reshape(self._nodes, -1)).ravel()

    def weigh(self, state: Floats, later: Floats, moves: Iterable[Floats]) -> list[float]:
        weights = state.reshape(self._nodes, -1) @ later[self._sorting.indices].reshape(self._nodes, -1).T
        return [float(np.vdot(weights, move)) for move in moves]

    def called(self, state: Floats) -> Floats:
        return np.cumsum(self.calls(state), axis=0)

    def calls(self, state: Floats) -> Floats:
        return state.reshape(self._nodes, self._others, *state.shape[1:])[:-1].sum(axis=1)

    def paid(self, rewards: Floats) -> Floats:
        return np.repeat(np.append(rewards, 0), self._others)

    @functools.cached_property
    def _sorting(self) -> "scipy.sparse.csc_array":
        """From (a new time, the sorted other times) to (the earliest, the sorted other times)."""
        new = np.arange(self._nodes, dtype=np.int32)[:, None]
        if self.required == 1:
            target = new
        elif self.required == 2:
            target = np.minimum(new, new.T) * self._others + np.maximum(new, new.T)
        else:
            later, earlier = (index.astype(np.int32) for index in np.tril_indices(self._nodes))
            middle, last = np.clip(new, earlier, later), np.maximum(new, later)
            target = np.minimum(new, earlier) * self._others + last * (last + 1) // 2 + middle
        columns = np.arange(self.size + 1, dtype=np.int32)
        return scipy.sparse.csc_array((np.ones(self.size), target.ravel(), columns), (self.size, self.size))


class Survivors(MovedLayout):
    """For hot units, and any k: at each node, the chances that 0, 1, …, k − 1 of those so far work.

    A move is the chance that a unit does not work at each node.
    """

    has_exact_failure = True
    most_screening_steps = 8192

    def __init__(self, required: int, steps: int) -> None:
        super().__init__(required, steps)
        self._shape = required, steps + 1
        self.size = required * (steps + 1)
        self.work = 50.0 * self.size  # elementwise, which is that much slower than a matrix product

    @staticmethod
    def needs_no_steps(units: Sequence[Spare]) -> bool:
        """With no costs, only the survivors at τ matter."""
        return rule.is_free(units)

    def start(self) -> Floats:
        return np.repeat(np.eye(1, self.required), self.steps + 1)

    def advance(self, state: Floats, move: Floats) -> Floats:
        counts, lost = state.reshape(*self._shape, -1), move[:, None]
        following = counts * lost
        following[1:] += counts[:-1] * (1 - lost)
        return following.reshape(state.shape)

    def pull(self, later: Floats, move: Floats) -> Floats:
        counts = later.reshape(self._shape)
        before = counts * move
        before[:-1] += counts[1:] * (1 - move)
        return before.ravel()

    def weigh(self, state: Floats, later: Floats, moves: Iterable[Floats]) -> list[float]:
        counts, to_come = state.reshape(self._shape), later.reshape(self._shape)
        if_lost, if_working = (counts * to_come).sum(axis=0), (counts[:-1] * to_come[1:]).sum(axis=0)
        table = np.array(list(moves))
        return (table @ if_lost + (1 - table) @ if_working).tolist()

    def called(self, state: Floats) -> Floats:
        return state.reshape(*self._shape, *state.shape[1:]).sum(axis=0)

    def calls(self, state: Floats) -> Floats:
        return masses(self.called(state))

    def paid(self, rewards: Floats) -> Floats:
        by_step = np.concatenate([rewards[:1], (rewards[:-1] + rewards[1:]) / 2, [0]])
        return np.tile(-np.diff(by_step), self._shape[0])


def masses(cdf: Floats) -> Floats:
    """Return the masses of a `cdf` along its first axis: half of each step's rise goes to either end."""
    halves = np.diff(cdf, axis=0) / 2
    return np.concatenate([cdf[:1], halves]) + np.concatenate([halves, np.zeros_like(cdf[:1])])
