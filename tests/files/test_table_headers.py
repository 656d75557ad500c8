"""The grammar of headers, and what is said of the columns that are not read."""

import itertools

import pytest

from jaxstandby import Component, Family, InputError, load
from jaxstandby.files.table import Table
from jaxstandby.files.table import read as read_quietly
from jaxstandby.model.errors import ModelWarning

PLAIN = Component("1", {"scale": 1000, "shape": 2})
FITTED = Component("1", {"scale": (800, 1300), "shape": 2}, nominal={"scale": 1000})


@pytest.mark.parametrize(
    "ends",
    [
        "scale.lower;scale.upper",
        "scale_low;scale_high",
        "ScaleLower;ScaleUpper",
        "SCALELOWERCI;SCALEUPPERCI",
        "Lower bound of scale;Upper bound of scale",
        "min scale;max scale",
        "scale lower 95%;scale upper 95%",
        "95% LCL, scale;95% UCL, scale",
        "Scale (lower 90 % CL);Scale (upper 90 % CL)",
        "scale.lower.95.;scale.upper.95.",
        "scale L95%;scale U95%",
        "scale_conf.low;scale_conf.high",
        "scale 2.5 %;scale 97.5 %",
        "scale_p05;scale_p95",
        "q025_scale;q975_scale",
        "scale_ci_5;scale_ci_95",
        "scale_0.05;scale_0.95",
        "scale 5th percentile;scale 95th percentile",
        "scale.X2.5..;scale.X97.5..",
        "η lb;η ub",
        "Weibull characteristic life - lower limit;Weibull characteristic life - upper limit",
        '"scale\nlower";"scale\r\nupper"',
    ],
)
def test_ends_in_any_wording(read, ends):
    assert read.one(f"Scale Point Estimate;shape;{ends}\n1000;2;800;1300") == FITTED
    assert read.warnings == read.notices == []


def test_the_words_of_a_header_come_in_any_order(read):
    for words in itertools.permutations(["scale", "{}", "95%", "hours"]):
        lower, upper = (" ".join(words).format(end) for end in ("lower", "upper"))
        system = read(f"scale,shape,{lower},{upper}\n1000,2,800,1300")
        assert (*system, system.time_unit) == (FITTED, "hours")


@pytest.mark.parametrize(
    "table",
    [
        'scale,shape,scale 95% CI\n1000,2,"[800, 1300]"',
        "scale typ,shape,scale range\n1000,2,800 to 1300",
        "Scale,,,Shape\nestimate,lower,upper,\n1000,800,1300,2",
        "alpha (shape),beta (scale),beta_lower,beta_upper\n2,1000,800,1300",
        "Shape (k),Scale (λ),λ lo,λ hi\n2,1000,800,1300",
        "Weibull slope,scale_mean,scale 5%,scale 95%\n2,1000,800,1300",
    ],
)
def test_other_layouts_of_an_interval(read, table):
    assert read.one(table) == FITTED
    assert read.warnings == []


@pytest.mark.parametrize("repeat", ["", ".1"])
def test_ends_with_no_name_follow_each_parameter(read, repeat):
    component = read.one(f"scale,lower,upper,shape,lower{repeat},upper{repeat}\n1000,800,1300,2,1,4")
    assert component.parameters == {"scale": (800, 1300), "shape": (1, 4)}
    assert component.nominal == PLAIN.nominal


def test_ends_with_no_name_belong_to_the_only_parameter(read):
    assert read.one("MTBF,Lower CI,Upper CI\n1000,800,1300").parameters == {"scale": (800, 1300)}
    assert read.one("MTBF,min,max\n1000,800,1300").parameters == {"scale": (1000, 1000)}


@pytest.mark.parametrize(
    "header", ["threshold", "t0", "loc", "Gamma", "γ", "Location (γ)", "failure-free time"]
)
def test_names_of_the_location(read, header):
    assert read.one(f"scale,shape,{header}\n1000,2,30").parameters["location"] == (30, 30)


