import jax.numpy as jnp
import numpy as np
import pytest

import jaxstandby as js
from tests import systems, truth

BOX = {"scale": (80, 100), "shape": (1.5, 2), "location": (0, 10)}


def weibull(t, scale, shape):
    return jnp.exp(-((t / scale) ** shape))


def envelope(t, lo, hi):
    curves = [np.exp(-((t / scale) ** shape)) for scale in (lo[0], hi[0]) for shape in (lo[1], hi[1])]
    return np.min(curves, axis=0), np.max(curves, axis=0)


def own(**extras):
    return systems.copies(3, BOX, js.Family("mine", ("scale", "shape"), weibull, **extras))


def test_a_family_given_by_its_survival_function_equals_the_built_in_one():
    built_in, result = js.evaluate(systems.copies(3, BOX), 220), js.evaluate(own(), 220)
    assert result.nominal.cost == pytest.approx(built_in.nominal.cost, rel=1e-9)
    for kind in ("stagewise", "attained"):
        assert result.bounds[kind].cost == pytest.approx(built_in.bounds[kind].cost, rel=1e-5)
        assert result.bounds[kind].reliability == pytest.approx(built_in.bounds[kind].reliability, abs=1e-5)
    reference = truth.Lattice(systems.copies(3, BOX), 220).cost(range(3))
    np.testing.assert_allclose(js.scorer(own(), 220)([[0, 1, 2]])[0], reference, rtol=1e-8)


def test_without_an_envelope_guaranteed_bounds_are_unavailable():
    result = js.evaluate(own(), 220)
    assert "guaranteed" not in result.bounds
    assert "no envelope" in result.unavailable["guaranteed"]
    with pytest.raises(js.InputError, match="unavailable"):
        js.evaluate(own(), 220, bounds="guaranteed")


def test_with_an_envelope_they_hold():
    result = js.validate(own(envelope=envelope), 220, samples=50_000)
    reached, enclosure = (
        js.evaluate(systems.copies(3, BOX), 220).bounds["attained"],
        result.bounds["guaranteed"],
    )
    assert reached.cost in enclosure.cost
    assert reached.reliability in enclosure.reliability
    assert enclosure.cost.width < 1.4 * reached.cost.width
    assert result.verdicts["attained"].holds
    assert result.nominal.reliability in result.trials[0].reliability_range


def test_a_family_with_kinks_against_its_closed_form():
    uniform = js.Family("uniform", ("end",), lambda t, end: np.clip(1 - t / end, 0, 1))
    result = js.evaluate(systems.copies(2, {"end": 70}, uniform), 100)
    assert result.nominal.reliability == pytest.approx(40**2 / 2 / 70**2, abs=1e-6)
    assert 40**2 / 2 / 70**2 in result.bounds["guaranteed"].reliability


@pytest.mark.parametrize(
    ("survival", "message"),
    [
        (lambda t, a: 1 - np.exp(-t / a), "rises with time"),
        (lambda t, a: a - t, "expected a probability"),
        (lambda t, a: np.nan * t, "expected a probability"),
        (lambda t: t, "failed on arrays"),
        (lambda t, a: 1.0 if t < a else 0.0, "failed on arrays"),
    ],
)
def test_a_faulty_survival_function_is_named(survival, message):
    with pytest.raises(js.InputError, match=message):
        js.Component("x", {"a": 5}, distribution=js.Family("bad", ("a",), survival))


def test_an_envelope_the_wrong_way_round_is_refused():
    with pytest.raises(js.InputError, match="does not contain"):
        js.evaluate(own(envelope=lambda *box: envelope(*box)[::-1]), 220)
