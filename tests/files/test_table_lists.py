"""Equipment lists and printed fits as their tools write them, and the signs of another structure."""

import math

import pandas as pd
import pytest

import jaxstandby as js
from jaxstandby.files.table import Table
from jaxstandby.files.table import read as read_quietly
from jaxstandby.model.system import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::jaxstandby.Notice")

PARTS = "name,FIT,count\nmicro,200,1\ncap,4,35\nregulator,300,2\nTOTAL,,38"
CHAIN = "name,Arrangement,MTTF (h)\ndrive,In series,35000\nshaft,series,50000\nblower,Series,90000"
COOLERS = "name,Sizing,count,MTBF (h)\nchiller,3×50 %,3,800"
PRIMARIES = "name,MTTF (h),Role\nA,24000,Primary\nB,20000,Primary\nC,15000,Reserve"
JMP = (
    "Parameter\tEstimate\tLower 95%\tUpper 95%\nlocation\t7.6009\t7.4\t7.8\nscale\t0.5\t0.4\t0.6\n"
    "Weibull {}\t2000\t1700\t2300\nWeibull {}\t2\t1.6\t2.5\nMean\t1772\t1500\t2050"
)
SURPYVAL = "Parametric SurPyval Model\n======\nDistribution : {}\nFitted by : MPP\nParameters :\n  {}\n"
OREDA = "name,Failure rate (per 10^6 h),,,\n,Lower,Mean,Upper,SD\ndamper,3,15,41,9"


def reliability(system, tau, **options):
    return js.evaluate(system, tau, bounds=(), **options).nominal.reliability


@pytest.mark.parametrize(
    ("table", "options", "tau", "expected"),
    [
        (PARTS, {"series": True}, "10y", 0.9210),
        (CHAIN, {"series": True}, "1y", 0.5928),
        (OREDA, {}, "1y", 0.8769),
        (JMP.format("α", "β"), {}, 800, 0.8521),
        (JMP.format("alpha", "beta"), {}, 800, 0.8521),
        (SURPYVAL.format("Weibull", "alpha: 950\n   beta: 1.6"), {}, 400, 0.7784),
        ("name,Load (min),Load (max),MTTF (h)\noven,1,7,12000", {}, "6000h", 0.6065),
        ("Set,Gain,MTBF (h)\nS1,-10,1100\nS2,-50,2100\nS3,0,1700", {}, "2000h", 0.8678),
        ("Drive,count,AFR\nK2,2,1.2%", {}, "5y", 0.99827),
        ("|name|count|MTTF (h)|\n|:-----|:--:|--:|\n|pump|2|30000|", {}, "1y", 0.9648),
    ],
)
def test_a_list_or_a_fit_gives_its_reliability(read, table, options, tau, expected):
    assert reliability(read(table, **options), tau) == pytest.approx(expected, abs=5e-5)
    assert read.warnings == []


def test_a_capacity_is_answered_by_required(read):
    assert reliability(read(COOLERS), "400h", required=2) == pytest.approx(2 / math.e, abs=5e-5)


@pytest.mark.parametrize(
    ("table", "words", "by_series", "by_required"),
    [
        (PARTS, "--series", True, True),
        (CHAIN, "--series", True, True),
        (CHAIN.replace("In series", "parallel"), "'subsystem'", False, False),
        (COOLERS, "--required", False, True),
        (COOLERS.replace("3×50 %", "2oo3"), "--required", False, True),
        (COOLERS.replace("3×50 %", "N+1").replace("Sizing", "Redundancy"), "--required", False, True),
        (PRIMARIES, "--required", False, True),
        (PRIMARIES.replace("Primary", "running"), "--required", False, True),
        (
            "distribution,scale,shape\nweibull,70,1.4\nexponential,64,\ngamma,33,2",
            "several fits",
            False,
            False,
        ),
        ("name,scale,shape,Years in service\nA,9,2,4\nB,9,2,1", "taken as new", False, False),
    ],
)
def test_a_sign_of_another_structure_warns_until_it_is_answered(read, table, words, by_series, by_required):
    system = read(table)
    (warning,) = read.warnings
    assert words in warning
    for source in (read.path, system):
        assert (read_quietly(Table(source, series=True)).warnings == ()) == by_series
        assert (read_quietly(Table(source), required=2).warnings == ()) == by_required


@pytest.mark.parametrize(
    "table",
    [
        "name,MTBF,V,w\nA,9,1,1\nB,8,2,1\nTotal,,3,2",
        "subsystem,name,MTBF,count\nx,A,9,2\ny,B,8,1\nTotal,,,3",
        "name,MTBF,count,Sizing\nA,9,2,2 x 100%",
        "name,MTBF,count,Sizing,required\nA,9,3,3 x 50%,2",
        "name,MTBF,Status\nA,9,active\nB,8,active\nC,7,obsolete",
        "name,MTBF,Role\nA,9,primary\nB,8,backup\nC,7,backup",
        "subsystem,name,MTBF,Role\nx,A,9,primary\nx,B,8,backup\ny,C,7,primary",
        "name,MTBF,Role,required\nA,9,primary,\nB,8,primary,\nC,7,backup,2",
        "distribution,scale,shape\nweibull,70,1.4\nexponential,900,",
        "name,distribution,scale,shape\nA,weibull,70,1.4\nB,exponential,64,",
    ],
)
def test_an_ordinary_table_shows_no_such_sign(read, table):
    assert read(table, strict=True).warnings == ()


