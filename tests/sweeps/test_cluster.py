"""A real Dask scheduler, which lacks jaxstandby, and worker processes, on 127.0.0.1 alone."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import warnings
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import jaxstandby as js
from jaxstandby.sweeps import cluster as executor
from jaxstandby.sweeps import connection
from tests.sweeps.cases import EXACT, SMALL, WARM, WEAK_GA, sweep_with, tables
from tests.systems import copies

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
DASK = "from dask.__main__ import main; main()"
BARE = "import sys; sys.modules['jaxstandby'] = None; " + DASK


@contextlib.contextmanager
def started(folder, workers):
    """Each process has a folder of its own, so that no relative path is shared."""
    environment = {name: value for name, value in os.environ.items() if "PREALLOCATE" not in name}
    with contextlib.ExitStack() as stack:

        def start(name, code, *arguments):
            (folder / name).mkdir()
            command = [sys.executable, "-c", code, *arguments, *LOCAL, "--scheduler-file", folder / "address"]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder / name, env=environment))
            stack.callback(process.kill)
            return process

        def add_worker(name, code=DASK):
            options = ("--no-nanny", "--nthreads", "1", "--memory-limit", "8GB", "--local-directory", ".")
            return start(name, code, "worker", *options)

        scheduler = start("scheduler", BARE, "scheduler", "--port", "0")
        processes = [add_worker(f"worker{number}") for number in range(workers)]
        client = distributed.Client(scheduler_file=str(folder / "address"), timeout=120, set_as_default=False)
        stack.callback(client.close)
        if workers:
            client.wait_for_workers(workers, timeout=120)
        for process in (scheduler, *processes):
            sockets = psutil.Process(process.pid).net_connections()
            assert {end.laddr.ip for end in sockets if end.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        yield SimpleNamespace(
            client=client,
            address=client.scheduler.address,
            scheduler=scheduler,
            workers=processes,
            add_worker=add_worker,
        )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster"), 2) as running:
        yield running


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(executor, "_WATCH_SECONDS", 0.05)
    monkeypatch.setattr(executor, "_PAUSE_SECONDS", 0.5)


@pytest.fixture
def limit_memory(cluster):
    """Changes the limit of running workers. Dask's own monitor then pauses them, or lets them go on."""

    def limit(size, workers=None):
        async def change(dask_worker):
            dask_worker.memory_manager.memory_limit = size
            await dask_worker.memory_manager.memory_monitor(dask_worker)

        cluster.client.run(change, workers=workers)

    yield limit
    limit(8e9)


@contextlib.contextmanager
def when_waiting_for_workers(action):
    with warnings.catch_warnings():
        warnings.filterwarnings("always", "the Dask scheduler has no workers")
        warnings.showwarning = lambda message, *_: "no workers" in str(message) and action()
        yield


@pytest.mark.parametrize(("name", "case"), [("WEAK_GA", WEAK_GA), ("WARM", WARM)], ids=["cold", "warm"])
def test_an_address_gives_the_same_tables(name, case, references, cluster, tmp_path):
    js.sweep(**case, out=tmp_path, scheduler=cluster.address)
    assert tables(tmp_path) == tables(references[name])


def test_workers_with_another_release_are_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(executor, "release", lambda: "0.0.0")
    with pytest.raises(js.InputError, match="install the same on all"):
        js.sweep(**SMALL, out=tmp_path, scheduler=cluster.client)


def test_workers_leave_a_gpus_memory_to_others(cluster, tmp_path):
    js.sweep(**SMALL, out=tmp_path, scheduler=cluster.client)
    assert set(cluster.client.run(os.getenv, "XLA_PYTHON_CLIENT_PREALLOCATE").values()) == {"false"}


def test_a_family_of_ones_own_is_sent_if_it_can_be(cluster, tmp_path):
    def sweep(survival, name):
        system = copies(3, {"scale": (40, 50)}, js.Family("mine", ("scale",), survival))
        return js.sweep(system, 50, steps=50, out=tmp_path / name, scheduler=cluster.client)

    lock = threading.Lock()
    assert sweep(lambda t, scale: np.exp(-t / scale), "plain").complete
    with pytest.raises(js.InputError, match="cannot be sent"):
        sweep(lambda t, scale: lock and np.exp(-t / scale), "locked")


