"""No output replaces the table, or another output."""

import os
from pathlib import Path

import pytest

import jaxstandby as js

TABLE = "name,mtbf,V,count\na,100,1,2\n"


def assert_refused(run, cause="would replace the table"):
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err


@pytest.mark.parametrize(
    "words",
    [
        "evaluate t.html --report t.html",
        "optimize t.html --report ./t.html",
        "design t.html --min-reliability 0.5 --report t.html",
        "evaluate t.svg --plot t.svg",
        "optimize t.svg --plot t.svg",
        "design t.svg --min-reliability 0.5 --plot t.svg",
        "validate t.svg --plot t.svg",
        "importance t.svg --plot t.svg",
    ],
)
def test_the_table_is_kept(cli, words):
    table = Path(words.split()[1])
    table.write_text(TABLE)
    assert_refused(cli(*words.split(), "--tau", 50))
    assert table.read_text() == TABLE


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_to_the_table_is_refused(cli, link):
    Path("t.csv").write_text(TABLE)
    link("t.csv", "r.html")
    assert_refused(cli("evaluate", "t.csv", "--tau", 50, "--report", "r.html"))


def test_a_loaded_system_keeps_its_table(tmp_path):
    table = tmp_path / "t.html"
    table.write_text(TABLE)
    with pytest.raises(js.InputError, match="would replace the table"):
        js.evaluate(js.load(table), 50, report=table)


def test_two_outputs_cannot_be_one_file(cli):
    os.symlink("r.html", "p.png")
    assert_refused(cli("evaluate", "paper", "--tau", 50, "--report", "r.html", "--plot", "p.png"), "one file")


def test_a_sweep_keeps_a_table_in_its_folder(cli):
    Path("t.csv").write_text(TABLE)
    flags = "--tau", 50, "--out", "study"
    assert cli("sweep", "t.csv", *flags).status == 0
    for name in ("sweep.csv", ".sweep.lock", "chunks/000000.json", "mine.csv"):
        table = Path("study", name)
        table.write_text(TABLE)
        run = cli("sweep", table, *flags)
        if name == "mine.csv":
            assert run.status == 0
        else:
            assert_refused(run)
        assert table.read_text() == TABLE
