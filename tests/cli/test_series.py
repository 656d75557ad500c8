"""`--series`: a table as a parts list."""

import json
import math
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.model.remarks import Remark

BOARD = "name,count,FIT\nprocessor,1,150\ncapacitor,30,3\nregulator,2,350\n"
RATE = 940e-9


@pytest.fixture
def board(cli):
    Path("board.csv").write_text(BOARD)
    return "board.csv"


@pytest.mark.parametrize(
    "words", ["evaluate", "optimize", "validate --samples 100", "importance", "design --min-reliability 0.9"]
)
def test_every_unit_is_needed(cli, board, words):
    verb, *flags = words.split()
    result = json.loads(cli(verb, board, "--tau", "10y", "--series", "--strict", "--json", *flags).out)
    assert result["nominal"]["reliability"] == pytest.approx(math.exp(-RATE * 87_600), abs=1e-6)


def test_the_mean_life_is_that_of_the_summed_rates(board):
    assert js.life(js.load(board), series=True).mttf.nominal == pytest.approx(1 / RATE, rel=1e-4)


def test_a_sweep_goes_on_only_with_the_same_structure(cli, board):
    words = "sweep", board, "--tau", "10y", "--out", "study"
    out = cli(*words, "--series").out
    assert out.startswith("With 3 subsystems in series, ")
    assert "capacitor" not in out
    next(Path("study/chunks").iterdir()).unlink()
    refused = cli(*words)
    assert (refused.status, "--series" in refused.err) == (2, True)
    assert cli(*words, "--series").status == 0
    again = js.sweep(**js.load_sweep("study").arguments(), out="study")
    assert next(again.cells()).reliability.lo == pytest.approx(math.exp(-RATE * 87_600), abs=1e-6)


def test_it_takes_no_required(cli, board):
    status, _, err = cli("evaluate", board, "--tau", "10y", "--series", "--required", 2)
    assert (status, "takes no --required 2" in err) == (2, True)


@pytest.mark.parametrize("answer", [{"series": True}, {"required": 2}])
def test_stating_the_structure_withdraws_a_doubt_about_it(board, answer):
    doubt = Remark("are these spares?", warns=True, answered_by=("series", "required"))
    system = js.System(js.load(board).components, _remarks=(doubt,))
    assert js.evaluate(system, 1000, bounds=()).warnings == (doubt.text,)
    assert js.evaluate(system, 1000, bounds=(), strict=True, **answer).warnings == ()


def test_the_scorer_refuses_it(board):
    with pytest.raises(js.InputError, match="no order to score"):
        js.scorer(board, "10y", series=True)


def test_a_long_list_shows_its_weakest_rows(cli):
    Path("t.csv").write_text("name,count,FIT\n" + "".join(f"part{n},3,{n}\n" for n in range(1, 51)))
    out = cli("evaluate", "t.csv", "--tau", "1y", "--series").out
    assert "the 20 weakest of 50" in out
    assert [line.split()[0] for line in out.splitlines() if "3 of 3" in line] == [
        f"part{n}" for n in range(50, 30, -1)
    ]
    assert "order" not in out
