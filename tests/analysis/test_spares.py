"""Warm and hot spares, and failures to start, against closed forms, quadrature and simulation."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.model.mission import named
from jaxstandby.simulation.simulator import simulate
from tests import systems, truth
from tests.repeats import quick
from tests.systems import copies, fixed_at, generate, mission_of, nominal, with_spares

BEST = "9,7,3,5,8,6,2,1,10,4"


def exponentials(*rates, **properties):
    return js.System(
        [
            js.Component(f"e{i}", {"rate": rate}, distribution="exponential", **properties)
            for i, rate in enumerate(rates)
        ]
    )


def weibulls(*pairs):
    return js.System([js.Component(f"w{i}", {"scale": a, "shape": b}) for i, (a, b) in enumerate(pairs)])


@pytest.mark.parametrize(
    ("system", "tau", "dormancy", "reliability"),
    [
        # From the tests of the Storm model checker.
        (exponentials(0.5, 0.5), 1, 0.3, 1 - 0.1118530638),
        (exponentials(0.5, 1, 0.5), 1, 0.5, 1 - 0.06108774525),
        # RePyability 0.15 gives 0.4815 and 0.641824.
        (weibulls((100, 2), (100, 2)), 150, 0.3, 0.481470),
        (weibulls((100, 2), (120, 1.5), (80, 3), (150, 1.2), (90, 2.5)), 250, 0.3, 0.6418288),
    ],
)
def test_known_answers(system, tau, dormancy, reliability):
    result = js.evaluate(system, tau, dormancy=dormancy)
    assert result.nominal.reliability == pytest.approx(reliability, abs=1e-6)
    assert reliability in result.bounds["guaranteed"].reliability
    assert set(result.unavailable) == {"stagewise", "naive"}


def test_the_papers_system_when_it_is_warm(paper):
    system = [dataclasses.replace(c, standby_cost=0.2) for c in paper]
    result = js.evaluate(system, 400, order=BEST, dormancy=0.1)
    attained, guaranteed = result.bounds.values()
    assert (result.nominal.cost, result.nominal.reliability) == pytest.approx((2034.0525, 0.720812), rel=1e-6)
    assert attained.cost == pytest.approx((1985.05, 2081.25), abs=0.005)
    assert attained.reliability == pytest.approx((0.64720, 0.78060), abs=5e-6)
    assert max(guaranteed.width_ratio.values()) <= 1.1
    failing = nominal(system, 400, order=BEST, dormancy=0.1, start_probability=0.97, switch_probability=0.98)
    assert (failing.cost, failing.reliability) == pytest.approx((1955.4398, 0.619931), rel=1e-6)


def test_two_diesels_that_may_not_start():
    diesels = [
        js.Component(name, {"rate": 8e-4}, distribution="exponential", start_probability=chance)
        for name, chance in (("A", 0.995), ("B", 0.97))
    ]
    result = js.evaluate(diesels, 24)
    assert result.nominal.unreliability == pytest.approx(9.85521e-4, rel=1e-6)
    assert 9.85521e-4 in result.bounds["guaranteed"].unreliability


@pytest.mark.parametrize("seed", range(12))
def test_exponential_spares_against_a_markov_chain(seed):
    system = with_spares(generate(seed, 5, box=0, families=("exponential",)), seed)
    tau = (30, 150, 500)[seed % 3]
    cost, unreliability = truth.markov(system, tau)
    result = js.evaluate(system, tau, bounds="guaranteed")
    assert result.nominal.cost == pytest.approx(cost, rel=1e-6)
    assert result.nominal.unreliability == pytest.approx(unreliability, abs=1e-6)
    assert cost in result.bounds["guaranteed"].cost
    assert unreliability in result.bounds["guaranteed"].unreliability


@pytest.mark.parametrize("seed", range(20))
def test_pairs_of_any_family_against_quadrature(seed):
    lives = generate(seed, 2, box=0, shapes=(0.4, 15), families=systems.ALL_FAMILIES, locations=seed % 2)
    system, tau = with_spares(lives, seed), (110.0, 190.0, 400.0)[seed % 3]
    cost, unreliability = truth.warm_pair(system, tau)
    result = nominal(system, tau)
    assert result.cost == pytest.approx(cost, rel=1e-6)
    assert result.unreliability == pytest.approx(unreliability, abs=1e-6)


@pytest.mark.parametrize("seed", quick(range(3)))
def test_the_simulator_and_the_lattice_agree_with_scipys_lifetimes(seed):
    system = with_spares(
        generate(seed, 8, shapes=(0.5, 4), families=systems.ALL_FAMILIES, locations=True), seed, 0.2
    )
    mission, samples = mission_of(system, 300), 300_000
    expected, error, reliability = truth.simulate(
        system, named(mission, mission.nominal_points), 300, samples=samples
    )
    _, (failures,), (cost,), *_ = simulate(mission, [mission.nominal_points], samples, seed)
    exact, spread = nominal(system, 300), 0.5 / math.sqrt(samples)
    assert (cost, exact.cost) == pytest.approx((expected, expected), abs=5 * error)
    assert (1 - failures / samples, exact.reliability) == pytest.approx((reliability,) * 2, abs=5 * spread)


@pytest.mark.parametrize("seed", range(3))
def test_spares_that_hardly_age_agree_with_cold_ones(seed):
    system = generate(seed, 6, box=0, families=systems.ALL_FAMILIES, locations=seed)
    cold, warm = nominal(system, 400), nominal(system, 400, dormancy=1e-12)
    assert warm.cost == pytest.approx(cold.cost, rel=1e-6)
    assert warm.unreliability == pytest.approx(cold.unreliability, abs=1e-6)


@pytest.mark.parametrize("tau", [2, 30, 120])
def test_hot_spares_fail_with_the_product_of_their_cdfs(tau):
    system = generate(1, 5, box=0, families=systems.ALL_FAMILIES)
    product = math.prod(truth.distribution(c, c.nominal).cdf(tau) for c in system)
    result = js.evaluate(system, tau, dormancy="hot")
    lo, hi = result.bounds["guaranteed"].unreliability
    assert result.nominal.unreliability == pytest.approx(product, rel=1e-6, abs=0)
    assert lo <= product <= hi <= 1.1 * lo


@pytest.mark.parametrize(
    ("count", "dormancy", "chance"), [(2, 0.3, 1e-15), (5, 0.1, 1e-15), (30, 0.02, 1e-14)]
)
def test_tiny_unreliabilities_of_warm_exponentials(count, dormancy, chance):
    """The number of failures is negative binomial, so the chance that all fail is a beta integral."""
    tau = -math.log1p(-stats.beta.ppf(chance, count, 1 / dormancy)) / (0.01 * dormancy)
    result = js.evaluate(exponentials(*[0.01] * count), tau, dormancy=dormancy)
    lo, hi = result.bounds["guaranteed"].unreliability
    assert result.nominal.unreliability == pytest.approx(chance, rel=5e-4, abs=0)
    assert lo <= chance <= hi <= 1.1 * lo


def test_a_tiny_unreliability_of_failures_to_start():
    x, miss = 1e-6, 1e-5
    chance = sum(stats.binom.pmf(k, 3, 1 - miss) * (stats.gamma.cdf(x, k) if k else 1) for k in range(4))
    result = js.evaluate(exponentials(x, x, x), 1, start_probability=1 - miss)
    lo, hi = result.bounds["guaranteed"].unreliability
    assert result.nominal.unreliability == pytest.approx(chance, rel=5e-4, abs=0)
    assert lo <= chance <= hi <= 1.1 * lo


@pytest.mark.parametrize("seed", range(8))
def test_intervals_of_every_property_are_bounded_and_appear_in_witnesses(seed):
    rng = np.random.default_rng(seed)
    system = with_spares(
        generate(seed, 3, box=0.2, families=systems.ALL_FAMILIES, locations=seed % 2), seed, 0.4
    )
    attained, guaranteed = js.evaluate(system, 150).bounds.values()
    for end, point in attained.witness.items():
        name, side = end.split("_")
        assert all(point[c.name].keys() == systems.intervals(c).keys() for c in system)
        outcome = nominal(fixed_at(system, point), 150)
        assert getattr(outcome, name) == pytest.approx(getattr(getattr(attained, name), side), rel=1e-9)
    for trial in range(12):
        outcome = nominal(fixed_at(system, systems.random_point(system, rng, trial % 2)), 150)
        for name in ("cost", "unreliability"):
            assert getattr(attained, name) in getattr(guaranteed, name)
            assert getattr(outcome, name) in getattr(attained, name) + js.Interval(-1e-6, 1e-6)


def test_a_flag_fills_in_only_what_a_component_leaves_out():
    stated = exponentials(1, 1, dormancy=0, start_probability=1, switch_probability=1)
    flags = {"dormancy": 0.5, "start_probability": 0.9, "switch_probability": 0.8}
    assert nominal(stated, 1, **flags).reliability == pytest.approx(2 / math.e, abs=1e-7)
    assert nominal(exponentials(1, 1), 1, **flags) == nominal(exponentials(1, 1, **flags), 1)
    assert (stated.components[0].dormancy, exponentials(1).components[0].start_probability) == (0, 1)


def test_the_papers_bounds_are_refused_for_other_spares():
    with pytest.raises(js.InputError, match="c0 has a dormancy"):
        js.evaluate(copies(2, {"scale": 9, "shape": 1}), 5, dormancy=0.1, bounds="stagewise")
    with pytest.raises(js.InputError, match="the running_cost of c0 is an interval"):
        js.optimize(copies(2, {"scale": 9, "shape": 1}, running_cost=(1, 2)), 5, bounds="naive")


def test_validate_upholds_the_bounds_of_mixed_spares():
    result = js.validate(with_spares(generate(2, 4), 2, 0.2), 200, samples=50_000)
    assert {kind: verdict.holds for kind, verdict in result.verdicts.items()} == {
        "attained": True,
        "guaranteed": True,
    }
