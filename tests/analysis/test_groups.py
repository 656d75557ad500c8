"""Several running units, and subsystems in series, against Markov chains, closed forms and simulation."""

import dataclasses
import itertools
import json

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from jaxstandby.analysis.band import failure_band
from jaxstandby.analysis.evaluation import Analysis
from jaxstandby.runtime.progress import Deadline
from jaxstandby.solvers.cold_copies import ColdCopiesSolver
from jaxstandby.solvers.guaranteed.early_late import enclose
from jaxstandby.solvers.markov_chain import MarkovSolver
from jaxstandby.solvers.positions import PositionsSolver
from jaxstandby.solvers.solver_list import solver_for
from jaxstandby.solvers.survivors import SurvivorsSolver
from tests import systems, truth
from tests.repeats import quick
from tests.systems import group, mission_of, random_group

WEIBULLS = (100, 2), (120, 1.5), (80, 3), (150, 1.2), (90, 2.5), (110, 1.8), (70, 1), (130, 2.2)
TAU = 90


def weibulls(count, box=0.0):
    ends = np.array([1 - box, 1 + box])
    return [
        js.Component(str(i), {"scale": a * ends, "shape": b * ends})
        for i, (a, b) in enumerate(WEIBULLS[:count])
    ]


def exponentials(rates, **properties):
    return [
        js.Component(str(i), {"rate": x}, distribution="exponential", **properties)
        for i, x in enumerate(rates)
    ]


def as_weibull(unit):
    """The same life, in a form that the Markov chain for copies does not take."""
    scale = unit.parameters.get("scale") or sorted(1 / x for x in unit.parameters["rate"])
    return dataclasses.replace(
        unit, distribution="weibull", parameters={"scale": scale, "shape": 1}, nominal={}
    )


@pytest.mark.parametrize(
    ("units", "tau", "options", "reliability"),
    [
        (exponentials([0.5] * 3), 1, {"required": 2, "dormancy": 0.3}, 1 - 0.2905027469),
        (exponentials([0.3, 0.4, 1]), 1, {"required": 2, "dormancy": 1}, 1 - 0.3496529873),
        (
            group(exponentials([0.5]), 1, "a") + group(exponentials([0.5] * 2), 1, "b"),
            1,
            {"dormancy": 0.5},
            1 - 0.4693712702,
        ),
        (weibulls(5), 150, {"required": 2}, 0.803802),
        (weibulls(5), 150, {"required": 2, "dormancy": 0.3}, 0.573341),
        (weibulls(8), 150, {"required": 3}, 0.841597),
    ],
)
def test_known_answers(units, tau, options, reliability):
    """The first three are from the Storm model checker's tests, and the others from a separate program."""
    result = js.evaluate(units, tau, **options)
    assert result.nominal.reliability == pytest.approx(reliability, abs=1e-6)
    lo, hi = result.bounds["guaranteed"].reliability
    assert lo - 1e-10 <= reliability <= hi + 1e-10
    assert hi - lo < 0.01
    assert result.simulated is None
    assert "simulated" not in result.to_dict()
    assert set(result.unavailable) == {"stagewise", "naive"}


CASES = [
    ("any", 2, PositionsSolver),
    ("any", 3, PositionsSolver),
    ("hot", 4, SurvivorsSolver),
    ("cold", 4, ColdCopiesSolver),
    ("copies", 5, MarkovSolver),
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("kind", "required", "method"), CASES)
def test_nominal_values_are_those_of_the_markov_chain(kind, required, method, seed):
    units = random_group(seed + 4, kind, required, 3)
    cost, failure = truth.markov_group(units, TAU, required)
    units = list(map(as_weibull, units)) if kind == "cold" else units
    assert type(solver_for(mission_of(units, TAU))) in (method, SurvivorsSolver)
    nominal = systems.nominal(units, TAU)
    assert nominal.cost == pytest.approx(cost, rel=1e-6)
    assert nominal.unreliability == pytest.approx(failure, abs=1e-6)


