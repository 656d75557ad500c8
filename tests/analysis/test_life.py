"""Mean lives and safe mission times, against closed forms, Markov chains and quadrature."""

import dataclasses
import json
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import jaxstandby as js
from jaxstandby.analysis.life.attained_mean import mean_lives
from jaxstandby.analysis.life.tail import tail_bound
from tests import systems, truth
from tests.analysis.test_groups import exponentials, weibulls
from tests.model.test_families import POINTS
from tests.repeats import quick
from tests.systems import group, random_group


@pytest.mark.parametrize(
    ("units", "options", "mttf"),
    [
        (exponentials([0.5, 0.5]), {"dormancy": 0.3}, 46 / 13),
        (exponentials([0.5, 1, 0.5]), {"dormancy": 0.5}, 551 / 150),
        (exponentials([0.5] * 3), {"required": 2, "dormancy": 0.3}, 43 / 23),
        (exponentials([0.3, 0.4, 1]), {"required": 2, "dormancy": 1}, 2685 / 1547),
        (
            group(exponentials([0.5]), 1, "a") + group(exponentials([0.5] * 2), 1, "b"),
            {"dormancy": 0.5},
            7 / 5,
        ),
    ],
)
def test_mean_lives_from_the_storm_model_checker(units, options, mttf):
    found = js.life(units, **options).mttf
    assert found.nominal == pytest.approx(mttf, rel=1e-6)
    assert found.attained == (found.nominal, found.nominal)
    assert mttf in found.guaranteed
    assert found.guaranteed.width < 0.02 * mttf


def test_five_warm_weibulls():
    found = js.life(weibulls(5), dormancy=0.3).mttf
    assert round(found.nominal, 3) == 305.181
    assert found.nominal in found.guaranteed


@pytest.mark.parametrize("reliability", [0.999999, 0.9, 0.01])
def test_the_safe_time_of_cold_exponentials_is_an_erlang_quantile(reliability):
    pumps = systems.copies(3, {"scale": (900, 1100)}, "exponential")
    found = js.life(pumps, reliability=reliability).time
    least, middle, most = stats.erlang(3, scale=[900, 1000, 1100]).isf(reliability)
    assert [found.nominal, *found.attained] == pytest.approx([middle, least, most], rel=1e-5)
    assert 0.99 * least < found.guaranteed.lo <= least
    assert most <= found.guaranteed.hi < 1.01 * most


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("lognormal", {"mu": 1.0, "sigma": 2.0}),
        ("weibull", {"scale": 5.0, "shape": 0.3}),
        ("weibull", {"scale": 1e-6, "shape": 30.0, "location": 3e-6}),
        ("normal", {"mu": 5e8, "sigma": 4e8}),
    ],
)
def test_cold_lives_add_up_whatever_their_tails_and_scale(name, parameters):
    pair = systems.copies(2, parameters, name)
    mean = truth.distribution(pair.components[0], parameters).mean()
    found = js.life(pair, start_probability=0.9, switch_probability=0.8).mttf
    assert found.nominal == pytest.approx(0.9 * (1 + 0.8) * mean, rel=1e-5)
    assert 0.9 * (1 + 0.8) * mean in found.guaranteed


def test_the_shortest_mean_life_can_lie_inside_an_interval():
    """Γ(1 + 1/shape) is least at a shape of 2.166."""
    found = js.life([js.Component("a", {"scale": 100, "shape": (1.2, 6)})]).mttf
    ends = [100 * math.gamma(1 + 1 / shape) for shape in (2.16623, 1.2)]
    assert list(found.attained) == pytest.approx(ends, rel=2e-5)
    assert found.witness["lo"]["a"]["shape"] == pytest.approx(2.166, abs=0.05)
    assert found.guaranteed.lo <= ends[0] < ends[1] <= found.guaranteed.hi


@pytest.mark.parametrize(
    ("count", "scale", "shape", "ends"),
    [
        (1, (900, 1100), (0.5, 10), (900 * 0.885603, 2200)),
        (2, (1e3, 1e6), (0.5, 10), (2e3 * 0.885603, 4e6)),
        (2, 1000, (0.8, 8), (2000 * 0.885603, 2000 * math.gamma(2.25))),
    ],
)
def test_wide_shapes_reach_the_long_tail(count, scale, shape, ends):
    mission = systems.mission_of(systems.copies(count, {"scale": scale, "shape": shape}), 1)
    means = [one.mean for one in mean_lives(mission).values()]
    assert (min(means), max(means)) == pytest.approx(ends, rel=1e-3)


@pytest.mark.parametrize(
    ("rows", "time"),
    [
        ([{"mtbf": 1000, "fail_to_start": 0.1}], 0),
        ([{"mtbf": 1000, "location": 50, "fail_to_start": 0.1}], 50),
        ([{"rate": 0.001, "switch_probability": 1}, {"rate": 0, "switch_probability": 0.9}], math.inf),
    ],
)
def test_a_reliability_that_rests_at_the_level_keeps_it(rows, time):
    assert js.life([row | {"distribution": "exponential"} for row in rows]).time.nominal == pytest.approx(
        time
    )


def test_a_spare_that_cannot_die_is_never_skipped():
    first, second, third = exponentials([0.001, 0, 0])
    result = js.life([first, dataclasses.replace(second, dormancy=0.5, switch_probability=0), third])
    assert (result.mttf.nominal, result.may_never_fail) == (pytest.approx(1000), False)


