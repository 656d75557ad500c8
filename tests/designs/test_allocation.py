"""Design across subsystems, against brute force over Markov chains, and against published optima."""

import csv
import dataclasses
import functools
import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.designs.allocation import design_list, prefix_tree
from jaxstandby.designs.problem import Aim, DesignProblem
from jaxstandby.numerics import knapsack
from jaxstandby.numerics.pareto import staircase
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.prefixes import NEVER, Prefixes
from jaxstandby.stages.layouts import Positions
from jaxstandby.stages.rule import Goal
from tests import systems, truth
from tests.allocation import WEIGHTS, fyffe
from tests.repeats import quick

TAU, MOST = 40, 3
RESULTS = Path(__file__).parents[2] / "results" / "fyffe.csv"


@functools.cache
def catalogue(seed, box):
    """Three subsystems. With a box on every rate, its corners give the ends of reliability."""
    rng, parts = np.random.default_rng(seed), []
    for name, kind, required in (("a", "any", 1), ("b", "hot", 1 + seed % 2), ("c", "any", 2 - seed % 2)):
        units = systems.random_group(10 * seed + ord(name), kind, required, 3 - required, subsystem=name)
        units.append(dataclasses.replace(units[0], name=f"{name}.twin"))
        for unit in units:
            changes = {"resources": {"weight": rng.uniform(1, 5), "price": float(rng.integers(1, 6))}}
            if box:
                changes |= {
                    "parameters": {
                        k: (v.lo * (1 - box), v.lo * (1 + box)) for k, v in unit.parameters.items()
                    },
                    "nominal": {},
                    "switch_probability": 1,
                }
            parts.append(dataclasses.replace(unit, **changes))
    return parts


@functools.cache
def every_design(seed, box):
    """Over all designs: weight, price, cost at the longest lives, and the least and most reliability."""
    tables = []
    for name in "abc":
        units = [c for c in catalogue(seed, box) if c.subsystem == name]
        required, rows = units[0].required, []
        corners = [
            systems.fixed_at(
                units,
                {c.name: {k: v[(k == "scale") == long] for k, v in c.parameters.items()} for c in units},
            ).components
            for long in (False, True)
        ]
        for size in range(required, MOST + 1):
            for order in itertools.permutations(range(len(units)), size):
                (_, worst), (cost, best) = (
                    truth.markov_group([one[i] for i in order], TAU, required) for one in corners
                )
                used = [sum(units[i].resources[key] for i in order) for key in ("weight", "price")]
                rows.append([*used, cost, np.log1p(-worst), np.log1p(-best)])
        tables.append(np.array(rows))
    total = (tables[0][:, None, None] + tables[1][:, None] + tables[2]).reshape(-1, 5).T
    return *total[:3], *np.exp(total[3:])


def design(seed, box=0.0, **request):
    return js.design(catalogue(seed, box), TAU, max_units=MOST, **request)


@pytest.mark.parametrize("seed", quick(range(3)))
@pytest.mark.parametrize(("box", "rho0"), [(0, 1), (0.5, 0), (0.5, 3)])
def test_the_most_reliable_under_limits(seed, box, rho0):
    weight, price, _, lo, hi = every_design(seed, box)
    limits = {"weight": np.quantile(weight, 0.3), "price": np.quantile(price, 0.4)}
    result = design(seed, box, limits=limits, rho0=rho0)
    assert (result.status, result.method, result.proven_optimal) == ("met", "exact", True)
    best = (lo + rho0 * hi)[(weight <= limits["weight"]) & (price <= limits["price"])].max()
    assert np.dot(result.bounds["attained"].reliability, (1, rho0)) == pytest.approx(best, abs=1e-5)
    assert all(one.resources[name] <= limits[name] for one in (result, *result.front) for name in limits)


