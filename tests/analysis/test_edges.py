"""Systems at the edge of what a lattice or a float can tell."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from tests.repeats import quick
from tests.systems import copies

FIXED = js.Family("fixed", ("life",), lambda t, life: 1.0 * (t < life))


def test_a_sharp_and_rare_failure_is_met():
    result = js.design(copies(5, {"scale": 100, "shape": 3, "location": 900}), 4570, min_reliability=0.999)
    lo, hi = result.bounds["guaranteed"].unreliability
    assert result.status == "met"
    assert lo <= 2.7645e-11 <= hi <= 1.1 * lo


@pytest.mark.parametrize(
    ("count", "shape", "location", "chance"),
    [(5, 3, 5e3, 1e-11), (3, 2, 1e6, 1e-9), (12, 4, 300, 1e-14), (4, 4000, 0, 1e-12), (2, 1e5, 0, 1e-10)],
)
def test_a_guaranteed_unreliability_stays_close_however_sharp_the_lives(count, shape, location, chance):
    tau = stats.gamma.ppf(chance, count * shape, count * location, 10)
    system = copies(count, {"shape": shape, "scale": 10, "location": location}, "gamma")
    lo, hi = js.evaluate(system, tau, bounds="guaranteed").bounds["guaranteed"].unreliability
    assert lo <= chance <= hi <= 1.1 * lo


@pytest.mark.parametrize(
    ("system", "tau", "reliability"),
    quick(
        [
            (copies(1, {"scale": 100, "shape": 0.3, "location": 1000}), 1000, 1),
            (copies(1, {"scale": 100, "shape": 0.01, "location": 1000}), 1000, 1),
            (copies(3, {"scale": 1, "shape": 0.05, "location": 0.1}, "gamma"), 0.3, 1),
            (copies(3, {"life": 33.33}, FIXED), 100, 0),
            (copies(3, {"life": 33.34}, FIXED), 100, 1),
            (copies(4, {"life": 25}, FIXED), 100, 0),
            (copies(1, {"life": 0.7}, FIXED), 0.7, 0),
        ],
        0,
        1,
        3,
        5,
    ),
)
def test_validate_upholds_what_is_certain(system, tau, reliability):
    result = js.validate(system, tau, samples=20_000, bounds="guaranteed")
    assert result.verdicts["guaranteed"].holds
    assert result.trials[0].reliability == reliability
    assert reliability in result.bounds["guaranteed"].reliability


def test_validate_draws_a_stepped_survival_function_exactly():
    """Lives of 10.001, 20.002, … with equal chances: two fail by 40.004 in 6 of 25 cases."""
    steps = js.Family("steps", ("gap",), lambda t, gap: np.clip(1 - np.floor(t / gap) / 5, 0, 1))
    result = js.validate(copies(2, {"gap": 10.001}, steps), 40.0041, bounds="guaranteed")
    assert 19 / 25 in result.trials[0].reliability_range
    assert result.verdicts["guaranteed"].holds


def test_lives_too_sharp_for_any_lattice_get_the_right_cost_or_a_notice():
    parts = [
        js.Component(
            name,
            {"shape": 2, "scale": 1e-8, "location": 500},
            distribution="gamma",
            startup_cost=start,
            running_cost=1,
        )
        for name, start in (("a", 100), ("b", 100), ("c", 1000))
    ]
    result = js.evaluate(parts, 1000.00000001, bounds="guaranteed")
    right = 1200 + 1000 * stats.gamma.cdf(1, 4)
    assert result.nominal.cost == pytest.approx(right, rel=1e-5) or "did not settle" in result.notices[0]
    assert right in result.bounds["guaranteed"].cost


@pytest.mark.parametrize(("rate", "running", "dear"), [(1e-9, 0.1, 1e6), (0, 0.1, 1000), (1e-30, 1, 1e20)])
def test_a_dear_spare_that_is_hardly_needed_takes_no_digits_from_the_running_cost(rate, running, dear):
    """Here nothing but round-off is left to allow for."""
    parts = [
        js.Component("a", {"rate": rate}, distribution="exponential", running_cost=running),
        js.Component("b", {"rate": 1}, distribution="exponential", startup_cost=dear),
    ]
    fails = -np.expm1(-rate)
    assert (
        running * (fails / rate if rate else 1) + dear * fails
        in js.evaluate(parts, 1).bounds["guaranteed"].cost
    )


def test_a_gamma_beyond_the_accuracy_of_scipy_gets_no_guarantee():
    result = js.evaluate(copies(1, {"shape": 1e8, "scale": 1}, "gamma"), 1e8 - 4.6e4)
    assert "shape above 100000" in result.unavailable["guaranteed"]


def test_a_narrow_normal_keeps_a_close_guarantee():
    bounds = js.evaluate(copies(3, {"mu": (0.4, 0.45), "sigma": (3e-4, 6e-4)}, "normal"), 1).bounds[
        "guaranteed"
    ]
    assert bounds.unreliability.hi < 1e-15
    assert bounds.cost == pytest.approx((31, 31), rel=1e-4)


def test_a_dormancy_that_could_underflow_is_refused():
    with pytest.raises(js.InputError, match="below the limit"):
        js.Component("a", {"scale": 1, "shape": 1}, dormancy=1e-300)


def test_a_survival_function_need_not_be_hashable():
    @dataclasses.dataclass
    class Survival:
        def __call__(self, t, scale):
            return np.exp(-t / scale)

    result = js.optimize(copies(2, {"scale": 1}, js.Family("mine", ("scale",), Survival())), 1)
    assert 2 / np.e in result.bounds["guaranteed"].reliability
