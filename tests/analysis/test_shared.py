"""Guaranteed bounds that missions take from one another's proofs."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.solvers.guaranteed import refine, shared_proofs
from jaxstandby.solvers.solver_list import guaranteed_together
from tests import truth
from tests.repeats import quick
from tests.systems import FAMILIES, copies, fixed_at, generate, mission_of, with_spares


@pytest.fixture
def always_shared(monkeypatch):
    """A proof serves every mission that it is valid for, however loosely."""
    monkeypatch.setattr(shared_proofs, "is_close", lambda *_: True)


@pytest.fixture
def proven(monkeypatch):
    """The goals that got a proof of their own."""
    goals = []
    monkeypatch.setattr(
        shared_proofs, "GoalEnclosure", lambda *given: goals.append(given[1]) or refine.GoalEnclosure(*given)
    )
    return goals


@pytest.mark.usefixtures("always_shared")
@pytest.mark.parametrize("box", [0, 0.1])
@pytest.mark.parametrize(
    "properties",
    [
        {},
        {"start_probability": 0.8},
        {"switch_probability": 0.9},
        {"standby_cost": 0.3},
        {"dormancy": 0.3},
        {"dormancy": 1},
    ],
    ids=str,
)
def test_they_hold_the_values_of_a_markov_chain(properties, box):
    system = [
        dataclasses.replace(c, **properties) for c in generate(3, 3, box=box, families=("exponential",))
    ]
    orders = system, system[::-1], [system[0], system[2], system[1]]
    missions = [mission_of(order, tau) for tau in (0.7, 93.1, 199.9, 200) for order in orders]
    for mission, bounds in zip(missions, guaranteed_together(missions), strict=True):
        for side in (0, 1):
            corner = {c.name: {name: ends[side] for name, ends in c.parameters.items()} for c in system}
            cost, failure = truth.markov(fixed_at(mission.system, corner), mission.tau)
            assert cost in bounds.cost
            assert failure in bounds.unreliability
            assert 1 - failure in bounds.reliability


@pytest.mark.usefixtures("always_shared")
@pytest.mark.parametrize("location", [(50, 50), (45, 55)])
def test_failure_free_times_come_off_each_mission(location):
    system = copies(3, {"shape": (1.4, 1.6), "scale": 20, "location": location}, "gamma")
    taus = 20, 135, 140, 150, 150.001, 165, 170.3, 231.7, 260
    for tau, bounds in zip(taus, guaranteed_together([mission_of(system, tau) for tau in taus]), strict=True):
        assert stats.gamma.cdf(tau, 3 * 1.6, 3 * location[1], 20) in bounds.unreliability
        assert stats.gamma.cdf(tau, 3 * 1.4, 3 * location[0], 20) in bounds.unreliability
        assert (bounds.unreliability.hi == 0) == (tau <= 3 * location[0])


@pytest.mark.parametrize("seed", quick(range(4), 0, 1))
def test_they_lie_close_around_the_attained_bounds(seed):
    system = generate(seed, 4, families=FAMILIES, locations=seed == 2)
    if seed % 2:
        system = with_spares(system, seed, 0.08, ("start_probability", "switch_probability"))
    missions = [mission_of(system, tau) for tau in np.linspace(120, 330, 6)]
    for mission, bounds in zip(missions, guaranteed_together(missions), strict=True):
        reached = Analysis(mission).attained
        for outer, inner in ((bounds.cost, reached.cost), (bounds.unreliability, reached.unreliability)):
            assert outer.lo <= inner.lo <= inner.hi <= outer.hi
            assert outer.width <= 1.1 * inner.width


def test_neighbours_share_one_proof_and_orders_share_that_of_the_unreliability(proven):
    system = list(generate(0, 4))
    taus = np.linspace(250, 255, 4)
    guaranteed_together([mission_of(order, tau) for tau in taus for order in (system, system[::-1])])
    assert [goal.name for goal in proven] == ["COST", "COST", "FAILURE"]
