"""Works out which missions a system fails, from those that its subsystems fail, by counting at each gate."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int

from jaxstandby.model.gates import Block
from jaxstandby.model.mission import Mission
from jaxstandby.simulation.launching import padded_rows


class Wiring(NamedTuple):
    """Each block counts its failed inputs, and has failed once that is `fatal`. The last is the system."""

    block: Int[Any, " parts"]
    """The one that each subsystem's failure is counted in."""
    fatal: Int[Any, " blocks"]
    edges: Int[Any, "edges 2"]
    """(a block, a gate that it is an input of), with a gate's inputs before it is one itself."""

    def no_failures(self, shape: tuple[int, ...]) -> Array:
        return jnp.zeros((len(self.fatal), *shape), jnp.int16)

    def with_part(self, counts: Array, part: Array, failed: Array) -> Array:
        """Return the `counts` with the missions that one subsystem has `failed`."""
        return _added(counts, self.block[part], failed)

    def failed(self, counts: Array) -> Array:
        """Return which missions the system fails, once the `counts` have every subsystem."""

        def pass_on(counts: Array, edge: Array) -> tuple[Array, None]:
            return _added(counts, edge[1], counts[edge[0]] >= self.fatal[edge[0]]), None

        return lax.scan(pass_on, counts, self.edges)[0][-1] >= self.fatal[-1]


def wiring_of(mission: Mission) -> Wiring:
    """In series, all subsystems share one block. Otherwise each has its own, and so has each gate."""
    count, edges = len(mission.parts), list[tuple[int, int]]()
    blocks = np.arange(count) if mission.system._gate else np.zeros(count, int)
    fatal = [1] * (blocks.max() + 1)

    def wired(block: Block) -> int:
        if isinstance(block, int):
            return block
        inputs = list(map(wired, block.inputs))
        edges.extend((one, len(fatal)) for one in inputs)
        fatal.append(len(inputs) - block.needed + 1)
        return len(fatal) - 1

    wired(mission.system._gate or 0)
    return Wiring(blocks[padded_rows(count)], np.array(fatal), np.array(edges, int).reshape(-1, 2))


def _added(counts: Array, block: Array, failed: Array) -> Array:
    return lax.dynamic_update_index_in_dim(counts, counts[block] + failed, block, 0)
