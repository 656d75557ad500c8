import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import jaxstandby as js
from jaxstandby.files.sweep_plots import Column, draw_bands, draw_map
from jaxstandby.model.interval import Interval
from jaxstandby.model.results import Segment
from tests.sweeps.cases import SMALL


def column(tau, orders):
    segments = [Segment(start, order, Interval(1, 2)) for start, order in orders.items()]
    return Column(tau, segments, Interval(tau, 2 * tau), Interval(0.5, 0.75), True)


@pytest.fixture
def drawn(monkeypatch):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: figures.append(self) or save(self, *a, **k))
    return figures


@pytest.mark.draws
def test_a_sweep_has_both_pictures(tmp_path, one_device):
    """Empty axes are black, white and grey. A region for each order, and each band, add colours."""
    orders = {cell.order for cell in js.sweep(**SMALL, out=tmp_path).cells()}
    for name, least in (("map.png", len(orders)), ("bands.png", 1)):
        pixels = imread(tmp_path / name)[..., :3].reshape(-1, 3)
        _, areas = np.unique(pixels[np.ptp(pixels, axis=1) > 0.1], axis=0, return_counts=True)
        assert np.count_nonzero(areas > len(pixels) / 1000) >= least


def test_each_number_lies_in_the_region_of_its_order(tmp_path, drawn):
    columns = [column(100, {0: ("a", "b"), 2: ("b", "a"), 50: ("c",)}), column(200, {0: (r"$\frac$", "_")})]
    draw_map(columns, np.linspace(1, 5, 3), tmp_path / "map.png")
    legend = [text.get_text() for text in drawn[0].legends[0].get_texts()]
    assert legend == ["1:  a > b", "2:  b > a", r"3:  $\frac$ > _"]
    first, second, third = (text.get_position() for text in drawn[0].axes[0].texts)
    assert first[0] < 150 and second[0] < 150 < third[0]
    assert 1 < first[1] < 2 < second[1] < 5


def test_the_legend_fits_with_many_long_orders(tmp_path, drawn):
    names = tuple(f"FEED WATER PUMP {number}" for number in range(30))
    columns = [column(tau, {0: (f"{tau}a", *names), 1: (f"{tau}b", *names)}) for tau in range(1, 41)]
    draw_map(columns, np.geomspace(0.1, 10, 5), tmp_path / "map.png")
    figure = drawn[0]
    legend, axes = figure.legends[0].get_window_extent(), figure.axes[0].get_window_extent()
    assert figure.legends[0].get_texts()[-1].get_text().startswith("32 more")
    assert legend.x0 >= 0 and legend.y0 >= 0 and legend.y1 < axes.y0
    assert axes.height > legend.height / 2


def test_bands_run_between_the_bounds(tmp_path, drawn):
    draw_bands([column(tau, {0: ("a",)}) for tau in (1, 2, 3)], "guaranteed", tmp_path / "bands.png")
    cost, reliability = drawn[0].axes
    assert "Guaranteed" in cost.get_title()
    assert [list(line.get_ydata()) for line in cost.lines] == [[1, 2, 3], [2, 4, 6]]
    assert [list(line.get_ydata()) for line in reliability.lines] == [[0.5] * 3, [0.75] * 3]


def test_a_picture_that_cannot_be_written_is_an_error(tmp_path):
    with pytest.raises(OSError, match=r"bands\.png"):
        draw_bands([column(1, {0: ("a",)})], "stagewise", tmp_path / "gone" / "bands.png")
