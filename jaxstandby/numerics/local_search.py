"""Local search over insertions and swaps, scored in batches."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from jaxstandby.model.family import Floats
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Orders

Moves = NDArray[np.int32]
"""Rows of (first, last, type). A move rearranges positions `first` to `last` and no others."""
Improve = Callable[[Orders, float, Moves], tuple[Orders, float]]
"""From an order, its key and a batch of moves to the best order that they lead to, and its key.

It may raise to stop the search."""

K = TypeVar("K")

LATER, EARLIER, SWAP = range(3)
GAIN = 1e-9
"""A move must gain this share of the key, which is above the scorer's noise."""
_WORTH_A_KICK = 1e-8
"""A kick that gains less than this share of the key is fruitless."""
KICK_MOVES = 4
"""Enough that a descent does not just undo them, and few enough to keep most of a good order."""
_BATCH = 2048
"""Moves that are tried on one order. It is the same on every device, so that a seed fixes the result."""


class Tried(NamedTuple):
    """What came of a batch of moves."""

    orders: Orders
    """The best neighbour, and then the best combination of gaining moves, if there are any."""
    costs: Floats
    stages: int
    """How many it took to score them all."""


def all_moves(size: int) -> Moves:
    """Return every insertion and swap in an order of this `size`."""
    first, last = np.triu_indices(size, 1)
    far = last > first + 1  # for neighbours, the three types are one move
    parts = [(first, last, LATER), (first[far], last[far], EARLIER), (first[far], last[far], SWAP)]
    return np.concatenate([np.column_stack(np.broadcast_arrays(*part)) for part in parts]).astype(np.int32)


def shortest(moves: Moves, count: int) -> Moves:
    """Return the `count` of these `moves` that span the fewest places."""
    return moves[np.argsort(moves[:, 1] - moves[:, 0], kind="stable")[:count]]


def neighbours(order: Any, moves: Any) -> Any:
    """Return what each of the `moves` makes of `order`, in NumPy or in JAX."""
    xp = order.__array_namespace__()
    first, last, type_ = moves.T[..., None]
    place = xp.arange(len(order), dtype=np.int32)
    shift = (type_ == LATER).astype(np.int32) - (type_ == EARLIER)
    source = place + shift * ((place >= first) & (place <= last))
    source = xp.where((place == last) & (type_ != EARLIER), first, source)
    return order[xp.where((place == first) & (type_ != LATER), last, source)]


def descend(
    improve: Improve, order: Orders, key: float, moves: Moves, rng: np.random.Generator
) -> tuple[Orders, float]:
    """Improve `order`, which has this `key`, until none of `moves` does. Return it with its new key."""
    # Short moves first: from a good start, they are the likeliest to gain.
    moves = moves[np.argsort((moves[:, 1] - moves[:, 0]) * rng.exponential(size=len(moves)))]
    batches = np.array_split(moves, -(-len(moves) // _BATCH)) if len(moves) else []
    turn = quiet = 0
    while quiet < len(batches):
        found, its_key = improve(order, key, batches[turn % len(batches)])
        turn, quiet = turn + 1, quiet + 1
        if key - its_key > GAIN * abs(key):
            order, key, quiet = found, its_key, 0
    return order, key


def try_moves(
    score: Callable[[Orders], Floats], order: Orders, key: float, moves: Moves, rho0: float
) -> Tried:
    """Score every move, and apply as many of those that gain, best first, as do best together.

    This is for any scorer. `moves.MoveScorer` does the same on the device.
    """
    orders = neighbours(order, moves)
    costs = score(orders)
    gains = key - key_of(costs, rho0)
    ranked = np.argsort(-gains, kind="stable")
    gaining, kept = ranked[gains[ranked] > GAIN * abs(key)], [ranked[0]]
    if len(gaining):
        chain = together(order, moves[gaining])
        orders, costs = np.concatenate([orders, chain]), np.concatenate([costs, score(chain)])
        kept.append(len(moves) + key_of(costs[len(moves) :], rho0).argmin())
    return Tried(orders[kept], costs[kept], orders.size)


def together(order: Orders, moves: Moves) -> Orders:
    """Return `order` after one, two, … of `moves`, but for those that overlap an earlier one.

    A stage's cost depends on which components came before it and far less on their order, so the gains
    of moves on separate stretches nearly add up.
    """
    touched = np.zeros(len(order), bool)
    chain = []
    for move in moves:
        if not touched[move[0] : move[1] + 1].any():
            touched[move[0] : move[1] + 1] = True
            order = neighbours(order, move[None])[0]
            chain.append(order)
    return np.array(chain)


def kick(order: Orders, moves: Moves, rng: np.random.Generator) -> Orders:
    """Return `order` after a few random ones of these `moves`, to leave a local optimum."""
    for move in moves[rng.integers(len(moves), size=KICK_MOVES if len(moves) else 0)]:
        order = neighbours(order, move[None])[0]
    return order


class Optimum(NamedTuple):
    """Where a descent ended. A smaller key is better."""

    key: float
    found: Any


def kick_and_descend(best: Optimum, attempt: Callable[[Optimum], Optimum], patience: int) -> Optimum:
    """Run iterated local search from `best`, and return the best that it finds.

    `attempt` kicks the best so far, and descends from there. The search ends after `patience` attempts in a
    row gain nothing.
    """
    fruitless = 0
    while fruitless < patience:
        reached = attempt(best)
        fruitless = 0 if is_a_gain(reached.key, best.key) else fruitless + 1
        best = min(best, reached, key=lambda optimum: optimum.key)
    return best


def is_a_gain(key: float, before: float) -> bool:
    """Return whether `key` is enough below the one `before` to be worth more kicks."""
    return key < before - _WORTH_A_KICK * abs(before)
