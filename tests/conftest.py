import os
import sys
from pathlib import Path
from typing import NamedTuple

# Two devices, as the CLI has on this many cores, so that sharded code is really sharded.
os.environ.setdefault("JAX_NUM_CPU_DEVICES", "2")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["JAXSTANDBY_CACHE"] = "off"
# All processes of a run, and later runs, share their compiled kernels and their bytecode.
os.environ.setdefault(
    "JAX_COMPILATION_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels")
)
os.environ.setdefault("JAX_COMPILATION_CACHE_MAX_SIZE", "500000000")  # JAX locks only a cache with a limit
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import jaxtyping
import pytest

# The axis names in these modules' annotations are enforced whenever a test traces them.
jaxtyping.install_import_hook(
    ["jaxstandby.paper.recursion", "jaxstandby.orders.attained.kernel", "jaxstandby.orders.operators"],
    "beartype.beartype",
)


@pytest.fixture(scope="session")
def paper():
    import jaxstandby as js

    return js.load("paper")


@pytest.fixture(autouse=True)
def no_sweep_pictures(request, monkeypatch):
    """Drawing takes longer than a small sweep does."""
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr("jaxstandby.sweeps.outputs._draw", lambda *_: None)


@pytest.fixture
def compilations():
    """A list that grows by one with every XLA compilation."""
    import jax

    events = []

    def listen(event, duration, **_):
        if event == "/jax/core/compile/backend_compile_duration":
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the program in this process, in an empty folder."""
    from jaxstandby.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["jaxstandby", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process runs a whole file, and all tests of sweeps, since those share their fixtures."""
    for item in items:
        is_sweep = item.path.parent.name == "sweeps"
        item.add_marker(pytest.mark.xdist_group("sweeps" if is_sweep else item.path.stem))
    items.sort(key=lambda item: item.path.parent.name != "sweeps")  # the longest group starts first


def pytest_configure(config):
    """Tests read notices from results, or ask for them with `pytest.warns`."""
    config.addinivalue_line("filterwarnings", "ignore::jaxstandby.Notice")