@pytest.mark.parametrize("seed", quick(range(8), 0, 1, 2, 3))
@pytest.mark.parametrize(("kind", "required", "method"), CASES)
def test_guaranteed_bounds_hold_where_every_unit_has_a_point_of_its_own(kind, required, method, seed):
    """On coarse lattices too, where a rounding in the wrong direction would show."""
    rng, box = np.random.default_rng(seed), (0, 0.02, 0.4)[seed % 3]
    units = random_group(seed, kind, required, 2, box=box)
    if seed % 2 and kind in ("any", "copies"):  # then longer lives need not be safer
        units = [
            dataclasses.replace(c, dormancy=(0.9 - box, 0.9), switch_probability=(0.5 - box, 0.5), nominal={})
            for c in units
        ]
    mission = mission_of(list(map(as_weibull, units)) if kind == "cold" else units, TAU)
    if (method := type(solver_for(mission))) is MarkovSolver:
        found = Analysis(mission).guaranteed
        claims = [(found.cost, found.unreliability)]
    else:
        found = (enclose(mission, method.layout_type, steps, Deadline()) for steps in (1, 3, 40))
        claims = [(one.cost, js.Interval(*one.failure[:, -1])) for one in found]
    for _ in range(8 if box else 1):
        fixed = systems.fixed_at(units, systems.random_point(units, rng, corner=True))
        cost, failure = truth.markov_group(fixed, TAU, required)
        assert all(cost in costs and failure in failures for costs, failures in claims)


@pytest.mark.parametrize(("kind", "required"), [("any", 2), ("hot", 4), ("cold", 4)])
def test_at_a_point_the_enclosure_shrinks_with_the_step(kind, required):
    units = random_group(7, kind, required, 3, families=systems.ALL_FAMILIES, locations=True)
    mission = mission_of(units, TAU)
    coarse, fine = (
        enclose(mission, solver_for(mission).layout_type, steps, Deadline()) for steps in (50, 400)
    )
    nominal = systems.nominal(units, TAU)
    assert nominal.cost in fine.cost
    assert fine.failure[0, -1] <= nominal.unreliability <= fine.failure[1, -1]
    assert fine.cost.width < coarse.cost.width / 6
    assert np.ptp(fine.failure[:, -1]) < max(np.ptp(coarse.failure[:, -1]) / 6, 1e-8)


@pytest.mark.parametrize(
    ("seed", "kind", "required"),
    quick([(0, "any", 2), (1, "any", 2), (2, "hot", 5), (3, "cold", 6)], 0, 2, 3),
)
def test_any_family_agrees_with_simulation_and_witnesses_reach_their_ends(seed, kind, required):
    units = random_group(seed, kind, required, 3, box=0.15, families=systems.ALL_FAMILIES, locations=True)
    result = js.evaluate(units, TAU)
    reached, enclosure = result.bounds["attained"], result.bounds["guaranteed"]
    assert reached.cost in enclosure.cost
    assert reached.reliability in enclosure.reliability
    for side, end in enumerate(("lo", "hi")):
        cost, error, _ = truth.simulate_group(units, reached.witness[f"cost_{end}"], TAU, required, 100_000)
        assert reached.cost[side] == pytest.approx(cost, abs=4 * error)
        reliability = truth.simulate_group(
            units, reached.witness[f"reliability_{end}"], TAU, required, 100_000
        )[2]
        assert reached.reliability[side] == pytest.approx(reliability, abs=0.0064)


def test_attained_ends_are_the_best_corners():
    units = random_group(5, "any", 2, 2, box=0.3)
    units = systems.fixed_at(units, {c.name: c.nominal for c in units})
    boxed = [
        dataclasses.replace(
            c, parameters={k: (0.7 * v.lo, 1.3 * v.lo) for k, v in c.parameters.items()}, nominal={}
        )
        for c in units
    ]
    corners = itertools.product(*map(truth.corners, boxed))
    values = np.array(
        [
            truth.markov_group(
                systems.fixed_at(boxed, {c.name: x for c, x in zip(boxed, point, strict=True)}), TAU, 2
            )
            for point in corners
        ]
    )
    reached = js.evaluate(boxed, TAU, bounds="attained").bounds["attained"]
    assert reached.unreliability == pytest.approx((values[:, 1].min(), values[:, 1].max()), abs=1e-6)
    assert js.Interval(values[:, 0].min() * (1 + 1e-6), values[:, 0].max() * (1 - 1e-6)) in reached.cost


