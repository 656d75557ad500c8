"""Grids, and input that is refused before anything is written."""

import itertools
import pickle
import sys

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.model import checks
from jaxstandby.sweeps.grid import parse_grid
from tests.sweeps.cases import SMALL, run_script
from tests.systems import copies, generate

OWN = js.Family("mine", ("scale",), lambda t, scale: np.exp(-t / scale))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (500, [500]),
        (np.array(2.5), [2.5]),
        (" 600, 400 ,500,400", [400, 500, 600]),
        (range(3, 0, -1), [1, 2, 3]),
        (np.array([2, 1], np.float32), [1, 2]),
        ("0:0.5:6", [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        ("600:400:3", [400, 500, 600]),
        ("1e-3:1e3:7:log", [0.001, 0.01, 0.1, 1, 10, 100, 1000]),
        ("5:5:1", [5]),
        ("1:1.0000000000000002:9", [1, 1.0000000000000002]),
    ],
)
def test_grids(given, expected):
    grid = parse_grid("rho0", given, checks.non_negative)
    assert grid.values.tolist() == expected
    assert parse_grid("rho0", grid.stored(), checks.non_negative) == grid


def test_a_range_travels_as_three_numbers():
    grid = parse_grid("tau", "1:2:1000000", checks.positive)
    assert len(grid) == 1_000_000
    assert len(pickle.dumps(grid)) < 200


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tau": ""}, "is no number"),
        ({"tau": []}, "tau is empty"),
        ({"tau": None}, "tau must be a number"),
        ({"tau": [[1, 2]]}, "tau must be a number"),
        ({"tau": "400 500"}, "a list such as"),
        ({"tau": "400:600"}, "start:stop:count"),
        ({"tau": "400:600:3:lin"}, "start:stop:count"),
        ({"tau": "400:600:0"}, "at least 1"),
        ({"tau": "400:600:1"}, "the third number is a count"),
        ({"tau": "400:600:0.5"}, "whole number"),
        ({"tau": "0:600:3"}, "greater than 0"),
        ({"tau": "1,nan"}, "finite"),
        ({"tau": "1:2:1e12"}, "limit of 10,000,000"),
        ({"tau": itertools.repeat(1.0)}, "limit of 10,000,000"),
        ({"tau": "1:2:10000", "rho0": "1:2:1001"}, "10,010,000 cells, past the limit of 10,000,000"),
        ({"rho0": -1}, "rho0 must be"),
        ({"rho0": "0:1:3:log"}, "cannot start at 0"),
        ({"method": "exactly"}, "did you mean 'exact'"),
        ({"method": "exact", "system": generate(0, 40)}, "limit of exact search"),
        ({"bounds": "tight"}, "bounds must be one of"),
        ({"bounds": "guaranteed", "system": copies(2, {"scale": (1, 2)}, OWN)}, "no envelope"),
        ({"seed": -1}, "seed"),
        ({"steps": 0}, "steps"),
        ({"switch_probability": 2}, "between 0 and 1"),
        ({"ga": {"runs": 2}}, "GASettings"),
        ({"out": ""}, "path of a folder"),
        ({"out": None}, "path of a folder"),
        ({"scheduler": 8786}, "an address such as"),
        ({"scheduler": " "}, "an address such as"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, change, message):
    with pytest.raises(js.InputError, match=message):
        js.sweep(**SMALL | {"out": tmp_path / "out"} | change)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_without_dask_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(js.InputError, match=r"jaxstandby\[dask\]"):
        js.sweep(**SMALL, out=tmp_path, scheduler="tcp://127.0.0.1:0")


def test_refusing_and_loading_need_no_jax(tmp_path, finished):
    script = """
for change in ({"tau": "1:2"}, {"seed": 1}):
    try:
        js.sweep(**SMALL | change, out="finished")
    except js.InputError:
        print("refused")
print(len(list(js.load_sweep("finished").cells())), "jax" in sys.modules)
"""
    assert run_script(tmp_path, script).stdout.split() == ["refused", "refused", "36", "False"]
