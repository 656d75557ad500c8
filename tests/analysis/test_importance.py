"""Each measure of importance against its definition."""

import dataclasses
import math

import pytest

import jaxstandby as js
from jaxstandby.analysis.importance import removal
from tests import systems, truth
from tests.analysis.test_groups import exponentials
from tests.systems import generate, group, random_group, with_spares

TAU = 150


def with_fixed(system, names, parameter):
    def fixed(unit):
        value = {parameter: unit.nominal[parameter]}
        change = {"parameters": {**unit.parameters, **value}} if parameter in unit.parameters else value
        return dataclasses.replace(unit, **change)

    return [fixed(unit) if unit.name in names else unit for unit in system]


def shares_by_evaluate(system, before, names, parameter):
    after = js.evaluate(with_fixed(system, names, parameter), TAU, bounds="attained").bounds["attained"]
    return [
        1 - after.unreliability.width / before.unreliability.width,
        1 - after.cost.width / before.cost.width,
    ]


SYSTEMS = {
    "cold": generate(1, 3, box=0.15, families=systems.ALL_FAMILIES, locations=True),
    "warm": with_spares(generate(2, 2, box=0.2), 2, box=0.2),
    "two running": random_group(3, "any", 2, 1, box=0.1),
    "series": group(generate(4, 2), 1, "a") + random_group(5, "hot", 2, 1, box=0.1, subsystem="b"),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_each_narrowing_agrees_with_evaluate(name):
    system = js.System(SYSTEMS[name])
    result = js.importance(system, TAU)
    before = js.evaluate(system, TAU, bounds="attained").bounds["attained"]
    uncertain = {(c.name, p) for c in system for p, (lo, hi) in systems.intervals(c).items() if lo < hi}
    assert {(one.component, one.parameter) for one in result.parameters} == uncertain
    for one in result.parameters:
        expected = shares_by_evaluate(system, before, [one.component], one.parameter)
        assert [one.reliability_narrowing, one.cost_narrowing] == pytest.approx(expected, abs=1e-3), one
    shares = [one.reliability_narrowing for one in result.parameters]
    assert shares == sorted(shares, reverse=True)


def test_a_narrowing_in_closed_form():
    units = group(exponentials([(0.001, 0.003)]), 1, "a") + group(exponentials([(0.002, 0.003)]), 1, "b")
    first, second = js.importance(units, 100).parameters
    whole = math.exp(-0.3) - math.exp(-0.6)
    assert (first.component, first.parameter, first.cost_narrowing) == ("a.0", "rate", 0)
    assert first.reliability_narrowing == pytest.approx(
        1 - (math.exp(-0.4) - math.exp(-0.5)) / whole, abs=1e-5
    )
    assert second.reliability_narrowing == pytest.approx(
        1 - (math.exp(-0.35) - math.exp(-0.55)) / whole, abs=1e-5
    )


@pytest.mark.parametrize("required", [1, 2, 5])
def test_one_test_serves_all_copies_of_a_part(required):
    row = {"name": "p", "scale": "250..330", "shape": "1.5..2", "V": 5, "w": 1, "count": required + 2}
    system = js.load([row | {"required": required}])
    result = js.importance(system, TAU)
    before = js.evaluate(system, TAU, bounds="attained").bounds["attained"]
    together = [one for one in (*result.copies, *result.parameters) if one.component == "p"]
    assert sorted(one.parameter for one in together) == ["scale", "shape"]
    for one in (*result.copies, *result.parameters):
        names = system.names if one in together else [one.component]
        expected = [max(x, 0) for x in shares_by_evaluate(system, before, names, one.parameter)]
        assert [one.reliability_narrowing, one.cost_narrowing] == pytest.approx(expected, abs=1e-3)


def test_removal_and_birnbaum_against_markov_chains():
    parts = [random_group(1, "any", 1, 2, subsystem="a"), random_group(2, "any", 2, 2, subsystem="b")]
    parts.append(group(exponentials([0.001]), 1, "c"))
    result = js.importance([unit for part in parts for unit in part], 60)

    def survives(units, required):
        return 1 - truth.markov_group(units, 60, required)[1] if len(units) >= required else 0

    for one in result.components:
        left = [([unit for unit in part if unit.name != one.component], part[0].required) for part in parts]
        assert one.unreliability_without == pytest.approx(1 - math.prod(survives(*x) for x in left), abs=2e-6)
    own = {part[0].subsystem: survives(part, part[0].required) for part in parts}
    assert [one.subsystem for one in result.subsystems] == sorted(own, key=own.get)
    for one in result.subsystems:
        assert one.unreliability == pytest.approx(1 - own[one.subsystem], abs=1e-6)
        assert one.birnbaum == pytest.approx(math.prod(own.values()) / own[one.subsystem], abs=2e-6)
    assert len(result.components) == 8
    assert result.parameters == ()


@pytest.mark.parametrize("required", [1, 2])
def test_many_removals_come_from_two_lattices(required, monkeypatch):
    monkeypatch.setattr(removal, "_MOST_OF_CHAIN", 0)
    monkeypatch.setattr(removal, "_MOST_OF_K_OUT_OF_N", 0)
    units = random_group(6, "any", required, 3)
    for one in js.importance(units, 80).components:
        rest = [unit for unit in units if unit.name != one.component]
        assert one.unreliability_without == pytest.approx(truth.markov_group(rest, 80, required)[1], rel=1e-3)
