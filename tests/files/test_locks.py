"""File systems without locks."""

import errno
import os

import filelock
import pytest

import jaxstandby as js
from jaxstandby.cli import environment
from jaxstandby.sweeps.folder import claim, open_folder


@pytest.fixture
def manifest(pytestconfig):
    return open_folder(pytestconfig.rootpath / "tests/sweeps/format_1").manifest


@pytest.fixture(params=[OSError(errno.ENOLCK, "No locks available"), NotImplementedError()], ids=repr)
def no_locks(request, monkeypatch):
    def flock(*_):
        raise request.param

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


def test_a_sweep_goes_on_without_its_lock(no_locks, manifest, tmp_path):
    with pytest.warns(js.Notice, match="has no locks"), claim(tmp_path, manifest):
        assert (tmp_path / "manifest.json").exists()


def test_a_sweep_clears_away_what_a_killed_one_was_writing(manifest, tmp_path):
    (tmp_path / ".partial-1").touch()
    for _ in ("started", "resumed"):
        with claim(tmp_path, manifest):
            pass
    assert not list(tmp_path.glob(".partial-*"))


def uses_cache(monkeypatch, folder):
    monkeypatch.setattr(os, "environ", {"JAXSTANDBY_CACHE": str(folder)})
    environment.configure()
    return "JAX_COMPILATION_CACHE_DIR" in os.environ


def test_a_cache_without_locks_is_not_used(no_locks, monkeypatch, tmp_path):
    assert not uses_cache(monkeypatch, tmp_path)


def test_a_busy_cache_is_used(monkeypatch, tmp_path):
    assert uses_cache(monkeypatch, tmp_path)
    with filelock.FileLock(tmp_path / "compiled" / ".lockfile"):
        assert uses_cache(monkeypatch, tmp_path)
