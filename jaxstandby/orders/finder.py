"""What every search of one subsystem has in common."""

import abc
from typing import NamedTuple

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics.hull import Archive, Hull, hull_of
from jaxstandby.orders.final_round import evaluated_costs
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime.progress import Deadline

USUAL_POINTS = 64


class Found(NamedTuple):
    """What a search comes to."""

    hull: Hull
    method: str
    finished: bool
    proven: bool


class Finder(abc.ABC):
    """One way to score orders, with the searches on it. Its `archive` always has the best so far."""

    def __init__(self, part: Mission, request: SearchRequest, deadline: Deadline) -> None:
        self.part, self.request, self.deadline = part, request, deadline
        self.archive, self.effort = Archive(0.0), request.head_start.effort

    def prepare(self) -> int:
        """Build its tables, and return the number of points in time on which an exact search would work."""
        return USUAL_POINTS

    @abc.abstractmethod
    def run(self, method: str) -> tuple[Hull, bool]:
        """Search by this `method`, and return the hull and whether it is proven."""

    def evaluate(self, orders: Orders) -> Floats:
        """Return the attained cost of the `orders`, as `evaluate` finds it, and its error: (orders, 3)."""
        shared = self.request.head_start.evaluate
        return shared(orders) if shared else evaluated_costs(self.part, orders, self.deadline)

    def starts(self) -> Orders:
        """Return the orders for a heuristic to set out from."""
        known = np.array(self.request.head_start.orders, np.int32).reshape(-1, len(self.part))
        return np.concatenate([known, starting_orders(self.part)])

    def best_so_far(self) -> Hull:
        """Return what there is to show after a search was stopped."""
        return self.archive.hull or self._by_rule_of_thumb(starting_orders(self.part))

    def _by_rule_of_thumb(self, starts: Orders) -> Hull:
        return hull_of(starts[:1], evaluated_costs(self.part, starts[:1], Deadline())[:, :2])


class AnyOrder(Finder):
    """For a subsystem whose orders all cost the same."""

    def run(self, method: str) -> tuple[Hull, bool]:
        only = np.arange(len(self.part), dtype=np.int32)[None]
        self.deadline = Deadline()  # there is no search to cut short
        return hull_of(only, self.evaluate(only)[:, :2]), method == "exact"
