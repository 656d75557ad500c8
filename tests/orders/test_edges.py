"""Systems on which a coarse screen, a local optimum or a change of solver could mislead a search."""

import itertools

import pytest

import jaxstandby as js
from tests import systems


def weibulls(columns, *rows, **shared):
    return js.load([dict(zip(columns.split(), row, strict=True)) | shared for row in rows])


def short_hot_lives(required=2):
    return weibulls(
        "name scale shape startup_cost running_cost",
        ("A", 10, 3, 260, 1.2),
        ("B", 20, 6, 290, 1.4),
        ("C", 20_000, 3, 50, 0.3),
        ("D", 10, 2, 160, 1.2),
        dormancy=1,
        required=required,
    )


def test_hot_lives_shorter_than_a_step_of_the_screen(tmp_path):
    result = js.optimize(short_hot_lives(), 1000)
    (cell,) = js.sweep(short_hot_lives(), 1000, out=tmp_path).cells()
    assert result.order == cell.order == ("B", "C", "D", "A")
    assert (round(result.nominal.cost, 2), round(cell.cost.hi, 2)) == (681.91, 681.91)


def test_with_three_running_too():
    system = short_hot_lives(required=3)
    result = js.optimize(system, 1000)
    orders = (x for x in itertools.permutations("ABCD") if list(x[:3]) == sorted(x[:3]))
    least = min(systems.nominal(system, 1000, order=order).cost for order in orders)
    assert result.nominal.cost == pytest.approx(least, rel=1e-5)


def test_an_order_whose_worst_case_lies_on_a_ridge_between_grid_points():
    rows = [(143, 2.3, 70, 2.7), (73, 1.55, 144, 2.2), (124, 2.46, 160, 2.1)]
    rows += [(101, 1.34, 56, 3), (65, 2.21, 202, 2), (141, 2.02, 228, 2.5)]
    wide = [(f"{scale} ± 25%", f"{shape} ± 25%", *costs) for scale, shape, *costs in rows]
    result = js.optimize(
        weibulls("scale shape startup_cost running_cost", *wide), 453, rho0=0, bounds="attained"
    )
    assert (result.order, round(result.bounds["attained"].cost.hi, 2)) == (tuple("361425"), 1853.71)


def test_an_attained_end_that_no_single_unit_can_move_toward():
    system = weibulls(
        "name scale shape dormancy switch_probability startup_cost running_cost",
        ("a", "347.5..1564", 8, 1, 0.6, 110, 1.1),
        ("b", "97.4..438.3", 3, 0.5, 0.6, 110, 1.4),
        ("c", "486.2..2188", 1, 0, 1, 580, 0.7),
        ("d", "250.2..1126", 3, 0.5, 0.6, 450, 1.2),
        required=2,
    )
    scales = {"a": 1564, "b": 438.3, "c": 486.2, "d": 1126}
    corner = systems.fixed_at(system, {c.name: {**c.nominal, "scale": scales[c.name]} for c in system})
    reached = js.evaluate(system, 1000, bounds="attained").bounds["attained"].cost.hi
    assert reached >= systems.nominal(corner, 1000).cost * (1 - 1e-9) > 3043.5


def test_a_design_from_units_that_differ_only_in_their_nominal_values():
    like = {"scale_lo": 900, "scale_hi": 1100, "shape": 2, "startup_cost": 1, "required": 4, "count": 3}
    result = js.design(weibulls("name scale", ("a", 950), ("b", 1050), **like), 300, min_reliability=0.9)
    assert (result.feasible, len(result.order)) == (True, 5)
    assert 0.9 <= result.bounds["guaranteed"].reliability.lo <= result.nominal.reliability
