"""The search for large systems: good starting orders, a short GA, then iterated local search."""

import functools
from typing import Protocol

import numpy as np

from jaxstandby.model import progress
from jaxstandby.model.family import Floats
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Mission, Orders
from jaxstandby.model.progress import Deadline
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders import ga
from jaxstandby.orders.moves import MoveScorer
from jaxstandby.orders.search_request import Search
from jaxstandby.orders.starts import starting_orders
from jaxstandby.paper.recursion import Tables

EFFORT = 6e9
"""Stages × points that local search may run when no time limit is given."""
_FIRST_SHARE = 1 / 20
_FRUITLESS_KICKS = 40


class Scoring(Protocol):
    @property
    def stage_work(self) -> float: ...

    def __call__(self, orders: Orders) -> Floats: ...


class _SpentError(Exception):
    """The effort is used up."""


def search_heuristically(
    mission: Mission, tables: Tables, search: Search, archive: Archive, deadline: Deadline
) -> None:
    """Put the best orders found for the aims into `archive`."""
    scorer, starts = MoveScorer(tables), starting_orders(mission)
    archive.add(starts, scorer(starts))
    aims = search.aims[: 1 if mission.is_point else None]  # with point parameters, every ρ₀ ranks alike
    rngs = [search.rng(rho0) for rho0 in aims]

    def polish_all(effort: float) -> None:
        for rho0, rng in zip(aims, rngs, strict=True):
            polish(scorer, rho0, rng, archive, deadline, effort / len(aims))

    # A brief descent first gives the GA a strong seed, and a short time limit a good answer.
    polish_all(EFFORT * _FIRST_SHARE)
    assert archive.hull
    seeds = np.concatenate([archive.hull.orders, starts])
    ga.search_genetically(tables, search, search.ga_settings("heuristic"), archive, deadline, seeds)
    polish_all(np.inf if deadline.is_set else EFFORT)


def polish(
    scorer: Scoring,
    rho0: float,
    rng: np.random.Generator,
    archive: Archive,
    deadline: Deadline,
    effort: float,
    kicks: int = _FRUITLESS_KICKS,
    moves: local_search.Moves | None = None,
) -> None:
    """Iterated local search from the archive's best order, until so many `kicks` in a row gain nothing."""
    best = archive.best(rho0)
    allowed = local_search.all_moves(len(best)) if moves is None else moves
    try_moves = (
        scorer.try_moves
        if isinstance(scorer, MoveScorer)
        else functools.partial(local_search.try_moves, scorer)
    )
    spent = 0.0

    def check() -> None:
        deadline.check()
        if spent > effort:
            raise _SpentError

    def note(tried: local_search.Tried) -> tuple[Orders, float]:
        nonlocal spent
        archive.add(tried.orders, tried.costs)
        spent += tried.stages * scorer.stage_work
        progress.report("local search", max(spent / effort, deadline.share_used), 1)
        return tried.orders[-1], float(key_of(tried.costs[-1], rho0))

    def improve(order: Orders, key: float, batch: local_search.Moves) -> tuple[Orders, float]:
        check()
        return note(try_moves(order, key, batch, rho0))

    def descend(order: Orders) -> tuple[Orders, float]:
        check()
        _, key = note(local_search.Tried(order[None], scorer(order[None]), len(order)))
        return local_search.descend(improve, order, key, allowed, rng)

    try:
        best, best_key = descend(best)
        fruitless = 0
        while fruitless < kicks:
            order, key = descend(local_search.kick(best, allowed, rng))
            fruitless = 0 if key < best_key * (1 - local_search.WORTH_A_KICK) else fruitless + 1
            if key < best_key:
                best, best_key = order, key
    except _SpentError:
        return
