"""Several devices, worker processes, and kills."""

import logging
import os
import signal
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import jax
import numpy as np
import psutil
import pytest
import threadpoolctl

import jaxstandby as js
from jaxstandby.runtime import devices
from jaxstandby.sweeps import hardware, local_workers
from jaxstandby.sweeps.worker import Worker, WorkerLostError
from tests.sweeps import cases
from tests.sweeps.cases import EXACT, SMALL, run_script, tables
from tests.systems import copies, generate


@pytest.fixture
def sent(monkeypatch):
    """The plans that go to worker processes. These are made ready first, so that they surely get some."""
    plans = []

    class Ready(Worker):
        def __init__(self, environment):
            super().__init__(environment)
            super().wait_until_ready()

        def wait_until_ready(self):
            """It already is."""

        def compute(self, plan):
            plans.append(plan)
            return super().compute(plan)

    monkeypatch.setattr(local_workers, "Worker", Ready)
    return plans


@pytest.mark.parametrize("case", ["EXACT", "WEAK_GA"])
def test_two_devices_give_the_same_tables_as_one(references, tmp_path, sent, caplog, case):
    before = psutil.Process().children()
    with caplog.at_level(logging.INFO, "jaxstandby"):
        js.sweep(**getattr(cases, case), out=tmp_path)
    assert sent
    assert "devices: 2 × cpu" in caplog.text
    assert tables(tmp_path) == tables(references[case])
    assert psutil.Process().children() == before


def test_the_chunk_of_a_killed_worker_is_redone(references, tmp_path, sent, monkeypatch):
    compute = local_workers.Worker.compute
    monkeypatch.setattr(
        local_workers.Worker, "compute", lambda self, plan: self.kill() or compute(self, plan)
    )
    with pytest.warns(js.Notice, match="a thread takes over"):
        js.sweep(**EXACT, out=tmp_path)
    assert len(sent) == 1
    assert tables(tmp_path) == tables(references["EXACT"])


def test_a_refusal_in_a_worker_stays_an_input_error(tmp_path, sent, monkeypatch):
    compute, huge = local_workers.Worker.compute, js.GASettings(population=1_000_000, runs=1000)
    monkeypatch.setattr(
        local_workers.Worker, "compute", lambda self, plan: compute(self, replace(plan, method="ga", ga=huge))
    )
    with pytest.raises(js.InputError, match="memory"):
        js.sweep(**SMALL, out=tmp_path)


def test_a_worker_that_cannot_start_its_device_ends_quietly(capfd):
    worker = Worker({"JAX_PLATFORMS": "none"})
    with pytest.raises(WorkerLostError):
        worker.wait_until_ready()
    worker.close()
    assert capfd.readouterr().err == ""


def test_a_worker_reads_no_request_from_its_standard_input():
    code = "import os; from jaxstandby.sweeps.worker import _take_pipes\n"
    code += (
        "inbox, replies = _take_pipes(); print('noise'); replies.write(os.read(0, 9) + b'|' + inbox.read())"
    )
    done = subprocess.run(
        [sys.executable, "-c", code + "; replies.flush()"], input=b"plan", capture_output=True
    )
    assert (done.stdout, done.stderr.strip()) == (b"|plan", b"noise")


def test_a_full_device_costs_a_sweep_no_finished_chunk(references, tmp_path, one_device, monkeypatch):
    monkeypatch.setattr("jaxstandby.api.sweep.chunk_size", lambda *_: 1)
    compute, usual, sizes = local_workers.compute_chunk, devices.block_size(1), []

    def on_a_filling_device(plan, device):
        sizes.append(usual // devices.block_size(1))
        if len(sizes) == 1 or plan.tau.values[0] > 200:
            np.asarray(jax.numpy.zeros(2**48))
        return compute(plan, device)

    with monkeypatch.context() as patch, pytest.raises(js.InputError, match="out of memory"):
        patch.setattr(local_workers, "compute_chunk", on_a_filling_device)
        js.sweep(**SMALL, out=tmp_path)
    assert sizes == [1, 8, 8, 8, 64, 512]
    assert list(js.load_sweep(tmp_path).finished_tau) == [100, 200]
    js.sweep(**SMALL, out=tmp_path)
    assert tables(tmp_path) == tables(references["SMALL"])


def test_a_family_that_cannot_be_pickled_runs_on_threads(tmp_path):
    family = js.Family("mine", ("scale",), lambda t, scale: np.exp(-t / scale))
    mine, built_in = (
        js.sweep(copies(3, {"scale": (40, 50)}, distribution), "50:90:4", steps=50, out=tmp_path / name)
        for name, distribution in (("mine", family), ("built-in", "exponential"))
    )
    for cell, expected in zip(mine.cells(), built_in.cells(), strict=True):
        assert cell.cost == pytest.approx(expected.cost, rel=1e-12)


def test_the_callers_blas_threads_change_no_digit(tmp_path, one_device):
    for threads in (1, 2):
        with threadpoolctl.threadpool_limits(threads):
            js.sweep(generate(0, 3, box=0), 200, steps=100_000, out=tmp_path / str(threads))
            assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {threads}
    assert tables(tmp_path / "1") == tables(tmp_path / "2")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("name", "case"), [("SIGKILL", "WEAK_GA"), ("SIGINT", "EXACT")])
def test_a_killed_script_leaves_no_worker_and_can_be_resumed(references, tmp_path, one_device, name, case):
    script = f"""
import psutil, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
def die():
    print(len(psutil.Process().children()), flush=True)
    os.kill(os.getpid(), {int(getattr(signal, name))})
sweep_with(die, 2, **{case}, out="out")
"""
    # Workers share the script's standard error, so this would not return while one of them lived.
    ended = run_script(tmp_path, script)
    assert (ended.returncode, ended.stdout) == (-getattr(signal, name), "1\n")
    assert 0 < len(js.load_sweep(tmp_path / "out").finished_tau) < len(js.load_sweep(references[case]).tau)
    js.sweep(**getattr(cases, case), out=tmp_path / "out")
    assert tables(tmp_path / "out") == tables(references[case])


def test_a_gpu_that_jax_does_not_see_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "_DEVICE_FILES", tmp_path)
    for name in ("JAX_PLATFORMS", "CUDA_VISIBLE_DEVICES"):
        monkeypatch.delenv(name, raising=False)
    cpu = jax.local_devices(backend="cpu")[:1]
    assert hardware.unseen_gpu(cpu) is None
    (tmp_path / "nvidia0").touch()
    with devices.only(cpu), pytest.warns(js.Notice, match=r"jaxstandby\[cuda12\]"):
        js.sweep(**SMALL, out=tmp_path / "out")
    assert hardware.unseen_gpu([SimpleNamespace(platform="gpu")]) is None
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")
    assert hardware.unseen_gpu(cpu) is None


@pytest.mark.parametrize(("visible", "expected"), [("", "1"), ("4, 6,7", "6"), ("GPU-a,GPU-b", "GPU-b")])
def test_a_worker_is_shown_only_its_own_gpu(monkeypatch, visible, expected):
    class Gpu:
        platform, local_hardware_id = "gpu", 1

        def __str__(self):
            return "cuda:1"

    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    assert hardware.environment_for(Gpu())["CUDA_VISIBLE_DEVICES"] == expected
