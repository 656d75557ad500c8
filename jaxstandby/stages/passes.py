"""The forward and the backward pass over the units of an order, on the host or traced in a kernel.

Each unit has a stage for each of several parameter points, its *rows*. A *state* says when the next unit is
called, and `later` holds what is still to come in each state. A total is linear in any one unit's stage, so
the two passes together price all rows of all units.
"""

from typing import Any, NamedTuple, Protocol

from jaxstandby.numerics.loops import loops_for
from jaxstandby.stages.rule import Goal


class Objective(NamedTuple):
    """What the passes add up."""

    goal: Goal
    weights: Any = 1.0
    """What the goal counts for: a number, or one for each node. Negative ones turn a maximum to a minimum."""


class UnitStages(Protocol):
    """The stages of all units, with the rewards of one objective."""

    @property
    def start(self) -> Any:
        """The state in which the mission opens."""

    @property
    def end(self) -> Any:
        """What is to come after the last unit."""

    def advance(self, unit: Any, row: Any, state: Any) -> Any:
        """Return the state after `unit`, from the `state` before it."""

    def pull(self, unit: Any, row: Any, later: Any) -> Any:
        """Return what is to come before `unit`, from what is to come after it."""

    def idle(self, units: Any, rows: Any) -> Any:
        """Return what these `units` add if they are never called, which `pull` leaves out."""

    def prices(self, unit: Any, state: Any, later: Any) -> Any:
        """Return, for each row of `unit`, what it and the later units add, but for their `idle`."""


def forward(stages: UnitStages, order: Any, rows: Any) -> Any:
    """Return the state before each place of `order`, whose units take these `rows`."""

    def step(state: Any, turn: tuple[Any, Any]) -> tuple[Any, tuple[Any]]:
        return stages.advance(*turn, state), (state,)

    _, (states,) = loops_for(stages.start).scan(step, stages.start, (order, rows))
    return states


def backward(stages: UnitStages, order: Any, rows: Any) -> tuple[Any, Any]:
    """Return the total of `order`, whose units take these `rows`, and what is to come after each place."""

    def step(later: Any, turn: tuple[Any, Any]) -> tuple[Any, tuple[Any]]:
        return stages.pull(*turn, later), (later,)

    to_come, (later,) = loops_for(stages.start).scan(step, stages.end, (order, rows), reverse=True)
    return (to_come * stages.start).sum() + stages.idle(order, rows), later