def test_hints_for_a_parts_list_name_the_flag(read):
    assert "--series" in read.fault(PARTS.replace("count", "Quantity"))
    assert "--series" in read.fault(PARTS.replace("TOTAL,,", "TOTAL,940,"))


def test_a_mean_between_two_ends_is_the_nominal_value(read):
    damper = read.one(OREDA)
    assert (damper.parameters["rate"], damper.nominal["rate"]) == ((3e-6, 41e-6), 15e-6)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Bus,Trips,km\nL9,1,5\nL10,2,6\nL11,3,7", "line 1: no header found: no column gives a lifetime"),
        ("Bus,Trips\nB9,1\nB10,2", "line 1: no header found: no column gives a lifetime"),
        ("note\n" * 100 + "name,MTBF\nA,9", "no header found within the limit of 100 rows"),
        (SURPYVAL.format("Weibull", "Max Proportion (p): 0.4\nalpha: 9\nbeta: 2"), "is no parameter"),
        (SURPYVAL.format("LogLogistic", "alpha: 9\nbeta: 2"), "got 'LogLogistic'"),
        ("Model,,est\nWeibull,shape,2\nWeibull,scale,9\nGamma,shape,3\nGamma,scale,4", "gives 'shape' twice"),
    ],
)
def test_what_is_no_system_is_refused(read, table, words):
    assert words in read.faults(table)[0]


def test_a_header_may_hold_numbers(read):
    assert read.one("MTBF,2024,2025\n9,1,2").resources == {"2024": 1, "2025": 2}


@pytest.mark.parametrize(
    "cells", [("-5", "-50", "-95"), ("-10%", "-50%", "-90%"), ("#10", "#50", "#90"), ("SE", "UL", "estimate")]
)
def test_tagged_rows_are_spares_whatever_another_column_holds(read, cells):
    rows = (f"K{number},{cell},{number}00" for number, cell in enumerate(cells, 1))
    system = read("\n".join(["Tag,Trim,MTBF", *rows]))
    assert [unit.nominal["scale"] for unit in system] == [100, 200, 300]


def test_fits_one_after_another_are_a_component_each(read):
    fits = {"belt": [700, 1.5], "gear": [400, 3]}
    frame = pd.concat({k: pd.DataFrame({"coef": v}, ["lambda_", "rho_"]) for k, v in fits.items()})
    for source in (frame, frame.to_csv(), frame.rename_axis(["Machine", None]).to_csv()):
        assert {unit.name: list(unit.nominal.values()) for unit in read(source)} == fits


@pytest.mark.parametrize(
    ("table", "rate", "warnings"),
    [
        ("AFR\n0.02", 0.02, 0),
        ("AFR (%)\n2", 0.02, 0),
        ("Annualized failure rate\n2%", 0.02, 0),
        ("failure rate (per year)\n2 %", 0.02, 0),
        ("AFR\n2", 2, 1),
    ],
)
def test_an_afr_is_failures_for_each_unit_year(read, table, rate, warnings):
    system = read(table)
    assert (system.components[0].nominal, system.time_unit) == ({"rate": rate}, "years")
    assert len(read.warnings) == warnings


def test_an_afr_beside_a_life_is_not_read(read):
    assert read.one("MTBF,AFR\n9000,2%").nominal == {"scale": 9000}
    assert "'AFR' is not read" in read.warnings[0]


def test_unused_columns_share_one_notice(read):
    read([{"scale": 9, "shape": 2, "maker": "Acme"} | {f"fuel {number}": number for number in range(40)}])
    (notice,) = read.notices
    assert "'maker', 'fuel 0'" in notice
    assert "and 33 more" in notice


def test_columns_that_share_a_name_are_refused_only_under_a_limit():
    row = {"MTBF": 9, "Weight (kg)": 1, "weight (lb)": 2}
    assert js.load([row]).components[0].resources == {}
    with pytest.raises(js.InputError, match="another column with the same name"):
        read_quietly(Table([row]), ["weight"])


def test_an_order_matches_names_and_labels_as_they_are_typed(read):
    named = read("name,MTBF\nOld\u00a0mill,9\nCafe\u0301,8")
    assert (rows_of(named, "Café>Old mill"), rows_of(named, "Old mill")) == ((1, 0), (0,))
    labelled = read("Machine,MTBF\nOld mill,9\nNew mill,8")
    assert rows_of(labelled, "2 1") == rows_of(labelled, "New mill > Old mill") == (1, 0)
    twins = read("name,MTBF\na\u00a0b,9\na b,8")
    assert rows_of(twins, ["a b", "a\u00a0b"]) == (1, 0)
