"""Ranking by true cost, against brute force."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.groups import Groups
from jaxstandby.numerics import local_search
from jaxstandby.orders import search_list
from jaxstandby.orders.attained import insertions
from jaxstandby.orders.attained.chain_tables import ChainTables
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from tests import systems, truth
from tests.repeats import quick
from tests.systems import generate, mission_of, nominal, random_orders, with_spares

WIDE = [
    js.Component(
        str(row),
        {"scale": (0.75 * a, 1.25 * a), "shape": (0.75 * b, 1.25 * b)},
        startup_cost=v,
        running_cost=w,
    )
    for row, (a, b, v, w) in enumerate(
        [
            (91, 2.24, 213, 2.4),
            (144, 1.61, 115, 1.4),
            (47, 1.82, 140, 2.2),
            (144, 1.04, 207, 1.6),
            (67, 2.13, 74, 1.8),
            (81, 1.81, 110, 3.3),
        ],
        start=1,
    )
]


def in_order(system, rows):
    return js.System([system.components[row] for row in rows])


def attained(system, tau, order, **options):
    return js.evaluate(system, tau, order=order, bounds="attained", **options).bounds["attained"].cost


def best_cost(system, tau, method):
    found = run_search(
        mission_of(system, tau), SearchRequest(method=method, ranked_by="attained"), Deadline()
    )
    return found, found.hull.costs[found.hull.index(1.0)].sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_scorer_against_a_markov_chain(seed):
    system, orders = (
        with_spares(generate(seed, 5, box=0, families=("exponential",)), seed),
        random_orders(0, 6, 5),
    )
    expected = [[truth.markov(in_order(system, order), 250)[0]] * 2 for order in orders]
    np.testing.assert_allclose(js.scorer(system, 250)(orders), expected, rtol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_scorer_against_quadrature(seed):
    lives = generate(seed, 2, box=0, shapes=(0.6, 8), families=systems.ALL_FAMILIES, locations=seed % 2)
    system = with_spares(
        [dataclasses.replace(c, standby_cost=0.1) for c in lives],
        seed,
        kinds=("dormancy", "start_probability"),
    )
    expected = [truth.warm_pair(in_order(system, order), 170)[0] for order in ((0, 1), (1, 0))]
    np.testing.assert_allclose(js.scorer(system, 170)([[0, 1], [1, 0]])[:, 0], expected, rtol=1e-5)


def test_the_scorer_gives_the_attained_range_over_a_box():
    system, orders = with_spares(generate(3, 5, box=0.15), 3, box=0.2), random_orders(0, 3, 5)
    expected = [attained(system, 250, in_order(system, order).names) for order in orders]
    np.testing.assert_allclose(js.scorer(system, 250)(orders), expected, rtol=3e-4)


def test_wide_intervals_have_another_true_winner_and_the_default_says_so():
    found = js.optimize(WIDE, 402, rho0=0, bounds="attained")
    assert (" ".join(found.order), found.ranked_by, found.proven_optimal) == (
        "4 2 5 6 1 3",
        "attained",
        False,
    )
    assert found.bounds["attained"].cost == pytest.approx((1209.8, 1522.8), abs=0.05)
    default = js.optimize(WIDE, 402, rho0=0)
    assert " ".join(default.order) == "2 5 3 4 1 6"
    assert "4 > 2 > 5 > 6 > 1 > 3 is 2.03% better" in default.notices[0]


@pytest.mark.parametrize(("seed", "rho0"), quick([(0, 1.0), (1, 0.2), (2, 4.0)], 1))
def test_over_a_box_it_finds_the_best_by_true_key(seed, rho0):
    system = generate(seed, 4, box=0.25)
    system = with_spares(system, seed, kinds=("dormancy", "standby_cost")) if seed else system
    keys = {
        order: np.dot(attained(system, 220, order), (rho0, 1))
        for order in itertools.permutations(system.names)
    }
    assert keys[js.optimize(system, 220, rho0=rho0, bounds="attained").order] <= min(keys.values()) * (
        1 + 1e-5
    )


@pytest.mark.parametrize(("seed", "copies"), [(0, 0), (1, 0), (2, 2)])
def test_with_point_parameters_the_best_order_is_proven(seed, copies):
    parts = with_spares(generate(seed, 5 - copies, box=0, families=("exponential",)), seed).components
    system = js.System([*parts, *(dataclasses.replace(parts[0], name=f"copy{i}") for i in range(copies))])
    least = min(truth.markov(in_order(system, order), 250)[0] for order in itertools.permutations(range(5)))
    result = js.optimize(system, 250)
    assert (result.method, result.ranked_by, result.proven_optimal) == ("exact", "attained", True)
    assert result.nominal.cost == pytest.approx(least, rel=1e-6)


def test_components_that_differ_in_any_one_property_are_told_apart():
    part = js.Component("plain", {"scale": 9, "shape": 1})
    names = (
        "startup_cost",
        "running_cost",
        "standby_cost",
        "dormancy",
        "start_probability",
        "switch_probability",
    )
    others = [dataclasses.replace(part, name=name, **{name: 0.5}) for name in names]
    assert Groups(mission_of([part, dataclasses.replace(part, name="twin"), *others], 5)).counts == [
        2,
        *[1] * 6,
    ]


@pytest.mark.parametrize("seed", quick(range(2)))
def test_the_heuristic_and_the_ga_come_close_to_the_proven_best(seed, monkeypatch):
    system = with_spares(
        generate(seed, 10, box=0), seed, kinds=("dormancy", "standby_cost", "start_probability")
    )
    best, least = best_cost(system, 450, "auto")
    monkeypatch.setattr(search_list, "_POINT_ORDERS", 0)
    for method, slack in (("auto", 1e-5), ("ga", 1e-3)):
        found, cost = best_cost(system, 450, method)
        assert (best.proven, found.proven) == (True, False)
        assert least * (1 - 1e-6) <= cost <= least * (1 + slack)


def test_insertions_are_priced_as_the_scorer_does():
    system = with_spares(generate(0, 6, box=0), 0)
    built, order = ChainTables(mission_of(system, 300)).at(300), np.arange(6, dtype=np.int32)
    _, moves = insertions.Descent(built, np.zeros((1, 6), int), 1.0, Deadline())._gaining_moves(order)
    score = js.scorer(system, 300)
    single_moves = local_search.all_moves(6)[local_search.all_moves(6)[:, 2] != local_search.SWAP]
    gaining = {
        tuple(o)
        for o in local_search.neighbours(order, single_moves)
        if score([o])[0, 0] < score([order])[0, 0] * (1 - 1e-8)
    }
    assert gaining == set(map(tuple, local_search.neighbours(order, moves))) != set()
    assert np.all(np.diff(score(local_search.neighbours(order, moves))[:, 0]) >= -1e-9)


def test_exact_search_names_its_limit():
    with pytest.raises(js.InputError, match="12 distinct ones with point parameters"):
        js.optimize(generate(0, 13, box=0), 500, dormancy=0.1, method="exact")


@pytest.mark.parametrize("during", ["stages", "local search", "ranking by attained bounds"])
def test_ctrl_c_returns_the_best_so_far(during):
    def interrupt(label, *_):
        if label == during and not seen:
            seen.append(label)
            raise KeyboardInterrupt

    seen, system = [], generate(0, 9)
    with progress.listening(interrupt):
        result = js.optimize(system, 400, dormancy=0.1)
    assert (result.stopped_early, result.proven_optimal) == (True, False)
    assert result.nominal.cost < nominal(system, 400, dormancy=0.1).cost


def test_lives_that_the_search_cannot_resolve_get_a_warning_and_no_proof():
    system = [
        js.Component(f"c{i}", {"mu": mu, "sigma": 0.01}, distribution="normal", startup_cost=50 + 10 * i)
        for i, mu in enumerate((33.4, 30, 36.7, 33.2))
    ]
    result = js.optimize(system, 100, start_probability=0.99)
    assert (result.proven_optimal, "too sharp" in result.warnings[0]) == (False, True)


@pytest.mark.parametrize("caps_cost", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_design_agrees_with_brute_force(seed, caps_cost):
    system = with_spares(generate(seed, 4, box=0, families=("exponential",)), seed)
    weights = np.array([part.resources["weight"] for part in system])
    limit = weights.sum() * (0.8, 1)[seed % 2]
    designs = [rows for size in range(1, 5) for rows in itertools.permutations(range(4), size)]
    values = np.array(
        [truth.markov(in_order(system, rows), 120) for rows in designs if weights[list(rows)].sum() <= limit]
    )
    capped, aim = values.T if caps_cost else values.T[::-1]
    central = np.sort(capped)[len(capped) // 8 : -len(capped) // 4]
    cap = math.sqrt(np.prod(central[np.argmax(central[1:] / central[:-1]) :][:2]))
    requirement = {"max_cost": cap} if caps_cost else {"min_reliability": 1 - cap}
    result = js.design(system, 120, limits={"weight": limit}, **requirement)
    assert (result.status, result.proven_optimal, result.ranked_by) == ("met", True, "attained")
    assert getattr(result.nominal, "unreliability" if caps_cost else "cost") == pytest.approx(
        aim[capped <= cap].min(), rel=1e-5
    )


def test_design_over_a_box_is_met_by_its_guarantee_and_claims_no_proof():
    system = generate(1, 4, box=0.1)
    result = js.design(system, 130, min_reliability=0.8, dormancy=0.2)
    assert (result.status, result.method, result.proven_optimal) == ("met", "exact", False)
    assert result.bounds["guaranteed"].reliability.lo >= 0.8
    rivals = [
        js.evaluate(system, 130, order=order, dormancy=0.2, bounds="attained").bounds["attained"]
        for order in itertools.permutations(system.names, len(result.order))
    ]
    assert sum(result.bounds["attained"].cost) <= min(
        sum(r.cost) for r in rivals if r.reliability.lo > 0.805
    ) * (1 + 1e-6)


def test_the_design_heuristic_comes_close_to_the_listing(monkeypatch):
    system = with_spares(generate(5, 6, box=0), 5, kinds=("dormancy", "standby_cost", "start_probability"))
    best = js.design(system, 150, min_reliability=0.8)
    monkeypatch.setattr("jaxstandby.designs.allocation.prefix_tree._CHAIN_DESIGNS", 0)
    monkeypatch.setattr("jaxstandby.designs.exchange_search.EFFORT", 3e9)
    found = js.design(system, 150, min_reliability=0.8)
    assert (best.proven_optimal, found.method, found.feasible) == (True, "heuristic", True)
    assert best.nominal.cost * (1 - 1e-6) <= found.nominal.cost <= best.nominal.cost * 1.01
