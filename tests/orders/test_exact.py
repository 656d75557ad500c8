import dataclasses
import itertools

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.numerics.hull import Archive, hull_of
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper import branch_and_bound
from jaxstandby.paper.transform import ACCURACY
from jaxstandby.runtime.progress import Deadline
from tests import systems, truth
from tests.repeats import quick
from tests.systems import mission_of

HULLS = {
    400: {0: "9 7 5 8 6 2 1 10 3 4", 2.13043: "9 7 5 8 3 6 2 1 10 4"},
    500: {0: "9 7 5 3 8 6 2 1 10 4", 0.30213: "9 7 3 5 8 6 2 1 10 4", 2.76297: "3 9 7 5 8 6 2 1 10 4"},
    600: {
        0: "9 7 5 3 8 10 2 6 1 4",
        0.00983: "9 7 3 5 8 10 2 6 1 4",
        0.19164: "3 9 7 5 8 10 2 6 1 4",
        0.31061: "3 9 7 5 8 10 1 6 2 4",
    },
}
PREFERENCES = np.array([0, 0.03, 0.3, 1, 3, 30, 1e6])


def solve(system, tau, steps=None, switch=1.0):
    found = run_search(
        mission_of(system, tau, steps, switch_probability=switch), SearchRequest((1.0,), "exact"), Deadline()
    )
    assert found.proven
    return found.hull


def assert_best_for_every_preference(hull, costs):
    weights = np.stack([PREFERENCES, np.ones(len(PREFERENCES))])
    found = np.diag(hull.costs[hull.index(PREFERENCES)] @ weights)
    np.testing.assert_allclose(found, (costs @ weights).min(axis=0), rtol=1e-8)


@pytest.mark.parametrize("tau", HULLS)
def test_the_hulls_of_the_papers_system(paper, tau):
    hull = solve(paper, tau)
    assert [" ".join(map(str, order + 1)) for order in hull.orders] == list(HULLS[tau].values())
    assert hull.starts == pytest.approx(list(HULLS[tau]), abs=5e-6)


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force_by_direct_convolution(seed):
    box, switch = (0.0, 0.1, 0.5)[seed % 3], (1.0, 0.85)[seed % 2]
    system = systems.generate(
        seed, 5, box=box, shapes=(0.5, 5), families=systems.FAMILIES, locations=seed > 5
    )
    if seed % 4 == 3:
        system = js.System([*system.components[:4], dataclasses.replace(system.components[1], name="twin")])
    tau = (40, 250, 450)[seed // 4]
    reference, hull = truth.Lattice(system, tau, 201, switch), solve(system, tau, 201, switch)
    assert_best_for_every_preference(
        hull, np.array([reference.cost(o) for o in itertools.permutations(range(5))])
    )
    np.testing.assert_allclose(hull.costs, [reference.cost(order) for order in hull.orders], rtol=1e-12)


@pytest.mark.parametrize(("box", "tau"), quick([(0.0, 500), (0.5, 150), (0.5, 500), (0.3, 1100)], 0, 1))
def test_pruning_and_small_blocks_lose_nothing_of_40320_orders(box, tau, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_BLOCK_EDGES", 64)
    monkeypatch.setattr(branch_and_bound, "_BEAM", 1)
    system = systems.generate(tau, 8, box=box)
    costs = js.scorer(system, tau)(np.array(list(itertools.permutations(range(8)))))
    assert_best_for_every_preference(solve(system, tau), costs)


@pytest.mark.parametrize("box", [0.0, 0.1])
def test_identical_copies_go_far_past_the_usual_limit(box):
    first, second = systems.generate(1, 2, box=box)
    system = js.System([dataclasses.replace((first, second)[i < 3], name=str(i)) for i in range(30)])
    orders = []
    for places in itertools.combinations(range(30), 3):
        order = np.empty(30, int)
        order[list(places)], order[~np.isin(np.arange(30), places)] = range(3), range(3, 30)
        orders.append(order)
    assert_best_for_every_preference(solve(system, 2000), js.scorer(system, 2000)(orders))


@pytest.mark.parametrize("box", [0.0, 0.1])
def test_ties_go_to_the_files_order(box):
    system = systems.generate(0, 8, box=box)
    free = js.System([dataclasses.replace(c, startup_cost=0, running_cost=0) for c in system])
    assert solve(free, 500).orders.tolist() == [list(range(8))]
    assert solve(system, 20_000).orders.tolist() == [list(range(8))]  # every component is used up


def test_the_reference_settles_close_calls():
    archive = Archive(ACCURACY)
    archive.add(np.array([[0, 1], [1, 0]]), np.array([[100, 200], [100 + 1e-7, 200 + 1e-7]]))
    assert archive.hull.orders.tolist() == [[0, 1]]
    orders, _ = archive.close_calls()
    settled = hull_of(orders, np.array([[100.0, 200.0]]) - 1e-6 * orders[:, :1])
    assert settled.orders.tolist() == [[1, 0]]


def test_a_hull_drops_points_on_or_above_its_edges():
    costs = np.array([[4.0, 10], [3, 11], [2, 12], [1, 16], [3, 15], [5, 10]])
    hull = hull_of(np.arange(6)[:, None], costs)
    assert hull.orders.ravel().tolist() == [0, 2, 3]
    assert hull.starts.tolist() == [0, 1, 4]


@pytest.mark.parametrize(("size", "box"), [(16, 0.1), (28, 0.0)])
def test_a_system_that_is_too_large_is_refused_with_the_remedy(size, box):
    with pytest.raises(js.InputError, match="use --method auto"):
        js.optimize(systems.generate(0, size, box=box), 900, method="exact")
