"""Tables as engineers bring them give the reliability that a closed form or quadrature gives."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import jaxstandby as js
from tests.files.tables import saved, workbook

FIT = {
    "Point Estimate": (929.502153, 2.057724),
    "Standard Error": (106.95, 0.353),
    "Lower CI": (741.834868, 1.469638),
    "Upper CI": (1164.644977, 2.881136),
}
BY_ROW = f"Parameter,{','.join(FIT)}\n" + "".join(
    f"{name},{','.join(str(values[i]) for values in FIT.values())}\n"
    for i, name in enumerate(("Alpha", "Beta"))
)
BY_COLUMN = ",Alpha,Beta\n" + "".join(f"{label},{a},{b}\n" for label, (a, b) in FIT.items())


def merged_gammas():
    book = workbook(
        [["name", "distribution", "shape", "scale"], *([name, "gamma", 3, 200] for name in "xyz")]
    )
    book.active.merge_cells("B2:B4")
    return saved(book)


def reliability(system, tau, kind):
    result = js.evaluate(system, tau, bounds=[kind] if kind != "nominal" else ["attained"])
    return result.nominal.reliability if kind == "nominal" else result.bounds[kind].reliability


@pytest.mark.parametrize(
    ("table", "tau", "expected"),
    [
        (BY_ROW, 1000, 0.312755),
        (BY_COLUMN, 1000, 0.312755),
        ("Scale,Shape,Threshold,count\n400,1.6,300,2", 900, 0.922524),
        ("MTBF,count\n20000,2", 8760, 0.927978),
        ("distribution,Failure rate [FIT],count\nexponential,2500,2", 87600, 0.979249),
        ("distribution,mtbf,unit\nexponential,20000,hours\nexponential,3,years", "8760h", 0.943301),
        ("B10,beta,count\n2000,1.5,2", 5000, 0.958687),
        ("distribution,mu,sigma,count\nnormal,500,60,2", 900, 0.880704),
        ("alpha (shape),beta (scale),count\n1.8,1200,3", 2000, 0.876263),
        (merged_gammas(), 1000, 0.931906),
    ],
    ids=range(10),
)
def test_nominal_reliability(read, table, tau, expected):
    system = read(table)
    assert system.warnings == ()
    assert reliability(system, tau, "nominal") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("table", "tau", "reached"),
    [
        (
            '"scale";"scale.lower";"scale.upper";"shape";"shape.lower";"shape.upper";"count"\n'
            "929,534016;719,899475;1139,168556;2,057676;1,365094;2,750257;2",
            1000,
            (0.63008, 0.97244),
        ),
        (
            "scale,scale lower 95%,scale upper 95%,shape,shape lower 95%,shape upper 95%,count\n"
            "1000,800,1250,2,1.4,2.8,2",
            1000,
            (0.69712, 0.98406),
        ),
        (
            "alpha,alpha_lower,alpha_upper,beta,beta_lower,beta_upper,gamma,gamma_lower,gamma_upper,count\n"
            "483.9415,403.7148,580.1109,1.797347,1.405468,2.298491,278.1918,205.9660,375.7450,2",
            900,
            (0.71637, 0.99978),
        ),
    ],
    ids=["dotted", "with a level", "three parameters"],
)
def test_the_bounds_hold_what_the_corners_reach(read, table, tau, reached):
    system = read(table)
    assert system.warnings == ()
    assert tuple(reliability(system, tau, "attained")) == pytest.approx(reached, abs=1e-5)
    assert reached in reliability(system, tau, "guaranteed")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("alpha,beta,count\n1.8,1200,3", "In Excel, alpha is the shape"),
        ("distribution,mu (h),sigma (h)\nlognormal,100,25", "has no unit"),
        ("distribution,mtbf,mttr\nexponential,5000,24", "modelled only with --repair"),
        ("distribution,rate,error_factor\nexponential,3e-5,10", "an error factor is not modelled"),
        ("distribution,rate,shelf life\nexponential,8e-4,0.005", "how a spare waits"),
    ],
)
def test_what_is_not_modelled_warns(read, table, words):
    assert words in read(table).warnings[0]


def test_a_gamma_in_alpha_and_beta_may_be_of_a_rate(read):
    assert "describes an uncertain failure rate" in read.faults("distribution,alpha,beta\ngamma,0.5,60000")[0]


def test_a_life_and_a_spread_give_the_familys_own_parameters(read):
    b10, mean, moments = (
        component.nominal
        for component in read(
            "distribution,B10,MTTF,sd,shape,t0\nweibull,500,,,1.5,100\nweibull,,500,,1.5,100\nlognormal,,500,80,,100"
        )
    )
    assert stats.weibull_min(1.5, 100, b10["scale"]).cdf(500) == pytest.approx(0.1, rel=1e-12)
    assert stats.weibull_min(1.5, 100, mean["scale"]).mean() == pytest.approx(500, rel=1e-12)
    lognormal = stats.lognorm(moments["sigma"], 100, math.exp(moments["mu"]))
    assert (lognormal.mean(), lognormal.std()) == pytest.approx((500, 80), rel=1e-12)


def test_an_interval_for_the_life_alone_is_a_box(read):
    component = read.one("mttf,mttf_lo,mttf_hi,shape\n300,200,600,0.5")
    assert (component.parameters["scale"], component.nominal["scale"]) == ((100, 300), 150)


@pytest.mark.parametrize(
    ("family", "headers", "first", "second"),
    [
        ("weibull", "b10,shape", (900, 1100), (1.2, 3)),
        ("weibull", "mttf,shape", (900, 1100), (1.2, 6)),
        ("lognormal", "mean,sd", (900, 1100), (100, 400)),
        ("lognormal", "mean,sd", (900, 1100), (100, 100)),
    ],
)
def test_the_box_of_a_refusal_encloses_every_point_and_is_tight(read, family, headers, first, second):
    fault = read.fault(f"distribution,{headers}\n{family},{list(first)},{list(second)}")
    sides = dict(re.findall(r"(\w+) = (\[.*?\])", fault))
    box = read.one([{"distribution": family, **sides}]).parameters
    points = [(a, b) for a in np.linspace(*first, 3) for b in np.linspace(*second, 41)]
    system = read([{"distribution": family, **dict(zip(headers.split(","), p, strict=True))} for p in points])
    for name, side in box.items():
        values = [component.nominal[name] for component in system]
        assert (min(values), max(values)) in side
        assert (min(values), max(values)) == pytest.approx(side, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("b10,shape,t0\n5,2,9", "includes the location"),
        ("b10,shape,t0\n50,2,8..9", "make no box"),
        ("mttf,shape\n5,1e-9", "past the range of numbers"),
        ("b10,shape\n0,2", "must be greater than 0"),
    ],
)
def test_a_life_that_gives_no_parameters_is_refused(read, table, words):
    assert words in read.fault(table)
