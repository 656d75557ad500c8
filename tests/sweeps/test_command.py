"""The `sweep` command."""

import json

import pytest
from typer.testing import CliRunner

import jaxstandby as js
from jaxstandby.cli import sweep_command as command
from jaxstandby.cli.main import app
from jaxstandby.sweeps.folder import Folder

pytestmark = pytest.mark.usefixtures("one_device")


def run(out, *flags):
    return CliRunner().invoke(app, ["sweep", "paper", "--out", str(out), *flags])


def test_it_prints_the_breakpoints_and_says_the_devices(tmp_path):
    ended = run(tmp_path, "--tau", "500", "--rho0", "0.1:10:1000")
    assert ended.exit_code == 0
    assert all(text in ended.stdout for text in ("0.30213", "2.76297", "9 7 3 5 8 6 2 1 10 4", "proven"))
    assert ended.stderr == "devices: 1 × cpu\n"


def test_every_flag_reaches_the_plan(tmp_path):
    flags = "--tau 300,200 --rho0 1:4:3:log --method ga --bounds naive --seed 3 --steps 40 --json"
    flags += " --switch-probability 0.9 --population 4 --generations 1 --runs 2"
    summary = json.loads(run(tmp_path, *flags.split()).stdout)
    stored = js.load_sweep(tmp_path)
    assert summary == stored.to_dict()
    assert (summary["cells"], summary["complete"], summary["proven_optimal"]) == (6, True, False)
    assert stored.arguments() == {
        "system": js.load("paper"),
        "tau": [200, 300],
        "rho0": "1.0:4.0:3:log",
        "method": "ga",
        "bounds": "naive",
        "seed": 3,
        "steps": 40,
        "switch_probability": 0.9,
        "ga": js.GASettings(population=4, generations=1, runs=2),
    }


def test_bad_input_exits_with_2(tmp_path):
    ended = run(tmp_path, "--tau", "400-600")
    assert (ended.exit_code, ended.stdout) == (2, "")
    assert ended.stderr.startswith("error: tau must be a list")


def test_ctrl_c_says_how_to_go_on(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Folder, "write_chunk", interrupt)
    ended = run(tmp_path, "--tau", "500")
    assert ended.exit_code == 130
    assert "the same command goes on" in ended.stderr


def test_a_log_gets_the_time_remaining_now_and_then(monkeypatch, capsys):
    clock = iter([0, 5, 15, 45, 50])
    with monkeypatch.context() as patch:
        patch.setattr(command, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
        lines = command.ProgressLines()
        for done in range(4):
            lines("sweep", done, 10)
    assert capsys.readouterr().err == "sweep: 20% done, about 0:02:40 remaining\n"