@pytest.mark.parametrize("seed", quick(range(3)))
@pytest.mark.parametrize("form", ["price", "price in a box", "cost", "reliability"])
def test_each_form_with_a_requirement(seed, form):
    """A design that is better than the result must be one that guaranteed bounds could not decide."""
    box = 0.2 * (form == "price in a box")
    weight, price, cost, lo, _ = every_design(seed, box)
    limits = {"weight": np.quantile(weight, 0.7)}
    fits = weight <= limits["weight"]
    if form == "reliability":
        result = design(seed, max_cost=(cap := np.quantile(cost, 0.1)), limits=limits)
        assert result.bounds["guaranteed"].cost.hi <= cap
        found, values, slack = 1 - result.nominal.reliability, 1 - lo, 1 - cost / cap
    else:
        minimize = None if form == "cost" else "price"
        result = design(
            seed, box, min_reliability=(cap := np.quantile(lo[fits], 0.8)), limits=limits, minimize=minimize
        )
        assert result.bounds["guaranteed"].reliability.lo >= cap
        found, values = (result.resources["price"], price) if minimize else (result.nominal.cost, cost)
        slack = lo - cap
    assert result.status == "met"
    assert result.proven_optimal == (not result.undecided)
    assert found >= values[fits & (slack >= 0)].min() * (1 - 1e-5)
    assert found <= values[fits & (slack >= 1e-3 * bool(result.undecided))].min() * (1 + 1e-5)


def test_cutting_the_lists_down_changes_nothing(monkeypatch):
    request = {"min_reliability": np.quantile(every_design(1, 0)[3], 0.7)}
    whole = design(1, **request)
    monkeypatch.setattr(design_list, "_KEPT_WHOLE", 1)
    assert design(1, **request).nominal.cost == pytest.approx(whole.nominal.cost, rel=1e-6)


def test_beyond_its_effort_a_heuristic_runs_and_says_so(monkeypatch):
    weight, _, _, lo, _ = every_design(0, 0)
    monkeypatch.setattr(prefix_tree, "_DESIGNS", 16)
    result = design(0, limits={"weight": (limit := np.median(weight))})
    assert (result.status, result.method, result.proven_optimal) == ("met", "heuristic", False)
    assert result.nominal.reliability > np.quantile(lo[weight <= limit], 0.95)


def test_the_front_is_steered_within_a_limit():
    """The cheaper part is too heavy to be used for all the units."""
    parts = {"heavy": {"V": 10, "weight": 4}, "light": {"V": 11, "weight": 1}}
    rows = [{"name": name, "scale": 1, "shape": 1, "count": 6, **own} for name, own in parts.items()]
    result = js.design(rows, 1, required=2, min_reliability=0.9, limits={"weight": 9})
    assert [len(one.order) for one in result.front] == [2, 3, 4, 5, 6]


def test_misses():
    weight, _, _, lo, _ = every_design(0, 0)
    result = design(0, min_reliability=(1 + lo.max()) / 2)
    assert (result.status, result.method, result.feasible) == ("missed", "exact", False)
    assert result.nominal.reliability == pytest.approx(lo.max(), abs=1e-5)
    result = design(0, limits={"weight": 0.99 * weight.min()})
    assert (result.status, result.front, result.resources["weight"]) == (
        "missed",
        (),
        pytest.approx(weight.min()),
    )


def test_a_time_limit_gives_a_design_that_is_met_with_no_proof():
    result = design(0, min_reliability=(cap := np.median(every_design(0, 0)[3])), time_limit=1e-6)
    assert (result.status, result.stopped_early, result.proven_optimal) == ("met", True, False)
    assert result.bounds["guaranteed"].reliability.lo >= cap
    assert any("covers the search only" in notice for notice in result.notices)


@pytest.mark.parametrize("seed", range(40))
def test_the_knapsack_against_every_choice(seed):
    rng = np.random.default_rng(seed)
    groups, resources = rng.integers(1, 6), seed % 4
    usages = [rng.uniform(0, 9, (rng.integers(1, 9), resources)).round(seed % 3) for _ in range(groups)]
    values = [np.exp(-(seed % 5) * usage.sum(axis=1) / 3) * rng.random(len(usage)) for usage in usages]
    values = [np.round(5 * value) for value in values] if seed % 7 == 0 else values
    limits = (groups * rng.uniform(2, 6, resources)).round(seed % 3)

    def total(tables, picks):
        return sum(table[pick] for table, pick in zip(tables, picks, strict=True))

    choices = itertools.product(*map(range, map(len, values)))
    fitting = [total(values, picks) for picks in choices if np.all(total(usages, picks) <= limits + 1e-9)]
    picks, is_exact = knapsack.Knapsack(values, usages, limits).solve(Deadline())
    assert is_exact
    assert (picks is None) == (not fitting)
    if fitting:
        assert total(values, picks) == pytest.approx(min(fitting), rel=1e-11, abs=0)
        assert np.all(total(usages, picks) <= limits + 1e-9)


