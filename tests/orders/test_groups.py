"""The best orders with several running units and several subsystems, against every order's Markov chain."""

import dataclasses
import itertools

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.groups import Groups
from jaxstandby.orders import search_list
from jaxstandby.solvers import monte_carlo
from tests import systems, truth
from tests.repeats import quick
from tests.systems import mission_of, random_group

TAU = 120


def least_cost(units):
    required = units[0].required
    orders = (
        order
        for order in itertools.permutations(units)
        if [c.name for c in order[:required]] == sorted(c.name for c in order[:required])
    )
    return min(truth.markov_group(order, TAU, required)[0] for order in orders)


@pytest.mark.parametrize(
    ("seed", "kind", "required"), quick([(0, "any", 2), (1, "any", 2), (2, "any", 3), (3, "hot", 4)], 0, 2, 3)
)
def test_the_proven_order_is_the_cheapest(seed, kind, required):
    units = random_group(seed, kind, required, 3 if required == 2 else 2)
    result = js.optimize(units, TAU)
    assert (result.method, result.proven_optimal, result.ranked_by) == ("exact", True, "attained")
    assert result.nominal.cost == pytest.approx(least_cost(units), rel=2e-6)


def test_local_search_finds_it_too_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(search_list, "_LATTICE_ORDERS", 1)
    units = random_group(4, "any", 2, 3)
    result = js.optimize(units, TAU)
    assert (result.method, result.proven_optimal) == ("heuristic", False)
    assert result.nominal.cost == pytest.approx(least_cost(units), rel=1e-5)
    with pytest.raises(js.InputError, match="past the limit of exact search"):
        js.optimize(units, TAU, method="exact")
    assert any(
        "the GA is for one running unit" in x for x in js.optimize(units[:3], TAU, method="ga").notices
    )


def test_intervals_get_the_best_true_key_and_no_proof():
    units = random_group(5, "any", 2, 2, box=0.2, families=("weibull",))
    result = js.optimize(units, TAU, rho0=0.5)
    orders = mission_of(units, TAU)
    keys = [
        np.dot(
            js.evaluate([units[row] for row in order], TAU, bounds="attained").bounds["attained"].cost,
            (0.5, 1),
        )
        for order in Groups(orders).all_orders(2)
    ]
    assert not result.proven_optimal
    assert np.dot(result.bounds["attained"].cost, (0.5, 1)) == pytest.approx(min(keys), rel=1e-4)


def test_a_simulated_subsystem_gets_a_good_order_and_no_proof(monkeypatch):
    monkeypatch.setattr(monte_carlo, "_SAMPLES", (20_000, 20_000))
    units = [dataclasses.replace(c, dormancy=0.2) for c in random_group(8, "any", 4, 1)]
    result = js.optimize(units, TAU)
    chosen = sorted(units, key=lambda c: result.order.index(c.name))
    assert result.simulated
    assert not result.proven_optimal
    assert truth.markov_group(chosen, TAU, 4)[0] == pytest.approx(least_cost(units), rel=1e-3)


@pytest.mark.parametrize("counts", [(1, 1, 1, 1, 1), (3, 1, 2), (2, 2)])
@pytest.mark.parametrize("together", [1, 2, 3])
def test_distinct_orders_are_counted_and_listed(counts, together):
    kinds = [kind for kind, count in enumerate(counts) for _ in range(count)]
    units = [js.Component(str(i), {"scale": 1 + kind, "shape": 1}) for i, kind in enumerate(kinds)]
    expected = {(*sorted(order[:together]), *order[together:]) for order in itertools.permutations(kinds)}
    groups = Groups(mission_of(units, 1))
    assert sorted(map(tuple, groups.of_row[groups.all_orders(together)].tolist())) == sorted(expected)
    assert groups.count_orders(together) == len(expected)


def test_each_subsystem_gets_its_own_best_order():
    parts = [
        random_group(seed, "any", k, 2, subsystem=name)
        for seed, (name, k) in enumerate({"a": 2, "b": 1}.items())
    ]
    result = js.optimize(parts[0] + parts[1], TAU)
    assert result.proven_optimal
    assert result.nominal.cost == pytest.approx(sum(map(least_cost, parts)), rel=2e-6)
    assert (
        result.hull[0].order == result.order == (*result.subsystems["a"].order, *result.subsystems["b"].order)
    )
    hasty = js.optimize(parts[0] + parts[1], TAU, time_limit=1e-6)
    assert (hasty.stopped_early, hasty.proven_optimal, sorted(hasty.order)) == (
        True,
        False,
        sorted(result.order),
    )


def test_the_hull_of_a_series_has_every_subsystems_breakpoints():
    parts = [
        systems.group(systems.generate(seed, 4, box=0.3), 1, name) for seed, name in ((3, "a"), (6, "b"))
    ]
    whole = js.optimize(parts[0] + parts[1], 200, bounds="attained")
    own = [
        js.optimize([dataclasses.replace(c, subsystem=None) for c in part], 200, bounds="attained").hull
        for part in parts
    ]
    assert max(map(len, own)) > 1
    assert [one.rho0_from for one in whole.hull] == sorted({one.rho0_from for hull in own for one in hull})
    for segment in whole.hull:
        a, b = ([one for one in hull if one.rho0_from <= segment.rho0_from][-1] for hull in own)
        assert (segment.order, segment.cost) == (a.order + b.order, a.cost + b.cost)


def test_orders_that_are_simulated_can_be_ranked_by_guaranteed_bounds(monkeypatch):
    """With four running, it is cheapest if a unit that is dear to start waits."""
    monkeypatch.setattr(monte_carlo, "_SAMPLES", (2000, 2000))
    rows = [
        {"name": "cold", "scale": 100, "shape": 2, "V": 50, "count": 4},
        {"name": "hot", "scale": 90, "shape": 2, "V": 1, "dormancy": "hot"},
    ]
    result = js.optimize(rows, 30, required=4, bounds="guaranteed")
    assert (result.order[-1], result.proven_optimal) == ("cold#4", False)
