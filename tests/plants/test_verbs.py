"""Each verb on plants with diagrams, common causes and ages."""

import itertools
import math
import re

import numpy as np
import pytest
from scipy import integrate

import jaxstandby as js
from jaxstandby.model.mission import plan_mission, unnamed
from jaxstandby.simulation.trials import trials_at
from tests import plant_soundness, systems
from tests.plants import known
from tests.repeats import quick


@pytest.mark.parametrize("seed", quick([0, 5, 6, 7, 12, 17, 26], 0, 1, 2, 3, 4))
def test_some_of_the_seeded_plants(seed):
    violations, compared, ratio = plant_soundness.check(seed)
    assert (violations, compared >= 12) == ([], True)
    assert ratio <= 1.15


@pytest.mark.parametrize("seed", quick([2, 3, 4, 13, 20, 27], 0))
def test_the_simulator_plays_the_same_rules(seed):
    system, tau, true_at, _ = plant_soundness.case(seed)
    point, mission = (
        plant_soundness.random_point(system, np.random.default_rng(0), False),
        plan_mission(system, tau),
    )
    (trial,) = trials_at(mission, {unnamed(mission, point): ""}, 400_000, 0)
    assert true_at(point)[0] in trial.unreliability_range
    fixed = js.System(systems.fixed_at(system, point).components, structure=system.structure)
    assert systems.nominal(fixed, tau).cost in trial.cost_range


def test_rare_failures_of_a_diagram_with_a_stall_and_an_age():
    rows = [
        {"name": "a", "rate": 1e-4, "count": 2, "fail_to_start": 1e-3, "ccf_beta": 0.01},
        {"name": "b", "scale": 1000, "shape": 3, "age": 50},
        {"name": "c", "scale": 1000, "shape": 2, "ccf_rate": 1e-6},
    ]
    result = js.validate(rows, 1, structure="(a and b) or (a and c) or (b and c)")
    (trial,) = result.trials
    assert (trial.sampling, result.verdicts["guaranteed"].word) == ("importance", "upheld")
    assert result.nominal.unreliability in trial.unreliability_range
    assert trial.unreliability_range.hi < min(1.5 * trial.unreliability_range.lo, 1e-9)


def test_common_causes_change_neither_the_cost_nor_the_best_order():
    rows = [
        {"name": f"u{i}", "rate": 0.01 * i, "V": 90 - 20 * i, "w": i, "dormancy": 0.1} for i in (1, 2, 3, 4)
    ]
    plain = js.optimize(rows, 100)
    struck = js.optimize([row | {"ccf_beta": "0.1..0.2", "ccf_rate": 1e-4} for row in rows], 100)
    assert (struck.order, struck.proven_optimal) == (plain.order, True)
    assert struck.bounds["attained"].cost == plain.bounds["attained"].cost
    assert struck.nominal.reliability != plain.nominal.reliability


def test_the_mean_life_over_an_interval_of_beta():
    """Hot 2-of-3 lasts 3 / (2 − β) − 2 / (3 − 2β), which peaks within the interval."""
    mttf = js.life([{"rate": 1, "count": 3, "required": 2, "dormancy": "hot", "ccf_beta": "0..1"}]).mttf
    betas = np.linspace(0, 1, 2001)
    means = 3 / (2 - betas) - 2 / (3 - 2 * betas)
    assert mttf.attained == pytest.approx((means.min(), means.max()), rel=1e-5)
    assert mttf.attained in mttf.guaranteed


def test_a_shock_ends_a_life_that_nothing_else_would():
    result = js.life([{"rate": 0, "ccf_rate": 0.01}])
    assert (result.may_never_fail, result.mttf.nominal) == (False, pytest.approx(100, rel=1e-5))
    assert 100 in result.mttf.guaranteed


def test_the_mean_life_in_parallel_with_a_far_longer_one():
    rows = [{"name": "a", "scale": 1, "shape": 3}, {"name": "b", "scale": 500, "shape": 0.8, "age": 100}]

    def reliability(t):
        return 1 - math.expm1(-(t**3)) * math.expm1(0.2**0.8 - ((t + 100) / 500) ** 0.8)

    mean = integrate.quad(reliability, 0, 5)[0] + integrate.quad(reliability, 5, np.inf)[0]
    mttf = js.life(rows, structure="a or b").mttf
    assert (mttf.nominal, mean in mttf.guaranteed) == (pytest.approx(mean, rel=1e-5), True)


