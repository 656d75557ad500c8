"""What the text of a result says about its system, beyond the JSON keys."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from jaxstandby.model.frozen import Frozen
from jaxstandby.model.gates import Gate
from jaxstandby.model.interval import Interval

_STANDBY = "cold", "warm", "hot"


class Outline(NamedTuple):
    """The structure that was assumed, and the table's labels. Units are counted over all subsystems."""

    subsystems: int
    running: int
    spares: int
    standby: tuple[str, ...]
    """Which of `cold`, `warm` and `hot` occur among the spares."""
    labels: Mapping[str, str] = Frozen()
    """By name, what the table calls the units that are named by their row's number."""
    subsystem_labels: Mapping[str, str] = Frozen()
    gate: Gate | None = None
    """None for subsystems in series."""
    has_common_cause: bool = False
    is_repaired: bool = False
    aged: int = 0
    """The units that are not new."""


def standby_of(dormancies: Sequence[Interval]) -> tuple[str, ...]:
    """Return which of `cold`, `warm` and `hot` these `dormancies` are.

    >>> standby_of([Interval(1, 1), Interval(0, 0.1), Interval(0.5, 0.5)])
    ('warm', 'hot')
    """
    found = {"cold" if ends.hi == 0 else "hot" if ends.lo == 1 else "warm" for ends in dormancies}
    return tuple(word for word in _STANDBY if word in found)
