"""Repair in every verb, and the simulation of it against closed forms."""

import itertools
import json

import pytest
from scipy import integrate, stats
from typer.testing import CliRunner

import jaxstandby as js
from jaxstandby.cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::jaxstandby.Notice")

UNLIKE = [
    {"name": "A", "mtbf": (900, 1100), "mttr": (45, 55), "running_cost": 3, "repair_cost": 100},
    {"name": "B", "mtbf": 700, "mttr": 20, "running_cost": 1, "repair_cost": 50, "start_probability": 0.95},
    {"name": "C", "mtbf": 500, "mttr": 90, "running_cost": 2, "repair_cost": 900, "dormancy": 0.3},
]


def test_without_the_flag_nothing_changes_and_a_warning_names_it():
    plain = [
        {key: value for key, value in row.items() if key not in ("mttr", "repair_cost")} for row in UNLIKE
    ]
    found, expected = js.evaluate(UNLIKE, 1000), js.evaluate(plain, 1000)
    assert (found.nominal, found.bounds) == (expected.nominal, expected.bounds)
    assert found.unavailability is None
    assert "--repair" in found.warnings[0]


def test_the_flag_reaches_the_json(tmp_path):
    (table := tmp_path / "pair.csv").write_text("name,MTBF (days),MTTR (h),count\npump,50,60,2\n")
    ended = CliRunner().invoke(app, ["life", str(table), "--repair", "--json"])
    result = json.loads(ended.stdout)
    assert result["time_unit"] == "days"
    assert result["mttf"]["nominal"] == pytest.approx(2 * 50 + 50**2 / 2.5, rel=1e-6)
    assert result["unavailability"]["nominal"] == pytest.approx(1 / (1 + 20 + 400), rel=1e-6)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"mttr": 5, "repair_rate": 1}, "repair_rate"),
        ({"mttr": -1}, "mttr"),
        ({"mttr": 5, "crews": 0}, "crews"),
    ],
)
def test_a_faulty_cell_is_named(cells, words):
    with pytest.raises(js.InputError, match=words):
        js.load([{"mtbf": 100, **cells}], repair=True, strict=True)


def test_optimize_and_sweep_find_the_cheapest_of_all_orders(tmp_path):
    def key(order):
        return sum(
            js.evaluate(UNLIKE, 2000, order=order, bounds="attained", repair=True).bounds["attained"].cost
        )

    best = min(itertools.permutations("ABC"), key=key)
    assert js.optimize(UNLIKE, 2000, repair=True).order == best
    assert js.sweep(UNLIKE, tau=[2000], repair=True, out=tmp_path / "s").cell(2000, 1).order == best


def test_design_takes_two_where_repair_makes_them_enough():
    rows = [{"name": "pump", "mtbf": 1000, "mttr": 50, "count": 5, "price": 1}]
    found = js.design(rows, 1000, min_reliability=0.95, minimize="price", repair=True)
    assert (len(found.order), found.proven_optimal) == (2, True)
    assert found.nominal.unreliability == pytest.approx(0.0425406345533, rel=1e-6)


def test_importance_ranks_repair_times_beside_lives():
    rows = [UNLIKE[0], UNLIKE[1] | {"mttr": (2, 200)}]
    ranked = [(one.component, one.parameter) for one in js.importance(rows, 1000, repair=True).parameters]
    assert ranked[0] == ("B", "mttr")
    assert set(ranked[1:]) == {("A", "scale"), ("A", "mttr")}


def test_the_simulator_agrees_with_the_chain_on_a_diagram_with_common_causes():
    rows = [row | {"subsystem": "pumps", "required": 2, "crews": 2, "ccf_rate": 1e-4} for row in UNLIKE]
    rows.append({"subsystem": "tank", "name": "T", "mtbf": 800, "running_cost": 0, "repair_cost": 0})
    found = js.validate(rows, 1000, samples=20_000, structure="pumps or tank", repair=True)
    nominal, trial = js.evaluate(rows, 1000, structure="pumps or tank", repair=True).nominal, found.trials[0]
    assert nominal.unreliability in trial.unreliability_range
    assert nominal.cost in trial.cost_range
    assert trial.unreliability_range.width < 0.2 * nominal.unreliability
    assert all(verdict.holds for verdict in found.verdicts.values())


def test_a_cold_weibull_pair_is_simulated_and_meets_the_renewal_formulas():
    """Each life after the first is the last if it ends before the repair that began with it."""
    life, mttr = stats.weibull_min(2, scale=100), 40
    too_slow = integrate.quad(lambda t: life.pdf(t) * stats.expon.sf(t, scale=mttr), 0, 1000)[0]
    found = js.life([{"scale": 100, "shape": 2, "mttr": mttr, "count": 2}], repair=True)
    assert life.mean() * (1 + 1 / too_slow) in found.simulated.mttf_range
    assert found.mttf.guaranteed is None
    waited = too_slow * mttr
    assert waited / (life.mean() + waited) in found.unavailability.range
    assert found.unavailability.range.width < 0.2 * found.unavailability.nominal


def test_only_the_default_number_of_missions_is_lowered(monkeypatch):
    monkeypatch.setattr("jaxstandby.simulation.ranges._VALIDATION_WORK", 1)
    pair = [{"mtbf": 1000, "mttr": 50, "count": 2}]
    usual, given = (js.validate(pair, 300, repair=True, **own) for own in ({}, {"samples": 200_000}))
    assert (usual.samples, given.samples) == (1000, 200_000)
    assert ["--samples" in " ".join(result.notices) for result in (usual, given)] == [True, False]


@pytest.mark.parametrize(("structure", "is_conservative"), [("a or b", True), ("a and b", False)])
def test_reliability_is_called_conservative_only_where_a_subsystem_has_a_backup(structure, is_conservative):
    rows = [{"name": name, "mtbf": 1000, "mttr": 50} for name in "ab"]
    result = js.evaluate(rows, 100, structure=structure, repair=True, bounds=())
    for said in (" ".join(result.notices), result._repr_html_()):
        assert ("conservative" in said) == is_conservative
