"""Sweeps that search at some τ and read the others, against Markov chains and one search at each τ."""

import dataclasses
import itertools
import shutil

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.orders import pool, search_list
from jaxstandby.solvers.attained_over_time import AttainedOverTime
from jaxstandby.solvers.chain_curves import confirmed
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.stages.rule import Goal
from tests import truth
from tests.repeats import quick
from tests.sweeps import cases
from tests.systems import copies, generate, mission_of, random_group, with_spares

pytestmark = pytest.mark.usefixtures("one_device")

BOXES = with_spares(generate(9, 4, box=0.25, families=("weibull", "exponential")), 9, 0.2)
POINTS = with_spares(generate(2, 4, box=0, families=("exponential",)), 2)


@pytest.fixture
def searched(monkeypatch):
    """The values of τ at which some subsystem is searched."""
    taus, run = set(), pool.run_to_the_end
    monkeypatch.setattr(pool, "run_to_the_end", lambda part, *rest: taus.add(part.tau) or run(part, *rest))
    return taus


@pytest.fixture
def one_chunk(monkeypatch):
    monkeypatch.setattr("jaxstandby.sweeps.plan._POOLS", 1)


def assert_as_optimize(system, cell, **options):
    best = js.optimize(system, cell.tau, rho0=cell.rho0, **options).bounds["attained"].cost
    own = js.evaluate(system, cell.tau, order=cell.order, bounds="attained", **options).bounds["attained"]
    assert np.dot(own.cost, (cell.rho0, 1)) <= np.dot(best, (cell.rho0, 1)) * (1 + 1e-4)
    assert cell.cost == pytest.approx(own.cost, rel=2e-5)  # two local searches of the boxes
    assert cell.unreliability == pytest.approx(own.unreliability, abs=3e-6)
    assert cell.unreliability == pytest.approx(own.unreliability, rel=1e-3, abs=1e-16)


@pytest.mark.parametrize(
    ("system", "tau"),
    quick(
        [
            (BOXES, "100:200:300"),
            (
                js.load(
                    [
                        *random_group(1, "any", 2, 1, box=0.1, subsystem="a"),
                        *random_group(2, "any", 1, 2, box=0.1, subsystem="b"),
                    ]
                ),
                "80:110:100",
            ),
            (with_spares(generate(4, 3, shapes=(1, 1.3), locations=True), 4), "150:200:100"),
            (with_spares(generate(0, 3, shapes=(30, 40)), 0), "100:160:200"),
            (with_spares(generate(5, 5, box=0.4), 5, 0.2), "20:400:500:log"),
        ],
        0,
        1,
    ),
)
def test_cells_that_are_read_have_the_key_and_the_bounds_of_optimize(
    system, tau, tmp_path, searched, one_chunk
):
    result = js.sweep(system, tau, [0.1, 10], out=tmp_path)
    read = [cell for cell in result.cells() if cell.tau not in searched]
    assert len(searched) < len(result.tau) / 3
    for index in np.random.default_rng(0).choice(len(read), 3):
        assert_as_optimize(system, read[index])


def test_with_point_parameters_only_a_cell_that_was_searched_is_proven(tmp_path, searched, one_chunk):
    cells = list(js.sweep(POINTS, "40:400:120", out=tmp_path).cells())
    assert {cell.tau for cell in cells if cell.proven_optimal} == searched != {cell.tau for cell in cells}
    assert len({cell.order for cell in cells}) > 1
    for cell in cells[::7]:
        truths = {
            tuple(unit.name for unit in order): truth.markov(js.System(order), cell.tau)
            for order in itertools.permutations(POINTS)
        }
        cost, failure = truths[cell.order]
        assert cost <= min(cost for cost, _ in truths.values()) * (
            1 + (1e-9 if cell.proven_optimal else 1e-4)
        )
        assert (*cell.cost, *cell.unreliability) == pytest.approx((cost, cost, failure, failure), rel=1e-6)


@pytest.mark.parametrize(("tau", "method"), [("200:201:20", "exact"), ("200:201:16", "auto")])
def test_exact_search_that_is_asked_for_or_short_proves_every_cell(tau, method, tmp_path, one_chunk):
    assert js.sweep(POINTS, tau, method=method, out=tmp_path).to_dict()["proven_optimal"]


def test_copies_have_no_choice_so_every_cell_is_proven(tmp_path, searched, one_chunk):
    system = js.System(
        [dataclasses.replace(x, dormancy=0.5) for x in copies(4, {"rate": 0.01}, "exponential")]
    )
    result = js.sweep(system, "1:2:50", out=tmp_path)
    assert len(searched) < 20
    for cell in result.cells():
        failure = truth.markov(system, cell.tau)[1]
        assert cell.proven_optimal
        assert cell.unreliability.hi == pytest.approx(failure, rel=1e-4, abs=0)


def test_a_resumed_sweep_has_the_same_bytes(tmp_path):
    whole = js.sweep(BOXES, "150:170:16", [0.1, 10], out=tmp_path / "whole")
    folder = shutil.copytree(whole.folder, tmp_path / "resumed")
    (folder / "chunks" / "000002.json").unlink()
    js.sweep(**whole.arguments(), out=folder)
    assert cases.tables(folder) == cases.tables(whole.folder)


def test_cold_systems_beyond_exact_search_are_pooled_too(tmp_path, monkeypatch, searched, one_chunk):
    request = {"system": generate(3, 5, box=0.25), "tau": "200:300:30", "rho0": [0.1, 10], "steps": 120}
    exact = js.sweep(**request, out=tmp_path / "exact")
    monkeypatch.setattr(search_list, "_INTERVAL_STATES", (0, 0))
    monkeypatch.setattr("jaxstandby.orders.by_stagewise.StagewiseFinder._evolve", lambda *_: None)
    pooled = js.sweep(**request, out=tmp_path / "pooled")
    assert 0 < len(searched) < 20
    for cell, best in zip(pooled.cells(), exact.cells(), strict=True):
        assert not cell.proven_optimal
        assert np.dot(cell.cost, (cell.rho0, 1)) == pytest.approx(np.dot(best.cost, (cell.rho0, 1)), rel=1e-4)
        if cell.order == best.order:
            assert (*cell.cost, *cell.reliability) == pytest.approx((*best.cost, *best.reliability), rel=1e-8)


def test_a_witness_that_glides_across_its_box_is_followed(paper):
    """Here the fourth unit's dearest scale crosses its interval. Its two ends alone miss by 0.3 %."""
    order, taus = (8, 6, 4, 7, 2, 5, 1, 0, 9, 3), np.linspace(460, 496, 61)
    ends = AttainedOverTime(mission_of(paper, 1, dormancy=0.1), taus).between(order, 0, 60)
    for place in (19, 33):
        names = [paper.names[row] for row in order]
        alone = js.evaluate(paper, taus[place], order=names, dormancy=0.1, bounds="attained")
        assert ends[place] == pytest.approx(alone.bounds["attained"].cost, rel=2e-6)


def test_lives_that_polynomials_do_not_resolve_are_left_to_the_lattice():
    chain = mission_of(with_spares(generate(0, 3, box=0, shapes=(150, 200)), 0, kinds=("dormancy",)), 250)
    taus, points = np.linspace(240, 250, 40), [chain.nominal_points]
    assert confirmed(chain, points, Goal.FAILURE, taus) is None
    (costs,) = solver_for(chain).over_time(points, Goal.COST, taus)
    assert costs[17] == pytest.approx(js.evaluate(chain.system, taus[17], bounds=()).nominal.cost, rel=2e-6)
