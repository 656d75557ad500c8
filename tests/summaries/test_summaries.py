"""The answer comes first, is true, and is followed by nothing idle."""

import html
import re
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.cli.main import COMMANDS
from jaxstandby.summaries.choice import summary
from tests.systems import copies, generate


def numbers(text):
    return [float(word.replace(",", "")) for word in re.findall(r"\d[\d,]*(?:\.\d+)?(?:e[+-]\d+)?", text)]


def text_of(cli, table, *words):
    Path("t.csv").write_text(table)
    return cli(words[0], "t.csv", *words[1:]).out


@pytest.mark.parametrize(("seed", "tau"), [(0, 1), (1, 30), (2, 200), (3, 350)])
def test_the_answer_is_rounded_to_the_safe_side(seed, tau):
    result = js.evaluate(generate(seed, 3), tau)
    reliability, cost = numbers(summary(result)[0].text.partition(", ")[2])
    bounds = result.bounds["guaranteed"]
    assert bounds.reliability.lo - 1e-4 <= reliability <= bounds.reliability.lo
    assert bounds.cost.hi <= cost <= bounds.cost.hi * 1.001


@pytest.mark.parametrize(
    ("bounds", "start"),
    [
        ("guaranteed", "reliability is at least 0.6"),
        ("attained", "reliability can fall to 0.6"),
        ("stagewise", "reliability is 0.7358 and expected cost "),
    ],
)
def test_only_guaranteed_bounds_say_at_least(bounds, start):
    result = js.evaluate(copies(2, {"scale": (90, 110)}, "exponential"), 100, bounds=bounds)
    assert summary(result)[0].text.startswith(f"With 1 unit running and 1 cold spare, {start}")


def test_no_costs_no_intervals_and_no_word_of_them(cli):
    out = text_of(cli, "name,mtbf,count,dormancy\na,100,2,hot\n", "evaluate", "--tau", 100)
    assert out.startswith("With 1 unit running and 1 hot spare, reliability is at least 0.6004.\n")
    assert not re.search("cost|attained|stagewise|unavailable", out)


def test_a_hopeless_mission_gets_the_upper_bound():
    assert (
        summary(js.evaluate(copies(1, {"scale": 1}, "exponential", 0, 0), 50))[0].text
        == "With 1 unit running and no spares, reliability is at most 0.0001."
    )


def test_a_simulation_without_failures_claims_no_certainty(cli):
    table = "name,scale,shape,dormancy,count,required\na,800..1200,2,0.3,6,4\n"
    out = text_of(cli, table, "evaluate", "--tau", 5)
    assert "importance sampling, whose confidence is approximate" in " ".join(out.split())
    assert "[0, 0]" not in out
    assert "No interval" not in out


def test_numbered_units_that_differ_are_no_copies(cli):
    table = "name,scale,shape\nPump #1,900..1100,2\nPump #2,900..1100,2\nPump #3,300..1700,2\n"
    out = text_of(cli, table, "importance", "--tau", 1500)
    assert out.startswith("With 1 unit running and 2 cold spares, measure the scale of Pump #3 next")
    assert "Pump #1…2 (all 2)" in out
    assert [row[:2] for row in summary(js.load("t.csv"))[0].rows] == [["Pump #1…2", "2"], ["Pump #3", "1"]]


def test_life_answers_in_the_unit_of_the_table(cli):
    answer = text_of(cli, "name,mtbf (days)\na,90..110\n", "life").splitlines()[0].partition(", ")[2]
    assert re.fullmatch(
        r"the MTTF is at least \S+ days, and a reliability of 0.9 holds for at least \S+ days.", answer
    )
    mean, _, time = numbers(answer)
    assert 89.5 < mean <= 90
    assert 9.45 < time <= 9.4825


def test_importance_names_the_test_and_the_weakest_subsystem(cli):
    table = "subsystem,name,mtbf\nfans,a,900..1100\npumps,b,400..800\n"
    out = text_of(cli, table, "importance", "--tau", 100, "--plot", "t.svg")
    assert re.match(
        "With 2 subsystems in series, measure the scale of b next, .* the weakest subsystem is pumps.\n", out
    )
    assert "narrows cost" not in out
    picture = Path("t.svg").read_text("utf-8")
    assert picture.index("<!-- b: scale -->") < picture.index("<!-- a: scale -->")


@pytest.mark.parametrize("command", [(), *((one.__name__,) for one in COMMANDS)])
def test_help_names_no_type_for_a_plain_flag(cli, command):
    out = cli(*command, "--help").out
    assert "--help" in out
    assert "bool" not in out


def test_a_notebook_shows_tables_in_which_names_stay_text(tmp_path):
    system = js.load([{"name": "<i &amp;", "scale": "90..110", "shape": 2, "V": 1, "count": 2}])
    shown = [
        system,
        js.evaluate(system, 50),
        js.optimize(system, 50),
        js.validate(system, 50, samples=100),
        js.design(system, 50, min_reliability=0.5),
        js.life(system),
        js.importance(system, 50),
        js.sweep(system, [50], out=tmp_path),
    ]
    for one in shown:
        fragment = one._repr_html_()
        assert "<thead>" in fragment
        assert html.escape("<i &amp;") in fragment
        assert "<i " not in fragment
