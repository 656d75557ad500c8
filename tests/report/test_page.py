"""What a report says, read from its HTML."""

import hashlib
import html
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import jaxstandby as js
from jaxstandby.analysis import evaluation
from jaxstandby.report import page

PAIR = """name,scale,shape,V,w,price,mttr,note
main pump,900..1100,1.5,10,1,5,8,x
spare,950 ± 50,1.4..1.6,10,2,3,8,y
"""
ANSWER = "With 1 unit running and 1 cold spare, reliability is at least"


@pytest.fixture(autouse=True)
def few_missions(monkeypatch):
    monkeypatch.setattr(page, "_SAMPLES", (2000, 2000))


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(page, "_picture", lambda description, _: page.Picture(description, ""))


@pytest.fixture
def pair(cli):
    Path("my pair.csv").write_text(PAIR, "utf-8")
    return "my pair.csv"


def sections(file):
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', Path(file).read_text("utf-8"), re.DOTALL)
    return {name: " ".join(html.unescape(re.sub("<.*?>", " ", text)).split()) for name, text in found}


def test_it_has_every_part_and_leaves_the_result_alone(cli, pair):
    words = "evaluate", pair, "--tau", 500, "--start-probability", 0.95
    plain = cli(*words)
    assert cli(*words, "--report", "r.html") == plain
    said = sections("r.html")
    assert (
        " ".join(said)
        == "answer warnings table assumptions bounds plots importance simulation repeat signatures"
    )
    assert said["answer"].startswith(plain.out.splitlines()[0])
    assert "mttr" in said["warnings"]
    assert "spare weibull: scale [900, 1000], shape [1.4, 1.6] 10 2 0.95" in said["table"]
    assert "fails to start, the next spare is called" in said["assumptions"]
    assert "Spares are cold" in said["assumptions"]
    least = js.evaluate(pair, 500, start_probability=0.95).bounds["attained"].reliability.lo
    assert (
        f"Reliability is {least:.4f} when scale is at its lower end for main pump and spare; "
        "shape is at its lower end for spare."
    ) in said["bounds"]
    assert "Measure the scale of main pump next" in said["importance"]
    assert "does not contradict the attained and guaranteed bounds" in said["simulation"]
    assert hashlib.sha256(Path(pair).read_bytes()).hexdigest() in said["repeat"]


@pytest.mark.parametrize(
    "words",
    [
        "evaluate --order 'spare>main pump' --bounds attained --bounds naive --steps 300 --ignore mttr",
        "optimize --rho0 0.5 --method ga --runs 2 --generations 2 --seed 3 --encoding utf-8",
        "design --min-reliability 0.5 --minimize price --limit price=20 --max-units 2 --dormancy hot"
        " --ignore mttr --strict",
    ],
)
def test_its_command_writes_the_same_page(cli, pair, words, no_pictures):
    verb, *flags = shlex.split(words)
    assert cli(verb, pair, "--tau", 500, *flags, "--report", "r.html").status == 0
    first = Path("r.html").read_text("utf-8")
    Path("r.html").unlink()
    program, *command = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", first)[1]))
    assert (program, cli(*command).status) == ("jaxstandby", 0)
    assert set(flags) <= set(command)
    assert Path("r.html").read_text("utf-8") == first


def test_a_system_from_python_gets_a_call_in_python(cli, pair, no_pictures):
    system = js.load(pair, ignore="mttr")
    first = js.evaluate(system, np.float64(500), order=iter(["spare"]), dormancy=0.5, report=Path("r.html"))
    assert "uses 1 of these 2 units" in sections("r.html")["table"]
    call = html.unescape(re.search("<pre>(.*)</pre>", Path("r.html").read_text("utf-8"))[1])
    assert eval(call, {"jaxstandby": js, "system": system}) == first


def test_it_has_guaranteed_bounds_whichever_were_asked_for(cli, pair, no_pictures):
    assert list(js.evaluate(pair, 500, bounds="stagewise", report="r.html").bounds) == ["stagewise"]
    said = sections("r.html")
    assert said["answer"].startswith(ANSWER)
    assert all(kind in said["bounds"] for kind in ("stagewise", "attained", "guaranteed"))
    assert "stagewise" not in said["simulation"]


def test_a_refuted_guarantee_is_a_warning(cli, pair, monkeypatch, no_pictures):
    wrong = js.evaluate(pair, 100).bounds["guaranteed"]
    monkeypatch.setitem(evaluation._KINDS, "guaranteed", lambda _: wrong)
    js.evaluate(pair, 1000, report="r.html")
    assert "Do not sign" in sections("r.html")["warnings"]


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_report_that_fails_does_not_lose_the_result(cli, pair, monkeypatch, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr(page, "page", fail)
    status, out, err = cli("evaluate", pair, "--tau", 500, "--report", "r.html")
    assert (status, out.startswith(ANSWER), Path("r.html").exists()) == (0, True, False)
    assert "report r.html was not written" in err


@pytest.mark.parametrize(
    ("file", "cause"), [("r.pdf", "ends in .html or .htm"), ("no/r.html", "does not exist")]
)
def test_a_bad_file_is_refused_at_once(cli, file, cause):
    status, _, err = cli("optimize", "paper", "--tau", 500, "--report", file)
    assert (status, err.count("\n")) == (2, 1)
    assert cause in err


def test_its_digest_is_of_the_table_that_was_evaluated(cli, pair, monkeypatch, no_pictures):
    digest, write = hashlib.sha256(Path(pair).read_bytes()).hexdigest(), page.page

    def after_an_edit(*arguments):
        Path(pair).write_text(PAIR.replace("950", "990"), "utf-8")
        return write(*arguments)

    monkeypatch.setattr(page, "page", after_an_edit)
    js.evaluate(pair, 500, report="r.html")
    assert digest in sections("r.html")["repeat"]


def test_a_parts_list_has_its_flag_and_its_labels(cli, no_pictures):
    Path("t.csv").write_text("Equipment,mtbf\nEast fan,700..900\nWest fan,1400\n")
    cli("evaluate", "t.csv", "--tau", 100, "--series", "--report", "r.html")
    said = sections("r.html")
    assert said["answer"].startswith("With 2 subsystems in series, ")
    assert "--series" in said["repeat"]
    assert "at its lower end for East fan" in said["bounds"]
    assert "Measure the scale of East fan next" in said["importance"]


@pytest.mark.parametrize(
    ("first", "second", "flags"), [("0,1", "0.1,0.9", []), ("0.1,0.9", "0,1", ["--repair"])]
)
def test_the_assumptions_know_of_every_unit_that_can_wait(cli, no_pictures, first, second, flags):
    Path("t.csv").write_text(f"mtbf,mttr,dormancy,switch_probability\n90,50,{first}\n100,,{second}\n")
    cli("evaluate", "t.csv", "--tau", 50, "--report", "r.html", *flags)
    said = sections("r.html")["assumptions"]
    assert "Spares are cold" not in said
    assert "A failed switch to a spare fails the mission" in said
