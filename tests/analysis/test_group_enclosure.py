"""Steps 7 and 8 of the guarantee. `scripts/soundness --groups --mutants` shows that these notice a slip."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.stages.layouts import Positions
from jaxstandby.stages.rounded import Rounded
from tests import group_soundness, systems, truth
from tests.repeats import quick


@pytest.mark.parametrize("side", [-1, +1])
@pytest.mark.parametrize("dormancy", [0, 0.37, (0.21, 0.63), 1])
def test_a_rounded_spare_is_on_its_side_of_every_real_one(side, dormancy):
    box = {"scale": (4.9, 5), "shape": (1.5, 1.52), "location": (0.3, 0.4)}
    unit = js.Component("a", box, dormancy=dormancy, start_probability=(0.9, 0.95))
    rounded = Rounded(systems.mission_of([unit], 10).spares[0], False, side, 10, 5)
    calls, nodes = np.linspace(0, 10, 6)[:, None], np.linspace(0, 10, 6)
    times = nodes if side > 0 else np.minimum(nodes + 2, 10)  # an early node stands for the step after it
    for point in truth.corners(unit):
        life = stats.weibull_min(point["shape"], point["location"], point["scale"])
        for d in np.ravel(dormancy):
            assert np.all(side * (rounded.dead - life.cdf(d * nodes)) >= 0)
            for q in unit.start_probability:
                ended = (1 - q + q * life.cdf(times - (1 - d) * calls)) * (nodes >= calls)
                assert np.all(side * (ended - rounded.matrix.cumsum(axis=1)[:-1, :-1]) >= 0)


@pytest.mark.parametrize("price", ["startup_cost", "running_cost", "standby_cost"])
@pytest.mark.parametrize("payer", range(4))
@pytest.mark.parametrize(
    ("layout", "properties"),
    [
        (Positions, {"switch_probability": (0.1, 1)}),
        (Positions, {"dormancy": 0.9, "start_probability": 0.9}),
        (Positions, {"dormancy": (0.1, 1), "switch_probability": 0.2}),
        (None, {"switch_probability": (0.1, 1)}),
        (None, {"dormancy": 0.9, "start_probability": 0.9}),
        (None, {"dormancy": (0.1, 1), "switch_probability": 0.2}),
    ],
)
def test_each_part_of_the_cost_is_enclosed_on_its_own(layout, properties, payer, price):
    """In a sum, the slack of one part would hide a slip in another. Units differ in their corners."""
    units = [
        js.Component(
            str(i),
            {"rate": 1},
            distribution="exponential",
            required=2,
            **properties,
            **{price: float(i == payer)},
        )
        for i in range(4)
    ]
    found = [enclose(systems.mission_of(units, 2), layout, steps, Deadline()) for steps in (1, 4, 60)]
    rng = np.random.default_rng(payer)
    for _ in range(6):
        fixed = systems.fixed_at(units, systems.random_point(units, rng, corner=True))
        cost, failure = truth.markov_group(fixed, 2, 2)
        assert all(one.cost.lo - 1e-12 <= cost <= one.cost.hi + 1e-12 for one in found)
        assert all(one.failure[0, -1] <= failure <= one.failure[1, -1] for one in found)


@pytest.mark.parametrize("seed", range(12))
def test_envelope_spares_bracket_unlike_units_for_any_k(seed):
    required = 2 + seed % 4
    units = systems.random_group(seed, "any", required, 1 + seed % 3)
    cost, failure = truth.markov_group(units, 20, required)
    found = enclose(systems.mission_of(units, 20), None, 200, Deadline())
    assert cost in found.cost
    assert found.failure[0, -1] <= failure <= found.failure[1, -1]


def test_hot_spares_bound_it_where_one_spare_is_far_worse_than_the_others():
    rates = [1e-3] * 4 + [1, 1e-3, 1e-3]
    units = [
        js.Component(
            str(i), {"rate": rate}, distribution="exponential", required=4, switch_probability=1 - 2e-6
        )
        for i, rate in enumerate(rates)
    ]
    failure = truth.markov_failure(units, 4)(1)
    assert (
        failure <= enclose(systems.mission_of(units, 1), None, 64, Deadline()).failure[1, -1] <= 3 * failure
    )


def test_a_spare_that_dies_within_a_step_does_not_wait_through_it():
    first = js.Component("first", {"scale": 100, "shape": 40}, required=2)
    spare = js.Component("spare", {"scale": 0.5, "shape": 40}, dormancy=1, standby_cost=1)
    units = [first, dataclasses.replace(first, name="twin"), spare]
    cost = enclose(systems.mission_of(units, 2), Positions, 2, Deadline()).cost
    assert stats.weibull_min.mean(40, scale=0.5) in cost


@pytest.mark.parametrize("seed", quick([2, 3, 6, 7, 8], 0, 1, 2))
def test_some_of_the_seeded_systems(seed):
    violations, compared = group_soundness.check(seed)
    assert (violations, compared >= 2) == ([], True)
