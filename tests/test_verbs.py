"""The quick form of `scripts/soundness --verbs`."""

import pytest

from tests import verb_soundness
from tests.repeats import quick


@pytest.mark.parametrize("seed", quick(range(4), 0, 3))
def test_all_verbs_run_and_agree_with_evaluate(seed):
    violations, compared = verb_soundness.check(seed)
    assert (violations, compared > 20) == ([], True)