def test_the_staircase_is_the_pareto_front_of_each_set():
    rows = np.random.default_rng(0).integers(0, (12, 12, 3), (200, 3)).astype(float)
    kept = [
        i
        for i, row in enumerate(rows)
        if not any(
            other[2] == row[2] and np.all(other <= row) and (j < i or np.any(other < row))
            for j, other in enumerate(rows)
        )
    ]
    assert staircase(rows[:, 0], rows[:, 1], rows[:, 2:]).tolist() == kept


@pytest.mark.parametrize(("weight", "reliability"), [(191, 0.986811), (159, 0.954565)])
def test_fyffes_published_optima(weight, reliability):
    result = js.design(fyffe(), 100, limits={"cost": 130, "weight": weight}, max_units=8)
    assert (round(result.nominal.reliability, 6), result.proven_optimal) == (reliability, True)
    assert result.bounds["guaranteed"].reliability.width < 1e-9


def test_the_stored_optima_are_those_of_a_plain_dynamic_programme():
    best = np.zeros((131, 192))
    for parts in itertools.groupby(fyffe(), key=lambda row: row["subsystem"]):
        table, before = (
            np.array(
                [(row["cost"], row["weight"], np.log(-np.expm1(-100 * row["rate"]))) for row in parts[1]]
            ),
            best,
        )
        best = np.full_like(before, -np.inf)
        for size in range(1, 9):
            for cost, weight, log in table[
                np.array(list(itertools.combinations_with_replacement(range(len(table)), size)))
            ].sum(axis=1):
                own = best[int(cost) :, int(weight) :]
                np.maximum(own, before[: own.shape[0], : own.shape[1]] + np.log1p(-np.exp(log)), out=own)
    with RESULTS.open(encoding="utf-8") as file:
        stored = {int(row["weight_limit"]): float(row["reliability"]) for row in csv.DictReader(file)}
    assert stored == pytest.approx({weight: np.exp(best[130, weight]) for weight in WEIGHTS}, abs=1e-9)


def test_hot_or_cold_is_chosen_with_the_part():
    """One part, listed both ways. With a poor switch, hot wins; with a good one, cold."""

    def chosen(switch):
        rows = [
            {
                "name": name,
                "distribution": "exponential",
                "rate": 0.1,
                "dormancy": name,
                "switch_probability": p,
                "count": 2,
            }
            for name, p in (("hot", 1), ("cold", switch))
        ]
        result = js.design(rows, 1, max_units=2)
        return result.order[1][:3], result.nominal.reliability

    assert chosen(0.9) == ("hot", pytest.approx(1 - np.expm1(-0.1) ** 2, abs=1e-6))
    assert chosen(0.99) == ("col", pytest.approx(np.exp(-0.1) * (1 + 0.099), abs=1e-6))


def test_where_cost_plays_no_part_the_order_is_still_the_cheapest():
    units = systems.generate(3, 4, box=0)
    result = js.design(units, 200, max_units=3)
    chosen = [c for c in units if c.name in result.order]
    assert result.nominal.cost == pytest.approx(
        min(systems.nominal(order, 200).cost for order in itertools.permutations(chosen))
    )


def test_how_many_spares_for_forty_sockets(cli):
    Path("lamps.csv").write_text("name,mtbf,required,count\nlamp,1000,40,200\n")
    status, out, _ = cli("design", "lamps.csv", "--tau", 1000, "--min-reliability", 0.95)
    assert status == 0
    assert f"40 of these {40 + stats.poisson(40).ppf(0.95):.0f} units must work" in out
    assert "Proven best of all designs that meet it, by the number of units" in out


def test_and_with_uncertain_weibull_lives():
    lamps = [{"name": "lamp", "scale": "950..1050", "shape": 2, "required": 40, "count": 200, "price": 1}]
    result = js.design(lamps, 1000, min_reliability=0.95, minimize="price")
    lives = stats.weibull_min(2, scale=950).rvs((20_000, 40, 7), random_state=0)
    failures = (lives.cumsum(axis=2) <= 1000).sum(axis=(1, 2))
    assert (len(result.order), result.proven_optimal) == (40 + np.quantile(failures, 0.95), True)


