import dataclasses

import jax
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.runtime import devices
from tests import systems, truth
from tests.repeats import quick

# components, shapes, box, mission over total life, steps, mixed families with locations, switch probability
CASES = [
    (1, (0.3, 40), 0.5, 0.7, 1001, False, 1.0),
    (2, (0.3, 1), 0.5, 1e-3, 333, False, 1.0),
    (2, (1, 3), 0.1, 0.8, 1, False, 1.0),
    (5, (0.3, 40), 0.5, 0.6, 7, True, 0.9),
    (5, (30, 40), 0.02, 0.5, 2501, False, 1.0),
    (5, (0.3, 1), 0.3, 60, 999, False, 1.0),
    (10, (0.3, 40), 0.5, 0.3, 1000, True, 1.0),
    (10, (1, 3), 0.0, 1.0, 1000, True, 0.5),
    (30, (10, 40), 0.1, 0.9, 1501, False, 1.0),
    (100, (0.3, 40), 0.5, 0.7, 2001, False, 1.0),
    (100, (1, 3), 0.1, 0.002, 1001, True, 0.99),
]


def assert_accurate(system, tau, steps=1000, switch=1.0, count=8):
    orders = systems.random_orders(0, count, len(system))
    orders[0] = np.arange(len(system))
    reference = truth.Lattice(system, tau, steps, switch)
    scores = js.scorer(system, tau, steps=steps, switch_probability=switch)(orders)
    np.testing.assert_allclose(scores, [reference.cost(order) for order in orders], rtol=1e-8)


@pytest.mark.parametrize(
    ("size", "shapes", "box", "length", "steps", "mixed", "switch"), quick(CASES, 0, 1, 2, 3, 6, 7, 10)
)
def test_within_1e_8_of_direct_convolution(size, shapes, box, length, steps, mixed, switch):
    families = systems.FAMILIES if mixed else ("weibull",)
    system = systems.generate(steps, size, box=box, shapes=shapes, families=families, locations=mixed)
    assert_accurate(system, 90 * size * length, steps, switch, count=3 if size > 10 else 12)


@pytest.mark.parametrize(("seed", "size", "tau"), quick([(8, 100, 2700), (10, 40, 2520)], 1))
def test_the_order_that_keeps_alive_sharpest(seed, size, tau):
    system = systems.generate(seed, size, box=0, shapes=(0.3, 40))
    laws = [truth.distribution(component, component.nominal) for component in system]
    order = np.argsort([law.var() / law.mean() for law in laws])
    assert_accurate(js.System([system.components[row] for row in order]), tau, count=1)


def test_a_dear_spare_that_is_needed_only_after_the_mission_does_not_leak_in():
    cheap = js.Component("cheap", {"scale": (150, 160), "shape": 30}, startup_cost=1)
    dear = js.Component("dear", {"scale": 100, "shape": 2}, startup_cost=1e4, running_cost=1)
    assert_accurate(js.System([cheap, dear]), 60)


def test_corners_are_chosen_even_when_running_is_free(paper):
    assert_accurate(js.System([dataclasses.replace(c, running_cost=0) for c in paper]), 500)


def test_the_two_passes_are_sorted(paper):
    scores = js.scorer(paper, 600)(systems.random_orders(0, 20_000, 10))
    assert np.all(scores[:, 0] <= scores[:, 1])


def test_the_number_of_points_follows_the_system(paper):
    assert js.scorer(paper, 500).points == 32
    assert js.scorer(systems.generate(0, 10, box=0.01, shapes=(40, 40)), 800).points >= 256


def test_another_tau_or_batch_size_does_not_compile_again(paper, compilations):
    js.scorer(paper, 500)(systems.random_orders(0, 5, 10))
    jax.jit(lambda x: x + 1)(1.0)
    assert compilations, "the counter must see compilations"
    compilations.clear()
    for tau, count in ((450, 1), (520, 30_001)):
        js.scorer(paper, tau)(systems.random_orders(1, count, 10))
    assert not compilations


def test_scores_do_not_depend_on_the_batch_or_the_devices(paper):
    orders = systems.random_orders(2, 20_011, 10)
    score = js.scorer(paper, 500)
    assert len(devices.in_use()) > 1
    with devices.only(jax.local_devices()[:1]):
        alone = js.scorer(paper, 500)
    np.testing.assert_array_equal(score(orders), alone(orders))
    np.testing.assert_array_equal(score(orders)[-3:], score(orders[-3:]))
    assert score(orders[:0]).shape == (0, 2)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([[0, 1, 2], [0, 1, 1]], r"orders\[1\] is not an order"),
        ([[1, 2, 3]], "each of 0 to 2 once"),
        ([[-1, 0, 1]], "not an order"),
        ([[0, 1, 2**32 + 2]], "not an order"),
        ([[0, 1]], r"shape \(B, 3\)"),
        ([0, 1, 2], r"shape \(B, 3\)"),
        ([[0.0, 1.5, 2.0]], "integers"),
        ([[0, 1, 2], [0]], "unequal length"),
    ],
)
def test_rows_that_are_no_orders_are_refused(orders, message):
    with pytest.raises(js.InputError, match=message):
        js.scorer(systems.generate(0, 3), 200)(orders)


def test_the_callers_jax_settings_neither_matter_nor_change(paper):
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"), jax.enable_x64(False):
        scores = js.scorer(paper, 500)(jax.numpy.arange(10)[None])
        assert not jax.config.jax_enable_x64
        assert jax.config.jax_numpy_rank_promotion == "raise"
    assert scores.dtype == np.float64
    np.testing.assert_allclose(scores[0], truth.Lattice(paper, 500).cost(range(10)), rtol=1e-9)
