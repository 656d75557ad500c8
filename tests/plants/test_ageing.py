"""The life that is left at an age, for every family, against 60 digits."""

import mpmath
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model import family as families
from jaxstandby.model.component import lifetime_of
from jaxstandby.stages.enclosure.cover import relative_error
from tests import systems, truth
from tests.soundness import OWN

SURVIVALS = {
    "weibull": lambda t, scale, shape: mpmath.exp(-((t / scale) ** shape)),
    "gamma": lambda t, shape, scale: mpmath.gammainc(shape, t / scale, regularized=True),
    "lognormal": lambda t, mu, sigma: mpmath.ncdf((mu - mpmath.log(t)) / sigma),
    "normal": lambda t, mu, sigma: mpmath.ncdf((mu - t) / sigma),
}
LIVES = [
    ("weibull", {"scale": 100, "shape": 0.4}),
    ("weibull", {"scale": 100, "shape": 3}),
    ("gamma", {"shape": 0.5, "scale": 200}),
    ("gamma", {"shape": 20, "scale": 5}),
    ("lognormal", {"mu": 4.6, "sigma": 0.5}),
    ("normal", {"mu": 100, "sigma": 30}),
]


@pytest.mark.parametrize("age", [0.5, 80, 400])
@pytest.mark.parametrize(("name", "values"), LIVES)
def test_the_cdf_keeps_its_digits_within_a_tenth_of_the_allowance(name, values, age):
    life = lifetime_of(js.Component("a", values, distribution=name, age=age))
    times = np.geomspace(1e-12, 300, 30)
    with mpmath.workdps(60):
        at_age, *later = (SURVIVALS[name](mpmath.mpf(age) + t, *values.values()) for t in (0, *times))
        expected = [float(1 - left / at_age) for left in later]
    assert life.cdf(times, life.corners())[0] == pytest.approx(expected, rel=relative_error(life) / 10, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_the_envelope_and_the_directions_hold_over_a_box(seed):
    rng = np.random.default_rng(seed)
    (new,) = systems.generate(
        seed, 1, box=0.4, shapes=(0.4, 6), families=systems.ALL_FAMILIES, locations=True
    )
    own = OWN if new.distribution == "weibull" and seed % 3 == 0 else new.distribution
    unit = js.Component("a", new.parameters, distribution=own, age=10 ** rng.uniform(0, 2))
    life, times = lifetime_of(unit), np.geomspace(1e-2, 300, 60)
    least, most = families.cdf_envelope(life.family, times, *life.own_ends)
    shortest = life.toward(-1)
    worst = families.cdf_envelope(life.family, times, *shortest.own_ends)[1]
    for place in range(12):
        real = truth.distribution(new, systems.random_point([new], rng, corner=place < 4)[new.name])
        cdf = -np.expm1(real.logsf(unit.age + times) - real.logsf(unit.age))
        assert np.all(least * (1 - 1e-9) - 1e-15 <= cdf)
        assert np.all(cdf <= np.minimum(most, worst) * (1 + 1e-9) + 1e-15)


def test_the_worst_shape_can_lie_within_its_interval():
    """At a young age, the hazard peaks at a shape of 1 / ln(scale / age)."""
    rows = [{"scale": 100, "shape": "0.5..2", "age": 100 / np.e}]
    bounds = js.evaluate(rows, 1e-3).bounds
    assert bounds["attained"].witness["reliability_lo"]["1"]["shape"] == pytest.approx(1, abs=0.05)
    assert 1e-5 * (1 - 1e-5) < bounds["guaranteed"].unreliability.hi < 1.01e-5


@pytest.mark.parametrize(("age", "expected"), [(30, 0.3**2), (70, 0.7**2 - 0.2**2)])
def test_an_age_counts_toward_the_location(age, expected):
    result = js.evaluate([{"scale": 100, "shape": 2, "location": 50, "age": age}], 50)
    assert result.nominal.reliability == pytest.approx(np.exp(-expected), abs=1e-6)
    assert result.bounds["attained"].witness["cost_lo"]["1"]["location"] == 50


def test_an_age_that_no_life_reaches_is_refused():
    with pytest.raises(js.InputError, match="component a: the chance to last to an age of 5000 is below"):
        js.Component("a", {"scale": 100, "shape": 2}, age=5000)
