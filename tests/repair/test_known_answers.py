"""Repair against Markov chains that Storm has confirmed, and against closed forms."""

import decimal

import numpy as np
import pytest

import jaxstandby as js
from tests import repair_soundness
from tests.repeats import quick


def check(rows, tau, failure, mttf, unavailability):
    result, life = js.evaluate(rows, tau, repair=True), js.life(rows, repair=True)
    found = result.nominal.unreliability, life.mttf.nominal, result.unavailability.nominal
    assert found == pytest.approx((failure, mttf, unavailability), rel=1e-6)
    assert result.bounds["guaranteed"].unreliability == pytest.approx((failure, failure), rel=1e-4)
    assert mttf in life.mttf.guaranteed
    assert result.unavailability.guaranteed == pytest.approx((unavailability,) * 2, rel=1e-3)
    assert (result.warnings, life.unavailability) == ((), result.unavailability)


@pytest.mark.parametrize(
    ("required", "count", "dormancy", "crews", "expected"),
    [
        (1, 2, 0, 1, (0.0425406345533, 22000, 0.00237529691211)),
        (1, 2, 1, 1, (0.0800821767306, 11500, 0.00452488687783)),
        (1, 3, 0, 2, (0.00107366502683, 863000, 2.97256324128e-5)),
        (2, 4, 0.3, 1, (0.0211920040452, 42456.5217391, 0.00136914344476)),
        (2, 4, 0.3, 2, (0.0115348331430, 80249.1638796, 0.000336679724918)),
    ],
)
def test_copies(required, count, dormancy, crews, expected):
    check(
        [
            {
                "rate": 1e-3,
                "mttr": 50,
                "required": required,
                "count": count,
                "dormancy": dormancy,
                "crews": crews,
            }
        ],
        1000,
        *expected,
    )


def test_three_unlike_units():
    values = (1000, 0, 0.98, 50), (700, 0.2, 0.95, 20), (500, 1, 1, 100)
    rows = [dict(zip(("mtbf", "dormancy", "start_probability", "mttr"), own, strict=True)) for own in values]
    check(rows, 2000, 0.0495074009, 40022.2973, 0.00130848028)


def test_the_radio_block_centre_is_stiff():
    """Flammini and others (2005), at second hand."""
    groups = [
        (1, 3, 1.8182e-5, 6),
        (1, 2, 2.5e-6, 6),
        (1, 2, 4.4444e-6, 4),
        (1, 2, 5.7078e-6, 6),
        (2, 3, 7.4074e-6, 6),
        (1, 2, 3.003e-9, 4),
    ]
    rows = [
        {"subsystem": f"s{i}", "required": k, "count": n, "crews": n, "rate": rate, "repair_rate": repair}
        for i, (k, n, rate, repair) in enumerate(groups)
    ]
    found = js.evaluate(rows, 87_600, dormancy="hot", repair=True).unavailability
    assert found.nominal == pytest.approx(6.8855993019e-12, rel=1e-6, abs=0)
    assert 6.8855993019e-12 in found.guaranteed
    assert found.guaranteed.width < 1e-14


@pytest.mark.parametrize("ratio", [1e3, 1e9])
def test_a_stiff_unlike_pair_over_many_lives(ratio):
    """The truth is the exponential of a generator that is written out, at 60 digits."""
    rows = [{"rate": 1, "repair_rate": ratio}, {"rate": 3, "repair_rate": 2 * ratio}]
    result = js.evaluate(rows, 100, repair=True)
    # A runs and B waits; B runs and A is in repair; B runs and A waits; A runs and B is in repair.
    rates = [[-1, 1, 0, 0], [0, -3 - ratio, ratio, 0], [0, 0, -3, 3], [2 * ratio, 0, 0, -1 - 2 * ratio]]
    with decimal.localcontext(prec=60):
        small = np.array(rates, int).astype(object) * decimal.Decimal(100) / 2**90
        matrix = np.eye(4, dtype=int) + small + small @ small / 2
        for _ in range(90):
            matrix = matrix @ matrix
        truth = float(1 - matrix[0].sum())
    assert result.nominal.unreliability == pytest.approx(truth, rel=1e-6, abs=0)
    assert truth in result.bounds["guaranteed"].unreliability


def test_three_hundred_copies_are_a_birth_death_chain():
    rows = [{"rate": 1e-3, "mttr": 50, "count": 300, "required": 260, "crews": 20, "dormancy": 0.1}]
    failed = np.arange(300)
    births = 1e-3 * (np.minimum(300 - failed, 260) + 0.1 * np.maximum(40 - failed, 0))
    weights = np.cumprod([1, *(births / (np.minimum(failed + 1, 20) / 50))])
    result = js.life(rows, repair=True)
    assert result.unavailability.nominal == pytest.approx(weights[41:].sum() / weights.sum(), rel=1e-6, abs=0)
    assert result.mttf.nominal == pytest.approx(
        np.sum(np.cumsum(weights[:41]) / (weights * [*births, 1])[:41]), rel=1e-6
    )


@pytest.mark.parametrize("seed", quick(range(1, 15), 0, 1, 2, 3, 4, 5, 6, 8, 9))
def test_some_of_the_seeded_systems(seed):
    violations, compared, ratio = repair_soundness.check(seed)
    assert (violations, compared >= 27) == ([], True)
    assert ratio <= 1.15
