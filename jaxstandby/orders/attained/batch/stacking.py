"""The scorer's tables for a batch of missions, on one number of nodes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxstandby.model.mission import Mission
from jaxstandby.orders.attained import node_count
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.orders.attained.node_count import NODES, accuracy_for
from jaxstandby.runtime import devices, progress
from jaxstandby.solvers.attained.extremes import MOST_GRID_POINTS
from jaxstandby.solvers.attained.many_missions import BatchEnds
from jaxstandby.stages import polynomial_kernel
from jaxstandby.stages.polynomial import Maps
from jaxstandby.stages.polynomial_kernel import Boxes

_LEAST_FINE_NODES = 31
"""For bounds, which must be more accurate than a ranking. Smooth lives reach that with so many."""
_MOST_ENTRIES = 3 << 20
"""Of one mission's finer matrices, so that a batch takes at most some 400 MB."""


class MissionBatch(NamedTuple):
    """Missions whose tables are as accurate as those of a search of one alone."""

    tables: PolynomialTables
    """With a leading axis of missions, on the device."""
    errors: dict[int, float]
    """For those of them that count: the estimated relative error of a cost."""
    ends: BatchEnds | None
    """None if only the host can find their bounds."""

    @property
    def mission_bytes(self) -> int:
        return self.tables.step.nbytes // len(self.tables.step)


def of_mission(stacked: PolynomialTables, owner: Array | int) -> PolynomialTables:
    return PolynomialTables(*(part[owner] for part in stacked))


def batches(missions: Sequence[Mission], size: int) -> Iterator[MissionBatch]:
    """Each has room for `size` missions, so that one shape compiles. Those with sharp lives are in none."""
    middle = missions[len(missions) // 2]
    boxes, (least, _) = Boxes(middle.spares, MOST_GRID_POINTS), node_count.enough_nodes(middle)
    stages = boxes.grid.shape[0] * boxes.grid.shape[1]
    counts = [n for n in NODES[:-2] if n >= least and stages * (_finer(n) + 1) ** 2 <= _MOST_ENTRIES]
    if counts and polynomial_kernel.is_traceable(middle.spares):
        yield _in_kernels(missions, size, boxes, counts)
    elif counts:
        yield from _from_host(missions, size, counts[-1])


def _finer(nodes: int) -> int:
    return max(NODES[NODES.index(nodes) + 1], _LEAST_FINE_NODES)


def _in_kernels(missions: Sequence[Mission], size: int, boxes: Boxes, counts: list[int]) -> MissionBatch:
    """With the first of `counts` that suits all missions, or else the last."""
    taus = np.array([mission.tau for mission in missions]).take(range(size), mode="clip")
    orders, aim = node_count.sample_orders(missions[len(missions) // 2]), accuracy_for(missions[0])
    for nodes in counts:
        progress.report("stages", 0, 1)
        coarse, fine = (polynomial_kernel.tabulate(boxes, taus, count) for count in (nodes, _finer(nodes)))
        stacked, all_errors = checked(1 if boxes.is_point else 2, coarse, fine, orders)
        errors = {i: x for i, x in enumerate(np.asarray(all_errors).tolist()[: len(missions)]) if x <= aim}
        if len(errors) == len(missions):
            break
    return MissionBatch(stacked, errors, BatchEnds(boxes, taus, fine, _finer(_finer(nodes))))


@jax.jit(static_argnums=0)
def checked(ends: int, coarse: Maps, fine: Maps, orders: Array) -> tuple[PolynomialTables, Array]:
    """The coarse tables, and how far their costs lie from the fine ones, for short and long lives."""

    def tables_of(maps: Maps) -> PolynomialTables:
        return node_count.tables_of(maps.step, maps.reward[:ends], maps.idle[:ends])

    def error(both: tuple[Maps, Maps]) -> Array:
        own, finer = map(tables_of, both)
        costs, better = (
            each._replace(starts=own.starts, rounds=own.rounds[:0]).score(orders, len(orders))
            for each in (own, finer)
        )
        return jnp.max(jnp.abs(costs - better) / (jnp.abs(better) + 1e-300))

    return jax.vmap(tables_of)(coarse), devices.each(
        error, (coarse, fine), fine.step.nbytes // len(fine.step)
    )


def _from_host(missions: Sequence[Mission], size: int, most_nodes: int) -> Iterator[MissionBatch]:
    """One batch for each number of nodes."""
    alike: dict[int, dict[int, node_count.Built]] = defaultdict(dict)
    for index, mission in enumerate(missions):
        built = node_count.build(mission)
        if built.error <= accuracy_for(mission) and built.tables.points <= most_nodes:
            alike[built.tables.points][index] = built
    for members in alike.values():
        filled = [members.get(index, members[min(members)]).tables for index in range(size)]
        stacked = jax.device_put(PolynomialTables(*map(np.stack, zip(*filled, strict=True))))
        yield MissionBatch(stacked, {index: built.error for index, built in members.items()}, None)
