"""`design`: its rulings, its limits, large catalogues, stopping early, and the command."""

import json
import math
import subprocess
import sys

import pytest
from scipy import stats
from typer.testing import CliRunner

import jaxstandby as js
from jaxstandby.cli.main import app
from jaxstandby.designs import design_loop, exchange_search
from jaxstandby.designs.stagewise import probes
from jaxstandby.numerics.extrapolation import Limit
from tests.repeats import quick
from tests.systems import FAMILIES, copies, generate

PUMPS = "name,scale,shape,startup_cost,running_cost,Weight (kg),count\n[b]$p$,1000,1,10,0.1,0.1,5\n"


def exponential(name, rate, **columns):
    return {"name": name, "distribution": "exponential", "rate": rate, **columns}


def pumps(count=5):
    return js.load([exponential("pump", 0.001, startup_cost=10, running_cost=0.1, count=count)])


def erlang_failure(count, rate=0.001, tau=1000):
    return stats.gamma(count, scale=1 / rate).cdf(tau)


@pytest.fixture
def heuristic_only(monkeypatch):
    monkeypatch.setattr(design_loop, "PROPOSERS", [exchange_search.ExchangeSearch])
    monkeypatch.setattr(exchange_search, "EFFORT", 3e9)


def test_the_papers_system_meets_its_requirement_by_the_bounds_shown(paper):
    result = js.design(paper, 400, min_reliability=0.918)
    unrefined = js.evaluate(paper, 400, order=result.order).bounds["guaranteed"]
    assert (result.status, result.proven_optimal, len(result.order)) == ("met", True, 9)
    assert unrefined.reliability.lo < 0.918 <= result.bounds["guaranteed"].reliability.lo
    assert result.bounds["attained"].reliability in result.bounds["guaranteed"].reliability


@pytest.mark.parametrize("failure", [0.5, 1e-3, 1e-12])
def test_it_takes_as_many_copies_as_erlang_says(failure):
    needed = next(count for count in range(1, 20) if erlang_failure(count) <= failure)
    result = js.design(pumps(20), 1000, min_reliability=1 - failure)
    assert result.order == tuple(f"pump#{i + 1}" for i in range(needed))
    assert result.proven_optimal
    assert result.bounds["guaranteed"].unreliability.hi <= failure


@pytest.mark.parametrize(("margin", "size"), [(1 + 1e-4, 2), (1 - 1e-4, 3)])
def test_more_steps_settle_a_borderline_point_system(margin, size):
    result = js.design(pumps(), 1000, min_reliability=1 - margin * erlang_failure(2))
    assert (len(result.order), result.proven_optimal) == (size, True)


def test_an_undecided_design_is_reported_and_forbids_a_proof():
    required = 1 - erlang_failure(2)
    result = js.design(pumps(), 1000, min_reliability=required)
    assert (result.status, result.feasible, result.proven_optimal) == ("met", True, False)
    assert (len(result.order), [len(one.order) for one in result.undecided]) == (3, [2])
    assert result.undecided[0].worst_case == pytest.approx((required, required), abs=1e-5)


def test_a_requirement_between_the_guaranteed_and_the_attained_end_is_undecided():
    system = copies(2, {"scale": (900, 1100), "shape": (1.2, 1.8)})
    required = js.evaluate(system, 1000, bounds="attained").bounds["attained"].reliability.lo - 1e-9
    result = js.design(system, 1000, min_reliability=required)
    assert (result.status, result.feasible, result.proven_optimal) == ("undecided", False, False)
    assert result.order == result.undecided[0].order == system.names
    assert required in result.undecided[0].worst_case


def test_of_many_borderline_designs_only_the_first_few_are_refined():
    """The orders of five idle spares all cost what the cap allows, to within the numerical error."""
    idle = [exponential(f"idle{i}", 1e-6 * (i + 2), startup_cost=1e-3 * i, running_cost=1) for i in range(5)]
    system = js.load([exponential("main", 1e-6, startup_cost=0, running_cost=1), *idle])
    cost = js.evaluate(system, 1000, bounds=()).nominal.cost
    result = js.design(system, 1000, max_cost=cost * (1 - 1.2e-6), steps=200)
    assert result.feasible
    assert result.bounds["guaranteed"].cost.hi <= result.max_cost
    assert (result.proven_optimal, len(result.undecided)) == (False, 3)


