"""Algorithm 2. The host drives the generations; one jitted step advances every run of every mission."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import Array, Float, Int

from jaxstandby.model.family import Floats
from jaxstandby.model.ga_settings import GASettings
from jaxstandby.model.interval import key_of
from jaxstandby.model.mission import Orders
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders.operators import crossover, hamming, mutate, ranks_drawn
from jaxstandby.orders.scorer import ScoringTables, order_block
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import devices, progress
from jaxstandby.runtime.memory import require_memory
from jaxstandby.runtime.progress import Deadline

_MISSIONS = "missions"
"""The axis of the `vmap` over missions."""


class Population(NamedTuple):
    """Sorted, best first, by Definition 2.1."""

    orders: Int[Any, "*runs size n"]
    costs: Float[Any, "*runs size 2"]


class Rates(NamedTuple):
    crossover: float
    global_mutation: float
    local_mutation: float
    hamming_threshold: float


class Blocks(NamedTuple):
    """The scorer's, for one mission on one device."""

    first: int
    """For the first populations."""
    later: int
    """For their children, who are many more."""


def search_genetically(
    tables: ScoringTables,
    search: SearchRequest,
    settings: GASettings,
    archive: Archive,
    deadline: Deadline,
    starts: Orders | None = None,
) -> None:
    """Put what all runs find for one mission into `archive`."""
    rho0, seeds = search.runs(settings.runs)
    for generation, population in enumerate(evolve([tables], rho0[None], seeds[None], settings, starts)):
        archive.add(*population)
        progress.report("genetic algorithm", generation, settings.generations)
        if generation < settings.generations:
            deadline.check()


