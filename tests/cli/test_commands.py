import json
from decimal import Decimal
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.analysis import evaluation
from jaxstandby.api import reproduce
from jaxstandby.files import digits

SHARED_KEYS = {"format", "tau", "order", "nominal", "bounds"}
PAIR = 'name,scale,shape,V,w\n=SUM(A1),"[900, 1100]",1.5,10,1\n[red]x $a_b$,1000,1.4..1.6,10,2\n'


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not strict JSON"))


@pytest.fixture
def pair(cli):
    Path("pair.csv").write_text(PAIR)
    return "pair.csv"


def test_the_headline(cli):
    status, out, err = cli("optimize", "paper", "--tau", 500)
    assert (status, err) == (0, "")
    for text in ("9 7 3 5 8 6 2 1 10 4", "[1963.850, 2075.494]", "[0.8451, 0.9035]", "Proven best"):
        assert text in out


def test_json_of_evaluate(cli, pair):
    result = strict(cli("evaluate", pair, "--tau", 1000, "--json").out)
    assert result == js.evaluate(pair, 1000).to_dict()
    assert result.keys() >= SHARED_KEYS
    assert (result["format"], result["order"]) == (1, ["=SUM(A1)", "[red]x $a_b$"])
    assert list(result["bounds"]) == ["stagewise", "attained", "guaranteed"]
    assert result["nominal"].keys() == {"cost", "reliability", "unreliability"}
    assert all(len(bounds[name]) == 2 for bounds in result["bounds"].values() for name in result["nominal"])
    witness = result["bounds"]["attained"]["witness"]
    assert witness.keys() == {"cost_lo", "cost_hi", "reliability_lo", "reliability_hi"}
    assert witness["reliability_lo"]["=SUM(A1)"] == {"scale": 900, "shape": 1.5}


def test_json_of_optimize_and_validate(cli, pair):
    found = strict(
        cli("optimize", pair, "--tau", 1000, "--json", "--method", "ga", "--runs", 2, "--seed", 4).out
    )
    assert found.keys() >= SHARED_KEYS
    assert [found[key] for key in ("rho0", "method", "seed", "proven_optimal")] == [1, "ga", 4, False]
    checked = strict(cli("validate", pair, "--tau", 1000, "--json", "--samples", 1000).out)
    assert (checked["samples"], checked["seed"], checked["verdicts"]["guaranteed"]["holds"]) == (
        1000,
        0,
        True,
    )


@pytest.mark.parametrize(
    "command", ["evaluate", "optimize", "validate --samples 1000", "design --min-reliability 0.1"]
)
def test_the_flags_of_spares_reach_every_command(cli, pair, command):
    verb, *own = command.split()
    words = verb, pair, "--tau", 900, "--dormancy", 0.2, "--start-probability", 0.9, *own
    result = strict(cli(*words, "--json", "--plot", "a.png").out)
    expected = js.evaluate(pair, 900, order=result["order"], dormancy=0.2, start_probability=0.9, bounds=())
    assert (result["dormancy"], result["nominal"]["cost"]) == (0.2, expected.nominal.cost)
    assert (list(result["bounds"]), list(result["unavailable"])) == (
        ["attained", "guaranteed"],
        ["stagewise", "naive"],
    )
    assert "dormancy 0.2, start probability 0.9" in cli(*words).out


def test_a_printed_order_can_be_pasted(paper, pair):
    assert js.evaluate(paper, 90, order="9 7 3", bounds=()).order == ("9", "7", "3")
    assert js.evaluate(pair, 90, order="[red]x $a_b$", bounds=()).order == ("[red]x $a_b$",)
    assert js.evaluate(pair, 90, order="[red]x $a_b$ > =SUM(A1)", bounds=()).order == (
        "[red]x $a_b$",
        "=SUM(A1)",
    )
    with pytest.raises(js.InputError, match="in sequence"):
        js.evaluate(paper, 90, order={"9", "7"})


def test_a_subset_is_a_smaller_system(cli, paper):
    result = strict(
        cli("evaluate", "paper", "--tau", 90, "--order", "9, 7", "--bounds", "stagewise", "--json").out
    )
    assert result == js.evaluate([paper.components[8], paper.components[6]], 90, bounds="stagewise").to_dict()


