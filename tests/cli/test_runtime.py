"""What the program sets up before a command: JAX's environment, and the standard streams."""

import io
import json
import os
import sys

import pytest

from jaxstandby.cli import environment, terminal
from jaxstandby.cli.spelling import spell_on_standard_streams
from jaxstandby.cli.terminal import table

PREALLOCATE = "XLA_PYTHON_CLIENT_PREALLOCATE"


@pytest.mark.parametrize(("given", "expected"), [({}, "false"), ({PREALLOCATE: "true"}, "true")])
def test_a_command_leaves_a_gpus_memory_to_others_unless_told(monkeypatch, given, expected):
    monkeypatch.setattr(os, "environ", {"JAXSTANDBY_CACHE": "off", **given})
    environment.configure()
    assert os.environ[PREALLOCATE] == expected


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", ["τ × ρ₀  ≥ …", "ö       泵"]),
        ("cp1252", ["tau × rho0  >= …", r"ö           \u6cf5"]),
        ("ascii", ["tau x rho0  >= ...", r"\xf6        \u6cf5"]),
    ],
)
def test_symbols_that_an_encoding_lacks_are_spelled_and_tables_stay_aligned(monkeypatch, encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    spell_on_standard_streams()
    print(*table([("τ × ρ₀", "≥ …"), ("ö", "泵")]), sep="\n", flush=True)
    assert stream.buffer.getvalue().decode(encoding).splitlines() == expected


def test_right_to_left_names_keep_their_direction_to_themselves(capsys):
    rows = [("אב גד", "1"), ("a\u202eb", "2"), ("c\u200f", "3")]
    terminal.say("\n".join(table(rows)))
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["\u2068אב\u2069 \u2068גד\u2069     1", r"a\u202eb  2", "\u2068c\u200f\u2069         3"]


def test_text_isolates_a_name_and_json_leaves_it_alone(cli, tmp_path):
    (tmp_path / "t.csv").write_text("name,scale,shape\nאב,50,1\n", "utf-8")
    assert "\u2068אב\u2069" in cli("evaluate", "t.csv", "--tau", 5).out
    assert json.loads(cli("evaluate", "t.csv", "--tau", 5, "--json").out)["order"] == ["אב"]
