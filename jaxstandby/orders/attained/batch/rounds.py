"""Runs the searches of a batch. The host keeps the archives, and says which jobs come next."""

import functools
from collections.abc import Iterable, Mapping, Sequence

import jax
import numpy as np
from jaxtyping import Array, Float

from jaxstandby.model.groups import Groups
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive
from jaxstandby.numerics.local_search import Optimum
from jaxstandby.orders.attained import one_mission
from jaxstandby.orders.attained.batch.insertions_kernel import kicked
from jaxstandby.orders.attained.batch.middle_kernel import best_by_halves
from jaxstandby.orders.attained.batch.stacking import MissionBatch, of_mission
from jaxstandby.orders.attained.kernel import PolynomialTables
from jaxstandby.orders.final_round import FinalRound
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.orders.starts import starting_orders
from jaxstandby.runtime import devices, progress
from jaxstandby.solvers.attained.many_missions import witnesses
from jaxstandby.stages.polynomial import Maps

_ORDERS_A_JOB = 16
_KICKS_A_ROUND = 10
_NEIGHBOUR_ROUNDS = 8
"""At most. Descents leave little to find, so that most hulls stand after two."""


class BatchSearch:
    """Missions are known by their places in the batch."""

    def __init__(
        self, batch: MissionBatch, missions: Sequence[Mission], searches: Sequence[SearchRequest]
    ) -> None:
        self._batch, self._missions, self._searches = batch, missions, searches
        self._first, self._aims = missions[0], searches[0].distinct_aims(missions[0])
        self._groups, self._moves = Groups(self._first), local_search.all_moves(len(self._first))
        self._scored: dict[int, set[bytes]] = {owner: set() for owner in batch.errors}
        self._archives = {owner: one_mission.archive_for(self._first, x) for owner, x in batch.errors.items()}

    def final_rounds(self, method: str) -> dict[int, FinalRound]:
        """Search by this `method`, and return for each mission the round that must decide."""
        if method == "exact" and self._first.is_point:
            self._meet_in_the_middle()
        elif method == "exact":
            orders = self._groups.all_orders()
            for first in range(0, len(orders), one_mission.ORDERS_A_CALL):
                self._add(dict.fromkeys(self._archives, orders[first : first + one_mission.ORDERS_A_CALL]))
        else:
            self._improve()
        return {
            owner: one_mission.final_round(
                self._missions[owner], self._aims, self._archives[owner], error, method
            )
            for owner, error in self._batch.errors.items()
        }

    def _meet_in_the_middle(self) -> None:
        progress.report("exact search", 0, 1)
        found = best_by_halves(self._batch, self._groups, np.array(list(self._archives)))
        for archive, orders, costs in zip(self._archives.values(), *found, strict=True):
            archive.add(orders, np.column_stack([costs, costs]))

    def _improve(self) -> None:
        self._score({owner: starting_orders(self._missions[owner]) for owner in self._archives})
        self._descend()
        self._share()
        if not self._first.is_point and one_mission.affords_neighbours(of_mission(self._batch.tables, 0)):
            self._polish()

    def _descend(self) -> None:
        """Iterated local search for each mission and aim, until so many kicks in a row gain nothing."""
        rngs = {
            (owner, rho0): self._searches[owner].rng(rho0) for owner in self._archives for rho0 in self._aims
        }

        def best_of_each() -> dict[tuple[int, float], Optimum]:
            """The archives hold the orders, and one search can improve another's."""
            return {aim: Optimum(self._least_key(*aim), None) for aim in rngs}

        def attempt(open_: Mapping[tuple[int, float], Optimum]) -> dict[tuple[int, float], Optimum]:
            self._kick(list(open_), [rngs[aim] for aim in open_])
            self._share()
            return best_of_each()

        local_search.kick_and_descend_each(
            best_of_each(), attempt, one_mission.FRUITLESS_KICKS // _KICKS_A_ROUND
        )

    def _kick(self, aims: Sequence[tuple[int, float]], rngs: Iterable[np.random.Generator]) -> None:
        """Descend from the best order of each mission and ρ₀, and from some random changes of it."""
        progress.report("local search", 0, 1)
        draws = [
            rng.integers(len(self._moves), size=(_KICKS_A_ROUND + 1, local_search.KICK_MOVES)) for rng in rngs
        ]
        kicks = self._moves[np.array(draws)]
        kicks[:, 0] = 0  # a move from the first place to itself
        owners, rho0 = map(np.array, zip(*aims, strict=True))
        best = np.array([self._archives[owner].best(aim) for owner, aim in aims])
        starts = owners, best, self._witnesses(owners, best), rho0
        jobs = *(part.repeat(kicks.shape[1], axis=0) for part in starts), np.concatenate(kicks)
        kernel = functools.partial(kicked, self._batch.tables)
        found = devices.run_jobs(kernel, jobs, self._batch.mission_bytes)
        self._score({owner: found[jobs[0] == owner] for owner in np.unique(owners).tolist()})

    def _witnesses(self, owners: np.ndarray, orders: Orders) -> np.ndarray:
        """(orders, ends, spares): the grid points at which each costs least and most."""
        tables, signs = self._batch.tables, [+1] if self._first.is_point else [-1, +1]
        maps = Maps(tables.step, tables.reward, tables.idle)
        by_end = [
            witnesses(maps, owners, orders, np.full(len(owners), sign), np.full(len(owners), end))
            for end, sign in enumerate(signs)
        ]
        return np.stack(by_end, axis=1)

    def _share(self) -> None:
        """Each mission tries the best orders of its two neighbours."""
        hulls = list(map(_hull_orders, self._archives.values()))
        near = (np.concatenate(hulls[max(place - 1, 0) : place + 2]) for place in range(len(hulls)))
        self._score(dict(zip(self._archives, near, strict=True)))

    def _polish(self) -> None:
        """Score every neighbour of the hulls' orders at witnesses of its own."""
        for _ in range(_NEIGHBOUR_ROUNDS):
            neighbours = {
                owner: np.concatenate(
                    [local_search.neighbours(order, self._moves) for order in _hull_orders(archive)]
                )
                for owner, archive in self._archives.items()
            }
            if not self._score(neighbours):
                return
            self._share()

    def _least_key(self, owner: int, rho0: float) -> float:
        return key_of(self._archives[owner].close_calls()[1], rho0).min()

    def _score(self, orders: Mapping[int, Orders]) -> bool:
        """Put those that are new into their missions' archives, and say if there were any."""
        new = {}
        for owner, own in orders.items():
            fresh = {row.tobytes(): row for row in own if row.tobytes() not in self._scored[owner]}
            if fresh:
                self._scored[owner].update(fresh)
                new[owner] = np.array(list(fresh.values()))
        if new:
            self._add(new)
        return bool(new)

    def _add(self, orders: Mapping[int, Orders]) -> None:
        progress.report("scoring orders", 0, 1)
        jobs = [
            np.resize(own, (-(-len(own) // _ORDERS_A_JOB), _ORDERS_A_JOB, own.shape[1]))
            for own in orders.values()
        ]
        owners = np.repeat(list(orders), list(map(len, jobs)))
        kernel = functools.partial(scores, self._batch.tables)
        costs = devices.run_jobs(kernel, (owners, np.concatenate(jobs)), self._batch.mission_bytes)
        for owner, own in orders.items():
            self._archives[owner].add(own, np.concatenate(costs[owners == owner])[: len(own)])


@jax.jit
def scores(stacked: PolynomialTables, jobs: tuple[Array, Array]) -> Float[Array, "jobs orders 2"]:
    """Each job has a mission and some orders."""
    return jax.vmap(lambda owner, orders: of_mission(stacked, owner).score(orders, len(orders)))(*jobs)


def _hull_orders(archive: Archive) -> Orders:
    assert archive.hull
    return archive.hull.orders
