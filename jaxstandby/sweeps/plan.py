"""What a sweep is to compute, and how that falls into chunks. Nothing here depends on the machine."""

import math
from dataclasses import dataclass, replace

from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.mission import Mission
from jaxstandby.model.service import Flags
from jaxstandby.model.system import System
from jaxstandby.orders.search_list import search_for
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.sweeps.grid import Grid

_MOST_CHUNKS = 100_000
_QUICK_COMPONENTS = 10
"""Exact search of this many takes a fraction of a second, so that a chunk can hold several."""
_SMALL_POPULATIONS = 50
"""With more components than this, the GA's populations for one τ are enough to fill a device."""
_SHARING_TAUS = 16
"""The missions of a chunk share their proofs. With so many, those take a small part of the search's time."""
LEAST_BATCH, MOST_BATCH = 16, 64
"""The mission times that are searched exactly at once."""
_BATCHED_TAUS, _LEAST_CHUNKS = 48, 8
"""A shorter sweep would spend longer on compiling a batch's kernels than it gains."""
_BATCH_STATES, _BATCH_STEPS = 3**10, 2500
"""Beyond these, a batch would take gigabytes, or its direct sums would be slow."""
GA_BATCH = 16
"""The most mission times whose populations advance in one step."""
LEAST_ATTAINED_BATCH, MOST_ATTAINED_BATCH = 4, 16
"""The mission times that are searched by attained cost at once."""
_ATTAINED_BOX_TAUS, _ATTAINED_POINT_TAUS = 16, 128
"""Fewer do not repay the compilation. With point parameters, a search of one alone is quick."""


@dataclass(frozen=True)
class Plan:
    """Checked input. A chunk is `chunk_size` neighbouring values of τ, with every ρ₀."""

    system: System
    tau: Grid
    rho0: Grid
    method: str
    bounds: str
    ranked_by: str
    seed: int
    steps: int
    flags: Flags
    ga: GASettings | None
    chunk_size: int

    def chunk(self, index: int) -> "Plan":
        """Return the plan of chunk `index` alone, which is all that a worker needs."""
        part = self.tau.values[index * self.chunk_size :][: self.chunk_size]
        return replace(self, tau=Grid(tuple(part.tolist())))

    def mission(self, tau: float) -> Mission:
        return Mission(self.system, float(tau), self.steps, self.flags)


def chunk_size(taus: int, mission: Mission, method: str, bounds: str, ranked_by: str) -> int:
    """Return how many of the `taus` make a chunk: few, to share out and to lose little in a crash."""
    is_quick = len(mission) <= _QUICK_COMPONENTS
    if ranked_by != "stagewise":
        least = _ATTAINED_POINT_TAUS if mission.is_point else _ATTAINED_BOX_TAUS
        is_batched = taus >= least and suits_an_attained_batch(mission, method)
        size = _batch_size(taus, LEAST_ATTAINED_BATCH, MOST_ATTAINED_BATCH) if is_batched else 1
    elif method == "ga" and len(mission) <= _SMALL_POPULATIONS:
        size = min(GA_BATCH, 1 << (math.isqrt(taus).bit_length() - 1))
    elif suits_a_batch(mission) and taus >= _BATCHED_TAUS and bounds in ("stagewise", "guaranteed"):
        size = _batch_size(taus, LEAST_BATCH, MOST_BATCH)
    elif is_quick and bounds == "stagewise":
        size = min(16, taus // 64)
    elif is_quick and bounds == "guaranteed":
        size = min(_SHARING_TAUS, taus)
    else:
        size = 1
    return max(size, -(-taus // _MOST_CHUNKS))


def _batch_size(taus: int, least: int, most: int) -> int:
    return min(1 << max(taus // _LEAST_CHUNKS, least).bit_length() - 1, most)


def suits_an_attained_batch(mission: Mission, method: str) -> bool:
    """Return whether `mission` is one chain with orders to choose from, and small enough for a batch."""
    request = SearchRequest(method=method, ranked_by="attained")
    return not mission.has_several_parts and len(mission) <= search_for(mission, request).most_batched


def suits_a_batch(mission: Mission) -> bool:
    """Return whether exact search of `mission` at many values of τ at once fits a device."""
    return has_small_tables(mission) and 1 < CornerGroups(mission).states <= _BATCH_STATES


def has_small_tables(mission: Mission) -> bool:
    return len(mission) <= _SMALL_POPULATIONS and mission.steps <= _BATCH_STEPS
