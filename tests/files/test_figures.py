"""What all plots share: their settings, and their labels."""

import contextlib
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

import jaxstandby as js
from jaxstandby.files.figures import drawing
from jaxstandby.files.labels import short_names, short_orders

LONG = "Main boiler feed water pump of the second unit, "


def test_plots_that_overlap_leave_the_callers_settings_alone(tmp_path):
    second_began, first_ended = threading.Event(), threading.Event()

    def second():
        with drawing(tmp_path / "second.svg"):
            second_began.set()
            first_ended.wait()

    with matplotlib.rc_context(), ThreadPoolExecutor(1) as pool, contextlib.ExitStack() as stack:
        stack.callback(first_ended.set)
        expected = dict(matplotlib.rcParams.copy()) | {"lines.linewidth": 7}
        with drawing(tmp_path / "first.svg"):
            done = pool.submit(second)
            second_began.wait(0.1)
            matplotlib.rcParams["lines.linewidth"] = 7
        first_ended.set()
        done.result()
        assert dict(matplotlib.rcParams.copy()) == expected


def test_a_plot_does_not_take_another_threads_warning_for_its_own(tmp_path):
    with pytest.warns(js.Notice) as caught, ThreadPoolExecutor(1) as pool, drawing(tmp_path / "p.svg"):
        pool.submit(warnings.warn, "theirs", js.Notice).result()
        warnings.warn("ours", stacklevel=1)
    assert [str(one.message) for one in caught] == ["theirs", "plot p.svg: ours"]


@pytest.mark.parametrize("pattern", [LONG + "{}", "{} " + LONG, LONG + "{} " + LONG])
def test_a_label_shows_where_a_long_name_differs(pattern):
    sides = "north", "south", "east", "west"
    labels = short_names(map(pattern.format, sides), 30).values()
    assert all(side in label and len(label) <= 30 for side, label in zip(sides, labels, strict=True))


def test_names_that_differ_in_two_far_places_still_get_labels_of_their_own():
    names = [LONG + first + LONG + second + LONG for first in "ab" for second in "ab"]
    assert len(set(short_names(names, 30).values())) == 4


def test_orders_of_long_names_can_be_told_apart():
    north, south = LONG + "north", LONG + "south"
    one, other = short_orders([(north, south), (south, north)], 58, ">")
    assert one.split(">") == other.split(">")[::-1] != other.split(">")
    assert len(one) <= 58
