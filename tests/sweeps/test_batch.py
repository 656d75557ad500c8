"""Many mission times at once on the device, against brute force and the search of one at a time."""

import itertools
from unittest import mock

import jax
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.orders.running import run_search
from jaxstandby.orders.scorer import Scorer
from jaxstandby.orders.search_request import SearchRequest
from jaxstandby.paper.batch import graph_kernel, stagewise_kernel, transform_kernel
from jaxstandby.paper.batch.transform_kernel import tabulate
from jaxstandby.paper.stagewise import stagewise_costs, stagewise_reliability
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.paper.states import halves_of
from jaxstandby.paper.transform import ACCURACY, build_tables, common_circle
from jaxstandby.runtime import devices
from jaxstandby.runtime.progress import Deadline
from jaxstandby.sweeps import stagewise_batch
from tests import systems, truth
from tests.repeats import quick
from tests.systems import generate, mission_of

MIXED = generate(2, 5, box=0.3, families=systems.ALL_FAMILIES, locations=True)
TAUS = np.geomspace(3, 900, 7)


def test_each_hull_is_the_best_of_all_orders_with_their_bounds():
    missions = [mission_of(MIXED, tau, 150, switch_probability=0.95) for tau in TAUS]
    for mission, (hull, chances, _) in zip(
        missions, stagewise_batch.search_together(missions, 8), strict=True
    ):
        lattice = truth.Lattice(MIXED, mission.tau, 150, 0.95)
        costs = np.array([lattice.cost(order) for order in itertools.permutations(range(5))])
        for rho0 in (0, 0.3, 1, 50):
            assert hull.costs[hull.index(rho0)] @ (rho0, 1) == pytest.approx(
                (costs @ (rho0, 1)).min(), rel=1e-9
            )
        for order, cost, own in zip(hull.orders.tolist(), hull.costs, chances, strict=True):
            assert cost == pytest.approx(lattice.cost(order), rel=1e-12)
            expected = stagewise_reliability(mission, [order])[0]
            assert np.array(own or expected) == pytest.approx(np.array(expected), rel=1e-9, abs=0)
    assert any(chances)


def test_copies_and_a_gpus_blocks_give_what_one_search_gives(monkeypatch):
    monkeypatch.setattr(devices, "block_size", lambda _: 1 << 15)
    system = [
        *generate(1, 2, box=0.3),
        *(
            js.Component(f"t{i}", {"scale": (50, 70), "shape": (1, 2)}, startup_cost=90, running_cost=2)
            for i in range(3)
        ),
    ]
    missions = [mission_of(system, tau, 100) for tau in (100, 200, 300)]
    for mission, (hull, chances, _) in zip(
        missions, stagewise_batch.search_together(missions, 4), strict=True
    ):
        alone = run_search(mission, SearchRequest(), Deadline()).hull
        assert hull.orders.tolist() == alone.orders.tolist()
        assert hull.costs == pytest.approx(alone.costs, rel=1e-12)
        assert np.array(chances[0]) == pytest.approx(
            np.array(stagewise_reliability(mission, hull.orders[:1])[0])
        )


@pytest.mark.parametrize(("seed", "shapes"), quick([(0, (0.5, 1)), (1, (1, 3)), (2, (4, 12))], 2))
def test_the_common_circle_keeps_the_scorers_accuracy_between_its_samples(seed, shapes):
    system, orders = generate(seed, 6, box=0.2, shapes=shapes), systems.random_orders(seed, 12, 6)
    for tau in np.linspace(240, 290, 4):
        mission = mission_of(system, tau, 400)
        scores = Scorer(build_tables(mission, common_circle([mission])))(orders)
        assert scores == pytest.approx(stagewise_costs(mission, orders.tolist()), rel=ACCURACY)


def test_the_devices_tables_are_those_of_the_host():
    missions = [mission_of(MIXED, tau, 150, switch_probability=0.95) for tau in TAUS[-2:]]
    circle = common_circle(missions)
    with devices.standard_settings():
        found = jax.device_get(tabulate(missions, *circle)[2])
    for ours, theirs in zip(found, build_tables(missions[1], circle), strict=True):
        assert np.abs(ours[1] - theirs).max() <= 1e-12 * np.abs(theirs).max()


def test_a_circle_that_does_not_suit_is_noticed_and_the_sweep_is_still_right(
    tmp_path, monkeypatch, one_device
):
    request = {"system": generate(3, 4, box=0.25), "tau": "100:400:48", "steps": 120}
    usual = js.sweep(**request, out=tmp_path / "usual")
    monkeypatch.setattr(
        stagewise_batch,
        "common_circle",
        lambda _: (1e-3, common_circle([mission_of(request["system"], 400, 120)])[1]),
    )
    assert stagewise_batch.search_together([mission_of(request["system"], 100, 120)], 16) == [None]
    for one, other in zip(usual.cells(), js.sweep(**request, out=tmp_path / "alone").cells(), strict=True):
        assert one.order == other.order
        assert (*one.cost, *one.unreliability) == pytest.approx(
            (*other.cost, *other.unreliability), rel=1e-10, abs=0
        )


def test_the_kernels_lower_for_cuda():
    missions = [mission_of(MIXED, tau, 64) for tau in (100, 200)]
    lowered = []

    def lowering(kernel):
        def export(*arguments):
            lowered.append(jax.export.export(kernel, platforms=["cuda"])(*arguments).mlir_module())
            return jax.tree.map(lambda x: np.ones(x.shape, x.dtype), kernel.eval_shape(*arguments))

        return export

    with devices.standard_settings(), mock.patch.object(devices, "block_size", lambda _: 1 << 15):
        with mock.patch.object(transform_kernel, "kernel", lowering(transform_kernel.kernel)):
            chain, lives, found = tabulate(missions, 1e-10, 16)
        states = lowering(graph_kernel.by_state)(found, 0, np.arange(5), halves_of(CornerGroups(missions[0])))
        value, corner, chosen = lowering(graph_kernel.forward)(states, np.zeros(8, np.int32))
        lowering(graph_kernel.backward)(
            np.zeros((2, 16, 2)), np.int32(0), value, corner, chosen.astype(np.int32)
        )
        lowering(stagewise_kernel.kernel)(4, chain, lives, np.zeros(4, np.int32), np.zeros((4, 5), np.int32))
    assert len(lowered) == 5
    assert all("f64" in module and "callback" not in module for module in lowered)