@pytest.mark.parametrize(("count", "tau", "dormancy"), quick([(5, 150, 0), (6, 150, 0.3), (8, 280, 0.1)], 1))
def test_guaranteed_reliability_is_close_with_two_running(count, tau, dormancy):
    result = js.evaluate(weibulls(count, 0.05), tau, required=2, dormancy=dormancy)
    assert 1 <= result.bounds["guaranteed"].width_ratio["reliability"] <= 1.35


def test_a_tolerance_refines_them():
    units = [
        dataclasses.replace(c, parameters={**c.nominal, "scale": c.parameters["scale"]})
        for c in weibulls(3, 0.05)
    ]
    plain, refined = (
        js.evaluate(units, 100, required=2, tolerance=x).bounds["guaranteed"] for x in (None, 0.02)
    )
    assert refined.width_ratio["reliability"] <= 1.02 < plain.width_ratio["reliability"]
    assert refined.tolerance_met


@pytest.mark.parametrize("form", [lambda unit: unit, as_weibull])
@pytest.mark.parametrize(("required", "spares", "rate"), [(40, 51, 1.0), (3, 4, 1e-4)])
def test_sockets_need_a_poisson_number_of_spares(form, required, spares, rate):
    result = js.evaluate(list(map(form, exponentials([rate] * (required + spares)))), 1, required=required)
    failure = stats.poisson(required * rate).sf(spares)
    assert result.nominal.unreliability == pytest.approx(failure, rel=5e-4 if failure < 1e-3 else 2e-5, abs=0)
    assert failure in result.bounds["guaranteed"].unreliability
    assert result.bounds["guaranteed"].unreliability.width < 0.1 * failure


def test_rare_failures_of_different_units_keep_their_digits():
    """To first order, one of the first two fails, and then one of the two that are left."""
    a, b, c = rates = 1e-8, 2e-8, 5e-8
    result = js.evaluate(exponentials(rates), 1, required=2)
    failure = (a * (b + c) + b * (a + c)) / 2
    assert result.nominal.unreliability == pytest.approx(failure, rel=5e-4, abs=0)
    assert failure in result.bounds["guaranteed"].unreliability


def test_hot_units_are_a_binomial_count_whose_bounds_are_reached():
    lamps = [{"name": "lamp", "scale": "900..1100", "shape": "1.5..2", "dormancy": "hot", "count": 60}]
    result = js.evaluate(lamps, 500, required=40, start_probability=0.99)
    works = 0.99 * np.exp(-np.array([(500 / 900) ** 1.5, (500 / 1100) ** 2]))
    for bounds in result.bounds.values():
        assert bounds.reliability == pytest.approx(tuple(stats.binom(60, works).sf(39)), rel=1e-6)


def test_failure_free_times_that_fill_the_mission_cannot_fail():
    units = [
        dataclasses.replace(c, parameters={**c.parameters, "location": 100}, nominal={}) for c in weibulls(3)
    ]
    result = js.validate(units, 100, required=2, samples=2000)
    assert result.bounds["guaranteed"].reliability == (1, 1)
    assert [trial.failures for trial in result.trials] == [0]


def test_other_systems_are_simulated_and_say_so(cli):
    units = random_group(8, "any", 4, 3)
    cost, failure = truth.markov_group(units, TAU, 4)
    plant = group(units, 4, "odd") + group(exponentials([0.001]), 1, "plain")
    result = js.evaluate(plant, TAU)
    assert cost in result.simulated.cost_range
    assert (1 - failure) * np.exp(-0.001 * TAU) in result.simulated.reliability_range
    assert result.simulated.reliability_range.width < 0.005
    assert result.subsystems["plain"].simulated is None
    assert 1 - failure in result.subsystems["odd"].simulated.reliability_range
    assert failure in result.subsystems["odd"].bounds["guaranteed"].unreliability
    assert cost in result.bounds["guaranteed"].cost
    assert any("are simulated" in notice for notice in result.notices)
    assert set(result.to_dict()["simulated"]) >= {"samples", "confidence", "cost_range", "reliability_range"}


