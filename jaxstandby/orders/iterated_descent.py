"""Iterated local search over insertions and swaps, with any scorer."""

import contextlib
import functools
from collections.abc import Callable
from typing import Protocol

import numpy as np

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Orders
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive
from jaxstandby.numerics.local_search import Moves, Optimum, Tried
from jaxstandby.runtime.budget import Budget, SpentError


class Scoring(Protocol):
    @property
    def stage_work(self) -> float:
        """What one unit of one order takes."""

    def __call__(self, orders: Orders) -> Floats:
        """Return the two ends for each of the `orders`."""


def improve(
    scorer: Scoring,
    rho0: float,
    rng: np.random.Generator,
    archive: Archive,
    budget: Budget,
    kicks: int,
    moves: Moves | None = None,
    try_moves: Callable[[Orders, float, Moves, float], Tried] | None = None,
) -> None:
    """Improve the `archive`'s best order for `rho0`, until so many `kicks` in a row gain nothing.

    It makes only these `moves`, by default all. `try_moves` may be a quicker `local_search.try_moves`.
    """
    best = archive.best(rho0)
    allowed = local_search.all_moves(len(best)) if moves is None else moves
    try_batch = try_moves or functools.partial(local_search.try_moves, scorer)

    def note(tried: Tried) -> tuple[Orders, float]:
        archive.add(tried.orders, tried.costs)
        budget.spend(tried.stages * scorer.stage_work)
        return tried.orders[-1], float(key_of(tried.costs[-1], rho0))

    def step(order: Orders, key: float, batch: Moves) -> tuple[Orders, float]:
        budget.check()
        return note(try_batch(order, key, batch, rho0))

    def descend(order: Orders) -> Optimum:
        budget.check()
        _, key = note(Tried(order[None], scorer(order[None]), len(order)))
        order, key = local_search.descend(step, order, key, allowed, rng)
        return Optimum(key, order)

    with contextlib.suppress(SpentError):
        local_search.kick_and_descend(
            descend(best), lambda best: descend(local_search.kick(best.found, allowed, rng)), kicks
        )