@pytest.mark.parametrize(
    ("table", "distribution", "parameters"),
    [
        ("Failure rate\n0.5", "exponential", {"rate": 0.5}),
        ("MTTF,threshold\n9,1", "exponential", {"scale": 9, "location": 1}),
        ("meanlog,sdlog\n6,0.5", "lognormal", {"mu": 6, "sigma": 0.5}),
        ("normal_mean,normal_sd\n60,5", "normal", {"mu": 60, "sigma": 5}),
        ("gamma_shape,gamma_scale\n2,5", "gamma", {"shape": 2, "scale": 5}),
        ("distribution,Mean,Std. Dev.\nGaussian,50..60,5", "normal", {"mu": (50, 60), "sigma": 5}),
        ("Life distribution,shape,scale\ngamma,2,5", "gamma", {"shape": 2, "scale": 5}),
        ("distribution,alpha (shape),beta (rate)\ngamma,2,5", "gamma", {"shape": 2, "rate": 5}),
    ],
)
def test_a_family_that_the_columns_settle(read, table, distribution, parameters):
    assert read.one(table) == Component("1", parameters, distribution=distribution)
    assert read.warnings == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("mu,sigma\n6,1", "a normal or of a lognormal"),
        ("mean,sd\n6,1", "a normal or of a lognormal"),
        ("lambda,k\n1000,2", "can be a scale or a rate"),
        ("lambda,gamma\n0.001,2", "can be a scale or a rate"),
        ("lambda_\n1000", "lambda_ is a scale and not a rate"),
        ("mttf,shape\n9,2\n9,", "the value is missing"),
        ("type,mtbf\nWeibull,9", "there is no column 'shape'"),
        ("distribution,alpha,beta\nWeibull_3P,9,2", "has a location, and the row gives none"),
        ("distribution,Location,Scale\nlognormal,6,1", "Minitab's location and scale"),
        ("distribution,Mean (μ),SD (σ)\nlognormal,6,1", "'sd' and 'σ' differ"),
        ("distribution,Weibull shape,scale\ngamma,2,5", "the header is for weibull"),
        ("scale (each),shape\n1,2", "expected a unit"),
        ("name,MTBF\nA,9\nB,", "column MTBF: the value is missing"),
        ("name,MTBF in Stunden,shape\nA,9,2", "Not understood: 'MTBF in Stunden'"),
        ("B10d,shape\n9,2", "Not understood: 'B10d'"),
        ("name,MTTF_d\nA,9", "Not understood: 'MTTF_d'"),
        ("name,outages\nA,0.02", "no column gives a lifetime"),
        ("location,scale\n6,1", "Name any other family"),
        ("distribution,mean,EF\nlognormal,3e-5,10", "an uncertain failure rate"),
        ("mtbf,failure rate\n10,0.1", "leave out what is derived from it with --ignore"),
        ("MTBF (min)\n9", "for minutes, write 'minutes'"),
        ("MTBF,MTBF lower 90%\n9,8", "--ignore 'MTBF lower 90%'"),
        ("MTBF,threshold\n9,high", "--ignore threshold"),
    ],
)
def test_a_new_form_with_two_readings_is_refused(read, table, words):
    assert words in read.faults(table)[0]


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("scale.lower", "800", "the other end"),
        ("scale.lower,scale.upper", "1300,800", "reversed"),
        ("scale.lower,scale.upper", "8,13", "the nominal scale must lie in"),
        ("scale.lower,scale.upper", "800,\n1000,2,800,1300", "expected both ends"),
        ("scale 5%,scale 95%,scale 2.5%,scale 97.5%", "850,1200,800,1300", "keep one pair of ends"),
        ("scale 95% CI", "200", "expected both ends"),
        ("scale_se", "100", "makes no interval"),
        ("Lower CI,Upper CI", "800,1300", "interval"),
        ("B10", "325", "b10 and scale and shape together"),
        ("threshold (m)", "5", "holds 'threshold'"),
        ("threshold", "-5", "must be 0 or more"),
        ("threshold,t0", "5,6", "gives the location too"),
        ("startup_cost lower 95%", "5", "the other end"),
        ("type", "loglogistic\n1000,2,weibull", "names lifetime distributions"),
    ],
)
def test_an_old_table_with_no_one_reading_loads_as_before_and_warns(read, headers, cells, cause):
    component, *_ = read(f"scale,shape,{headers}\n1000,2,{cells}")
    assert (component.distribution, component.parameters) == ("weibull", PLAIN.parameters)
    assert len(read.warnings) == len(headers.split(","))
    assert all(cause in warning and "--ignore" in warning for warning in read.warnings)


