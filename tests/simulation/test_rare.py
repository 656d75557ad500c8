"""Importance sampling, and the verdicts that rest on it. `scripts/soundness --rare` has many more seeds."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.analysis import validation
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.runtime import devices
from jaxstandby.simulation import rare
from jaxstandby.simulation.trials import trials_at
from tests import rare_soundness, systems, truth
from tests.repeats import quick


def trial_of(units, tau, samples=200_000, seed=0):
    mission = systems.mission_of(units, tau)
    return trials_at(mission, {mission.nominal_points: ""}, samples, seed)[0]


@pytest.mark.parametrize(
    ("seed", "aim"), quick([(0, 1e-5), (5, 1e-15), (1, 1e-15), (7, 1e-10), (3, 1e-12), (4, 1e-8)], 0, 1, 2, 3)
)
def test_the_range_holds_a_tiny_unreliability_closely(seed, aim):
    found = rare_soundness.run(seed, aim)
    assert found.truth == pytest.approx(aim, rel=1e-6, abs=0)
    assert (found.trial.sampling, found.holds) == ("importance", True)
    assert found.factor < 1.5


def test_each_of_three_ways_to_fail_is_counted():
    """Running out, a failed switch and failed starts each make about a third."""
    usual = {"distribution": "exponential", "switch_probability": 1 - 1.5e-7, "start_probability": 1 - 5e-4}
    units = [js.Component(str(i), {"rate": 1e-3}, **usual) for i in range(3)]
    failure = truth.markov_failure(units, 1)(1)
    assert failure in trial_of(units, 1).unreliability_range
    assert failure > 2 * stats.gamma.cdf(1e-3, 3)


@pytest.mark.parametrize("mu", [2, 30])
def test_a_truncated_normal_far_in_its_tail(mu):
    tau = 1e-11 if mu == 2 else 23
    failure = tau * stats.norm.pdf(2) / stats.norm.cdf(2) if mu == 2 else stats.norm.cdf(-7)
    unit = js.Component("a", {"mu": mu, "sigma": 1}, distribution="normal")
    assert failure in trial_of([unit], tau).unreliability_range


def test_a_family_of_your_own_with_a_tiny_jump():
    def cdf(t, chance):
        return np.where(t >= 7, 1.0, np.where(t >= 3, chance, 0.0))

    family = js.Family("two lives", ("chance",), lambda t, chance: 1 - cdf(t, chance), cdf=cdf)
    trial = trial_of(systems.copies(2, {"chance": 1e-6}, family), 8)
    assert 1e-12 in trial.unreliability_range
    assert trial.unreliability_range.width < 4e-13


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_bound_that_is_wrong_tenfold_at_1e_10_is_refuted(factor):
    mission = systems.mission_of(systems.copies(3, {"rate": 1}, "exponential"), 8.435e-4)
    analysis = Analysis(mission)
    right = analysis.guaranteed
    assert right.unreliability.hi == pytest.approx(1e-10, rel=0.01, abs=0)
    wrong = dataclasses.replace(right, unreliability=right.unreliability * factor)
    simulated = validation.run_trials(mission, analysis.attained, 200_000, 0)
    verdicts = validation.verdicts(mission, {"right": right, "wrong": wrong}, simulated)
    assert [verdict.word for verdict in verdicts.values()] == ["upheld", "refuted"]


def test_a_seed_repeats_its_result_with_any_block_size(monkeypatch):
    units = systems.random_group(1, "any", 2, 2)
    units = [dataclasses.replace(c, switch_probability=1, start_probability=1) for c in units]
    usual, other = (trial_of(units, 0.1, 5000, seed) for seed in (3, 4))
    monkeypatch.setattr(devices, "block_size", lambda _: 2048 + 1024)
    again = trial_of(units, 0.1, 5000, 3)
    assert usual.sampling == "importance"
    assert (again.cost, *again.unreliability_range) == pytest.approx(
        (usual.cost, *usual.unreliability_range), rel=1e-13, abs=0
    )
    assert usual.unreliability != other.unreliability


def test_with_a_guide_that_is_no_use_the_verdict_claims_nothing(monkeypatch, cli):
    guides = rare.guide.guides
    monkeypatch.setattr(rare.guide, "guides", lambda *given: 0 * guides(*given))
    with open("t.csv", "w") as file:
        file.write("name,rate,count\na,1e-3,12\n")
    result = js.validate("t.csv", 1, samples=2000)
    assert result.trials[0].sampling == "plain"
    assert not any(verdict.reliability_tested for verdict in result.verdicts.values())
    assert any("could not be trusted" in text for text in result.warnings)
    out = cli("validate", "t.csv", "--tau", 1, "--samples", 2000).out
    assert "could not test the reliability" in out.splitlines()[0]
    assert "upheld" not in out.lower()


def test_a_subsystem_that_cannot_fail_does_not_hide_one_that_can():
    sure = systems.group(systems.copies(2, {"scale": 1, "shape": 1, "location": 0.5}), 1, "sure")
    frail = systems.group(systems.copies(2, {"scale": 1e6, "shape": 1}), 1, "frail")
    assert trial_of(sure, 1).unreliability_range == (0, 0)
    trial = trial_of(sure + frail, 1)
    assert stats.gamma.cdf(1e-6, 2) in trial.unreliability_range
    assert trial.unreliability_range.width < 1e-13
