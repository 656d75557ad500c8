"""Headers, families, counts and resources."""

import numpy as np
import pytest

from jaxstandby import Component, Family
from jaxstandby.files.table import header_key

LOGISTIC = Family("log-logistic", ("median", "beta"), lambda t, m, b: 1 / (1 + (t / m) ** b))


@pytest.mark.parametrize(
    ("distribution", "header", "parameters"),
    [
        *(("weibull", h, ("scale", "shape")) for h in ("eta1,eta2", "η1,η2", "eta,beta", "Alpha,Beta")),
        *(("exponential", h, ("rate",)) for h in ("rate", "lambda", "Failure rate", "λ")),
        *(("exponential", h, ("scale",)) for h in ("scale", "MTTF", "mtbf")),
        ("gamma", "shape,scale", ("shape", "scale")),
        ("gamma", "rate,shape,location", ("rate", "shape", "location")),
        ("lognormal", "µ,σ", ("mu", "sigma")),
    ],
)
def test_each_spelling_gives_its_parameter(read, distribution, header, parameters):
    values = dict(zip(parameters, (2, 3, 4), strict=False))
    table = f"distribution,{header}\n{distribution.title()},{','.join(map(str, values.values()))}"
    assert read.one(table) == Component("1", values, distribution=distribution)


def test_families_mix_in_one_table(read):
    system = read(
        "distribution,scale,shape,rate,mu,sigma\n,9,2,,,\nexponential,-,n/a,0,,\nLog-normal,,,,-2..-1,1\n"
    )
    assert list(system) == [
        Component("1", {"scale": 9, "shape": 2}),
        Component("2", {"rate": 0}, distribution="exponential"),
        Component("3", {"mu": (-2, -1), "sigma": 1}, distribution="lognormal"),
    ]
    assert read.notices == ["t.csv, line 2: an empty distribution is read as weibull"]


@pytest.mark.parametrize("ends", [("_lo", "_hi"), ("_lower", "_upper"), (" Min", " Max"), (" (lo)", " (hi)")])
def test_a_column_beside_two_ends_is_the_nominal_value(read, ends):
    header = "alpha,alpha{},alpha{},beta".format(*ends)
    fitted, middle, plain = read(f"{header}\n27,13,57,1\n,13,57,1\n20..30,,,1\n")
    assert (fitted.parameters["scale"], fitted.nominal["scale"]) == ((13, 57), 27)
    assert (middle.nominal["scale"], plain.parameters["scale"]) == (35, (20, 30))


def test_count_makes_numbered_copies(read):
    system = read("name,scale,shape,count\nvalve,50..40000,0.7..5,2\nseal,1,1,1\nfan,1,1,\n")
    assert system.names == ("valve#1", "valve#2", "seal", "fan")
    assert system.components[1].parameters == {"scale": (50, 40000), "shape": (0.7, 5)}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("lambda,shape\n0.002,1.4", "can be a scale or a rate; write 'scale'"),
        ("distribution,alpha,shape\ngamma,1,2", "write 'shape' with 'scale' or 'rate'"),
        ("distribution,mean,sigma\nlognormal,1,2", "The mean and sd are of the life"),
        (
            "distribution,rate,shape\nexponential,1,2",
            "column shape: exponential takes rate, or scale, and no",
        ),
        ("distribution,rate,mttf\nexponential,1,2", "got rate and scale together"),
        ("distribution,scale,shape\nmixture,1,2", "expected one of weibull, exponential, gamma, lognormal"),
        ("distribution,scale,shape\nWeibull (mixed),1,2", "got 'Weibull (mixed)'"),
        ("distribution,scale,shape\nweibul,1,2", "did you mean 'weibull'?"),
        ("type,scale,shape\ngamma,1,2", "did you mean 'distribution'?"),
        ("scale,eta,shape\n1,1,2", "column eta: 'scale' gives the scale too"),
        ("scale,Scale,shape\n1,1,2", "line 1, column Scale: it means the same as the column 'scale'"),
        ("name,component,scale,shape\nA,B,1,2", "it means the same as the column 'name'"),
        ("scale\n1\n2\n3", "there is no column 'shape'"),
        ("scale,shape\n1,", "column shape: the value is missing"),
        ("scale_lo,shape\n1,2", "expected a column 'scale_hi'"),
        ("scale_lo,scale_hi,shape\n1,,2", "column scale_hi: the value is missing"),
        ("scale_lo,scale_hi,shape\n3,1,2", "scale is reversed"),
        ("scale_lo,scale_hi,scale,shape\n1,3,4,2", "column scale: the nominal scale must lie in [1, 3]"),
        ("scale_lo,scale_hi,scale,shape\n1,3,1..2,2", "this column takes no interval"),
        ("scale,shape,V_max\n1,2,3", "expected a column 'startup_cost_lo'"),
        ("scale,shape,count_max\n1,2,3", "count takes no interval"),
        ("scale,shape,count\n1,2,3..4", "column count: expected one number"),
        ("scale,shape,w\n1,2,-3", "running_cost must be 0 or more"),
        ("scale,shape,V\n1,2,", "column V: the value is missing"),
        ("scale,shape,location\n1,2,Hall 2", "expected a failure-free time"),
        ("scale,shape,count\n1,2,0", "count must be at least 1"),
        ("scale,shape,count\n1,2,2.5", "count must be a whole number"),
        ("name,scale,shape,count\nA,1,2,2\nA#2,1,2,1", "the name 'A#2' is repeated from line 2"),
        ("name,scale,shape\na>b,1,2", "holds '>'"),
        ("scale,shape,V,w\n1,2,$3,4 €", "expected one unit of money throughout"),
    ],
)
def test_a_fault_says_what_was_expected(read, table, words):
    assert words in read.fault(table)