def test_only_the_columns_at_fault_are_left_unread(read):
    component = read.one("scale,shape,scale.lower,scale.upper,B10\n1000,2,800,1300,325")
    assert (component.parameters, component.resources) == (FITTED.parameters, {"b10": 325})


def test_a_standard_error_or_a_level_beside_an_interval_is_harmless(read):
    read("alpha,beta,alpha_lower,alpha_upper,alpha_SE,beta_SE,Confidence\n1000,2,800,1300,120,0.3,95")
    (warning,) = read.warnings
    assert "'beta_SE'" in warning


MODELLING = (
    "mttr;MTTR (h);Repair rate;availability;Hours run;error_factor;EF;proportion;k;n;group;"
    "subsytem;requried;needed;2oo3;qty required;standby;mode;switch;dormancy rate;"
    "switch failure probability;fail to start rate;"
    "probability;stanby_cost;Duty cycle;"
    "CCF beta;commonCauseFactor;Failure mode;B50;median life;Reliability at 1 year;log(scale);ScaleFactor;"
    "treshold;scal lower 95%;mixture weight;Supplier MTBF;PFD;proof test interval;spares;Std. Error;MTBF 25;"
    "tolerance;+/-;worst case;load factor"
)
HARMLESS = (
    "price;unit price;Unit cost;weight;weight_max;Weight (kg);supplier;part number;Serial no.;notes;unit;"
    "site;Warranty period;"
    "lead time;scale model;flow rate;Exchange rate;storage location;Location code;Product group;pin count;"
    "reorder threshold;MTBF source;Component type;Max power;V nominal;rated voltage;space;allocation;"
    "Distribution center;Price (k$);maker;Description;Model;Stock;Type;priority;Year;ID;value;state"
)


@pytest.mark.parametrize("cell", ["3", "some"])
@pytest.mark.parametrize(("headers", "warnings"), [(MODELLING, 1), (HARMLESS, 0)], ids=["model", "harmless"])
def test_a_column_warns_by_its_kind(read, headers, warnings, cell):
    for header in headers.split(";"):
        assert read.one(f"scale;shape;{header}\n1000;2;{cell}").parameters == PLAIN.parameters, header
        assert (len(read.warnings), len(read.notices)) == (warnings, 1 - warnings), header


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("alpha,beta\n1.5,45", "In Excel, alpha is the shape"),
        ("MTBF,beta\n9000,0.1", "common-cause factor"),
        ("scale,shape\n9000,300", "In Excel, alpha is the shape"),
        ("distribution,mu,sigma\nlognormal,500,1", "call them 'mean' and 'sd'"),
        ("distribution,mu (h),sigma\nlognormal,5,1", "has no unit"),
        ("alpha,beta (h)\n2,3", "is read as a pure number"),
        ("distribution,rate (h)\nexponential,5000", "is read as a rate"),
        ("distribution,lambda_\nexponential,5000", "lambda_ is a scale"),
        ("alpha_,beta_\n900,2", "log-logistic"),
        ("scale (MTTF),shape\n900,2", "'scale' and 'mttf' differ"),
        ("Distribution: gamma\nscale,shape\n900,2", "speaks of gamma"),
        ("name,scale,shape\nlower,800,2\nupper,1300,2", "read as separate spares"),
        ("name,scale,shape\nlow,800,2\nhigh,1300,2", "read as separate spares"),
        ("scale,shape,life model\n900,2,Log-logistic", "names lifetime distributions"),
        ("mtbf,notes\n9000,hours\n3,years", "it holds units of time"),
        ("mtbf,type\n9000,duty\n9000,Warm standby", "'type' is not read"),
        ("distribution,scale,shape,AIC\nweibull,9,2,70\ngamma,4,2,71", "several fits to one life"),
        ("mtbf,V,w ($/year)\n9000,1,2", "the lives are read in years too"),
        ("name,mtbf\nA,1 year\n#B,2 years", "ignored as a comment"),
    ],
)
def test_what_loads_but_may_not_be_meant_warns(read, table, words):
    read(table)
    (warning,) = read.warnings
    assert words in warning


