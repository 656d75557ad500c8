"""With a GPU's block size, forced here on the CPU, calls pay for few spare rows and give the same results."""

import jax
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.mission import plan_mission
from jaxstandby.numerics import local_search
from jaxstandby.numerics.hull import Archive
from jaxstandby.orders import ga, iterated_descent, moves, scorer
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper.transform import ACCURACY, build_tables
from jaxstandby.runtime import devices
from jaxstandby.runtime.budget import Budget
from jaxstandby.runtime.progress import Deadline
from tests import systems

SIZE = 20
GPU_BLOCK = 32_768


@pytest.fixture(scope="module")
def tables():
    return build_tables(plan_mission(systems.generate(0, SIZE), 55 * SIZE))


def forget_kernels():
    for kernel in (scorer.launcher, ga.stepper, moves.mover):
        kernel.cache_clear()


@pytest.fixture
def as_on_a_gpu(monkeypatch):
    """Call it to force the block size. The function that it returns counts the rows computed meanwhile."""
    in_blocks, blocks = devices.in_blocks, []

    def counting(function, *arguments):
        def counted(rows):
            results = function(rows)
            jax.debug.callback(lambda: blocks.append(len(results)))
            return results

        return in_blocks(counted, *arguments)

    def computed():
        jax.effects_barrier()
        total = sum(blocks)
        blocks.clear()
        return total

    def force():
        forget_kernels()
        monkeypatch.setattr(devices, "block_size", lambda _: GPU_BLOCK)
        monkeypatch.setattr(devices, "in_blocks", counting)
        return computed

    yield force
    forget_kernels()


def test_blocks_are_few_and_less_than_twice_the_rows(monkeypatch):
    least = devices.block_size(1024)
    monkeypatch.setattr(devices, "block_size", lambda _: GPU_BLOCK)
    rows = np.unique(np.geomspace(1, 10 * GPU_BLOCK, 500).astype(int))
    blocks = np.array([devices.block_for(int(count), 1024) for count in rows])
    assert np.all(-(-rows // blocks) * blocks <= np.maximum(2 * rows, least))
    assert len(set(blocks)) <= 9


def test_the_scorer(tables, as_on_a_gpu):
    orders = systems.random_orders(0, 1030, SIZE)
    expected, computed = scorer.Scorer(tables)(orders), as_on_a_gpu()
    score = scorer.Scorer(tables)
    for count in (70, 1030):
        np.testing.assert_array_equal(score(orders[:count]), expected[:count])
        assert count <= computed() <= 2 * count


def test_the_ga(tables, as_on_a_gpu):
    settings = js.GASettings(generations=2, runs=4)
    run = ([tables], np.ones((1, 4)), SearchRequest().runs(4)[1][None], settings)
    expected, computed = list(ga.evolve(*run)), as_on_a_gpu()
    least_born = [settings.population, settings.pairs, settings.pairs]
    for found, wanted, born in zip(ga.evolve(*run), expected, least_born, strict=True):
        np.testing.assert_array_equal(found.orders, wanted.orders)
        np.testing.assert_array_equal(found.costs, wanted.costs)
        assert 4 * born <= computed() <= 2 * 4 * born


def test_local_search(tables, as_on_a_gpu):
    order, batch = np.arange(SIZE, dtype=np.int32), local_search.all_moves(SIZE)

    def polished():
        score, archive = moves.MoveScorer(tables), Archive(ACCURACY)
        archive.add(order, score(order[None]))
        rng, budget = np.random.default_rng(0), Budget(5e6, Deadline())
        iterated_descent.improve(score, 1.0, rng, archive, budget, 40, try_moves=score.try_moves)
        return archive.hull

    expected, computed = polished(), as_on_a_gpu()
    moves.MoveScorer(tables).try_moves(order, 1e9, batch, 1.0)
    assert len(batch) <= computed() <= 2 * len(batch)
    found = polished()
    np.testing.assert_array_equal(found.orders, expected.orders)
    np.testing.assert_allclose(found.costs, expected.costs, rtol=1e-12)


def test_the_device_tries_moves_as_the_host_does(tables):
    score, batch = moves.MoveScorer(tables), local_search.all_moves(SIZE)
    batch = batch[(batch[:, 1] - batch[:, 0] < 4) & (batch[:, 1] < 15)]
    order = systems.random_orders(1, 1, SIZE)[0].astype(np.int32)
    for key, kept in ((float(score(order[None])[0] @ [3, 1]), 2), (1.0, 1)):
        found, expected = (
            score.try_moves(order, key, batch, 3),
            local_search.try_moves(score, order, key, batch, 3),
        )
        assert len(found.orders) == kept
        np.testing.assert_array_equal(found.orders, expected.orders)
        np.testing.assert_allclose(found.costs, expected.costs, rtol=1e-10)
        assert found.stages < expected.stages
