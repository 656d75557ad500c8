"""What only a process of its own can show."""

import json
import os
import stat
import subprocess
import sys
import zipfile

import pytest

SMALL = ("optimize", "small.csv", "--tau", "100", "--json")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit -v")


@pytest.fixture
def run(tmp_path):
    (tmp_path / "small.csv").write_text(
        "name,scale,shape,V,w\npömpe,50,1,1,1\nb,60,2,2,1\nc,70,3,3,1\n", "utf-8"
    )

    def start(*arguments, python=(), **environment):
        command = [sys.executable, *python, "-m", "jaxstandby", *arguments]
        return subprocess.run(
            command,
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            errors="replace",
        )

    return start


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("--help", 0),
        ("optimize --help", 0),
        ("evaluate missing.csv --tau 5", 2),
        ("optimize paper --tau 5 --rho0 -1", 2),
        ("validate paper --tau 5 --order 1,1", 2),
        ("design paper --tau 5 --min-reliability 95", 2),
        ("sweep paper --tau 5:1:x --out here", 2),
    ],
)
def test_help_and_input_errors_do_not_import_jax(run, arguments, status):
    done = run(*arguments.split(), python=("-X", "importtime"))
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == status
    assert "typer" in imported
    assert not imported & {"jax", "matplotlib", "optax"}


def test_an_ascii_terminal_is_no_crash(run):
    done = run("evaluate", "small.csv", "--tau", "100", PYTHONIOENCODING="ascii")
    assert (done.returncode, r"p\xf6mpe" in done.stdout, "tau = 100" in done.stdout) == (0, True, True)


def test_help_in_windows_encoding_spells_its_symbols(run):
    done = run("optimize", "--help", PYTHONIOENCODING="cp1252")
    assert (done.returncode, "rho0" in done.stdout, "\\u" in done.stdout) == (0, True, False)


def test_a_library_that_cannot_be_loaded_gives_one_line(run, tmp_path):
    (tmp_path / "jaxlib.py").write_text("raise ImportError('DLL load failed\\nand why')")
    done = run(*SMALL)
    assert (done.returncode, done.stderr.count("\n"), "DLL load failed" in done.stderr) == (2, 1, True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("word", ["example", "--help"])
def test_output_that_cannot_be_written_is_not_the_answer_no(word):
    command, (reader, writer) = [sys.executable, "-m", "jaxstandby", word], os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full, open(writer, "w") as closed:
        runs = [
            subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True) for out in (full, closed)
        ]
    assert [(done.returncode, done.stderr.count("\n")) for done in runs] == [(2, 1), (141, 0)]


@pytest.mark.parametrize(
    "arguments", ["optimize small.csv --tau 100", "sweep small.csv --tau 100 --out here"]
)
def test_a_back_end_that_cannot_start_names_the_remedy(run, arguments):
    done = run(*arguments.split(), JAX_PLATFORMS="none")
    assert (done.returncode, "jaxstandby[cuda12]" in done.stderr) == (2, True)


def test_a_damaged_or_unusable_cache_changes_no_result(run, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("JAX_") and "CACHE" in name]:
        monkeypatch.delenv(name)
    cache = tmp_path / "cache"
    expected = run(*SMALL, JAXSTANDBY_CACHE=str(cache)).stdout
    entries = list(cache.glob("compiled/*-cache"))
    assert entries
    assert '"proven_optimal": true' in expected
    assert stat.S_IMODE((cache / "compiled").stat().st_mode) == 0o700
    for index, entry in enumerate(entries):
        whole = entry.read_bytes()
        entry.write_bytes(whole[:50] if index % 2 else whole[:200] + bytes(8) + whole[208:])
    (cache / "compiled" / "jit_killed-0-cache").touch()  # with no time of access, JAX 0.10 cannot write
    damaged = {entry: entry.read_bytes() for entry in entries}
    for folder in (cache, tmp_path / "small.csv"):  # no folder can be made inside a file
        done = run(*SMALL, JAXSTANDBY_CACHE=str(folder))
        assert (done.returncode, done.stdout, done.stderr) == (0, expected, "")
    assert all(not entry.exists() or entry.read_bytes() != old for entry, old in damaged.items())
    assert any(entry.exists() for entry in entries)  # so the cache can be written again


def test_the_wheel_works_outside_the_checkout(pytestconfig, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=pytestconfig.rootpath, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    code = "import jaxstandby as js; print(js.__file__, len(js.load('paper')))"
    out = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True).stdout
    assert out.split() == [str(tmp_path / "jaxstandby" / "__init__.py"), "10"]
    assert (tmp_path / "jaxstandby" / "data" / "published.csv").exists()


def in_shell(line, folder):
    """`$0` in the line is Python."""
    return subprocess.run(["sh", "-c", line, sys.executable], cwd=folder, capture_output=True, text=True)


@linux
@pytest.mark.parametrize("stderr", ["2>/dev/full", "2>&-"])
def test_a_notice_that_cannot_be_written_does_not_cost_the_result(tmp_path, stderr):
    (tmp_path / "t.csv").write_text("name,scale,shape,colour\na,50,1,red\n")
    done = in_shell(f'"$0" -m jaxstandby evaluate t.csv --tau 5 --json {stderr}', tmp_path)
    assert done.returncode == 0
    assert json.loads(done.stdout)["notices"]


@linux
@pytest.mark.parametrize("arguments", ["example >&-", "--help >/dev/full 2>&1"])
def test_a_closed_or_full_output_is_status_2(tmp_path, arguments):
    assert in_shell(f'"$0" -m jaxstandby {arguments}', tmp_path).returncode == 2


@linux
def test_after_ctrl_c_the_program_leaves_without_taking_libraries_down():
    code = """
import atexit, os, signal, jaxstandby
from jaxstandby.cli.main import main
signal.signal(signal.SIGINT, signal.default_int_handler)
atexit.register(os.abort)
jaxstandby.example = lambda *_, **__: print("so far") or signal.raise_signal(signal.SIGINT)
main()
"""
    done = subprocess.run([sys.executable, "-c", code, "example"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (130, "so far\n")


@linux
def test_too_little_virtual_memory_is_refused_in_one_line(tmp_path):
    done = in_shell('ulimit -v 500000; "$0" -m jaxstandby optimize paper --tau 500', tmp_path)
    assert (done.returncode, done.stderr.count("\n"), "ulimit -v" in done.stderr) == (2, 1, True)
