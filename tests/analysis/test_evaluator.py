import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxstandby as js
from tests import systems, truth
from tests.repeats import quick

HORIZON = 400
MIXED = systems.with_spares(systems.generate(1, 6, box=0.2, families=systems.ALL_FAMILIES), 1, 0.2)
PLANT = js.System(
    systems.random_group(3, "any", 1, 2, box=0.2, subsystem="a")
    + systems.random_group(4, "any", 1, 1, box=0.2, subsystem="b")
)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64():
        yield


@pytest.fixture(scope="module")
def mixed():
    return js.evaluator(MIXED, HORIZON)


@pytest.fixture(scope="module")
def plant():
    return js.evaluator(PLANT, HORIZON)


def draw(model, seed, *shape):
    return np.random.default_rng(seed).uniform(model.lo, model.hi, (*shape, len(model.axes)))


def fixed_at(system, model, values):
    point = {unit.name: dict(unit.nominal) for unit in system}
    for (name, parameter), value in zip(model.axes, values, strict=True):
        point[name][parameter] = float(value)
    return systems.fixed_at(system, point)


def test_it_has_an_axis_for_each_interval(mixed):
    ends = {(c.name, name): x for c in MIXED for name, x in systems.intervals(c).items() if x[0] < x[1]}
    assert dict(zip(mixed.axes, zip(mixed.lo, mixed.hi, strict=True), strict=True)) == ends
    assert mixed.nominal.tolist() == [MIXED.components[int(name[1:])].nominal[x] for name, x in mixed.axes]
    assert 0 < mixed.error <= 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_evaluate_for_every_family(mixed, seed):
    values, order, taus = draw(mixed, seed), systems.random_orders(seed, 1, 6)[0], [4.0, 130.0, HORIZON]
    system = fixed_at(MIXED, mixed, values)
    for tau, cost, failure in zip(taus, *mixed(values, taus, order), strict=True):
        expected = systems.nominal(system, tau, order=[system.names[row] for row in order])
        assert float(cost) == pytest.approx(expected.cost, rel=2e-6)
        assert float(failure) == pytest.approx(expected.unreliability, abs=2e-6)


def test_subsystems_under_jit_and_vmap_agree_with_markov_chains(plant):
    values, orders = draw(plant, 0, 2), np.array([[2, 0, 1, 3, 4], [0, 1, 2, 4, 3]])
    found = jax.jit(jax.vmap(plant))(values, jnp.array([50.0, 220.0]), orders)
    for own, order, tau, cost, failure in zip(values, orders, (50, 220), *found, strict=True):
        units = [fixed_at(PLANT, plant, own).components[row] for row in order]
        (a, u), (b, v) = (truth.markov(js.System(part), tau) for part in (units[:3], units[3:]))
        assert (cost, failure) == pytest.approx((a + b, 1 - (1 - u) * (1 - v)), rel=1e-6)


@pytest.mark.parametrize("name", quick(["mixed", "plant"]))
def test_its_gradient_is_that_of_finite_differences(name, request):
    model = request.getfixturevalue(name)
    values = draw(model, 5)
    x, widths = np.append(values, 250.0), np.append(model.hi - model.lo, 100.0)

    def goals(x):
        return jnp.stack(model(x[:-1], x[-1]))

    differences = [(goals(x + 1e-4 * step) - goals(x - 1e-4 * step)) / 2e-4 for step in np.diag(widths)]
    for found, expected in zip(jax.jacrev(goals)(x) * widths, np.transpose(differences), strict=True):
        assert np.asarray(found) == pytest.approx(expected, rel=1e-5, abs=1e-8 * np.abs(expected).max())


def test_gradients_at_the_horizon_with_no_ageing_and_a_shape_below_one():
    like = {"startup_cost": 1, "running_cost": 1, "dormancy": (0, 0.2)}
    shapes = {"rough": (0.7, 0.9), "plain": 1}
    model = js.evaluator(
        [js.Component(x, {"scale": (90, 110), "shape": shapes[x]}, **like) for x in shapes], 100
    )
    slopes, in_time = jax.grad(lambda *arguments: model(*arguments)[1], (0, 1))(model.lo, 100.0)
    assert np.isfinite([*slopes, in_time]).all()
    nudged = model.lo + 1e-7 * np.eye(len(model.lo))[model.axes.index(("plain", "dormancy"))]
    assert float(slopes[-1]) == pytest.approx(
        float(model(nudged, 100)[1] - model(model.lo, 100)[1]) / 1e-7, rel=1e-4
    )


def test_it_keeps_the_callers_precision_and_the_shape_of_tau(plant):
    taus = np.array([[100, 200, 300]])
    exact = plant(plant.nominal, taus)
    with jax.enable_x64(False):
        rough = plant(plant.nominal, taus)
    assert [(x.dtype, x.shape) for x in (*exact, *rough)] == [
        (t, (1, 3)) for t in ["float64"] * 2 + ["float32"] * 2
    ]
    np.testing.assert_allclose(rough, exact, rtol=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": [1.0]}, "one for each of the axes"),
        ({"tau": [10, 401]}, "at most the horizon, 400, got 401"),
        ({"tau": 0}, "above 0"),
        ({"tau": "1y"}, "tau must be an array of numbers"),
        ({"order": [0, 1, 2]}, "5 integers"),
        ({"order": [0, 0, 2, 3, 4]}, "each of 0 to 4 once"),
        ({"order": [3, 1, 2, 0, 4]}, "one subsystem after another"),
    ],
)
def test_a_wrong_argument_is_refused(plant, change, message):
    with pytest.raises(js.InputError, match=message):
        plant(**{"values": plant.lo, "tau": 10} | change)


def test_a_wrong_argument_that_is_traced_gives_nan(plant):
    orders = np.array([[0, 1, 2, 3, 4], [0, 1, 2, 3, 4], [0, 1, 2, 3, 9]])
    costs, _ = jax.vmap(plant, (None, 0, 0))(plant.lo, np.array([10.0, 401.0, 10.0]), orders)
    assert np.isnan(costs).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("system", "horizon", "message"),
    [
        (systems.copies(3, {"scale": 100, "shape": 150}), 400, "too sharp"),
        ([dataclasses.replace(x, required=2) for x in MIXED], 400, "one running unit"),
        (systems.copies(2, {"a": 1}, js.Family("own", ("a",), lambda t, a: np.exp(-a * t))), 4, "built-in"),
        (MIXED, -1, "horizon"),
    ],
)
def test_what_it_cannot_compute_is_refused(system, horizon, message):
    with pytest.raises(js.InputError, match=message):
        js.evaluator(system, horizon)


def test_it_and_its_gradient_lower_for_cuda(mixed):
    slopes = jax.vmap(jax.grad(lambda values: sum(mixed(values, 100.0))))
    module = jax.export.export(jax.jit(slopes), platforms=["cuda"])(draw(mixed, 0, 8)).mlir_module()
    assert "f64" in module
    assert "callback" not in module
