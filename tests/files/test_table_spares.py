"""The columns for what a spare costs, and how it waits and starts."""

import pytest

from jaxstandby import Component, Family, evaluate
from jaxstandby.files.table import Table
from jaxstandby.files.table import read as read_quietly
from jaxstandby.model.service import NotGiven, Service
from tests.files.tables import saved, workbook


def spare(**arguments):
    return Component("1", {"scale": 9, "shape": 2}, **arguments)


def table(headers, cells):
    return f"scale|shape|{headers}\n9|2|{cells}"


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        *((header, "0.3", "dormancy", 0.3) for header in ("dormancy", "dorm", "Dormancy factor")),
        ("dormancy", "Cold", "dormancy", 0.0),
        ("dormancy", "hot", "dormancy", 1.0),
        ("dormancy (-)", "10 %", "dormancy", 0.1),
        ("standby_cost", "$0.2", "standby_cost", 0.2),
        ("Stand-by cost ($/h)", "0.2", "standby_cost", 0.2),
        ("start_probability", "97%", "start_probability", 0.97),
        ("Start probability (%)", "99.7", "start_probability", 0.997),
        ("Start probability, %", "99.7%", "start_probability", 0.997),
        ("Fail to start", "0.07", "start_probability", 0.93),
        ("failure to start probability", "0,7 %", "start_probability", 0.993),
        ("Probability of failure to start (per demand)", "5e-3", "start_probability", 0.995),
        ("fail_to_start_pct", "0.5", "start_probability", 0.995),
        ("Switch probability", "1", "switch_probability", 1.0),
    ],
)
def test_a_number_stays_a_number(read, header, cell, name, value):
    component = read.one(table(header, cell))
    assert component == spare(**{name: value})
    assert type(getattr(component, name)) is float
    assert read.warnings == []


@pytest.mark.parametrize("name", Service._fields[: Service._fields.index("switch_probability") + 1])
@pytest.mark.parametrize(
    ("headers", "cells", "nominal"),
    [
        *(("{0}", cell, None) for cell in ("[0.1, 0.5]", "0.1..0.5", "0.3 ± 0.2")),
        ("{0}_lo|{0}_hi", "0.1|0.5", None),
        ("{0}|Lower 95% {0}|{0}.upper", "0.2|0.1|0.5", 0.2),
        ("{0}|{0} 90% CI", "0.2|[0.1, 0.5]", 0.2),
    ],
)
def test_each_property_may_be_an_interval(read, name, headers, cells, nominal):
    expected = spare(**{name: (0.1, 0.5)}, nominal={name: nominal} if nominal else {})
    assert read.one(table(headers.format(name), cells)) == expected
    assert read.warnings == []


@pytest.mark.parametrize(
    ("headers", "cells", "ends"),
    [
        *(("dormancy", cell, (0.1, 0.3)) for cell in ("[10%, 30%]", "10..30 %", "[10; 30]%", "20% ± 10%")),
        ("dormancy", "0.2 ± 50%", (0.1, 0.3)),
        ("dormancy min (%)|dormancy max (%)", "10|30", (0.1, 0.3)),
        ("dormancy 5%|dormancy 95%", "0.1|0.3", (0.1, 0.3)),
        ("dormancy_lo|dormancy_hi", "cold|hot", (0, 1)),
    ],
)
def test_percentages_and_words_in_an_interval(read, headers, cells, ends):
    assert read.one(table(headers, cells)) == spare(dormancy=ends)


def test_costs_keep_their_letters_and_signs_in_an_interval(read):
    component = read.one(table("V|V low|V high|w", "9|8|12|[$1, $2]"))
    assert component == spare(startup_cost=(8, 12), running_cost=(1, 2), nominal={"startup_cost": 9})


def test_the_ends_of_a_complement_swap(read):
    component = read.one(table("fail_to_start|fail_to_start_lo|fail_to_start_hi", "0.02|0.01|0.07"))
    assert component == spare(start_probability=(0.93, 0.99), nominal={"start_probability": 0.98})


@pytest.mark.parametrize("cell", ["", "-", "n/a"])
def test_an_empty_cell_is_not_given(read, cell):
    component = read.one(
        table("dormancy|fail_to_start|switch_probability|standby_cost", "|".join([cell] * 4))
    )
    for name in ("dormancy", "start_probability", "switch_probability"):
        assert isinstance(getattr(component, name), NotGiven)
    assert component.standby_cost == 0


def test_a_row_of_units_converts_costs_and_percentages(read):
    component = read.one("scale,shape,standby_cost,fail_to_start,dormancy\nh,-,$/day,%,-\n9,2,24..48,0.5,0.1")
    assert component == spare(standby_cost=(1, 2), start_probability=0.995, dormancy=0.1)


def test_a_fit_may_have_rows_of_properties(read):
    component = read.one("parameter,estimate,lower,upper\nlambda_,9,,\nrho_,2,,\ndormancy,0.2,0.1,0.5")
    assert component == spare(dormancy=(0.1, 0.5), nominal={"dormancy": 0.2})


def test_a_spreadsheets_fraction_under_a_percent_header_warns(read):
    read(saved(workbook([["mtbf", "fail to start (%)"], [9, 0.005]])))
    assert "a spreadsheet stores 5% as 0.05" in read.warnings[0]


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("dormancy", "30", "for 30 % write 0.3"),
        ("dormancy", "warm", "write cold, hot, or a number"),
        ("dormancy", "0.5..0.1", "reversed"),
        ("dormancy (months)", "0.5", "is read as a pure number"),
        ("start_probability", "97", "for 97 % write 0.97"),
        ("start_probability (%)", "97 ± 1%", "is ambiguous"),
        ("fail_to_start", "3", "fail_to_start must be between 0 and 1"),
        ("fail_to_start", "rare", "fail_to_start must be a number"),
        ("fail_to_start (per hour)", "0.001", "is read as a pure number"),
        ("switch_probability", "101%", "between 0 and 1"),
        ("standby_cost", "-1", "0 or more"),
        ("fail_to_start|start_probability", "0.03|0.97", "keep one of them"),
    ],
)
def test_a_faulty_value_is_an_error_with_a_way_back(read, headers, cells, words):
    fault = read.fault(table(headers, cells))
    assert words in fault
    assert "--ignore" in fault
    assert read.one(table(headers, cells), ignore=headers.split("|")) == spare()


def test_a_doubt_about_another_column_keeps_the_properties(read):
    assert read.one(table("dormancy|B10", "0.1|3")).dormancy == 0.1
    (warning,) = read.warnings
    assert "'B10' is not read" in warning


def test_a_property_under_a_limit_is_a_resource():
    (component,) = read_quietly(Table([{"scale": 9, "shape": 2, "dorm": 30}]), ["dorm"])
    assert component == spare(resources={"dorm": 30})


def test_a_users_parameter_outranks_a_property(read):
    family = Family("mine", ("dormancy",), lambda t, a: a / (a + t))
    assert read.one("distribution,dormancy\nmine,30", families=[family]).parameters == {"dormancy": (30, 30)}


def test_diesels_that_may_fail_to_start(read):
    system = read("name,distribution,rate,fail_to_start\nA,exponential,8e-4,0.005\nB,exponential,8e-4,0.03")
    assert 1 - evaluate(system, tau=24).nominal.reliability == pytest.approx(9.85521e-4, rel=1e-6)
