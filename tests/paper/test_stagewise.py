import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.model.component import lifetime_of
from jaxstandby.paper import stagewise, ugf
from jaxstandby.paper.naive import extreme_probabilities
from tests import systems, truth


def bounds(system, tau, kind="stagewise", **options):
    return js.evaluate(system, tau, bounds=kind, **options).bounds[kind]


@pytest.mark.parametrize(
    ("tau", "order", "cost", "reliability"),
    [
        (400, "9,7,5,8,6,2,1,10,3,4", (1551.4682, 1641.5724), (0.967707, 0.983851)),
        (400, None, (1859.2925, 1924.1606), (0.968164, 0.983825)),
        (500, "9,7,3,5,8,6,2,1,10,4", (1963.8498, 2075.4938), (0.845141, 0.903491)),
        (500, None, (2220.1234, 2275.1436), (0.844028, 0.904522)),
        (600, "3,9,7,5,8,10,1,6,2,4", (2341.9944, 2424.1054), (0.595463, 0.726850)),
        (600, None, (2517.6804, 2540.4292), (0.595463, 0.726191)),
        (500, "9,7,5,3,8,6,2,1,10,4", (1965.0617, 2075.1277), (0.845141, 0.903491)),
        (500, "3,9,7,5,8,6,2,1,10,4", (1963.8311, 2075.5454), (0.845141, 0.903491)),
    ],
)
def test_the_papers_tables(paper, tau, order, cost, reliability):
    result = bounds(paper, tau, order=order)
    assert result.cost == pytest.approx(cost, abs=5e-5)
    assert result.reliability == pytest.approx(reliability, abs=5e-7)


@pytest.mark.parametrize("seed", range(12))
def test_against_direct_convolution_over_all_corners(seed):
    system = systems.generate(
        seed, 1 + seed % 7, box=0.4, shapes=(0.4, 8), families=systems.FAMILIES, locations=True
    )
    tau, switch = 70.0 * len(system), (1.0, 0.9)[seed % 2]
    result, reference = (
        bounds(system, tau, steps=501, switch_probability=switch),
        truth.Lattice(system, tau, 501, switch),
    )
    assert result.cost == pytest.approx(reference.cost(range(len(system))), rel=1e-12)
    assert result.reliability == pytest.approx(reference.reliability(range(len(system))), abs=1e-12)
    assert result.unreliability == pytest.approx(1 - result.reliability, abs=1e-12)


def test_a_tiny_unreliability_keeps_its_digits():
    """Exponential lifetimes rounded down are geometric, and their sum is negative binomial."""
    result = bounds(systems.copies(3, {"rate": 1e-7}, "exponential"), 10)
    assert result.unreliability.lo == pytest.approx(
        stats.nbinom.cdf(999, 3, -np.expm1(-1e-9)), rel=1e-6, abs=0
    )


def test_reliability_by_fft_agrees_with_direct_sums(monkeypatch):
    system = systems.generate(3, 6, families=("exponential", "gamma"))
    direct = bounds(system, 400)
    monkeypatch.setattr(stagewise, "DIRECT_STEPS", 0)
    assert bounds(system, 400).reliability == pytest.approx(direct.reliability, abs=1e-12)


@pytest.mark.parametrize("direct", [True, False])
def test_convolution_skips_zeros_rightly(direct):
    a, b = np.random.default_rng(0).random((2, 900))
    a[:100], a[700:], b[:333] = 0, 0, 0
    np.testing.assert_allclose(ugf.convolve(a, b, direct=direct), np.convolve(a, b)[:900], atol=1e-11)


def test_naive_bounds_are_algorithm_1_as_written(paper):
    result = bounds(paper, 500, "naive", order="9,7,3,5,8,6,2,1,10,4")
    assert result.cost == pytest.approx((1359, 3061), abs=0.5)
    assert result.reliability == pytest.approx((0.45, 1), abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_naive_bounds_enclose_the_lattice_model(seed):
    system = systems.generate(
        seed, 1 + seed, box=0.3, shapes=(0.6, 5), families=systems.FAMILIES, locations=True
    )
    result, rng = bounds(system, 150, "naive", steps=60, switch_probability=0.9), np.random.default_rng(seed)
    for trial in range(20):
        point = truth.Lattice(
            systems.fixed_at(system, systems.random_point(system, rng, trial % 2)), 150, 60, 0.9
        )
        assert point.cost(range(len(system)))[0] in result.cost
        assert point.reliability(range(len(system)))[0] in result.reliability + js.Interval(-1e-15, 1e-15)


def test_naive_bounds_find_extremes_inside_the_box():
    life = lifetime_of(js.Component("x", {"rate": (0.1, 3)}, distribution="exponential"))
    pmf, _ = extreme_probabilities(life, np.arange(3.0), +1)
    assert pmf[1] == pytest.approx(0.25, abs=1e-9)  # e^-r - e^-2r peaks at r = ln 2


def test_naive_bounds_of_a_point_are_the_lattice_result():
    system = systems.generate(0, 4, box=0)
    assert bounds(system, 250, "naive").cost == pytest.approx(bounds(system, 250).cost, rel=1e-12)
