import dataclasses

import jax
import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.analysis import validation
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.model.mission import named, plan_mission
from jaxstandby.runtime import devices
from jaxstandby.simulation import ranges
from jaxstandby.simulation.simulator import simulate
from tests import systems, truth
from tests.repeats import quick
from tests.systems import mission_of


def test_by_default_stagewise_is_refuted_and_guaranteed_upheld(paper):
    result = js.validate(paper, 500, order="9,7,3,5,8,6,2,1,10,4")
    assert {kind: verdict.holds for kind, verdict in result.verdicts.items()} == {
        "stagewise": False,
        "attained": True,
        "guaranteed": True,
    }
    worst = result.verdicts["stagewise"].worst
    truly = systems.nominal(systems.fixed_at(paper, worst.parameters), 500, order=result.order)
    assert getattr(truly, worst.quantity) not in getattr(result.bounds["stagewise"], worst.quantity)
    assert {trial.label.split()[0].strip(",") for trial in result.trials} == {
        "nominal",
        "witness",
        "corner",
        "interior",
    }


def test_a_deliberately_narrowed_bound_is_caught(paper):
    mission = plan_mission(paper, 500)
    reached = Analysis(mission).attained
    simulated = validation.run_trials(mission, reached, 200_000, seed=1)
    claims = {"whole": reached}
    for name in ("cost", "unreliability"):
        lo, hi = ends = getattr(reached, name)
        claims[f"{name} lo"] = dataclasses.replace(reached, **{name: js.Interval(lo + 0.1 * ends.width, hi)})
        claims[f"{name} hi"] = dataclasses.replace(reached, **{name: js.Interval(lo, hi - 0.1 * ends.width)})
    verdicts = dict(validation.verdicts(mission, claims, simulated))
    assert verdicts.pop("whole").holds
    for claim, verdict in verdicts.items():
        assert not verdict.holds
        assert verdict.worst.quantity == claim.split()[0].removeprefix("un")


@pytest.mark.parametrize("seed", quick(range(3), 0, 1))
def test_the_simulator_agrees_with_scipys_lifetimes_and_with_the_lattice(seed):
    system = systems.generate(seed, 12, shapes=(0.4, 4), families=systems.FAMILIES, locations=True)
    mission, samples = mission_of(system, 900, switch_probability=0.97), 200_001
    found = simulate(mission, [mission.nominal_points], samples, seed)
    (failures,), (cost,), (variance,) = found.failures, found.mean, found.variance
    expected, error, reliability = truth.simulate(
        system, named(mission, mission.nominal_points), 900, 0.97, samples
    )
    assert cost == pytest.approx(expected, abs=6 * error)
    assert np.sqrt(variance / samples) == pytest.approx(error, rel=0.02)
    assert 1 - failures / samples == pytest.approx(reliability, abs=6 * 0.5 / np.sqrt(samples))
    exact = systems.nominal(system, 900, switch_probability=0.97)
    assert exact.cost == pytest.approx(expected, abs=4 * error)
    assert exact.reliability == pytest.approx(reliability, abs=4 * 0.5 / np.sqrt(samples))


def test_ranges_stay_honest_when_no_mission_fails():
    system = systems.copies(2, {"scale": 1e9, "shape": 1}, startup_cost=1e6)
    result = js.validate(system, 10, samples=1000)
    (trial,) = result.trials
    assert trial.failures == 0
    assert stats.gamma.cdf(1e-8, 2) in trial.unreliability_range
    assert result.nominal.cost in trial.cost_range  # although no spare was ever paid for
    assert all(verdict.holds for verdict in result.verdicts.values())


def test_the_range_of_a_chance_is_clopper_and_pearsons():
    expected = stats.binomtest(7, 500).proportion_ci(0.98, method="exact")
    assert ranges.chance_range(7, 500, 0.01) == pytest.approx(tuple(expected))


def test_a_seed_fixes_the_result_on_any_number_of_devices():
    mission = plan_mission(systems.generate(0, 3), 200)

    def run(seed):
        return np.array(simulate(mission, [mission.nominal_points], 100_000, seed))

    with devices.only(jax.local_devices()[:1]):
        alone = run(5)
    np.testing.assert_array_equal(run(5), alone)
    assert not np.array_equal(run(6), alone)
