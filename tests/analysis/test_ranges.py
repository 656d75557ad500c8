"""Attained and guaranteed bounds."""

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.analysis.band import failure_band
from jaxstandby.analysis.evaluation import Analysis
from tests import systems
from tests.repeats import quick
from tests.systems import copies, fixed_at, mission_of, nominal, random_point

BEST = "9,7,3,5,8,6,2,1,10,4"
# Reached by coordinate search on a 7 × 7 grid of each box, with a separate program.
REACHED = [
    (400, "9,7,5,8,6,2,1,10,3,4", (1549.325, 1639.394), (0.964672, 0.987207)),
    (400, None, (1858.024, 1923.500), (0.964672, 0.987207)),
    (500, BEST, (1960.039, 2076.038), (0.840486, 0.916425)),
    (500, None, (2216.162, 2279.762), (0.840486, 0.916425)),
    (600, "3,9,7,5,8,10,1,6,2,4", (2332.433, 2435.314), (0.601487, 0.736693)),
    (600, None, (2506.091, 2559.558), (0.601487, 0.736693)),
]


def ranges(system, tau, **options):
    return js.evaluate(system, tau, bounds=("attained", "guaranteed"), **options).bounds.values()


@pytest.mark.parametrize(("tau", "order", "cost", "reliability"), REACHED)
def test_the_papers_system(paper, tau, order, cost, reliability):
    attained, guaranteed = ranges(paper, tau, order=order)
    for name, (lo, hi) in (("cost", cost), ("reliability", reliability)):
        inner, outer = getattr(attained, name), getattr(guaranteed, name)
        assert min(inner.hi, hi) - max(inner.lo, lo) >= 0.995 * (hi - lo)
        assert inner in outer
        assert (lo, hi) in outer
        assert outer.width <= 1.4 * (hi - lo)


@pytest.mark.parametrize("seed", range(4))
def test_generated_systems_with_similar_boxes_are_as_tight(seed):
    system = systems.generate(
        seed, 10, families=systems.FAMILIES if seed % 2 else ("weibull",), locations=seed == 3
    )
    attained, guaranteed = ranges(system, 550 + 100 * seed)
    assert guaranteed.cost.width <= 1.4 * attained.cost.width
    assert guaranteed.reliability.width <= 1.4 * attained.reliability.width


def test_a_tolerance_refines(paper):
    attained, guaranteed = ranges(paper, 500, order=BEST, tolerance=0.1, time_limit=3600)
    assert guaranteed.tolerance_met
    for name in ("cost", "reliability"):
        assert getattr(attained, name) in getattr(guaranteed, name)
        assert getattr(guaranteed, name).width <= 1.1 * getattr(attained, name).width


def test_a_tolerance_out_of_reach_says_so_and_still_encloses(paper):
    attained, guaranteed = ranges(paper, 500, tolerance=1e-6, time_limit=0.01)
    assert guaranteed.tolerance_met is False
    assert attained.cost in guaranteed.cost


@pytest.mark.parametrize(
    ("count", "scale", "shape", "tau", "reliability"),
    [
        (4, (66.639, 100.593), (1.547, 2.8556), 200, (0.667725, 0.992791)),  # Lieblein and Zelen's bearings
        (2, (900, 1100), (1.4, 1.6), 1000, (0.758713, 0.871039)),
    ],
)
def test_known_ranges(count, scale, shape, tau, reliability):
    attained, guaranteed = ranges(copies(count, {"scale": scale, "shape": shape}), tau)
    assert attained.reliability == pytest.approx(reliability, abs=1e-6)
    assert reliability in guaranteed.reliability


def test_an_extreme_inside_the_box_is_found():
    """A lone Weibull's cost follows its mean, Γ(1 + 1/shape), which is least at shape 2.16623."""
    attained, guaranteed = ranges(copies(1, {"scale": 100, "shape": (1.3, 5)}, startup_cost=0), 3000)
    assert attained.cost.lo == pytest.approx(88.56031944, rel=2e-6)
    assert attained.witness["cost_lo"]["c0"]["shape"] == pytest.approx(2.16623, abs=0.02)
    assert 88.56031944 in guaranteed.cost


def test_tiny_unreliabilities_over_a_box():
    attained, guaranteed = ranges(copies(4, {"shape": (2, 2.5), "scale": (90, 110)}, "gamma"), 20)
    exact = stats.gamma.cdf(20, [10, 8], scale=[110, 90])
    assert attained.unreliability == pytest.approx(exact, rel=5e-4, abs=0)
    assert tuple(exact) in guaranteed.unreliability
    assert guaranteed.unreliability == pytest.approx(exact, rel=0.05, abs=0)


