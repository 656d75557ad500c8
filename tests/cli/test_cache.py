"""The compilation cache's folder, and its repair."""

import os
import zlib

import pytest

from jaxstandby.cli.compile_cache import cache_folder, mend_cache

WARNING = "Error {} persistent compilation cache entry for 'jit_score': {}: details"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXSTANDBY_CACHE", str(tmp_path))
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path / "compiled"))
    folder = cache_folder()
    for key in ("jit_score-1", "jit_score-2", "jit_step-3"):
        (folder / f"{key}-cache").write_bytes(zlib.compress(key.encode()))
        (folder / f"{key}-atime").write_bytes(b"12345678")
    return folder


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_failed_write_restores_the_missing_time_and_drops_nothing(folder):
    before = contents(folder)
    (folder / "jit_step-3-atime").unlink()
    assert mend_cache(WARNING.format("writing", "FileNotFoundError"))
    assert contents(folder) == before | {"jit_step-3-atime": b""}


def test_a_failed_read_drops_the_damaged_entry_alone(folder):
    (folder / "jit_score-2-cache").write_bytes(b"x")
    assert mend_cache(WARNING.format("reading", "error"))
    assert {name.rpartition("-")[0] for name in contents(folder)} == {"jit_score-1", "jit_step-3"}


def test_a_kernel_that_fails_to_load_from_whole_entries_loses_them_all(folder):
    assert mend_cache(WARNING.format("reading", "JaxRuntimeError"))
    assert set(contents(folder)) == {"jit_step-3-cache", "jit_step-3-atime"}


def test_a_busy_cache_and_the_users_own_are_left_alone(folder, monkeypatch):
    before = contents(folder)
    assert mend_cache(WARNING.format("reading", "Timeout"))
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "elsewhere")
    assert not mend_cache(WARNING.format("reading", "error"))
    assert contents(folder) == before


def test_a_cache_that_is_read_only_or_open_to_others_is_not_used(folder, tmp_path, monkeypatch):
    assert folder == tmp_path / "compiled"
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda *_: False)  # permissions do not bind root
        assert cache_folder() is None
    folder.chmod(0o777)
    assert cache_folder() is None
