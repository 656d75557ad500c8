"""What `load` takes besides a file's content."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from jaxstandby import Component, InputError, load
from jaxstandby.files.table import example_table
from tests.files.tables import PAIR, PAIR_CSV


def test_the_paper_is_an_ordinary_table(read):
    system = load("paper")
    assert system == read(example_table("paper"))
    assert system.names == tuple(str(number) for number in range(1, 11))
    assert system.components[0].parameters == {"scale": (57, 62), "shape": (1, 1.05)}


def test_systems_and_components_pass_through():
    assert load(PAIR) is PAIR
    assert load(list(PAIR)) == load(iter(PAIR)) == PAIR


def test_dicts_take_text_pairs_and_numpy_values():
    first = {"name": np.str_("A"), "scale": (900, "1100"), "shape": "1.5 ± 0.1", "V": np.int64(10), "w": 1}
    second = {"w": np.float32(1), "V": "10", "shape": [1.4, 1.6], "scale": np.array([900, 1100]), "name": "B"}
    assert load([first, second]) == PAIR


def test_a_frame_may_have_its_names_in_the_index():
    frame = pd.read_csv(io.StringIO(PAIR_CSV))
    assert load(frame) == load(frame.set_index("name")) == load(frame.set_index("name", drop=False)) == PAIR


def test_an_index_of_text_with_no_name_gets_a_notice(read):
    assert read(pd.DataFrame({"scale": [1], "shape": [2]}, index=["A"])).names == ("1",)
    assert read.notices == ["the DataFrame: column 1 has no header, and is ignored"]


def test_the_missing_values_of_pandas_are_empty_cells():
    frame = pd.DataFrame(
        [{"distribution": "exponential", "rate": 0.5}, {"distribution": "gamma", "rate": 1, "shape": 2}]
    )
    for source in (frame, frame.convert_dtypes(), frame.to_dict("records")):
        assert list(load(source)) == [
            Component("1", {"rate": 0.5}, distribution="exponential"),
            Component("2", {"rate": 1, "shape": 2}, distribution="gamma"),
        ]


@pytest.mark.parametrize(
    "value",
    [None, np.nan, np.inf, True, np.True_, 1j, b"1", 10**400, (1, 2, 3), (1, None), {}, np.ones((2, 2))],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_value_is_named_by_row_and_column(read, value):
    assert read.fault([{"scale": value, "shape": 1}]).startswith(
        "the list, row 1, component 1, column scale: "
    )


@pytest.mark.parametrize(
    "source",
    [None, 3, b"paper", {"scale": [1]}, io.StringIO(), [], [{}], [1], [{}, *PAIR], pd.DataFrame(), "a\0b"],
    ids=lambda source: type(source).__name__,
)
def test_anything_else_is_our_error(source):
    with pytest.raises(InputError):
        load(source)


def test_a_path_that_is_no_file(read, tmp_path):
    assert "no such file" in read.fault(tmp_path / "absent.csv")
    assert "this is a folder" in read.fault(tmp_path)
    assert "cannot be read" in read.fault(tmp_path / ("x" * 5000))


def test_reading_text_imports_nothing_slow():
    script = (
        "import sys; from jaxstandby.files.table import load; load('paper'); "
        "print({'jax', 'openpyxl', 'charset_normalizer', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
