import dataclasses
import pickle

import numpy as np
import pytest

import jaxstandby as js
from tests import systems

GOOD = {"scale": (1, 2), "shape": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": {"scale": (2, 1), "shape": 1}}, "scale is reversed"),
        ({"parameters": {"scale": (-1, 1), "shape": 1}}, "scale must be greater than 0"),
        ({"parameters": {"scale": np.nan, "shape": 1}}, "finite"),
        ({"parameters": {"scale": (1, 2, 3), "shape": 1}}, "pair"),
        ({"parameters": {"scale": 1}}, "weibull takes scale and shape"),
        ({"distribution": "weibul"}, "did you mean 'weibull'"),
        ({"startup_cost": (2, 1)}, "startup_cost is reversed"),
        ({"dormancy": 30}, "for 30 % write 0.3; if it ages 30 times more slowly"),
        ({"dormancy": "warm"}, "does not say how warm; write cold, hot, or a number"),
        ({"start_probability": (0.9, 97)}, "write 0.97"),
        ({"standby_cost": -1}, "0 or more"),
        ({"dormancy": (0.1, 0.2), "nominal": {"dormancy": 0.3}}, "nominal dormancy must lie in"),
        ({"nominal": {"scale": 3}}, "nominal scale must lie in"),
        ({"nominal": {"rate": 3}}, "not among its parameters"),
        ({"name": "a>b"}, "separates names"),
        ({"name": "a\x1b[31m"}, "control character"),
    ],
)
def test_bad_components_name_the_cause(arguments, message):
    with pytest.raises(js.InputError, match=message):
        js.Component(**{"name": "A", "parameters": GOOD} | arguments)


def test_all_of_a_components_faults_come_at_once():
    with pytest.raises(js.InputError) as caught:
        js.Component("A", {"scale": -1, "shape": 0}, running_cost=-1)
    assert len(caught.value.faults) == 3
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


def test_bad_systems():
    with pytest.raises(js.InputError, match="'A' is repeated"):
        js.System([js.Component("A", GOOD)] * 2)
    with pytest.raises(js.InputError, match="at least one"):
        js.System([])
    with pytest.raises(js.InputError, match="limit of 1,000"):
        systems.copies(1001, GOOD)


def test_systems_are_immutable_values(paper):
    assert pickle.loads(pickle.dumps(paper)) == paper
    assert hash(paper) == hash(js.load("paper"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        paper.components[0].startup_cost = 1
    with pytest.raises(TypeError):
        paper.components[0].parameters["scale"] = 1


def test_work_that_does_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr("jaxstandby.runtime.memory.free_memory", lambda: 10**8)
    with pytest.raises(js.InputError, match="memory limit"):
        js.scorer(systems.generate(0, 1000), 5e4)