@pytest.fixture(scope="module")
def plant():
    kinds = {"a": ("any", 2), "b": ("any", 1), "c": ("hot", 3), "d": ("copies", 4)}
    return {
        name: random_group(seed, *kind, 2, box=0.1, subsystem=name)
        for seed, (name, kind) in enumerate(kinds.items())
    }


def test_subsystems_in_series_add_costs_and_multiply_reliabilities(plant):
    mixed = [c for row in itertools.zip_longest(*plant.values()) for c in row if c]
    result = js.evaluate(mixed, 30)
    assert result.order == tuple(c.name for units in plant.values() for c in units)
    assert result.required is None
    assert [(name, one.required, len(one.order)) for name, one in result.subsystems.items()] == [
        ("a", 2, 4),
        ("b", 1, 3),
        ("c", 3, 5),
        ("d", 4, 6),
    ]

    def true(point):
        values = np.array(
            [
                truth.markov_group(systems.fixed_at(units, point), 30, units[0].required)
                for units in plant.values()
            ]
        )
        return values[:, 0].sum(), np.prod(1 - values[:, 1])

    reached, enclosure = result.bounds["attained"], result.bounds["guaranteed"]
    assert true({c.name: c.nominal for c in mixed}) == pytest.approx(
        (result.nominal.cost, result.nominal.reliability), rel=2e-6
    )
    assert true(reached.witness["cost_hi"])[0] == pytest.approx(reached.cost.hi, rel=2e-6)
    assert true(reached.witness["reliability_lo"])[1] == pytest.approx(reached.reliability.lo, rel=2e-6)
    assert reached.cost in enclosure.cost
    assert reached.reliability in enclosure.reliability
    assert enclosure.reliability.lo == pytest.approx(
        np.prod([one.bounds["guaranteed"].reliability.lo for one in result.subsystems.values()])
    )
    assert json.loads(json.dumps(result.to_dict()))["subsystems"]["a"].keys() == {
        "required",
        "order",
        "nominal",
        "bounds",
    }


def test_a_tiny_unreliability_survives_the_series():
    plant = group(exponentials([1e-9] * 2), 1, "a") + group(exponentials([2e-9] * 3, dormancy=1), 2, "b")
    result, failure = js.evaluate(plant, 1), 1e-18 / 2 + 3 * 4e-18
    assert result.nominal.unreliability == pytest.approx(failure, rel=1e-3, abs=0)
    assert failure in result.bounds["guaranteed"].unreliability


def test_validate_simulates_the_whole_system(plant):
    result = js.validate([c for units in plant.values() for c in units], 30, samples=20_000)
    assert result.nominal.cost in result.trials[0].cost_range
    assert result.nominal.reliability in result.trials[0].reliability_range
    assert 0 < result.trials[0].failures < 20_000
    assert all(verdict.holds for verdict in result.verdicts.values())


def test_the_band_over_time_holds(plant):
    units = [c for name in "acd" for c in plant[name]]
    band = failure_band(Analysis(mission_of(units, 40)))
    times, lower, upper = band.guaranteed
    for time in (10, 30):
        fixed = (systems.fixed_at(plant[name], {c.name: c.nominal for c in units}) for name in "acd")
        failure = 1 - np.prod(
            [1 - truth.markov_group(one, time, one.components[0].required)[1] for one in fixed]
        )
        assert np.interp(time, band.times, band.nominal) == pytest.approx(failure, abs=2e-4)
        assert np.interp(time, times, lower) < np.interp(time, band.times, band.witnesses[0]) < failure
        assert np.interp(time, times, upper) > np.interp(time, band.times, band.witnesses[1]) > failure


def test_equal_intervals_with_other_nominal_values_are_no_copies():
    units = exponentials([(0.01, 0.03)] * 3)
    units = [
        dataclasses.replace(c, nominal={"rate": x}) for c, x in zip(units, (0.01, 0.02, 0.03), strict=True)
    ]
    found = systems.nominal(units, TAU, required=2)
    assert found.unreliability == pytest.approx(truth.markov_group(units, TAU, 2)[1], abs=1e-6)