@pytest.mark.parametrize(
    ("command", "file"), [("evaluate", "a.svg"), ("optimize", "a.pdf"), ("validate", "a.png")]
)
def test_names_stay_text_in_the_terminal_and_in_plots(cli, pair, command, file):
    status, out, _ = cli(command, pair, "--tau", 10, "--plot", file)
    assert status == 0
    assert "[red]x $a_b$" in out
    image = Path(file).read_bytes()
    assert image[:5] in (b"<?xml", b"%PDF-", b"\x89PNG\r")
    assert b"mathdefault" not in image
    if file.endswith("svg"):
        assert b"DejaVuSans-24" in image  # the dollar sign itself is drawn


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("evaluate paper --tau 0", "tau must be greater than 0"),
        ("evaluate paper --tau -5", "tau must be greater than 0"),
        ("evaluate paper --tau nan", "finite"),
        ("evaluate paper --tau inf", "finite"),
        ("evaluate paper --tau soon", "tau must be a number"),
        ("evaluate paper", "--tau"),
        ("evaluate paper --tau 5 --order 1,2,11", "unknown component '11'"),
        ("evaluate paper --tau 5 --order 1,2,1", "'1' is repeated"),
        ("evaluate paper --tau 5 --bounds garanteed", "did you mean 'guaranteed'"),
        ("evaluate paper --tau 5 --steps 1000001", "limit of 1,000,000"),
        ("evaluate paper --tau 5 --steps 0", "at least 1"),
        ("evaluate paper --tau 5 --switch-probability 95", "0.95"),
        ("evaluate paper --tau 5 --dormancy 30", "for 30 % write 0.3"),
        ("evaluate paper --tau 5 --dormancy warm", "write cold, hot, or a number"),
        ("evaluate paper --tau 5 --start-probability 97", "0.97"),
        ("evaluate paper --tau 5 --dormancy hot --bounds stagewise", "only the paper's model"),
        ("design paper --tau 5 --max-cost 9 --bounds naive", "stagewise, attained"),
        ("evaluate paper --tau 5 --tolerance 0", "tolerance"),
        ("evaluate paper --tau 5 --tolerance 0.1 --bounds naive", "refines guaranteed"),
        ("evaluate paper --tau 5 --plot a.gif", ".png, .svg or .pdf"),
        ("evaluate paper --tau 5 --plot none/a.png", "does not exist"),
        ("evaluate missing.csv --tau 5", "missing.csv"),
        ("optimize paper --tau 5 --rho0 -1", "rho0 must be 0 or more"),
        ("optimize paper --tau 5 --rho0 nan", "finite"),
        ("optimize paper --tau 5 --method best", "auto, ga, exact"),
        ("optimize paper --tau 5 --seed -1", "seed"),
        ("optimize paper --tau 5 --population 1", "population"),
        ("optimize paper --tau 5 --crossover 2", "between 0 and 1"),
        ("optimize paper --tau 5 --time-limit 0", "time limit"),
        ("optimize paper --tau 5 --method ga --runs 1000000 --population 100000", "memory limit"),
        ("validate paper --tau 5 --samples 0", "samples"),
        ("validate paper --tau 5 --fast", "--fast"),
    ],
)
def test_a_bad_flag_gives_exit_2_and_one_line(cli, arguments, cause):
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_a_bad_table_lists_all_its_faults(cli):
    Path("bad.csv").write_text('name,scale,shape\nA,1000,\nB,"[-120, 2100]",1.5\n')
    status, _, err = cli("evaluate", "bad.csv", "--tau", 5)
    first, second = err.splitlines()
    assert status == 2
    assert all(word in first for word in ("bad.csv", "line 2", "A", "shape"))
    assert all(word in second for word in ("line 3", "B", "scale"))


def test_notices_go_to_standard_error(cli):
    Path("noted.csv").write_text("scale,shape,V,w,supplier\n10,1,1,1,Acme\n")
    status, out, err = cli("evaluate", "noted.csv", "--tau", 5, "--json")
    assert (status, strict(out)["order"]) == (0, ["1"])
    assert err.startswith("notice: ")
    assert "supplier" in err


def test_a_refuted_guarantee_exits_1(cli, pair, monkeypatch):
    monkeypatch.setitem(
        evaluation._KINDS,
        "guaranteed",
        lambda of: js.evaluate(pair, 500, bounds="stagewise").bounds["stagewise"],
    )
    status, out, _ = cli("validate", pair, "--tau", 1000)
    assert status == 1
    assert "guaranteed  REFUTED" in out


def test_example_writes_table_1_and_never_overwrites(cli, paper):
    assert cli("example", "mine.csv").status == 0
    assert js.load("mine.csv") == paper
    assert cli("example").out == Path("mine.csv").read_text()
    Path("mine.csv").write_text("edited")
    assert cli("example", "mine.csv").status == 2
    assert Path("mine.csv").read_text() == "edited"


@pytest.mark.parametrize("file", ["plant.csv", "plant.XLSX"])
def test_example_writes_a_plant_that_reads_with_no_warning(cli, file):
    assert cli("example", "--plant", file).status == 0
    plant = js.load(file, strict=True)
    diesel = next(unit for unit in plant if unit.name == "diesel#1")
    assert (len({unit.subsystem for unit in plant}), plant.time_unit) == (3, "hours")
    assert (diesel.dormancy, diesel.start_probability) == ((0.05, 0.1), (0.96, 0.98))
    Path("printed.csv").write_text(cli("example", "--plant").out)
    assert plant == js.load("printed.csv")


def test_reproduce_gives_the_committed_results(cli, pytestconfig):
    status, out, _ = cli("reproduce", "--out", "here")
    assert (status, "12 of 12 rows match" in out) == (0, True)
    committed = pytestconfig.rootpath / "results" / "reproduction.md"
    assert Path("here/reproduction.md").read_bytes() == committed.read_bytes()
    assert Path("here/figure2.png").read_bytes().startswith(b"\x89PNG")


def test_reproduce_exits_1_on_a_mismatch(cli, monkeypatch):
    altered = [reproduce.published_rows()[1] | {"cost_hi": "1924.3"}]
    monkeypatch.setattr(reproduce, "published_rows", lambda: altered)
    status, out, _ = cli("reproduce")
    assert (status, "MISMATCH" in out) == (1, True)


@pytest.mark.parametrize("value", [0.0, 1e-300, 3.33333333e-11, 0.1, 0.99999999, 1.0, 12.3456789, 1e15 / 7])
def test_guaranteed_digits_round_outward(value):
    ends = js.Interval(value, value)
    for text in digits.interval_texts(ends, ends, ends, outward=True):
        lo, hi = map(Decimal, text.strip("[]").split(", "))
        assert lo <= Decimal(value) <= hi
        assert hi - lo <= Decimal(max(value * 1e-3, 1e-4) * 1.01)
