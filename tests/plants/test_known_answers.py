"""Diagrams, common causes and age, against Storm, RePyability, Markov chains and quadrature."""

import pytest

import jaxstandby as js
from tests.plants import known


def check(rows, tau, reliability, mttf, **options):
    result = js.evaluate(rows, tau, **options)
    assert result.warnings == ()
    assert result.nominal.reliability == pytest.approx(reliability, abs=1e-6)
    lo, hi = result.bounds["guaranteed"].reliability
    assert lo - 5e-9 <= reliability <= hi + 5e-9  # the digits that are known
    if mttf:
        life = js.life(rows, **options).mttf
        assert life.nominal == pytest.approx(mttf, rel=1e-6)
        assert mttf in life.guaranteed
    return result


@pytest.mark.parametrize(
    ("blocks", "structure", "tau", "reliability", "mttf"),
    [
        (known.exponential_blocks, known.BRIDGE, 500, 0.956407773125, 1375.26094745),
        (known.exponential_blocks, "2 of (A, B, C) and (D or E)", 500, 0.913910193337, 1155.64926092),
        (known.weibull_blocks, known.BRIDGE, 1000, 0.859695166, 1329.62413),
    ],
)
def test_diagrams(blocks, structure, tau, reliability, mttf):
    assert check(blocks(), tau, reliability, mttf, structure=structure).to_dict()["structure"] == structure


@pytest.mark.parametrize(
    ("required", "count", "dormancy", "reliability", "mttf"),
    [
        (1, 2, 1, 0.826320295971, 1473.68421053),
        (2, 3, 1, 0.667029142480, 864.661654135),
        (1, 2, 0, 0.879469456583, 1900),
        (1, 2, 0.3, 0.861847897696, 1708.66141732),
        (2, 4, 0.3, 0.869952860019, 1333.26441434),
    ],
)
def test_a_beta_factor(required, count, dormancy, reliability, mttf):
    rows = [{"rate": 1e-3, "ccf_beta": 0.1, "required": required, "count": count, "dormancy": dormancy}]
    check(rows, 500, reliability, mttf)


@pytest.mark.parametrize(("beta", "failure"), [(0, 0.00217800), (0.05, 0.00442151)])
def test_two_diesels_share_failures_to_start(beta, failure):
    rows = [{"mtbf": 1250, "fail_to_start": "3%", "count": 2, "beta factor": beta}]
    assert check(rows, 24, 1 - failure, None).nominal.unreliability == pytest.approx(failure, abs=5e-9)


def test_reliability_peaks_within_an_interval_of_beta():
    rows = [{"rate": 1, "required": 2, "count": 3, "dormancy": "hot", "ccf_beta": "0..1"}]
    bounds = js.evaluate(rows, 1).bounds
    assert bounds["attained"].reliability == pytest.approx((0.3064, 0.41386), abs=5e-5)
    assert bounds["attained"].witness["reliability_hi"]["1#3"]["ccf_beta"] == pytest.approx(0.712, abs=2e-3)
    assert bounds["attained"].reliability in bounds["guaranteed"].reliability
    assert bounds["guaranteed"].width_ratio["reliability"] < 1.15


@pytest.mark.parametrize(
    ("ages", "required", "dormancy", "tau", "reliability", "mttf"),
    [
        ((0, 400, 900), 2, 1, 300, 0.826816463528, None),
        ((600, 200), 1, 0, 800, 0.741840782813, 1220.17871),
        ((600, 200), 1, 0.3, 800, 0.673652500655, 1079.16823),
        ((200, 600), 1, 0.3, 800, 0.655796682384, 1043.78326),
    ],
)
def test_age(ages, required, dormancy, tau, reliability, mttf):
    rows = [{"scale": 1000, "shape": 2, "age": age} for age in ages]
    check(rows, tau, reliability, mttf, required=required, dormancy=dormancy)


def test_hours_in_service():
    rows = [{"name": "seal", "eta (h)": 15000, "beta": 2.5, "hours in service": 12000}]
    assert js.evaluate(rows, "3000h").nominal.reliability == pytest.approx(0.6521, abs=5e-5)
