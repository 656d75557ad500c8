import numpy as np
import pytest

from jaxstandby.stages import lattice
from tests.systems import FAMILIES, generate, mission_of


@pytest.mark.parametrize("flags", [{}, {"dormancy": 0.2}, {"start_probability": 0.9}], ids=str)
@pytest.mark.parametrize("tau", [30, 300, 30_000])
@pytest.mark.parametrize("count", [-1, 3, 9])
def test_a_walk_advances_by_each_row_in_turn(flags, tau, count):
    mission, steps = mission_of(generate(0, 5, families=FAMILIES), tau, **flags), 64
    kinds = [spare.family for spare in mission.spares]
    stages = lattice.tabulate(kinds, mission.nominal_points, False, tau, steps)
    expected = [np.full(steps + 1, 1 / (steps + 1))]
    for row in range(len(kinds)):
        expected.append(stages.advance(row, expected[-1]) * (row < count))
    walked = np.vstack(stages.walk(expected[0], count, exact=True))
    assert walked == pytest.approx(np.array(expected), rel=1e-12, abs=1e-15)
