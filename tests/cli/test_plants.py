"""Whole systems as a user meets them: from a table to text, JSON, pictures and sweeps."""

import json
from pathlib import Path

import numpy as np
import pytest

import jaxstandby as js

PLANT = """subsystem,required,name,rate,distribution,dormancy,V,w,price,count
pumps,2,A,0.002,exponential,hot,30,1,5,2
pumps,,B,0.001,exponential,hot,10,2,7,2
fans,,A,0.0001,exponential,cold,5,1,2,2
"""


@pytest.fixture
def plant(cli):
    Path("plant.csv").write_text(PLANT)
    return "plant.csv"


def test_the_text_marks_the_weakest_and_the_json_has_each_subsystem(cli, plant):
    status, out, _ = cli("evaluate", plant, "--tau", 300, "--plot", "band.svg")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines() if line.endswith("weakest")] == ["pumps"]
    assert "subsystem fans, nominal" in Path("band.svg").read_text("utf-8")
    result = json.loads(cli("evaluate", plant, "--tau", 300, "--json").out)
    assert result["order"] == ["pumps/A#1", "pumps/A#2", "B#1", "B#2", "fans/A#1", "fans/A#2"]
    fans = result["subsystems"]["fans"]
    assert (fans["required"], fans["nominal"]["reliability"]) == (1, pytest.approx(np.exp(-0.03) * 1.03))


def test_the_flag_is_for_subsystems_that_state_no_number(cli, plant):
    result = json.loads(cli("evaluate", plant, "--tau", 300, "--required", 2, "--json").out)
    assert result["subsystems"]["fans"]["nominal"]["reliability"] == pytest.approx(np.exp(-0.06))
    status, _, err = cli("evaluate", plant, "--tau", 300, "--required", 3)
    assert status == 2
    assert "subsystem fans: required is 3, but there are only 2 units" in err


@pytest.mark.parametrize(
    ("order", "status", "text"),
    [
        ("fans/A#2,pumps/B#1..2", 0, "pumps       B#1 B#2"),
        ("B#1,B#2", 0, "the order names no unit of fans"),
        ("B#1,fans/A#1", 2, "order: subsystem pumps: component B#1: required is 2, but there is only 1 unit"),
        ("A#1,B#1", 2, "put its subsystem before 'A#1', as in pumps/A#1"),
    ],
)
def test_orders(cli, plant, order, status, text):
    run = cli("evaluate", plant, "--tau", 300, "--order", order, "--bounds", "attained")
    assert run.status == status
    assert text in run.out + run.err


def test_components_in_python_are_checked_too():
    def unit(name, **place):
        return js.Component(name, {"scale": 1, "shape": 1}, **place)

    for units, cause in [
        ([unit("a", required=1), unit("b", required=2)], "required is 1 for a and 2 for b"),
        ([unit("a", subsystem="x"), unit("b")], "component b has no subsystem"),
        ([unit("a", subsystem="x"), unit("a", subsystem="x")], "is repeated"),
    ]:
        with pytest.raises(js.InputError, match=cause):
            js.System(units)
    with pytest.raises(js.InputError, match="the scorer is for one chain"):
        js.scorer([unit("a", required=2), unit("b")], 1)


def test_design_draws_reliability_against_the_resource(cli, plant):
    status, out, _ = cli(
        "design", plant, "--tau", 300, "--min-reliability", 0.8, "--minimize", "price", "--plot", "d.svg"
    )
    assert status == 0
    assert "resources   price 26\n" in out  # one fan and all four pumps: the best three reach only 0.76
    assert "<!-- price -->" in Path("d.svg").read_text("utf-8")
    status, out, _ = cli("design", plant, "--tau", 300, "--limit", "price=11")
    assert status == 1
    assert "MISSED, since no design fits them" in out


@pytest.mark.draws
def test_a_sweep_gives_what_optimize_gives(cli, plant):
    sweep = js.sweep(plant, [100, 300], out="study", bounds="guaranteed")
    for cell in js.load_sweep("study").cells():
        best = js.optimize(plant, cell.tau)
        assert (cell.order, cell.reliability) == (best.order, best.bounds["guaranteed"].reliability)
    assert sweep.to_dict()["proven_optimal"]
    with pytest.raises(js.InputError, match="differs in system"):
        js.sweep(plant, [100, 300], out="study", bounds="guaranteed", required=2)