def test_strict_refuses_a_warning_that_ignore_withdraws(read):
    table = "scale,shape,MTTR (h),threshold\n1000,2,24,5"
    assert "'MTTR (h)' is not read" in read.fault(table, strict=True)
    assert read.one(table, strict=True, ignore=["mttr", "Threshold"]) == PLAIN
    assert read.notices == []


def test_ignore_tells_columns_apart_by_their_brackets(read):
    table = "scale,shape,scale (5%),scale (95%),scale (2.5%),scale (97.5%)\n1000,2,850,1200,800,1300"
    assert read.one(table, ignore=("scale (5%)", "scale (95%)")) == FITTED
    assert read.one(table.replace("1000", "7"), ignore=["scale", "scale (5%)", "scale (95%)"]).nominal == {
        "scale": 1050,
        "shape": 2,
    }


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("paper", {"ignore": "mttr"}, "there is no column 'mttr'; the columns are"),
        ("paper", {"ignore": [3]}, "ignore must be a column's header"),
        ("paper", {"ignore": ""}, "ignore must be a column's header"),
        ("paper", {"encoding": "cp1252"}, "this system comes from none"),
        ("t.csv", {"encoding": "klingon"}, "must name a text encoding"),
        ("t.csv", {"encoding": "base64"}, "must name a text encoding"),
        ("t.csv", {"encoding": 8}, "must name a text encoding"),
        ([PLAIN], {"ignore": "mttr"}, "ignore is for the columns of a table"),
        (load([PLAIN]), {"ignore": "mttr"}, "ignore is for the columns of a table"),
        (load([PLAIN]), {"encoding": "utf-8"}, "this system comes from none"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(source, options, words):
    with pytest.raises(InputError, match=words):
        load(source, **options)


def test_a_column_under_a_limit_is_a_resource_whatever_it_is_called():
    row = {"scale": 1000, "shape": 2, "threshold": 5, "MTTR": 24, "qty": 3, "V": 10, "w": 1}
    system = read_quietly(Table([row]), ["Threshold", "mttr", "qty", "v"])
    (component,) = system
    assert (component.parameters, component.startup_cost) == (PLAIN.parameters, 10)
    assert component.resources == {"threshold": 5, "mttr": 24, "qty": 3, "v": 10}
    assert system.warnings == system.notices == ()
    with pytest.raises(InputError, match="under a limit, but is no resource, because of row 1"):
        read_quietly(Table([{"scale": 1, "shape": 2, "weight": "heavy"}]), ["weight"])


def test_a_remark_names_its_resource():
    row = {"scale": 1000, "shape": 2, "Repair time (h)": 24, "price": 3, "mass": 4, "notes": "new"}
    remarks = read_quietly(Table([row]))._remarks
    expected = [("repair_time", True), ("", False)]
    assert [(remark.resource, remark.warns) for remark in remarks] == expected
    assert read_quietly(Table([row], ignore=["mass", "notes"]))._remarks[1].resource == "price"
    with pytest.warns(ModelWarning, match="repair"):
        load([row], ignore=["price", "mass", "notes"])


def test_a_users_parameters_outrank_the_words_of_the_grammar(read):
    family = Family("normal", ("gamma", "threshold", "beta"), lambda t, a, b, c: 1 / (1 + t))
    table = "distribution,gamma,threshold.lower,threshold.upper,beta (shape)\nnormal,1,2,3,4"
    component = read.one(table, families=[family])
    assert component == Component("1", {"gamma": 1, "threshold": (2, 3), "beta": 4}, distribution=family)