def test_what_is_certain_is_exact():
    system = copies(
        2, {"scale": 100, "shape": 2, "location": (40, 50)}, startup_cost=206.55922766880843, running_cost=0
    )
    attained, guaranteed = ranges(system, 30, switch_probability=0.5)
    assert (guaranteed.reliability, guaranteed.unreliability) == ((1, 1), (0, 0))
    assert attained.cost in guaranteed.cost
    assert js.design(system, 80, min_reliability=1).order == ("c0", "c1")
    assert not js.design(system, 80, min_reliability=1, switch_probability=0.99).feasible


def test_a_very_wide_box_gives_finite_bounds():
    result = js.evaluate(
        copies(2, {"scale": (50, 40000), "shape": (0.7, 5)}), 720, bounds=js.model.results.KINDS
    )
    for bounds in result.bounds.values():
        assert np.isfinite(bounds.cost).all()
        assert bounds.reliability in js.Interval(0, 1)


@pytest.mark.parametrize("seed", range(24))
def test_no_point_falls_outside_and_witnesses_reach_their_ends(seed):
    rng = np.random.default_rng(seed)
    box, size = (0.05, 0.4, 0.97)[seed % 3], (1, 3)[seed % 4 > 0]
    system = systems.generate(
        seed, size, box=box, shapes=(0.5, 6), families=systems.FAMILIES, locations=seed % 2
    )
    tau, switch = 90 * size * 10 ** rng.uniform(-1, 0.5), rng.choice([1, 1, 0.9])
    attained, guaranteed = ranges(system, tau, switch_probability=switch)
    for name in ("cost", "reliability", "unreliability"):
        assert getattr(attained, name) in getattr(guaranteed, name)
    assert guaranteed.reliability in js.Interval(0, 1)
    for end, point in attained.witness.items():
        name, side = end.split("_")
        assert all(point[c.name][key] in ends for c in system for key, ends in c.parameters.items())
        outcome = nominal(fixed_at(system, point), tau, switch_probability=switch)
        assert getattr(outcome, name) == pytest.approx(getattr(getattr(attained, name), side), rel=1e-9)
    for trial in range(16):
        outcome = nominal(
            fixed_at(system, random_point(system, rng, trial % 2)), tau, switch_probability=switch
        )
        for name in ("cost", "unreliability"):
            value, inner = getattr(outcome, name), getattr(attained, name)
            assert value in getattr(guaranteed, name)
            slack = 0.005 * inner.width + 1e-6 * value
            assert value in inner + js.Interval(-slack, slack)


@pytest.mark.parametrize("location", [(0, 40), (13, 71), (50, 400)])
def test_an_uncertain_location_against_its_closed_form(location):
    system = copies(1, {"rate": 0.05, "location": location}, "exponential", startup_cost=0)
    exact = [min(x, 100) + 20 * -np.expm1(-0.05 * max(100 - x, 0)) for x in location]
    _, guaranteed = ranges(system, 100)
    assert tuple(exact) in guaranteed.cost
    assert guaranteed.cost.width <= 1.1 * (exact[1] - exact[0])


@pytest.mark.parametrize(
    ("family", "dormancy"),
    quick([*((name, 0) for name in systems.ALL_FAMILIES), ("weibull", 0.3), ("gamma", 1)], 0, 2, 5),
)
def test_the_band_starts_at_exactly_one_and_holds_at_every_time(family, dormancy):
    system = systems.generate(1, 3, box=0.2, shapes=(0.4, 0.9), families=(family,))
    band = failure_band(Analysis(mission_of(system, 200, dormancy=dormancy)))
    times, lower, upper = band.guaranteed
    assert (1 - lower[0], 1 - upper[0]) == (1, 1)
    for time in (3.3, 21.7, 101.1, 200):
        exact = nominal(system, time, dormancy=dormancy).unreliability
        assert np.interp(time, times, lower) <= exact <= np.interp(time, times, upper)
        assert np.interp(time, band.times, band.nominal) == pytest.approx(exact, rel=0.02)


def test_the_band_of_spares_that_age_holds_between_its_times():
    times, lower, upper = failure_band(
        Analysis(mission_of(copies(2, {"scale": 1, "shape": 3}), 4, dormancy=1))
    ).guaranteed
    t = np.linspace(0.001, 4, 997)
    exact = np.expm1(-(t**3)) ** 2
    assert np.all((np.interp(t, times, lower) <= exact) & (exact <= np.interp(t, times, upper)))
