"""Nothing is lost: resuming, repairing and refusing."""

import dataclasses
import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.files.safe_csv import escape
from jaxstandby.sweeps import local_workers
from tests.sweeps.cases import SMALL, WARM, rows, snapshot, sweep_with, tables
from tests.systems import copies, generate

pytestmark = pytest.mark.usefixtures("one_device")

STORED = {number: Path(__file__).parent / f"format_{number}" for number in (1, 2, 3, 4)}


@pytest.fixture
def computed(monkeypatch):
    """The values of τ that are searched."""
    taus, compute = [], local_workers.compute_chunk
    monkeypatch.setattr(
        local_workers,
        "compute_chunk",
        lambda plan, device: taus.extend(plan.tau.points) or compute(plan, device),
    )
    return taus


def interrupt():
    raise KeyboardInterrupt


def test_an_interrupted_sweep_loads_and_goes_on(references, tmp_path, computed):
    with pytest.raises(KeyboardInterrupt):
        sweep_with(interrupt, 2, **SMALL, out=tmp_path)
    partial = js.load_sweep(tmp_path)
    assert not partial.complete and not (tmp_path / "sweep.csv").exists()
    assert partial.finished_tau.tolist() == [100, 200]
    assert list(partial.cells()) == list(js.load_sweep(references["SMALL"]).cells())[:18]
    with pytest.raises(js.InputError, match="not finished"):
        partial.cell(300, 1)
    computed.clear()
    assert js.sweep(**SMALL, out=tmp_path).complete
    assert computed == [300, 400]
    assert tables(tmp_path) == tables(references["SMALL"])


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: b"",
        lambda path: path.read_bytes()[:-20],
        lambda path: path.read_bytes().replace(b'"tau": 200', b'"tau": 201'),
        lambda path: b"\xff\0" * 50,
        lambda path: b"[]",
        lambda path: path.with_name("000002.json").read_bytes(),
    ],
    ids=["empty", "cut", "one digit", "binary", "other JSON", "another chunk"],
)
def test_only_a_damaged_chunk_is_redone(references, finished, computed, damage):
    chunk = finished / "chunks/000001.json"
    chunk.write_bytes(damage(chunk))
    assert js.load_sweep(finished).finished_tau.tolist() == [100, 300, 400]
    with pytest.warns(js.Notice, match="damaged chunks: 000001.json"):
        js.sweep(**SMALL, out=finished)
    assert computed == [200]
    assert tables(finished) == tables(references["SMALL"])


