"""The states of one pass. `alive` depends only on how often each (kind, corner) was used, not on when.

Interchangeable components form one *kind*. A state's *code* is a mixed-radix number with a digit for
each kind, and its `alive` is the product of two table rows, one for each half of the digits.
"""

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, Int
from numpy.typing import NDArray

from jaxstandby.bounds import devices, lattice
from jaxstandby.bounds.recursion import choose_corner
from jaxstandby.bounds.scorer import Orders
from jaxstandby.bounds.transform import Complexes, Tables
from jaxstandby.model.family import Floats
from jaxstandby.model.limits import require_memory
from jaxstandby.model.mission import Mission

Codes = NDArray[np.int32]


class Kinds:
    """A mission's components, grouped. `labels` can tell apart components that cost the same."""

    def __init__(self, mission: Mission, labels: Sequence[Hashable] | None = None) -> None:
        groups: dict[Hashable, list[int]] = {}
        traits = zip(mission.lifetimes, mission.startup_costs, mission.running_costs, strict=True)
        for row, trait in enumerate(traits):
            groups.setdefault((trait, labels[row] if labels else None), []).append(row)
        self.rows = list(groups.values())
        self.counts = [len(rows) for rows in self.rows]
        self.corners = [len(lattice.candidates(mission.lifetimes[rows[0]], +1)) for rows in self.rows]
        self.radices = [math.comb(n + c, c) for n, c in zip(self.counts, self.corners, strict=True)]
        self.strides = [math.prod(self.radices[:kind]) for kind in range(len(self.rows))]
        self.states = math.prod(self.radices)
        """How many states a pass can have at most."""

    def __len__(self) -> int:
        return len(self.rows)

    def uses(self, kind: int) -> list[tuple[int, ...]]:
        """For each value of the kind's digit, how many copies were used at each corner."""
        count, corners = self.counts[kind], self.corners[kind]
        bars = itertools.combinations(range(count + corners), corners)
        return [tuple(b - a - 1 for a, b in itertools.pairwise((-1, *cuts))) for cuts in bars]

    def orders(self, prefixes: NDArray[Any]) -> Orders:
        """Orders that start with these sequences of kinds. Copies, and the unused rest, come in file order."""
        count, depth = prefixes.shape
        places = np.tile(depth + np.arange(sum(self.counts)), (count, 1))
        for kind, rows in enumerate(self.rows):
            line, place = np.nonzero(prefixes == kind)
            copy = np.cumsum(prefixes == kind, axis=1)[line, place] - 1
            places[line, np.array(rows)[copy]] = place
        return np.argsort(places, axis=1).astype(np.int32)


class StateTables(NamedTuple):
    low: Complex[Any, "low points"]
    high: Complex[Any, "high points"]
    gain: Float[Any, "two_points kinds corners"]
    """Real parts, then imaginary parts negated, so that Re(alive·gain) is one real matrix product."""
    price: Float[Any, " kinds"]


def state_tables(kinds: Kinds, tables: Tables, side: int) -> StateTables:
    """The tables of pass `side` (0 or 1), on the device."""
    step, gain, price = (np.asarray(part)[side, [rows[0] for rows in kinds.rows]] for part in tables)
    split = min(range(len(kinds)), key=lambda k: kinds.strides[k] + kinds.states // kinds.strides[k])
    require_memory(
        48.0 * tables.points * (kinds.strides[split] + kinds.states // kinds.strides[split]),
        "exact search",
        "use --method auto",
    )

    def products(part: range) -> Complexes:
        result = np.ones((1, tables.points), complex)
        for kind in part:
            powers = np.array(kinds.uses(kind))[:, :, None]
            factors = np.prod(step[kind, : kinds.corners[kind]] ** powers, axis=1)
            result = (factors[:, None] * result).reshape(-1, tables.points)
        return result

    real_gain = np.concatenate([gain.real, -gain.imag], axis=-1).transpose(2, 0, 1)
    halves = products(range(split)), products(range(split, len(kinds)))
    return jax.device_put(StateTables(*halves, real_gain, price), devices.in_use()[0])


def stage_costs(
    tables: StateTables, codes: Int[Array, " block"]
) -> tuple[Float[Array, "block kinds"], Int[Array, "block kinds"]]:
    """For each state and each kind that could come next: the stage cost, and the corner chosen."""
    alive = tables.low[codes % len(tables.low)] * tables.high[codes // len(tables.low)]
    gains = jnp.tensordot(
        jnp.concatenate([alive.real, alive.imag], axis=1), tables.gain, 1, precision="highest"
    )
    return jax.vmap(jax.vmap(choose_corner), in_axes=(0, None))(gains, tables.price)


_stage_costs = jax.jit(stage_costs)


def state_block(tables: StateTables) -> int:
    return devices.block_size(2 * tables.low.shape[1])


def expand(tables: StateTables, codes: Codes) -> tuple[Floats, Codes]:
    """`stage_costs` for any number of states, in blocks of one size, so that it compiles once."""
    block = state_block(tables)
    padded = np.resize(codes.astype(np.int32), (-(-len(codes) // block), block))
    parts = [_stage_costs(tables, part) for part in padded]
    costs, corners = (np.concatenate(column)[: len(codes)] for column in zip(*parts, strict=True))
    return costs, corners
