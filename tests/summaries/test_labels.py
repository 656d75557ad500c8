"""Components that are named by their row's number go by their labels in the text."""

import json
import re
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.summaries.choice import summary

FANS = """Equipment,MTBF (h),startup_cost,running_cost,count
East fan,700..900,12,1,2
West fan,1400,25,0.4,1
"""


@pytest.fixture
def fans(cli):
    Path("fans.csv").write_text(FANS)
    return "fans.csv"


def test_the_best_order_has_labels_and_says_what_to_type(cli, fans):
    out = cli("optimize", fans, "--tau", 900).out
    assert "order       West fan > East fan#1 > East fan#2\n--order     2,1#1,1#2\n" in out
    again = cli("evaluate", fans, "--tau", 900, "--order", "2,1#1,1#2", "--json").out
    assert json.loads(again)["order"] == ["2", "1#1", "1#2"]
    assert "fan" not in again.replace("fans.csv", "").partition('"notices"')[0]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("life", "East fan#1 > East fan#2 > West fan"),
        ("importance --tau 900", "measure the scale of East fan (all 2) next"),
        ("importance --tau 900 --series", "the weakest subsystem is East fan."),
        ("evaluate --tau 900 --series", "\nWest fan    1 of 1"),
        ("evaluate --tau 900 --series --order 2", "names no unit of East fan,"),
        ("design --tau 900 --min-reliability 0.5", "order       West fan\n--order     2\n"),
    ],
)
def test_other_commands_show_them(cli, fans, words, text):
    verb, *flags = words.split()
    assert text in cli(verb, fans, *flags).out


def test_a_stored_sweep_keeps_them(cli, fans):
    out = cli("sweep", fans, "--tau", 900, "--out", "study").out
    assert "1 is East fan, 2 is West fan." in out
    assert "West fan &gt; East fan#1" in js.load_sweep("study")._repr_html_()
    assert "2>1#1>1#2" in Path("study/sweep.csv").read_text()


def test_a_system_shows_both(fans):
    assert [row[:2] for row in summary(js.load(fans))[0].rows] == [["1", "East fan"], ["2", "West fan"]]


def test_pictures_show_them(cli, fans):
    cli("evaluate", fans, "--tau", 900, "--series", "--plot", "t.svg")
    assert "<!-- subsystem West fan, nominal -->" in Path("t.svg").read_text("utf-8")
    cli("importance", fans, "--tau", 900, "--plot", "t.svg")
    assert re.search(r"<!-- East fan \(all 2\): scale -->", Path("t.svg").read_text("utf-8"))


@pytest.mark.draws
def test_a_sweeps_map_shows_them(cli, fans, monkeypatch):
    drawn = []
    monkeypatch.setattr("jaxstandby.files.sweep_plots.draw_map", lambda columns, *_: drawn.extend(columns))
    cli("sweep", fans, "--tau", 900, "--out", "study")
    assert drawn[0].segments[0].order == ("West fan", "East fan#1", "East fan#2")


def test_so_does_the_reason_for_missing_bounds(cli, fans):
    assert (
        "here East fan#1 has a dormancy"
        in cli("evaluate", fans, "--tau", 900, "--dormancy", 0.1, "--json").out
    )
