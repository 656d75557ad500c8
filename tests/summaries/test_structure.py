"""The first sentence of every result names the structure that it assumed."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import jaxstandby as js
from jaxstandby.summaries.choice import summary


def units(*dormancies):
    return [{"name": f"u{row}", "mtbf": 100, "V": 1, "dormancy": one} for row, one in enumerate(dormancies)]


def answer(result):
    return summary(result)[0].text


@pytest.mark.parametrize(
    ("rows", "options", "structure"),
    [
        (units(0), {}, "1 unit running and no spares"),
        (units(0, 0), {"required": 2}, "2 units running and no spares"),
        (units(1, 0, 0), {}, "1 unit running and 2 cold spares"),
        (units(0, 0, "0..0.1"), {"required": 2}, "2 units running and 1 warm spare"),
        (units(0, 1, 0.5, 0), {}, "1 unit running and 3 cold, warm or hot spares"),
        (units(1, 0, 0), {"order": "u2,u0"}, "1 unit running and 1 hot spare"),
        ([{"mtbf": 100, "count": 3}], {"dormancy": "hot"}, "1 unit running and 2 hot spares"),
        ([{"mtbf": 100, "subsystem": name} for name in "abc"], {}, "3 subsystems in series"),
        (
            [{"mtbf": 100, "subsystem": x, "name": x} for x in "ab"],
            {"order": "b"},
            "1 unit running and no spares",
        ),
    ],
)
def test_each_structure_is_named(rows, options, structure):
    assert answer(js.evaluate(rows, 50, bounds=(), **options)).startswith(
        f"With {structure}, reliability is "
    )


@pytest.mark.parametrize(
    "words",
    [
        "evaluate --tau 50",
        "optimize --tau 50",
        "validate --tau 50 --samples 100",
        "life",
        "importance --tau 50",
        "design --tau 50 --min-reliability 0.8",
        "design --tau 50 --min-reliability 0.999",
        "sweep --tau 50 --out study",
    ],
)
def test_every_command_names_it(cli, words):
    Path("t.csv").write_text("name,mtbf,V,count\na,100,1,2\n")
    verb, *flags = words.split()
    first = cli(verb, "t.csv", *flags, "--dormancy", 0.1).out.splitlines()[0]
    assert "with 1 unit running and 1 warm spare, " in first.lower()
    assert '"_' not in cli(verb, "t.csv", *flags, "--dormancy", 0.1, "--json").out


def test_a_stored_sweep_names_it(tmp_path):
    js.sweep(units(0, "0.1..0.2", 0), [50], required=2, out=tmp_path)
    assert answer(js.load_sweep(tmp_path)).startswith("With 2 units running and 1 cold or warm spare, ")


def test_a_notebook_shows_it_after_unpickling_and_loads_the_summaries_only_then():
    code = (
        "import pickle, sys; result = pickle.load(sys.stdin.buffer); "
        "print('jinja2' in sys.modules, ascii(result._repr_html_()))"
    )
    stored = pickle.dumps(js.evaluate(units(0, 0), 50, bounds=()))
    out = subprocess.run([sys.executable, "-c", code], input=stored, capture_output=True, check=True).stdout
    assert out.startswith(b"False ")
    assert b"With 1 unit running and 1 cold spare, reliability is" in out
