"""The graph of one pass for a batch of missions. It has the states that any of them reaches.

Neighbouring τ reach nearly the same ones. So the host numbers each state once, and kernels do the rest.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxstandby.paper.recursion import TransformTables, take
from jaxstandby.paper.state_graph import CornerGroups, SearchGraph, code_shifts
from jaxstandby.paper.states import StateTables, halves_of, stage_costs, tables_by_state
from jaxstandby.runtime import devices

_BLOCK = 256
"""States in one call. A level is filled up to a multiple of it."""


class _Block(NamedTuple):
    value: Array
    corner: Array
    """Both are (missions, states, groups)."""
    targets: np.ndarray
    """(states, groups, corners): codes, or 0 where the group is used up."""


def graph_of(groups: CornerGroups, tables: TransformTables, side: int) -> SearchGraph:
    """Return the graph of pass `side` of these `tables`. Call it under `devices.standard_settings`."""
    states = by_state(tables, side, np.array(groups.firsts), halves_of(groups))
    shifts = np.zeros((len(groups), max(groups.radices), tables.step.shape[-2]), np.int32)
    for group, own in enumerate(shifts):
        own[: groups.radices[group], : groups.corners[group]] = code_shifts(groups, group)
    number, codes, blocks = np.zeros(groups.states, np.int32), np.zeros(1, np.int32), list[_Block]()
    for _ in range(sum(groups.counts)):
        number[codes] = _BLOCK * len(blocks) + np.arange(len(codes))
        level = np.resize(codes, (-(-len(codes) // _BLOCK), _BLOCK))
        found = [forward(states, part) for part in level]
        moves = shifts[np.arange(len(groups)), level[..., None] // groups.strides % groups.radices]
        targets = np.where(moves > 0, level[..., None, None] + moves, 0)
        blocks += [_Block(value, corner, own) for (value, corner, _), own in zip(found, targets, strict=True)]
        reached = np.zeros(groups.states, bool)
        reached[targets[np.array([chosen for _, _, chosen in found])]] = True
        codes = 1 + np.flatnonzero(reached[1:]).astype(np.int32)
    count = _BLOCK * len(blocks)
    number[codes] = count  # all final states are one
    to_come, following = jnp.zeros((len(tables.price), 1 << count.bit_length(), 2)), []
    for index, (value, corner, targets) in reversed(list(enumerate(blocks))):
        to_come, own = backward(to_come, np.int32(_BLOCK * index), value, corner, number[targets])
        following.append(own)
    least, most = np.moveaxis(np.asarray(to_come), -1, 0)
    return SearchGraph(_Edges([block.value for block in blocks]), _Edges(following[::-1]), least, most)


class _Edges:
    """Reads (missions, states, groups) from the blocks as they are. A search looks at very few edges."""

    def __init__(self, blocks: list[Array]) -> None:
        self._blocks = [np.asarray(block) for block in blocks]

    def __getitem__(self, index: tuple[np.ndarray, ...]) -> np.ndarray:
        missions, states, *groups = index
        (blocks, rows), first = np.divmod(states, _BLOCK), self._blocks[0]
        found = np.empty((len(states), *first.shape[len(index) :]), first.dtype)
        for block in np.unique(blocks).tolist():
            here = np.flatnonzero(blocks == block)
            found[here] = self._blocks[block][tuple(axis[here] for axis in (missions, rows, *groups))]
        return found


@functools.partial(jax.jit, static_argnums=1)
def by_state(tables: TransformTables, side: int, rows: Array, halves: Any) -> StateTables:
    """Return `tables_by_state` for pass `side` of each mission, where `rows` stand for the groups."""
    return jax.vmap(
        lambda one: tables_by_state(TransformTables(*(part[side, rows] for part in one)), halves)
    )(tables)


@jax.jit
def forward(states: StateTables, codes: Array) -> tuple[Array, Array, Array]:
    """Return each mission's stage costs and corners at `codes`, and which corners any mission chooses."""

    def one_mission(own: StateTables) -> tuple[Array, Array]:
        value, corner = stage_costs(own, codes)
        return value, corner.astype(jnp.int8)

    value, corner = devices.each(one_mission, states, 16 * len(codes) * states.low.shape[-1])
    chosen = [jnp.any(corner == index, axis=0) for index in range(states.gain.shape[-1])]
    return value, corner, jnp.stack(chosen, axis=-1)


@functools.partial(jax.jit, donate_argnums=0)
def backward(
    to_come: Array, first: Array, value: Array, corner: Array, targets: Array
) -> tuple[Array, Array]:
    """Return `to_come` with the block of states from `first` on filled in, and the states that follow."""
    following = jnp.broadcast_to(targets[..., 0], corner.shape)
    for index in range(1, targets.shape[-1]):
        following = jnp.where(corner == index, targets[..., index], following)
    ahead = jax.vmap(take)(to_come, following)
    least, most = jnp.array([jnp.inf, -jnp.inf])
    for group in range(value.shape[-1]):  # far quicker on a CPU than a reduction over so short an axis
        is_open, totals = following[..., group] > 0, value[..., group, None] + ahead[..., group, :]
        least = jnp.where(is_open, jnp.minimum(least, totals[..., 0]), least)
        most = jnp.where(is_open, jnp.maximum(most, totals[..., 1]), most)
    to_come = lax.dynamic_update_slice_in_dim(to_come, jnp.stack([least, most], axis=-1), first, axis=1)
    return to_come, following
