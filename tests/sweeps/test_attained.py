"""Many mission times at once by attained cost, against brute force and the search of one at a time."""

import dataclasses
import itertools
import shutil

import jax
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.groups import Groups
from jaxstandby.orders.attained.batch import insertions_kernel, middle_kernel, rounds, stacking
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.runtime import devices
from jaxstandby.solvers.attained import many_missions as ends
from jaxstandby.stages import polynomial_kernel as stages
from jaxstandby.stages.rule import Goal
from jaxstandby.sweeps import searches
from jaxstandby.sweeps.attained_batch import search_attained
from tests import truth
from tests.sweeps import cases
from tests.systems import generate, mission_of, random_orders, with_spares

BOXES = with_spares(generate(9, 4, box=0.25, families=("weibull", "exponential")), 9, 0.2)
SWEEP = {"system": BOXES, "tau": "150:300:16", "rho0": [0.1, 10]}


def in_order(system, rows):
    return js.System([system.components[row] for row in rows])


@pytest.fixture(scope="module")
def batched(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, devices.only(jax.local_devices()[:1]):
        patch.setattr("jaxstandby.sweeps.outputs._draw", lambda *_: None)
        patch.setattr(searches, "_alone", lambda *_: pytest.fail("a mission was searched alone"))
        return js.sweep(**SWEEP, out=tmp_path_factory.mktemp("batched"))


@pytest.mark.parametrize(("place", "rho0"), [(0, 0.1), (9, 10), (15, 0.1)])
def test_a_cell_has_the_order_and_the_bounds_of_optimize(batched, place, rho0):
    cell = batched.cell(batched.tau[place], rho0)
    alone = js.optimize(BOXES, cell.tau, rho0=rho0)
    assert (cell.order, cell.proven_optimal) == (alone.order, False)
    assert cell.cost == pytest.approx(alone.bounds["attained"].cost, rel=1e-6)
    assert cell.unreliability == pytest.approx(alone.bounds["attained"].unreliability, abs=1e-6)


def test_a_resumed_sweep_has_the_same_bytes(batched, tmp_path, one_device, no_pictures):
    folder = shutil.copytree(batched.folder, tmp_path / "resumed")
    (folder / "chunks" / "000002.json").unlink()
    js.sweep(**SWEEP, out=folder)
    assert cases.tables(folder) == cases.tables(batched.folder)


def test_the_heuristic_finds_what_scoring_every_order_finds(batched, one_device):
    missions = [mission_of(BOXES, tau) for tau in batched.tau[:4]]
    asked = [SearchRequest((0.1, 10), ranked_by="attained", cell=(mission.tau,)) for mission in missions]
    for mission, (hull, *_) in zip(
        missions, search_attained(missions, asked, "heuristic", 4, False), strict=True
    ):
        for rho0 in (0.1, 10):
            found = in_order(BOXES, hull.orders[hull.index(rho0)]).names
            assert found == batched.cell(mission.tau, rho0).order


def test_insertions_are_priced_as_the_products_of_the_moved_chains():
    chains = np.random.default_rng(0).random((2, 5, 4, 4))
    with devices.standard_settings():
        found = np.asarray(jax.jit(insertions_kernel.insertions)(chains))
    for end, source, target in np.ndindex(found.shape):
        order = [place for place in range(5) if place != source]
        order.insert(target, source)
        assert found[end, source, target] == pytest.approx(np.linalg.multi_dot(chains[end, order])[-2, -1])


def test_with_point_parameters_the_best_order_is_that_of_a_markov_chain(one_device):
    parts = with_spares(generate(2, 4, box=0, families=("exponential",)), 2).components
    system = js.System([*parts, dataclasses.replace(parts[0], name="copy")])
    missions = [mission_of(system, tau) for tau in (120, 200, 280)]  # the batch has room for one more
    found = search_attained(missions, [SearchRequest(ranked_by="attained")] * 3, "exact", 4, True)
    for mission, (hull, ((_, failure),), is_proven) in zip(missions, found, strict=True):
        costs = [
            truth.markov(in_order(system, rows), mission.tau)[0] for rows in itertools.permutations(range(5))
        ]
        cost, unreliability = truth.markov(in_order(system, hull.orders[0]), mission.tau)
        assert (cost, *hull.costs[0]) == pytest.approx([min(costs)] * 3, rel=1e-9)
        assert failure == pytest.approx((unreliability, unreliability), abs=1e-9)
        assert is_proven


def test_spares_that_are_all_but_never_called_stay_in_the_order_of_the_file(one_device):
    like = {"distribution": "exponential", "running_cost": 1, "dormancy": 0.1}
    system = [
        js.Component(f"c{i}", {"scale": 1e13 if i == 2 else 60}, startup_cost=cost, **like)
        for i, cost in enumerate((50, 40, 10, 30, 20))
    ]
    ((hull, *_),) = search_attained(
        [mission_of(system, 100)], [SearchRequest(ranked_by="attained")], "exact", 4, False
    )
    assert hull.orders.tolist() == [[2, 0, 1, 3, 4]]


def test_lives_that_are_too_sharp_for_a_batch_are_left_to_the_host():
    system = with_spares(generate(0, 3, box=0, shapes=(150, 200)), 0, kinds=("dormancy",))
    missions = [mission_of(system, tau) for tau in (200, 250)]
    assert search_attained(missions, [SearchRequest(ranked_by="attained")] * 2, "exact", 4, True) == [
        None,
        None,
    ]


def test_an_end_that_more_nodes_do_not_confirm_is_left_to_the_host():
    system = with_spares(generate(0, 3, box=0, shapes=(8, 9)), 0, kinds=("dormancy",))
    boxes, taus = stages.Boxes(mission_of(system, 1).spares, 1), np.array([40.0, 250.0])
    with devices.standard_settings():
        finder = ends.BatchEnds(boxes, taus, stages.tabulate(boxes, taus, 15), 23)
        smooth, sharp = finder.find(Goal.COST, np.arange(2), np.tile(np.arange(3), (2, 1)))
    assert smooth == pytest.approx([js.evaluate(system, 40, bounds=()).nominal.cost] * 2, rel=1e-6)
    assert np.isnan(sharp).all()


def test_the_kernels_lower_for_cuda(monkeypatch):
    lowered = {}

    def lowering(module, name):
        kernel = getattr(module, name)

        def export(*arguments):
            if (module, name) not in lowered:
                lowered[module, name] = jax.export.export(kernel, platforms=["cuda"])(
                    *arguments
                ).mlir_module()
            return jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), kernel.eval_shape(*arguments))

        return export

    boxes, taus = stages.Boxes(mission_of(BOXES, 1).spares, 4), np.array([100.0, 200.0])
    owners, orders, kicks = np.arange(2), random_orders(0, 2, 4), np.zeros((2, 4, 3), int)
    monkeypatch.setattr(devices, "block_size", lambda _: 1 << 15)
    for module, name in ((stages, "kernel"), (ends, "climbs"), (ends, "survey"), (middle_kernel, "kernel")):
        monkeypatch.setattr(module, name, lowering(module, name))
    with devices.standard_settings():
        maps = stages.tabulate(boxes, taus, 15)
        ends.BatchEnds(boxes, taus, maps, 23).find(Goal.COST, owners, orders)
        stacked, _ = lowering(stacking, "checked")(2, maps, maps, orders)
        lowering(rounds, "scores")(stacked, (owners, orders[:, None]))
        lowering(insertions_kernel, "kicked")(
            stacked, (owners, orders, np.zeros((2, 2, 4), int), taus, kicks)
        )
        middle_kernel.best_by_halves(
            stacking.MissionBatch(stacked, {}, None), Groups(mission_of(BOXES, 1)), owners
        )
    assert len(lowered) == 7
    assert all("f64" in module and "callback" not in module for module in lowered.values())
