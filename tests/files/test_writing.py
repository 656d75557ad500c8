"""Every output is written whole or not at all."""

import errno
import os
import stat
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.api import reproduce
from jaxstandby.files.figures import drawing
from jaxstandby.files.writing import write_whole
from jaxstandby.report import page

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


@pytest.fixture
def full_disk(monkeypatch, tmp_path):
    def fsync(_):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.chdir(tmp_path)


def contents():
    return {file.name: file.read_text() for file in Path().iterdir()}


def test_a_full_disk_leaves_a_plot_as_it_was(full_disk):
    Path("p.svg").write_text("good")
    with pytest.warns(js.Notice, match="not written: No space"), drawing(Path("p.svg")):
        pass
    assert contents() == {"p.svg": "good"}


def test_a_full_disk_leaves_a_report_as_it_was(full_disk, monkeypatch):
    monkeypatch.setattr(page, "page", lambda *_: "new")
    Path("r.html").write_text("good")
    result = js.evaluate("paper", 50, order="1", bounds="stagewise", report="r.html")
    assert "No space" in result.notices[-1]
    assert contents() == {"r.html": "good"}


def test_a_full_disk_leaves_the_reproduction_as_it_was_and_no_example(full_disk, monkeypatch):
    monkeypatch.setattr(reproduce, "published_rows", list)
    Path("reproduction.md").write_text("good")
    with pytest.raises(js.InputError, match=r"reproduction\.md: .* No space"):
        js.reproduce(".")
    with pytest.raises(js.InputError, match=r"new\.csv: .* No space"):
        js.example("new.csv")
    assert contents() == {"reproduction.md": "good"}


@posix
def test_a_link_stays_a_link_and_its_file_keeps_its_permissions(tmp_path):
    file, link = tmp_path / ("long" * 63), tmp_path / "link"
    file.write_text("old")
    file.chmod(0o640)
    link.symlink_to(file.name)
    write_whole(link, [b"n", b"ew"])
    assert (link.is_symlink(), file.read_text(), stat.S_IMODE(file.stat().st_mode)) == (True, "new", 0o640)


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (file := tmp_path / "file").write_text("old")
    monkeypatch.setattr(os, "access", lambda path, _: path != file)  # permissions do not bind root
    with pytest.raises(PermissionError):
        write_whole(file, b"new")
    assert file.read_text() == "old"


@posix
def test_a_pipe_and_standard_output_are_written_to(tmp_path, capfd):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, b"piped")
        assert reader.read() == b"piped"
    write_whole(Path("/dev/stdout"), b"printed")
    assert capfd.readouterr().out == "printed"