def test_a_finished_sweep_gets_its_tables_back_and_keeps_the_users_notes(references, finished, computed):
    (finished / "sweep.csv").write_text("tau,rh")
    (finished / "notes.txt").write_text("mine")
    js.sweep(**SMALL | {"tau": [400, 300, 200, 100]}, out=finished)
    assert not computed
    assert tables(finished) == tables(references["SMALL"])
    assert (finished / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(("writes", "kept"), [(0, 0), (1, 0), (3, 2), (5, 4)])
def test_a_full_disk_loses_only_the_file_being_written(
    references, tmp_path, monkeypatch, computed, writes, kept
):
    room = iter(range(writes))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(js.InputError, match=os.strerror(errno.ENOSPC)):
        patch.setattr(os, "fsync", fsync)
        js.sweep(**SMALL, out=tmp_path)
    assert not list(tmp_path.rglob(".partial*")) and not (tmp_path / "sweep.csv").exists()
    computed.clear()
    js.sweep(**SMALL, out=tmp_path)
    assert len(computed) == 4 - kept
    assert tables(tmp_path) == tables(references["SMALL"])


@pytest.mark.parametrize(
    "change",
    [
        {"tau": "100:400:5"},
        {"rho0": 1},
        {"system": generate(4, 5)},
        {"method": "exact"},
        {"bounds": "naive"},
        {"seed": 1},
        {"steps": 121},
        {"switch_probability": 0.5},
    ],
    ids=lambda change: next(iter(change)),
)
def test_another_plan_is_refused(finished, change):
    before = snapshot(finished)
    with pytest.raises(js.InputError, match=f"differs in {next(iter(change))} "):
        js.sweep(**SMALL | change, out=finished)
    assert snapshot(finished) == before


@pytest.mark.parametrize("name", ["notes.txt", "sweep.csv", "manifest.json", ".hidden", "chunks"])
def test_a_folder_of_the_users_is_refused(tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    before = snapshot(tmp_path)
    for out in (tmp_path, tmp_path / name, tmp_path / name / "below"):
        with pytest.raises(js.InputError, match=name):
            js.sweep(**SMALL, out=out)
    with pytest.raises(js.InputError, match="not a sweep's"):
        js.load_sweep(tmp_path)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"format": 1', '"format": 5', "upgrade"), ('"seed": 0', '"seed": 1', "edited"), ("}", "", "damaged")],
)
def test_a_newer_or_damaged_manifest_is_refused(finished, old, new, message):
    manifest = finished / "manifest.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    before = snapshot(finished)
    with pytest.raises(js.InputError, match=message):
        js.sweep(**SMALL, out=finished)
    with pytest.raises(js.InputError, match=message):
        js.load_sweep(finished)
    assert snapshot(finished) == before


def test_a_folder_that_is_being_written_is_refused_but_can_be_read(references, tmp_path):
    seen = []

    def second_run():
        with pytest.raises(js.InputError, match="another run is writing"):
            js.sweep(**SMALL, out=tmp_path)
        seen.extend(js.load_sweep(tmp_path).finished_tau)

    sweep_with(second_run, 1, **SMALL, out=tmp_path)
    assert seen == [100]
    assert tables(tmp_path) == tables(references["SMALL"])


def test_a_plan_refused_by_its_first_chunk_leaves_the_folder_free(tmp_path):
    huge = js.GASettings(population=1_000_000, runs=100_000)
    with pytest.raises(js.InputError, match="memory"):
        js.sweep(**SMALL, method="ga", ga=huge, out=tmp_path)
    assert js.sweep(**SMALL, out=tmp_path).complete


def test_the_manifest_is_enough_to_run_the_sweep_again(tmp_path):
    system = generate(1, 5, families=("weibull", "exponential", "gamma", "lognormal"), locations=True)
    js.sweep(system, "100:400:3:log", [0.5, 2], steps=90, switch_probability=0.95, out=tmp_path / "a")
    arguments = js.load_sweep(tmp_path / "a").arguments()
    assert arguments["system"] == system
    js.sweep(**arguments, out=tmp_path / "b")
    assert tables(tmp_path / "a") == tables(tmp_path / "b")


def test_a_family_of_the_users_is_recognised_without_being_stored(tmp_path):
    def run(power):
        family = js.Family("mine", ("scale",), lambda t, scale: np.exp(-((t / scale) ** power)))
        return family, js.sweep(copies(2, {"scale": (40, 50)}, family), [60, 90], steps=50, out=tmp_path)

    family, first = run(2)
    assert list(run(2)[1].cells()) == list(js.load_sweep(tmp_path).cells())
    with pytest.raises(js.InputError, match="differs in system"):
        run(3)
    with pytest.raises(js.InputError, match="pass it in families"):
        first.arguments()
    assert js.sweep(**first.arguments([family]), out=tmp_path).complete


def test_a_sweep_of_warm_spares_goes_on_and_agrees_with_optimize(references, tmp_path, computed):
    with pytest.raises(KeyboardInterrupt):
        sweep_with(interrupt, 1, **WARM, out=tmp_path)
    result = js.sweep(**js.load_sweep(tmp_path).arguments(), out=tmp_path)
    assert tables(tmp_path) == tables(references["WARM"])
    cell, best = result.cell(200, 10), js.optimize(WARM["system"], 200, rho0=10, start_probability=0.99)
    assert (cell.order, cell.cost, cell.bounds) == (best.order, best.bounds["attained"].cost, "attained")
    assert (result.to_dict()["ranked_by"], cell.proven_optimal) == ("attained", False)
    with pytest.raises(js.InputError, match="differs in start_probability"):
        js.sweep(**WARM | {"start_probability": 1}, out=tmp_path)


def test_a_folder_that_ranked_attained_bounds_by_stagewise_cost_goes_on_so(tmp_path, monkeypatch):
    arguments = SMALL | {"tau": [200, 300], "rho0": 1, "bounds": "attained", "out": tmp_path}
    with monkeypatch.context() as patch:  # as release 0.1.0 did
        patch.setattr("jaxstandby.api.request.check_ranking", lambda _, kind: (kind, "stagewise"))
        js.sweep(**arguments)
    before = tables(tmp_path)
    (tmp_path / "chunks/000001.json").unlink()
    assert js.sweep(**arguments).to_dict()["ranked_by"] == "stagewise"
    assert tables(tmp_path) == before


def test_a_stored_folder_goes_on_from_a_system_that_is_built_anew(tmp_path):
    """Its manifest has no key for the properties that came later."""
    folder = shutil.copytree(STORED[1], tmp_path / "old")
    (folder / "chunks/000001.json").unlink()
    arguments = js.load_sweep(folder).arguments()
    anew = [dataclasses.replace(c, standby_cost=0, resources={}) for c in arguments["system"]]
    assert js.sweep(**arguments | {"system": anew}, dormancy="cold", out=folder).complete


@pytest.mark.parametrize(("number", "tolerance"), [(1, 1e-12), (2, 1e-6), (3, 1e-6), (4, 1e-6)])
def test_a_stored_folder_opens_and_goes_on(number, tolerance, tmp_path, computed):
    """Never make these folders anew: they stand for those that users already have."""
    folder = shutil.copytree(STORED[number], tmp_path / "old")
    assert json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["format"] == number
    stored = js.load_sweep(folder)
    assert stored.complete
    assert [(escape(">".join(cell.order)), cell.cost.lo) for cell in stored.cells()] == [
        (row["order"], float(row["cost_lo"])) for row in rows(STORED[number] / "sweep.csv")
    ]
    js.sweep(**stored.arguments(), out=folder)
    assert tables(folder) == tables(STORED[number])
    (folder / "chunks/000001.json").unlink()
    js.sweep(**stored.arguments(), out=folder)
    assert computed == [stored.tau[1]]
    for new, old in zip(rows(folder / "sweep.csv"), rows(STORED[number] / "sweep.csv"), strict=True):
        assert new["order"] == old["order"]
        assert float(new["cost_hi"]) == pytest.approx(float(old["cost_hi"]), rel=tolerance)