def test_a_simulated_mean_life_has_a_range(monkeypatch):
    monkeypatch.setattr("jaxstandby.solvers.monte_carlo._SAMPLES", (64_000, 64_000))
    rows = [{"rate": 0.001, "dormancy": d, "count": n} for d, n in ((0, 4), (0.5, 2))]
    result = js.life([row | {"distribution": "exponential"} for row in rows], required=4)
    stays = 1000 / np.array([5, 4.5, 4])  # with two, one and no live spares
    assert stays.sum() in result.simulated.mttf_range
    assert result.simulated.samples == 4000
    assert result.simulated.mttf_range.width == pytest.approx(
        2 * 3.29 * math.sqrt(stays @ stays / 4000), rel=0.1
    )


def markov_life(parts, point, reliability):
    point = {unit.name: {**unit.nominal, **point[unit.name]} for units in parts for unit in units}
    fixed = [(systems.fixed_at(units, point), units[0].required) for units in parts]

    def survives(t):
        return math.prod(1 - truth.markov_group(units, t, required)[1] for units, required in fixed)

    mean = integrate.quad(survives, 0, 6000, points=[100, 400, 1500], epsrel=1e-8)[0]
    return mean, optimize.brentq(lambda t: survives(t) - reliability, 1e-3, 6000)


@pytest.mark.parametrize(
    "layout",
    quick([[("any", 1, 2)], [("any", 1, 1), ("copies", 3, 2)], [("any", 2, 1), ("hot", 2, 2)]], 0, 1),
)
def test_bounds_against_markov_chains(layout):
    parts = [random_group(7 + i, *one, box=0.1, subsystem=f"s{i}") for i, one in enumerate(layout)]
    system, rng = js.System([unit for part in parts for unit in part]), np.random.default_rng(0)
    result = js.life(system, reliability=0.4)
    others = [markov_life(parts, systems.random_point(system, rng, corner), 0.4) for corner in (True, False)]
    nominal = markov_life(parts, {unit.name: unit.nominal for unit in system}, 0.4)
    for place, found in enumerate((result.mttf, result.time)):
        ends = [markov_life(parts, found.witness[end], 0.4)[place] for end in ("lo", "hi")]
        assert [found.nominal, *found.attained] == pytest.approx([nominal[place], *ends], rel=1e-5)
        assert found.guaranteed.lo <= ends[0] < ends[1] <= found.guaranteed.hi
        assert found.guaranteed.width < 1.3 * found.attained.width
        assert all(other[place] in found.attained for other in others)


@pytest.mark.parametrize(("name", "parameters"), POINTS)
def test_log_survival_is_concave_in_log_time(name, parameters):
    """The tail's bound rests on this."""
    law = truth.distribution(js.Component("x", parameters, distribution=name), parameters)
    t = np.geomspace(law.ppf(0.01), law.isf(1e-12), 200)
    assert np.all(np.diff(law.logsf(t), 2) < 0)


@pytest.mark.parametrize(("name", "parameters"), POINTS[::2])
@pytest.mark.parametrize("left", [0.3, 1e-4])
def test_the_tail_of_one_unit_is_within_its_bound(name, parameters, left):
    unit = js.Component("x", parameters | {"location": 3.0}, distribution=name)
    law = truth.distribution(unit, unit.nominal)
    horizon = law.isf(left)
    beyond = integrate.quad(
        lambda level: (law.isf(math.exp(level)) - horizon) * math.exp(level), -60, math.log(left)
    )[0]
    assert beyond <= tail_bound(systems.mission_of([unit], 1), horizon, left) < math.inf


def test_a_system_that_may_never_fail_says_so_in_json(cli):
    with open("t.csv", "w") as table:
        table.write("name,distribution,rate\na,exponential,0..0.02\nb,exponential,0.01\n")
    found = json.loads(cli("life", "t.csv", "--json").out, parse_constant=pytest.fail)
    assert found["may_never_fail"]
    assert found["mttf"]["nominal"] == pytest.approx(200)
    assert found["mttf"]["attained"] == [pytest.approx(150), None]
    assert found["time"]["attained"][1] is None
    assert "may never fail" in cli("life", "t.csv").out


def test_a_system_that_starts_less_surely_than_asked_has_no_safe_time():
    result = js.life(exponentials([0.01]), start_probability=0.8)
    assert result.time.nominal == 0
    assert result.mttf.nominal == pytest.approx(80)


def test_a_family_of_ones_own_has_no_guaranteed_tail():
    family = js.Family("loglogistic", ("scale",), lambda t, scale: 1 / (1 + (t / scale) ** 3))
    result = js.life([js.Component("a", {"scale": 10}, distribution=family)])
    assert result.mttf.nominal == pytest.approx(stats.fisk(3, scale=10).mean(), rel=1e-5)
    assert result.mttf.guaranteed is None
    assert list(result.unavailable) == ["mttf"]
    assert stats.fisk(3, scale=10).isf(0.9) in result.time.guaranteed


def test_an_infinite_mean_gets_a_warning():
    family = js.Family("loglogistic", ("scale",), lambda t, scale: 1 / (1 + (t / scale) ** 0.8))
    assert "may be infinite" in js.life([js.Component("a", {"scale": 10}, distribution=family)]).warnings[0]


@pytest.mark.parametrize("reliability", [0, 1, 90, -0.1, math.nan, "high"])
def test_a_reliability_that_has_no_time_is_refused(reliability):
    with pytest.raises(js.InputError, match="reliability"):
        js.life("paper", reliability=reliability)
