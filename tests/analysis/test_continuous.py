import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.solvers import continuous
from tests import systems, truth
from tests.systems import copies, mission_of, nominal

RATES_1_AND_2 = js.System([js.Component(str(r), {"rate": r}, distribution="exponential") for r in (1, 2)])


@pytest.mark.parametrize(
    ("system", "tau", "switch", "reliability"),
    [
        (copies(2, {"rate": 5e-4}, "exponential"), 1000, 1, 1.5 * math.exp(-0.5)),
        (copies(2, {"rate": 5e-4}, "exponential"), 730, 0.95, 0.934909),
        *[(RATES_1_AND_2, t, 1, 2 * math.exp(-t) - math.exp(-2 * t)) for t in (0.1, 1, 3, 8)],
        *[(copies(2, {"shape": 0.5, "rate": 0.01}, "gamma"), t, 1, math.exp(-t / 100)) for t in (1, 90, 800)],
        (copies(2, {"scale": 1000, "shape": 1.5}), 1000, 1, 0.8211857),  # ReliaSoft's example system
        (copies(3, {"rate": 0.01}, "exponential"), 100, 0, math.exp(-1)),
    ],
)
def test_known_answers(system, tau, switch, reliability):
    result = js.evaluate(system, tau, switch_probability=switch)
    assert result.nominal.reliability == pytest.approx(reliability, abs=1e-6)
    assert reliability in result.bounds["guaranteed"].reliability


def test_the_papers_midpoints(paper):
    result = nominal(paper, 500, order="9,7,3,5,8,6,2,1,10,4")
    assert result.reliability == pytest.approx(0.8823343, abs=1e-6)
    assert result.cost == pytest.approx(2017.4389, rel=1e-6)


def test_the_nominal_value_is_not_the_midpoint():
    seal = js.Component("seal", {"scale": (13, 57), "shape": 1}, nominal={"scale": 27})
    assert nominal([seal], 27).reliability == pytest.approx(1 / math.e, rel=1e-12)


@pytest.mark.parametrize("seed", range(16))
def test_pairs_against_quadrature(seed):
    system = systems.generate(seed, 2, box=0, shapes=(0.3, 30), families=systems.FAMILIES, locations=seed > 7)
    tau, switch = (110.0, 190.0, 400.0)[seed % 3], (1.0, 0.8)[seed % 2]
    cost, unreliability = truth.pair(system, tau, switch)
    result = js.evaluate(system, tau, bounds="guaranteed", switch_probability=switch)
    assert result.nominal.cost == pytest.approx(cost, rel=1e-6)
    assert result.nominal.unreliability == pytest.approx(unreliability, abs=1e-6)
    assert cost in result.bounds["guaranteed"].cost


@pytest.mark.parametrize(
    ("count", "shape", "location", "chance"),
    [
        (2, 1, 0, 5e-11),
        (2, 0.3, 0, 1e-15),
        (5, 1, 0, 1e-15),
        (10, 8, 0, 1e-15),
        (4, 2, 30, 1e-12),
        (60, 1.5, 0, 1e-15),
    ],
)
def test_tiny_unreliabilities_against_sums_of_gammas(count, shape, location, chance):
    tau = stats.gamma.ppf(chance, count * shape, count * location, 100)
    system = copies(count, {"shape": shape, "scale": 100, "location": location}, "gamma")
    result = js.evaluate(system, tau, bounds="guaranteed")
    assert result.nominal.unreliability == pytest.approx(chance, rel=5e-4, abs=0)
    lo, hi = result.bounds["guaranteed"].unreliability
    assert lo <= chance <= hi <= 1.1 * lo


def test_two_long_lived_weibulls_are_an_erlang():
    assert nominal(copies(2, {"scale": 1e6, "shape": 1}), 10).unreliability == pytest.approx(
        4.99997e-11, rel=1e-5, abs=0
    )


def test_a_tiny_unreliability_with_an_almost_perfect_switch():
    switch, x = 1 - 1e-9, 1e-4
    chance = (
        (1 - switch) * stats.gamma.cdf(x, 1)
        + switch * (1 - switch) * stats.gamma.cdf(x, 2)
        + switch**2 * stats.gamma.cdf(x, 3)
    )
    result = js.evaluate(copies(3, {"rate": x}, "exponential"), 1, switch_probability=switch)
    assert result.nominal.unreliability == pytest.approx(chance, rel=5e-4, abs=0)
    lo, hi = result.bounds["guaranteed"].unreliability
    assert lo <= chance <= hi <= 1.1 * lo


def test_failure_free_times_that_fill_the_mission_exactly():
    result = nominal(copies(2, {"scale": 10, "shape": 0.5, "location": 50}), 100)
    assert result.unreliability == 0


def test_failure_free_times_that_all_but_fill_the_mission():
    system = copies(2, {"shape": 0.7, "scale": 10, "location": 50}, "gamma")
    tau = 100 + 2.0**-20
    assert nominal(system, tau).unreliability == pytest.approx(
        stats.gamma.cdf(2.0**-20 / 10, 1.4), rel=5e-4, abs=0
    )


def test_a_mission_far_longer_than_the_total_life():
    result = nominal(copies(3, {"scale": 2, "shape": 40}), 1e7)
    assert result.cost == pytest.approx(3 * (10 + 2 * math.gamma(1 + 1 / 40)), rel=1e-6)
    assert result.reliability == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("dormancy", [0, 0.5])
def test_the_lattice_is_second_order(dormancy):
    system = copies(3, {"rate": 0.01}, "exponential")
    chain = mission_of(system, 250, dormancy=dormancy).spares
    exact = truth.markov(js.System([replace(c, dormancy=dormancy) for c in system]), 250)[1]

    def error(steps):
        return continuous.calls(chain, 250, steps)[-1].sum() - exact

    assert np.log2(error(64) / error(128)) == pytest.approx(2, abs=0.01)


def test_a_result_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(continuous, "_MOST_STEPS", 512)
    with pytest.warns(js.Notice, match="did not settle"):
        nominal(copies(2, {"scale": 50, "shape": 900}), 100)