def test_memory_checks_see_the_workers_limit(cluster, limit_memory, tmp_path):
    limit_memory(2e9)
    large = {**SMALL, "method": "ga", "ga": js.GASettings(population=1_000_000, runs=1000)}
    with pytest.raises(js.InputError, match=r"on a Dask worker: .* \([01]\.\d GB are free"):
        js.sweep(**large, out=tmp_path, scheduler=cluster.client)


@pytest.mark.usefixtures("impatient")
def test_the_chunks_of_a_paused_worker_go_to_others(references, cluster, limit_memory, tmp_path, monkeypatch):
    paused, submit = next(iter(cluster.client.nthreads())), cluster.client.submit

    def hold_tasks(dask_worker):
        dask_worker.state.running = False

    def submit_and_pause(*arguments, **options):
        """The worker has the first chunk, but has not begun it, when it pauses."""
        monkeypatch.setattr(cluster.client, "submit", submit)
        cluster.client.run(hold_tasks, workers=[paused])
        future = submit(*arguments, **options, workers=[paused])
        while future.key not in cluster.client.processing()[paused]:
            pass
        limit_memory(1e6, [paused])
        return future

    monkeypatch.setattr(cluster.client, "submit", submit_and_pause)
    result = js.sweep(**SMALL, out=tmp_path, scheduler=cluster.client)
    assert any(f"paused the worker {paused}" in notice for notice in result.notices)
    assert tables(tmp_path) == tables(references["SMALL"])


def test_a_sweep_whose_workers_are_all_paused_is_refused(cluster, limit_memory, impatient, tmp_path):
    limit_memory(1e6)
    with pytest.raises(js.InputError, match="every Dask worker is paused"):
        js.sweep(**SMALL, out=tmp_path, scheduler=cluster.client)


def test_a_worker_killed_half_way_changes_nothing(references, cluster, tmp_path):
    sweep_with(cluster.workers[0].kill, 8, **EXACT, out=tmp_path, scheduler=cluster.client)
    assert cluster.workers[0].wait(60) != 0
    assert tables(tmp_path) == tables(references["EXACT"])
    assert cluster.client.submit(abs, -1).result() == 1, "the caller's client stays open"


def test_a_worker_without_jaxstandby_is_named_and_lives(impatient, tmp_path):
    with started(tmp_path, 0) as empty, when_waiting_for_workers(lambda: empty.add_worker("late", BARE)):
        for _ in ("it joins late", "it is there from the start"):
            with pytest.raises(js.InputError, match=r"tcp://127\S+ cannot run this sweep .*jaxstandby"):
                js.sweep(**SMALL, out=tmp_path / "out", scheduler=empty.client)
        assert empty.client.submit(abs, -1).result(60) == 1


def test_a_lost_scheduler_gives_one_line(tmp_path):
    with started(tmp_path, 0) as empty:
        empty.client.close()
        arguments = ["sweep", "paper", "--tau", "500", "--out", "out", "--scheduler", empty.address]
        command = [sys.executable, "-m", "jaxstandby", *arguments]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as sweep:
            first = sweep.stderr.readline()
            empty.scheduler.kill()
            (line,) = sweep.stderr.readlines()
    assert "no workers" in first
    assert (sweep.returncode, line.startswith("error: lost the Dask scheduler")) == (2, True)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_frozen_scheduler_is_given_up(impatient, tmp_path, monkeypatch):
    def freeze():
        monkeypatch.setattr(connection, "_SILENT_SECONDS", 0.2)
        monkeypatch.setattr(connection, "_CLOSING_SECONDS", 0.2)
        empty.scheduler.send_signal(signal.SIGSTOP)

    with started(tmp_path, 0) as empty, when_waiting_for_workers(freeze):
        empty.client.close()
        with pytest.raises(js.InputError, match="does not answer"):
            js.sweep(**SMALL, out=tmp_path / "out", scheduler=empty.address)


def test_a_scheduler_that_does_not_answer_leaves_no_folder(tmp_path):
    with socket.socket() as reserved, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        reserved.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{reserved.getsockname()[1]}", "nonsense://127.0.0.1"):
            with pytest.raises(js.InputError, match="cannot reach a Dask scheduler"):
                js.sweep(**SMALL, out=tmp_path / "out", scheduler=address)
    assert not list(tmp_path.iterdir())
