"""The hot kernels lower for CUDA. That is all this shows: nothing here runs on a GPU."""

import dataclasses

import jax
import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model.mission import plan_mission
from jaxstandby.model.service import Service
from jaxstandby.numerics import local_search
from jaxstandby.orders import ga, moves, scorer
from jaxstandby.orders.attained.chain_tables import ChainTables
from jaxstandby.paper import states, subsets
from jaxstandby.paper.state_graph import CornerGroups
from jaxstandby.paper.transform import TransformTables, build_tables
from jaxstandby.runtime import devices
from jaxstandby.simulation import guide, launching, rare, repairing, setup, simulator
from jaxstandby.solvers import curve_kernel
from jaxstandby.stages import polynomial
from tests import systems

BLOCK = 4096
GA_BLOCKS = ga.Blocks(128, BLOCK)


def kernels():
    mission = plan_mission(systems.generate(0, 8, families=systems.FAMILIES), 400)
    tables, mesh = build_tables(mission), devices.mesh()
    yield scorer.launcher(mesh, BLOCK), (tables.prepared(), np.zeros((mesh.size, BLOCK, 8), np.int32), 5)
    yield (
        moves.mover(mesh, BLOCK),
        (tables, np.arange(8), 1.0, local_search.all_moves(8)[: 8 * mesh.size], 1.0),
    )

    runs = (1, mesh.size)
    population = ga.Population(np.zeros((*runs, 20, 8), np.int32), np.zeros((*runs, 20, 2)))
    stacked, seeds = TransformTables(*(part[None] for part in tables)), np.zeros((*runs, 2), np.uint32)
    yield (
        ga.stepper(mesh, 190, GA_BLOCKS),
        (stacked, population, np.ones(runs), seeds, np.uint32(1), ga.Rates(1.0, 0.3, 0.4, 0.2)),
    )

    by_state, codes = (
        jax.device_get(states.state_tables(CornerGroups(mission), tables, 0)),
        np.zeros(BLOCK, np.int32),
    )
    yield jax.jit(states.stage_costs), (by_state, codes)
    yield subsets.relax, (np.zeros(256), by_state, np.ones((2, 8), np.int32), (codes[None, :64],) * 2, 1)

    warm = systems.with_spares(systems.generate(0, 8), seed=0, box=0.1)
    mission, tables = systems.mission_of(warm, 400), ChainTables(systems.mission_of(warm, 400), 200).at(300)
    yield scorer.launcher(mesh, BLOCK), (tables, np.zeros((mesh.size, BLOCK, 8), np.int32), 5)
    stacked, rates = jax.tree.map(lambda part: part[None], tables), ga.Rates(1.0, 0.3, 0.4, 0.2)
    yield ga.stepper(mesh, 190, GA_BLOCKS), (stacked, population, np.ones(runs), seeds, np.uint32(1), rates)

    frame, services = polynomial.frame_of(31), Service(*np.ones((len(Service._fields), 5, 8)))
    yield curve_kernel.kernel, (frame, np.zeros((5, 8, *frame.lags.shape)), services, 400.0, np.ones(512))

    plant = [dataclasses.replace(c, subsystem="ab"[i % 2], required=1 + i % 2) for i, c in enumerate(warm)]
    mission = plan_mission(js.System(plant, structure="a or b"), 400)
    setups = setup.setups_of(mission, [mission.nominal_points])
    inputs, shape = simulator.prepare(mission, setups, 1000)
    run = np.uint64(0), 1000, np.arange(4 * mesh.size)
    yield launching.launcher(mesh, simulator.play, shape, 4), (inputs, *run)
    tilted = rare.TiltedMissions(mission.parts[1], setups[1][0]).inputs
    yield launching.launcher(mesh, rare.play, 2, 4), (tilted, *run)
    yield jax.jit(lambda *given: guide.guides(2, *given)), (tilted.units, tilted.pressures, tilted.count)
    repaired = repairing.prepare(mission, [own[0] for own in setups])
    yield launching.launcher(mesh, repairing.play_costs, None, 4), (repaired, *run)


@pytest.mark.filterwarnings("ignore:Some donated buffers")
def test_kernels_lower_for_cuda_in_float64():
    with devices.standard_settings():
        exported = [
            jax.export.export(kernel, platforms=["cuda"])(*arguments) for kernel, arguments in kernels()
        ]
    assert len(exported) == 12
    for one in exported:
        assert one.platforms == ("cuda",)
        assert "f64" in one.mlir_module()
        assert "callback" not in one.mlir_module()
