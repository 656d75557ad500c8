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
_POOLS, _MOST_POOLED = 8, 2048
"""Each chunk has a pool of its own, which starts with a search in full. So there are few, of bounded size."""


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
    if is_pooled(mission, method, ranked_by):
        pools = min(_POOLS, 2 * math.ceil(math.sqrt(taus) / 2))
        is_read = method == "auto" and bounds == ranked_by  # else each τ takes a search or a proof
        size = min(-(-taus // pools), _MOST_POOLED if is_read else _SHARING_TAUS)
    elif method == "ga" and len(mission) <= _SMALL_POPULATIONS:
        size = min(GA_BATCH, 1 << (math.isqrt(taus).bit_length() - 1))
    elif suits_a_batch(mission) and taus >= _BATCHED_TAUS and bounds in ("stagewise", "guaranteed"):
        size = min(1 << max(taus // _LEAST_CHUNKS, LEAST_BATCH).bit_length() - 1, MOST_BATCH)
    elif is_quick and bounds == "stagewise":
        size = min(16, taus // 64)
    elif is_quick and bounds == "guaranteed":
        size = min(_SHARING_TAUS, taus)
    else:
        size = 1
    return max(size, -(-taus // _MOST_CHUNKS))


def is_pooled(mission: Mission, method: str, ranked_by: str) -> bool:
    """Return whether mission times share a `Pool`. Stagewise exact search and the GA have batches."""
    request = SearchRequest(method=method, ranked_by=ranked_by)
    return ranked_by != "stagewise" or search_for(mission.independent, request).method == "heuristic"


def suits_a_batch(mission: Mission) -> bool:
    """Return whether exact search of `mission` at many values of τ at once fits a device."""
    return has_small_tables(mission) and 1 < CornerGroups(mission).states <= _BATCH_STATES


def has_small_tables(mission: Mission) -> bool:
    return len(mission) <= _SMALL_POPULATIONS and mission.steps <= _BATCH_STEPS
