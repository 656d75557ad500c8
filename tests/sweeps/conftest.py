import shutil
from unittest import mock

import jax
import pytest

import jaxstandby as js
from jaxstandby.runtime import devices
from tests.sweeps.cases import EXACT, SMALL, WARM, WEAK_GA


@pytest.fixture
def one_device():
    """Sweeps in this process alone."""
    with devices.only(jax.local_devices()[:1]):
        yield


@pytest.fixture(scope="session")
def references(tmp_path_factory):
    """The folders of the shared sweeps, each run without a break on one device."""
    cases = {"SMALL": SMALL, "EXACT": EXACT, "WEAK_GA": WEAK_GA, "WARM": WARM}
    with devices.only(jax.local_devices()[:1]), mock.patch("jaxstandby.sweeps.outputs._draw"):
        return {
            name: js.sweep(**case, out=tmp_path_factory.mktemp(name)).folder for name, case in cases.items()
        }


@pytest.fixture
def finished(references, tmp_path):
    """A copy of the small sweep's folder."""
    return shutil.copytree(references["SMALL"], tmp_path / "finished")
