import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.mission import plan_mission
from jaxstandby.orders import ga, operators
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper.transform import build_tables
from jaxstandby.runtime import devices
from jaxstandby.runtime.progress import Deadline
from tests import systems, truth
from tests.repeats import quick

TABLE_2 = {400: "9 7 5 8 6 2 1 10 3 4", 500: "9 7 3 5 8 6 2 1 10 4", 600: "3 9 7 5 8 10 1 6 2 4"}


def generations(system, tau, settings, seed=0, rho0=1.0):
    tables, seeds = build_tables(plan_mission(system, tau)), SearchRequest(seed=seed).runs(settings.runs)[1]
    return list(ga.evolve([tables], np.full((1, settings.runs), rho0), seeds[None], settings))


def test_the_papers_crossover_example():
    first, second = jnp.arange(10), jnp.array([10, 2, 9, 8, 6, 5, 1, 3, 4, 7]) - 1
    assert (operators.crossover(first, second, 2, 5) + 1).tolist() == [1, 2, 6, 5, 3, 4, 7, 8, 9, 10]


def test_the_papers_mutation_example():
    keys = jnp.array([0.24, 0.97, 0.75, 0.48, 0.80, 0.42, 0.15])
    assert operators.mutate(jnp.arange(1, 8), keys, 0.45).tolist() == [7, 2, 3, 4, 5, 1, 6]


def test_hamming_distance_is_a_share():
    assert operators.hamming(jnp.arange(4), jnp.array([1, 0, 2, 3])) == 0.5


def test_ranking_selection_is_linear():
    draws = (np.arange(100) + 0.5).reshape(25, 4) / 100
    assert np.bincount(jax.vmap(operators.ranks_drawn)(draws).ravel()).tolist() == [40, 30, 20, 10]


@pytest.mark.parametrize("seed", quick([0, 1, 2**63 - 1]))
@pytest.mark.parametrize("tau", TABLE_2)
def test_it_finds_table_2(paper, tau, seed):
    found = run_search(plan_mission(paper, tau), SearchRequest((1.0,), "ga", seed=seed), Deadline())
    assert " ".join(map(str, found.hull.orders[found.hull.index(1.0)] + 1)) == TABLE_2[tau]
    assert not found.proven


def test_populations_hold_true_scores_of_orders_and_never_lose_their_best(paper):
    history = generations(paper, 500, js.GASettings(), rho0=3.0)
    keys = np.array([population.costs[0] @ [3, 1] for population in history])
    assert keys.shape == (31, 10, 20)
    assert np.all(np.diff(keys[:, :, 0], axis=0) <= 0)
    assert np.all(np.diff(keys, axis=2) >= -1e-9)
    reference = truth.Lattice(paper, 500)
    for orders, costs in history[:3]:
        assert np.all(np.sort(orders) == np.arange(10))
        np.testing.assert_allclose(
            costs[0, 3, ::6], [reference.cost(o) for o in orders[0, 3, ::6]], rtol=1e-8
        )


def test_a_seed_fixes_the_result_on_any_number_of_devices(paper):
    settings = js.GASettings(generations=2)
    with devices.only(jax.local_devices()[:1]):
        alone = generations(paper, 500, settings, seed=7)[-1].orders
    np.testing.assert_array_equal(generations(paper, 500, settings, seed=7)[-1].orders, alone)
    assert not np.array_equal(generations(paper, 500, settings, seed=8)[-1].orders, alone)


def test_another_tau_preference_seed_or_rate_does_not_compile_again(paper, compilations):
    generations(paper, 500, js.GASettings(generations=1))
    compilations.clear()
    generations(paper, 450, js.GASettings(generations=3, crossover=0.5), seed=3, rho0=0.2)
    assert not compilations


@pytest.mark.parametrize(("size", "population", "pairs"), [(1, 2, 1), (6, 50, 10)])
def test_odd_sizes_and_capped_pairs(size, population, pairs):
    settings = js.GASettings(population=population, max_pairs=pairs, runs=3, generations=4)
    orders, costs = generations(systems.generate(0, size), 300, settings)[-1]
    assert orders.shape == (1, 3, population, size)
    assert np.all(np.sort(orders) == np.arange(size))
    assert np.all(costs > 0)