def test_misses_that_no_probe_can_see_end_the_proof_and_not_the_search(monkeypatch):
    # An error so large that probes refute nothing.
    monkeypatch.setattr(probes, "extrapolate", lambda levels, is_rough: Limit(levels[0], 1e9 * levels[0]))
    result = js.design(generate(0, 6, box=0), 250, max_cost=600, steps=200)
    assert (result.feasible, result.proven_optimal, result.method) == (True, False, "heuristic")
    assert result.bounds["guaranteed"].cost.hi <= 600


def test_the_nearest_miss_is_the_most_reliable_or_the_cheapest_design():
    stock = [exponential("a", 0.002, startup_cost=5, kg=1), exponential("b", 0.001, startup_cost=9, kg=1)]
    with pytest.warns(js.Notice):
        system = js.load(stock)
    unreliable = js.design(system, 1000, min_reliability=0.99, limits={"kg": 1})
    dear = js.design(system, 1000, max_cost=4)
    assert (unreliable.order, dear.order) == (("b",), ("a",))
    for result in (unreliable, dear):
        assert (result.status, result.feasible, result.proven_optimal) == ("missed", False, False)
        assert result.method == "exact"


def parts(*resources):
    return [
        js.Component(f"c{i}", {"rate": 0.001}, distribution="exponential", startup_cost=1, resources=own)
        for i, own in enumerate(resources)
    ]


def test_when_nothing_fits_the_least_excess_is_shown():
    result = js.design(parts({"kg": 9}, {"kg": 3}), 1000, min_reliability=0.1, limits={"kg": 2})
    assert (result.status, result.order, result.resources, result.front) == ("missed", ("c1",), {"kg": 3}, ())


def test_every_limit_holds_and_round_off_does_not_break_one():
    system = parts({"floor_space": 0.1, "kg": 0}, {"floor_space": 0.2, "kg": 0}, {"floor_space": 0, "kg": 1})
    result = js.design(system, 1000, max_cost=100, limits={"Floor-Space": 0.3, "kg": 0})
    assert (sorted(result.order), result.resources) == (["c0", "c1"], {"Floor-Space": 0.3, "kg": 0})