def evolve(
    tables: Sequence[ScoringTables],
    rho0: Floats,
    seeds: np.ndarray,
    settings: GASettings,
    starts: Orders | None = None,
) -> Iterator[Population]:
    """Yield the populations (missions, runs, size, …) after each generation, as NumPy arrays.

    Args:
        tables: One for each mission, all with the same number of points.
        rho0: (missions, runs), the preference of each run.
        seeds: (missions, runs, 2) uint32. A run depends on its own seed alone, not on its neighbours.
        starts: (count, N) orders to put into the first populations, dealt out over the runs.
    """
    missions, runs = rho0.shape
    size, components = settings.population, tables[0].components
    pairs = settings.pairs
    require_memory(
        120.0 * missions * runs * (size + 2 * pairs) * components,
        f"a GA with {missions * runs:,} populations of {size:,}",
        "use fewer runs, a smaller population or fewer pairs",
    )
    mesh = devices.mesh()
    padded = np.arange(-(-runs // mesh.size) * mesh.size) % runs
    orders = _first_orders(seeds, size, components, starts)[:, padded]
    rates = Rates(*(getattr(settings, name) for name in Rates._fields))
    runs_each = len(padded) // mesh.size
    blocks = Blocks(*(order_block(tables[0], runs_each * n) for n in (size, pairs)))
    kernel = stepper(mesh, pairs, blocks)
    with devices.standard_settings():
        stacked = jax.tree.map(lambda *parts: np.stack(parts), *tables)
        on_devices = jax.device_put(stacked, NamedSharding(mesh, PartitionSpec()))
        population, *per_run = jax.device_put(
            (Population(orders, np.zeros((*orders.shape[:3], 2))), rho0[:, padded], seeds[:, padded]),
            NamedSharding(mesh, PartitionSpec(None, devices.AXIS)),
        )
    for generation in range(settings.generations + 1):
        with devices.standard_settings():
            population = kernel(on_devices, population, *per_run, np.uint32(generation), rates)
            result = Population(*(np.asarray(part)[:, :runs] for part in population))
        yield result


def _first_orders(seeds: np.ndarray, size: int, components: int, starts: Orders | None) -> Orders:
    """Step 1."""
    identity = np.tile(np.arange(components, dtype=np.int32), (size, 1))
    orders = np.array([[np.random.default_rng(s).permuted(identity, axis=1) for s in row] for row in seeds])
    runs = seeds.shape[1]
    for index, order in enumerate([] if starts is None else starts[: runs * size]):
        orders[:, index % runs, index // runs] = order
    return orders


@functools.cache
def stepper(mesh: Mesh, pairs: int, blocks: Blocks) -> Callable[..., Population]:
    """The jitted generation, with the runs shared out over the devices."""

    def all_runs(
        tables: ScoringTables,
        population: Population,
        rho0: Array,
        seeds: Array,
        generation: Array,
        rates: Rates,
    ) -> Population:
        one_mission = functools.partial(step, generation=generation, rates=rates, pairs=pairs, blocks=blocks)
        return jax.vmap(one_mission, axis_name=_MISSIONS)(tables, population, rho0, seeds)

    whole, split = PartitionSpec(), PartitionSpec(None, devices.AXIS)
    specs = (whole, split, split, split, whole, whole)
    return jax.jit(jax.shard_map(all_runs, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False))


def step(
    tables: ScoringTables,
    population: Population,
    rho0: Float[Array, " runs"],
    seeds: Int[Array, "runs 2"] | Array,
    *,
    generation: Array,
    rates: Rates,
    pairs: int,
    blocks: Blocks,
) -> Population:
    """Steps 2 to 8 for all runs of one mission, with one call of the scorer.

    Generation 0 only scores and sorts the first population; sharing this kernel saves a compilation.
    """
    size = population.orders.shape[1]
    first = generation == 0
    breed = functools.partial(_breed, generation=generation, rates=rates, pairs=pairs)
    selected, children, born = jax.vmap(breed)(population, seeds)
    slots = jnp.arange(children.shape[1])
    children = jnp.where(first, population.orders[:, slots % size], children)
    born = jnp.where(first, slots < size, born)
    costs = _score_born(tables, children, born, first, blocks)
    survive = functools.partial(_survive, first=first)
    return jax.vmap(survive)(population, selected, Population(children, costs), born, rho0)


def _score_born(tables: ScoringTables, children: Array, born: Array, first: Array, blocks: Blocks) -> Array:
    """The costs in the slots that hold a child. Up to half are empty, so the others move up to be scored."""
    orders = children.reshape(born.size, -1)[jnp.nonzero(born.ravel(), size=born.size)]
    count = lax.pmax(born.sum(), _MISSIONS)  # one count keeps the missions in one plain loop
    small, large = (functools.partial(tables.score, orders, block, count) for block in blocks)
    costs = large() if blocks.first == blocks.later else lax.cond(first, small, large)
    return costs[jnp.cumsum(born.ravel()) - 1].reshape(*born.shape, 2)


def _breed(
    population: Population, seed: Array, *, generation: Array, rates: Rates, pairs: int
) -> tuple[Population, Array, Array]:
    """Steps 3 to 5: V_sel, V_temp with two slots for each pair, and which slots hold a child."""
    size, components = population.orders.shape
    key = jax.random.fold_in(jax.random.wrap_key_data(seed, impl="threefry2x32"), generation)
    draws = jax.random.uniform(key, (size + pairs * (5 + 4 * components),), jnp.float32)
    selected = Population(*(part[ranks_drawn(draws[:size])] for part in population))
    draws = draws[size:].reshape(pairs, -1)
    if pairs == size * (size - 1) // 2:
        left, right = map(jnp.asarray, np.triu_indices(size, 1))
    else:
        left = _below(size, draws[:, 0])
        right = (left + 1 + _below(size - 1, draws[:, 1])) % size
    mate = functools.partial(_mate, rates=rates)
    children, born = jax.vmap(mate)(selected.orders[left], selected.orders[right], draws[:, 2:])
    spare = max(0, size - 2 * pairs)  # generation 0 needs a slot for every individual
    return (
        selected,
        jnp.pad(children.reshape(-1, components), ((0, spare), (0, 0))),
        jnp.pad(born.ravel(), (0, spare)),
    )


def _mate(mother: Array, father: Array, draws: Array, *, rates: Rates) -> tuple[Array, Array]:
    """Distant parents have one child by crossover; close ones are both mutated locally."""
    sites = _below(len(mother), draws[:2])
    keys = draws[3:].reshape(2, 2, -1)
    distant = hamming(mother, father) > rates.hamming_threshold
    child = jnp.where(draws[2] < rates.crossover, crossover(mother, father, sites.min(), sites.max()), mother)
    mutate_both = jax.vmap(mutate, in_axes=(0, 0, None))
    pair = jnp.where(distant, child, mutate_both(jnp.stack([mother, father]), keys[0], rates.local_mutation))
    return mutate_both(pair, keys[1], rates.global_mutation), jnp.array([True, ~distant])


def _survive(
    old: Population, selected: Population, children: Population, born: Array, rho0: Array, *, first: Array
) -> Population:
    """Steps 6 to 8: the best of V_sel ∪ V_temp, with the old best in place of the worst."""
    size = len(old.orders)
    pool = Population(
        *(jnp.concatenate([a[:1], b, c]) for a, b, c in zip(old, selected, children, strict=True))
    )
    present = jnp.concatenate([jnp.full(size + 1, ~first), born])
    keys = jnp.where(present, key_of(pool.costs, rho0), jnp.inf)
    best = 1 + jnp.argsort(keys[1:], stable=True)[:size]
    best = best.at[-1].set(jnp.where(first, best[-1], 0))
    best = best[jnp.argsort(keys[best], stable=True)]
    return Population(pool.orders[best], pool.costs[best])


def _below(limit: int, draws: Array) -> Array:
    return jnp.minimum((draws * limit).astype(jnp.int32), limit - 1)
