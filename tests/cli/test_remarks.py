"""Warnings, notices and units of time, from the table to the result."""

import json
import math
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.model.remarks import Remark
from tests.systems import copies

COMMANDS = {
    "evaluate": (),
    "optimize": (),
    "validate": ("--samples", 100),
    "design": ("--min-reliability", 0.1),
    "sweep": ("--out", "study"),
}


def table(text):
    Path("t.csv").write_text(text, "utf-8")
    return "t.csv"


def erlang_pair(x):
    return math.exp(-x) * (1 + x)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_warning_is_in_the_text_and_the_json_and_strict_refuses_it(cli, command):
    words = command, table("name,distribution,rate,V,w,count\npump,exponential,5000,1,1,2\n"), "--tau", 800
    words += COMMANDS[command]
    refused = cli(*words, "--strict")
    assert (refused.status, refused.out, Path("study").exists()) == (2, "", False)
    assert "mean lives" in refused.err
    assert "\nwarning     the mean lives" in cli(*words).out
    ended = cli(*words, "--json")
    assert "0.0004" in json.loads(ended.out)["warnings"][0]
    assert "warning: the mean lives" in ended.err


@pytest.mark.parametrize("command", COMMANDS)
def test_a_plain_table_gets_notices_and_no_warning(cli, command):
    file = table("name,scale,shape,V,w,price,supplier,count\npump,900,2,1,1,70,Acme,2\n")
    ended = cli(command, file, "--tau", 800, "--json", "--strict", *COMMANDS[command])
    result = json.loads(ended.out)
    assert (ended.status, result["warnings"], result["time_unit"]) == (0, [], None)
    assert all(any(word in notice for notice in result["notices"]) for word in ("price", "supplier"))


def test_a_loaded_system_keeps_its_remarks_until_a_limit_withdraws_one():
    parts = [js.Component("a", {"scale": 9, "shape": 1}, startup_cost=1, resources={"age": 2})]
    system = js.System(parts, _remarks=(Remark("age is not read", warns=True, resource="age"),))
    assert js.evaluate(system, 5, bounds=()).warnings == system.warnings == ("age is not read",)
    with pytest.raises(js.InputError, match="age is not read"):
        js.evaluate(system, 5, strict=True)
    assert js.design(system, 5, min_reliability=0.1, limits={"Age": 3}, strict=True).warnings == ()


def test_a_stored_sweep_keeps_its_unit_and_its_warnings(tmp_path):
    system = js.System(copies(2, {"scale": 1e-3, "shape": 1}).components, time_unit="days")
    result = js.sweep(system, "12wk:24 weeks:3", out=tmp_path)
    stored = js.load_sweep(tmp_path)
    assert (stored.tau.tolist(), stored.time_unit) == ([84, 126, 168], "days")
    assert stored.warnings == result.warnings != ()
    with pytest.raises(js.InputError, match="differs in time unit"):
        js.sweep(js.System(system.components, time_unit="h"), stored.tau, out=tmp_path)


@pytest.mark.parametrize("tau", ["8760", "8760h", "1y", "1 Year", "365d", "12 months", "5.256e5min"])
def test_tau_takes_a_unit(cli, tau):
    file = table("name,distribution,scale (h),count\npump,exponential,20000,2\n")
    result = json.loads(cli("evaluate", file, "--tau", tau, "--bounds", "stagewise", "--json").out)
    assert (result["tau"], result["time_unit"]) == (8760, "hours")
    assert result["nominal"]["reliability"] == pytest.approx(erlang_pair(8760 / 20000), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "tau", "cause"),
    [
        ({}, "24h", "states no unit"),
        ({"time_unit": "cycles"}, "24h", "cannot be converted"),
        ({"time_unit": "h"}, "24m", "'m' is no known unit"),
        ({"time_unit": "h"}, "-2h", "greater than 0"),
        ({"time_unit": "h", "_mixed_units": True}, 24, "uses several"),
    ],
)
def test_a_tau_without_one_meaning_is_refused(options, tau, cause, tmp_path):
    system = js.System(copies(1, {"scale": 9, "shape": 1}).components, **options)
    with pytest.raises(js.InputError, match=cause):
        js.evaluate(system, tau)
    with pytest.raises(js.InputError, match=cause):
        js.sweep(system, [tau], out=tmp_path)


@pytest.mark.parametrize("grid", ["1:5y:5", "1,2y"])
def test_a_grid_has_a_unit_with_every_value_or_with_none(grid, tmp_path):
    system = js.System(copies(1, {"scale": 9, "shape": 1}).components, time_unit="h")
    with pytest.raises(js.InputError, match="with each, or with none"):
        js.sweep(system, grid, out=tmp_path)


def test_names_with_commas_are_ordered_with_an_angle(cli):
    file = table('name,scale,shape\n"Pump, centrifugal",9,1\n"Pump,axial",8,1\n')
    words = "evaluate", file, "--tau", 5, "--bounds", "stagewise", "--order"
    assert "Pump,axial > Pump, centrifugal" in cli(*words, "Pump,axial>Pump, centrifugal").out
    assert "order       Pump,axial\n" in cli(*words, "Pump,axial").out
    assert "put > between them" in cli(*words, "Pump,axial,Pump, centrifugal").err


@pytest.mark.parametrize(
    ("scale", "tau", "warns", "names_logarithms"),
    [
        ("7.40..7.75", 800, True, True),
        ("0.001", 800, True, False),
        ("90", 9000, True, False),
        ("90", 900, False, False),
    ],
)
def test_lives_far_below_tau_may_be_logarithms(scale, tau, warns, names_logarithms):
    said = js.evaluate([{"scale": scale, "shape": "0.45..0.95"}], tau, bounds=()).warnings
    assert (bool(said), "logarithms" in "".join(said)) == (warns, names_logarithms)
