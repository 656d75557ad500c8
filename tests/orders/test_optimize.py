import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.mission import plan_mission
from jaxstandby.numerics import local_search
from jaxstandby.orders import search_list
from jaxstandby.orders.running import run_search
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import progress
from jaxstandby.runtime.progress import Deadline
from tests import systems
from tests.repeats import quick


def test_moves_are_all_insertions_and_swaps_once_each():
    expected = set()
    for i, j in np.ndindex(6, 6):
        inserted, swapped = list(range(6)), list(range(6))
        inserted.insert(j, inserted.pop(i))
        swapped[i], swapped[j] = j, i
        expected |= {tuple(inserted), tuple(swapped)}
    found = local_search.neighbours(np.arange(6), local_search.all_moves(6)).tolist()
    assert sorted(map(tuple, found)) == sorted(expected - {tuple(range(6))})


@pytest.mark.parametrize("seed", quick(range(3), 1))
def test_the_heuristic_ends_within_a_hundredth_of_a_percent_of_the_optimum(seed, monkeypatch):
    mission = plan_mission(systems.generate(seed, 16, box=0, families=systems.FAMILIES), 800 + 100 * seed)
    best = run_search(mission, SearchRequest(), Deadline())
    monkeypatch.setattr(search_list, "_POINT_STATES", (0, 0))
    found = run_search(mission, SearchRequest(), Deadline())
    assert (best.proven, found.method, found.proven) == (True, "heuristic", False)
    assert best.hull.costs[0, 0] * (1 - 1e-8) <= found.hull.costs[0, 0] <= best.hull.costs[0, 0] * 1.0001


def test_the_winner_is_shown_as_evaluate_would_show_it(paper):
    result = js.optimize(paper, 500, rho0=5)
    assert (" ".join(result.order), result.method, result.proven_optimal) == (
        "3 9 7 5 8 6 2 1 10 4",
        "exact",
        True,
    )
    assert result.bounds == js.evaluate(paper, 500, order=result.order).bounds


@pytest.mark.parametrize("method", ["exact", "ga"])
def test_a_time_limit_returns_the_best_so_far_unproven(paper, method):
    result = js.optimize(paper, 500, method=method, time_limit=1e-9)
    assert (result.stopped_early, result.proven_optimal) == (True, False)
    assert sorted(result.order) == sorted(paper.names)


@pytest.mark.parametrize(("size", "during"), [(10, "transforms"), (10, "exact search"), (20, "local search")])
def test_ctrl_c_returns_the_best_so_far(size, during):
    def interrupt(label, *_):
        if label == during:
            raise KeyboardInterrupt

    system = systems.generate(0, size)
    with progress.listening(interrupt):
        found = run_search(plan_mission(system, 50 * size), SearchRequest(), Deadline())
    assert (found.finished, found.proven) == (False, False)
    assert found.hull.costs[0].sum() < js.scorer(system, 50 * size)([range(size)]).sum()


def test_ctrl_c_after_the_search_keeps_the_order(paper):
    def interrupt(label, *_):
        if label == "guaranteed bounds":
            raise KeyboardInterrupt

    with progress.listening(interrupt):
        result = js.optimize(paper, 500)
    assert (" ".join(result.order), result.proven_optimal) == ("9 7 3 5 8 6 2 1 10 4", True)
    assert (list(result.bounds), dict(result.unavailable)) == (
        ["stagewise", "attained"],
        {"guaranteed": "interrupted"},
    )


def test_an_order_stopped_before_any_ranking_is_said_to_be_ranked_by_stagewise_cost():
    def interrupt(label, *_):
        if label.startswith("ranking by"):
            raise KeyboardInterrupt

    with progress.listening(interrupt):
        result = js.optimize(systems.generate(4, 3), 170, bounds="guaranteed")
    assert (result.ranked_by, result.stopped_early, result.proven_optimal) == ("stagewise", True, False)


@pytest.mark.parametrize("kind", ["guaranteed", "naive"])
def test_other_bounds_rank_a_shortlist_and_prove_nothing(kind):
    system = systems.generate(4, 3, box=0.5)
    result = js.optimize(system, 170, bounds=kind, steps=200)
    assert (result.ranked_by, result.proven_optimal) == (kind, False)
    rivals = [js.evaluate(system, 170, order=part.order, bounds=kind, steps=200) for part in result.hull]
    rivals.append(js.evaluate(system, 170, order=result.order[::-1], bounds=kind, steps=200))
    assert sum(result.bounds[kind].cost) <= min(sum(rival.bounds[kind].cost) for rival in rivals)
