"""A mission that fails early is cheap, so `optimize` and `sweep` name a much more reliable order."""

import itertools
import json
from pathlib import Path

import pytest

import jaxstandby as js
from tests import systems, truth
from tests.repeats import quick

CHEAP_BY_FAILING = """name,scale,shape,dormancy,startup_cost,running_cost
turbine,900,3,cold,50,1
battery,400,3,0.8,50,4
"""


@pytest.fixture
def table(cli):
    Path("pair.csv").write_text(CHEAP_BY_FAILING)
    return "pair.csv"


def test_the_safer_order_is_named_and_is_no_warning(cli, table):
    result = json.loads(cli("optimize", table, "--tau", 800, "--strict", "--json").out)
    safer, turned = result["more_reliable"], js.System(list(js.load(table))[::-1])
    assert (result["order"], safer["order"]) == (["turbine", "battery"], ["battery", "turbine"])
    assert [round(one["nominal"]["reliability"], 4) for one in (result, safer)] == [0.4993, 0.8667]
    assert safer["nominal"]["unreliability"] == pytest.approx(truth.warm_pair(turned, 800)[1], abs=1e-6)
    assert safer["bounds"].keys() == result["bounds"].keys()


def test_the_text_the_report_and_a_sweep_show_it(cli, table):
    text = cli("optimize", table, "--tau", 800, "--report", "study.html").out
    swept = cli("sweep", table, "--tau", "700,800,900", "--out", "study").out
    for shown in (text, swept, Path("study.html").read_text("utf-8")):
        words = " ".join(shown.split())
        assert all(part in words for part in ("safer order", "0.8667", "design --min-reliability"))


def test_it_goes_by_labels(cli):
    Path("pair.csv").write_text(CHEAP_BY_FAILING.replace("name,", "Equipment,"))
    words = " ".join(cli("optimize", "pair.csv", "--tau", 800).out.split())
    assert "safer order battery turbine --order 2,1" in words


def test_there_is_none_where_all_orders_are_as_reliable(cli):
    Path("pair.csv").write_text(CHEAP_BY_FAILING.replace("0.8", "cold"))
    assert json.loads(cli("optimize", "pair.csv", "--tau", 800, "--json").out)["more_reliable"] is None


@pytest.mark.parametrize(
    ("seed", "required"), quick([(0, 1), (1, 1), (2, 1), (3, 2), (4, 2), (5, 2)], 0, 1, 2, 3)
)
def test_it_is_the_most_reliable_of_all_orders_if_that_saves_a_tenth(seed, required):
    units = systems.random_group(seed, "any", required, 4 - required)
    result = js.optimize(units, 60)
    least = min(truth.markov_group(order, 60, required)[1] for order in itertools.permutations(units))
    if least <= 0.9 * result.nominal.unreliability:
        assert result.more_reliable.nominal.unreliability == pytest.approx(least, rel=1e-3)
    else:
        assert result.more_reliable is None