def test_with_many_running_designs_that_are_simulated_are_ranked_by_their_bounds():
    rows = [
        {"name": "a", "scale": 10, "shape": 2, "count": 7, "price": 2},
        {"name": "b", "scale": 20, "shape": 2, "count": 2, "price": 3},
    ]
    result = js.design(rows, 4, required=5, min_reliability=0.9, minimize="price")
    assert (result.status, result.proven_optimal, result.method) == ("met", False, "heuristic")
    assert "ranked by their guaranteed bounds" in result.warnings[0]
    assert result.bounds["guaranteed"].reliability.lo >= 0.9
    assert result.resources["price"] <= 14  # seven of a


def test_with_many_running_any_units_may_open_the_mission():
    rows = [{"name": f"u{i}", "scale": 100 * i, "shape": 1} for i in range(1, 7)]
    result = js.design(rows, 10, required=5, max_units=5)
    assert (result.order, result.proven_optimal) == (("u2", "u3", "u4", "u5", "u6"), True)
    assert result.nominal.reliability == pytest.approx(np.exp(-sum(0.1 / i for i in range(2, 7))))
    hot = {"name": "hot", "scale": 50, "shape": 1, "dormancy": "hot"}
    best = js.design([*rows, hot], 10, required=5, max_units=6)
    with_hot_spare = js.evaluate([*rows, hot], 10, required=5, order=(*result.order, "hot"))
    assert (
        best.bounds["guaranteed"].reliability.lo > with_hot_spare.nominal.reliability
    )  # a cold spare is better


def test_estimates_of_rough_lives_are_still_optimistic():
    units = [
        js.Component(name, {"scale": 100, "shape": 0.3}, dormancy=0.5, startup_cost=100, running_cost=1)
        for name in "ab"
    ]
    ends, errors, _ = Prefixes(systems.mission_of(units, 100).spares, Positions(1, 64), 100).of(
        np.array([[0, 1]])
    )
    assert np.all(np.abs(ends[0, :, 1] - truth.warm_pair(units, 100)) <= errors[0])


def list_for(units, tau, usage, aim=Aim.COST):
    mission, usage = systems.mission_of(units, tau), np.array(usage, float)[:, None]
    problem = DesignProblem(mission, aim, Goal.FAILURE, 0.1, usage, np.array([np.inf]))
    return design_list.DesignList(problem, next(prefix_tree.stocks_of(problem, NEVER)), Deadline())


def test_resources_in_tiny_units_are_told_apart(monkeypatch):
    monkeypatch.setattr(design_list, "_KEPT_WHOLE", 1)
    usage, units = np.array([1, 2, 4, 8]), systems.generate(0, 4, box=0)
    plain, tiny = (list_for(units, 100, usage * unit, Aim.RESOURCE) for unit in (1, 1e-12))
    assert len(plain) == len(tiny) == 15


def test_one_correction_can_use_up_all_the_layers_of_a_list(monkeypatch):
    """It holds for every order of a set, and these may be all that was kept of their weight."""
    monkeypatch.setattr(design_list, "_KEPT_WHOLE", 1)
    own = list_for(systems.generate(0, 4, box=0), 100, [1, 1, 1, 1])
    assert own.is_sound
    own.correct(len(own) - 1, Goal.FAILURE, np.ones(2))
    assert not own.is_sound


@pytest.mark.parametrize(("tau", "units"), [(100, 8), (1, 8), (1e-4, 5)])
def test_spares_are_added_for_as_long_as_they_matter(tau, units):
    rows = [{"name": name, "scale": x, "shape": 1, "count": 8} for name, x in (("a", 100), ("b", 90))]
    result = js.design(rows, tau, max_units=8)
    assert (len(result.order), result.proven_optimal) == (units, True)


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"minimize": "price"}, "needs --min-reliability"),
        ({"minimize": "price", "max_cost": 5}, "takes no --max-cost"),
        (
            {"minimize": "prize", "min_reliability": 0.5},
            "minimize: unknown resource 'prize'.*did you mean 'price'",
        ),
        ({"max_units": 1}, "max units is 1, but subsystem c needs 2"),
        ({"max_units": 3, "bounds": "stagewise"}, "there are several subsystems"),
        ({}, "got neither"),
    ],
)
def test_refusals(request_, cause):
    with pytest.raises(js.InputError, match=cause):
        js.design(catalogue(0, 0), TAU, **request_)
