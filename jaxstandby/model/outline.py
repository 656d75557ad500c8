"""What the text of a result says about its system, beyond the JSON keys."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxstandby.model.interval import Interval

_STANDBY = "cold", "warm", "hot"


class Outline(NamedTuple):
    """The structure that was assumed. Units are counted over all subsystems."""

    subsystems: int
    running: int
    spares: int
    standby: tuple[str, ...]
    """Which of `cold`, `warm` and `hot` occur among the spares."""


def standby_of(dormancies: Sequence[Interval]) -> tuple[str, ...]:
    """
    >>> standby_of([Interval(1, 1), Interval(0, 0.1), Interval(0.5, 0.5)])
    ('warm', 'hot')
    """
    found = {"cold" if ends.hi == 0 else "hot" if ends.lo == 1 else "warm" for ends in dormancies}
    return tuple(word for word in _STANDBY if word in found)