def test_all_faults_come_at_once_and_say_where(read):
    faults = read.faults(
        'name,scale,shape,locaton\nA,1000,1.5,\nB,"[-120, 2100]",NaN,\nA,5..4,1,-1\n\x1b[31mC,1,\x07,\n'
    )
    assert [fault.partition(": ")[0] for fault in faults] == [
        "t.csv, line 1, column locaton",
        "t.csv, line 3, component B, column scale",
        "t.csv, line 3, component B, column shape",
        "t.csv, line 4, component A, column scale",
        "t.csv, line 4, component A, column locaton",
        "t.csv, line 4, component A, column name",
        "t.csv, line 5, column name",
        "t.csv, line 5, component 4, column shape",
    ]
    assert all(fault.isprintable() for fault in faults)


@pytest.mark.parametrize(
    ("header", "meant"),
    {
        "locaton": "location",
        "locaton (years)": "location (years)",
        "sahpe": "shape",
        "Runing costs": "running_cost",
        "cuont": "count",
        "qty": "count",
        "lamda": "lambda",
        "scal_uper": "scale_hi",
    }.items(),
)
def test_a_near_miss_is_an_error(read, header, meant):
    fault = read.faults(f"scale,shape,{header}\n1,2,3")[0]
    assert f"{header!r} is not a known header; did you mean {meant!r}" in fault


@pytest.mark.parametrize(
    "header",
    [
        *("weight", "volume", "mass", "price", "space", "size", "power", "notes", "cost", "share"),
        *("date", "amount", "state", "area", "range", "rating", "allocation", "weight_max"),
        *("lead_time",),
    ],
)
def test_another_column_of_numbers_is_a_resource(read, header):
    assert read.one(f"scale,shape,{header}\n1,2,3").resources == {header: 3}
    (notice,) = read.notices
    assert f"the model does not use the column {header!r}" in notice


def test_a_resource_has_a_readable_key_and_may_be_empty(read):
    first, second = read("scale,shape,Floor-Space (m²)\n1,2,3\n1,2,\n")
    assert (first.resources, second.resources) == ({"floor_space": 3}, {})
    assert header_key("FLOOR SPACE") == header_key("floor_space")


@pytest.mark.parametrize("cell", ["heavy", "-1", "1..2", '"1,200"'])
def test_a_column_that_is_no_resource_is_ignored_with_the_reason(read, cell):
    assert [c.resources for c in read(f"scale,shape,weight\n1,2,3\n1,2,{cell}\n")] == [{}, {}]
    assert "'weight' is no resource, because of line 3" in read.notices[0]


def test_one_cost_column_alone_gets_a_notice(read):
    assert read.one("scale,shape,V\n1,2,3").running_cost == 0
    assert read.notices == ["t.csv: there is no column 'running_cost', so that cost is 0"]


def test_text_that_looks_like_code_stays_a_name(read):
    names = ("=SUM(A1)", "[red]x", "$a_b$", "007", "NA")
    assert read("name,scale,shape\n" + "".join(f"{name},1,2\n" for name in names)).names == names


def test_a_name_may_hold_commas_and_line_breaks(read):
    table = 'name,scale,shape\n"Pump, centrifugal",1,2\n"Main \r\nvalve",1,2\n'
    assert read(table).names == ("Pump, centrifugal", "Main valve")


def test_a_table_can_name_a_family_of_the_users(read):
    table = "distribution,median_lo,median_hi,alpha,Beta\nLog Logistic,5,6,,2\nweibull,,,7,3\n"
    assert list(read(table, families=[LOGISTIC])) == [
        Component("1", {"median": (5, 6), "beta": 2}, distribution=LOGISTIC),
        Component("2", {"scale": 7, "shape": 3}),
    ]
    assert read.one([{"distribution": LOGISTIC, "median": 5, "beta": 2}]).distribution is LOGISTIC


@pytest.mark.parametrize(
    ("family", "words"),
    [
        ("gamma", "must be a list of Family objects"),
        (Family("Weibull", ("a",), np.exp), "two families are called"),
        (Family("mine", ("a", "A"), np.exp), "must differ"),
        (Family("mine", ("count",), np.exp), "must differ"),
    ],
)
def test_a_family_that_a_table_cannot_tell_apart_is_refused(read, family, words):
    assert words in read.fault("scale,shape\n1,2", families=[family])