def test_importance_names_a_common_cause_once():
    rows = [{"subsystem": "d", "name": "diesel", "rate": "1e-3 ± 1%", "count": 2, "ccf_beta": "0.02..0.2"}]
    result = js.importance(rows, 24)
    (beta,) = [one for one in result.parameters + result.copies if one.parameter == "ccf_beta"]
    assert (beta.component, result.parameters[0]) == ("subsystem d", beta)
    left = js.evaluate([rows[0] | {"ccf_beta": 0.11}], 24).bounds["attained"].unreliability
    assert beta.bounds.unreliability == pytest.approx(left, rel=1e-4)


def test_a_sweep_agrees_with_optimize_and_records_its_structure(tmp_path):
    rows = [
        row | {"V": 10 + i, "w": 1 + i % 3, "age": 50} for i, row in enumerate(known.exponential_blocks())
    ]
    rows[0]["ccf_beta"] = "0.05..0.2"
    js.sweep(rows, "300:600:12", structure=known.BRIDGE, out=tmp_path)
    stored = js.load_sweep(tmp_path)
    assert stored.to_dict()["structure"] == stored.arguments()["system"].structure == known.BRIDGE
    for cell in list(stored.cells())[::5]:
        best = js.optimize(rows, cell.tau, structure=known.BRIDGE).bounds["attained"]
        assert (*cell.cost, *cell.reliability) == pytest.approx((*best.cost, *best.reliability), rel=1e-5)
    with pytest.raises(js.InputError, match="differs in structure"):
        js.sweep(rows, "300:600:12", structure="A or B or C or D or E", out=tmp_path)


def test_the_report_draws_each_block_with_its_name_as_text(tmp_path):
    rows = [{"name": name, "rate": 0.1} for name in ("a", "<b&", "c")]
    js.evaluate(rows, 1, structure='(a and "<b&") or 2 of (a, c, "<b&")', report=tmp_path / "r.html")
    drawing = re.search("<svg.*</svg>", (tmp_path / "r.html").read_text("utf-8"), re.DOTALL)[0]
    assert re.findall(r'y="16">(.*?)<', drawing) == ["a", "&lt;b&amp;", "a", "c", "&lt;b&amp;"]
    assert ">2/3<" in drawing


def catalogue(seed):
    rng, names = np.random.default_rng(seed), list("abcd")
    rows = [
        {
            "subsystem": name,
            "name": kind,
            "rate": f"{rng.uniform(0.2, 0.9):.3f} ± {10 * (seed % 2)}%",
            "dormancy": rng.choice([0, 0.3, 1]),
            "count": count,
            "price": int(rng.integers(1, 9)),
            "ccf_beta": 0.1 if seed % 3 == 0 and name == "a" else 0,
        }
        for name in names
        for kind, count in (("x", 2), ("y", 1))
    ]
    return js.load(rows), *plant_soundness.random_structure(rng, names, repeats=seed % 3)


@pytest.mark.parametrize("seed", quick(range(12), 0, 1, 2, 3))
def test_designs_against_every_selection_and_order(seed):
    system, text, works = catalogue(seed)
    options = {}
    for name in "abcd":
        units = [unit for unit in system if unit.subsystem == name]
        orders = {
            tuple(x.name.split("#")[0] for x in own): own
            for n in (1, 2, 3)
            for own in itertools.permutations(units, n)
        }
        found = [
            js.evaluate(own, 1, bounds="attained").bounds["attained"].unreliability for own in orders.values()
        ]
        options[name] = np.column_stack(
            [found, [sum(x.resources["price"] for x in own) for own in orders.values()]]
        )
    picks = np.indices([len(own) for own in options.values()]).reshape(4, -1)
    chosen = {name: own[pick] for (name, own), pick in zip(options.items(), picks, strict=True)}
    price = sum(own[:, 2] for own in chosen.values())
    safest, weakest = (
        plant_soundness.by_listing(works, {x: own[:, end] for x, own in chosen.items()}) for end in (0, 1)
    )

    limit = int(np.quantile(price, 0.2))
    best = js.design(system, 1, structure=text, limits={"price": limit})
    assert sum(best.bounds["attained"].unreliability) == pytest.approx(
        (safest + weakest)[price <= limit].min(), rel=1e-4
    )
    cap = 1.6 * weakest.min()
    cheapest = js.design(system, 1, structure=text, min_reliability=1 - cap, minimize="price")
    assert cheapest.resources["price"] == price[weakest <= cap].min()
    assert (best.proven_optimal, cheapest.proven_optimal) == (True, True)


@pytest.mark.parametrize(
    ("problem", "optimum"), [(known.bridge_problem, 0.969804), (known.ten_problem, 0.943704)]
)
def test_the_published_allocation_problems_are_solved_with_proof(problem, optimum):
    rows, options = problem()
    result = js.design(rows, 100, **options)
    assert (result.nominal.reliability, result.proven_optimal) == (pytest.approx(optimum, abs=5e-7), True)
