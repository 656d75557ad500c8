"""What the search for one chain and the allocation across subsystems have in common."""

from typing import NamedTuple

from jaxstandby.designs.judge import Ruling
from jaxstandby.model.design_result import MISSED, UNDECIDED, Alternative
from jaxstandby.model.remarks import notify
from jaxstandby.runtime.progress import Deadline

PATIENCE = {UNDECIDED: 3, MISSED: 40}
"""After so many rulings of one sort, designs that look as borderline are passed over."""


class Outcome(NamedTuple):
    ruling: Ruling
    """On the design to show: the best that is met, or else the best undecided, or else the nearest miss."""
    exact: bool
    """Whether the search passed over no design that might be better."""
    finished: bool
    """False if the time limit or Ctrl-C ended the search."""
    undecided: list[Ruling]
    front: tuple[Alternative, ...]


def notice_if_late(deadline: Deadline) -> None:
    """A design has no status without its bounds, so those are finished whatever the time."""
    if deadline.share_used >= 1:
        notify(
            "the run went past the time limit, which covers the search only: a design must still be "
            "checked, and each check takes about as long as evaluate"
        )
