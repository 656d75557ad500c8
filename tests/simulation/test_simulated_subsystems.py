"""More than three running units, with spares that no deterministic method covers."""

import dataclasses

import pytest

import jaxstandby as js
from tests import systems, truth


def five_running():
    rows = [("main", "90000..110000", 5), ("spare", "80000..120000", 2)]
    return [
        {"name": name, "scale": scale, "shape": 1.5, "dormancy": 0.1, "required": 5, "count": count}
        for name, scale, count in rows
    ]


def test_a_rare_failure_has_its_digits_and_close_guaranteed_bounds():
    result = js.evaluate(five_running(), 1000)
    assert result.nominal.unreliability == pytest.approx(1.714e-8, rel=0.01, abs=0)
    assert 1.714e-8 in result.simulated.unreliability_range
    assert result.bounds["attained"].unreliability in result.bounds["guaranteed"].unreliability
    assert result.bounds["guaranteed"].width_ratio["reliability"] < 1.1


def test_design_answers():
    result = js.design(five_running(), 1000, min_reliability=0.9999)
    assert (result.status, len(result.order)) == ("met", 6)


def test_the_dearest_point_mixes_short_and_long_lives():
    usual = {"shape": "1..3", "dormancy": 0.1, "required": 4, "V": 10}
    rows = [
        {"name": "a", "scale": 3000, "count": 4, "w": 0.1, **usual},
        {"name": "b", "scale": "1000..4000", "count": 2, "w": 5, **usual},
    ]
    reached = js.evaluate(rows, 1000, bounds="attained").bounds["attained"]
    dearest = reached.witness["cost_hi"]
    assert (dearest["a#1"]["shape"], dearest["b#1"]["scale"]) == (1, 4000)
    cost, error, _ = truth.simulate_group(js.load(rows), dearest, 1000, 4)
    assert reached.cost.hi == pytest.approx(cost, abs=5 * error)
    assert reached.cost.hi > 3250


def test_unlike_spares_against_a_markov_chain():
    units = systems.random_group(3, "any", 5, 2)
    units = [dataclasses.replace(c, switch_probability=1, start_probability=1) for c in units]
    failure, result = truth.markov_failure(units, 5)(0.01), js.evaluate(units, 0.01)
    assert failure < 1e-9
    assert failure in result.simulated.unreliability_range
    assert failure in result.bounds["guaranteed"].unreliability