def test_without_costs_the_fewest_components_win():
    system = js.load([exponential("small", 0.01, count=6), exponential("big", 0.0001)])
    with pytest.warns(js.Notice, match="all costs are 0"):
        assert js.design(system, 200, min_reliability=0.9).order == ("big",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "got neither"),
        ({"min_reliability": 0.9, "max_cost": 5}, "got both"),
        ({"min_reliability": 95}, "write 0.95"),
        ({"max_cost": -1}, "0 or more"),
        ({"max_cost": math.nan}, "finite"),
        ({"max_cost": 5, "limits": ["kg=1"]}, "must map"),
        ({"max_cost": 5, "limits": {"kg": -1}}, "limit on kg must be 0 or more"),
        ({"max_cost": 5, "limits": {"kg": 1, "KG": 2}}, "same resource"),
        ({"max_cost": 5, "limits": {"volum": 1}}, "did you mean 'volume'"),
        ({"max_cost": 5, "limits": {"volume": 1}}, "no volume is given for c1"),
        ({"max_cost": 5, "rho0": -1}, "rho0"),
        ({"max_cost": 5, "time_limit": 0}, "time limit"),
        ({"max_cost": 5, "plot": "front.gif"}, ".png"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(js.InputError, match=message):
        js.design(parts({"kg": 1, "volume": 1}, {"kg": 1}), 1000, **options)


def test_a_family_without_guaranteed_bounds_is_refused():
    family = js.Family("lomax", ("scale",), lambda t, scale: 1 / (1 + t / scale))
    with pytest.raises(js.InputError, match="no envelope"):
        js.design([js.Component("a", {"scale": (1, 2)}, distribution=family)], 1, max_cost=1)


def test_input_is_checked_before_jax_is_imported():
    code = (
        "import sys, jaxstandby as js\n"
        "try: js.design('paper', 500, max_cost=1, limits={'weight': 1})\n"
        "except js.InputError: print('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize(("seed", "switch"), quick([(0, 1.0), (1, 0.95)]))
@pytest.mark.parametrize("requirement", [{"min_reliability": 0.8}, {"max_cost": 900}])
def test_the_heuristic_comes_close_to_exact_search(request, seed, switch, requirement):
    system = generate(seed, 10, box=0, families=FAMILIES)
    options = {**requirement, "limits": {"weight": 25}, "switch_probability": switch}
    best = js.design(system, 250, **options)
    request.getfixturevalue("heuristic_only")
    found = js.design(system, 250, **options)
    assert (best.proven_optimal, found.feasible, found.proven_optimal) == (True, True, False)
    assert found.method == "heuristic"
    quantity = "unreliability" if "max_cost" in requirement else "cost"
    least, value = (getattr(result.bounds["stagewise"], quantity).hi for result in (best, found))
    assert least * (1 - 1e-9) <= value <= least * 1.01


def test_a_large_catalogue_gets_a_checked_design_that_a_seed_fixes(monkeypatch):
    monkeypatch.setattr(exchange_search, "EFFORT", 1e9)
    options = {"min_reliability": 0.9, "limits": {"weight": 12}, "steps": 500, "seed": 4}
    first, second = (js.design(generate(5, 200), 250, **options) for _ in range(2))
    assert first == second
    assert (first.method, first.feasible, first.proven_optimal) == ("heuristic", True, False)
    assert first.bounds["guaranteed"].reliability.lo >= 0.9
    assert first.resources["weight"] <= 12


def test_the_heuristic_shows_a_nearest_miss(heuristic_only):
    result = js.design(pumps(3), 1000, min_reliability=0.999)
    assert (result.status, result.method, len(result.order)) == ("missed", "heuristic", 3)


@pytest.mark.parametrize("size", [6, 30])
def test_a_time_limit_gives_a_checked_design(size):
    result = js.design(generate(1, size, box=0), 200, min_reliability=0.9, time_limit=1e-9, steps=300)
    assert (result.stopped_early, result.feasible, result.proven_optimal) == (True, True, False)
    assert result.bounds["guaranteed"].reliability.lo >= 0.9
    assert any("covers the search only" in notice for notice in result.notices)


def test_so_does_ctrl_c(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(design_loop.TableSearch, "propose", interrupt)
    result = js.design(pumps(), 1000, min_reliability=0.9)
    assert (result.stopped_early, result.proven_optimal, len(result.order)) == (True, False, 3)
    assert not any("time limit" in notice for notice in result.notices)


@pytest.fixture
def command(tmp_path):
    table = tmp_path / "pumps.csv"
    table.write_text(PUMPS)
    return lambda *flags: CliRunner().invoke(app, ["design", str(table), "--tau", "1000", *map(str, flags)])


def test_every_flag_reaches_the_json(command):
    flags = "--max-cost 200 --limit weight=0.3 --rho0 2 --seed 7 --steps 300 --switch-probability 0.9"
    ended = command(*flags.split(), "--time-limit", 600, "--json")
    result = json.loads(ended.stdout)
    expected = {
        "order": ["[b]$p$#1", "[b]$p$#2", "[b]$p$#3"],
        "feasible": True,
        "status": "met",
        "proven_optimal": True,
        "min_reliability": None,
        "max_cost": 200,
        "limits": {"weight": 0.3},
        "resources": {"weight": 0.3},
        "rho0": 2,
        "method": "exact",
        "seed": 7,
        "steps": 300,
        "switch_probability": 0.9,
        "stopped_early": False,
        "undecided": [],
    }
    assert ended.exit_code == 0
    assert {key: result[key] for key in expected} == expected
    assert set(result) - set(expected) == {
        *("minimize", "max_units", "required", "subsystems", "structure"),
        *("format", "tau", "nominal", "bounds", "unavailable", "front"),
        *("time_unit", "warnings", "notices", "dormancy", "start_probability", "ranked_by"),
    }
    assert set(result["front"][0]) == {"order", "cost", "reliability", "unreliability", "resources"}


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--min-reliability 0.995", 0, "Proven best"),
        ("--min-reliability 0.9999", 1, "No design is feasible"),
        ("--max-cost 500 --limit weight=0.05", 1, "no component fits"),
        (f"--min-reliability {1 - erlang_failure(1)} --limit weight=0.1", 1, "UNDECIDED"),
    ],
)
def test_the_text_the_plot_and_the_exit_status(command, tmp_path, flags, status, words):
    ended = command(*flags.split(), "--plot", tmp_path / "front.svg")
    assert ended.exit_code == status
    assert words in ended.stdout
    assert "[b]$p$#1" in ended.stdout
    assert "[b]$p$#1" in (tmp_path / "front.svg").read_text()


@pytest.mark.parametrize(
    "limits", ["weight", "40", "=40", "weight=", "weight=heavy", "weight=inf", "mass=1", "weight=1 weight=2"]
)
def test_a_bad_limit_exits_with_2(command, limits):
    ended = command("--max-cost", 100, *(f"--limit={text}" for text in limits.split()))
    assert (ended.exit_code, ended.stdout) == (2, "")
    assert "limit" in ended.stderr.splitlines()[-1]
    assert ended.stderr.splitlines()[-1].startswith("error: ")
