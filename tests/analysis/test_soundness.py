import pytest

from tests import soundness


@pytest.mark.parametrize("seed", range(24))
def test_guaranteed_bounds_hold(seed):
    violations, compared, _ = soundness.check(seed)
    assert (violations, compared >= 30) == ([], True)
