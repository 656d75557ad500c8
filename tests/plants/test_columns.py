"""Columns of ages, dormant rates, common causes and structures. A table that loaded before still does."""

import math

import pytest

import jaxstandby as js


@pytest.fixture
def load(tmp_path):
    def read(text, **options):
        (path := tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return js.load(path, **options)

    return read


@pytest.mark.parametrize(
    ("life", "header", "cell", "name", "value"),
    [
        ("mtbf", "ccf_beta", "0.05", "ccf_beta", 0.05),
        ("mtbf", "Beta factor", "2..10%", "ccf_beta", (0.02, 0.1)),
        ("mtbf", "CCF β (%)", "5", "ccf_beta", 0.05),
        ("mtbf", "ccf_beta_lo,ccf_beta_hi", "0.02,0.1", "ccf_beta", (0.02, 0.1)),
        ("mtbf (h)", "ccf rate (FIT)", "200", "ccf_rate", 2e-7),
        ("mtbf (days)", "ccf_rate", "1e-6/h", "ccf_rate", 2.4e-5),
        ("mtbf (h)", "age (years)", "0.5", "age", 4380),
        ("mtbf (days)", "running hours", "48", "age", 2),
        ("mtbf (km)", "odometer", "300", "age", 300),
        ("mtbf", "Hours in service", "300", "age", 300),
        ("mtbf", "dormant_rate", "1e-4", "dormancy", 0.1),
        ("mtbf (h)", "Standby failure rate (1/h)", "1e-4..1e-3", "dormancy", (0.1, 1)),
    ],
)
def test_spellings_and_units(load, life, header, cell, name, value):
    system = load(f"name,{life},{header},count\na,1000,{cell},2\n")
    assert system.warnings == ()
    assert [getattr(unit, name) for unit in system] == [pytest.approx(value, rel=1e-12)] * 2
    assert js.evaluate(system, 10, bounds=()).tau == 10  # no unit of these columns makes a bare tau unclear


def test_a_row_of_units_and_a_heading(load):
    system = load("subsystem,name,mtbf,age,ccf_beta\n,,h,years,%\npumps,,,,5\n,a,90000,1,\n,b,90000,,\n")
    assert [(unit.age, unit.ccf_beta) for unit in system] == [(8760, 0.05), (0, 0.05)]


@pytest.mark.parametrize(
    ("header", "cells", "reason"),
    [
        ("age", ("old", "3"), "line 2"),
        ("age", ("1..2", "3"), "one number"),
        ("age", ("-1", "3"), "line 2"),
        ("age", ("1e9", "3"), "chance to last"),
        ("age (km)", ("1", "3"), "cannot be converted"),
        ("ccf_beta", ("5", "5"), "line 2"),
        ("ccf_beta", ("0.1", "0.2"), "differs between a and b"),
        ("ccf_rate_lo", ("0.1", "0.1"), "one end"),
        ("dormant_rate", ("1", ""), "above the rate"),
        ("structure", ("s or t", ""), "no subsystem 't'"),
        ("structure", ("s and s", "s or s"), "several texts"),
    ],
)
def test_a_column_that_cannot_be_read_gets_a_warning_with_the_reason(load, header, cells, reason):
    text = f"subsystem,name,mtbf (h),{header}\ns,a,1000,{cells[0]}\ns,b,900,{cells[1]}\n"
    (warning,) = (system := load(text)).warnings
    assert "is not read" in warning
    assert reason in warning
    assert js.evaluate(system, 100).nominal == js.evaluate(load(text, ignore=header), 100).nominal


def test_a_beta_for_other_lives_points_to_the_rate():
    result = js.evaluate([{"scale": 100, "shape": 2, "count": 2, "beta factor": 0.1}], 50)
    (warning,) = result.warnings
    assert "ccf_rate" in warning
    assert result.nominal == js.evaluate([{"scale": 100, "shape": 2, "count": 2}], 50).nominal


@pytest.mark.parametrize("life", [{"scale": 100, "shape": 2}, {"rate": "0.01..0.02"}])
def test_a_dormant_rate_needs_one_constant_rate(life):
    system = js.load([{**life, "dormant rate": 1e-3}])
    assert ("give 'dormancy'" in system.warnings[0], system.components[0].dormancy) == (True, 0)


def test_with_no_subsystems_each_row_is_one_with_its_copies(load):
    text = 'name,rate,count,required,structure\na,1,3,2,"a or b"\nb,2,2,1,\n'
    for system in load(text), load(text.replace("a or b", "b and a"), structure="a or b"):
        assert (system.structure, system.warnings) == ("a or b", ())
        failure = js.evaluate(system, 1).nominal.unreliability
        assert failure == pytest.approx((1 - 3 * math.exp(-2)) ** 2)
    units = [js.Component(name, {"rate": 1}, distribution="exponential") for name in ("a#1", "a#2", "b")]
    assert list(js.evaluate(units, 1, structure="a or b").subsystems) == ["a", "b"]


def test_a_column_of_materials_is_no_structure(load):
    system = load("name,rate,structure\na,1,steel\nb,1,concrete\n")
    assert (system.structure, system.warnings) == (None, ())


def test_a_wrong_flag_is_refused_and_so_is_a_parts_list_beside_it(load):
    with pytest.raises(js.InputError, match="character 6"):
        load("name,rate\na,1\nb,1\n", structure="a or c")
    with pytest.raises(js.InputError, match="give one of them"):
        load("name,rate\na,1\nb,1\n", structure="a or b", series=True)
